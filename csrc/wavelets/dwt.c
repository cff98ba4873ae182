/* The decimated wavelet transform in polyphase form: even and odd samples lie in separate lines,
 * so that every load is contiguous and nothing is computed only to be dropped. */
#include "wavelet.h"

struct ec_dwt {
    const ec_loops *loops;
    int channels, level, taps;
    int lengths[EC_MAX_LEVEL + 1]; /* of the input, then of each level's bands */
    int line_length;
    float *analysis;        /* [2][taps]: low, high */
    float *synthesis;       /* [2][taps]: even, odd outputs; each low taps, then high taps */
    int *analysis_offsets;  /* [taps] */
    int *synthesis_offsets; /* [taps] */
    float *lines, *spare;   /* each [2][line_length] */
};

static void dwt_lay_out(ec_dwt *dwt, ec_arena *arena, const ec_wavelet_config *config) {
    const int taps = config->taps;
    *dwt = (ec_dwt){.loops = ec_loops_for(config->path),
                    .channels = config->channels,
                    .level = config->level,
                    .taps = taps,
                    .lengths = {config->samples}};
    for (int level = 1; level <= dwt->level; level++)
        dwt->lengths[level] = (dwt->lengths[level - 1] + taps - 1) / 2;
    /* Bands of an input shorter than the filter grow, towards the filter's length. */
    dwt->line_length = ec_padded((dwt->lengths[1] > taps ? dwt->lengths[1] : taps) + taps / 2);
    dwt->analysis = ec_take_floats(arena, 2, taps);
    dwt->synthesis = ec_take_floats(arena, 2, taps);
    dwt->analysis_offsets = ec_take(arena, 1, taps, sizeof(int));
    dwt->synthesis_offsets = ec_take(arena, 1, taps, sizeof(int));
    dwt->lines = ec_take_floats(arena, 2, dwt->line_length);
    dwt->spare = ec_take_floats(arena, 2, dwt->line_length);
}

size_t ec_dwt_size(const ec_wavelet_config *config) {
    if (!ec_valid_wavelet(config))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_dwt));
    dwt_lay_out(&(ec_dwt){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_dwt *ec_dwt_init(void *memory, const ec_wavelet_config *config) {
    if (!memory || !ec_dwt_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_dwt *dwt = ec_take(&arena, 1, 1, sizeof *dwt);
    dwt_lay_out(dwt, &arena, config);
    const int taps = dwt->taps, half = taps / 2;
    ec_copy(dwt->analysis, config->filter_bank, 2 * taps);
    for (int k = 0; k < taps; k++) {
        const int back = taps - 1 - k, band = k / half, tap = k % half;
        dwt->analysis_offsets[k] = back % 2 * dwt->line_length + back / 2;
        dwt->synthesis_offsets[k] = band * dwt->line_length + half - 1 - tap;
        for (int phase = 0; phase < 2; phase++)
            dwt->synthesis[phase * taps + k] =
                config->filter_bank[(2 + band) * taps + 2 * tap + phase];
    }
    return dwt;
}

int ec_dwt_band_length(const ec_dwt *dwt, int band) {
    return dwt->lengths[band == 0 ? dwt->level : dwt->level + 1 - band];
}

static size_t dwt_band_at(const ec_dwt *dwt, int band, int channel) {
    size_t at = (size_t)channel * ec_dwt_band_length(dwt, band);
    for (int earlier = 0; earlier < band; earlier++)
        at += (size_t)dwt->channels * ec_dwt_band_length(dwt, earlier);
    return at;
}

/* Fills the lines with the even and odd samples of x[n], mirrored at both ends. */
static void split_phases(ec_dwt *dwt, const float *x, int n) {
    const int lead = dwt->taps / 2 - 1, pairs = (n + dwt->taps - 1) / 2;
    float *even = dwt->lines + lead, *odd = even + dwt->line_length;
    dwt->loops->deinterleave(even, odd, x, n / 2);
    for (int i = -lead; i < 0; i++) {
        even[i] = ec_mirrored(x, n, 2 * i);
        odd[i] = ec_mirrored(x, n, 2 * i + 1);
    }
    for (int i = n / 2; i < pairs; i++) {
        even[i] = ec_mirrored(x, n, 2 * i);
        odd[i] = ec_mirrored(x, n, 2 * i + 1);
    }
}

void ec_dwt_forward(ec_dwt *dwt, const float *x, float *coefficients) {
    for (int c = 0; c < dwt->channels; c++) {
        const float *input = x + (size_t)c * dwt->lengths[0];
        for (int level = 1; level <= dwt->level; level++) {
            float *low = level < dwt->level ? dwt->spare : coefficients + dwt_band_at(dwt, 0, c);
            float *high = coefficients + dwt_band_at(dwt, dwt->level + 1 - level, c);
            split_phases(dwt, input, dwt->lengths[level - 1]);
            dwt->loops->fir_pair(low, high, dwt->lines, dwt->analysis_offsets, dwt->analysis,
                                 dwt->taps, dwt->lengths[level]);
            input = low;
        }
    }
}

void ec_dwt_inverse(ec_dwt *dwt, const float *coefficients, float *x) {
    float *even = dwt->spare, *odd = even + dwt->line_length;
    for (int c = 0; c < dwt->channels; c++) {
        ec_copy(dwt->lines, coefficients + dwt_band_at(dwt, 0, c), dwt->lengths[dwt->level]);
        for (int level = dwt->level; level >= 1; level--) {
            const int n = dwt->lengths[level - 1];
            float *out = level > 1 ? dwt->lines : x + (size_t)c * n;
            ec_copy(dwt->lines + dwt->line_length,
                    coefficients + dwt_band_at(dwt, dwt->level + 1 - level, c),
                    dwt->lengths[level]);
            dwt->loops->fir_pair(even, odd, dwt->lines, dwt->synthesis_offsets, dwt->synthesis,
                                 dwt->taps, (n + 1) / 2);
            dwt->loops->interleave(out, even, odd, n / 2);
            if (n % 2)
                out[n - 1] = even[n / 2];
        }
    }
}
