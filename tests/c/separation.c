/* Infomax, constrained FastICA and complex extraction find a planted source on both paths, and
 * stay within their memory at every small size. */
#include "check.h"

enum { SPIKE_EVERY = 50 };
static const float LEAST_CORRELATION = 0.95f;

static float spike(int i) {
    return i % SPIKE_EVERY ? 0 : i / SPIKE_EVERY % 2 ? 20 : -20;
}

/* Noise, and in channel c the spikes over c + 1. */
static float *mixture(int channels, int samples) {
    float *x = noise(channels * samples);
    for (int i = 0; i < channels * samples; i++)
        x[i] += spike(i % samples) / (float)(i / samples + 1);
    return x;
}

/* With the spikes, of a source of unit variance. */
static float correlation(const float *weights, const float *x, int channels, int samples) {
    float product = 0, energy = 0;
    for (int i = 0; i < samples; i++) {
        energy += spike(i) * spike(i);
        for (int c = 0; c < channels; c++)
            product += spike(i) * weights[c] * x[c * samples + i];
    }
    return fabsf(product) / sqrtf(energy * (float)samples);
}

static bool infomax_finds(int channels, int samples, ec_path path) {
    ec_infomax_config config = {channels, samples, 200, 1e-3f, path};
    ec_infomax *ica = ec_infomax_init(kernel_memory(ec_infomax_size(&config)), &config);
    float *x = mixture(channels, samples), *unmixing = noise(channels * channels), best = 0;
    ec_ica_report report = ec_infomax_fit(ica, x, unmixing, noise(channels * channels));
    for (int r = 0; r < report.rank; r++)
        best = fmaxf(best, correlation(unmixing + r * channels, x, channels, samples));
    return report.converged && best > LEAST_CORRELATION;
}

static bool constrained_finds(int channels, int samples, ec_path path) {
    ec_constrained_config config = {channels, samples, 200, 1e-4f, 0.5f, path};
    ec_constrained *ica = ec_constrained_init(kernel_memory(ec_constrained_size(&config)), &config);
    float *x = mixture(channels, samples), *unmixing = noise(channels * channels);
    float *maps = noise((channels + 1) * channels), *mixing = noise(channels * channels);
    CHECK(ec_constrained_fit(ica, x, maps, channels + 1, unmixing, mixing).rank <= channels);
    for (int c = 0; c < channels; c++)
        maps[c] = 1.0f / (float)(c + 1) + 0.05f;
    return ec_constrained_fit(ica, x, maps, 1, unmixing, mixing).converged &&
           correlation(unmixing, x, channels, samples) > LEAST_CORRELATION;
}

static bool extractor_finds(int channels, int samples, ec_path path) {
    ec_extractor_config config = {channels, samples, channels, 50, 1e-4f, path};
    ec_extractor *e = ec_extractor_init(kernel_memory(ec_extractor_size(&config)), &config);
    float *sources = noise(2 * channels * samples), *kurtosis = noise(channels);
    if (!ec_extractor_fit(e, mixture(2 * channels, samples), sources, kurtosis).rank)
        return false;
    const float real = correlation((float[]){1, 0}, sources, 2, samples);
    const float imaginary = correlation((float[]){0, 1}, sources, 2, samples);
    return hypotf(real, imaginary) > LEAST_CORRELATION && kurtosis[0] > SPIKE_EVERY / 2;
}

int main(void) {
    bool (*const searches[])(int, int, ec_path) = {infomax_finds, constrained_finds,
                                                   extractor_finds};
    for (int s = 0; s < 3; s++)
        for (int size = 1; size < 20; size++) {
            searches[s](1 + size % 10, size, size % 2);
            if (size < 10)
                CHECK(searches[s](size, 1000 + size, size % 2));
            release_all();
        }
    CHECK(ec_infomax_size(&(ec_infomax_config){.channels = 2, .samples = 9}) == 0);
    CHECK(ec_constrained_size(&(ec_constrained_config){2, 9, 1, 0, 2, EC_PATH_BEST}) == 0);
    CHECK(ec_extractor_size(&(ec_extractor_config){2, 9, 3, 1, 0, EC_PATH_BEST}) == 0);
    return passed();
}
