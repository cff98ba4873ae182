/* The stateful kernels against direct double-precision sums, and the small linear algebra. */
#include "check.h"

static const float TOLERANCE = 1e-5f;

static float direct_excess(const float *x, int n) {
    double mean = 0, second = 0, fourth = 0;
    for (int i = 0; i < n; i++)
        mean += (double)x[i] / n;
    for (int i = 0; i < n; i++) {
        second += pow(x[i] - mean, 2) / n;
        fourth += pow(x[i] - mean, 4) / n;
    }
    return (float)(fourth / (second * second) - 3);
}

static void check_kurtosis(int window, int block) {
    ec_kurtosis_config config = {1, window};
    ec_kurtosis *kurtosis = ec_kurtosis_init(kernel_memory(ec_kurtosis_size(&config)), &config);
    float *x = noise(20 * block), excess;
    for (int i = 0; i < 20 * block; i++)
        x[i] = 1e5f + 50 * x[i];
    for (int seen = block; seen <= 20 * block; seen += block) {
        const int n = seen < window ? seen : window;
        ec_kurtosis_update(kurtosis, x + seen - block, block, &excess);
        CHECK(fabsf(excess - direct_excess(x + seen - n, n)) < TOLERANCE);
    }
}

static void check_filter(int channels, int samples, ec_path path) {
    const double ba[] = {0.2, 0.3, -0.1, 1, -1.2, 0.5};
    ec_sos_config config = {channels, 1, ba, path};
    ec_sos *sos = ec_sos_init(kernel_memory(ec_sos_size(&config)), &config);
    float *x = noise(channels * samples), *y = noise(channels * samples);
    ec_sos_process(sos, y, samples, y);
    ec_sos_reset(sos);
    ec_sos_process(sos, x, samples, y);
    double first = 0, second = 0;
    for (int i = 0; i < channels * samples; i++) {
        if (i % samples == 0)
            first = second = 0;
        double out = ba[0] * x[i] + first;
        first = ba[1] * x[i] - ba[4] * out + second;
        second = ba[2] * x[i] - ba[5] * out;
        CHECK(fabs(y[i] - out) < TOLERANCE);
    }
}

static void check_linear_algebra(void) {
    float a[] = {2, 1, 1, 2}, values[2], vectors[4], b[] = {4, 5};
    CHECK(ec_solve((float[]){2, 1, 1, 2}, 2, b, 1) && close_to(b, (float[]){1, 2}, 2, TOLERANCE));
    CHECK(!ec_solve((float[]){1, 2, 2, 1}, 2, b, 1));
    ec_eigh(a, 2, values, vectors);
    const float half = sqrtf(0.5f);
    CHECK(close_to(values, (float[]){3, 1}, 2, TOLERANCE));
    CHECK(close_to(vectors, (float[]){half, half, half, -half}, 4, TOLERANCE));
}

int main(void) {
    for (int n = 1; n <= 40; n++) {
        check_kurtosis(3 + n, 3 + 7 * n % 50);
        check_filter(n, 1 + 13 * n % 100, EC_PATH_BEST);
        check_filter(n, 1 + 13 * n % 100, EC_PATH_PORTABLE);
        release_all();
    }
    check_linear_algebra();
    CHECK(ec_sos_size(&(ec_sos_config){1, 1, (double[]){1, 0, 0, 1, -2, 1}, 0}) == 0);
    return passed();
}
