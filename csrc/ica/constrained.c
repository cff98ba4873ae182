/* Spatially constrained deflationary FastICA. A direction w in white space has the scalp map
 * dewhitening * w. After each fixed-point step, a map that has turned too far from its constraint
 * is turned back onto the cone around it. */
#include "../common/directions.h"
#include "whitener.h"

/* The sine of the least angle between two sources' directions. Any closer, they are one source. */
static const float LEAST_SINE = 0.1f;

struct ec_constrained {
    ec_constrained_config config;
    ec_whitener whitener;
    float *directions; /* [sources][channels], like the next: `rank` of each row are used */
    float *basis;      /* the same, made orthonormal */
    float *next, *constraint, *map; /* [channels] */
};

static void constrained_lay_out(ec_constrained *ica, ec_arena *arena,
                                const ec_constrained_config *config) {
    const int channels = config->channels;
    ica->config = *config;
    ec_whitener_lay_out(&ica->whitener, arena,
                        &(ec_whitener_config){channels, config->samples, config->path});
    ica->directions = ec_take_floats(arena, channels, channels);
    ica->basis = ec_take_floats(arena, channels, channels);
    ica->next = ec_take_floats(arena, 1, channels);
    ica->constraint = ec_take_floats(arena, 1, channels);
    ica->map = ec_take_floats(arena, 1, channels);
}

size_t ec_constrained_size(const ec_constrained_config *config) {
    if (!ec_valid_shape(config->channels, config->samples) || config->max_iterations < 1 ||
        !(config->tolerance >= 0) || !(config->angle_rad >= 0 && config->angle_rad < 1.571f))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_constrained));
    constrained_lay_out(&(ec_constrained){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_constrained *ec_constrained_init(void *memory, const ec_constrained_config *config) {
    if (!memory || !ec_constrained_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_constrained *ica = ec_take(&arena, 1, 1, sizeof *ica);
    constrained_lay_out(ica, &arena, config);
    return ica;
}

/* Both give unit vectors. */
static bool to_direction(const ec_whitener *whitener, const float *map, float *w) {
    for (int k = 0; k < whitener->rank; k++)
        w[k] = ec_dot(whitener->whitening + k * whitener->channels, map, whitener->channels);
    return ec_normalise(w, whitener->rank);
}

static void to_map(const ec_whitener *whitener, const float *w, float *map) {
    for (int c = 0; c < whitener->channels; c++) {
        map[c] = 0;
        for (int k = 0; k < whitener->rank; k++)
            map[c] += w[k] * whitener->maps[k * whitener->channels + c];
    }
    ec_normalise(map, whitener->channels);
}

/* next <- E[z tanh(w.z)] - E[tanh'(w.z)] w, clear of the `found` earlier sources. */
static bool advance_direction(ec_constrained *ica, const float *w, int found) {
    const ec_whitener *whitener = &ica->whitener;
    const ec_loops *loops = whitener->loops;
    const int rank = whitener->rank, padded = whitener->padded;
    loops->mix(whitener->spare, (ec_matrix){w, 1, rank, 0, 1}, whitener->white, padded);
    const float slope = (float)whitener->samples - loops->tanh(whitener->spare, padded);
    loops->correlate(ica->next, 0, whitener->spare, 1, whitener->white, rank, padded);
    for (int k = 0; k < rank; k++)
        ica->next[k] -= slope * w[k];
    return ec_orthonormalise(ica->next, rank, ica->basis, found, whitener->channels);
}

static void keep_within_cone(ec_constrained *ica) {
    const int channels = ica->whitener.channels;
    const float angle = ica->config.angle_rad;
    to_map(&ica->whitener, ica->next, ica->map);
    const float cosine = ec_dot(ica->map, ica->constraint, channels);
    if (fabsf(cosine) >= cosf(angle) ||
        !ec_orthonormalise(ica->map, channels, ica->constraint, 1, 0))
        return;
    const float along = cosf(angle), across = copysignf(sinf(angle), cosine);
    for (int c = 0; c < channels; c++)
        ica->map[c] = along * ica->constraint[c] + across * ica->map[c];
    to_direction(&ica->whitener, ica->map, ica->next);
}

static void refine(ec_constrained *ica, float *w, ec_ica_report *report) {
    const int rank = ica->whitener.rank, channels = ica->whitener.channels;
    to_map(&ica->whitener, w, ica->constraint); /* what of it these channels can show */
    /* Whitening magnifies a map's error, so the search starts from its matched filter instead. */
    for (int k = 0; k < rank; k++)
        w[k] = ec_dot(ica->whitener.maps + k * channels, ica->constraint, channels);
    ec_normalise(w, rank);
    bool settled = false;
    int iterations = 0;
    while (!settled && iterations < ica->config.max_iterations) {
        iterations++;
        if (!advance_direction(ica, w, report->rank))
            break;
        keep_within_cone(ica);
        settled = ec_settled(w, ica->next, rank, ica->config.tolerance);
        memcpy(w, ica->next, (size_t)rank * sizeof *w);
    }
    report->converged &= settled;
    if (iterations > report->iterations)
        report->iterations = iterations;
}

ec_ica_report ec_constrained_fit(ec_constrained *ica, const float *x, const float *maps, int count,
                                 float *unmixing, float *mixing) {
    ec_whitener *whitener = &ica->whitener;
    const int rank = ec_whiten(whitener, x), channels = whitener->channels;
    ec_ica_report report = {.converged = true};
    for (int m = 0; m < count && report.rank < rank; m++) {
        float *w = ica->directions + report.rank * channels;
        float *fresh = ica->basis + report.rank * channels;
        if (!to_direction(whitener, maps + (size_t)m * channels, w))
            continue;
        if (ica->config.angle_rad > 0)
            refine(ica, w, &report);
        memcpy(fresh, w, (size_t)rank * sizeof *w);
        report.rank += ec_orthonormalise(fresh, rank, ica->basis, report.rank, channels) &&
                       ec_dot(fresh, w, rank) > LEAST_SINE;
    }
    if (!report.rank ||
        !ec_whitener_dual(whitener, ica->directions, report.rank, channels, ica->basis))
        return (ec_ica_report){0};
    ec_whitener_to_channels(whitener, ica->basis, ica->directions, report.rank, channels, unmixing,
                            mixing);
    return report;
}
