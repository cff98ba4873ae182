/* From samples to frames, through one hop, and back to samples. */
#include "parts.h"

enum { BATCH_SAMPLES = 32 };
enum { FILTER_LAG_FRAMES = 1 };
enum { TRAIL = 2 * HOP + 1 }; /* frames of the estimate kept to interpolate, down to 32 Hz */

struct ec_adaptive {
    const ec_loops *loops;
    ec_tuning tuning;
    int channels, head, head_frames, learning_frames, lag;
    double frames_per_sample;
    int64_t samples, frames;
    bool *untouched;

    ec_sos *filter;
    double *last_sample; /* [channels] */
    float *changes;      /* [channels][BATCH_SAMPLES] */
    float *velocities;   /* [HOP + 1][channels]: the hop so far, then the frame being summed */

    ec_bands input, removed; /* the channels, and the last head's sources */
    ec_background background;
    ec_maps maps;
    ec_beamformer beamformer;
    ec_features features;
    ec_network network;
    float learned[HOP][EC_SOURCES], wanted[HOP][EC_SOURCES]; /* by the last head, and ours */
    float present[HOP][EC_SOURCES];                          /* by the first head, for events */
    float *residual;                                         /* [BANDS][channels] */

    float warm_hops, open_hops[EC_SOURCES];
    int last_opened;
    ec_ceiling ceiling;
    ec_limiter *limiters; /* [channels] */
    float *trail;         /* [TRAIL][channels] */
};

static void *lay_out(ec_adaptive *self, ec_arena *arena, const ec_adaptive_config *config) {
    const int channels = self->channels = config->filter.channels;
    self->untouched = ec_take(arena, 1, channels, sizeof(bool));
    self->last_sample = ec_take(arena, 1, channels, sizeof(double));
    self->changes = ec_take_floats(arena, channels, BATCH_SAMPLES);
    self->velocities = ec_take_floats(arena, HOP + 1, channels);
    bands_lay_out(&self->input, arena, channels);
    bands_lay_out(&self->removed, arena, EC_SOURCES);
    background_lay_out(&self->background, arena, channels);
    maps_lay_out(&self->maps, arena, channels);
    beamformer_lay_out(&self->beamformer, arena, channels);
    self->features.weights = ec_take_floats(arena, 1, channels);
    self->network.weights = ec_take(arena, 1, 1, sizeof(ec_weights));
    self->residual = ec_take_floats(arena, BANDS, channels);
    self->limiters = ec_take(arena, 1, channels, sizeof(ec_limiter));
    self->trail = ec_take_floats(arena, TRAIL, channels);
    return ec_take(arena, 1, 1, ec_sos_size(&config->filter));
}

size_t ec_adaptive_weights(void) {
    return sizeof(ec_weights) / sizeof(float);
}

size_t ec_adaptive_size(const ec_adaptive_config *config) {
    if (!ec_sos_size(&config->filter) || !ec_within(config->head, 0, EC_HEADS - 1) ||
        !(config->rate_hz >= EC_FRAME_RATE_HZ / HOP && config->rate_hz <= EC_MAX_SAMPLES) ||
        !ec_within(config->learning_frames, HOP + FILTER_LAG_FRAMES, WINDOW) ||
        !ec_within(config->head_frames, 0, config->learning_frames) || !config->guesses ||
        !config->untouched || !config->weights)
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_adaptive));
    lay_out(&(ec_adaptive){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_adaptive *ec_adaptive_init(void *memory, const ec_adaptive_config *config) {
    if (!memory || !ec_adaptive_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_adaptive *self = ec_take(&arena, 1, 1, sizeof *self);
    self->filter = ec_sos_init(lay_out(self, &arena, config), &config->filter);
    self->loops = ec_loops_for(config->filter.path);
    self->tuning = config->tuning;
    self->head = config->head;
    self->head_frames = config->head_frames;
    self->learning_frames = config->learning_frames;
    self->lag = (int)ceil(config->head_frames * config->rate_hz / EC_FRAME_RATE_HZ);
    self->frames_per_sample = EC_FRAME_RATE_HZ / config->rate_hz;
    memcpy(self->untouched, config->untouched, self->channels * sizeof(bool));
    memcpy(self->network.weights, config->weights, sizeof(ec_weights));
    maps_start(&self->maps, config->guesses);
    return self;
}

int ec_adaptive_lag(const ec_adaptive *self) {
    return self->lag;
}

/* ---- One hop ---- */

/* Where in the window a head's newest estimate belongs. For no delay that is in the future. */
static int frame_of(int head_frames) {
    return NEWEST + HOP + FILTER_LAG_FRAMES - head_frames;
}

static void estimate_sources(ec_adaptive *self) {
    features_measure(&self->features, &self->input, &self->background, &self->maps,
                     &self->beamformer, self->loops, &self->tuning);
    network_run(&self->network, self->features.values, self->loops);
    ec_head heads[EC_HEADS];
    for (int h = 0; h < EC_HEADS; h++)
        if (h == 0 || h == self->head || h == EC_HEADS - 1)
            network_head(heads + h, &self->network, h, &self->beamformer, self->maps.known,
                         self->loops, &self->tuning);
    network_filter(self->learned, heads + EC_HEADS - 1, &self->beamformer, 0);
    network_filter(self->wanted, heads + self->head, &self->beamformer, self->tuning.leak);
    network_filter(self->present, heads, &self->beamformer, 0);
}

static void learn_background(ec_adaptive *self, const float *sources_before) {
    const int channels = self->channels, frame = frame_of(self->learning_frames);
    float velocities[HOP][EC_SOURCES];
    for (int f = 0; f < HOP; f++)
        for (int s = 0; s < EC_SOURCES; s++)
            velocities[f][s] = self->learned[f][s] - (f ? self->learned[f - 1] : sources_before)[s];
    bands_push(&self->removed, *velocities, self->tuning.deflection_decay);
    for (int b = 0; b < BANDS; b++)
        for (int c = 0; c < channels; c++) {
            float residual = self->input.deflection[b * channels + c][frame];
            for (int s = 0; s < EC_SOURCES; s++)
                residual -= self->maps.current[s * channels + c] *
                            self->removed.deflection[b * EC_SOURCES + s][NEWEST];
            self->residual[b * channels + c] = self->background.reliability[c] > 0 ? residual : 0;
        }
    if (self->background.live)
        background_learn(&self->background, self->residual, &self->tuning);
}

static void learn_maps(ec_adaptive *self) {
    const float floor = self->tuning.mask_floor;
    for (int s = 0; s < EC_SOURCES; s++) {
        const float mask = (logistic(self->network.labels[s]) - floor) / (1 - floor);
        if (mask > 0 && (s == VERTICAL || self->maps.known[s]))
            maps_learn(&self->maps, s, mask, self->beamformer.deflection[MIDDLE][s][JUDGED],
                       &self->input, &self->background, &self->tuning);
    }
}

/* A source is subtracted only while it stands above the threshold, and for a moment after. */
static void open_zones(ec_adaptive *self) {
    for (int s = 0; s < EC_SOURCES; s++) {
        const float size = most(fabsf(self->wanted[0][s]), fabsf(self->wanted[HOP - 1][s]));
        self->open_hops[s] = most(0, self->open_hops[s] - 1);
        if (size > self->tuning.zone_threshold * self->beamformer.scale[s]) {
            self->open_hops[s] = self->tuning.zone_hops;
            self->last_opened = s;
        }
    }
}

/* Takes the open sources to the channels, through the limiter, and onto the end of the trail. */
static void project(ec_adaptive *self, float *sizes) {
    const int channels = self->channels, first = frame_of(self->head_frames) - (HOP - 1);
    memmove(self->trail, self->trail + HOP * channels, (TRAIL - HOP) * channels * sizeof(float));
    /* A grossly noisy channel's share of the maps is mostly its own noise. */
    const float gross = self->tuning.noisy_ratio / self->tuning.gross_ratio;
    float *points = self->trail + (TRAIL - HOP) * channels, taken = 0;
    for (int c = 0; c < channels; c++) {
        const bool cleaned = self->background.reliability[c] > gross && !self->untouched[c];
        /* The floor lets the estimate of a flat channel reach zero. */
        const float envelope =
            most(limiter_envelope(&self->input, &self->background, c, &self->tuning),
                 self->tuning.flat_ratio * self->beamformer.scale[VERTICAL]);
        taken = most(taken, fabsf(self->limiters[c].estimate));
        for (int f = 0; f < HOP; f++) {
            float wanted = 0, recorded = 0;
            for (int s = 0; s < EC_SOURCES; s++)
                if (cleaned && self->open_hops[s] > 0) {
                    const float part = self->maps.current[s * channels + c] * self->wanted[f][s];
                    wanted += part;
                    sizes[s] = most(sizes[s], fabsf(part));
                }
            const int frame = first + f < NEWEST ? first + f : NEWEST;
            for (int b = 0; b < BANDS; b++)
                recorded += self->input.deflection[b * channels + c][frame];
            points[f * channels + c] =
                limiter_apply(self->limiters + c, wanted, recorded, envelope, &self->tuning);
            taken = most(taken, fabsf(points[f * channels + c]));
        }
    }
    if (sizes[VERTICAL] == 0 && sizes[HORIZONTAL] == 0)
        sizes[self->last_opened] = taken; /* the way back to zero belongs to the zone */
    for (int s = 0; s < EC_SOURCES; s++)
        sizes[s] = copysignf(least(sizes[s], taken), self->wanted[HOP - 1][s]);
}

/* Each source as its strongest channel sees it. */
static void report_present(const ec_adaptive *self, ec_hop *hop) {
    for (int s = 0; s < EC_SOURCES; s++) {
        float gain = 0;
        for (int c = 0; c < self->channels; c++)
            gain = most(gain, fabsf(self->maps.current[s * self->channels + c]));
        hop->present[s] = gain * self->present[0][s];
        hop->scales[s] = gain * self->beamformer.scale[s];
    }
}

static ec_hop run_hop(ec_adaptive *self) {
    const ec_tuning *tuning = &self->tuning;
    const float *labels = self->network.labels;
    const float before[] = {self->learned[HOP - 1][VERTICAL], self->learned[HOP - 1][HORIZONTAL]};
    bands_push(&self->input, self->velocities, tuning->deflection_decay);
    background_survey(&self->background, &self->input, self->loops, tuning);
    maps_update(&self->maps, &self->input, &self->background, self->loops, tuning);
    const bool steered = beamformer_steer(&self->beamformer, &self->input, &self->background,
                                          &self->maps, self->loops, tuning);
    self->warm_hops = steered ? least(self->warm_hops + 1, tuning->warm_up_hops) : 0;
    const bool ready = self->warm_hops == tuning->warm_up_hops;
    if (ready) {
        estimate_sources(self);
    } else {
        memset(self->learned, 0, sizeof self->learned);
        memset(self->wanted, 0, sizeof self->wanted);
        memset(self->present, 0, sizeof self->present);
        memset(self->features.values, 0, sizeof self->features.values);
        memset(self->network.labels, 0, sizeof self->network.labels);
    }
    const float usual = sqrtf(over_bands(self->background.typical, 1, 0));
    const bool capped =
        ready && limiter_cap(&self->ceiling, self->wanted, &self->maps, usual, tuning);
    ec_hop hop = {.blink = labels[BLINK] > 0,
                  .closing = labels[CLOSING] > 0,
                  .untrusted =
                      !ready || capped || labels[DISTURBED] > 0 || !self->maps.known[VERTICAL]};
    report_present(self, &hop);
    open_zones(self);
    project(self, hop.sizes);
    learn_background(self, before);
    if (ready)
        learn_maps(self);
    return hop;
}

/* ---- Samples ---- */

/* Differences are taken before the cast, so an offset costs no precision. */
static void filter_changes(ec_adaptive *self, const double *x, int samples, int start, int count) {
    for (int c = 0; c < self->channels; c++) {
        const double *row = x ? x + (size_t)c * samples + start : NULL;
        double last = row && self->samples == 0 ? row[0] : self->last_sample[c];
        for (int i = 0; i < count; i++) {
            const double sample = row ? row[i] : last;
            self->changes[c * count + i] = (float)(sample - last);
            last = sample;
        }
        self->last_sample[c] = last;
    }
    ec_sos_process(self->filter, self->changes, count, self->changes);
}

static void add_to_frame(ec_adaptive *self, const float *changes, int step, double frames) {
    const float share = (float)(frames / self->frames_per_sample);
    float *sum = self->velocities + HOP * self->channels;
    for (int c = 0; c < self->channels; c++)
        sum[c] += share * changes[c * step];
}

/* True if that completes a hop. */
static bool end_frame(ec_adaptive *self) {
    const size_t bytes = self->channels * sizeof(float);
    float *sum = self->velocities + HOP * self->channels;
    memcpy(self->velocities + self->frames % HOP * self->channels, sum, bytes);
    memset(sum, 0, bytes);
    return ++self->frames % HOP == 0;
}

static float *write_trace(const ec_adaptive *self, float *trace) {
    const int maps = EC_SOURCES * self->channels;
    memcpy(trace, self->features.values, EC_FEATURES * sizeof *trace);
    memcpy(trace + EC_FEATURES, self->beamformer.scale, EC_SOURCES * sizeof *trace);
    memcpy(trace + EC_FEATURES + EC_SOURCES, self->maps.current, maps * sizeof *trace);
    return trace + EC_FEATURES + EC_SOURCES + maps;
}

static void interpolate(const ec_adaptive *self, double *estimate, int step) {
    const int64_t newest = self->frames / HOP * HOP + HOP - self->head_frames;
    const double time = (double)(self->samples - self->lag) * self->frames_per_sample;
    const float place = clamp((float)(time - (double)newest + (TRAIL - 1)), 0, TRAIL - 1);
    const int before = place < TRAIL - 2 ? (int)place : TRAIL - 2;
    const float *from = self->trail + before * self->channels, *to = from + self->channels;
    for (int c = 0; c < self->channels; c++)
        estimate[(size_t)c * step] = from[c] + (place - (float)before) * (to[c] - from[c]);
}

int ec_adaptive_process(ec_adaptive *self, const double *x, int samples, double *estimate,
                        ec_hop *hops, float *trace) {
    int made = 0;
    for (int start = 0; start < samples; start += BATCH_SAMPLES) {
        const int count = samples - start < BATCH_SAMPLES ? samples - start : BATCH_SAMPLES;
        filter_changes(self, x, samples, start, count);
        for (int i = 0; i < count; i++, self->samples++) {
            /* A sample's change is shared among the frames that it overlaps. */
            double from = (double)(self->samples - 1) * self->frames_per_sample;
            const double to = (double)self->samples * self->frames_per_sample;
            while ((double)(self->frames + 1) <= to) {
                add_to_frame(self, self->changes + i, count, (double)(self->frames + 1) - from);
                from = (double)(self->frames + 1);
                if (end_frame(self)) {
                    hops[made++] = run_hop(self);
                    trace = trace ? write_trace(self, trace) : NULL;
                }
            }
            add_to_frame(self, self->changes + i, count, to - from);
            interpolate(self, estimate + start + i, samples);
        }
    }
    return made;
}
