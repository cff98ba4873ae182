/* Directions in white space, for the kernels that seek sources one at a time. */
#ifndef EC_DIRECTIONS_H
#define EC_DIRECTIONS_H

#include <math.h>
#include <stdbool.h>

static inline float ec_dot(const float *a, const float *b, int n) {
    float sum = 0;
    for (int k = 0; k < n; k++)
        sum += a[k] * b[k];
    return sum;
}

/* Makes w[n] a unit vector orthogonal to the orthonormal earlier[rows][step]. False if it lay in
 * their span. */
static inline bool ec_orthonormalise(float *w, int n, const float *earlier, int rows, int step) {
    const float before = ec_dot(w, w, n);
    for (int pass = 0; pass < 2; pass++) /* the second takes out what rounding left */
        for (int r = 0; r < rows; r++) {
            float along = ec_dot(w, earlier + r * step, n);
            for (int k = 0; k < n; k++)
                w[k] -= along * earlier[r * step + k];
        }
    const float after = ec_dot(w, w, n);
    if (!(after > 1e-10f * before))
        return false;
    const float scale = 1 / sqrtf(after);
    for (int k = 0; k < n; k++)
        w[k] *= scale;
    return true;
}

static inline bool ec_normalise(float *w, int n) {
    return ec_orthonormalise(w, n, w, 0, 0);
}

/* Whether a unit vector turned by less than the tolerance. Rounding can take a cosine past 1, and
 * a tolerance of 0 must still never be met. */
static inline bool ec_settled(const float *w, const float *next, int n, float tolerance) {
    return fabsf(1 - fabsf(ec_dot(w, next, n))) < tolerance;
}

#endif
