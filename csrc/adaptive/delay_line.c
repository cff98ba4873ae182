/* The input, held until its estimate has come and it is due, and the last resort against an
 * estimate that is far larger than anything the channel has lately done. */
#include "parts.h"

/* False for NaN too. Past this a value's square would strain float32. */
static bool is_voltage(float x) {
    return fabsf(x) < 1e12f;
}

static void line_lay_out(ec_delay_line *line, ec_arena *arena, int channels, int delay,
                         float rate_hz) {
    *line = (ec_delay_line){.channels = channels,
                            .length = delay + 1,
                            .range_rate = 1 / (tuning.range_memory_s * rate_hz),
                            .refusal_samples = (int)(tuning.refusal_s * rate_hz)};
    line->held = ec_take_floats(arena, line->length, channels);
    line->judged = ec_take(arena, 1, line->length, sizeof(bool));
    line->ranges = ec_take(arena, 1, channels, sizeof(ec_range));
}

static int slot_of(const ec_delay_line *line, int age) {
    return line->newest - age + (line->newest < age ? line->length : 0);
}

/* Until the line has filled it gives the first sample, so that the output starts with no step. */
static void line_push(ec_delay_line *line, const float *x, size_t step) {
    line->newest = line->newest + 1 < line->length ? line->newest + 1 : 0;
    float *held = line->held + line->newest * line->channels;
    for (int c = 0; c < line->channels; c++)
        held[c] = x[c * step];
    for (int slot = 0; !line->has_started && slot < line->length; slot++)
        memmove(line->held + slot * line->channels, held, line->channels * sizeof *held);
    line->has_started = true;
}

/* A channel's range closes in on its samples, so an old spike fades. It is kept as the distances
 * from the last sample, because an offset would round that slow change away. */
static bool is_within_range(ec_range *range, float sample, float estimate, float rate) {
    const float change = range->is_set ? sample - range->last : 0;
    *range = (ec_range){.is_set = true,
                        .last = sample,
                        .below = flushed((1 - rate) * most(0, range->below + change)),
                        .above = flushed((1 - rate) * most(0, range->above - change))};
    return fabsf(estimate) <=
           tuning.range_ratio * (range->below + range->above) + tuning.range_floor_uv;
}

/* From the sample of that age. A refused estimate is zeroed. Returns whether it was judged. */
static bool line_subtract(ec_delay_line *line, int age, float *estimate, bool trusted) {
    const int slot = slot_of(line, age);
    float *held = line->held + slot * line->channels;
    for (int c = 0; c < line->channels; c++)
        if (!is_voltage(held[c]))
            trusted = false;
        else if (!is_within_range(line->ranges + c, held[c], estimate[c], line->range_rate))
            line->refused_samples = line->refusal_samples;
    if (line->refused_samples > 0) {
        line->refused_samples--;
        memset(estimate, 0, line->channels * sizeof *estimate);
        trusted = false;
    }
    for (int c = 0; c < line->channels; c++)
        if (estimate[c] != 0) /* or even a zero's sign could change */
            held[c] -= estimate[c];
    return line->judged[slot] = trusted;
}

/* The oldest sample. Returns whether it was judged. */
static bool line_read(const ec_delay_line *line, float *x, size_t step) {
    const int slot = slot_of(line, line->length - 1);
    for (int c = 0; c < line->channels; c++)
        x[c * step] = line->held[slot * line->channels + c];
    return line->judged[slot];
}
