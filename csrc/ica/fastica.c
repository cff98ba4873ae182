/* FastICA (Hyvarinen's fixed point) on whitened data z:  w <- E[z g(w.z)] - E[g'(w.z)] w. */
#include <math.h>

#include "../common/directions.h"
#include "whitener.h"

/* Each step multiplies a small singular value by 1.5, so this many span float32's precision. */
enum { MAX_DECORRELATION_STEPS = 60 };

struct ec_fastica {
    ec_fastica_config config;
    ec_whitener whitener;
    int step;        /* between the rows of the matrices below: the rank, padded */
    float *rotation; /* the components' directions in white space */
    float *next, *gram, *product;
};

static void fastica_lay_out(ec_fastica *ica, ec_arena *arena, const ec_fastica_config *config) {
    const int channels = config->channels, step = ec_padded(channels);
    ica->config = *config;
    ec_whitener_lay_out(&ica->whitener, arena,
                        &(ec_whitener_config){channels, config->samples, config->path});
    ica->rotation = ec_take_floats(arena, channels, step);
    ica->next = ec_take_floats(arena, channels, step);
    ica->gram = ec_take_floats(arena, channels, step);
    ica->product = ec_take_floats(arena, channels, step);
}

size_t ec_fastica_size(const ec_fastica_config *config) {
    if (!ec_valid_shape(config->channels, config->samples) || config->max_iterations < 1 ||
        !(config->tolerance >= 0))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_fastica));
    fastica_lay_out(&(ec_fastica){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_fastica *ec_fastica_init(void *memory, const ec_fastica_config *config) {
    if (!memory || !ec_fastica_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_fastica *ica = ec_take(&arena, 1, 1, sizeof *ica);
    fastica_lay_out(ica, &arena, config);
    return ica;
}

/* Uniform in [-1, 1), from a linear congruential generator that the reference repeats. */
static float draw(uint32_t *state) {
    *state = *state * 1664525u + 1013904223u;
    return (float)(*state >> 8) / (1 << 23) - 1;
}

static bool orthonormalise(const ec_fastica *ica, float *w, int rows) {
    return ec_orthonormalise(w, ica->whitener.rank, ica->rotation, rows, ica->step);
}

static void choose_start(ec_fastica *ica, const float *start, int start_rows) {
    const ec_whitener *whitener = &ica->whitener;
    const int rank = whitener->rank, channels = whitener->channels;
    uint32_t random = ica->config.seed;
    for (int r = 0; r < rank; r++) {
        float *w = ica->rotation + r * ica->step;
        for (int k = 0; k < rank && r < start_rows; k++)
            w[k] = ec_dot(start + r * channels, whitener->maps + k * channels, channels);
        while (!orthonormalise(ica, w, r))
            for (int k = 0; k < rank; k++)
                w[k] = draw(&random);
    }
}

/* The fixed-point step for `rows` directions, into `next`. It is left scaled by the sample count,
 * since normalisation follows. */
static void advance(ec_fastica *ica, const float *w, int rows) {
    const ec_whitener *whitener = &ica->whitener;
    const ec_loops *loops = whitener->loops;
    const int rank = whitener->rank, padded = whitener->padded, step = ica->step;
    float *sources = whitener->spare, *slopes = ica->product;
    loops->mix(sources, (ec_matrix){w, rows, rank, step, 1}, whitener->white, padded);
    for (int r = 0; r < rows; r++) {
        float *source = sources + (size_t)r * padded;
        slopes[r] = ica->config.contrast == EC_CUBE
                        ? 3 * loops->cube(source, padded)
                        : (float)whitener->samples - loops->tanh(source, padded);
    }
    loops->correlate(ica->next, step, sources, rows, whitener->white, rank, padded);
    for (int r = 0; r < rows; r++)
        for (int k = 0; k < rank; k++)
            ica->next[r * step + k] -= slopes[r] * w[r * step + k];
}

/* next <- (next next')^(-1/2) next, by Newton-Schulz steps W <- W (3 I - W'W) / 2, which need only
 * matrix products. False if `next` is singular. */
static bool decorrelate(ec_fastica *ica) {
    const ec_loops *loops = ica->whitener.loops;
    const int rank = ica->whitener.rank, step = ica->step, size = rank * step;
    const float energy = loops->dot(ica->next, ica->next, size);
    if (!(energy > 0 && isfinite(energy)))
        return false;
    const float scale = 1.5f / sqrtf(energy); /* singular values must start below sqrt(3) */
    for (int i = 0; i < size; i++)
        ica->next[i] *= scale;
    for (int n = 0; n < MAX_DECORRELATION_STEPS; n++) {
        float *w = ica->next, error = 0;
        loops->mix(ica->gram, (ec_matrix){w, rank, rank, 1, step}, w, step);
        for (int r = 0; r < rank; r++) {
            error += fabsf(ica->gram[r * step + r] - 1);
            ica->gram[r * step + r] -= 3;
        }
        for (int i = 0; i < size; i++)
            ica->gram[i] *= -0.5f;
        loops->mix(ica->product, (ec_matrix){w, rank, rank, step, 1}, ica->gram, step);
        ica->next = ica->product;
        ica->product = w;
        /* After one step no singular value exceeds 1, so the diagonal tells the whole error. The
         * step just taken has squared it. */
        if (n > 0 && error < 3e-4f)
            return true;
    }
    return false;
}

/* Replaces w with `next`; true if no direction turned by as much as the tolerance. */
static bool adopt(ec_fastica *ica, float *w, int rows) {
    bool settled = true;
    for (int r = 0; r < rows; r++)
        settled &= ec_settled(w + r * ica->step, ica->next + r * ica->step, ica->whitener.rank,
                              ica->config.tolerance);
    memcpy(w, ica->next, (size_t)rows * ica->step * sizeof *w);
    return settled;
}

static ec_ica_report fit_together(ec_fastica *ica) {
    ec_ica_report report = {.rank = ica->whitener.rank};
    while (!report.converged && report.iterations < ica->config.max_iterations) {
        report.iterations++;
        advance(ica, ica->rotation, report.rank);
        if (!decorrelate(ica))
            break;
        report.converged = adopt(ica, ica->rotation, report.rank);
    }
    return report;
}

static ec_ica_report fit_in_turn(ec_fastica *ica) {
    ec_ica_report report = {.rank = ica->whitener.rank, .converged = true};
    uint32_t random = ~ica->config.seed;
    for (int r = 0; r < report.rank; r++) {
        float *w = ica->rotation + r * ica->step;
        while (!orthonormalise(ica, w, r))
            for (int k = 0; k < report.rank; k++)
                w[k] = draw(&random);
        bool settled = r == report.rank - 1; /* the last has no freedom left */
        int iterations = 0;
        while (!settled && iterations < ica->config.max_iterations) {
            iterations++;
            advance(ica, w, 1);
            if (!orthonormalise(ica, ica->next, r))
                break;
            settled = adopt(ica, w, 1);
        }
        report.converged &= settled;
        if (iterations > report.iterations)
            report.iterations = iterations;
    }
    return report;
}

ec_ica_report ec_fastica_fit(ec_fastica *ica, const float *x, const float *start, int start_rows,
                             float *unmixing, float *mixing) {
    const int rank = ec_whiten(&ica->whitener, x);
    if (rank == 0)
        return (ec_ica_report){0};
    ica->step = ec_padded(rank);
    float *matrices[] = {ica->rotation, ica->next, ica->product};
    for (int m = 0; m < 3; m++) /* the padding moves with the rank */
        memset(matrices[m], 0, (size_t)rank * ica->step * sizeof(float));
    choose_start(ica, start, start_rows);
    ec_ica_report report = ica->config.mode == EC_DEFLATION ? fit_in_turn(ica) : fit_together(ica);
    ec_whitener_to_channels(&ica->whitener, ica->rotation, ica->rotation, rank, ica->step, unmixing,
                            mixing);
    return report;
}
