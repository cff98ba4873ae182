/* A Kalman filter that tells one ocular source from the brain activity added to it. */
#ifndef EC_GAZE_H
#define EC_GAZE_H

#include "../common/directions.h"
#include "../edgeclean.h"

/* How much of each level is left after a frame: memories of about 0.15, 0.5 and 1.5 s. */
static const float EC_LEVEL_DECAYS[EC_LEVELS] = {0.9f, 0.97f, 0.99f};

/* The state is the source's share of all that the predictor reads, then its position. */
enum { EC_FIRST_LEVEL = 1 + EC_LAGS, EC_POSITION = EC_PREDICTOR, EC_STATES, EC_STATE_STEP = 16 };

typedef struct {
    float mean[EC_STATE_STEP];
    float covariance[EC_STATES][EC_STATE_STEP];
    float agitation; /* how briskly the eyes have been moving */
} ec_gaze;

/* Moves a predictor's inputs on by a frame. The new velocity, [0], is left to the caller. */
static inline void ec_shift_inputs(float *inputs) {
    for (int k = 0; k < EC_LEVELS; k++)
        inputs[EC_FIRST_LEVEL + k] = EC_LEVEL_DECAYS[k] * inputs[EC_FIRST_LEVEL + k] + inputs[0];
    for (int k = EC_LAGS; k > 0; k--)
        inputs[k] = inputs[k - 1];
}

/* What the source's past still adds to the predictor's output through the levels. */
static inline float ec_gaze_remembered(const ec_gaze *gaze, const float *predictor) {
    return ec_dot(predictor + EC_FIRST_LEVEL, gaze->mean + EC_FIRST_LEVEL, EC_LEVELS);
}

/* Takes one frame. measured[count] is the predictor's output for it and for those after it. With
 * a count of 0 it extrapolates. */
void ec_gaze_step(ec_gaze *gaze, const float *predictor, const float *measured, int count);

#endif
