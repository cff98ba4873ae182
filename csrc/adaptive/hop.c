/* One hop: from its frames' velocities to an estimate of the eyes on each channel. */
#include "parts.h"

enum { LAST_HEAD = EC_HEADS - 1 };

static void estimator_lay_out(ec_estimator *self, ec_arena *arena, int channels) {
    self->channels = channels;
    self->spared = ec_take(arena, 1, channels, sizeof(bool));
    self->labels = ec_take(arena, 1, channels, LABEL_BYTES);
    bands_lay_out(&self->input, arena, channels);
    bands_lay_out(&self->removed, arena, SOURCES);
    background_lay_out(&self->background, arena, channels);
    solver_lay_out(&self->solver, arena, channels);
    maps_lay_out(&self->maps, arena, channels);
    beamformer_lay_out(&self->beamformer, arena, channels);
    self->residual = ec_take_floats(arena, BANDS, channels);
    self->limiters = ec_take(arena, 1, channels, sizeof(ec_limiter));
    self->trail = ec_take_floats(arena, TRAIL, channels);
}

/* Where in the window a head's newest estimate belongs. For no delay that is in the future. */
static int frame_of(int head) {
    return NEWEST + HOP + FILTER_LAG_FRAMES - EC_HEAD_FRAMES[head];
}

static void estimate_sources(ec_estimator *self) {
    features_measure(&self->features, &self->habits, &self->input, &self->background, &self->maps,
                     &self->beamformer);
    network_run(&self->network, &self->features);
    ec_head head = network_head(&self->network, LAST_HEAD, &self->beamformer);
    network_filter(self->learned, &head, &self->beamformer, 0);
    if (self->head != LAST_HEAD)
        head = network_head(&self->network, self->head, &self->beamformer);
    network_filter(self->wanted, &head, &self->beamformer, tuning.leak);
}

static void estimate_nothing(ec_estimator *self) {
    memset(self->learned, 0, sizeof self->learned);
    memset(self->wanted, 0, sizeof self->wanted);
    memset(&self->features, 0, sizeof self->features);
    memset(self->network.labels, 0, sizeof self->network.labels);
}

/* A source is subtracted only while it stands above the threshold, and for a moment after. */
static void open_zones(ec_estimator *self) {
    for (int s = 0; s < SOURCES; s++) {
        const float size = most(fabsf(self->wanted[0][s]), fabsf(self->wanted[HOP - 1][s]));
        self->open_hops[s] = most(0, self->open_hops[s] - 1);
        const float threshold = s == EYEBALL ? tuning.eyeball_threshold : tuning.zone_threshold;
        if (size > threshold * self->beamformer.scale[s]) {
            self->open_hops[s] = tuning.zone_hops;
            self->was_horizontal = s == HORIZONTAL;
        }
    }
}

/* Takes the open sources to the channels, through the limiter, and onto the end of the trail. */
static void project(ec_estimator *self, ec_hop *hop) {
    const int channels = self->channels, first = frame_of(self->head) - (HOP - 1);
    memmove(self->trail, self->trail + HOP * channels, (TRAIL - HOP) * channels * sizeof(float));
    /* A grossly noisy channel's share of the maps is mostly its own noise. */
    const float gross = tuning.noisy_ratio / tuning.gross_ratio;
    float *points = self->trail + (TRAIL - HOP) * channels, taken = 0, sizes[NAMED] = {0};
    for (int c = 0; c < channels; c++) {
        const bool cleaned = self->background.reliability[c] > gross && !self->spared[c];
        /* The floor lets the estimate of a flat channel reach zero. */
        const float envelope = most(limiter_envelope(&self->input, &self->background, c),
                                    tuning.flat_ratio * self->beamformer.scale[VERTICAL]);
        taken = most(taken, fabsf(self->limiters[c].estimate));
        for (int f = 0; f < HOP; f++) {
            float parts[SOURCES] = {0}, recorded = 0;
            for (int s = 0; s < SOURCES; s++)
                if (cleaned && self->open_hops[s] > 0)
                    parts[s] = self->maps.current[s * channels + c] * self->wanted[f][s];
            parts[VERTICAL] += parts[EYEBALL];
            for (int s = 0; s < NAMED; s++)
                sizes[s] = most(sizes[s], fabsf(parts[s]));
            const int frame = first + f < NEWEST ? first + f : NEWEST;
            for (int b = 0; b < BANDS; b++)
                recorded += self->input.deflection[b * channels + c][frame];
            points[f * channels + c] = limiter_apply(
                self->limiters + c, parts[VERTICAL] + parts[HORIZONTAL], recorded, envelope);
            taken = most(taken, fabsf(points[f * channels + c]));
        }
    }
    if (sizes[VERTICAL] == 0 && sizes[HORIZONTAL] == 0)
        sizes[self->was_horizontal] = taken; /* the way back to zero belongs to the zone */
    const float *wanted = self->wanted[HOP - 1];
    hop->vertical_uv = copysignf(least(sizes[VERTICAL], taken), wanted[VERTICAL]);
    hop->horizontal_uv = copysignf(least(sizes[HORIZONTAL], taken), wanted[HORIZONTAL]);
}

/* From the input less the last head's estimate. `before` is its sources a hop ago. */
static void learn_background(ec_estimator *self, const float *before) {
    const int channels = self->channels, frame = frame_of(LAST_HEAD);
    float velocities[HOP][SOURCES];
    for (int f = 0; f < HOP; f++)
        for (int s = 0; s < SOURCES; s++)
            velocities[f][s] = self->learned[f][s] - (f ? self->learned[f - 1] : before)[s];
    bands_push(&self->removed, *velocities);
    for (int b = 0; b < BANDS; b++)
        for (int c = 0; c < channels; c++) {
            float residual = self->input.deflection[b * channels + c][frame];
            for (int s = 0; s < SOURCES; s++)
                residual -= self->maps.current[s * channels + c] *
                            self->removed.deflection[b * SOURCES + s][NEWEST];
            self->residual[b * channels + c] = self->background.reliability[c] > 0 ? residual : 0;
        }
    if (self->filling_hops > 0)
        self->filling_hops--;
    else if (self->background.live)
        background_learn(&self->background, self->residual);
}

static float hops_to_settle(const ec_estimator *self) {
    return tuning.settling_hops + tuning.settling_hops_a_channel * (float)self->channels;
}

static ec_hop estimator_hop(ec_estimator *self, const float *velocities) {
    ec_background *background = &self->background;
    ec_maps *maps = &self->maps;
    const float *labels = self->network.labels;
    float before[SOURCES];
    memcpy(before, self->learned[HOP - 1], sizeof before);

    bands_push(&self->input, velocities);
    background_survey(background, &self->input);
    const bool steered =
        maps_refine(maps, &self->input, background, &self->solver) &&
        beamformer_steer(&self->beamformer, &self->input, background, maps, &self->solver);
    if (steered || !self->filling_hops)
        self->warm_hops = steered ? least(self->warm_hops + 1, tuning.warm_up_hops) : 0;
    const bool ready = steered && self->warm_hops == tuning.warm_up_hops;
    self->has_settled = ready && (self->has_settled || background->hops >= hops_to_settle(self));
    (ready ? estimate_sources : estimate_nothing)(self);

    const float usual = sqrtf(over_bands(background->typical, 1, 0));
    const bool capped = ready && limiter_cap(&self->ceiling, self->wanted, maps, usual);
    const bool disturbed = capped || labels[DISTURBED] > 0.5f;
    const bool is_mapped = maps->named_share > 0 || maps->support[VERTICAL] > tuning.guess_support;
    ec_hop hop = {.blink = labels[IN_BLINK] > 0.5f,
                  .closing = labels[CLOSING] > 0.5f,
                  .untrusted = disturbed || !is_mapped || !self->has_settled};
    events_tell(&hop, self->told, labels, maps, &self->beamformer);
    open_zones(self);
    project(self, &hop);

    learn_background(self, before);
    for (int s = 0; s < NAMED && ready; s++)
        maps_learn(maps, s, labels[s], background);
    return hop;
}
