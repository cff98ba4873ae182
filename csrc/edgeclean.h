/* edgeclean: ec_cleaner, which takes the eyes out of EEG, and then the signal-processing kernels
 * of the published methods. C11 and libm, nothing else.
 *
 * Every kernel has the same life:
 *
 *     size_t bytes = ec_x_size(&config);      0 if the configuration is invalid
 *     ec_x *x = ec_x_init(memory, &config);   NULL likewise; `memory` needs no alignment
 *     ec_x_verb(x, ...);                      no allocation, global state or I/O
 *
 * The caller owns `memory`, must not move it, and frees it when done. One thread uses a kernel at
 * a time. Signals are row-major float32, [channels][samples]; but for ec_cleaner, take a large
 * offset out before the cast. Inputs and outputs do not overlap unless a comment allows it.
 */
#ifndef EDGECLEAN_H
#define EDGECLEAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { EC_MAX_CHANNELS = 512, EC_MAX_SAMPLES = 1 << 26, EC_MAX_LEVEL = 20 };

/* Which inner loops a kernel runs. Zero, the default, is the fastest that this CPU has. */
typedef enum { EC_PATH_BEST, EC_PATH_PORTABLE } ec_path;
const char *ec_path_name(ec_path path); /* "neon", "avx2" or "portable" */

/* ---- The cleaner: EEG in, and the same EEG out without its blinks and eye movements. ---- */

typedef struct ec_cleaner ec_cleaner;
typedef struct {
    int channels;
    float rate_hz;            /* 50 to 20,000 */
    float delay_s;            /* 0.2 cleans best, and 0.05 suits closed loops; less can do harm */
    const char *const *names; /* [channels], such as "Fp1" or "Fp1-F7"; read by init. May be NULL */
    ec_path path;
} ec_cleaner_config;
typedef struct {
    int blinks;   /* found in this call, each about 0.1 s after its peak, whatever the delay */
    int unjudged; /* of the samples written: while warming up, in a gross fault, or not finite */
} ec_cleaner_report;

size_t ec_cleaner_size(const ec_cleaner_config *config);
ec_cleaner *ec_cleaner_init(void *memory, const ec_cleaner_config *config);
int ec_cleaner_delay(const ec_cleaner *cleaner); /* by how many samples the output lags */
/* Takes any number of samples in microvolts, offset and all, and writes as many. out may be in. */
ec_cleaner_report ec_cleaner_process(ec_cleaner *cleaner, const float *in, float *out, int samples);

/* What it has learned about the wearer: 708 bytes for 8 channels, the same on every processor.
 * Load that after init, and cleaning starts at once. Bytes that are refused change nothing. */
typedef enum {
    EC_WEARER_LOADED,
    EC_WEARER_DAMAGED,
    EC_WEARER_TOO_NEW,
    EC_WEARER_OTHER_CHANNELS
} ec_wearer_status;

size_t ec_cleaner_wearer_size(const ec_cleaner *cleaner);
void ec_cleaner_save_wearer(const ec_cleaner *cleaner, void *bytes);
ec_wearer_status ec_cleaner_load_wearer(ec_cleaner *cleaner, const void *bytes, size_t size);

/* ---- Whitening: white = whitening * (x - mean) has unit covariance and `rank` rows. ---- */

typedef struct ec_whitener ec_whitener;
typedef struct {
    int channels, samples;
    ec_path path;
} ec_whitener_config;

size_t ec_whitener_size(const ec_whitener_config *config);
ec_whitener *ec_whitener_init(void *memory, const ec_whitener_config *config);
/* Returns the rank, which is 0 for flat or non-finite input. Writes whitening[rank][channels],
 * dewhitening[channels][rank] and white[rank][samples]; leave room for full rank. */
int ec_whitener_fit(ec_whitener *whitener, const float *x, float *whitening, float *dewhitening,
                    float *white);

/* ---- FastICA: sources = unmixing * (x - mean), each of unit variance. ---- */

typedef struct ec_fastica ec_fastica;
typedef enum { EC_SYMMETRIC, EC_DEFLATION } ec_fastica_mode;
typedef enum { EC_LOGCOSH, EC_CUBE } ec_contrast;
typedef struct {
    int channels, samples;
    int max_iterations; /* in deflation mode, for each component */
    float tolerance;    /* on 1 - |cosine| between a component's successive directions */
    uint32_t seed;
    ec_fastica_mode mode;
    ec_contrast contrast;
    ec_path path;
} ec_fastica_config;
typedef struct {
    int rank, iterations;
    bool converged;
} ec_ica_report;

size_t ec_fastica_size(const ec_fastica_config *config);
ec_fastica *ec_fastica_init(void *memory, const ec_fastica_config *config);
/* Starts from start[start_rows][channels], an earlier unmixing, and from the seed for any rows
 * beyond those. Writes unmixing[rank][channels] and mixing[channels][rank]. */
ec_ica_report ec_fastica_fit(ec_fastica *ica, const float *x, const float *start, int start_rows,
                             float *unmixing, float *mixing);

/* ---- Extended Infomax: as FastICA, but the sources need not be uncorrelated. ---- */

typedef struct ec_infomax ec_infomax;
typedef struct {
    int channels, samples, max_iterations;
    float tolerance; /* on the largest entry of the natural gradient */
    ec_path path;
} ec_infomax_config;

size_t ec_infomax_size(const ec_infomax_config *config);
ec_infomax *ec_infomax_init(void *memory, const ec_infomax_config *config);
/* Writes unmixing[rank][channels] and mixing[channels][rank]. */
ec_ica_report ec_infomax_fit(ec_infomax *ica, const float *x, float *unmixing, float *mixing);

/* ---- Spatially constrained FastICA: only the sources whose maps lie near given ones. ---- */

typedef struct ec_constrained ec_constrained;
typedef struct {
    int channels, samples, max_iterations; /* the last for each source */
    float tolerance;                       /* as FastICA's */
    float angle_rad; /* how far a map may turn: 0 is a hard constraint, pi / 2 a weak one */
    ec_path path;
} ec_constrained_config;

size_t ec_constrained_size(const ec_constrained_config *config);
ec_constrained *ec_constrained_init(void *memory, const ec_constrained_config *config);
/* Seeks a source for each row of maps[count][channels], but for those that add nothing to the
 * earlier ones. The report's rank counts the sources. Writes as FastICA does. */
ec_ica_report ec_constrained_fit(ec_constrained *ica, const float *x, const float *maps, int count,
                                 float *unmixing, float *mixing);

/* ---- Mutual information in nats, by Darbellay and Vajda's adaptive partitioning. ---- */

typedef struct ec_information ec_information;
typedef struct {
    int references, samples;
} ec_information_config;

size_t ec_information_size(const ec_information_config *config);
ec_information *ec_information_init(void *memory, const ec_information_config *config);
/* Writes nats[references][rows] for x[rows][samples]. Equal values are ranked by time. */
void ec_information_measure(ec_information *information, const float *references, const float *x,
                            int rows, float *nats);

/* ---- Wavelet transforms, with PyWavelets' conventions. ----
 * Coefficients are level + 1 bands, one after another: the approximation, then the details from
 * coarsest to finest. Each band is [channels][its length]. */

typedef struct {
    int channels, samples, level;
    int taps;                 /* even */
    const float *filter_bank; /* [4][taps]: dec_lo, dec_hi, rec_lo, rec_hi; copied by init */
    ec_path path;
} ec_wavelet_config;

/* Stationary. The input is mirrored at its end up to a multiple of 2^level, then is periodic. */
typedef struct ec_swt ec_swt;
size_t ec_swt_size(const ec_wavelet_config *config);
ec_swt *ec_swt_init(void *memory, const ec_wavelet_config *config);
int ec_swt_band_length(const ec_swt *swt);
void ec_swt_forward(ec_swt *swt, const float *x, float *coefficients);
void ec_swt_inverse(ec_swt *swt, const float *coefficients, float *x);

/* Decimated. The input is mirrored at both ends. */
typedef struct ec_dwt ec_dwt;
size_t ec_dwt_size(const ec_wavelet_config *config);
ec_dwt *ec_dwt_init(void *memory, const ec_wavelet_config *config);
int ec_dwt_band_length(const ec_dwt *dwt, int band);
void ec_dwt_forward(ec_dwt *dwt, const float *x, float *coefficients);
void ec_dwt_inverse(ec_dwt *dwt, const float *coefficients, float *x);

/* Shrinks x[n] in place by a soft-like function, whose threshold descends Stein's unbiased risk
 * estimate for noise of this deviation. Returns the threshold: 0 unless the deviation is positive.
 */
float ec_sure_shrink(float *x, int n, float deviation);

/* y[i] is the mean of x[i - half_width] to x[i + half_width]. Past its ends, x[n] holds still. */
void ec_smooth(const float *x, int n, int half_width, float *y);

/* ---- Excess kurtosis of the last `window` samples, or of all while there are fewer. ---- */

typedef struct ec_kurtosis ec_kurtosis;
typedef struct {
    int channels, window;
} ec_kurtosis_config;

size_t ec_kurtosis_size(const ec_kurtosis_config *config);
ec_kurtosis *ec_kurtosis_init(void *memory, const ec_kurtosis_config *config);
/* Writes excess[channels]: 0 for a flat window, NaN while it holds a non-finite sample. */
void ec_kurtosis_update(ec_kurtosis *kurtosis, const float *x, int samples, float *excess);

/* ---- A cascade of second-order sections, the same on every channel, starting at rest. ---- */

typedef struct ec_sos ec_sos;
typedef struct {
    int channels, sections;
    const double *coefficients; /* [sections][6]: b0 b1 b2 a0 a1 a2, stable; read by init */
    ec_path path;
} ec_sos_config;

size_t ec_sos_size(const ec_sos_config *config);
ec_sos *ec_sos_init(void *memory, const ec_sos_config *config);
void ec_sos_reset(ec_sos *sos);
void ec_sos_process(ec_sos *sos, const float *x, int samples, float *y); /* y may be x */

/* ---- Small symmetric matrices. Both functions overwrite a[n][n]. ---- */

/* Eigenvalues, largest first, with an eigenvector in each row of vectors[n][n]. */
void ec_eigh(float *a, int n, float *values, float *vectors);
/* Replaces each row of b[rows][n] with the x of a x = b. False unless a is positive definite. */
bool ec_solve(float *a, int n, float *b, int rows);

/* ==== Retired. The rest is kept working for earlier programs, and a new one needs none of it. ====
 */

/* ---- Extraction of complex sources, circular or not, by their kurtosis. ---- */

typedef struct ec_extractor ec_extractor;
typedef struct {
    int channels, samples; /* complex ones */
    int sources;           /* the most to extract */
    int max_iterations;    /* for each source */
    float tolerance;       /* as FastICA's */
    ec_path path;
} ec_extractor_config;

size_t ec_extractor_size(const ec_extractor_config *config);
ec_extractor *ec_extractor_init(void *memory, const ec_extractor_config *config);
/* Takes z[channels][2][samples], each real part before its imaginary part. Writes
 * sources[rank][2][samples], of unit variance, and their normalised kurtosis[rank]. */
ec_ica_report ec_extractor_fit(ec_extractor *extractor, const float *z, float *sources,
                               float *kurtosis);

/* ---- A Kalman tracker of a vertical and a horizontal ocular source. ----
 * It averages each `hop` samples into a frame, of about 1/64 s. It gathers evidence on the newest
 * frame, and estimates EC_LOOKAHEAD frames behind that. The caller fits the model from the
 * history, and opens and closes zones. */

enum { EC_SOURCES = 2, EC_LAGS = 8, EC_LEVELS = 3, EC_LOOKAHEAD = 10, EC_RAMP = 4 };
enum { EC_PREDICTOR = 1 + EC_LAGS + EC_LEVELS, EC_HISTORY_ROWS = 1 + EC_LEVELS };

typedef struct ec_tracker ec_tracker;
typedef struct {
    ec_sos_config filter; /* takes out mains and what would alias; gives channels and path */
    float filter_lag;     /* its delay in samples, under 2 hops */
    int hop, delay;       /* in samples; the delay is at most EC_LOOKAHEAD + 3 hops */
    int history;          /* frames kept */
} ec_tracker_config;
typedef struct {
    const float *maps;       /* [EC_SOURCES][channels]: what to subtract for a unit of source */
    const float *weights;    /* [EC_SOURCES][channels]: from channels to a source */
    const float *predictors; /* [EC_SOURCES][EC_PREDICTOR]: to white noise of unit variance, from
                                a source's velocity, its past ones, and its levels before it */
    const float *matched;    /* [EC_SOURCES][EC_RAMP]: from that noise to evidence */
    const float *whitening;  /* [channels][channels], of the change over EC_RAMP frames */
    float alert_evidence, alert_surprise;
} ec_tracker_model;
typedef struct {
    int64_t frames;
    bool stopped, alert;         /* why it returned early: an alert, or else the alarm */
    float evidence[EC_SOURCES];  /* of a ramp that ends now, in deviations */
    int64_t stirred[EC_SOURCES]; /* the last frame whose evidence passed the alert level */
    int64_t away[EC_SOURCES];    /* the last at which the estimate stood clear of the noise */
    float surprise;              /* the whitened energy of the change, less the open sources */
    const float *change;         /* [channels] */
} ec_tracker_status;

size_t ec_tracker_size(const ec_tracker_config *config);
ec_tracker *ec_tracker_init(void *memory, const ec_tracker_config *config);
void ec_tracker_set_model(ec_tracker *tracker, const ec_tracker_model *model); /* copies it */
/* Takes x[channels][samples] from column `start` on, and writes the same columns of `estimate`,
 * which lags by `delay`. Returns the column reached: it stops after frame number `alarm`, and
 * after any frame from `deaf_until` on that raises an alert. A NULL x coasts, to end a stream. */
int ec_tracker_process(ec_tracker *tracker, const float *x, int samples, int start, float *estimate,
                       int64_t deaf_until, int64_t alarm);
const ec_tracker_status *ec_tracker_read(const ec_tracker *tracker);
/* Writes out[EC_HISTORY_ROWS][channels][frames] for the newest frames: velocities, then levels.
 * The last EC_LOOKAHEAD + 1 frames have no levels yet. */
void ec_tracker_history(const ec_tracker *tracker, int frames, float *out);
/* Writes what was subtracted of a source at each of the last frames committed. */
void ec_tracker_trace(const ec_tracker *tracker, int source, int frames, float *out);
/* Starts to estimate a source, if it has not, and subtracts `gain` of it. At a gain of 1 its
 * evidence raises no more alerts. */
void ec_tracker_open(ec_tracker *tracker, int source, float gain);
/* Stops, and fades out what was being subtracted. */
void ec_tracker_close(ec_tracker *tracker, int source, int fade_samples);
/* Zeroes a channel's levels, which would remember a jump for seconds. */
void ec_tracker_forget(ec_tracker *tracker, int channel);

#ifdef __cplusplus
}
#endif
#endif
