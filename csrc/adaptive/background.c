/* Each band's covariance, learned from the input less the estimate. So it needs no quiet spell,
 * and endless blinking does not become background.
 *
 * Frames have Huber's weights, so a spike counts for no more than a few ordinary frames. That would
 * make a lasting change slow to learn, so the average starts again when it has plainly gone stale.
 */
#include "parts.h"

static void background_lay_out(ec_background *background, ec_arena *arena, int channels) {
    background->channels = channels;
    background->padded = ec_padded(channels);
    background->covariance = ec_take_floats(arena, BANDS * channels, background->padded);
    background->power = ec_take_floats(arena, BANDS, channels);
    background->variance = ec_take_floats(arena, BANDS, channels);
    background->reliability = ec_take_floats(arena, 1, channels);
    background->scratch = ec_take_floats(arena, 1, background->padded);
}

static float *covariance_row(const ec_background *background, int band, int channel) {
    return background->covariance + (band * background->channels + channel) * background->padded;
}

static float over_bands(const float *values, int channels, int channel) {
    return values[HIGH * channels + channel] + values[MIDDLE * channels + channel] +
           values[LOW * channels + channel];
}

/* The share of a variance that makes up for a covariance learned from few hops. */
static float sparse_loading(const ec_background *background) {
    return tuning.sparse_loading * (float)background->channels / (background->hops + 1);
}

/* The upper median over the channels that are not flat, or 0 if all are. */
static float live_median(const ec_background *background, const float *values) {
    float *sorted = background->scratch;
    int count = 0;
    for (int c = 0; c < background->channels; c++)
        if (background->reliability[c] > 0) {
            int place = count++;
            for (; place > 0 && sorted[place - 1] > values[c]; place--)
                sorted[place] = sorted[place - 1];
            sorted[place] = values[c];
        }
    return count ? sorted[count / 2] : 0;
}

static void background_survey(ec_background *background, const ec_bands *input) {
    const int channels = background->channels;
    for (int row = 0; row < BANDS * channels; row++)
        background->power[row] =
            background->loops->short_dot(input->deflection[row], input->deflection[row], WINDOW) /
            WINDOW;

    /* A beamformer would take a flat channel for a perfect one. */
    const float usual = least(background->typical[HIGH], background->typical_power[HIGH]);
    background->live = 0;
    for (int c = 0; c < channels; c++) {
        const bool live = background->power[HIGH * channels + c] > tuning.flat_ratio * usual;
        background->reliability[c] = live;
        background->live += live;
    }

    for (int b = 0; b < BANDS; b++) {
        float *variance = background->variance + b * channels;
        for (int c = 0; c < channels; c++)
            variance[c] = covariance_row(background, b, c)[c];
        background->typical[b] = live_median(background, variance);
        background->typical_power[b] = live_median(background, background->power + b * channels);
        for (int c = 0; c < channels; c++)
            variance[c] = (variance[c] + background->typical[b]) / 2;
    }

    const float noisy = tuning.noisy_ratio * over_bands(background->typical, 1, 0);
    for (int c = 0; c < channels; c++) {
        const float variance = over_bands(background->variance, channels, c);
        if (variance > noisy)
            background->reliability[c] *= noisy / variance;
    }
}

/* Stale means that most frames are outliers, or that a channel is far quieter than it was. */
static bool is_stale(const ec_background *background) {
    bool stale = background->outlier_share > tuning.restart_share;
    for (int c = 0; c < background->channels; c++) {
        float variance = 0;
        for (int b = 0; b < BANDS; b++)
            variance += covariance_row(background, b, c)[c];
        const float power = over_bands(background->power, background->channels, c);
        stale |= background->reliability[c] > 0 && variance > tuning.gross_ratio * power;
    }
    return stale;
}

static float huber_weight(const ec_background *background, int band, const float *residual) {
    if (background->hops < tuning.warm_up_hops / 2 || !(background->typical[band] > 0))
        return 1;
    float ratio = 0;
    for (int c = 0; c < background->channels; c++)
        ratio += residual[c] * residual[c] / background->variance[band * background->channels + c];
    ratio /= (float)background->live;
    return ratio > tuning.outlier_ratio ? tuning.outlier_ratio / ratio : 1;
}

static void background_learn(ec_background *background, const float *residual) {
    const int channels = background->channels;
    if (is_stale(background))
        background->hops = least(background->hops, tuning.warm_up_hops / 2);
    /* Twice the rate of a plain mean, so that a bad start is soon forgotten. */
    const float rate = 2 / (background->hops + 2);
    bool outlier = false;
    for (int b = 0; b < BANDS; b++, residual += channels) {
        const float weight = huber_weight(background, b, residual);
        outlier |= weight < 1;
        for (int r = 0; r < channels; r++) {
            float *row = covariance_row(background, b, r);
            const float share = rate * weight * residual[r];
            for (int c = 0; c < channels; c++)
                row[c] += share * residual[c] - rate * row[c];
        }
    }
    background->hops = least(background->hops + 1, 2 * tuning.long_hops);
    background->outlier_share += (outlier - background->outlier_share) / tuning.short_hops;
}
