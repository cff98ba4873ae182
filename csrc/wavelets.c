/* The stationary and decimated wavelet transforms, and shrinkage of their coefficients. */
#include "wavelets/dwt.c"
#include "wavelets/sure.c"
#include "wavelets/swt.c"
