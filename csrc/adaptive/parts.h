/* The parts of the adaptive kernel, in the order in which a hop goes through them. */
#ifndef EC_ADAPTIVE_PARTS_H
#define EC_ADAPTIVE_PARTS_H

#include <math.h>

#include "../common/arena.h"
#include "../common/loops.h"
#include "adaptive.h"

enum { HOP = EC_HOP_FRAMES, WINDOW = EC_WINDOW_FRAMES, NEWEST = WINDOW - 1 };
enum { VERTICAL, HORIZONTAL };
enum { HIGH, MIDDLE, LOW, BANDS };
enum { JUDGED = NEWEST - 4 }; /* the frame that the maps learn from */

/* Unlike fminf and fmaxf, these compile to one instruction. */
static inline float least(float a, float b) {
    return a < b ? a : b;
}

static inline float most(float a, float b) {
    return a > b ? a : b;
}

static inline float clamp(float x, float low, float high) {
    return least(most(x, low), high);
}

/* Rounds what is far below any signal to zero, before it can decay into slow denormals. */
static inline float flushed(float x) {
    return fabsf(x) < 1e-15f ? 0 : x;
}

static inline float largest(const float *x, int n) {
    float size = 0;
    for (int i = 0; i < n; i++)
        size = most(size, fabsf(x[i]));
    return size;
}

/* Scales x to unit length, and returns the length that it had. */
static inline float normalise(float *x, int n) {
    float energy = 0;
    for (int i = 0; i < n; i++)
        energy += x[i] * x[i];
    const float length = sqrtf(energy);
    for (int i = 0; i < n && length > 0; i++)
        x[i] /= length;
    return length;
}

/* ---- bands.c: the last WINDOW frames of some signals, oldest first ---- */

typedef float ec_window[WINDOW];
typedef struct {
    int rows;
    ec_window *velocity;   /* [rows]: the change from one frame to the next */
    ec_window *band;       /* [BANDS][rows]: these add up to the velocity */
    ec_window *deflection; /* [BANDS][rows]: each band's leaky integral */
} ec_bands;

static void bands_lay_out(ec_bands *bands, ec_arena *arena, int rows);
static void bands_push(ec_bands *bands, const float *velocities /* [HOP][rows] */, float decay);

/* ---- background.c: the statistics of all that is not eyes ---- */

typedef struct {
    int channels, padded, live;
    float hops, outlier_share;
    float *covariance;    /* [BANDS][channels][padded], of the deflections */
    float *power;         /* [BANDS][channels]: the deflections' mean square over the window */
    float *variance;      /* [BANDS][channels]: the mean of a channel's own and the median */
    float *reliability;   /* [channels]: 1, less for a noisy channel, and 0 for a flat one */
    float typical[BANDS]; /* the median variance */
    float typical_power[BANDS];
    float *scratch; /* [padded] */
} ec_background;

static void background_lay_out(ec_background *background, ec_arena *arena, int channels);
static void background_survey(ec_background *background, const ec_bands *input,
                              const ec_loops *loops, const ec_tuning *tuning);
static void background_learn(ec_background *background, const float *residual /* as power */,
                             const ec_tuning *tuning);

/* ---- maps.c: how strongly each channel sees each source ---- */

typedef struct {
    int channels;
    float *named, *evidence, *current; /* [EC_SOURCES][channels]; unit but for the evidence */
    float named_support[EC_SOURCES], support[EC_SOURCES];
    bool known[EC_SOURCES]; /* a source is not subtracted before that */
    float *pattern;         /* [channels]: the strongest recent frame, of unit length */
    float judged_energy;
    float *scratch; /* [2][padded] */
} ec_maps;

static void maps_lay_out(ec_maps *maps, ec_arena *arena, int channels);
static void maps_start(ec_maps *maps, const float *guesses);
static void maps_update(ec_maps *maps, const ec_bands *input, const ec_background *background,
                        const ec_loops *loops, const ec_tuning *tuning);
static void maps_learn(ec_maps *maps, int source, float mask, float beam, const ec_bands *input,
                       const ec_background *background, const ec_tuning *tuning);

/* ---- beamformer.c: the spatial filters ---- */

typedef struct {
    int channels, width;
    float *weights;                 /* [EC_SOURCES][BANDS][channels] */
    ec_window velocity[EC_SOURCES]; /* the beams */
    ec_window deflection[BANDS][EC_SOURCES];
    float scale[EC_SOURCES];         /* the background's size where each map is strong */
    float noise[EC_SOURCES][BANDS];  /* the background's variance in each beam */
    float loaded[EC_SOURCES][BANDS]; /* the same, with the loading */
    float overlap[BANDS];            /* the squared cosine between the whitened maps */
    float misfit[BANDS];             /* the newest frame's squared Mahalanobis distance from both */
    float *system, *column, *solved; /* for the solver */
} ec_beamformer;

static void beamformer_lay_out(ec_beamformer *beamformer, ec_arena *arena, int channels);
static bool beamformer_steer(ec_beamformer *beamformer, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             const ec_loops *loops, const ec_tuning *tuning);

/* ---- features.c: what the network sees ---- */

typedef struct {
    float values[EC_FEATURES + 1]; /* a last 1 takes the bias */
    float skewness[EC_SOURCES], activity[EC_SOURCES];
    float *weights; /* [channels] */
} ec_features;

static void features_measure(ec_features *features, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             const ec_beamformer *beamformer, const ec_loops *loops,
                             const ec_tuning *tuning);

/* ---- network.c: the gains, and the filter that they drive ---- */

enum { EMBEDDING = 104, MEMORY = 72, TRUNK = 96, TAPS = 10 };
enum { BLINK = EC_SOURCES, CLOSING, DISTURBED, LABELS = 8 }; /* after a mask for each source */

typedef struct {
    float embed[EC_FEATURES + 1][EMBEDDING];
    float recur[EMBEDDING + MEMORY + 1][4 * MEMORY];
    float trunk[EMBEDDING + MEMORY + 1][TRUNK];
    float label[TRUNK + 1][LABELS];
    struct {
        float gains[TRUNK + 1][EC_SOURCES * HOP * (2 + TAPS)];
        ec_window filters[HOP * TAPS];
    } heads[EC_HEADS];
} ec_weights;

typedef struct {
    ec_weights *weights;
    float joined[EMBEDDING + MEMORY + 1], cells[MEMORY], trunk[TRUNK + 1];
    float labels[LABELS]; /* twice a probability, less 1 */
} ec_network;

/* What one head asks of each source in a hop: source = hold * source + step. */
typedef struct {
    float holds[HOP][EC_SOURCES], steps[HOP][EC_SOURCES];
} ec_head;

static void network_run(ec_network *network, const float *features, const ec_loops *loops);
static void network_head(ec_head *out, const ec_network *network, int head,
                         const ec_beamformer *beamformer, const bool *known, const ec_loops *loops,
                         const ec_tuning *tuning);
static void network_filter(float sources[HOP][EC_SOURCES], const ec_head *head,
                           const ec_beamformer *beamformer, float leak);

/* ---- limiter.c: the bound ---- */

typedef struct {
    float estimate, deflection; /* of one channel */
} ec_limiter;

typedef struct {
    float median, hops;
} ec_ceiling;

static bool limiter_cap(ec_ceiling *ceiling, float sources[HOP][EC_SOURCES], const ec_maps *maps,
                        float usual, const ec_tuning *tuning);
static float limiter_envelope(const ec_bands *input, const ec_background *background, int channel,
                              const ec_tuning *tuning);
static float limiter_apply(ec_limiter *limiter, float wanted, float recorded, float envelope,
                           const ec_tuning *tuning);

#endif
