/* What the wavelet kernels share, and keep from the public header. */
#ifndef EC_WAVELET_H
#define EC_WAVELET_H

#include "../common/arena.h"
#include "../common/loops.h"

enum { EC_MAX_TAPS = 256 };

static inline bool ec_valid_wavelet(const ec_wavelet_config *config) {
    return ec_valid_shape(config->channels, config->samples) &&
           ec_within(config->level, 1, EC_MAX_LEVEL) && ec_within(config->taps, 2, EC_MAX_TAPS) &&
           config->taps % 2 == 0 && config->filter_bank;
}

/* Sample i of x[n] mirrored without end: ... x1 x0 | x0 x1 ... */
static inline float ec_mirrored(const float *x, int n, int i) {
    if (i < 0)
        i = -1 - i;
    if (i >= 2 * n)
        i %= 2 * n;
    return x[i < n ? i : 2 * n - 1 - i];
}

static inline void ec_copy(float *to, const float *from, int n) {
    memcpy(to, from, (size_t)n * sizeof *to);
}

/* As ec_sure_shrink, which caps the threshold at the universal one: sqrt(2 ln n) deviations. */
float ec_sure_shrink_by(float *x, int n, float deviation, bool capped);

#endif
