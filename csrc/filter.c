/* Second-order sections and a moving average. */
#include "filter/smooth.c"
#include "filter/sos.c"
