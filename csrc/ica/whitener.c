/* Whitening by the eigenvectors of the correlation matrix. Correlation, rather than covariance,
 * keeps one wild channel from pushing the others under the rank threshold. */
#include "whitener.h"

#include <math.h>

#include "../common/directions.h"

/* Shares of the largest eigenvalue. Below the first, a direction is float32 rounding. Below the
 * second, rounding shows in its variance, and a second pass removes that. */
static const float RANK_FLOOR = 1e-6f, ONE_PASS_FLOOR = 1e-3f;

void ec_whitener_lay_out(ec_whitener *w, ec_arena *arena, const ec_whitener_config *config) {
    const int channels = config->channels;
    *w = (ec_whitener){.loops = ec_loops_for(config->path),
                       .channels = channels,
                       .samples = config->samples,
                       .padded = ec_padded(config->samples)};
    w->white = ec_take_floats(arena, channels, w->padded);
    w->spare = ec_take_floats(arena, channels, w->padded);
    w->whitening = ec_take_floats(arena, channels, channels);
    w->maps = ec_take_floats(arena, channels, channels);
    w->deviations = ec_take_floats(arena, 1, channels);
    w->values = ec_take_floats(arena, 1, channels);
    w->square = ec_take_floats(arena, channels, channels);
    w->vectors = ec_take_floats(arena, channels, channels);
}

size_t ec_whitener_size(const ec_whitener_config *config) {
    if (!ec_valid_shape(config->channels, config->samples))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_whitener));
    ec_whitener_lay_out(&(ec_whitener){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_whitener *ec_whitener_init(void *memory, const ec_whitener_config *config) {
    if (!memory || !ec_whitener_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_whitener *w = ec_take(&arena, 1, 1, sizeof *w);
    ec_whitener_lay_out(w, &arena, config);
    return w;
}

static void covariance(ec_whitener *w, const float *x, int rows) {
    w->loops->correlate(w->square, rows, x, rows, x, rows, w->padded);
    for (int i = 0; i < rows * rows; i++)
        w->square[i] /= (float)w->samples;
}

static void project(ec_whitener *w) {
    ec_matrix whitening = {w->whitening, w->rank, w->channels, w->channels, 1};
    w->loops->mix(w->white, whitening, w->spare, w->padded);
}

static float reciprocal_or_zero(float deviation) {
    return deviation > 0 ? 1 / deviation : 0;
}

/* rows = V diag(values ^ power) V' rows, with the eigenvectors just found. */
static void apply_power(ec_whitener *w, float *rows, float power) {
    const int rank = w->rank, channels = w->channels;
    float *along = w->square;
    for (int c = 0; c < channels; c++) {
        for (int e = 0; e < rank; e++) {
            along[e] = 0;
            for (int r = 0; r < rank; r++)
                along[e] += w->vectors[e * rank + r] * rows[r * channels + c];
            along[e] *= powf(fmaxf(w->values[e], RANK_FLOOR), power);
        }
        for (int r = 0; r < rank; r++) {
            rows[r * channels + c] = 0;
            for (int e = 0; e < rank; e++)
                rows[r * channels + c] += w->vectors[e * rank + r] * along[e];
        }
    }
}

static void whiten_again(ec_whitener *w) {
    covariance(w, w->white, w->rank);
    ec_eigh(w->square, w->rank, w->values, w->vectors);
    apply_power(w, w->whitening, -0.5f);
    apply_power(w, w->maps, 0.5f);
    project(w);
}

int ec_whiten(ec_whitener *w, const float *x) {
    const int channels = w->channels;
    for (int c = 0; c < channels; c++) {
        float *row = w->spare + (size_t)c * w->padded;
        w->loops->centre(row, x + (size_t)c * w->samples, w->samples);
        memset(row + w->samples, 0, (size_t)(w->padded - w->samples) * sizeof *row);
    }
    covariance(w, w->spare, channels);
    w->rank = 0;
    for (int c = 0; c < channels; c++) {
        w->deviations[c] = sqrtf(w->square[c * channels + c]);
        if (!isfinite(w->deviations[c]))
            return 0;
    }
    for (int r = 0; r < channels; r++)
        for (int c = 0; c < channels; c++)
            w->square[r * channels + c] = w->square[r * channels + c] *
                                          reciprocal_or_zero(w->deviations[r]) *
                                          reciprocal_or_zero(w->deviations[c]);
    ec_eigh(w->square, channels, w->values, w->vectors);
    while (w->rank < channels && w->values[w->rank] > RANK_FLOOR * w->values[0])
        w->rank++;
    for (int r = 0; r < w->rank; r++) {
        float spread = sqrtf(w->values[r]);
        for (int c = 0; c < channels; c++) {
            float along = w->vectors[r * channels + c];
            w->whitening[r * channels + c] = along / spread * reciprocal_or_zero(w->deviations[c]);
            w->maps[r * channels + c] = along * spread * w->deviations[c];
        }
    }
    project(w);
    if (w->rank > 0 && w->values[w->rank - 1] < ONE_PASS_FLOOR * w->values[0])
        whiten_again(w);
    return w->rank;
}

bool ec_whitener_dual(ec_whitener *w, const float *rows, int count, int step, float *dual) {
    float *gram = w->square, *columns = w->vectors;
    for (int r = 0; r < count; r++) {
        for (int other = 0; other < count; other++)
            gram[r * count + other] = ec_dot(rows + r * step, rows + other * step, w->rank);
        for (int k = 0; k < w->rank; k++)
            columns[k * count + r] = rows[r * step + k];
    }
    if (!ec_solve(gram, count, columns, w->rank))
        return false;
    for (int r = 0; r < count; r++)
        for (int k = 0; k < w->rank; k++)
            dual[r * step + k] = columns[k * count + r];
    return true;
}

void ec_whitener_to_channels(const ec_whitener *w, const float *filters, const float *patterns,
                             int count, int step, float *unmixing, float *mixing) {
    for (int r = 0; r < count; r++)
        for (int c = 0; c < w->channels; c++) {
            float weight = 0, map = 0;
            for (int k = 0; k < w->rank; k++) {
                weight += filters[r * step + k] * w->whitening[k * w->channels + c];
                map += patterns[r * step + k] * w->maps[k * w->channels + c];
            }
            unmixing[r * w->channels + c] = weight;
            mixing[c * count + r] = map;
        }
}

int ec_whitener_fit(ec_whitener *w, const float *x, float *whitening, float *dewhitening,
                    float *white) {
    const int rank = ec_whiten(w, x), channels = w->channels;
    for (int r = 0; r < rank; r++) {
        memcpy(white + (size_t)r * w->samples, w->white + (size_t)r * w->padded,
               (size_t)w->samples * sizeof *white);
        for (int c = 0; c < channels; c++) {
            whitening[r * channels + c] = w->whitening[r * channels + c];
            dewhitening[c * rank + r] = w->maps[r * channels + c];
        }
    }
    return rank;
}
