/* The inner loops that the kernels are built from. loops.inc writes each once on the vector
 * layer; loops_portable.c and loops_vector.c compile it, and a kernel picks its table at init. */
#ifndef EC_LOOPS_H
#define EC_LOOPS_H

#include "../edgeclean.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define EC_HAS_AVX2 1
#elif defined(__ARM_NEON) && defined(__ARM_FEATURE_FMA)
#define EC_HAS_NEON 1
#endif

/* A "padded" length is a whole number of the widest vector. The padding holds zeros. */
enum { EC_WIDEST_LANES = 8 };
static inline int ec_padded(int length) {
    return (length + EC_WIDEST_LANES - 1) / EC_WIDEST_LANES * EC_WIDEST_LANES;
}

/* Element (r, k) is at[r * row_step + k * column_step], so swapping the steps transposes. */
typedef struct {
    const float *at;
    int rows, columns, row_step, column_step;
} ec_matrix;

/* A second-order section in state-variable form: see sos.c. Its two states are `band` and `low`,
 * and both move with drive = x - low + feedback * band. */
typedef struct {
    float feedback, drive_to_band, drive_to_low, band_to_low;
    float drive_gain, band_gain, low_gain; /* in the output */
} ec_section;

typedef struct {
    const char *name;

    /* out[m.rows][padded] = m * in[m.columns][padded] */
    void (*mix)(float *out, ec_matrix m, const float *in, int padded);
    /* out[r * out_step + k] = a[r] . b[k], for rows of `padded` samples */
    void (*correlate)(float *out, int out_step, const float *a, int a_rows, const float *b,
                      int b_rows, int padded);
    float (*dot)(const float *a, const float *b, int n);            /* for any n */
    float (*short_dot)(const float *a, const float *b, int padded); /* summed in float32 alone */
    /* out[padded] = sum over k of in[k] * (the bfloat16s from weights + offsets[k] on) */
    void (*dense)(float *out, const uint16_t *weights, const int *offsets, const float *in,
                  int count, int padded);
    /* out = x - mean(x), for any n */
    void (*centre)(float *out, const float *x, int n);
    /* y = tanh(y); returns the sum of the new y squared */
    float (*tanh)(float *y, int padded);
    /* y = y^3; returns the sum of the old y squared */
    float (*cube)(float *y, int padded);

    /* out[i] = sum over k of taps[k] * in[i + offsets[k]], for any n. The offsets express
     * dilation, polyphase and several inputs alike. */
    void (*fir)(float *out, const float *in, const int *offsets, const float *taps, int count,
                int n);
    /* Two filters, taps[2][count], that share their loads. */
    void (*fir_pair)(float *first, float *second, const float *in, const int *offsets,
                     const float *taps, int count, int n);
    void (*deinterleave)(float *even, float *odd, const float *in, int pairs);
    void (*interleave)(float *out, const float *even, const float *odd, int pairs);

    /* Filters frames[n][padded] in place, a channel in each lane; state is [count][2][padded]. */
    void (*sections)(float *frames, int n, int padded, const ec_section *sections, int count,
                     float *state);
} ec_loops;

extern const ec_loops ec_loops_portable;
const ec_loops *ec_loops_for(ec_path path);

#endif
