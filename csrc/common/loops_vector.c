/* The inner loops on this architecture's vectors. On x86-64 only this file is compiled for AVX2,
 * so one binary runs on every CPU. */
#include "loops.h"

#define EC_LOOPS_TABLE ec_loops_vector

#if defined(EC_HAS_AVX2)

#include <immintrin.h>
#define EC_VECTOR_AVX2
#define EC_LOOPS_NAME "avx2"
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#include "loops.inc"
#pragma clang attribute pop
#else
#pragma GCC target("avx2,fma")
#include "loops.inc"
#endif

#elif defined(EC_HAS_NEON)

#include <arm_neon.h>
#define EC_VECTOR_NEON
#define EC_LOOPS_NAME "neon"
#include "loops.inc"

#endif
