/* The filters that follow from a background: across the channels, and then along time. */
#include "background.h"
#include "cholesky.h"

static const double SAME_OVERLAP = 0.9; /* squared cosine of two whitened maps */
static const double OWN_NOISE = 1e-5;   /* of a channel's variance */
static const double PI = 3.14159265358979323846;

/* Replaces each map with the x of (waves + errors) x = map. */
static bool match_maps(ec_background *b, const double *errors, double **maps, int count) {
    const int n = b->channels;
    memcpy(b->matrix, b->waves, (size_t)n * n * sizeof *b->matrix);
    for (int c = 0; c < n && errors; c++)
        b->matrix[c * n + c] += errors[c];
    if (!ec_make_whitening(b->matrix, n))
        return false;
    for (int k = 0; k < count; k++) {
        ec_whiten_vector(b->matrix, maps[k], n);
        ec_pull_back(b->matrix, maps[k], n);
    }
    return true;
}

/* Passes each map whole and blocks the other, with the least brain activity. */
static int find_weights(ec_background *b, const double *given, const double *doubts, int count,
                        double *weights) {
    const int n = b->channels;
    double **maps = b->vectors, **matched = maps + EC_SOURCES, *errors = matched[EC_SOURCES];
    for (int k = 0; k < count; k++) {
        ec_keep_used(b, given + k * n, maps[k]);
        ec_keep_used(b, given + k * n, matched[k]);
    }
    if (count == 2) {
        if (!match_maps(b, NULL, matched, count))
            return 0;
        const double overlap = ec_inner(maps[0], matched[1], n);
        if (overlap * overlap >
            SAME_OVERLAP * ec_inner(maps[0], matched[0], n) * ec_inner(maps[1], matched[1], n))
            count = 1;
    }
    /* So that a doubtful map is not relied on to cancel. */
    memset(errors, 0, (size_t)n * sizeof *errors);
    for (int k = 0; k < count; k++) {
        const double energy = ec_inner(maps[k], maps[k], n);
        double plain_noise = 0;
        for (int r = 0; r < n; r++)
            plain_noise += maps[k][r] * ec_inner(b->waves + r * n, maps[k], n) / (energy * energy);
        for (int c = 0; c < n; c++)
            errors[c] += plain_noise * doubts[k * n + c];
        memcpy(matched[k], maps[k], (size_t)n * sizeof **maps);
    }
    double gains[EC_SOURCES * EC_SOURCES];
    if (!match_maps(b, errors, matched, count))
        return 0;
    for (int i = 0; i < count * count; i++)
        gains[i] = ec_inner(matched[i / count], maps[i % count], n);
    if (!ec_make_whitening(gains, count))
        return 0;
    for (int c = 0; c < n; c++) {
        double column[EC_SOURCES] = {matched[0][c], matched[count - 1][c]};
        ec_whiten_vector(gains, column, count);
        ec_pull_back(gains, column, count);
        for (int k = 0; k < count; k++)
            weights[k * n + c] = column[k];
    }
    return count;
}

/* Leaves in b->rows what a predictor reads of a source at each quiet frame: lags, then levels. */
static void gather_inputs(ec_background *b, const double *weights) {
    for (int row = 0; row < EC_HISTORY_ROWS; row++) {
        float *restrict source = memset(b->source, 0, (size_t)b->stride * sizeof(float));
        for (int c = 0; c < b->channels; c++) {
            const float *channel = ec_history_row(b, row, c), weight = (float)weights[c];
            for (int f = 0; f < b->stride; f++)
                source[f] += weight * channel[f];
        }
        for (int lag = 0; lag <= (row ? 0 : EC_LAGS); lag++) {
            const int input = row ? EC_LAGS + row : lag;
            ec_gather_quiet(b, source, lag, b->rows + (size_t)input * b->quiet_frames);
        }
    }
}

/* Least squares for the newest velocity from the other inputs, each with this energy of noise. */
static bool find_predictor(ec_background *b, double noise, double *predictor) {
    enum { PAST = EC_PREDICTOR - 1 };
    const float *gram = b->square;
    b->loops->correlate(b->square, EC_PREDICTOR, b->rows, EC_PREDICTOR, b->rows, EC_PREDICTOR,
                        b->quiet_frames);
    double past[PAST * PAST];
    predictor[0] = 1;
    for (int r = 0; r < PAST; r++) {
        for (int c = 0; c < PAST; c++)
            past[r * PAST + c] = gram[(1 + r) * EC_PREDICTOR + 1 + c];
        /* A frame's worth of ridge. */
        past[r * PAST + r] = (past[r * PAST + r] + noise) * (1 + 1.0 / b->quiet_frames);
        predictor[1 + r] = -gram[1 + r];
    }
    if (!ec_make_whitening(past, PAST))
        return false;
    ec_whiten_vector(past, predictor + 1, PAST);
    ec_pull_back(past, predictor + 1, PAST);
    return true;
}

/* The predictor's answer to a smooth ramp, scaled to unit variance on its output `white`. */
static void match_ramp(ec_background *b, const double *predictor, const float *white,
                       double optimism, double *matched) {
    float taps[EC_RAMP];
    int offsets[EC_RAMP];
    for (int k = 0; k < EC_RAMP; k++) {
        matched[k] = 0;
        for (int lag = 0; lag <= k; lag++)
            matched[k] += predictor[lag] * sin(PI * (k - lag + 0.5) / EC_RAMP);
        taps[k] = (float)matched[k];
        offsets[k] = k;
    }
    const int count = b->quiet_frames - EC_RAMP + 1;
    b->loops->fir(b->rows, white, offsets, taps, EC_RAMP, count);
    const double power = fmax((double)b->loops->dot(b->rows, b->rows, count) / count,
                              0.01 * ec_inner(matched, matched, EC_RAMP));
    for (int k = 0; k < EC_RAMP; k++)
        matched[k] /= sqrt(power * optimism);
}

static bool find_temporal_filters(ec_background *b, const double *weights, double *predictor,
                                  double *matched) {
    const int n = b->channels, frames = b->quiet_frames;
    /* Identical channels can cancel exactly, so credit each with a little noise of its own. */
    double noise = 0;
    for (int c = 0; c < n; c++)
        noise += OWN_NOISE * frames * weights[c] * weights[c] * b->change[c * n + c];
    gather_inputs(b, weights);
    if (!find_predictor(b, noise, predictor))
        return false;

    /* From the frames themselves: under a steep drift, the Gram matrix has too few digits. */
    float taps[EC_PREDICTOR], *white = b->source;
    for (int k = 0; k < EC_PREDICTOR; k++)
        taps[k] = (float)predictor[k];
    b->loops->mix(white, (ec_matrix){taps, 1, EC_PREDICTOR, 0, 1}, b->rows, frames);
    const double energy =
        b->loops->dot(white, white, frames) + noise * ec_inner(predictor, predictor, EC_PREDICTOR);
    /* A fit does better on its own data than on what comes next. */
    const double optimism = (double)(frames + 2 * EC_PREDICTOR) / (frames - EC_PREDICTOR);
    const double gain = 1 / sqrt(energy / frames * optimism);
    for (int k = 0; k < EC_PREDICTOR; k++)
        predictor[k] *= gain;
    for (int f = 0; f < frames; f++)
        white[f] *= (float)gain;
    match_ramp(b, predictor, white, optimism, matched);
    return true;
}

int ec_background_design(ec_background *b, const double *maps, const double *doubts, int count,
                         double *weights, double *predictors, double *matched) {
    count = find_weights(b, maps, doubts, count, weights);
    for (int k = 0; k < count; k++)
        if (!find_temporal_filters(b, weights + k * b->channels, predictors + k * EC_PREDICTOR,
                                   matched + k * EC_RAMP))
            return 0;
    return count;
}
