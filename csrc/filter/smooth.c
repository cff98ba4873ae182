/* A centred moving average. The running sum is double, so that a spike leaves no trace in it. */
#include "../edgeclean.h"

void ec_smooth(const float *x, int n, int half_width, float *y) {
    if (n < 1)
        return;
    const double share = 1 / (2.0 * half_width + 1);
    double sum = (double)x[0] * half_width;
    for (int i = 0; i <= half_width; i++)
        sum += x[i < n ? i : n - 1];
    for (int i = 0; i < n; i++) {
        const int entering = i + half_width + 1, leaving = i - half_width;
        y[i] = (float)(sum * share);
        sum += (double)x[entering < n ? entering : n - 1] - x[leaving > 0 ? leaving : 0];
    }
}
