/* Shrinkage by the soft-like function of threshold t, which has a continuous slope:
 *
 *     f(x) = x^7 / (7 t^6)  where |x| <= t,    x - sign(x) 6 t / 7  beyond.
 *
 * For noise of unit variance, Stein's estimate of its risk is the sum of (f - x)^2 + 2 f' - 1. */
#include <math.h>

#include "wavelet.h"

enum { MAX_STEPS = 40 };
static const float SETTLED = 0.01f; /* a step, in deviations */
static const float SHIFT = 6.0f / 7;

static float sixth_power(float x) {
    return x * x * x * (x * x * x);
}

/* The risk's derivative by t, over about its curvature, which comes from the values beyond t. */
static float scaled_gradient(const float *x, int n, float deviation, float t) {
    const float scale = 1 / (deviation * t);
    float within = 0;
    int beyond = 0;
    for (int i = 0; i < n; i++) {
        const float ratio = fabsf(x[i]) * scale, slope = sixth_power(ratio);
        if (ratio > 1)
            beyond++;
        else
            within += slope * (SHIFT * t * ratio * ratio * (1 - slope / 7) - 6 / t);
    }
    return (within + (float)beyond * SHIFT * SHIFT * t) / (float)(beyond + 1);
}

float ec_sure_shrink_by(float *x, int n, float deviation, bool capped) {
    if (!(deviation > 0) || n < 1)
        return 0;
    const float universal = sqrtf(2 * logf((float)n + 1)); /* noise alone stays under it */
    const float most = capped ? universal : INFINITY;
    float t = universal / 2, rate = 1, last = 0;
    for (int steps = 0; steps < MAX_STEPS; steps++) {
        const float gradient = scaled_gradient(x, n, deviation, t), before = t;
        if (gradient * last < 0)
            rate /= 2;
        last = gradient;
        t = fminf(t - rate * fmaxf(-t / 2, fminf(gradient, t / 2)), most);
        if (fabsf(t - before) < SETTLED)
            break;
    }
    t *= deviation;
    for (int i = 0; i < n; i++)
        x[i] =
            fabsf(x[i]) > t ? x[i] - copysignf(SHIFT * t, x[i]) : x[i] * sixth_power(x[i] / t) / 7;
    return t;
}

float ec_sure_shrink(float *x, int n, float deviation) {
    return ec_sure_shrink_by(x, n, deviation, true);
}
