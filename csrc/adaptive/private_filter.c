/* Notches at both mains frequencies, and a fourth-order Butterworth low-pass near 27 Hz that makes
 * their lag up to one frame. Only the method's own copy of the signal goes through them. */
#include "parts.h"

/* The bilinear transform of (high s^2 + 1) / (s^2 + damping s + 1), whose corner is warped to g.
 * It lags damping / 2g samples. */
static void design_section(double *ba, double high, double damping, double g) {
    const double a0 = 1 + g * (damping + g);
    ba[0] = ba[2] = (high + g * g) / a0;
    ba[1] = 2 * (g * g - high) / a0;
    ba[3] = 1;
    ba[4] = 2 * (g * g - 1) / a0;
    ba[5] = (1 + g * (g - damping)) / a0;
}

int ec_design_private_filter(double rate_hz, double sections[EC_MOST_SECTIONS][6]) {
    double lag_samples = FILTER_LAG_FRAMES * rate_hz / EC_FRAME_RATE_HZ;
    int count = 2;
    for (int mains_hz = 50; mains_hz <= 60 && mains_hz < rate_hz / 2; mains_hz += 10) {
        const double angle = PI * mains_hz / rate_hz, g = tan(angle);
        const double damping = 2 * tan(PI * tuning.notch_width_hz / rate_hz) / sin(2 * angle);
        design_section(sections[count++], 1, damping, g);
        lag_samples -= damping / (2 * g);
    }
    const double dampings[] = {2 * cos(PI / 8), 2 * cos(3 * PI / 8)};
    for (int s = 0; s < 2; s++)
        design_section(sections[s], 0, dampings[s],
                       (dampings[0] + dampings[1]) / (2 * lag_samples));
    return count;
}
