/* One number from a row. */
#include <math.h>

#include "rows.h"

enum { OTSU_BINS = 256 };
static const float DEVIATIONS_PER_MEDIAN = 1.4826f; /* of a Gaussian's magnitude */

/* Hoare's selection, which overwrites the values. Each is copied to both sides of the pivot and
 * counted on one, since a branch on noise would be mispredicted half of the time. */
static float middle_of(float *values, int count) {
    float spare[EC_MEDIAN_SAMPLES], *lower = spare;
    for (int rank = count / 2;;) {
        const float pivot = values[count / 2];
        int below = 0, above = 0;
        for (int i = 0; i < count; i++) {
            const float value = lower[below] = values[i];
            values[above] = value;
            below += value < pivot;
            above += value > pivot;
        }
        if (rank < below) {
            float *const spent = values;
            values = lower, lower = spent, count = below;
        } else if (rank >= count - above) {
            rank -= count - above, count = above;
        } else {
            return pivot;
        }
    }
}

static float sparse_median(const float *x, int n, bool of_magnitudes) {
    float values[EC_MEDIAN_SAMPLES] = {0};
    const int step = (n + EC_MEDIAN_SAMPLES - 1) / EC_MEDIAN_SAMPLES;
    int count = 0;
    for (int i = 0; i < n; i += step)
        values[count++] = of_magnitudes ? fabsf(x[i]) : x[i];
    return middle_of(values, count);
}

float ec_median(const float *x, int n) {
    return sparse_median(x, n, false);
}

float ec_deviation(const float *x, int n) {
    return DEVIATIONS_PER_MEDIAN * sparse_median(x, n, true);
}

float ec_mean_square(const float *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (double)x[i] * x[i];
    return (float)(sum / n);
}

float ec_excess_kurtosis(const float *x, int n) {
    double sum = 0, second = 0, fourth = 0;
    for (int i = 0; i < n; i++)
        sum += x[i];
    const double mean = sum / n;
    for (int i = 0; i < n; i++) {
        const double square = (x[i] - mean) * (x[i] - mean);
        second += square;
        fourth += square * square;
    }
    return second > 0 ? (float)(n * fourth / (second * second) - 3) : 0;
}

float ec_otsu(const float *x, int n) {
    float largest = 0;
    for (int i = 0; i < n; i++)
        largest = fabsf(x[i]) > largest ? fabsf(x[i]) : largest;
    int counts[OTSU_BINS] = {0};
    double total = 0;
    for (int i = 0; i < n; i++) {
        const float share = fabsf(x[i]) / largest;
        const int bin = share < 1 ? (int)(share * OTSU_BINS) : OTSU_BINS - 1;
        counts[bin]++;
        total += bin;
    }
    int best = 0;
    double below = 0, excess = 0, most = 0;
    for (int bin = 0; bin < OTSU_BINS; bin++) {
        below += counts[bin];
        excess += counts[bin] * (bin - total / n);
        const double between = below > 0 && below < n ? excess * excess / (below * (n - below)) : 0;
        if (between > most) {
            most = between;
            best = bin;
        }
    }
    return largest * (float)(best + 1) / OTSU_BINS;
}
