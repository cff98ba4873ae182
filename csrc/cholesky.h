/* Small covariances in double precision, all handled through their whitening matrix. */
#ifndef EC_CHOLESKY_H
#define EC_CHOLESKY_H

#include <math.h>
#include <stdbool.h>

static inline double ec_inner(const double *a, const double *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Replaces a[n][n] with the lower triangle W for which W a W' = I. False unless it is positive
 * definite. */
static inline bool ec_make_whitening(double *a, int n) {
    for (int r = 0; r < n; r++) {
        double *row = a + r * n;
        /* Row r of Cholesky's factor, from the rows of W above; then row r of W. */
        for (int c = r - 1; c >= 0; c--)
            row[c] = ec_inner(a + c * n, row, c + 1);
        const double rest = row[r] - ec_inner(row, row, r);
        if (!(rest > 0 && isfinite(rest)))
            return false;
        row[r] = 1 / sqrt(rest);
        for (int k = 0; k < r; k++) {
            const double weight = -row[k] * row[r];
            row[k] = 0;
            for (int c = 0; c <= k; c++)
                row[c] += weight * a[k * n + c];
        }
        for (int c = r + 1; c < n; c++)
            row[c] = 0;
    }
    return true;
}

/* x = W x */
static inline void ec_whiten_vector(const double *w, double *x, int n) {
    for (int r = n - 1; r >= 0; r--)
        x[r] = ec_inner(w + r * n, x, r + 1);
}

/* x = W' x. After the former, that solves a system. */
static inline void ec_pull_back(const double *w, double *x, int n) {
    for (int c = 0; c < n; c++) {
        x[c] *= w[c * n + c];
        for (int r = c + 1; r < n; r++)
            x[c] += w[r * n + c] * x[r];
    }
}

/* Takes from x its part along a unit vector. */
static inline void ec_reject(double *x, const double *unit, int n) {
    const double along = ec_inner(x, unit, n);
    for (int i = 0; i < n; i++)
        x[i] -= along * unit[i];
}

static inline void ec_make_unit(double *x, int n) {
    const double length = sqrt(ec_inner(x, x, n));
    for (int i = 0; i < n; i++)
        x[i] /= length;
}

#endif
