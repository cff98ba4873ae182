/* A background of noise gives filters that pass each map and block the other, at every size. */
#include "background.h"
#include "check.h"

enum { PIECES = 30, FRAMES = PIECES * EC_PIECE_FRAMES + EC_LOOKAHEAD + 1, SETTLING = 200 };

static double *doubles(int count) {
    return memset(allocate((size_t)count * sizeof(double)), 0, (size_t)count * sizeof(double));
}

/* The last channel is flat, and the others add up to zero if `averaged`. */
static ec_tracker *tracker_of_noise(int channels, bool averaged, ec_path path) {
    const int samples = SETTLING + FRAMES, live = channels - 1;
    const ec_tracker_config config = {
        {channels, 1, (double[]){1, 0, 0, 1, 0, 0}, path}, 0, 1, 0, FRAMES};
    ec_tracker *tracker = ec_tracker_init(kernel_memory(ec_tracker_size(&config)), &config);
    float *x = noise(channels * samples);
    for (int i = 0; i < samples; i++) {
        float mean = 0;
        for (int c = 0; c < live; c++)
            mean += x[c * samples + i] / (float)live;
        for (int c = 0; c < live && averaged; c++)
            x[c * samples + i] -= mean;
        x[live * samples + i] = 0;
    }
    CHECK(ec_tracker_process(tracker, x, samples, 0, noise(channels * samples), 0, 0) == samples);
    return tracker;
}

static void check_background(int channels, int pieces, bool averaged, ec_path path) {
    const ec_background_config config = {channels, pieces, path};
    ec_background *b = ec_background_init(kernel_memory(ec_background_size(&config)), &config);
    bool *in_zones = memset(allocate((size_t)pieces), false, (size_t)pieces);
    in_zones[pieces % 2] = true;
    ec_background_survey(b, tracker_of_noise(channels, averaged, path), pieces, in_zones);
    for (int c = 0; c < channels; c++)
        CHECK(b->live[c] == (c < channels - 1) && b->waking[c] != b->live[c]);
    ec_background_variances(b, doubles(channels));
    CHECK(ec_background_fit(b, b->waking) == EC_TOO_LITTLE_QUIET);
    CHECK(ec_background_fit(b, b->live) == EC_FITTED);
    CHECK(b->has_void == averaged);
    ec_background_fill_void(b, doubles(channels * channels));

    double *maps = doubles(EC_SOURCES * channels), *weights = doubles(EC_SOURCES * channels);
    double *doubts = doubles(EC_SOURCES * channels), *change = doubles(channels);
    maps[0] = maps[channels + 1] = 1;
    maps[1] = maps[channels + 2] = -1;
    CHECK(ec_background_design(b, maps, doubts, EC_SOURCES, weights,
                               doubles(EC_SOURCES * EC_PREDICTOR),
                               doubles(EC_SOURCES * EC_RAMP)) == EC_SOURCES);
    CHECK(fabs(weights[0] - weights[1] - 1) < 1e-9 && fabs(weights[1] - weights[2]) < 1e-9);

    const ec_source sources[] = {{maps, weights, doubts, 1},
                                 {maps + channels, weights + channels, doubts, 1}};
    change[0] = 100;
    change[2] = -100;
    CHECK(ec_background_explain(b, change, sources, 1).misfit > 1000);
    CHECK(ec_background_explain(b, change, sources, 2).misfit < 1e-6);
    release_all();
}

int main(void) {
    for (int channels = 4; channels <= 14; channels++) {
        check_background(channels, PIECES, channels % 2, EC_PATH_BEST);
        check_background(channels, channels + 5, false, EC_PATH_PORTABLE);
    }
    CHECK(ec_background_size(&(ec_background_config){.channels = 1}) == 0);
    return passed();
}
