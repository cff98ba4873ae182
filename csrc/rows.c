/* Arithmetic on the rows of an epoch, for the published methods. */
#include "rows/measures.c"
#include "rows/products.c"
#include "rows/shaping.c"
#include "rows/trends.c"
