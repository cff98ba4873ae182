/* Mutual information tells a copy from noise, SURE shrinkage keeps only what stands out, and the
 * moving average equals a direct sum. */
#include "check.h"

static void check_information(int samples) {
    ec_information_config config = {2, samples};
    ec_information *m = ec_information_init(kernel_memory(ec_information_size(&config)), &config);
    float *x = noise(3 * samples), *nats = noise(2 * 3);
    ec_information_measure(m, x, x, 3, nats);
    for (int i = 0; i < 6; i++) {
        CHECK(nats[i] > -1e-5f);
        if (samples > 500)
            CHECK(i % 4 ? nats[i] < 0.05f : nats[i] > 4);
    }
    x[0] = NAN;
    ec_information_measure(m, x, x, 3, nats);
    CHECK(isfinite(nats[0]));
    release_all();
}

static void check_shrinkage(int samples) {
    float *x = noise(samples);
    x[0] = 100;
    const float threshold = ec_sure_shrink(x, samples, 1);
    CHECK(threshold > 0 && fabsf(x[0] - (100 - threshold * 6 / 7)) < 1e-4f);
    for (int i = 1; i < samples && samples > 500; i++)
        CHECK(fabsf(x[i]) < 0.1f);
    CHECK(ec_sure_shrink(x, samples, 0) == 0);
    release_all();
}

static void check_smoothing(int samples, int half) {
    float *x = noise(samples), *y = noise(samples);
    ec_smooth(x, samples, half, y);
    for (int i = 0; i < samples; i++) {
        float sum = 0;
        for (int k = i - half; k <= i + half; k++)
            sum += x[k < 0 ? 0 : k < samples ? k : samples - 1];
        CHECK(fabsf(y[i] - sum / (float)(2 * half + 1)) < 1e-5f);
    }
    release_all();
}

int main(void) {
    for (int samples = 1; samples < 3000; samples += 1 + samples / 8) {
        check_information(samples);
        check_shrinkage(samples);
        check_smoothing(samples, 7 * samples % 11);
    }
    CHECK(ec_information_size(&(ec_information_config){0, 9}) == 0);
    return passed();
}
