/* A scalp map is the pattern that the frames of one kind of event have in common.
 *
 * The network judges each frame by its own pattern and waveform, and gives it to the vertical
 * source, to the horizontal one or to neither. Each of the two keeps the scatter S of its frames,
 * to which the names and a saved wearer add their own maps. Its map is the principal eigenvector of
 * S against the background R. The eyeball's map is the next one of the vertical scatter.
 *
 * An eigenvector needs no reference, no polarity and no good start, and a few wrong frames do not
 * bend it. Each hop takes one step of the power method, a = S inverse(R) a. */
#include "parts.h"

static void maps_lay_out(ec_maps *maps, ec_arena *arena, int channels) {
    maps->channels = channels;
    maps->named = ec_take_floats(arena, NAMED, channels);
    patterns_lay_out(&maps->whitened, arena, PATTERNS, channels);
    if (maps->whitened.patterns) {
        maps->current = maps->whitened.patterns;
        maps->frame = maps->current + FRAME * channels;
        maps->guesses = maps->current + GUESS * channels;
    }
    maps->scatter = ec_take_floats(arena, NAMED * channels, ec_padded(channels));
    maps->remembered = ec_take_floats(arena, SOURCES, channels);
    maps->scratch = ec_take_floats(arena, SOURCES, channels);
}

static bool whiten(ec_maps *maps, const ec_bands *input, const ec_background *background,
                   ec_solver *solver) {
    const int channels = maps->channels;
    const float loading = tuning.map_loading + sparse_loading(background);
    for (int c = 0; c < channels; c++) {
        const bool live = background->reliability[c] > 0;
        maps->frame[c] = live ? input->deflection[MIDDLE * channels + c][JUDGED] : 0;
        for (int s = 0; s < NAMED; s++)
            maps->guesses[s * channels + c] = live ? maps->named[s * channels + c] : 0;
        solver->loading[c] = loading * background->variance[MIDDLE * channels + c];
    }
    for (int s = 0; s < NAMED; s++)
        normalise(maps->guesses + s * channels, channels);
    return solver_solve(solver, background, MIDDLE, &maps->whitened);
}

/* Gram and Schmidt's method, once whitened. It turns each map's filter into one that is blind to
 * the maps before it, and writes what is new in each map to the scratch. */
static void deflate(ec_maps *maps, float *energies) {
    const int channels = maps->channels;
    float *filters = maps->whitened.filters, *novel = maps->scratch;
    memcpy(novel, maps->current, SOURCES * channels * sizeof *novel);
    for (int s = 0; s < SOURCES; s++) {
        for (int k = 0; k < s; k++) {
            const float along =
                dot(filters + k * channels, novel + s * channels, channels) / energies[k];
            add_scaled(novel + s * channels, -along, novel + k * channels, channels);
            add_scaled(filters + s * channels, -along, filters + k * channels, channels);
        }
        /* The second term outweighs rounding, in a map that has nothing new. */
        energies[s] = dot(filters + s * channels, novel + s * channels, channels) +
                      1e-4f * maps->whitened.gram[s][s] + TINY;
    }
}

/* As if the scatter also held frames of this pattern, worth so much in today's background. */
static void add_prior(float *next, const float *filter, const float *pattern, float energy,
                      float support, int channels) {
    add_scaled(next, support * (dot(pattern, filter, channels) / (energy + TINY)), pattern,
               channels);
}

/* False if there is no background yet. */
static bool maps_refine(ec_maps *maps, const ec_bands *input, const ec_background *background,
                        ec_solver *solver) {
    if (!whiten(maps, input, background, solver))
        return false;
    const int channels = maps->channels, padded = background->padded;
    const float *filters = maps->whitened.filters;
    float energies[SOURCES], *next = background->scratch;
    deflate(maps, energies);
    for (int s = 0; s < SOURCES; s++) {
        const int kind = s == EYEBALL ? VERTICAL : s;
        const float *filter = filters + s * channels;
        background->loops->mix(next, (ec_matrix){filter, 1, channels, 0, 1},
                               maps->scatter + kind * channels * padded, padded);
        const float *remembered = maps->remembered + s * channels;
        if (maps->remembered_support[s] > 0)
            add_prior(next, filter, remembered, solver_energy(solver, remembered),
                      maps->remembered_support[s], channels);
        maps->learned[s] = most(0, dot(next, filter, channels) / energies[s]);
        maps->contrast[s] = maps->learned[s] / (maps->weight[kind] + TINY);
        if (s == EYEBALL) {
            for (int k = 0; k < s; k++)
                add_scaled(next, -dot(filters + k * channels, next, channels) / energies[k],
                           maps->scratch + k * channels, channels);
        } else {
            add_prior(next, filter, maps->guesses + s * channels,
                      maps->whitened.gram[GUESS + s][GUESS + s],
                      tuning.guess_support * maps->named_share, channels);
        }
        maps->support[s] = most(0, dot(next, filter, channels) / energies[s]);

        /* The power method cannot leave zero, so then it starts again from the frame. */
        float *map = maps->current + s * channels;
        memcpy(map, normalise(next, channels) ? next : maps->frame, channels * sizeof *map);
        if (s >= background->live || !normalise(map, channels))
            memset(map, 0, channels * sizeof *map);
    }
    return true;
}

/* `mask` is how likely the judged frame is to be this source's. */
static void maps_learn(ec_maps *maps, int source, float mask, const ec_background *background) {
    const int channels = maps->channels;
    const float energy = maps->whitened.gram[FRAME][FRAME];
    const float weight = mask * mask / (energy + tuning.saturation_ratio * (float)background->live);
    const float kept = tuning.most_support / most(tuning.most_support, maps->evidence[source]);
    maps->weight[source] = kept * maps->weight[source] + weight;
    maps->evidence[source] = kept * maps->evidence[source] + weight * energy;

    /* A grossly noisy channel would drown the others. */
    const float gross = tuning.gross_ratio * background->typical[MIDDLE];
    float *heard = maps->scratch;
    for (int c = 0; c < channels; c++)
        heard[c] = maps->frame[c] * least(1, gross / background->variance[MIDDLE * channels + c]);
    for (int r = 0; r < channels; r++) {
        float *row = maps->scatter + (source * channels + r) * background->padded;
        for (int c = 0; c < channels; c++)
            row[c] = kept * row[c] + weight * heard[r] * heard[c];
    }
}
