/* Measures what features.inc lists. Each is compressed, so that no fault can take it far. */
#include "parts.h"

/* Linear near zero and a square root far from it. */
static float compress(float x) {
    x = clamp(x, -1e3f, 1e3f);
    return x / sqrtf(1 + fabsf(x));
}

static float log_ratio(float a, float b) {
    return logf(clamp(a / b, 1e-4f, 1e6f)) / 4;
}

/* Of a unit pattern: how much is common to all channels, its peak, and its opposite peak. */
static void describe_shape(float *out, const float *pattern, const ec_background *background) {
    float sum = 0, highest = 0, lowest = 0;
    for (int c = 0; c < background->channels; c++) {
        sum += pattern[c];
        highest = most(highest, pattern[c]);
        lowest = least(lowest, pattern[c]);
    }
    out[0] = fabsf(sum) / sqrtf((float)background->live);
    out[1] = most(highest, -lowest);
    out[2] = least(highest, -lowest);
}

/* The cosine between unit patterns: as they are, whatever the reference is, and whichever way
 * round each lead is wired. */
static void describe_likeness(float *out, const float *a, const float *b,
                              const ec_background *background) {
    const float live = (float)background->live;
    float product = 0, unsigned_product = 0, a_sum = 0, b_sum = 0;
    for (int c = 0; c < background->channels; c++) {
        product += a[c] * b[c];
        unsigned_product += fabsf(a[c] * b[c]);
        a_sum += a[c];
        b_sum += b[c];
    }
    const float spreads =
        most(0.01f, 1 - a_sum * a_sum / live) * most(0.01f, 1 - b_sum * b_sum / live);
    out[0] = fabsf(product);
    out[1] = least(1, fabsf(product - a_sum * b_sum / live) / sqrtf(spreads));
    out[2] = unsigned_product;
}

static void follow(float *mean, float value, float hops) {
    *mean = flushed(*mean + (value - *mean) / hops);
}

/* Blinks are one-sided, so their skewness tells their sign. Saccades go both ways. */
static float polarity(const ec_habits *habits, int source) {
    return source != HORIZONTAL && habits->skewness[source] < 0 ? -1 : 1;
}

static void describe_source(ec_features *out, ec_habits *habits, int s,
                            const ec_background *background, const ec_maps *maps,
                            const ec_beamformer *beamformer) {
    const float scale = beamformer->scale[s], variance = scale * scale;
    float whole = 0;
    for (int b = 0; b < BANDS; b++)
        whole += beamformer->deflection[b][s][NEWEST];
    whole = compress(compress(whole / scale));
    follow(habits->cubes + s, whole * whole * whole, WINDOW);
    follow(habits->skewness + s, habits->cubes[s], tuning.long_hops);
    follow(habits->activity + s, whole * whole, tuning.short_hops);

    const float gain = polarity(habits, s) / scale;
    for (int t = 0; t < EC_SEEN_FRAMES; t++)
        out->beam[s * EC_SEEN_FRAMES + t] =
            compress(gain * beamformer->velocity[s][WINDOW - EC_SEEN_FRAMES + t]);
    for (int b = 0; b < BANDS; b++) {
        out->deflection[s * BANDS + b] = compress(gain * beamformer->deflection[b][s][NEWEST]);
        out->beam_noise[s * BANDS + b] = log_ratio(beamformer->noise[s][b], variance);
    }
    out->loaded_noise[s] =
        log_ratio(least(beamformer->loaded[s][MIDDLE], 100 * variance), variance);
    out->scale[s] = log_ratio(variance, over_bands(background->typical, 1, 0));
    out->skewness[s] = compress(20 * polarity(habits, s) * habits->skewness[s]);
    out->activity[s] = habits->activity[s];
    /* Training has minutes of evidence, not hours. */
    out->support[s] = log_ratio(clamp(maps->support[s], 0.01f, 50), 1);
    out->contrast[s] = log_ratio(1 + maps->contrast[s], 10);
    describe_shape(out->map_shape + s * EC_SHAPE_MEASURES, maps->current + s * maps->channels,
                   background);
}

static void describe_names(ec_features *out, const ec_background *background, const ec_maps *maps) {
    const int channels = maps->channels;
    for (int s = 0; s < NAMED; s++) {
        describe_likeness(out->map_as_named + s * EC_LIKENESS_MEASURES,
                          maps->current + s * channels, maps->guesses + s * channels, background);
        float gain = 0;
        for (int c = 0; c < channels; c++)
            if (background->reliability[c] > 0)
                gain = most(gain, fabsf(maps->named[s * channels + c]));
        out->named_gain[s] = sqrtf(gain);
    }
    *out->named_share = maps->named_share;
}

static void describe_background(ec_features *out, const ec_background *background,
                                const ec_beamformer *beamformer) {
    const int channels = background->channels;
    const float live = (float)background->live;
    for (int b = 0; b < BANDS; b++) {
        float worst = 0;
        for (int at = b * channels; at < (b + 1) * channels; at++)
            worst = most(worst, background->power[at] / background->variance[at]);
        out->overlap[b] = beamformer->overlap[b];
        out->worst_power[b] = log_ratio(worst, 1);
        out->typical_power[b] = log_ratio(background->typical_power[b], background->typical[b]);
        out->misfit[b] = log_ratio(1 + most(0, beamformer->misfit[b]), live);
    }
    *out->live_channels = log_ratio(live, 1);
    *out->hops_learned = log_ratio(background->hops, 100);
}

static void describe_candidate(ec_features *out, const ec_habits *habits, const ec_bands *input,
                               const ec_background *background, const ec_maps *maps) {
    const ec_patterns *whitened = &maps->whitened;
    const float energy = whitened->gram[FRAME][FRAME], gain = 1 / sqrtf(1 + energy);
    const ec_matrix filter = {whitened->filters + FRAME * maps->channels, 1, maps->channels, 0, 1};
    ec_window beam;
    background->loops->mix(beam, filter, *input->velocity, WINDOW);
    for (int t = 0; t < EC_CANDIDATE_FRAMES; t++)
        out->candidate_beam[t] = compress(gain * beam[WINDOW - EC_CANDIDATE_FRAMES + t]);
    *out->candidate_energy = log_ratio(1 + energy, (float)background->live);
    for (int s = 0; s < SOURCES; s++) {
        const float cosine = polarity(habits, s) * whitened_cosine(whitened, FRAME, s);
        out->candidate_cosines[s] = s == HORIZONTAL ? fabsf(cosine) : cosine;
    }
    for (int s = 0; s < NAMED; s++)
        out->candidate_cosines[SOURCES + s] = fabsf(whitened_cosine(whitened, FRAME, GUESS + s));
}

static void describe_pattern(ec_features *out, int number, int frame, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps) {
    const int channels = background->channels;
    float *pattern = background->scratch;
    for (int c = 0; c < channels; c++)
        pattern[c] =
            sqrtf(background->reliability[c]) * input->deflection[MIDDLE * channels + c][frame];
    out->pattern_energy[number] = log_ratio(dot(pattern, pattern, channels),
                                            background->typical[MIDDLE] * (float)background->live);
    normalise(pattern, channels);
    describe_shape(out->pattern_shape + number * EC_SHAPE_MEASURES, pattern, background);
    for (int s = 0, at = number * NAMED; s < NAMED; s++, at++) {
        out->pattern_as_mapped[at] = fabsf(dot(pattern, maps->current + s * channels, channels));
        describe_likeness(out->pattern_as_named + at * EC_LIKENESS_MEASURES, pattern,
                          maps->guesses + s * channels, background);
    }
}

static void features_measure(ec_features *features, ec_habits *habits, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             const ec_beamformer *beamformer) {
    for (int s = 0; s < SOURCES; s++)
        describe_source(features, habits, s, background, maps, beamformer);
    describe_names(features, background, maps);
    describe_background(features, background, beamformer);
    describe_candidate(features, habits, input, background, maps);
    describe_pattern(features, 0, JUDGED, input, background, maps);
    describe_pattern(features, 1, NEWEST, input, background, maps);
}
