/* What the network sees. Every feature is a ratio, so neither the unit nor the order of the
 * channels matters. Each is compressed, so that no fault can take it far. */
#include "parts.h"

/* Linear near zero and a square root far from it. Training inverts this to get the beams. */
static float compress(float x) {
    x = clamp(x, -1e3f, 1e3f);
    return x / sqrtf(1 + fabsf(x));
}

static float log_ratio(float a, float b) {
    return logf(clamp(a / b, 1e-4f, 1e6f)) / 4;
}

static float *describe_source(float *out, ec_features *features, int s, const ec_maps *maps,
                              const ec_beamformer *beamformer, const ec_tuning *tuning) {
    const int channels = beamformer->channels;
    const float scale = beamformer->scale[s], *map = maps->current + s * channels;
    for (int t = 0; t < WINDOW; t++)
        *out++ = compress(beamformer->velocity[s][t] / scale);
    *out++ = maps->known[s];
    *out++ = log_ratio(maps->support[s], 1);

    float whole = 0;
    for (int b = 0; b < BANDS; b++) {
        const float deflection = beamformer->deflection[b][s][NEWEST] / scale;
        whole += deflection;
        *out++ = compress(deflection);
        *out++ = log_ratio(beamformer->noise[s][b], scale * scale);
    }
    *out++ = log_ratio(beamformer->loaded[s][MIDDLE], scale * scale);

    /* The skewness tells the blinks' polarity, and the activity how busy the eyes have been. */
    whole = compress(compress(whole));
    features->skewness[s] += (whole * whole * whole - features->skewness[s]) / tuning->long_hops;
    features->activity[s] += (whole * whole - features->activity[s]) / tuning->short_hops;
    *out++ = compress(20 * features->skewness[s]);
    *out++ = features->activity[s];

    float as_guessed = 0;
    for (int c = 0; c < channels; c++)
        as_guessed += map[c] * maps->named[s * channels + c];
    *out++ = largest(map, channels);
    *out++ = fabsf(as_guessed);
    return out;
}

static float *describe_background(float *out, const ec_background *background,
                                  const ec_beamformer *beamformer) {
    const int channels = background->channels;
    const float vertical = beamformer->scale[VERTICAL] * beamformer->scale[VERTICAL];
    for (int b = 0; b < BANDS; b++) {
        float worst = 0;
        for (int at = b * channels; at < (b + 1) * channels; at++)
            worst = most(worst, background->power[at] / background->variance[at]);
        *out++ = log_ratio(worst, 1);
        *out++ = log_ratio(background->typical_power[b], background->typical[b]);
        *out++ = log_ratio(1 + most(0, beamformer->misfit[b]), (float)background->live);
    }
    *out++ = log_ratio(over_bands(background->typical, 1, 0), vertical);
    *out++ = log_ratio(beamformer->scale[HORIZONTAL] * beamformer->scale[HORIZONTAL], vertical);
    *out++ = beamformer->overlap[MIDDLE];
    *out++ = log_ratio((float)background->live, 1);
    *out++ = log_ratio(background->hops, 100);
    return out;
}

/* The strongest pattern and its waveform owe nothing to the maps, so from them the network can
 * recognise a blink that the beams would miss. */
static float *describe_pattern(float *out, ec_features *features, const ec_bands *input,
                               const ec_background *background, const ec_maps *maps,
                               const ec_loops *loops) {
    const int channels = background->channels;
    const float *pattern = maps->pattern, scale = sqrtf(over_bands(background->typical, 1, 0));
    ec_window waveform;
    for (int c = 0; c < channels; c++)
        features->weights[c] = sqrtf(background->reliability[c]) * pattern[c] / scale;
    loops->mix(waveform, (ec_matrix){features->weights, 1, channels, 0, 1}, *input->velocity,
               WINDOW);
    for (int t = WINDOW / 2; t < WINDOW; t++)
        *out++ = compress(waveform[t]);
    *out++ = log_ratio(maps->judged_energy, background->typical[MIDDLE] * (float)background->live);

    for (int s = 0; s < EC_SOURCES; s++) {
        *out++ = fabsf(loops->dot(pattern, maps->current + s * channels, channels));
        *out++ = fabsf(loops->dot(pattern, maps->named + s * channels, channels));
    }
    float sum = 0, highest = 0, lowest = 0, fourth_powers = 0;
    for (int c = 0; c < channels; c++) {
        sum += pattern[c];
        highest = most(highest, pattern[c]);
        lowest = least(lowest, pattern[c]);
        fourth_powers += pattern[c] * pattern[c] * pattern[c] * pattern[c];
    }
    *out++ = fabsf(sum) / sqrtf((float)background->live);
    *out++ = most(highest, -lowest);
    *out++ = least(highest, -lowest);
    *out++ = fourth_powers;
    return out;
}

static void features_measure(ec_features *features, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             const ec_beamformer *beamformer, const ec_loops *loops,
                             const ec_tuning *tuning) {
    float *out = features->values;
    for (int s = 0; s < EC_SOURCES; s++)
        out = describe_source(out, features, s, maps, beamformer, tuning);
    out = describe_background(out, background, beamformer);
    out = describe_pattern(out, features, input, background, maps, loops);
    *out = 1;
}
