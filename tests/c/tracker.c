/* The tracker follows a bump through noise, at every hop and at both ends of the delay's range. */
#include "check.h"

enum { CHANNELS = 3, FRAMES = 200, HISTORY = 32, BUMP_START = 80, BUMP_FRAMES = 40 };
static const float BUMP_HEIGHT = 200, MAP[] = {1, 0.5f, 0, 0, 0, 0};

static float bump(int sample, int hop) {
    const float phase = ((float)sample / (float)hop - BUMP_START) / BUMP_FRAMES;
    return phase > 0 && phase < 1 ? BUMP_HEIGHT * powf(sinf(3.14159265f * phase), 2) : 0;
}

static void check_tracking(int hop, int delay, float tolerance, ec_path path) {
    const int samples = FRAMES * hop;
    const ec_tracker_config config = {
        {CHANNELS, 1, (double[]){1, 0, 0, 1, 0, 0}, path}, 0, hop, delay, HISTORY};
    ec_tracker *tracker = ec_tracker_init(kernel_memory(ec_tracker_size(&config)), &config);
    ec_tracker_set_model(tracker, &(ec_tracker_model){
                                      .maps = MAP,
                                      .weights = (float[EC_SOURCES * CHANNELS]){1, 0, -1},
                                      .predictors = (float[EC_SOURCES * EC_PREDICTOR]){2},
                                      .matched = (float[EC_SOURCES * EC_RAMP]){.5f, .5f, .5f, .5f},
                                      .whitening = (float[CHANNELS * CHANNELS]){0},
                                      .alert_evidence = 5,
                                      .alert_surprise = 1,
                                  });
    float *x = noise(CHANNELS * samples), *estimate = noise(CHANNELS * samples);
    for (int i = 0; i < CHANNELS * samples; i++)
        x[i] = 0.2f * x[i] + MAP[i / samples] * bump(i % samples, hop);

    const ec_tracker_status *status = ec_tracker_read(tracker);
    int alerts = 0;
    for (int done = 0; done < samples;) {
        done = ec_tracker_process(tracker, x, samples, done, estimate, 0, 150);
        if (status->stopped && status->alert) {
            alerts++;
            ec_tracker_open(tracker, 0, 1);
        } else if (status->stopped) {
            ec_tracker_trace(tracker, 0, HISTORY - EC_LOOKAHEAD - 1,
                             noise(HISTORY - EC_LOOKAHEAD - 1));
            ec_tracker_close(tracker, 0, 5 * hop);
            ec_tracker_forget(tracker, CHANNELS - 1);
        }
    }
    CHECK(alerts == 1 && status->frames == FRAMES);
    for (int i = 0; i < CHANNELS * samples; i++)
        CHECK(fabsf(estimate[i] - MAP[i / samples] * bump(i % samples - delay, hop)) < tolerance);
    CHECK(estimate[0] == 0 && estimate[samples - 1] == 0);
    ec_tracker_history(tracker, HISTORY, noise(EC_HISTORY_ROWS * CHANNELS * HISTORY));
    CHECK(ec_tracker_process(tracker, NULL, samples, 0, estimate, 0, 0) == samples);
    release_all();
}

int main(void) {
    for (int hop = 1; hop <= 16; hop++) {
        check_tracking(hop, (EC_LOOKAHEAD + 3) * hop, 0.05f * BUMP_HEIGHT, hop % 2);
        check_tracking(hop, 0, 0.15f * BUMP_HEIGHT, hop % 2);
    }
    CHECK(ec_tracker_size(&(ec_tracker_config){.hop = 1, .history = HISTORY}) == 0);
    return passed();
}
