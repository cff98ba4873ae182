/* The parts of the default method, in the order in which a hop goes through them. */
#ifndef EC_ADAPTIVE_PARTS_H
#define EC_ADAPTIVE_PARTS_H

#include <math.h>

#include "../common/arena.h"
#include "../common/loops.h"
#include "adaptive.h"

static const struct {
#define NUMBER(name, value) float name;
#include "tuning.inc"
#undef NUMBER
} tuning = {
#define NUMBER(name, value) value,
#include "tuning.inc"
#undef NUMBER
};

enum { HOP = EC_HOP_FRAMES, WINDOW = EC_WINDOW_FRAMES, NEWEST = WINDOW - 1 };
enum { JUDGED = NEWEST - EC_JUDGED_AGE, FILTER_LAG_FRAMES = 1 };
enum { VERTICAL, HORIZONTAL, EYEBALL, SOURCES, NAMED = EC_NAMED_SOURCES };
enum { HIGH, MIDDLE, LOW, BANDS };

#define TINY 1e-30f /* keeps 0 / 0 from being NaN */
#define PI 3.14159265358979323846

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

static inline float dot(const float *a, const float *b, int n) {
    float sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline void add_scaled(float *sum, float gain, const float *x, int n) {
    for (int i = 0; i < n; i++)
        sum[i] += gain * x[i];
}

/* The value that is furthest from zero. */
static inline float extreme(const float *x, int n) {
    float value = 0;
    for (int i = 0; i < n; i++)
        value = fabsf(x[i]) > fabsf(value) ? x[i] : value;
    return value;
}

/* Scales x to unit length, unless it is zero. Returns whether it did. */
static inline bool normalise(float *x, int n) {
    const float peak = fabsf(extreme(x, n));
    if (!(peak > TINY))
        return false;
    for (int i = 0; i < n; i++)
        x[i] /= peak; /* so that no square can overflow or vanish */
    const float gain = 1 / sqrtf(dot(x, x, n));
    for (int i = 0; i < n; i++)
        x[i] *= gain;
    return true;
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
static void bands_push(ec_bands *bands, const float *velocities /* [HOP][rows] */);

/* ---- background.c: the statistics of all that is not eyes ---- */

typedef struct {
    const ec_loops *loops;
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
static void background_survey(ec_background *background, const ec_bands *input);
static void background_learn(ec_background *background, const float *residual /* as power */);

/* ---- solver.c: some patterns against a band's covariance R, with its diagonal loaded ---- */

enum { FRAME = SOURCES, GUESS, PATTERNS = GUESS + NAMED }; /* after the maps */

typedef struct {
    int channels, width;
    float *loading; /* [channels]: the caller's to set */
    float *system, *column;
} ec_solver;

typedef struct {
    int count;
    float *patterns;                /* [count][channels] */
    float *filters;                 /* [count][channels]: inverse(R) times each */
    float gram[PATTERNS][PATTERNS]; /* their inner products once whitened */
} ec_patterns;

static void solver_lay_out(ec_solver *solver, ec_arena *arena, int channels);
static void patterns_lay_out(ec_patterns *patterns, ec_arena *arena, int count, int channels);
static bool solver_solve(ec_solver *solver, const ec_background *background, int band,
                         ec_patterns *patterns);
static float solver_energy(const ec_solver *solver, const float *pattern);

/* ---- maps.c: how strongly each channel sees each source ---- */

typedef struct {
    int channels;
    float *named, named_share; /* [NAMED][channels]: as ec_guess_maps gives them */
    ec_patterns whitened;      /* the next three, one after another */
    float *current;            /* [SOURCES][channels]: of unit length, or zero for lack of room */
    float *frame;              /* [channels]: the judged frame's middle band */
    float *guesses;            /* [NAMED][channels]: `named` on the live channels, of unit length */
    float *scatter;            /* [NAMED][channels][padded]: of the frames given to each source */
    float weight[NAMED], evidence[NAMED]; /* sums over those frames: of weights, and of support */
    float *remembered, remembered_support[SOURCES]; /* [SOURCES][channels]: a saved wearer's */
    float learned[SOURCES],
        support[SOURCES];    /* each map's eigenvalue: without its guess, and with */
    float contrast[SOURCES]; /* the mean whitened energy of its frames, along it */
    float *scratch;          /* [SOURCES][channels] */
} ec_maps;

static void maps_lay_out(ec_maps *maps, ec_arena *arena, int channels);
static bool maps_refine(ec_maps *maps, const ec_bands *input, const ec_background *background,
                        ec_solver *solver);
static void maps_learn(ec_maps *maps, int source, float mask, const ec_background *background);

/* ---- beamformer.c: the spatial filters ---- */

typedef struct {
    int channels;
    ec_patterns whitened;        /* the maps, and the newest frame */
    float *weights;              /* [SOURCES][BANDS][channels] */
    ec_window velocity[SOURCES]; /* the beams */
    ec_window deflection[BANDS][SOURCES];
    float scale[SOURCES];         /* the background's size where each map is strong */
    float noise[SOURCES][BANDS];  /* the background's variance in each beam */
    float loaded[SOURCES][BANDS]; /* the same, with the loading */
    float overlap[BANDS];         /* the squared cosine between the first two whitened maps */
    float misfit[BANDS];          /* the newest frame's squared Mahalanobis distance from all */
} ec_beamformer;

static void beamformer_lay_out(ec_beamformer *beamformer, ec_arena *arena, int channels);
static bool beamformer_steer(ec_beamformer *beamformer, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             ec_solver *solver);

/* ---- features.c: what the network sees ---- */

typedef struct {
    float cubes[SOURCES]; /* lately. Or the skewness would swing within a high-passed blink */
    float skewness[SOURCES], activity[SOURCES];
} ec_habits;

static void features_measure(ec_features *features, ec_habits *habits, const ec_bands *input,
                             const ec_background *background, const ec_maps *maps,
                             const ec_beamformer *beamformer);

/* ---- network.c: the gains, and the filter that they drive ---- */

/* The labels: a mask for each named source, these, and one for each kind of event. */
enum { IN_BLINK = NAMED, CLOSING, DISTURBED, FIRST_EVENT };
_Static_assert(FIRST_EVENT + EC_EVENT_KINDS == EC_LABELS, "each label has a name");

typedef struct {
    const ec_loops *loops;
    const ec_weights *weights;
    float joined[EC_EMBEDDING + EC_MEMORY], cells[EC_MEMORY], trunk[EC_TRUNK];
    float labels[EC_LABELS]; /* probabilities */
} ec_network;

/* What one head asks of each source in a hop: source = hold * source + step. */
typedef struct {
    float holds[HOP][SOURCES], steps[HOP][SOURCES];
} ec_head;

static void network_run(ec_network *network, const ec_features *features);
static ec_head network_head(const ec_network *network, int head, const ec_beamformer *beamformer);
static void network_filter(float sources[HOP][SOURCES], const ec_head *head,
                           const ec_beamformer *beamformer, float leak);

/* ---- events.c: blinks and eye movements, as soon as they show ---- */

static void events_tell(ec_hop *hop, bool *told, const float *labels, const ec_maps *maps,
                        const ec_beamformer *beamformer);

/* ---- limiter.c: the bound ---- */

typedef struct {
    float estimate, deflection; /* of one channel */
} ec_limiter;

typedef struct {
    float median, hops;
} ec_ceiling;

static bool limiter_cap(ec_ceiling *ceiling, float sources[HOP][SOURCES], const ec_maps *maps,
                        float usual);
static float limiter_envelope(const ec_bands *input, const ec_background *background, int channel);
static float limiter_apply(ec_limiter *limiter, float wanted, float recorded, float envelope);

/* ---- hop.c: all of the above, from HOP frames of velocity to as many of the estimate ---- */

enum { TRAIL = 2 * HOP + 1 }; /* frames of the estimate kept to interpolate, down to 32 Hz */
enum { LABEL_BYTES = 16 };

typedef struct {
    int channels, head;
    bool *spared;                /* [channels] */
    char (*labels)[LABEL_BYTES]; /* [channels]: by which a saved wearer is known to fit */
    ec_bands input, removed;     /* the channels, and the last head's sources */
    ec_background background;
    ec_solver solver;
    ec_maps maps;
    ec_beamformer beamformer;
    ec_habits habits;
    ec_features features;
    ec_network network;
    float learned[HOP][SOURCES], wanted[HOP][SOURCES]; /* by the last head, and by ours */
    float *residual;                                   /* [BANDS][channels] */
    bool told[EC_EVENT_KINDS];
    float warm_hops, open_hops[SOURCES];
    int filling_hops; /* after a wearer is loaded, until the windows hold no more of their zeros */
    bool has_settled, trusts_wearer;
    bool was_horizontal; /* the last source to be open */
    ec_ceiling ceiling;
    ec_limiter *limiters; /* [channels] */
    float *trail;         /* [TRAIL][channels] */
} ec_estimator;

static void estimator_lay_out(ec_estimator *self, ec_arena *arena, int channels);
static ec_hop estimator_hop(ec_estimator *self, const float *velocities /* [HOP][channels] */);

/* ---- names.c and wearer.c ---- */

static void label_channel(char label[LABEL_BYTES], const char *const *names, int channel);
static size_t wearer_size(size_t channels);
static void wearer_save(const ec_estimator *self, unsigned char *bytes);
static ec_wearer_status wearer_load(ec_estimator *self, const unsigned char *bytes, size_t size);

/* ---- delay_line.c: the samples, from when they come in until they are due ---- */

typedef struct {
    bool is_set;
    float last, below, above;
} ec_range;

typedef struct {
    int channels, length, newest;
    bool has_started;
    float *held;      /* [length][channels], a ring */
    bool *judged;     /* [length] */
    ec_range *ranges; /* [channels] */
    float range_rate;
    int refusal_samples, refused_samples;
} ec_delay_line;

static bool is_voltage(float x);
static void line_lay_out(ec_delay_line *line, ec_arena *arena, int channels, int delay,
                         float rate_hz);
static void line_push(ec_delay_line *line, const float *x, size_t step);
static bool line_subtract(ec_delay_line *line, int age, float *estimate, bool trusted);
static bool line_read(const ec_delay_line *line, float *x, size_t step);

#endif
