/* For each band and source, minimum-variance (MVDR) weights pass the source's map and all but
 * block the other's.
 *
 * The covariance is loaded with a share of each channel's present power. For a blink that stands
 * for the errors of its map. For a faulty electrode it takes the channel out of the beams at once,
 * and the more surely the larger the fault is. */
#include "parts.h"

enum { FRAME = EC_SOURCES, SIDES }; /* the right-hand sides: the maps, then the newest frame */

static void beamformer_lay_out(ec_beamformer *beamformer, ec_arena *arena, int channels) {
    beamformer->channels = channels;
    beamformer->width = ec_padded(channels + SIDES);
    beamformer->weights = ec_take_floats(arena, EC_SOURCES * BANDS, channels);
    beamformer->system = ec_take_floats(arena, channels, beamformer->width);
    beamformer->column = ec_take_floats(arena, 2, beamformer->width);
    beamformer->solved = ec_take_floats(arena, EC_SOURCES, channels);
}

/* Each beam's deflections over the window, with the weights as they stand. */
static void form_deflections(ec_beamformer *beamformer, int band, const ec_bands *input,
                             const ec_loops *loops) {
    const int channels = beamformer->channels;
    const ec_matrix weights = {beamformer->weights + band * channels, EC_SOURCES, channels,
                               BANDS * channels, 1};
    loops->mix(*beamformer->deflection[band], weights, input->deflection[band * channels], WINDOW);
}

/* The mean square of what the last hop's beams leave unexplained of a channel. */
static float unexplained_power(const ec_beamformer *beamformer, int band, int channel,
                               const ec_bands *input, const ec_maps *maps, const ec_loops *loops) {
    const int channels = beamformer->channels;
    const float vertical = maps->current[channel];
    const float horizontal = maps->known[HORIZONTAL] ? maps->current[channels + channel] : 0;
    ec_window rest;
    for (int t = 0; t < WINDOW; t++)
        rest[t] = input->deflection[band * channels + channel][t] -
                  vertical * beamformer->deflection[band][VERTICAL][t] -
                  horizontal * beamformer->deflection[band][HORIZONTAL][t];
    return loops->dot(rest, rest, WINDOW) / WINDOW;
}

/* system = [loaded covariance | maps, newest frame]. A flat channel's row is left out. */
static void pose(ec_beamformer *beamformer, int band, const ec_bands *input,
                 const ec_background *background, const ec_maps *maps, const ec_loops *loops,
                 const ec_tuning *tuning) {
    const int channels = beamformer->channels;
    const float loading =
        tuning->loading + tuning->sparse_loading * (float)channels / (background->hops + 1);
    form_deflections(beamformer, band, input, loops);
    for (int c = 0; c < channels; c++) {
        const int at = band * channels + c;
        float *row = beamformer->system + c * beamformer->width;
        memcpy(row, background->covariance + at * background->padded, channels * sizeof *row);
        const float variance = background->variance[at], power = background->power[at];
        const float fault =
            least(power, unexplained_power(beamformer, band, c, input, maps, loops)) -
            tuning->outlier_ratio * variance;
        row[c] +=
            loading * variance + tuning->map_error * power + tuning->fault_share * most(0, fault);
        for (int s = 0; s < EC_SOURCES; s++)
            row[channels + s] = maps->current[s * channels + c];
        row[channels + FRAME] = input->deflection[at][NEWEST];
    }
}

/* Cholesky's method by rows: [R | B] becomes [U | inverse(U') B], where U'U = R. The diagonal
 * holds reciprocals, and a row that is left out holds zeros. */
static bool factorise(ec_beamformer *beamformer, const float *reliability, const ec_loops *loops) {
    const int width = beamformer->width;
    float *column = beamformer->column, *reduced = column + width;
    for (int r = 0; r < beamformer->channels; r++) {
        float *row = beamformer->system + r * width;
        for (int k = 0; k < r; k++)
            column[k] = -beamformer->system[k * width + r];
        column[r] = 1;
        loops->mix(reduced, (ec_matrix){column, 1, r + 1, 0, 1}, beamformer->system, width);
        if (reliability[r] > 0 && !(reduced[r] > 0))
            return false;
        const float reciprocal = reliability[r] > 0 ? 1 / sqrtf(reduced[r]) : 0;
        memset(row, 0, r * sizeof *row);
        row[r] = reciprocal;
        for (int c = r + 1; c < width; c++)
            row[c] = reciprocal * reduced[c];
    }
    return true;
}

/* gram = B' inverse(R) B, and solved = inverse(R) maps. */
static void substitute(ec_beamformer *beamformer, float gram[SIDES][SIDES]) {
    const int channels = beamformer->channels;
    for (int r = channels - 1; r >= 0; r--) {
        const float *row = beamformer->system + r * beamformer->width, *sides = row + channels;
        for (int i = 0; i < SIDES; i++)
            for (int j = 0; j < SIDES; j++)
                gram[i][j] += sides[i] * sides[j];
        for (int s = 0; s < EC_SOURCES; s++) {
            float *solved = beamformer->solved + s * channels, rest = sides[s];
            for (int c = r + 1; c < channels; c++)
                rest -= row[c] * solved[c];
            solved[r] = rest * row[r];
        }
    }
}

static void design(ec_beamformer *beamformer, int band, float gram[SIDES][SIDES],
                   const ec_background *background, const ec_maps *maps, const ec_loops *loops,
                   const ec_tuning *tuning) {
    const int channels = beamformer->channels, padded = background->padded;
    /* A map that lies on flat channels alone must not divide by zero. */
    for (int s = 0; s < EC_SOURCES; s++)
        gram[s][s] += 1e-12f / background->typical[band];
    const float cross = gram[VERTICAL][HORIZONTAL];
    beamformer->overlap[band] = cross / gram[0][0] * (cross / gram[1][1]);
    beamformer->misfit[band] = gram[FRAME][FRAME];
    for (int s = 0, other = 1; s < EC_SOURCES; s++, other--) {
        const float blocked =
            maps->known[other] ? tuning->null_depth * cross / gram[other][other] : 0;
        const float passed = gram[s][s] - blocked * cross;
        float *weights = beamformer->weights + (s * BANDS + band) * channels;
        const float *own = beamformer->solved + s * channels;
        const float *others = beamformer->solved + other * channels;
        for (int c = 0; c < channels; c++)
            weights[c] = (own[c] - blocked * others[c]) / passed;

        const float deflection = (gram[s][FRAME] - blocked * gram[other][FRAME]) / passed;
        if (s == VERTICAL || maps->known[s])
            beamformer->misfit[band] -= deflection * gram[s][FRAME];
        beamformer->loaded[s][band] = 1 / passed;
        loops->mix(background->scratch, (ec_matrix){weights, 1, channels, 0, 1},
                   background->covariance + band * channels * padded, padded);
        beamformer->noise[s][band] = loops->dot(background->scratch, weights, channels);
    }
}

/* False if there is no background yet to steer against. */
static bool beamformer_steer(ec_beamformer *beamformer, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             const ec_loops *loops, const ec_tuning *tuning) {
    const int channels = beamformer->channels, rows = BANDS * channels;
    for (int b = 0; b < BANDS; b++) {
        float gram[SIDES][SIDES] = {{0}};
        pose(beamformer, b, input, background, maps, loops, tuning);
        if (!(background->typical[b] > 0 && factorise(beamformer, background->reliability, loops)))
            return false;
        substitute(beamformer, gram);
        design(beamformer, b, gram, background, maps, loops, tuning);
        form_deflections(beamformer, b, input, loops);
    }
    /* The whole window is formed anew, so a map found during a blink applies from its start. */
    loops->mix(*beamformer->velocity, (ec_matrix){beamformer->weights, EC_SOURCES, rows, rows, 1},
               *input->band, WINDOW);
    for (int s = 0; s < EC_SOURCES; s++) {
        const float *map = maps->current + s * channels;
        float precision = 0;
        for (int c = 0; c < channels; c++)
            precision += map[c] * map[c] / over_bands(background->variance, channels, c);
        beamformer->scale[s] = 1 / sqrtf(precision);
    }
    return true;
}
