/* A Kalman filter (Kalman 1960) for one source under autoregressive noise.
 *
 * The predictor turns brain activity into white noise of unit variance, so what it outputs is that
 * noise plus its response to the source: a linear measurement of the source's recent past.
 *
 * The source's velocity is given as much variance as the measurements show beyond the noise. So
 * the filter follows a blink's flanks closely, takes only slow waves from its tail, and holds
 * still during a fixation. */
#include "gaze.h"

#include <math.h>
#include <string.h>

/* Energies and variances are in units of the noise. Halving or doubling any one of these constants
 * moves the result by a few tenths of a decibel. */
static const float PERSISTENCE = 0.5f;     /* of the velocity, from frame to frame */
static const float NOISE_ALLOWANCE = 2;    /* energy up to this is taken for brain activity */
static const float RESPONSE = 0.4f;        /* the velocity's variance for each unit beyond it */
static const float LEAST_VARIANCE = 0.03f; /* lets a slow tail through */
static const float AFTERGLOW = 0.7f;       /* of the agitation, from frame to frame */
static const float FORESIGHT = 0.8f;       /* a later measurement's say, against the one before */
enum { FORESEEN_FRAMES = 4 };
static const float HOMING_NEAR = 20, HOMING_FAR = 8;

static void transition(float *state) {
    ec_shift_inputs(state);
    state[0] = PERSISTENCE * state[1];
    state[EC_POSITION] += state[0];
}

/* P <- F P F' + Q. The transition acts on rows, so transpose in between. */
static void propagate(float covariance[EC_STATES][EC_STATE_STEP], float variance) {
    for (int r = 0; r < EC_STATES; r++)
        transition(covariance[r]);
    for (int r = 0; r < EC_STATES; r++)
        for (int k = 0; k < r; k++) {
            float below = covariance[r][k];
            covariance[r][k] = covariance[k][r];
            covariance[k][r] = below;
        }
    for (int r = 0; r < EC_STATES; r++)
        transition(covariance[r]);
    for (int r = 0; r <= EC_POSITION; r += EC_POSITION) { /* a new velocity moves the position */
        covariance[r][0] += variance;
        covariance[r][EC_POSITION] += variance;
    }
}

/* `shared` is the measurement's covariance with the state. */
static void update(ec_gaze *gaze, const float *shared, float innovation, float variance) {
    for (int r = 0; r < EC_STATES; r++) {
        const float gain = shared[r] / variance;
        gaze->mean[r] += gain * innovation;
        for (int k = 0; k < EC_STATE_STEP; k++)
            gaze->covariance[r][k] -= gain * shared[k];
    }
}

static void correct(ec_gaze *gaze, const float *predictor, float measured) {
    float shared[EC_STATE_STEP] = {0};
    for (int r = 0; r < EC_PREDICTOR; r++)
        for (int k = 0; k < EC_STATE_STEP; k++)
            shared[k] += predictor[r] * gaze->covariance[r][k];
    update(gaze, shared, measured - ec_dot(predictor, gaze->mean, EC_PREDICTOR),
           1 + ec_dot(predictor, shared, EC_PREDICTOR));
}

/* The eyes tend to return, so take a position of zero as a weak measurement. It is weaker the
 * farther they are: a doubtful offset is pulled in, and a plain one is left alone. */
static void draw_home(ec_gaze *gaze, float unit) {
    const float position = gaze->mean[EC_POSITION];
    float shared[EC_STATE_STEP];
    memcpy(shared, gaze->covariance[EC_POSITION], sizeof shared);
    const float variance =
        HOMING_FAR * position * position + HOMING_NEAR * unit * unit * (1 + gaze->agitation);
    update(gaze, shared, -position, shared[EC_POSITION] + variance);
}

/* The energy beyond the noise in the next few measurements, the nearer counting for more. */
static float stirring(const ec_gaze *gaze, const float *predictor, const float *measured,
                      int count) {
    const float remembered = ec_gaze_remembered(gaze, predictor);
    float energy = 0, total = 0, weight = 1;
    for (int k = 0; k < count && k < FORESEEN_FRAMES; k++, weight *= FORESIGHT) {
        energy += weight * (measured[k] - remembered) * (measured[k] - remembered);
        total += weight;
    }
    return fmaxf(0, energy / total - NOISE_ALLOWANCE);
}

void ec_gaze_step(ec_gaze *gaze, const float *predictor, const float *measured, int count) {
    transition(gaze->mean);
    if (count == 0)
        return;
    const float unit = 1 / predictor[0]; /* the velocity that stands one deviation out */
    const float stirred = stirring(gaze, predictor, measured, count);
    gaze->agitation = fmaxf(AFTERGLOW * gaze->agitation, stirred);
    propagate(gaze->covariance, (RESPONSE * gaze->agitation + LEAST_VARIANCE) * unit * unit);
    correct(gaze, predictor, measured[0]);
    draw_home(gaze, unit);
}
