/* Ways to cut an estimate down. */
#include <math.h>
#include <string.h>

#include "rows.h"

void ec_hard_threshold(const float *x, int n, float threshold, float *y) {
    for (int i = 0; i < n; i++)
        y[i] = fabsf(x[i]) > threshold ? x[i] : 0;
}

void ec_confine(const float *x, const bool *inside, int n, int fade, float *y) {
    if (!memchr(inside, true, n)) {
        memset(y, 0, n * sizeof *y);
        return;
    }
    /* Nearness is fade + 1 inside, and falls by 1 with each sample to either side. */
    int nearness = 0;
    for (int i = 0; i < n; i++) {
        nearness = inside[i] ? fade + 1 : nearness - (nearness > 0);
        y[i] = (float)nearness;
    }
    const float share = 1 / (float)(fade + 1);
    for (int i = n - 1; i >= 0; i--) {
        nearness = (int)y[i] >= nearness ? (int)y[i] : nearness - 1;
        const float ramp = (float)nearness * share;
        y[i] = x[i] * ramp * ramp * (3 - 2 * ramp);
    }
}

void ec_limit(const float *estimate, const float *x, int n, float floor, float *y) {
    for (int i = 0; i < n; i++) {
        const float reach = fabsf(x[i]) > floor ? fabsf(x[i]) : floor;
        const float least = x[i] - reach, most = x[i] + reach;
        y[i] = estimate[i] < least ? least : estimate[i] > most ? most : estimate[i];
    }
}
