/* Online blind extraction of complex sources y = w^H z, circular or not, at the maxima of
 *
 *     K = (E|y|^4 - |E y^2|^2) / (E|y|^2)^2 - 2.
 *
 * With E|y|^2 = 1, a maximum satisfies R w ~ g, for R = E[z z^H] and g = E[z (|y|^2 y - y* E
 * y^2)*]. Each sample updates the running means R and g, and one Gauss-Seidel sweep moves w towards
 * that solution. Unlike a gradient step, this needs no step size, and a blink cannot overshoot it.
 * A stage then takes its source out of the sample, along its map R w, and hands on the rest.
 *
 * A complex vector is a real one of twice the length, in which (re, im) alternate. */
#include "online.h"
#include "../common/arena.h"
#include "../common/directions.h"

static const float LOADING = 1e-3f; /* of the mean variance, since deflation leaves R singular */

typedef struct {
    float *covariance;                        /* R, as [length][length] */
    float *target, *solution, *weights, *map; /* g, R^-1 g, w and R w */
    float fourth, square_re, square_im;       /* E|y|^4 and E y^2 */
} extraction_stage;

struct ec_online {
    int length, sources, memory, seen;
    extraction_stage *stages;
    float *sample, *turned; /* z and -iz, whose products with w are y's two parts */
};

static void online_lay_out(ec_online *e, ec_arena *arena, const ec_online_config *config) {
    const int length = 2 * config->channels;
    *e = (ec_online){.length = length, .sources = config->sources, .memory = config->memory};
    e->stages = ec_take(arena, 1, e->sources, sizeof *e->stages);
    for (int s = 0; s < e->sources; s++) {
        extraction_stage stage = {.covariance = ec_take_floats(arena, length, length)};
        stage.target = ec_take_floats(arena, 1, length);
        stage.solution = ec_take_floats(arena, 1, length);
        stage.weights = ec_take_floats(arena, 1, length);
        stage.map = ec_take_floats(arena, 1, length);
        if (e->stages)
            e->stages[s] = stage;
    }
    e->sample = ec_take_floats(arena, 1, length);
    e->turned = ec_take_floats(arena, 1, length);
}

size_t ec_online_size(const ec_online_config *config) {
    if (!ec_within(config->channels, 1, EC_MAX_CHANNELS / 2) ||
        !ec_within(config->sources, 1, config->channels) ||
        !ec_within(config->memory, 1, EC_MAX_SAMPLES))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_online));
    online_lay_out(&(ec_online){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_online *ec_online_init(void *memory, const ec_online_config *config) {
    if (!memory || !ec_online_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_online *e = ec_take(&arena, 1, 1, sizeof *e);
    online_lay_out(e, &arena, config);
    return e;
}

/* Returns the mean variance. */
static float track_covariance(const ec_online *e, extraction_stage *stage, float rate) {
    float trace = 0;
    for (int r = 0; r < e->length; r++) {
        float *row = stage->covariance + r * e->length;
        for (int k = 0; k < e->length; k++)
            row[k] += rate * (e->sample[r] * e->sample[k] + e->turned[r] * e->turned[k] - row[k]);
        trace += row[r];
    }
    return trace / (float)e->length;
}

/* Makes `weights` the solution at unit output variance. One that has no output starts afresh from
 * the sample. False if that has none either. */
static bool normalise_weights(const ec_online *e, extraction_stage *stage) {
    for (int attempt = 0; attempt < 2; attempt++) {
        for (int r = 0; r < e->length; r++)
            stage->map[r] = ec_dot(stage->covariance + r * e->length, stage->solution, e->length);
        const float variance = ec_dot(stage->map, stage->solution, e->length);
        if (isnormal(variance) && variance > 0) {
            const float scale = 1 / sqrtf(variance);
            for (int r = 0; r < e->length; r++) {
                stage->weights[r] = scale * stage->solution[r];
                stage->map[r] *= scale;
            }
            return true;
        }
        memcpy(stage->solution, e->sample, (size_t)e->length * sizeof(float));
        ec_normalise(stage->solution, e->length);
    }
    return false;
}

static void advance_stage(ec_online *e, extraction_stage *stage, float rate) {
    float *z = e->sample, *turned = e->turned;
    for (int k = 0; k < e->length; k += 2) {
        turned[k] = z[k + 1];
        turned[k + 1] = -z[k];
    }
    const float loading = LOADING * track_covariance(e, stage, rate);
    if (!isnormal(loading) || !normalise_weights(e, stage))
        return;
    const float u = ec_dot(stage->weights, z, e->length);
    const float v = ec_dot(stage->weights, turned, e->length), power = u * u + v * v;
    stage->fourth += rate * (power * power - stage->fourth);
    stage->square_re += rate * (u * u - v * v - stage->square_re);
    stage->square_im += rate * (2 * u * v - stage->square_im);
    const float along = (power - stage->square_re) * u - stage->square_im * v;
    const float across = (power + stage->square_re) * v - stage->square_im * u;
    for (int r = 0; r < e->length; r++) {
        const float *row = stage->covariance + r * e->length;
        stage->target[r] += rate * (along * z[r] + across * turned[r] - stage->target[r]);
        const float reached =
            ec_dot(row, stage->solution, e->length) + loading * stage->solution[r];
        stage->solution[r] += (stage->target[r] - reached) / (row[r] + loading);
    }
    for (int k = 0; k < e->length; k += 2) {
        z[k] -= u * stage->map[k] - v * stage->map[k + 1];
        z[k + 1] -= u * stage->map[k + 1] + v * stage->map[k];
    }
}

static void rotate_phase(const float *z, int length, float angle, float *out) {
    const float c = cosf(angle), s = sinf(angle);
    for (int k = 0; k < length; k += 2) {
        out[k] = c * z[k] - s * z[k + 1];
        out[k + 1] = s * z[k] + c * z[k + 1];
    }
}

void ec_online_update(ec_online *e, const float *z, int samples, float *weights, float *maps,
                      float *kurtosis) {
    for (int i = 0; i < samples; i++) {
        e->seen += e->seen < e->memory;
        for (size_t k = 0; k < (size_t)e->length; k++)
            e->sample[k] = z[k * samples + i];
        for (int s = 0; s < e->sources; s++)
            advance_stage(e, e->stages + s, 1 / (float)e->seen);
    }
    for (int s = 0; s < e->sources; s++) {
        const extraction_stage *stage = e->stages + s;
        const float angle = atan2f(stage->square_im, stage->square_re) / 2;
        rotate_phase(stage->weights, e->length, angle, weights + s * e->length);
        rotate_phase(stage->map, e->length, angle, maps + s * e->length);
        kurtosis[s] = stage->fourth - 2 - stage->square_re * stage->square_re -
                      stage->square_im * stage->square_im;
    }
}
