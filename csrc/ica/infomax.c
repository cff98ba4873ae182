/* Extended Infomax (Lee, Girolami and Sejnowski) on whitened data, with u = W z:
 *
 *     W <- W - step G W,    G = E[(u + K tanh u) u'] - I
 *
 * K holds +1 for each peaked source and -1 for each flat one. Each pair G[i][j], G[j][i] is first
 * divided by the likelihood's curvature there. That leaves the solution where it is, and reaches
 * it in tens of iterations rather than thousands. */
#include "../common/directions.h"
#include "whitener.h"

/* Two Gaussian sources have no curvature between them. */
static const float LEAST_CURVATURE = 0.02f;
/* A change whose rows each add up to less than 1 cannot make W singular. */
static const float MOST_CHANGE = 0.9f;
static const float STEP_GROWTH = 1.2f, STEP_CUT = 0.5f;

struct ec_infomax {
    ec_infomax_config config;
    ec_whitener whitener;
    int step; /* between the rows of the matrices below: the rank, padded */
    float *weights, *gradient, *change, *covariance, *product;
    float *slopes; /* [rank]: E[1 + K tanh' u] */
};

static void infomax_lay_out(ec_infomax *ica, ec_arena *arena, const ec_infomax_config *config) {
    const int channels = config->channels, step = ec_padded(channels);
    ica->config = *config;
    ec_whitener_lay_out(&ica->whitener, arena,
                        &(ec_whitener_config){channels, config->samples, config->path});
    ica->weights = ec_take_floats(arena, channels, step);
    ica->gradient = ec_take_floats(arena, channels, step);
    ica->change = ec_take_floats(arena, channels, step);
    ica->covariance = ec_take_floats(arena, channels, step);
    ica->product = ec_take_floats(arena, channels, step);
    ica->slopes = ec_take_floats(arena, 1, channels);
}

size_t ec_infomax_size(const ec_infomax_config *config) {
    if (!ec_valid_shape(config->channels, config->samples) || config->max_iterations < 1 ||
        !(config->tolerance >= 0))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_infomax));
    infomax_lay_out(&(ec_infomax){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_infomax *ec_infomax_init(void *memory, const ec_infomax_config *config) {
    if (!memory || !ec_infomax_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_infomax *ica = ec_take(&arena, 1, 1, sizeof *ica);
    infomax_lay_out(ica, &arena, config);
    return ica;
}

/* Fills gradient, covariance and slopes; returns the gradient's largest entry. */
static float find_gradient(ec_infomax *ica) {
    const ec_whitener *whitener = &ica->whitener;
    const ec_loops *loops = whitener->loops;
    const int rank = whitener->rank, padded = whitener->padded, step = ica->step;
    const float share = 1 / (float)whitener->samples;
    float *sources = whitener->spare, *w = ica->weights, largest = 0;
    loops->mix(sources, (ec_matrix){w, rank, rank, step, 1}, whitener->white, padded);
    for (int r = 0; r < rank; r++)
        ica->slopes[r] = 1 - share * loops->tanh(sources + (size_t)r * padded, padded);
    loops->correlate(ica->product, step, sources, rank, whitener->white, rank, padded);
    loops->correlate(ica->gradient, step, ica->product, rank, w, rank, step);
    loops->correlate(ica->covariance, step, w, rank, w, rank, step);
    for (int r = 0; r < rank; r++) {
        float *row = ica->gradient + r * step;
        const float *covariance = ica->covariance + r * step;
        const float sign = ica->slopes[r] * covariance[r] > share * row[r] ? 1 : -1;
        ica->slopes[r] = 1 + sign * ica->slopes[r];
        for (int k = 0; k < rank; k++) {
            row[k] = covariance[k] + sign * share * row[k] - (float)(k == r);
            largest = fabsf(row[k]) > largest ? fabsf(row[k]) : largest;
        }
    }
    return largest;
}

/* change <- gradient / curvature, where a pair's curvature is [[a, 1], [1, b]]. */
static void find_change(ec_infomax *ica) {
    const int step = ica->step;
    const float *g = ica->gradient;
    for (int r = 0; r < ica->whitener.rank; r++) {
        const float variance = ica->covariance[r * step + r];
        ica->change[r * step + r] = g[r * step + r] / (1 + variance);
        for (int k = 0; k < r; k++) {
            float a = ica->slopes[r] * ica->covariance[k * step + k], b = ica->slopes[k] * variance;
            const float lack = LEAST_CURVATURE - (a + b - sqrtf((a - b) * (a - b) + 4)) / 2;
            if (lack > 0)
                a += lack, b += lack;
            ica->change[r * step + k] = (b * g[r * step + k] - g[k * step + r]) / (a * b - 1);
            ica->change[k * step + r] = (a * g[k * step + r] - g[r * step + k]) / (a * b - 1);
        }
    }
}

static void descend(ec_infomax *ica, float length) {
    const int rank = ica->whitener.rank, step = ica->step;
    for (int r = 0; r < rank; r++) {
        float sum = 0;
        for (int k = 0; k < rank; k++)
            sum += fabsf(ica->change[r * step + k]);
        if (length * sum > MOST_CHANGE)
            length = MOST_CHANGE / sum;
    }
    ica->whitener.loops->mix(ica->product, (ec_matrix){ica->change, rank, rank, step, 1},
                             ica->weights, step);
    for (int i = 0; i < rank * step; i++)
        ica->weights[i] -= length * ica->product[i];
}

ec_ica_report ec_infomax_fit(ec_infomax *ica, const float *x, float *unmixing, float *mixing) {
    ec_whitener *whitener = &ica->whitener;
    const int rank = ec_whiten(whitener, x), step = ica->step = ec_padded(rank);
    ec_ica_report report = {.rank = rank};
    if (rank == 0)
        return report;
    float *matrices[] = {ica->weights, ica->gradient, ica->change, ica->product};
    for (int m = 0; m < 4; m++) /* the padding moves with the rank */
        memset(matrices[m], 0, (size_t)rank * step * sizeof(float));
    for (int r = 0; r < rank; r++)
        ica->weights[r * step + r] = 1;
    for (float length = 1; report.iterations < ica->config.max_iterations;) {
        report.iterations++;
        if ((report.converged = find_gradient(ica) < ica->config.tolerance))
            break;
        const bool overshot = ec_dot(ica->gradient, ica->change, rank * step) < 0;
        length = overshot ? length * STEP_CUT : fminf(1, length * STEP_GROWTH);
        find_change(ica);
        descend(ica, length);
    }
    for (int r = 0; r < rank; r++)
        ec_normalise(ica->weights + r * step, rank);
    if (!ec_whitener_dual(whitener, ica->weights, rank, step, ica->product))
        return (ec_ica_report){0};
    ec_whitener_to_channels(whitener, ica->weights, ica->product, rank, step, unmixing, mixing);
    return report;
}
