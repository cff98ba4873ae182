/* Second-order statistics of the quiet pieces, and how well sources explain a change by them. */
#include "background.h"

#include "arena.h"
#include "cholesky.h"

enum { LEAST_PIECES = 3, MOST_PIECES = 1 << 12 };
static const double SHRINKAGE = 0.003; /* besides what a short history calls for */
static const double VOID_SHARE = 1e-5; /* of a channel's variance */

static void lay_out(ec_background *b, ec_arena *arena, const ec_background_config *config) {
    const int n = b->channels = config->channels, pieces = b->most_pieces = config->most_pieces;
    const int stride = pieces * EC_PIECE_FRAMES + EC_LOOKAHEAD + 1;
    const int rows = n > EC_PREDICTOR ? n : EC_PREDICTOR;
    b->live = ec_take(arena, 1, n, sizeof(bool));
    b->waking = ec_take(arena, 1, n, sizeof(bool));
    b->calm = ec_take(arena, 1, n, sizeof(bool));
    b->used = ec_take(arena, 1, n, sizeof(bool));
    b->odd = ec_take(arena, n, pieces, sizeof(bool));
    b->in_zones = ec_take(arena, 1, pieces, sizeof(bool));
    b->quiet = ec_take(arena, 1, pieces, sizeof(bool));
    b->deviations = ec_take(arena, 1, n, sizeof(double));
    b->whitening = ec_take(arena, n, n, sizeof(double));
    b->measured_waves = ec_take(arena, n, n, sizeof(double));
    b->waves = ec_take(arena, n, n, sizeof(double));
    b->change = ec_take(arena, n, n, sizeof(double));
    b->matrix = ec_take(arena, n, n, sizeof(double));
    for (size_t k = 0; k < sizeof b->vectors / sizeof *b->vectors; k++)
        b->vectors[k] = ec_take(arena, 1, n, sizeof(double));
    b->history = ec_take_floats(arena, EC_HISTORY_ROWS * n, stride);
    b->powers = ec_take_floats(arena, 3 * n, pieces);
    b->rows = ec_take_floats(arena, rows, stride);
    b->source = ec_take_floats(arena, 1, stride);
    b->square = ec_take_floats(arena, rows, rows);
}

size_t ec_background_size(const ec_background_config *config) {
    if (!ec_valid_shape(config->channels, 1) || !ec_within(config->most_pieces, 1, MOST_PIECES))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_background));
    lay_out(&(ec_background){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_background *ec_background_init(void *memory, const ec_background_config *config) {
    if (!memory || !ec_background_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_background *b = ec_take(&arena, 1, 1, sizeof *b);
    lay_out(b, &arena, config);
    b->loops = ec_loops_for(config->path);
    return b;
}

/* ---- The fit ---- */

static bool is_quiet(const ec_background *b, const bool *used, int piece) {
    bool odd = b->in_zones[piece];
    for (int c = 0; c < b->channels; c++) {
        const bool *of_channel = b->odd + (size_t)c * b->most_pieces;
        /* The levels remember the piece before. */
        odd |= used[c] && (of_channel[piece] || (piece && of_channel[piece - 1]));
    }
    return !odd;
}

typedef void signal_maker(const ec_background *b, int channel, float *out);

static void find_covariance(ec_background *b, signal_maker *make, double *covariance) {
    const int n = b->channels, frames = b->quiet_frames;
    for (int c = 0; c < n; c++) {
        make(b, c, b->source);
        ec_gather_quiet(b, b->source, 0, b->rows + (size_t)c * frames);
    }
    b->loops->correlate(b->square, n, b->rows, n, b->rows, n, frames);
    for (int r = 0; r < n; r++)
        for (int c = 0; c < n; c++)
            covariance[r * n + c] =
                b->used[r] && b->used[c] ? (double)b->square[r * n + c] / frames : r == c;
}

/* Whether the waves' correlation matrix has an eigenvalue under VOID_SHARE. */
static bool has_void(ec_background *b) {
    const int n = b->channels;
    memcpy(b->matrix, b->measured_waves, (size_t)n * n * sizeof *b->matrix);
    for (int c = 0; c < n; c++)
        b->matrix[c * n + c] *= 1 - VOID_SHARE;
    return !ec_make_whitening(b->matrix, n);
}

ec_fit_result ec_background_fit(ec_background *b, const bool *used) {
    const int n = b->channels;
    int channels = 0, pieces = 0;
    for (int c = 0; c < n; c++)
        channels += used[c];
    for (int p = 0; p < b->pieces; p++)
        pieces += is_quiet(b, used, p);
    if (!channels || pieces < LEAST_PIECES)
        return EC_TOO_LITTLE_QUIET;
    for (int p = 0; p < b->pieces; p++)
        b->quiet[p] = is_quiet(b, used, p);
    b->quiet_frames = pieces * EC_PIECE_FRAMES - b->quiet[0] * ec_piece_start(0);
    memmove(b->used, used, (size_t)n * sizeof *used);

    find_covariance(b, ec_slow_waves, b->measured_waves);
    find_covariance(b, ec_changes, b->change);
    b->has_void = has_void(b);
    memcpy(b->waves, b->measured_waves, (size_t)n * n * sizeof *b->waves);
    const double inflation = 1 + SHRINKAGE + (double)channels / b->quiet_frames;
    b->mean_variance = 0;
    for (int c = 0; c < n; c++) {
        b->mean_variance += used[c] * b->waves[c * n + c] / channels;
        b->waves[c * n + c] *= inflation;
        b->change[c * n + c] *= inflation;
        b->deviations[c] = used[c] ? sqrt(b->change[c * n + c]) : INFINITY;
    }
    memcpy(b->whitening, b->change, (size_t)n * n * sizeof *b->change);
    if (!ec_make_whitening(b->whitening, n)) {
        b->quiet_frames = 0;
        return EC_SINGULAR;
    }
    for (int c = 0; c < n; c++)
        b->whitening[c * n + c] *= used[c];
    return EC_FITTED;
}

void ec_background_fill_void(ec_background *b, const double *projector) {
    for (int i = 0; i < b->channels * b->channels; i++)
        b->waves[i] += b->mean_variance * projector[i];
}

/* ---- Generalised least squares, with a map's errors as noise that grows with the event ---- */

/* Writes the whitening for that noise, and returns the likelihood's price for it. */
static double allow_errors(ec_background *b, const double *change, const ec_source *sources,
                           int count) {
    const int n = b->channels;
    memcpy(b->matrix, b->change, (size_t)n * n * sizeof *b->matrix);
    for (const ec_source *s = sources; s < sources + count; s++) {
        /* Capped, or the errors could excuse any jump, if only it were large enough. */
        const double size = fmin(fabs(ec_inner(s->weights, change, n)), s->large_size);
        for (int c = 0; c < n; c++)
            b->matrix[c * n + c] += b->used[c] * size * size * s->map_variances[c];
    }
    double looseness = 0;
    for (int c = 0; c < n; c++)
        looseness += log(b->matrix[c * n + c] / b->change[c * n + c]);
    return ec_make_whitening(b->matrix, n) ? looseness : NAN;
}

ec_explanation ec_background_explain(ec_background *b, const double *change,
                                     const ec_source *sources, int count) {
    const int n = b->channels;
    const double *whitening = count ? b->matrix : b->whitening;
    double *rest = b->vectors[EC_SOURCES], **maps = b->vectors;
    ec_explanation result = {.looseness = count ? allow_errors(b, change, sources, count) : 0};
    ec_keep_used(b, change, rest);
    ec_whiten_vector(whitening, rest, n);
    for (int k = 0; k < count; k++) {
        ec_keep_used(b, sources[k].map, maps[k]);
        ec_whiten_vector(whitening, maps[k], n);
        for (int earlier = 0; earlier < k; earlier++)
            ec_reject(maps[k], maps[earlier], n);
        ec_make_unit(maps[k], n);
        ec_reject(rest, maps[k], n);
    }
    result.misfit = ec_inner(rest, rest, n);

    ec_pull_back(whitening, rest, n);
    for (int k = 0; k < count; k++)
        ec_pull_back(whitening, maps[k], n);
    result.relief = -1;
    for (int c = 0; c < n; c++) {
        double whole = 0, explained = 0; /* of the channel's precision */
        for (int r = c; r < n; r++)
            whole += whitening[r * n + c] * whitening[r * n + c];
        for (int k = 0; k < count; k++)
            explained += maps[k][c] * maps[k][c];
        const double precision = fmax(whole - explained, 1e-6 * whole);
        if (b->used[c] && rest[c] * rest[c] > result.relief * precision) {
            result.suspect = c;
            result.relief = rest[c] * rest[c] / precision;
        }
    }
    return result;
}
