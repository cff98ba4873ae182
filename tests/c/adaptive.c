/* The adaptive kernel keeps its bound with weights of pure noise, at every size, rate and head. */
#include "adaptive/adaptive.h"
#include "check.h"

enum { SECONDS = 3, LEARNING_FRAMES = 12 };
static const int HEAD_FRAMES[EC_HEADS] = {0, 3, LEARNING_FRAMES};
static const ec_tuning TUNING = {.9f, 800,   128,   8,     3,   .7f,  100, 1e-3f,
                                 4,   .004f, .3f,   .001f, .3f, .95f, .3f, 200,
                                 .2f, 30,    .998f, .012f, 200, .3f,  4};

static void check_stream(int channels, int rate_hz, int head, ec_path path) {
    const int samples = SECONDS * rate_hz, most_hops = SECONDS * EC_FRAME_RATE_HZ / EC_HOP_FRAMES;
    bool *untouched = allocate((size_t)channels * sizeof *untouched);
    for (int c = 0; c < channels; c++)
        untouched[c] = c == 1;
    const ec_adaptive_config config = {
        .filter = {channels, 1, (double[]){1, 0, 0, 1, 0, 0}, path},
        .rate_hz = rate_hz,
        .head = head,
        .head_frames = HEAD_FRAMES[head],
        .learning_frames = LEARNING_FRAMES,
        .guesses = noise(EC_SOURCES * channels),
        .untouched = untouched,
        .weights = noise((int)ec_adaptive_weights()),
        .tuning = TUNING,
    };
    ec_adaptive *adaptive = ec_adaptive_init(kernel_memory(ec_adaptive_size(&config)), &config);

    /* The first channel is a thousand times the others. */
    const float *unit = noise(channels * samples);
    double *x = allocate((size_t)(channels * samples) * sizeof *x);
    double *estimate = allocate((size_t)(channels * samples) * sizeof *estimate);
    for (int i = 0; i < channels * samples; i++)
        x[i] = 40000 + (i < samples ? 1000.0 : 1.0) * unit[i];
    ec_hop *hops = allocate((size_t)most_hops * sizeof *hops);
    float *trace = noise(most_hops * (EC_FEATURES + EC_SOURCES * (1 + channels)));
    CHECK(ec_adaptive_process(adaptive, x, samples, estimate, hops, trace) == most_hops - 1);
    CHECK(hops[0].untrusted && estimate[0] == 0);

    bool estimated = false;
    for (int i = 1; i < channels * samples; i++) {
        const int c = i / samples;
        estimated |= estimate[i] != 0;
        CHECK(!untouched[c] || estimate[i] == 0);
        CHECK(i % samples == 0 || fabs(estimate[i] - estimate[i - 1]) < (c ? 10 : 10000));
    }
    CHECK(estimated);
    CHECK(ec_adaptive_process(adaptive, NULL, samples, estimate, hops, NULL) == most_hops);
    release_all();
}

int main(void) {
    const int rates_hz[] = {50, 125, 250, 512};
    for (int channels = 1; channels <= 14; channels++)
        check_stream(channels, rates_hz[channels % 4], channels % EC_HEADS, channels / 2 % 2);
    CHECK(ec_adaptive_size(&(ec_adaptive_config){.rate_hz = 250}) == 0);
    return passed();
}
