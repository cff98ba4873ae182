/* For each band and source, minimum-variance (MVDR) weights pass the source's map, and block the
 * others as far as they stand above the background.
 *
 * The covariance is loaded with a share of each channel's present power. For a blink that stands
 * for the errors of its map. For a faulty electrode it takes the channel out of the beams at once,
 * and the more surely the larger the fault is. */
#include "parts.h"

static void beamformer_lay_out(ec_beamformer *beamformer, ec_arena *arena, int channels) {
    beamformer->channels = channels;
    patterns_lay_out(&beamformer->whitened, arena, FRAME + 1, channels);
    beamformer->weights = ec_take_floats(arena, SOURCES * BANDS, channels);
}

/* Each beam's deflections over the window, with the weights as they stand. */
static void form_deflections(ec_beamformer *beamformer, int band, const ec_bands *input,
                             const ec_loops *loops) {
    const int channels = beamformer->channels;
    const ec_matrix weights = {beamformer->weights + band * channels, SOURCES, channels,
                               BANDS * channels, 1};
    loops->mix(*beamformer->deflection[band], weights, input->deflection[band * channels], WINDOW);
}

/* The mean square of what the last hop's two main beams leave unexplained of a channel. */
static float unexplained_power(const ec_beamformer *beamformer, int band, int channel,
                               const ec_bands *input, const ec_maps *maps, const ec_loops *loops) {
    const int channels = beamformer->channels;
    const float vertical = maps->current[channel], horizontal = maps->current[channels + channel];
    ec_window rest;
    for (int t = 0; t < WINDOW; t++)
        rest[t] = input->deflection[band * channels + channel][t] -
                  vertical * beamformer->deflection[band][VERTICAL][t] -
                  horizontal * beamformer->deflection[band][HORIZONTAL][t];
    return loops->short_dot(rest, rest, WINDOW) / WINDOW;
}

static void load(ec_beamformer *beamformer, int band, const ec_bands *input,
                 const ec_background *background, const ec_maps *maps, float *loading) {
    const int channels = beamformer->channels;
    const float share = tuning.beam_loading + sparse_loading(background);
    bool formed = false;
    for (int c = 0; c < channels; c++) {
        const int at = band * channels + c;
        const float variance = background->variance[at], power = background->power[at];
        const float usual = tuning.outlier_ratio * variance;
        loading[c] = share * variance + tuning.map_error * power;
        if (power > usual) {
            if (!formed)
                form_deflections(beamformer, band, input, background->loops);
            formed = true;
            const float rest =
                unexplained_power(beamformer, band, c, input, maps, background->loops);
            loading[c] += tuning.fault_share * (clamp(rest, usual, power) - usual);
        }
    }
}

static void design(ec_beamformer *beamformer, int band, const ec_background *background,
                   const ec_maps *maps) {
    const int channels = beamformer->channels, padded = background->padded;
    const ec_patterns *whitened = &beamformer->whitened;
    float cosines[SOURCES][SOURCES], lengths[SOURCES];
    for (int s = 0; s < SOURCES; s++) {
        lengths[s] = sqrtf(whitened->gram[s][s] + 1e-12f / background->typical[band]);
        for (int k = 0; k < SOURCES; k++)
            cosines[s][k] = whitened_cosine(whitened, s, k);
        cosines[s][s] = 1 + tuning.null_leak + 1 / (1 + maps->contrast[s]);
    }
    beamformer->overlap[band] = cosines[VERTICAL][HORIZONTAL] * cosines[VERTICAL][HORIZONTAL];
    beamformer->misfit[band] = whitened->gram[FRAME][FRAME];

    for (int s = 0; s < SOURCES; s++) {
        /* The cross product of the other two rows is the blend of filters that blocks them. */
        const float *a = cosines[(s + 1) % SOURCES], *b = cosines[(s + 2) % SOURCES];
        const float blend[] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                               a[0] * b[1] - a[1] * b[0]};
        const float passed = dot(blend, cosines[s], SOURCES) - blend[s] * (cosines[s][s] - 1);
        float *weights = beamformer->weights + (s * BANDS + band) * channels;
        memset(weights, 0, channels * sizeof *weights);
        for (int k = 0; k < SOURCES; k++)
            add_scaled(weights, blend[k] / (passed * lengths[s]) / lengths[k],
                       whitened->filters + k * channels, channels);

        const float *frame = whitened->patterns + FRAME * channels;
        beamformer->misfit[band] -= dot(weights, frame, channels) * whitened->gram[s][FRAME];
        beamformer->loaded[s][band] = blend[s] / (passed * lengths[s]) / lengths[s];
        background->loops->mix(background->scratch, (ec_matrix){weights, 1, channels, 0, 1},
                               covariance_row(background, band, 0), padded);
        beamformer->noise[s][band] = dot(background->scratch, weights, channels);
    }
}

/* False if there is no background yet to steer against. */
static bool beamformer_steer(ec_beamformer *beamformer, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             ec_solver *solver) {
    const int channels = beamformer->channels, rows = BANDS * channels;
    float *patterns = beamformer->whitened.patterns;
    memcpy(patterns, maps->current, SOURCES * channels * sizeof *patterns);
    for (int b = 0; b < BANDS; b++) {
        for (int c = 0; c < channels; c++)
            patterns[FRAME * channels + c] = input->deflection[b * channels + c][NEWEST];
        load(beamformer, b, input, background, maps, solver->loading);
        if (!solver_solve(solver, background, b, &beamformer->whitened))
            return false;
        design(beamformer, b, background, maps);
        form_deflections(beamformer, b, input, background->loops);
    }
    /* The whole window is formed anew, so a map found during a blink applies from its start. */
    background->loops->mix(*beamformer->velocity,
                           (ec_matrix){beamformer->weights, SOURCES, rows, rows, 1}, *input->band,
                           WINDOW);
    for (int s = 0; s < SOURCES; s++) {
        const float *map = maps->current + s * channels;
        float precision = 0;
        for (int c = 0; c < channels; c++)
            precision += map[c] * map[c] / over_bands(background->variance, channels, c);
        beamformer->scale[s] =
            sqrtf(precision > 0 ? 1 / precision : over_bands(background->typical, 1, 0));
    }
    return true;
}
