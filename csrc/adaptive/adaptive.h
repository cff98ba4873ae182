/* The default method's kernel: estimates the ocular part of a stream. It lives as the kernels of
 * edgeclean.h do, but is private to the package, because it changes with the trained weights.
 *
 * The model is x = a_v s_v + a_h s_h + background: a vertical and a horizontal ocular source, each
 * with a scalp map. Minimum-variance beamformers (Van Veen et al. 1997) give a noisy view of each
 * source. As in RNNoise (Valin 2018), a small recurrent network chooses only the bounded gains that
 * filter those views. docs/adaptive.md has the equations, and stream.c the order of the work. */
#ifndef EC_ADAPTIVE_H
#define EC_ADAPTIVE_H

#include "../edgeclean.h"

/* A frame is one value of each channel, at a fixed rate. The network runs once a hop. */
enum { EC_FRAME_RATE_HZ = 64, EC_HOP_FRAMES = 2, EC_WINDOW_FRAMES = 32 };
enum { EC_HEADS = 3, EC_FEATURES = 129 };

/* edgeclean/methods/adaptive/tuning.py explains these. */
typedef struct {
    float deflection_decay, long_hops, short_hops, warm_up_hops;
    float outlier_ratio, restart_share, gross_ratio, flat_ratio, noisy_ratio;
    float loading, sparse_loading, map_error, fault_share, null_depth;
    float least_support, most_support, mask_floor, saturation_ratio;
    float longest_hold, leak, ceiling, zone_threshold, zone_hops;
} ec_tuning;

typedef struct ec_adaptive ec_adaptive;
typedef struct {
    ec_sos_config filter; /* against mains and aliasing; it lags one frame. Gives the channels */
    double rate_hz;
    int head, head_frames; /* which of the network's outputs to use, and its delay */
    int learning_frames;   /* the delay of the last head, from which the background is learned */
    const float *guesses;  /* [EC_SOURCES][channels]: first maps, each as long as its support */
    const bool *untouched; /* [channels]: evidence only, so their estimate is zero */
    const float *weights;  /* [ec_adaptive_weights()]. Init copies all of these */
    ec_tuning tuning;
} ec_adaptive_config;

/* What one hop found. The estimate that it made covers the same times as its sizes. */
typedef struct {
    float sizes[EC_SOURCES]; /* the most that each takes from a channel, signed; 0 if shut */
    float present[EC_SOURCES], scales[EC_SOURCES]; /* undelayed, and its background; both in uV */
    bool blink, closing; /* at the last head's delay: in a blink, and on its first flank */
    bool untrusted;
} ec_hop;

size_t ec_adaptive_weights(void);
size_t ec_adaptive_size(const ec_adaptive_config *config);
ec_adaptive *ec_adaptive_init(void *memory, const ec_adaptive_config *config);
int ec_adaptive_lag(const ec_adaptive *adaptive); /* the head's delay in samples, rounded up */
/* Takes x[channels][samples], and writes as much of the estimate, which lags. Both are double
 * because x keeps its offset. A NULL x repeats the last sample, to end a stream. Returns how many
 * hops it wrote. For training, unless `trace` is NULL, each hop adds a row to it: the features,
 * each source's scale, and the maps. */
int ec_adaptive_process(ec_adaptive *adaptive, const double *x, int samples, double *estimate,
                        ec_hop *hops, float *trace);

#endif
