/* The inner loops in plain C, and small matrices. */
#include "common/linalg.c"
#include "common/loops_portable.c"
