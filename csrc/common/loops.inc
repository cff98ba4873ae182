/* The bodies of the loops in loops.h. The includer defines EC_LOOPS_TABLE and EC_LOOPS_NAME.
 *
 * A "tile" takes its shape as constant arguments and is always inlined, so that the compiler
 * unrolls it and keeps its sums in registers. The sums take half of them: enough to hide the
 * latency of two FMA units, and to share each load among several FMAs. Ever narrower tiles cover
 * what the widest leave of a row. */
#include "vector.h"

#if defined(__GNUC__)
#define TILE static inline __attribute__((always_inline))
#else
#define TILE static inline
#endif

enum { TILE_SUMS = REGISTERS / 2, TILE_ROWS = 4, TILE_COLUMNS = TILE_SUMS / TILE_ROWS };

/* ---- Matrices ---- */

TILE void mix_tile(float *out, ec_matrix m, const float *in, size_t padded, int rows, int vectors) {
    vec sums[TILE_SUMS];
    for (int s = 0; s < rows * vectors; s++)
        sums[s] = vec_all(0);
    for (int k = 0; k < m.columns; k++, in += padded, m.at += m.column_step)
        for (int r = 0; r < rows; r++) {
            vec weight = vec_all(m.at[(ptrdiff_t)r * m.row_step]);
            for (int v = 0; v < vectors; v++)
                sums[r * vectors + v] =
                    vec_fma(weight, vec_load(in + v * LANES), sums[r * vectors + v]);
        }
    for (int r = 0; r < rows; r++)
        for (int v = 0; v < vectors; v++)
            vec_store(out + r * padded + v * LANES, sums[r * vectors + v]);
}

/* From sample `at`, as far as whole tiles go. Returns where that is. */
TILE int mix_tiles(float *out, ec_matrix m, const float *in, int padded, int at, int rows,
                   int vectors) {
    for (; vectors && at + vectors * LANES <= padded; at += vectors * LANES)
        mix_tile(out + at, m, in + at, padded, rows, vectors);
    return at;
}

TILE void mix_rows(float *out, ec_matrix m, const float *in, int padded, int first, int rows) {
    m.at += first * m.row_step;
    out += (size_t)first * padded;
    const int widest = TILE_SUMS / rows;
    int at = mix_tiles(out, m, in, padded, 0, rows, widest);
    at = mix_tiles(out, m, in, padded, at, rows, widest / 2);
    at = mix_tiles(out, m, in, padded, at, rows, widest / 4);
    at = mix_tiles(out, m, in, padded, at, rows, widest / 8);
    mix_tiles(out, m, in, padded, at, rows, widest / 16);
}

static void mix(float *out, ec_matrix m, const float *in, int padded) {
    int r = 0;
    for (; r + TILE_ROWS <= m.rows; r += TILE_ROWS)
        mix_rows(out, m, in, padded, r, TILE_ROWS);
    for (; r + 2 <= m.rows; r += 2)
        mix_rows(out, m, in, padded, r, 2);
    if (r < m.rows)
        mix_rows(out, m, in, padded, r, 1);
}

/* Adds in stretches, so that rounding error does not grow with a long epoch. */
enum { STRETCH = 128 * LANES };

TILE void correlate_tile(float *out, int out_step, const float *a, const float *b, size_t padded,
                         int a_rows, int b_rows) {
    double totals[TILE_COLUMNS][TILE_ROWS] = {{0}};
    for (size_t start = 0; start < padded; start += STRETCH) {
        size_t stop = start + STRETCH < padded ? start + STRETCH : padded;
        vec sums[TILE_COLUMNS][TILE_ROWS];
        for (int r = 0; r < a_rows; r++)
            for (int k = 0; k < b_rows; k++)
                sums[r][k] = vec_all(0);
        for (size_t i = start; i < stop; i += LANES)
            for (int k = 0; k < b_rows; k++)
                for (int r = 0; r < a_rows; r++)
                    sums[r][k] = vec_fma(vec_load(a + r * padded + i), vec_load(b + k * padded + i),
                                         sums[r][k]);
        for (int r = 0; r < a_rows; r++)
            for (int k = 0; k < b_rows; k++)
                totals[r][k] += vec_sum(sums[r][k]);
    }
    for (int r = 0; r < a_rows; r++)
        for (int k = 0; k < b_rows; k++)
            out[r * out_step + k] = (float)totals[r][k];
}

TILE void correlate_rows(float *out, int out_step, const float *a, int a_rows, const float *b,
                         int b_rows, size_t padded) {
    int k = 0;
    for (; k + TILE_ROWS <= b_rows; k += TILE_ROWS)
        correlate_tile(out + k, out_step, a, b + k * padded, padded, a_rows, TILE_ROWS);
    for (; k < b_rows; k++)
        correlate_tile(out + k, out_step, a, b + k * padded, padded, a_rows, 1);
}

static void correlate(float *out, int out_step, const float *a, int a_rows, const float *b,
                      int b_rows, int padded) {
    int r = 0;
    for (; r + TILE_COLUMNS <= a_rows; r += TILE_COLUMNS)
        correlate_rows(out + r * out_step, out_step, a + (size_t)r * padded, TILE_COLUMNS, b,
                       b_rows, padded);
    for (; r < a_rows; r++)
        correlate_rows(out + r * out_step, out_step, a + (size_t)r * padded, 1, b, b_rows, padded);
}

static float dot(const float *a, const float *b, int n) {
    const int whole = n / LANES * LANES;
    float sum;
    correlate_tile(&sum, 0, a, b, whole, 1, 1);
    for (int i = whole; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static float short_dot(const float *a, const float *b, int padded) {
    vec sums = vec_all(0);
    for (int i = 0; i < padded; i += LANES)
        sums = vec_fma(vec_load(a + i), vec_load(b + i), sums);
    return vec_sum(sums);
}

/* From output `at`, as far as whole tiles go. Returns where that is. */
TILE int dense_tiles(float *out, const uint16_t *weights, const int *offsets, const float *in,
                     int count, int padded, int at, int vectors) {
    for (; vectors && at + vectors * LANES <= padded; at += vectors * LANES) {
        vec sums[TILE_SUMS];
        for (int v = 0; v < vectors; v++)
            sums[v] = vec_all(0);
        for (int k = 0; k < count; k++) {
            const uint16_t *row = weights + at + offsets[k];
            const vec input = vec_all(in[k]);
            for (int v = 0; v < vectors; v++)
                sums[v] = vec_fma(input, vec_widen(row + v * LANES), sums[v]);
        }
        for (int v = 0; v < vectors; v++)
            vec_store(out + at + v * LANES, sums[v]);
    }
    return at;
}

static void dense(float *out, const uint16_t *weights, const int *offsets, const float *in,
                  int count, int padded) {
    int at = dense_tiles(out, weights, offsets, in, count, padded, 0, TILE_SUMS);
    at = dense_tiles(out, weights, offsets, in, count, padded, at, TILE_SUMS / 2);
    at = dense_tiles(out, weights, offsets, in, count, padded, at, TILE_SUMS / 4);
    dense_tiles(out, weights, offsets, in, count, padded, at, TILE_SUMS / 8);
}

/* out = x - level; returns the sum of out. */
static float shift(float *out, const float *x, float level, int n) {
    vec sums = vec_all(0);
    int i = 0;
    for (; i + LANES <= n; i += LANES) {
        vec shifted = vec_sub(vec_load(x + i), vec_all(level));
        vec_store(out + i, shifted);
        sums = vec_add(sums, shifted);
    }
    float sum = vec_sum(sums);
    for (; i < n; i++)
        sum += out[i] = x[i] - level;
    return sum;
}

/* Going through the first sample keeps the sum small, and makes a flat row exactly zero. */
static void centre(float *out, const float *x, int n) {
    shift(out, out, shift(out, x, x[0], n) / (float)n, n);
}

/* ---- Contrasts ---- */

/* Lambert's continued fraction, cut at ninth order and clamped where it reaches 1: within 1e-5. */
static inline vec vec_tanh(vec x) {
    x = vec_min(vec_max(x, vec_all(-6.297f)), vec_all(6.297f));
    vec square = vec_mul(x, x);
    vec above = vec_add(square, vec_all(990));
    above = vec_fma(above, square, vec_all(135135));
    above = vec_fma(above, square, vec_all(4729725));
    above = vec_fma(above, square, vec_all(34459425.0f));
    vec below = vec_fma(vec_all(45), square, vec_all(13860));
    below = vec_fma(below, square, vec_all(945945));
    below = vec_fma(below, square, vec_all(16216200));
    below = vec_fma(below, square, vec_all(34459425.0f));
    return vec_div(vec_mul(x, above), below);
}

static float apply_tanh(float *y, int padded) {
    vec squares = vec_all(0);
    for (int i = 0; i < padded; i += LANES) {
        vec g = vec_tanh(vec_load(y + i));
        vec_store(y + i, g);
        squares = vec_fma(g, g, squares);
    }
    return vec_sum(squares);
}

static float apply_cube(float *y, int padded) {
    vec squares = vec_all(0);
    for (int i = 0; i < padded; i += LANES) {
        vec value = vec_load(y + i), square = vec_mul(value, value);
        vec_store(y + i, vec_mul(square, value));
        squares = vec_add(squares, square);
    }
    return vec_sum(squares);
}

/* ---- Filters ---- */

TILE void fir_tile(float *const *out, int at, const float *in, const int *offsets,
                   const float *taps, int count, int filters, int vectors) {
    vec sums[TILE_SUMS];
    for (int s = 0; s < filters * vectors; s++)
        sums[s] = vec_all(0);
    for (int k = 0; k < count; k++) {
        const float *x = in + at + offsets[k];
        for (int f = 0; f < filters; f++) {
            vec tap = vec_all(taps[f * count + k]);
            for (int v = 0; v < vectors; v++)
                sums[f * vectors + v] =
                    vec_fma(tap, vec_load(x + v * LANES), sums[f * vectors + v]);
        }
    }
    for (int f = 0; f < filters; f++)
        for (int v = 0; v < vectors; v++)
            vec_store(out[f] + at + v * LANES, sums[f * vectors + v]);
}

TILE int fir_tiles(float *const *out, int at, const float *in, const int *offsets,
                   const float *taps, int count, int n, int filters, int vectors) {
    for (; vectors && at + vectors * LANES <= n; at += vectors * LANES)
        fir_tile(out, at, in, offsets, taps, count, filters, vectors);
    return at;
}

TILE void fir_bank(float *const *out, const float *in, const int *offsets, const float *taps,
                   int count, int n, int filters) {
    const int widest = TILE_SUMS / filters;
    int i = fir_tiles(out, 0, in, offsets, taps, count, n, filters, widest);
    i = fir_tiles(out, i, in, offsets, taps, count, n, filters, widest / 2);
    i = fir_tiles(out, i, in, offsets, taps, count, n, filters, widest / 4);
    i = fir_tiles(out, i, in, offsets, taps, count, n, filters, widest / 8);
    /* The last vector steps back over finished samples rather than run past the end. */
    for (; i < n && n >= LANES; i += LANES)
        fir_tile(out, i + LANES <= n ? i : n - LANES, in, offsets, taps, count, filters, 1);
    for (; i < n; i++)
        for (int f = 0; f < filters; f++) {
            out[f][i] = 0;
            for (int k = 0; k < count; k++)
                out[f][i] += taps[f * count + k] * in[i + offsets[k]];
        }
}

static void fir(float *out, const float *in, const int *offsets, const float *taps, int count,
                int n) {
    fir_bank(&out, in, offsets, taps, count, n, 1);
}

static void fir_pair(float *first, float *second, const float *in, const int *offsets,
                     const float *taps, int count, int n) {
    fir_bank((float *const[]){first, second}, in, offsets, taps, count, n, 2);
}

/* Compilers turn these two into each instruction set's own shuffles. */
static void deinterleave(float *restrict even, float *restrict odd, const float *restrict in,
                         int pairs) {
    for (ptrdiff_t i = 0; i < pairs; i++) {
        even[i] = in[2 * i];
        odd[i] = in[2 * i + 1];
    }
}

static void interleave(float *restrict out, const float *restrict even, const float *restrict odd,
                       int pairs) {
    for (ptrdiff_t i = 0; i < pairs; i++) {
        out[2 * i] = even[i];
        out[2 * i + 1] = odd[i];
    }
}

/* Rounds what is far below any signal to zero: on a flat input, state would decay into
 * denormals, which are slow. */
static inline vec without_denormals(vec a) {
    return vec_sub(vec_add(a, vec_all(1e-18f)), vec_all(1e-18f));
}

/* Each sample waits for the last, so several sections run together to fill that time. */
enum { TILE_SECTIONS = 4 };

TILE void section_tile(float *restrict frames, int n, int padded, const ec_section *restrict s,
                       float *restrict state, int count) {
    vec band[TILE_SECTIONS], low[TILE_SECTIONS];
    for (int k = 0; k < count; k++) {
        band[k] = vec_load(state + 2 * k * padded);
        low[k] = vec_load(state + (2 * k + 1) * padded);
    }
    for (int i = 0; i < n; i++, frames += padded) {
        vec x = vec_load(frames);
        for (int k = 0; k < count; k++) {
            const vec drive = vec_fma(vec_all(s[k].feedback), band[k], vec_sub(x, low[k]));
            x = vec_fma(vec_all(s[k].band_gain), band[k], vec_mul(vec_all(s[k].low_gain), low[k]));
            x = vec_fma(vec_all(s[k].drive_gain), drive, x);
            low[k] = vec_fma(vec_all(s[k].band_to_low), band[k], low[k]);
            low[k] = without_denormals(vec_fma(vec_all(s[k].drive_to_low), drive, low[k]));
            band[k] = without_denormals(vec_fma(vec_all(s[k].drive_to_band), drive, band[k]));
        }
        vec_store(frames, x);
    }
    for (int k = 0; k < count; k++) {
        vec_store(state + 2 * k * padded, band[k]);
        vec_store(state + (2 * k + 1) * padded, low[k]);
    }
}

static void sections(float *frames, int n, int padded, const ec_section *s, int count,
                     float *state) {
    for (int c = 0; c < padded; c += LANES) {
        int k = 0;
        for (; k + TILE_SECTIONS <= count; k += TILE_SECTIONS)
            section_tile(frames + c, n, padded, s + k, state + 2 * k * padded + c, TILE_SECTIONS);
        for (; k < count; k++)
            section_tile(frames + c, n, padded, s + k, state + 2 * k * padded + c, 1);
    }
}

const ec_loops EC_LOOPS_TABLE = {
    .name = EC_LOOPS_NAME,
    .mix = mix,
    .correlate = correlate,
    .dot = dot,
    .short_dot = short_dot,
    .dense = dense,
    .centre = centre,
    .tanh = apply_tanh,
    .cube = apply_cube,
    .fir = fir,
    .fir_pair = fir_pair,
    .deinterleave = deinterleave,
    .interleave = interleave,
    .sections = sections,
};
