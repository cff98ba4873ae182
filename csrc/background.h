/* What the channels do while the eyes are still, and what follows from it for an ec_tracker.
 *
 * It serves the adaptive method alone and changes with it, so it is no part of edgeclean.h. Its
 * verbs go in order: survey, fit, and then design or explain. Vectors have an entry for every
 * channel; those not in use are ignored on the way in, and zero on the way out. */
#ifndef EC_BACKGROUND_H
#define EC_BACKGROUND_H

#include <string.h>

#include "loops.h"

enum { EC_PIECE_FRAMES = 16 }; /* the history is judged, and kept or left out, in pieces */

typedef struct {
    int channels, most_pieces;
    ec_path path;
} ec_background_config;

typedef struct {
    int channels, most_pieces;
    /* From the survey; arrays are [channels]: */
    int pieces;
    bool *live;      /* has a signal, and has had for long enough */
    bool *waking;    /* was flat a moment ago, or still is */
    bool *calm;      /* has not jumped lately */
    int flat_frames; /* the most that a live channel has */
    /* From the fit: */
    int quiet_frames; /* 0 while there is none */
    bool *used;
    double *deviations;     /* of the change over EC_RAMP frames; infinite where not in use */
    double *whitening;      /* [channels][channels], of that change */
    double *measured_waves; /* their covariance; a channel not in use has a row of the identity */
    bool has_void; /* some direction in it holds nothing, such as an average reference's mean */

    /* The rest is private. */
    const ec_loops *loops;
    int stride;
    double mean_variance;   /* of the waves */
    float *history;         /* [EC_HISTORY_ROWS][channels][stride] */
    float *powers;          /* [3][channels][most_pieces] */
    bool *odd;              /* [channels][most_pieces] */
    bool *in_zones, *quiet; /* [most_pieces] */
    double *waves, *change; /* covariances likewise, but shrunk */
    /* Scratch, with rows for the channels or a predictor's inputs, whichever are more: */
    float *rows, *source;                /* [rows][stride], [stride] */
    float *square;                       /* [rows][rows] */
    double *matrix;                      /* [channels][channels] */
    double *vectors[2 * EC_SOURCES + 1]; /* each [channels] */
} ec_background;

size_t ec_background_size(const ec_background_config *config);
ec_background *ec_background_init(void *memory, const ec_background_config *config);

/* Judges `pieces` of a tracker's history, up to its last committed frame. */
void ec_background_survey(ec_background *b, const ec_tracker *tracker, int pieces,
                          const bool *in_zones);
/* Writes each channel's variance of change, from medians: whatever the history holds. */
void ec_background_variances(ec_background *b, double *variances);

typedef enum { EC_FITTED, EC_TOO_LITTLE_QUIET, EC_SINGULAR } ec_fit_result;
/* With too little quiet, the last fit stands. After EC_SINGULAR there is none. */
ec_fit_result ec_background_fit(ec_background *b, const bool *used);
/* Weights would favour a void for its silence, and hear no eyes there either. This takes the
 * projector onto it, which needs a better eigensolver than ec_eigh on a large cap. */
void ec_background_fill_void(ec_background *b, const double *projector);

/* For maps[count][channels] and their variances, writes the rows of an ec_tracker_model. Returns
 * how many: 1 if the channels cannot tell two maps apart, and 0 if a matrix is singular. */
int ec_background_design(ec_background *b, const double *maps, const double *doubts, int count,
                         double *weights, double *predictors, double *matched);

typedef struct {
    const double *map, *weights, *map_variances;
    double large_size; /* the map's errors grow with an event up to this size */
} ec_source;
typedef struct {
    double misfit;    /* the whitened energy that is left */
    int suspect;      /* the channel whose absence would help the most */
    double relief;    /* how much of the misfit would go with it */
    double looseness; /* the likelihood's price for allowing the maps' errors */
} ec_explanation;
ec_explanation ec_background_explain(ec_background *b, const double *change,
                                     const ec_source *sources, int count);

/* ---- Shared by survey.c, background.c and design.c ---- */

static inline float *ec_history_row(const ec_background *b, int row, int channel) {
    return b->history + (size_t)(row * b->channels + channel) * b->stride;
}

/* The first frames lack the predictor's lags. What remains is still a whole number of vectors. */
static inline int ec_piece_start(int piece) {
    return piece ? piece * EC_PIECE_FRAMES : EC_LAGS;
}

/* Copies x's quiet frames, or those `lag` before them, end to end. */
static inline void ec_gather_quiet(const ec_background *b, const float *x, int lag, float *out) {
    for (int p = 0; p < b->pieces; p++)
        if (b->quiet[p]) {
            const int count = (p + 1) * EC_PIECE_FRAMES - ec_piece_start(p);
            memcpy(out, x + ec_piece_start(p) - lag, (size_t)count * sizeof *x);
            out += count;
        }
}

static inline void ec_keep_used(const ec_background *b, const double *x, double *out) {
    for (int c = 0; c < b->channels; c++)
        out[c] = b->used[c] ? x[c] : 0;
}

/* Each writes one channel's signal, for all the pieces. */
void ec_slow_waves(const ec_background *b, int channel, float *out);
void ec_changes(const ec_background *b, int channel, float *out);

#endif
