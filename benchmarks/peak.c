/* Nothing but FMAs on the kernels' vector layer: the most that one core can do on that path. */
#if defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>
#define EC_VECTOR_AVX2
#elif defined(__ARM_NEON) && defined(__ARM_FEATURE_FMA)
#include <arm_neon.h>
#define EC_VECTOR_NEON
#endif
#include "common/vector.h"

enum { SUMS = REGISTERS * 3 / 4, ROUNDS = 100000 };

const int multiply_adds = SUMS * LANES * ROUNDS;

float run(float factor) {
    vec sums[SUMS];
    for (int s = 0; s < SUMS; s++)
        sums[s] = vec_all((float)s);
    for (int round = 0; round < ROUNDS; round++)
#pragma GCC unroll 32
        for (int s = 0; s < SUMS; s++)
            sums[s] = vec_fma(vec_all(factor), vec_all(factor), sums[s]);
    for (int s = 1; s < SUMS; s++)
        sums[0] = vec_add(sums[0], sums[s]);
    return vec_sum(sums[0]);
}
