/* Solves R f = p for a few patterns p at once, by Cholesky's method. Flat channels are left out. */
#include "parts.h"

static void solver_lay_out(ec_solver *solver, ec_arena *arena, int channels) {
    solver->channels = channels;
    solver->width = ec_padded(channels + PATTERNS);
    solver->loading = ec_take_floats(arena, 1, channels);
    solver->system = ec_take_floats(arena, channels, solver->width);
    solver->column = ec_take_floats(arena, 2, solver->width);
}

static void patterns_lay_out(ec_patterns *patterns, ec_arena *arena, int count, int channels) {
    patterns->count = count;
    patterns->patterns = ec_take_floats(arena, count, channels);
    patterns->filters = ec_take_floats(arena, count, channels);
}

/* system = [loaded covariance | patterns] */
static void pose(ec_solver *solver, const ec_background *background, int band,
                 const ec_patterns *patterns) {
    const int channels = solver->channels;
    for (int c = 0; c < channels; c++) {
        float *row = solver->system + c * solver->width;
        memcpy(row, covariance_row(background, band, c), channels * sizeof *row);
        row[c] += solver->loading[c];
        for (int p = 0; p < solver->width - channels; p++)
            row[channels + p] = p < patterns->count ? patterns->patterns[p * channels + c] : 0;
    }
}

/* By rows, [R | B] becomes [U | inverse(U') B], where U'U = R. The diagonal holds reciprocals, and
 * a row that is left out holds zeros. */
static bool factorise(ec_solver *solver, const ec_background *background) {
    const int width = solver->width;
    float *column = solver->column, *reduced = column + width;
    for (int r = 0; r < solver->channels; r++) {
        float *row = solver->system + r * width;
        for (int k = 0; k < r; k++)
            column[k] = -solver->system[k * width + r];
        column[r] = 1;
        background->loops->mix(reduced, (ec_matrix){column, 1, r + 1, 0, 1}, solver->system, width);
        const bool live = background->reliability[r] > 0;
        if (live && !(reduced[r] > 0))
            return false;
        const float reciprocal = live ? 1 / sqrtf(reduced[r]) : 0;
        memset(row, 0, r * sizeof *row);
        row[r] = reciprocal;
        for (int c = r + 1; c < width; c++)
            row[c] = reciprocal * reduced[c];
    }
    return true;
}

static void substitute(const ec_solver *solver, ec_patterns *patterns) {
    const int channels = solver->channels;
    memset(patterns->gram, 0, sizeof patterns->gram);
    for (int r = channels - 1; r >= 0; r--) {
        const float *row = solver->system + r * solver->width, *white = row + channels;
        for (int p = 0; p < patterns->count; p++) {
            float *filter = patterns->filters + p * channels;
            filter[r] = (white[p] - dot(row + r + 1, filter + r + 1, channels - r - 1)) * row[r];
            add_scaled(patterns->gram[p], white[p], white, PATTERNS);
        }
    }
}

/* False if there is no background yet to solve against. */
static bool solver_solve(ec_solver *solver, const ec_background *background, int band,
                         ec_patterns *patterns) {
    pose(solver, background, band, patterns);
    if (!(background->typical[band] > 0 && factorise(solver, background)))
        return false;
    substitute(solver, patterns);
    return true;
}

/* Of one more pattern, whitened as in the last solution. */
static float solver_energy(const ec_solver *solver, const float *pattern) {
    float *white = solver->column;
    memcpy(white, pattern, solver->channels * sizeof *white);
    for (int r = 0; r < solver->channels; r++) {
        const float *row = solver->system + r * solver->width;
        white[r] *= row[r];
        add_scaled(white + r + 1, -white[r], row + r + 1, solver->channels - r - 1);
    }
    return dot(white, white, solver->channels);
}

/* Between two of the patterns, once whitened. It is 0 if either is zero. */
static float whitened_cosine(const ec_patterns *patterns, int p, int q) {
    const float lengths = sqrtf(patterns->gram[p][p]) * sqrtf(patterns->gram[q][q]);
    return patterns->gram[p][q] / (lengths + TINY);
}
