/* Both transforms invert, and the vector path agrees with the portable one, at every length. */
#include "check.h"

static const float TOLERANCE = 2e-5f;
static const float DB2[] = {-0.12940952f, 0.22414387f,  0.83651630f,  0.48296291f,
                            -0.48296291f, 0.83651630f,  -0.22414387f, -0.12940952f,
                            0.48296291f,  0.83651630f,  0.22414387f,  -0.12940952f,
                            -0.12940952f, -0.22414387f, 0.83651630f,  -0.48296291f};

static void check_swt(ec_wavelet_config config) {
    const int n = config.channels * config.samples;
    float *x = noise(n), *bands[2], *back[2];
    int count = 0;
    for (int path = 0; path < 2; path++) {
        config.path = path;
        ec_swt *swt = ec_swt_init(kernel_memory(ec_swt_size(&config)), &config);
        count = (config.level + 1) * config.channels * ec_swt_band_length(swt);
        ec_swt_forward(swt, x, bands[path] = noise(count));
        ec_swt_inverse(swt, bands[path], back[path] = noise(n));
    }
    CHECK(close_to(bands[0], bands[1], count, TOLERANCE));
    CHECK(close_to(back[0], config.filter_bank == DB2 ? x : back[1], n, TOLERANCE));
}

static void check_dwt(ec_wavelet_config config) {
    const int n = config.channels * config.samples;
    float *x = noise(n), *bands[2], *back[2];
    int count = 0;
    for (int path = 0; path < 2; path++) {
        config.path = path;
        ec_dwt *dwt = ec_dwt_init(kernel_memory(ec_dwt_size(&config)), &config);
        count = 0;
        for (int band = 0; band <= config.level; band++)
            count += config.channels * ec_dwt_band_length(dwt, band);
        ec_dwt_forward(dwt, x, bands[path] = noise(count));
        ec_dwt_inverse(dwt, bands[path], back[path] = noise(n));
    }
    CHECK(close_to(bands[0], bands[1], count, TOLERANCE));
    CHECK(close_to(back[0], config.filter_bank == DB2 ? x : back[1], n, TOLERANCE));
}

int main(void) {
    enum { LONG_TAPS = 38 };
    for (int samples = 1; samples <= 200; samples++) {
        ec_wavelet_config config = {1 + samples % 3, samples, 1 + samples % 5, 4, DB2, 0};
        check_swt(config);
        check_dwt(config);
        float *bank = noise(4 * LONG_TAPS);
        for (int k = 0; k < 4 * LONG_TAPS; k++)
            bank[k] /= 4;
        config.taps = LONG_TAPS;
        config.filter_bank = bank;
        check_swt(config);
        check_dwt(config);
        release_all();
    }
    CHECK(ec_swt_size(&(ec_wavelet_config){1, 8, 1, 3, DB2, 0}) == 0);
    CHECK(ec_dwt_init(allocate(1), &(ec_wavelet_config){1, 0, 1, 4, DB2, 0}) == NULL);
    return passed();
}
