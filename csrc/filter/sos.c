/* Second-order sections, run as trapezoidal state-variable filters.
 *
 * A direct form stores a 0.5 Hz pole at 1000 Hz as 1.9956 and 0.9956, and float32 loses it. The
 * state-variable form has the same response, and stores the pole's small frequency itself. */
#include <math.h>

#include "../common/arena.h"
#include "../common/loops.h"

enum { MAX_SECTIONS = 32, BATCH_FRAMES = 32 };

struct ec_sos {
    const ec_loops *loops;
    int channels, padded, count;
    ec_section *sections; /* [count] */
    float *state;         /* [count][2][padded] */
    float *frames;        /* [BATCH_FRAMES][padded]: transposed, for a channel in each lane */
};

/* Undoes the bilinear transform, giving (high s^2 + band s + low) / (s^2 + damping s + 1). */
static bool convert(const double *ba, ec_section *section) {
    const double *b = ba, *a = ba + 3;
    const double at_dc = (a[0] + a[1] + a[2]) / a[0], at_nyquist = (a[0] - a[1] + a[2]) / a[0];
    if (!(at_dc > 0 && at_nyquist > 0 && a[2] / a[0] < 1))
        return false;
    const double g = sqrt(at_dc / at_nyquist), between = a[0] * sqrt(at_dc * at_nyquist);
    const double damping = 2 * (a[0] - a[2]) / between;
    const double high = (b[0] - b[1] + b[2]) / (a[0] * at_nyquist);
    const double band = 2 * (b[0] - b[2]) / between, low = (b[0] + b[1] + b[2]) / (a[0] * at_dc);
    /* Each integrator has the gain g. The high-pass output is this share of the drive. */
    const double share = 1 / (1 + g * (damping + g));
    *section = (ec_section){.feedback = (float)-(damping + g),
                            .drive_to_band = (float)(2 * g * share),
                            .drive_to_low = (float)(2 * g * g * share),
                            .band_to_low = (float)(2 * g),
                            .drive_gain = (float)(share * (high + g * (band + g * low))),
                            .band_gain = (float)(band + g * low),
                            .low_gain = (float)low};
    return true;
}

static void lay_out(ec_sos *sos, ec_arena *arena, const ec_sos_config *config) {
    *sos = (ec_sos){.loops = ec_loops_for(config->path),
                    .channels = config->channels,
                    .padded = ec_padded(config->channels),
                    .count = config->sections};
    sos->sections = ec_take(arena, 1, sos->count, sizeof(ec_section));
    sos->state = ec_take_floats(arena, 2 * sos->count, sos->padded);
    sos->frames = ec_take_floats(arena, BATCH_FRAMES, sos->padded);
}

size_t ec_sos_size(const ec_sos_config *config) {
    if (!ec_valid_shape(config->channels, 1) || !ec_within(config->sections, 1, MAX_SECTIONS) ||
        !config->coefficients)
        return 0;
    for (int s = 0; s < config->sections; s++)
        if (!convert(config->coefficients + 6 * s, &(ec_section){0}))
            return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_sos));
    lay_out(&(ec_sos){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_sos *ec_sos_init(void *memory, const ec_sos_config *config) {
    if (!memory || !ec_sos_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_sos *sos = ec_take(&arena, 1, 1, sizeof *sos);
    lay_out(sos, &arena, config);
    for (int s = 0; s < sos->count; s++)
        convert(config->coefficients + 6 * s, sos->sections + s);
    return sos;
}

void ec_sos_reset(ec_sos *sos) {
    memset(sos->state, 0, (size_t)sos->count * 2 * sos->padded * sizeof *sos->state);
}

void ec_sos_process(ec_sos *sos, const float *x, int samples, float *y) {
    const int padded = sos->padded;
    for (int start = 0; start < samples; start += BATCH_FRAMES) {
        const int n = samples - start < BATCH_FRAMES ? samples - start : BATCH_FRAMES;
        for (int c = 0; c < sos->channels; c++)
            for (int i = 0; i < n; i++)
                sos->frames[i * padded + c] = x[(size_t)c * samples + start + i];
        sos->loops->sections(sos->frames, n, padded, sos->sections, sos->count, sos->state);
        for (int c = 0; c < sos->channels; c++)
            for (int i = 0; i < n; i++)
                y[(size_t)c * samples + start + i] = sos->frames[i * padded + c];
    }
}
