/* Whitening, and four kinds of independent component analysis. */
#include "ica/constrained.c"
#include "ica/fastica.c"
#include "ica/infomax.c"
#include "ica/online.c"
#include "ica/whitener.c"
