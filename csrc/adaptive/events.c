/* The network tells that an event has happened, and the beam gives its time and size. A blink is
 * told when the lid is on its way back, and a movement at a fixed age. None waits for the delay. */
#include "parts.h"

enum { FLANK_FRAMES = 12, STEP_FRAMES = 3 }; /* the longest that are measured, to either side */

static float rise(const float *velocity, int first, int last) {
    float sum = 0;
    for (int t = first; t <= last && t < WINDOW; t++)
        sum += velocity[t];
    return sum;
}

/* The peak is where the lid has come furthest from, and the size is the rise that led to it. */
static ec_eye_event measure_blink(const float *velocity) {
    const float sign = rise(velocity, NEWEST - STEP_FRAMES, NEWEST) < 0 ? 1 : -1;
    int peak = NEWEST;
    for (int t = NEWEST - 1; t >= NEWEST - FLANK_FRAMES; t--)
        peak = sign * rise(velocity, t + 1, peak) < 0 ? t : peak;
    float size = 0;
    for (int t = peak; t > peak - FLANK_FRAMES; t--)
        size = most(size, sign * rise(velocity, t, peak));
    return (ec_eye_event){sign * size, (float)(NEWEST - peak)};
}

/* Around the steepest frame near that age. */
static ec_eye_event measure_movement(const float *velocity, int age) {
    int steepest = NEWEST - age;
    for (int t = NEWEST - age - STEP_FRAMES; t <= NEWEST - age + STEP_FRAMES; t++)
        if (fabsf(rise(velocity, t - 1, t + 1)) > fabsf(rise(velocity, steepest - 1, steepest + 1)))
            steepest = t;
    return (ec_eye_event){rise(velocity, steepest - STEP_FRAMES, steepest + STEP_FRAMES),
                          (float)(NEWEST - steepest + HOP)};
}

/* From a source to the channel that sees it best, with the sign that the names expect. */
static float gain_to_microvolts(const ec_maps *maps, int source) {
    const float *map = maps->current + source * maps->channels;
    const float peak = extreme(map, maps->channels);
    const float as_named = dot(map, maps->guesses + source * maps->channels, maps->channels);
    return as_named ? copysignf(peak, as_named) : source == VERTICAL ? peak : fabsf(peak);
}

/* No blink has quite the map of the others, so a share of each shows in the horizontal beam. */
static bool is_cross_talk(float size_uv, const ec_maps *maps, const ec_beamformer *beamformer) {
    const float *velocity = beamformer->velocity[VERTICAL];
    float lowest = 0, highest = 0, level = 0;
    for (int t = WINDOW / 2; t < WINDOW; t++) {
        level += velocity[t];
        lowest = least(lowest, level);
        highest = most(highest, level);
    }
    const float vertical_uv = (highest - lowest) * gain_to_microvolts(maps, VERTICAL);
    return fabsf(size_uv) < tuning.cross_talk * fabsf(vertical_uv);
}

static ec_eye_event measure(int kind, const ec_maps *maps, const ec_beamformer *beamformer) {
    const int source = kind == EC_HORIZONTAL_MOVEMENT ? HORIZONTAL : VERTICAL;
    const int age = source == VERTICAL ? EC_VERTICAL_AGE : EC_HORIZONTAL_AGE;
    const float *velocity = beamformer->velocity[source];
    ec_eye_event event =
        kind == EC_BLINK ? measure_blink(velocity) : measure_movement(velocity, age);
    event.size_uv *= gain_to_microvolts(maps, source);
    event.age_frames += FILTER_LAG_FRAMES;
    if (source == HORIZONTAL && is_cross_talk(event.size_uv, maps, beamformer))
        event.size_uv = 0;
    return event;
}

/* `told` keeps an event from being told again while its label lasts. A fault looks much like a
 * movement, so none of those is told of while the hop is untrusted. */
static void events_tell(ec_hop *hop, bool *told, const float *labels, const ec_maps *maps,
                        const ec_beamformer *beamformer) {
    for (int kind = 0; kind < EC_EVENT_KINDS; kind++) {
        const float likelihood = labels[FIRST_EVENT + kind];
        const bool is_new = !told[kind] && likelihood > tuning.event_likelihood;
        if (is_new && (kind == EC_BLINK || !hop->untrusted))
            hop->events[kind] = measure(kind, maps, beamformer);
        told[kind] = likelihood > tuning.event_likelihood / (told[kind] ? 2 : 1);
    }
}
