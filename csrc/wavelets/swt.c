/* The stationary wavelet transform: at each level the same filters, with their taps twice as far
 * apart. A channel goes through every level before the next starts, so it stays in cache. */
#include "wavelet.h"

struct ec_swt {
    const ec_loops *loops;
    int channels, samples, level, taps;
    int length;           /* of a band */
    int line_length;      /* a band and the wrapped samples that the widest filter reaches */
    float *analysis;      /* [2][taps] */
    float *synthesis;     /* [2][taps], halved: two phases are averaged */
    int *offsets;         /* [level][2][taps], into the two lines */
    float *lines;         /* [2][line_length] */
    float *approximation; /* [length] */
};

/* How far past a band's end the filters of `level` (from 0) read. */
static int reach(const ec_swt *swt, int level) {
    int span = (swt->taps - 1) << level;
    return span < swt->length ? span : swt->length;
}

static void swt_lay_out(ec_swt *swt, ec_arena *arena, const ec_wavelet_config *config) {
    const int period = 1 << config->level;
    *swt = (ec_swt){.loops = ec_loops_for(config->path),
                    .channels = config->channels,
                    .samples = config->samples,
                    .level = config->level,
                    .taps = config->taps,
                    .length = (config->samples + period - 1) / period * period};
    swt->line_length = ec_padded(swt->length + reach(swt, swt->level - 1));
    swt->analysis = ec_take_floats(arena, 2, swt->taps);
    swt->synthesis = ec_take_floats(arena, 2, swt->taps);
    swt->offsets = ec_take(arena, swt->level, 2 * swt->taps, sizeof(int));
    swt->lines = ec_take_floats(arena, 2, swt->line_length);
    swt->approximation = ec_take_floats(arena, 1, swt->length);
}

size_t ec_swt_size(const ec_wavelet_config *config) {
    if (!ec_valid_wavelet(config))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_swt));
    swt_lay_out(&(ec_swt){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_swt *ec_swt_init(void *memory, const ec_wavelet_config *config) {
    if (!memory || !ec_swt_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_swt *swt = ec_take(&arena, 1, 1, sizeof *swt);
    swt_lay_out(swt, &arena, config);
    const int taps = swt->taps;
    for (int k = 0; k < 2 * taps; k++) {
        swt->analysis[k] = config->filter_bank[k];
        swt->synthesis[k] = config->filter_bank[2 * taps + k] / 2;
    }
    for (int level = 0; level < swt->level; level++)
        for (int k = 0; k < taps; k++) {
            int *offset = swt->offsets + level * 2 * taps + k;
            offset[0] = ((taps - 1 - k) << level) % swt->length;
            offset[taps] = offset[0] + swt->line_length;
        }
    return swt;
}

int ec_swt_band_length(const ec_swt *swt) {
    return swt->length;
}

/* Unrolls a periodic band into a line, starting `lead_taps` taps before its first sample. */
static void unroll(const ec_swt *swt, float *line, const float *band, int level, int lead_taps) {
    const int n = swt->length;
    int from = (n - (lead_taps << level) % n) % n;
    for (int left = n + reach(swt, level); left > 0; from = 0) {
        int run = n - from < left ? n - from : left;
        ec_copy(line, band + from, run);
        line += run;
        left -= run;
    }
}

static size_t swt_band_at(const ec_swt *swt, int band, int channel) {
    return ((size_t)band * swt->channels + channel) * swt->length;
}

void ec_swt_forward(ec_swt *swt, const float *x, float *coefficients) {
    for (int c = 0; c < swt->channels; c++, x += swt->samples) {
        float *approximation = coefficients + swt_band_at(swt, 0, c);
        ec_copy(approximation, x, swt->samples);
        for (int i = swt->samples; i < swt->length; i++)
            approximation[i] = ec_mirrored(x, swt->samples, i);
        for (int level = 0; level < swt->level; level++) {
            float *detail = coefficients + swt_band_at(swt, swt->level - level, c);
            unroll(swt, swt->lines, approximation, level, swt->taps / 2 - 1);
            swt->loops->fir_pair(approximation, detail, swt->lines,
                                 swt->offsets + level * 2 * swt->taps, swt->analysis, swt->taps,
                                 swt->length);
        }
    }
}

void ec_swt_inverse(ec_swt *swt, const float *coefficients, float *x) {
    for (int c = 0; c < swt->channels; c++, x += swt->samples) {
        const float *approximation = coefficients + swt_band_at(swt, 0, c);
        for (int level = swt->level - 1; level >= 0; level--) {
            const float *detail = coefficients + swt_band_at(swt, swt->level - level, c);
            unroll(swt, swt->lines, approximation, level, swt->taps / 2);
            unroll(swt, swt->lines + swt->line_length, detail, level, swt->taps / 2);
            swt->loops->fir(level ? swt->approximation : x, swt->lines,
                            swt->offsets + level * 2 * swt->taps, swt->synthesis, 2 * swt->taps,
                            level ? swt->length : swt->samples);
            approximation = swt->approximation;
        }
    }
}
