/* Ways to take offset and drift out of a row. */
#include "rows.h"

void ec_detrend(const float *x, int n, float *y) {
    const double middle = (n - 1) / 2.0, spread = n * ((double)n * n - 1) / 12;
    double sum = 0, moment = 0;
    for (int i = 0; i < n; i++) {
        sum += x[i];
        moment += (i - middle) * x[i];
    }
    const double mean = sum / n, slope = n > 1 ? moment / spread : 0;
    for (int i = 0; i < n; i++)
        y[i] = (float)(x[i] - mean - slope * (i - middle));
}

void ec_slope(const float *x, int n, int half, float *scratch, float *y) {
    ec_smooth(x, n, half, scratch);
    for (int i = 0; i < n; i++)
        y[i] = scratch[i + half < n ? i + half : n - 1] - scratch[i > half ? i - half : 0];
    const float drift = ec_median(y, n);
    for (int i = 0; i < n; i++)
        y[i] -= drift;
}

/* Sums x[i - half] to x[i + half], as far as they exist. */
static void moving_sum(const float *x, int n, int half, float *y) {
    double sum = 0;
    for (int i = 0; i < half && i < n; i++)
        sum += x[i];
    for (int i = 0; i < n; i++) {
        sum += (i + half < n ? (double)x[i + half] : 0) - (i > half ? x[i - half - 1] : 0);
        y[i] = (float)sum;
    }
}

void ec_triangle_sum(const float *x, int n, int half, float *scratch, float *y) {
    moving_sum(x, n, half, scratch);
    moving_sum(scratch, n, half, y);
}

void ec_less_baseline(const float *x, const float *weights, const float *totals, int n, int half,
                      float *scratch, float *y) {
    /* A local mean lags a drift at the row's ends, so the drift's line goes first. */
    const int apart = n / 2;
    for (int i = 0; i < n - apart; i++)
        y[i] = x[i + apart] - x[i];
    const float slope = apart ? ec_median(y, n - apart) / (float)apart : 0, last = x[n - 1];
    float *sums = scratch;
    for (int i = 0; i < n; i++)
        sums[i] = weights[i] * (x[i] - last + slope * (float)(n - 1 - i));
    ec_triangle_sum(sums, n, half, y, sums);
    for (int i = 0; i < n; i++)
        y[i] = x[i] - last + slope * (float)(n - 1 - i) - sums[i] / totals[i];
}
