/* Blind extraction of complex sources y = u + iv, one at a time, at the maxima of
 *
 *     K = E|y|^4 / (E|y|^2)^2 - |E y^2|^2 / (E|y|^2)^2 - 2.
 *
 * A complex signal is kept as one real row: its real part, then its imaginary part. Beside each
 * channel z stands the row of iz, so real weights on the rows are complex weights on the channels,
 * and the real whitener serves. A white row has E|y|^2 = 2. */
#include "../common/directions.h"
#include "../ica/whitener.h"

struct ec_extractor {
    ec_extractor_config config;
    ec_whitener whitener;
    float *rows;           /* [2 channels][2 samples] */
    float *source, *other; /* [2 samples], padded */
    float *weights, *next; /* [2 channels] */
};

static void extractor_lay_out(ec_extractor *e, ec_arena *arena, const ec_extractor_config *config) {
    const int rows = 2 * config->channels, length = 2 * config->samples;
    e->config = *config;
    ec_whitener_lay_out(&e->whitener, arena, &(ec_whitener_config){rows, length, config->path});
    e->rows = ec_take_floats(arena, rows, length);
    e->source = ec_take_floats(arena, 1, ec_padded(length));
    e->other = ec_take_floats(arena, 1, ec_padded(length));
    e->weights = ec_take_floats(arena, 1, rows);
    e->next = ec_take_floats(arena, 1, rows);
}

size_t ec_extractor_size(const ec_extractor_config *config) {
    if (!ec_within(config->channels, 1, EC_MAX_CHANNELS / 2) ||
        !ec_within(config->samples, 1, EC_MAX_SAMPLES / 2) ||
        !ec_within(config->sources, 1, config->channels) || config->max_iterations < 1 ||
        !(config->tolerance >= 0))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_extractor));
    extractor_lay_out(&(ec_extractor){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_extractor *ec_extractor_init(void *memory, const ec_extractor_config *config) {
    if (!memory || !ec_extractor_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_extractor *e = ec_take(&arena, 1, 1, sizeof *e);
    extractor_lay_out(e, &arena, config);
    return e;
}

static void times_i(float *restrict out, const float *restrict y, int n) {
    for (int i = 0; i < n; i++) {
        out[i] = -y[n + i];
        out[n + i] = y[i];
    }
}

/* weights <- the inner product of each white row with `signal`. */
static void correlate(const ec_extractor *e, const float *signal, float *weights) {
    const ec_whitener *w = &e->whitener;
    w->loops->correlate(weights, 0, signal, 1, w->white, w->rank, w->padded);
}

/* Starts at the sample farthest from the origin, which a peaked source is likeliest to own. */
static bool start(ec_extractor *e) {
    const ec_whitener *w = &e->whitener;
    float *distances = memset(e->other, 0, (size_t)w->padded * sizeof(float));
    const int n = e->config.samples;
    for (int r = 0; r < w->rank; r++) {
        const float *row = w->white + (size_t)r * w->padded;
        for (int i = 0; i < n; i++)
            distances[i] += row[i] * row[i];
    }
    int farthest = 0;
    for (int i = 1; i < n; i++)
        if (distances[i] > distances[farthest])
            farthest = i;
    for (int r = 0; r < w->rank; r++)
        e->weights[r] = w->white[(size_t)r * w->padded + farthest];
    return ec_normalise(e->weights, w->rank);
}

/* Makes the weights' source, and in `other` the derivative of its kurtosis by each sample.
 * Returns K. */
static float evaluate(ec_extractor *e) {
    const ec_whitener *w = &e->whitener;
    const int n = e->config.samples;
    const ec_loops *loops = w->loops;
    loops->mix(e->source, (ec_matrix){e->weights, 1, w->rank, 0, 1}, w->white, w->padded);
    const float *u = e->source, *v = u + n;
    const float uu = loops->dot(u, u, n) / (float)n, vv = loops->dot(v, v, n) / (float)n;
    const float power = uu + vv, real = uu - vv, imaginary = 2 * loops->dot(u, v, n) / (float)n;
    for (int i = 0; i < n; i++) {
        const float excess = u[i] * u[i] + v[i] * v[i] - 2 * power;
        e->other[i] = (excess - real) * u[i] - imaginary * v[i];
        e->other[n + i] = (excess + real) * v[i] - imaginary * u[i];
    }
    return loops->dot(e->other, e->source, 2 * n) / ((float)n * power * power);
}

/* Takes all that `signal`, of unit variance, explains out of the white rows. */
static void deflate(ec_extractor *e, const float *signal) {
    const ec_whitener *w = &e->whitener;
    correlate(e, signal, e->next);
    for (int r = 0; r < w->rank; r++) {
        float *row = w->white + (size_t)r * w->padded;
        const float weight = e->next[r] / (float)w->samples;
        for (int i = 0; i < w->samples; i++)
            row[i] -= weight * signal[i];
    }
}

static void climb(ec_extractor *e, ec_ica_report *report) {
    const int rank = e->whitener.rank;
    bool settled = false;
    int iterations = 0;
    while (!settled && iterations < e->config.max_iterations) {
        iterations++;
        evaluate(e);
        correlate(e, e->other, e->next);
        if (!ec_normalise(e->next, rank))
            break;
        settled = ec_settled(e->weights, e->next, rank, e->config.tolerance);
        memcpy(e->weights, e->next, (size_t)rank * sizeof(float));
    }
    report->converged &= settled;
    if (iterations > report->iterations)
        report->iterations = iterations;
}

ec_ica_report ec_extractor_fit(ec_extractor *e, const float *z, float *sources, float *kurtosis) {
    const int n = e->config.samples;
    for (size_t c = 0; c < (size_t)e->config.channels; c++) {
        float *row = e->rows + 4 * c * n;
        e->whitener.loops->centre(row, z + 2 * c * n, n);
        e->whitener.loops->centre(row + n, z + (2 * c + 1) * n, n);
        times_i(row + 2 * n, row, n);
    }
    const int available = ec_whiten(&e->whitener, e->rows) / 2;
    ec_ica_report report = {.converged = available > 0};
    while (report.rank < available && report.rank < e->config.sources && start(e)) {
        climb(e, &report);
        kurtosis[report.rank++] = evaluate(e);
        for (int i = 0; i < 2 * n; i++)
            *sources++ = e->source[i] * sqrtf(0.5f);
        times_i(e->other, e->source, n);
        deflate(e, e->source);
        deflate(e, e->other);
    }
    return report;
}
