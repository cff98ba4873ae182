/* Takes blinks out of two seconds of made-up EEG, in static memory: FastICA separates the sources,
 * kurtosis picks the peaked one, and its share of each channel is subtracted. */
#include <math.h>
#include <stdio.h>

#include "edgeclean.h"

enum { CHANNELS = 4, SAMPLES = 500, RATE_HZ = 250 };

static unsigned char ica_memory[24 * 1024], kurtosis_memory[20 * 1024];
static float eeg[CHANNELS][SAMPLES], source[SAMPLES];

static void record(void) {
    static const float blink_uv[CHANNELS] = {150, 140, 30, 10};
    for (int t = 0; t < SAMPLES; t++) {
        float time_s = (float)t / RATE_HZ, from_blink = (time_s - 1) / 0.06f;
        for (int c = 0; c < CHANNELS; c++) {
            float rhythm_uv = 10 * sinf(6.2831853f * (9 + 4 * (c % 3)) * time_s);
            eeg[c][t] = rhythm_uv + blink_uv[c] * expf(-from_blink * from_blink);
        }
    }
}

static float peak_uv(void) {
    float peak = 0;
    for (int t = 0; t < SAMPLES; t++)
        peak = fmaxf(peak, fabsf(eeg[0][t]));
    return peak;
}

int main(void) {
    ec_fastica_config ica_config = {
        .channels = CHANNELS, .samples = SAMPLES, .max_iterations = 200, .tolerance = 1e-4f};
    ec_kurtosis_config kurtosis_config = {.channels = 1, .window = SAMPLES};
    if (ec_fastica_size(&ica_config) > sizeof ica_memory ||
        ec_kurtosis_size(&kurtosis_config) > sizeof kurtosis_memory)
        return 1;
    ec_fastica *ica = ec_fastica_init(ica_memory, &ica_config);
    ec_kurtosis *kurtosis = ec_kurtosis_init(kurtosis_memory, &kurtosis_config);

    record();
    float before_uv = peak_uv();
    float unmixing[CHANNELS * CHANNELS], mixing[CHANNELS * CHANNELS];
    ec_ica_report fit = ec_fastica_fit(ica, *eeg, NULL, 0, unmixing, mixing);
    if (!fit.converged)
        return 1;
    for (int s = 0; s < fit.rank; s++) {
        for (int t = 0; t < SAMPLES; t++) {
            source[t] = 0;
            for (int c = 0; c < CHANNELS; c++)
                source[t] += unmixing[s * CHANNELS + c] * eeg[c][t];
        }
        float excess;
        ec_kurtosis_update(kurtosis, source, SAMPLES, &excess);
        if (excess > 3)
            for (int c = 0; c < CHANNELS; c++)
                for (int t = 0; t < SAMPLES; t++)
                    eeg[c][t] -= mixing[c * fit.rank + s] * source[t];
    }

    printf("peak: %.0f uV before, %.0f uV after\n", (double)before_uv, (double)peak_uv());
    return 0;
}
