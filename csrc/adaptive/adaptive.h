/* The default method, which edgeclean.h offers as ec_cleaner. This header adds what the Python
 * package and the training need. It is private, because it changes with the trained weights.
 *
 * The model is x = A s + background: three ocular sources s, each with a scalp map in A.
 * Minimum-variance beamformers (Van Veen et al. 1997) give a noisy view of each source. As in
 * RNNoise (Valin 2018), a small recurrent network chooses only the bounded gains that filter those
 * views. docs/adaptive.md has the equations, and hop.c the order of the work. */
#ifndef EC_ADAPTIVE_H
#define EC_ADAPTIVE_H

#include "../edgeclean.h"

/* A frame is one value of each channel, at a fixed rate. The network runs once a hop. */
enum { EC_FRAME_RATE_HZ = 64, EC_HOP_FRAMES = 2, EC_WINDOW_FRAMES = 32, EC_BANDS = 3 };

/* The sources are vertical, horizontal, and the eyeball's own part in vertical events, whose map
 * differs from the lid's. Names give a guess at the first two. */
enum { EC_EYE_SOURCES = 3, EC_NAMED_SOURCES = 2 };

/* How many frames before the newest lie the frame that the maps learn from, and the onsets of the
 * movements that the network tells of. */
enum { EC_JUDGED_AGE = 6, EC_VERTICAL_AGE = 13, EC_HORIZONTAL_AGE = 6 };

/* The network has a head, a last layer of its own, for each of these delays in frames. */
enum { EC_HEADS = 3 };
#define EC_HEAD_FRAMES ((const int[EC_HEADS]){0, 3, 12})

enum { EC_SEEN_FRAMES = 24, EC_CANDIDATE_FRAMES = 20 };
enum { EC_SHAPE_MEASURES = 3, EC_LIKENESS_MEASURES = 3 };

typedef struct {
#define FEATURE(name, count) float name[count];
#include "features.inc"
#undef FEATURE
} ec_features;

enum { EC_FEATURES = sizeof(ec_features) / sizeof(float) };
enum { EC_EMBEDDING = 112, EC_MEMORY = 80, EC_TRUNK = 96, EC_LABELS = 8, EC_TAPS = 10 };
enum { EC_GAINS = EC_EYE_SOURCES * EC_HOP_FRAMES * (2 + EC_TAPS) };
enum { EC_FILTERS = (EC_HOP_FRAMES * EC_TAPS + 7) / 8 * 8 }; /* padded with zeros */

/* Each layer is bfloat16 [inputs + 1][outputs], with the bias last. The filters have no bias. */
typedef struct {
    uint16_t embed[(EC_FEATURES + 1) * EC_EMBEDDING];
    uint16_t recur[(EC_EMBEDDING + EC_MEMORY + 1) * 4 * EC_MEMORY];
    uint16_t trunk[(EC_EMBEDDING + EC_MEMORY + 1) * EC_TRUNK];
    uint16_t label[(EC_TRUNK + 1) * EC_LABELS];
    uint16_t gains[EC_HEADS * (EC_TRUNK + 1) * EC_GAINS];
    uint16_t filters[EC_HEADS * EC_WINDOW_FRAMES * EC_FILTERS];
} ec_weights;

extern const ec_weights ec_trained_weights;
extern const char ec_trained_weights_name[];

enum { EC_BLINK, EC_VERTICAL_MOVEMENT, EC_HORIZONTAL_MOVEMENT, EC_EVENT_KINDS };

typedef struct {
    float size_uv; /* 0 unless there is one */
    float age_frames;
} ec_eye_event;

/* What one hop found. Its newest frame ended `overrun` samples before the sample of this number. */
typedef struct {
    int64_t sample;
    float overrun;
    float vertical_uv, horizontal_uv; /* the most taken from a channel, signed; 0 outside a zone */
    bool blink, closing; /* at the last head's delay: in a blink, and on its first flank */
    bool untrusted;
    ec_eye_event events[EC_EVENT_KINDS];
} ec_hop;

/* What one hop saw and gave, to train on. maps[EC_EYE_SOURCES][channels] follows it. */
typedef struct {
    ec_features features;
    float beams[EC_EYE_SOURCES][EC_WINDOW_FRAMES], scales[EC_EYE_SOURCES];
    float sources[EC_HOP_FRAMES][EC_EYE_SOURCES], labels[EC_LABELS]; /* of the last head */
} ec_trace;

/* Where ec_cleaner_run writes. Any may be NULL. */
typedef struct {
    float *cleaned;  /* [channels][samples], late by ec_cleaner_delay */
    float *estimate; /* [channels][samples]: what is subtracted, late by ec_cleaner_lag */
    bool *unjudged;  /* [samples], as late as the estimate */
    ec_hop *hops;    /* needs room for 2 + 32 a second; each of these two is moved on as it fills */
    float *trace;
} ec_outputs;

/* As ec_cleaner_process. A NULL `in` holds the signal still, to end a stream. */
ec_cleaner_report ec_cleaner_run(ec_cleaner *cleaner, const float *in, int samples,
                                 ec_outputs *outputs);
int ec_cleaner_head(const ec_cleaner *cleaner);
int ec_cleaner_lag(const ec_cleaner *cleaner);           /* the head's delay, in samples */
void ec_cleaner_spare(ec_cleaner *cleaner, int channel); /* it is evidence, and is not changed */
/* The wearer that is loaded next was learned from this very recording, so it is hardly doubted. */
void ec_cleaner_trust(ec_cleaner *cleaner);
void ec_cleaner_use(ec_cleaner *cleaner, const ec_weights *weights); /* they are read in place */

/* Writes guesses[EC_NAMED_SOURCES][channels], and returns the share of names that tell something.
 * Vertical is 1 at Fp1, and horizontal about 1 at F8. */
float ec_guess_maps(const char *const *names, int channels, float *guesses);

/* The filter against mains and aliasing, which lags one frame. Returns how many sections it has. */
enum { EC_MOST_SECTIONS = 4 };
int ec_design_private_filter(double rate_hz, double sections[EC_MOST_SECTIONS][6]);

#endif
