/* Arithmetic on the rows of an epoch. These functions keep no state, and are private to the
 * package. Each takes one row of n > 0 samples unless it says otherwise, and writes the row y. */
#ifndef EC_ROWS_H
#define EC_ROWS_H

#include "../edgeclean.h"

/* y[rows][n] = weights[rows][channels] * x[channels][n] */
void ec_mix(const float *weights, int rows, const float *x, int channels, int n, ec_path path,
            float *y);
/* Writes out[a_rows][b_rows]. A large mean costs precision. */
void ec_covariance(const float *a, int a_rows, const float *b, int b_rows, int n, ec_path path,
                   float *out);

/* The median and the deviation look at no more than this many evenly spaced samples. */
enum { EC_MEDIAN_SAMPLES = 256 };
float ec_median(const float *x, int n); /* the upper of two */
/* The standard deviation about zero that the median magnitude implies. Outliers do not count. */
float ec_deviation(const float *x, int n);
float ec_mean_square(const float *x, int n);
float ec_excess_kurtosis(const float *x, int n); /* 0 for a flat row */
/* Otsu's threshold between the small and the large magnitudes, on a histogram of 256 bins. */
float ec_otsu(const float *x, int n);

/* x less its least-squares line. */
void ec_detrend(const float *x, int n, float *y);
/* The mean of the 2 half + 1 samples that start at each sample, less the mean of those that end
 * there, less the median of that, which is drift. */
void ec_slope(const float *x, int n, int half, float *scratch, float *y); /* scratch[n] */
/* The sum under a triangle of half-width 2 half. y may be x. */
void ec_triangle_sum(const float *x, int n, int half, float *scratch, float *y); /* scratch[n] */
/* x less its baseline: a line, and a weighted mean under that triangle. The weights are positive,
 * and `totals` is their ec_triangle_sum. */
void ec_less_baseline(const float *x, const float *weights, const float *totals, int n, int half,
                      float *scratch, float *y); /* scratch[n] */

/* x where its magnitude passes the threshold, and 0 elsewhere. */
void ec_hard_threshold(const float *x, int n, float threshold, float *y);
/* x where `inside`, fading to 0 over the `fade` samples on either side. */
void ec_confine(const float *x, const bool *inside, int n, int fade, float *y);
/* The nearest to the estimate that leaves |x - y| <= max(|x|, floor). */
void ec_limit(const float *estimate, const float *x, int n, float floor, float *y);

#endif
