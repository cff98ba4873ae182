/* The arithmetic on rows stays within its buffers at every length, and so does online extraction.
 */
#include "rows/rows.h"
#include "check.h"
#include "ica/online.h"

static void check_products(int n) {
    const float weights[2][3] = {{0, 1, 0}, {2, 0, 0}};
    float *x = noise(3 * n), *y = noise(2 * n), *best = noise(6), *portable = noise(6);
    ec_mix(weights[0], 2, x, 3, n, EC_PATH_BEST, y);
    CHECK(close_to(y, x + n, n, 0) && y[2 * n - 1] == 2 * x[n - 1]);
    ec_covariance(y, 2, x, 3, n, EC_PATH_BEST, best);
    ec_covariance(y, 2, x, 3, n, EC_PATH_PORTABLE, portable);
    CHECK(close_to(best, portable, 6, 1e-5f));
    release_all();
}

static void check_measures(int n) {
    float *x = noise(n);
    CHECK(ec_deviation(x, n) < 1.5f && ec_otsu(x, n) <= 1 && fabsf(ec_median(x, n)) <= 1);
    if (n > 1000) /* of a uniform distribution */
        CHECK(fabsf(ec_mean_square(x, n) - 1 / 3.0f) < 0.05f &&
              fabsf(ec_excess_kurtosis(x, n) + 1.2f) < 0.15f);
    x[0] = NAN; /* nothing may loop for ever, or index by it */
    (void)(ec_deviation(x, n) + ec_otsu(x, n));
    release_all();
}

static void check_trends(int n, int half) {
    float *line = noise(n), *ones = noise(n), *zeros = noise(n), *y = noise(n);
    bool *inside = allocate((size_t)n);
    for (int i = 0; i < n; i++)
        line[i] = (float)i / 64, ones[i] = 1, zeros[i] = 0, inside[i] = i == n / 2;
    ec_detrend(line, n, y);
    CHECK(close_to(y, zeros, n, 1e-3f));
    float *totals = noise(n);
    ec_triangle_sum(ones, n, half, noise(n), totals);
    ec_less_baseline(line, ones, totals, n, half, noise(n), y);
    CHECK(close_to(y, zeros, n, 1e-3f));
    ec_slope(ones, n, half, noise(n), y);
    CHECK(close_to(y, zeros, n, 0));
    ec_confine(ones, inside, n, half, y);
    CHECK(y[n / 2] == 1 && (n / 2 <= half || y[0] == 0));
    ec_limit(ones, zeros, n, 0, y);
    CHECK(close_to(y, zeros, n, 0));
    ec_hard_threshold(ones, n, 1, y);
    CHECK(close_to(y, zeros, n, 0));
    release_all();
}

static void check_extraction(int channels) {
    enum { SAMPLES = 2000 };
    const ec_online_config config = {channels, channels, SAMPLES};
    ec_online *e = ec_online_init(kernel_memory(ec_online_size(&config)), &config);
    float *z = noise(2 * channels * SAMPLES), *kurtosis = noise(channels);
    for (int i = 50; i < SAMPLES; i += 100)
        z[i] = 20;
    ec_online_update(e, z, SAMPLES, noise(2 * channels * channels), noise(2 * channels * channels),
                     kurtosis);
    CHECK(kurtosis[0] > 10);
    release_all();
}

int main(void) {
    for (int n = 1; n < 3000; n += 1 + n / 8) {
        check_products(n);
        check_measures(n);
        check_trends(n, 7 * n % 11);
    }
    for (int channels = 1; channels < 5; channels++)
        check_extraction(channels);
    CHECK(ec_online_size(&(ec_online_config){2, 3, 100}) == 0);
    return passed();
}
