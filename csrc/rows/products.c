/* Products of rows, on the vector layer. */
#include "../common/loops.h"
#include "rows.h"

void ec_mix(const float *weights, int rows, const float *x, int channels, int n, ec_path path,
            float *y) {
    const ec_loops *loops = ec_loops_for(path);
    int starts[EC_MAX_CHANNELS];
    for (int c = 0; c < channels; c++)
        starts[c] = c * n;
    for (size_t r = 0; r < (size_t)rows; r++)
        loops->fir(y + r * n, x, starts, weights + r * channels, channels, n);
}

static float mean_of(const float *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i];
    return (float)(sum / n);
}

void ec_covariance(const float *a, int a_rows, const float *b, int b_rows, int n, ec_path path,
                   float *out) {
    const ec_loops *loops = ec_loops_for(path);
    float b_means[EC_MAX_CHANNELS];
    for (size_t k = 0; k < (size_t)b_rows; k++)
        b_means[k] = mean_of(b + k * n, n);
    for (size_t r = 0; r < (size_t)a_rows; r++) {
        const float a_mean = mean_of(a + r * n, n);
        for (size_t k = 0; k < (size_t)b_rows; k++)
            *out++ = loops->dot(a + r * n, b + k * n, n) / (float)n - a_mean * b_means[k];
    }
}
