/* A scalp map is a guess plus the evidence of the wearer's own eye movements.
 *
 * The names give the guesses. Without them the vertical map follows the strongest recent pattern
 * until the network recognises one as a blink, and the horizontal guess is the background's
 * principal component at right angles to it, among the channels that see blinks. */
#include "parts.h"

static void maps_lay_out(ec_maps *maps, ec_arena *arena, int channels) {
    maps->channels = channels;
    maps->named = ec_take_floats(arena, EC_SOURCES, channels);
    maps->evidence = ec_take_floats(arena, EC_SOURCES, channels);
    maps->current = ec_take_floats(arena, EC_SOURCES, channels);
    maps->pattern = ec_take_floats(arena, 1, channels);
    maps->scratch = ec_take_floats(arena, 2, ec_padded(channels));
}

static void maps_start(ec_maps *maps, const float *guesses) {
    const int channels = maps->channels;
    memcpy(maps->named, guesses, EC_SOURCES * channels * sizeof *guesses);
    for (int s = 0; s < EC_SOURCES; s++) {
        maps->named_support[s] = normalise(maps->named + s * channels, channels);
        for (int c = 0; c < channels; c++)
            maps->current[s * channels + c] = (float)(c + 1); /* any start will do */
        normalise(maps->current + s * channels, channels);
    }
}

/* The middle band's strongest frame in the newer half of the window. */
static void find_pattern(ec_maps *maps, const ec_bands *input, const float *reliability,
                         const ec_loops *loops) {
    const int channels = maps->channels;
    ec_window *deflections = input->deflection + MIDDLE * channels, energy = {0};
    for (int c = 0; c < channels; c++)
        for (int t = WINDOW / 2; t < WINDOW; t++)
            energy[t] += reliability[c] * deflections[c][t] * deflections[c][t];
    int strongest = WINDOW / 2;
    for (int t = WINDOW / 2; t < WINDOW; t++)
        strongest = energy[t] > energy[strongest] ? t : strongest;
    maps->judged_energy = energy[JUDGED];

    for (int c = 0; c < channels; c++)
        maps->pattern[c] = sqrtf(reliability[c]) * deflections[c][strongest];
    normalise(maps->pattern, channels);
    if (loops->dot(maps->pattern, maps->current, channels) < 0)
        for (int c = 0; c < channels; c++)
            maps->pattern[c] = -maps->pattern[c];
}

static void reject(float *x, const float *unit, int n, const ec_loops *loops) {
    const float along = loops->dot(x, unit, n);
    for (int i = 0; i < n; i++)
        x[i] -= along * unit[i];
}

/* One step of the power method, from the present horizontal map. */
static const float *guess_horizontal(ec_maps *maps, const ec_background *background,
                                     const ec_loops *loops) {
    const int channels = maps->channels, padded = background->padded;
    const float *vertical = maps->current, *horizontal = vertical + channels;
    float *filter = maps->scratch, *guess = filter + padded;
    for (int c = 0; c < channels; c++)
        filter[c] = background->reliability[c] * vertical[c] * vertical[c] * horizontal[c];
    reject(filter, vertical, channels, loops);
    loops->mix(guess, (ec_matrix){filter, 1, channels, 0, 1},
               background->covariance + MIDDLE * channels * padded, padded);
    for (int c = 0; c < channels; c++)
        guess[c] *= background->reliability[c] / background->typical[MIDDLE];
    reject(guess, vertical, channels, loops);
    normalise(guess, channels);
    return guess;
}

/* Returns the support, which is the length of the sum. A sum of nothing changes nothing. */
static float combine(ec_maps *maps, int source, const float *guess, float guess_support) {
    const int channels = maps->channels;
    float *sum = maps->scratch;
    for (int c = 0; c < channels; c++)
        sum[c] = guess_support * guess[c] + maps->evidence[source * channels + c];
    const float support = normalise(sum, channels);
    if (support > 0)
        memcpy(maps->current + source * channels, sum, channels * sizeof *sum);
    return support;
}

static void maps_update(ec_maps *maps, const ec_bands *input, const ec_background *background,
                        const ec_loops *loops, const ec_tuning *tuning) {
    const int channels = maps->channels;
    const float *named = maps->named, *named_support = maps->named_support;
    find_pattern(maps, input, background->reliability, loops);
    const float evidence = sqrtf(loops->dot(maps->evidence, maps->evidence, channels));
    maps->known[VERTICAL] |= named_support[VERTICAL] > 0 || evidence > tuning->least_support;
    maps->known[HORIZONTAL] =
        named_support[HORIZONTAL] > 0 || (maps->known[VERTICAL] && channels > 1);

    maps->support[VERTICAL] = maps->known[VERTICAL]
                                  ? combine(maps, VERTICAL, named, named_support[VERTICAL])
                                  : combine(maps, VERTICAL, maps->pattern, 1);
    if (named_support[HORIZONTAL] > 0)
        maps->support[HORIZONTAL] =
            combine(maps, HORIZONTAL, named + channels, named_support[HORIZONTAL]);
    else if (maps->known[HORIZONTAL] && background->typical[MIDDLE] > 0)
        maps->support[HORIZONTAL] = combine(
            maps, HORIZONTAL, guess_horizontal(maps, background, loops), tuning->least_support);
}

/* Regresses the channels on a source, over the frames that the network's mask gives to it. A frame
 * that stands clear of the background is its own regressor, so even a wrong map is put right. */
static void maps_learn(ec_maps *maps, int source, float mask, float beam, const ec_bands *input,
                       const ec_background *background, const ec_tuning *tuning) {
    const int channels = maps->channels;
    ec_window *deflections = input->deflection + MIDDLE * channels;
    const float *variance = background->variance + MIDDLE * channels;
    float *evidence = maps->evidence + source * channels, usual = 0, along = 0;
    for (int c = 0; c < channels; c++) {
        usual += background->reliability[c] * variance[c];
        along += background->reliability[c] * deflections[c][JUDGED] *
                 maps->current[source * channels + c];
    }
    const float energy = maps->judged_energy, size = sqrtf(energy);
    const float regressor =
        energy > tuning->outlier_ratio * usual ? copysignf(size, along) : clamp(beam, -size, size);
    const float step = mask * regressor / (energy + tuning->saturation_ratio * usual);
    const float kept = least(1, tuning->most_support / maps->support[source]);
    /* A grossly noisy channel would drown the others' evidence. */
    const float gross = tuning->gross_ratio * background->typical[MIDDLE];
    for (int c = 0; c < channels; c++)
        evidence[c] =
            kept * evidence[c] + least(1, gross / variance[c]) * step * deflections[c][JUDGED];
}
