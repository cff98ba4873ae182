/* ec_cleaner: from samples to frames, through a hop, and back to samples that are subtracted from
 * the delayed input. */
#include "parts.h"

enum { BATCH_SAMPLES = 16, LOWEST_RATE_HZ = 50, HIGHEST_RATE_HZ = 20000, LONGEST_DELAY_S = 60 };

struct ec_cleaner {
    int channels, delay, lag; /* in samples: of the output, and of the estimate */
    int64_t samples;

    /* Time is counted in ticks, of which a sample has EC_FRAME_RATE_HZ and a frame has rate_hz. So
     * it is exact at any whole rate, and float32 holds it for ever. */
    float rate_hz, ticks; /* since the last frame ended */
    int frame;            /* of the hop */

    ec_sos *filter;
    float *last_sample; /* [channels]: the last that was a number */
    float *changes;     /* [channels][BATCH_SAMPLES] */
    float *velocities;  /* [HOP][channels] */
    ec_estimator estimator;
    bool untrusted;
    float *estimate; /* [channels] */
    ec_delay_line line;
};

static ec_sos_config private_filter(const ec_cleaner_config *config, double (*sections)[6]) {
    const int count = ec_design_private_filter(config->rate_hz, sections);
    return (ec_sos_config){config->channels, count, *sections, config->path};
}

/* The margin makes up for a delay such as 0.7 s, which float32 holds as a little less. */
static int whole_periods(float seconds, double rate_hz) {
    return (int)(seconds * rate_hz * (1 + 2e-7));
}

static void *lay_out(ec_cleaner *self, ec_arena *arena, const ec_cleaner_config *config,
                     const ec_sos_config *filter) {
    const int channels = self->channels = config->channels;
    self->delay = whole_periods(config->delay_s, config->rate_hz);
    self->last_sample = ec_take_floats(arena, 1, channels);
    self->changes = ec_take_floats(arena, channels, BATCH_SAMPLES);
    self->velocities = ec_take_floats(arena, HOP, channels);
    estimator_lay_out(&self->estimator, arena, channels);
    self->estimate = ec_take_floats(arena, 1, channels);
    line_lay_out(&self->line, arena, channels, self->delay, config->rate_hz);
    return ec_take(arena, 1, 1, ec_sos_size(filter));
}

size_t ec_cleaner_size(const ec_cleaner_config *config) {
    if (!ec_valid_shape(config->channels, 1) ||
        !(config->rate_hz >= LOWEST_RATE_HZ && config->rate_hz <= HIGHEST_RATE_HZ) ||
        !(config->delay_s >= 0 && config->delay_s <= LONGEST_DELAY_S))
        return 0;
    const ec_sos_config filter = private_filter(config, (double[EC_MOST_SECTIONS][6]){0});
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_cleaner));
    lay_out(&(ec_cleaner){0}, &arena, config, &filter);
    return ec_sos_size(&filter) ? ec_arena_size(&arena) : 0;
}

ec_cleaner *ec_cleaner_init(void *memory, const ec_cleaner_config *config) {
    if (!memory || !ec_cleaner_size(config))
        return NULL;
    const ec_sos_config filter = private_filter(config, (double[EC_MOST_SECTIONS][6]){0});
    ec_arena arena = ec_arena_over(memory);
    ec_cleaner *self = ec_take(&arena, 1, 1, sizeof *self);
    self->filter = ec_sos_init(lay_out(self, &arena, config, &filter), &filter);
    self->rate_hz = config->rate_hz;
    self->untrusted = true;

    ec_estimator *estimator = &self->estimator;
    estimator->background.loops = estimator->network.loops = ec_loops_for(config->path);
    estimator->network.weights = &ec_trained_weights;
    estimator->maps.named_share =
        ec_guess_maps(config->names, config->channels, estimator->maps.named);
    for (int c = 0; c < config->channels; c++)
        label_channel(estimator->labels[c], config->names, c);

    /* The head is chosen by the delay as asked. If whole samples then fall just short of it, the
     * estimate is held for that fraction of a sample. */
    estimator->head = LAST_HEAD;
    while (EC_HEAD_FRAMES[estimator->head] > whole_periods(config->delay_s, EC_FRAME_RATE_HZ))
        estimator->head--;
    const double lag = EC_HEAD_FRAMES[estimator->head] * (double)self->rate_hz / EC_FRAME_RATE_HZ;
    self->lag = (int)fmin(ceil(lag), self->delay);
    return self;
}

int ec_cleaner_delay(const ec_cleaner *self) {
    return self->delay;
}

size_t ec_cleaner_wearer_size(const ec_cleaner *self) {
    return wearer_size(self->channels);
}

void ec_cleaner_save_wearer(const ec_cleaner *self, void *bytes) {
    wearer_save(&self->estimator, bytes);
}

ec_wearer_status ec_cleaner_load_wearer(ec_cleaner *self, const void *bytes, size_t size) {
    return wearer_load(&self->estimator, bytes, size);
}

int ec_cleaner_lag(const ec_cleaner *self) {
    return self->lag;
}

int ec_cleaner_head(const ec_cleaner *self) {
    return self->estimator.head;
}

void ec_cleaner_spare(ec_cleaner *self, int channel) {
    self->estimator.spared[channel] = true;
}

void ec_cleaner_trust(ec_cleaner *self) {
    self->estimator.trusts_wearer = true;
}

void ec_cleaner_use(ec_cleaner *self, const ec_weights *weights) {
    self->estimator.network.weights = weights;
}

/* Only the changes go on, so an offset is gone. A sample that is no number changes nothing.
 * With no input the filtered signal is held, since a raw sample's mains and noise would be a step.
 */
static void filter_changes(ec_cleaner *self, const float *in, int samples, int count) {
    if (!in) {
        memset(self->changes, 0, self->channels * count * sizeof *self->changes);
        return;
    }
    for (int c = 0; c < self->channels; c++) {
        float *last = self->last_sample + c;
        for (int i = 0; i < count; i++) {
            const float given = in[(size_t)c * samples + i];
            const float sample = is_voltage(given) ? given : *last;
            self->changes[c * count + i] = self->samples + i > 0 ? sample - *last : 0;
            *last = sample;
        }
    }
    ec_sos_process(self->filter, self->changes, count, self->changes);
}

static float *write_trace(const ec_estimator *estimator, float *row) {
    ec_trace *trace = (ec_trace *)row;
    trace->features = estimator->features;
    memcpy(trace->beams, estimator->beamformer.velocity, sizeof trace->beams);
    memcpy(trace->scales, estimator->beamformer.scale, sizeof trace->scales);
    memcpy(trace->sources, estimator->learned, sizeof trace->sources);
    memcpy(trace->labels, estimator->network.labels, sizeof trace->labels);
    float *maps = (float *)(trace + 1);
    memcpy(maps, estimator->maps.current, SOURCES * estimator->channels * sizeof *maps);
    return maps + SOURCES * estimator->channels;
}

static void run_hop(ec_cleaner *self, ec_outputs *outputs, ec_cleaner_report *report) {
    ec_hop hop = estimator_hop(&self->estimator, self->velocities);
    memset(self->velocities, 0, HOP * self->channels * sizeof *self->velocities);
    hop.sample = self->samples;
    hop.overrun = self->ticks / EC_FRAME_RATE_HZ;
    self->untrusted = hop.untrusted;
    if (hop.events[EC_BLINK].size_uv != 0)
        report->blinks++;
    if (outputs->hops)
        *outputs->hops++ = hop;
    if (outputs->trace)
        outputs->trace = write_trace(&self->estimator, outputs->trace);
}

static void add_to_frame(ec_cleaner *self, const float *changes, int step, float ticks) {
    float *sum = self->velocities + self->frame * self->channels;
    for (int c = 0; c < self->channels; c++)
        sum[c] += ticks / EC_FRAME_RATE_HZ * changes[c * step];
}

/* A sample's change is shared among the frames that it overlaps. */
static void take_change(ec_cleaner *self, const float *changes, int step, ec_outputs *outputs,
                        ec_cleaner_report *report) {
    float unshared = self->samples > 0 ? EC_FRAME_RATE_HZ : 0;
    self->ticks += unshared;
    while (self->ticks >= self->rate_hz) {
        self->ticks -= self->rate_hz;
        add_to_frame(self, changes, step, unshared - self->ticks);
        unshared = self->ticks;
        self->frame = (self->frame + 1) % HOP;
        if (self->frame == 0)
            run_hop(self, outputs, report);
    }
    add_to_frame(self, changes, step, unshared);
}

/* The estimate for the sample that came `lag` samples ago. */
static void interpolate(ec_cleaner *self) {
    const int frames = self->frame - HOP + EC_HEAD_FRAMES[self->estimator.head] + TRAIL - 1;
    const float ticks = self->ticks - (float)(self->lag * EC_FRAME_RATE_HZ);
    const float place = clamp((float)frames + ticks / self->rate_hz, 0, TRAIL - 1);
    const int before = place < TRAIL - 2 ? (int)place : TRAIL - 2;
    const float *from = self->estimator.trail + before * self->channels;
    const float *to = from + self->channels, share = place - (float)before;
    for (int c = 0; c < self->channels; c++)
        self->estimate[c] = (1 - share) * from[c] + share * to[c];
}

ec_cleaner_report ec_cleaner_run(ec_cleaner *self, const float *in, int samples,
                                 ec_outputs *outputs) {
    ec_cleaner_report report = {0};
    for (int start = 0; start < samples; start += BATCH_SAMPLES) {
        const int count = samples - start < BATCH_SAMPLES ? samples - start : BATCH_SAMPLES;
        filter_changes(self, in ? in + start : NULL, samples, count);
        for (int i = start; i < start + count; i++, self->samples++) {
            take_change(self, self->changes + (i - start), count, outputs, &report);
            interpolate(self);
            line_push(&self->line, in ? in + i : self->last_sample, in ? samples : 1);
            const bool judged =
                line_subtract(&self->line, self->lag, self->estimate, !self->untrusted);
            if (outputs->cleaned)
                report.unjudged += !line_read(&self->line, outputs->cleaned + i, samples);
            for (int c = 0; outputs->estimate && c < self->channels; c++)
                outputs->estimate[(size_t)c * samples + i] = self->estimate[c];
            if (outputs->unjudged)
                outputs->unjudged[i] = !judged;
        }
    }
    return report;
}

ec_cleaner_report ec_cleaner_process(ec_cleaner *self, const float *in, float *out, int samples) {
    return ec_cleaner_run(self, in, samples, &(ec_outputs){.cleaned = out});
}
