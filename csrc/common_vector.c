/* The same inner loops for NEON or AVX2, which need a translation unit of their own. */
#include "common/loops_vector.c"
