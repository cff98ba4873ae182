/* Whitening, and five kinds of independent component analysis. */
#include "ica/constrained.c"
#include "ica/extractor.c"
#include "ica/fastica.c"
#include "ica/infomax.c"
#include "ica/online.c"
#include "ica/whitener.c"
