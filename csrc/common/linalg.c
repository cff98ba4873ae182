/* Eigenvectors and linear systems of small symmetric matrices. */
#include <float.h>
#include <math.h>

#include "../edgeclean.h"

enum { MAX_SWEEPS = 30 }; /* Jacobi converges quadratically: under ten is usual. */

static void rotate_rows(float *restrict p, float *restrict q, int n, float cosine, float sine) {
    for (int k = 0; k < n; k++) {
        float old_p = p[k];
        p[k] = cosine * old_p - sine * q[k];
        q[k] = sine * old_p + cosine * q[k];
    }
}

/* One Jacobi rotation, which zeroes a[p][q]. False if that was negligible already. */
static bool annihilate(float *a, float *vectors, int n, int p, int q) {
    float app = a[p * n + p], aqq = a[q * n + q], apq = a[p * n + q];
    if (!(fabsf(apq) > FLT_EPSILON * sqrtf(fabsf(app)) * sqrtf(fabsf(aqq)) + FLT_MIN))
        return false;
    float cotangent = (aqq - app) / (2 * apq); /* of twice the angle */
    float tangent = copysignf(1, cotangent) / (fabsf(cotangent) + sqrtf(cotangent * cotangent + 1));
    float cosine = 1 / sqrtf(tangent * tangent + 1), sine = tangent * cosine;
    rotate_rows(a + p * n, a + q * n, n, cosine, sine);
    rotate_rows(vectors + p * n, vectors + q * n, n, cosine, sine);
    a[p * n + p] = app - tangent * apq;
    a[q * n + q] = aqq + tangent * apq;
    a[p * n + q] = a[q * n + p] = 0;
    for (int k = 0; k < n; k++) {
        a[k * n + p] = a[p * n + k];
        a[k * n + q] = a[q * n + k];
    }
    return true;
}

static void swap(float *a, float *b) {
    float old_a = *a;
    *a = *b;
    *b = old_a;
}

static void sort_largest_first(float *values, float *vectors, int n) {
    for (int r = 0; r < n; r++) {
        int largest = r;
        for (int k = r + 1; k < n; k++)
            if (values[k] > values[largest])
                largest = k;
        swap(values + r, values + largest);
        for (int k = 0; k < n; k++)
            swap(vectors + r * n + k, vectors + largest * n + k);
    }
}

/* Gives every build the same sign. Unequal weights settle vectors such as (1, -1). */
static void settle_sign(float *vector, int n) {
    float leaning = 0;
    for (int k = 0; k < n; k++)
        leaning += vector[k] / (float)(k + 1);
    for (int k = 0; k < n && leaning < 0; k++)
        vector[k] = -vector[k];
}

void ec_eigh(float *a, int n, float *values, float *vectors) {
    for (int i = 0; i < n * n; i++)
        vectors[i] = i % (n + 1) == 0;
    bool rotated = true;
    for (int sweep = 0; sweep < MAX_SWEEPS && rotated; sweep++) {
        rotated = false;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++)
                rotated |= annihilate(a, vectors, n, p, q);
    }
    for (int r = 0; r < n; r++) {
        values[r] = a[r * n + r];
        settle_sign(vectors + r * n, n);
    }
    sort_largest_first(values, vectors, n);
}

/* Leaves the Cholesky factor in the lower triangle. */
static bool factor(float *a, int n) {
    for (int r = 0; r < n; r++)
        for (int c = 0; c <= r; c++) {
            float rest = a[r * n + c];
            for (int k = 0; k < c; k++)
                rest -= a[r * n + k] * a[c * n + k];
            if (c == r && !(rest > 0 && isfinite(rest)))
                return false;
            a[r * n + c] = c == r ? sqrtf(rest) : rest / a[c * n + c];
        }
    return true;
}

bool ec_solve(float *a, int n, float *b, int rows) {
    if (!factor(a, n))
        return false;
    for (float *x = b; x < b + (size_t)rows * n; x += n) {
        for (int r = 0; r < n; r++) {
            for (int k = 0; k < r; k++)
                x[r] -= a[r * n + k] * x[k];
            x[r] /= a[r * n + r];
        }
        for (int r = n - 1; r >= 0; r--) {
            for (int k = r + 1; k < n; k++)
                x[r] -= a[k * n + r] * x[k];
            x[r] /= a[r * n + r];
        }
    }
    return true;
}
