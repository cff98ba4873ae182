/* A causal Haar stationary wavelet transform, whose levels are summed into three bands that meet
 * near 7 and 2 Hz. Its approximations are plain moving averages.
 *
 * Velocities have no offset, so the beamformers filter those. But the error that matters is in the
 * signal itself, so the statistics are taken from each band's leaky integral: its deflection. */
#include "parts.h"

enum { FINE_FRAMES = 4, COARSE_FRAMES = 16 };

static void bands_lay_out(ec_bands *bands, ec_arena *arena, int rows) {
    bands->rows = rows;
    bands->velocity = ec_take(arena, 1, rows, sizeof(ec_window));
    bands->band = ec_take(arena, BANDS, rows, sizeof(ec_window));
    bands->deflection = ec_take(arena, BANDS, rows, sizeof(ec_window));
}

/* All rows move at once. What crosses into a row's newest frames is then overwritten. */
static void advance(ec_window *windows, int rows) {
    memmove(windows, *windows + HOP, rows * sizeof *windows - HOP * sizeof(float));
}

static float moving_average(const float *newest, int frames) {
    float sum = 0;
    for (int age = 0; age < frames; age++)
        sum += newest[-age];
    return sum / (float)frames;
}

static void bands_push(ec_bands *bands, const float *velocities) {
    const int rows = bands->rows;
    advance(bands->velocity, rows);
    advance(bands->band, BANDS * rows);
    advance(bands->deflection, BANDS * rows);
    for (int t = WINDOW - HOP; t < WINDOW; t++)
        for (int r = 0; r < rows; r++) {
            const float velocity = bands->velocity[r][t] = *velocities++;
            const float fine = moving_average(&bands->velocity[r][t], FINE_FRAMES);
            const float coarse = moving_average(&bands->velocity[r][t], COARSE_FRAMES);
            const float split[BANDS] = {velocity - fine, fine - coarse, coarse};
            for (int b = 0; b < BANDS; b++) {
                float *deflection = bands->deflection[b * rows + r];
                bands->band[b * rows + r][t] = split[b];
                deflection[t] = flushed(tuning.deflection_decay * deflection[t - 1] + split[b]);
            }
        }
}
