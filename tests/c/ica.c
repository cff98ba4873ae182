/* FastICA undoes a known mixture on both paths, and survives degenerate epochs. */
#include "check.h"

static const float PATH_TOLERANCE = 2e-2f, LEAST_PURITY = 0.9f;

/* Channel c is source c plus half of the next. */
static float *mixture(int channels, int samples) {
    float *x = noise(channels * samples);
    for (int i = 0; i < (channels - 1) * samples; i++)
        x[i] += 0.5f * x[i + samples];
    return x;
}

/* The share of a component's variance that comes from its strongest source. */
static float purity(const float *unmixing, int channels) {
    float total = 0, strongest = 0;
    for (int s = 0; s < channels; s++) {
        float gain = unmixing[s] + (s ? 0.5f * unmixing[s - 1] : 0);
        total += gain * gain;
        strongest = fmaxf(strongest, gain * gain);
    }
    return strongest / total;
}

static void check_separation(ec_fastica_config config) {
    const int channels = config.channels, size = channels * channels;
    float *x = mixture(channels, config.samples), *unmixing[2], *mixing = noise(size);
    for (int path = 0; path < 2; path++) {
        config.path = path;
        ec_fastica *ica = ec_fastica_init(kernel_memory(ec_fastica_size(&config)), &config);
        ec_ica_report report = ec_fastica_fit(ica, x, path ? unmixing[0] : NULL, path * channels,
                                              unmixing[path] = noise(size), mixing);
        CHECK(report.converged && report.rank == channels);
        for (int r = 0; r < channels; r++)
            CHECK(purity(unmixing[path] + r * channels, channels) > LEAST_PURITY);
    }
    for (int i = 0; i < size; i++)
        CHECK(fabsf(fabsf(unmixing[0][i]) - fabsf(unmixing[1][i])) < PATH_TOLERANCE);
    release_all();
}

static void check_rank(int channels, int samples) {
    ec_whitener_config config = {channels, samples, EC_PATH_BEST};
    ec_whitener *whitener = ec_whitener_init(kernel_memory(ec_whitener_size(&config)), &config);
    ec_fastica_config fit = {channels, samples, 5, 1e-4f, 0, samples % 2, EC_LOGCOSH, EC_PATH_BEST};
    ec_fastica *ica = ec_fastica_init(kernel_memory(ec_fastica_size(&fit)), &fit);
    float *x = noise(channels * samples), *white = noise(channels * samples);
    float *forward = noise(channels * channels), *back = noise(channels * channels);
    for (int i = 0; i < samples; i++)
        x[i] = x[samples + i];
    const int rank = (samples < channels ? samples : channels) - 1;
    CHECK(ec_whitener_fit(whitener, x, forward, back, white) == rank);
    CHECK(ec_fastica_fit(ica, x, NULL, 0, forward, back).rank == rank);
    x[0] = NAN;
    CHECK(ec_fastica_fit(ica, x, NULL, 0, forward, back).rank == 0);
    release_all();
}

int main(void) {
    const int channels[] = {1, 2, 5, 9};
    for (int variant = 0; variant < 16; variant++)
        check_separation((ec_fastica_config){channels[variant / 4], 1500 + variant, 200, 1e-6f, 1,
                                             variant % 2, variant / 2 % 2, EC_PATH_BEST});
    for (int samples = 1; samples < 40; samples++)
        check_rank(2 + samples % 10, samples);
    CHECK(ec_fastica_size(&(ec_fastica_config){.channels = 2, .samples = 9}) == 0);
    return passed();
}
