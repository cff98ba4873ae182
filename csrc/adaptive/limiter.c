/* The bounds that hold whatever the maps and the network do. Above about 1 Hz, a cleaned sample is
 * within the background, or between that and the recorded one.
 *
 * A deflection is linear in its signal, so the cleaned deflection is the recorded one less the
 * estimate's. The limiter clamps the estimate's deflection, and works back to the estimate that has
 * it. */
#include "parts.h"

/* A lasting fault becomes background, and its swings can then pass for eyes. So the sources have a
 * ceiling, set by a running median of the background's amplitude. True if one of them met it. */
static bool limiter_cap(ec_ceiling *ceiling, float sources[HOP][SOURCES], const ec_maps *maps,
                        float usual) {
    ceiling->hops = least(ceiling->hops + 1, tuning.long_hops);
    const float median = ceiling->median ? ceiling->median : usual, step = 1 + 1 / ceiling->hops;
    ceiling->median = clamp(usual, median / step, median * step);
    bool met = false;
    for (int s = 0; s < SOURCES; s++) {
        const float peak = fabsf(extreme(maps->current + s * maps->channels, maps->channels));
        const float highest = tuning.ceiling_ratio * ceiling->median / (peak + 1e-6f);
        for (int f = 0; f < HOP; f++) {
            met |= fabsf(sources[f][s]) > highest;
            sources[f][s] = clamp(sources[f][s], -highest, highest);
        }
    }
    return met;
}

/* What the background reaches, or less if the channel has lately been quieter. */
static float limiter_envelope(const ec_bands *input, const ec_background *background, int channel) {
    ec_window *deflection = input->deflection + channel, size;
    const int rows = input->rows;
    const float variance = over_bands(background->variance, rows, channel);
    for (int t = 0; t < WINDOW; t++)
        size[t] = fabsf(deflection[HIGH * rows][t] + deflection[MIDDLE * rows][t] +
                        deflection[LOW * rows][t]);
    for (int half = WINDOW / 2; half > 0; half /= 2)
        for (int t = 0; t < half; t++)
            size[t] = most(size[t], size[t + half]);
    return least(size[0], sqrtf(tuning.limiter_ratio * variance));
}

/* `recorded` is the channel's deflection at the time of this estimate. */
static float limiter_apply(ec_limiter *limiter, float wanted, float recorded, float envelope) {
    /* This estimate has a deflection of zero. Its slow release lets go of a channel that has died.
     */
    const float release = 1 - 1 / tuning.release_frames;
    const float neutral =
        release * limiter->estimate - tuning.deflection_decay * limiter->deflection;
    const float lowest = least(recorded, -envelope), highest = most(recorded, envelope);
    if (wanted != 0 || limiter->estimate != 0)
        limiter->estimate =
            clamp(wanted, neutral + recorded - highest, neutral + recorded - lowest);
    limiter->deflection = flushed(limiter->estimate - neutral);
    return limiter->estimate;
}
