/* Samples become frames, and frames become velocities, which have no offset. A source is a weighted
 * sum of those. Its predictor removes what brain activity makes predictable; a ramp in the rest is
 * evidence of an eye movement. In an open zone gaze.c estimates the source, and that estimate is
 * interpolated back to samples.
 *
 * The estimate is committed EC_LOOKAHEAD frames behind the newest, so a zone that opens late still
 * starts before its cause. A shorter delay reads from a throwaway copy, run on from there. */
#include <math.h>

#include "../common/arena.h"
#include "gaze.h"

enum { TRAIL = 8 };                       /* committed positions kept for interpolation */
enum { PATH = TRAIL + EC_LOOKAHEAD + 6 }; /* those, the lookahead, and room to extrapolate */
enum { MAX_HOP = 1024 };
static const float GAIN_STEP = 0.5f;      /* in a frame */
static const float AWAY_DEVIATIONS = 3;   /* from home, for a position to count as away */
static const float UNREST_SHARE = 0.016f; /* a memory of one second */
static const float UNREST_CAP = 9;        /* on one frame's energy: an onset is not unrest */
static const float USUAL_UNREST = 1.5f;   /* what chance gives a second of quiet */

typedef struct {
    float predictor[EC_PREDICTOR], matched[EC_RAMP];
    float measured[EC_LOOKAHEAD + 1]; /* from the next frame to commit, to the newest */
    float unrest;                     /* the evidence's recent variance */
    bool open;
    float gain, wanted_gain;
    ec_gaze gaze;
    float path[PATH]; /* positions; the committed one is at TRAIL - 1 */
    float *trace;     /* [history_frames], a ring */
    float last_value; /* subtracted from the last sample */
    float *fading;    /* [channels]: what a closed zone or an old map left to fade */
    int fade_left, fade_samples;
} source;

struct ec_tracker {
    ec_tracker_status status;
    ec_sos *filter;
    int channels, hop, history_frames;
    bool coasting;
    int phase;         /* samples into the frame */
    int head;          /* the newest frame's place in the history */
    float first_place; /* on the path, of a hop's first sample */
    float alert_evidence, alert_surprise;
    source sources[EC_SOURCES];
    float *maps, *weights;                   /* [EC_SOURCES][channels] */
    float *whitening;                        /* [channels][channels] */
    float *batch;                            /* [channels][up to hop] */
    float *sums, *last_sums, *change, *rest; /* [channels] */
    float *levels;                           /* [EC_LEVELS][channels], up to the committed frame */
    float *history; /* [history_frames][EC_HISTORY_ROWS][channels], a ring */
};

static void lay_out(ec_tracker *t, ec_arena *arena, const ec_tracker_config *config) {
    const int channels = t->channels = config->filter.channels;
    t->filter = ec_sos_init(ec_take(arena, 1, 1, ec_sos_size(&config->filter)), &config->filter);
    t->maps = ec_take_floats(arena, EC_SOURCES, channels);
    t->weights = ec_take_floats(arena, EC_SOURCES, channels);
    t->whitening = ec_take_floats(arena, channels, channels);
    t->batch = ec_take_floats(arena, channels, config->hop);
    t->sums = ec_take_floats(arena, 1, channels);
    t->last_sums = ec_take_floats(arena, 1, channels);
    t->status.change = t->change = ec_take_floats(arena, 1, channels);
    t->rest = ec_take_floats(arena, 1, channels);
    t->levels = ec_take_floats(arena, EC_LEVELS, channels);
    t->history = ec_take_floats(arena, config->history, EC_HISTORY_ROWS * channels);
    for (int j = 0; j < EC_SOURCES; j++) {
        t->sources[j].trace = ec_take_floats(arena, 1, config->history);
        t->sources[j].fading = ec_take_floats(arena, 1, channels);
    }
}

size_t ec_tracker_size(const ec_tracker_config *config) {
    if (!ec_sos_size(&config->filter) || !ec_within(config->hop, 1, MAX_HOP) ||
        !ec_within(config->delay, 0, (EC_LOOKAHEAD + 3) * config->hop) ||
        !(config->filter_lag >= 0 && config->filter_lag < 2 * config->hop) ||
        !ec_within(config->history, EC_LOOKAHEAD + EC_LAGS + 1, 1 << 16))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_tracker));
    lay_out(&(ec_tracker){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_tracker *ec_tracker_init(void *memory, const ec_tracker_config *config) {
    if (!memory || !ec_tracker_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_tracker *t = ec_take(&arena, 1, 1, sizeof *t);
    lay_out(t, &arena, config);
    t->hop = config->hop;
    t->history_frames = config->history;
    const float behind = (float)config->delay - config->filter_lag + (float)(t->hop - 1) / 2;
    t->first_place = TRAIL + EC_LOOKAHEAD - behind / (float)t->hop;
    return t;
}

static float fade_gain(const source *s) {
    const float left = (float)s->fade_left / (float)(s->fade_samples + 1);
    return left * left * (3 - 2 * left);
}

/* Lets the output glide, rather than step, from a source's map to `next`; NULL stands for zeros. */
static void start_fade(ec_tracker *t, int j, const float *next, int fade_samples) {
    source *s = t->sources + j;
    for (int c = 0; c < t->channels; c++)
        s->fading[c] = fade_gain(s) * s->fading[c] +
                       s->last_value * (t->maps[j * t->channels + c] - (next ? next[c] : 0));
    s->fade_left = s->fade_samples = fade_samples;
}

void ec_tracker_set_model(ec_tracker *t, const ec_tracker_model *model) {
    for (int j = 0; j < EC_SOURCES; j++) {
        const int left = t->sources[j].fade_left, least = EC_RAMP * t->hop;
        if (t->sources[j].open)
            start_fade(t, j, model->maps + j * t->channels, left > least ? left : least);
    }
    const size_t row_bytes = (size_t)t->channels * sizeof(float);
    memcpy(t->maps, model->maps, EC_SOURCES * row_bytes);
    memcpy(t->weights, model->weights, EC_SOURCES * row_bytes);
    memcpy(t->whitening, model->whitening, t->channels * row_bytes);
    for (int j = 0; j < EC_SOURCES; j++) {
        source *s = t->sources + j;
        memcpy(s->predictor, model->predictors + j * EC_PREDICTOR, sizeof s->predictor);
        memcpy(s->matched, model->matched + j * EC_RAMP, sizeof s->matched);
    }
    t->alert_evidence = model->alert_evidence;
    t->alert_surprise = model->alert_surprise;
}

/* Where the rings keep the frame `age` before the newest. */
static int place_of(const ec_tracker *t, int age) {
    return t->head >= age ? t->head - age : t->head - age + t->history_frames;
}

static float *frame_at(const ec_tracker *t, int age) {
    return t->history + place_of(t, age) * EC_HISTORY_ROWS * t->channels;
}

/* ---- Evidence, when a frame is complete ---- */

/* Starts from the channels every time, so a new model takes effect at once. */
static void measure(ec_tracker *t, int j) {
    source *s = t->sources + j;
    const float *weights = t->weights + j * t->channels;
    float inputs[EC_PREDICTOR];
    for (int k = 0; k <= EC_LAGS; k++)
        inputs[k] = ec_dot(weights, frame_at(t, EC_LOOKAHEAD + k), t->channels);
    for (int k = 0; k < EC_LEVELS; k++)
        inputs[EC_FIRST_LEVEL + k] = ec_dot(weights, t->levels + k * t->channels, t->channels);
    for (int age = EC_LOOKAHEAD;; age--) {
        s->measured[EC_LOOKAHEAD - age] = ec_dot(s->predictor, inputs, EC_PREDICTOR);
        if (age == 0)
            break;
        ec_shift_inputs(inputs);
        inputs[0] = ec_dot(weights, frame_at(t, age - 1), t->channels);
    }
}

/* Scaled down while the background is livelier than the model knows. */
static float weigh_evidence(source *s) {
    const float remembered = ec_gaze_remembered(&s->gaze, s->predictor);
    const float usual = fmaxf(1, s->unrest / USUAL_UNREST);
    float evidence = 0;
    for (int k = 0; k < EC_RAMP; k++)
        evidence += s->matched[k] * (s->measured[EC_LOOKAHEAD + 1 - EC_RAMP + k] - remembered);
    if (!s->open)
        s->unrest += UNREST_SHARE * (fminf(evidence * evidence, UNREST_CAP) - s->unrest);
    return fabsf(evidence) / sqrtf(usual);
}

static void find_change(ec_tracker *t) {
    /* The slowest level is the drift's slope times its memory. */
    const float *slowest = t->levels + (EC_LEVELS - 1) * t->channels;
    for (int c = 0; c < t->channels; c++)
        t->change[c] = -EC_RAMP * (1 - EC_LEVEL_DECAYS[EC_LEVELS - 1]) * slowest[c];
    for (int age = 0; age < EC_RAMP; age++) {
        const float *velocities = frame_at(t, age);
        for (int c = 0; c < t->channels; c++)
            t->change[c] += velocities[c];
    }
}

static float weigh_surprise(ec_tracker *t) {
    const int channels = t->channels;
    memcpy(t->rest, t->change, (size_t)channels * sizeof *t->rest);
    for (int j = 0; j < EC_SOURCES; j++) {
        if (!t->sources[j].open)
            continue;
        const float amount = ec_dot(t->weights + j * channels, t->change, channels);
        for (int c = 0; c < channels; c++)
            t->rest[c] -= amount * t->maps[j * channels + c];
    }
    float surprise = 0;
    for (int r = 0; r < channels; r++) {
        const float white = ec_dot(t->whitening + r * channels, t->rest, channels);
        surprise += white * white;
    }
    return surprise;
}

static void finish_frame(ec_tracker *t) {
    ec_tracker_status *status = &t->status;
    t->head = (t->head + 1) % t->history_frames;
    status->frames++;
    float *velocities = memset(frame_at(t, 0), 0, EC_HISTORY_ROWS * t->channels * sizeof(float));
    for (int c = 0; c < t->channels; c++) {
        velocities[c] = t->coasting ? 0 : (t->sums[c] - t->last_sums[c]) / (float)t->hop;
        t->last_sums[c] = t->sums[c];
        t->sums[c] = 0;
    }
    find_change(t);
    status->surprise = weigh_surprise(t);
    status->alert = status->surprise > t->alert_surprise;
    for (int j = 0; j < EC_SOURCES; j++) {
        measure(t, j);
        status->evidence[j] = weigh_evidence(t->sources + j);
        if (status->evidence[j] > t->alert_evidence) {
            status->stirred[j] = status->frames;
            status->alert |= t->sources[j].wanted_gain < 1;
        }
    }
}

/* ---- The estimate, when the next frame begins: the caller has had its say in between ---- */

static void extend_path(const ec_tracker *t, source *s) {
    memmove(s->path, s->path + 1, (TRAIL - 1) * sizeof *s->path);
    ec_gaze_step(&s->gaze, s->predictor, s->measured, EC_LOOKAHEAD + 1);
    s->path[TRAIL - 1] = s->gaze.mean[EC_POSITION];
    const int last_needed = (int)(t->first_place + (float)(t->hop - 1) / (float)t->hop) + 2;
    if (last_needed < TRAIL)
        return;
    ec_gaze copy = s->gaze;
    for (int ahead = 1; TRAIL - 1 + ahead <= last_needed; ahead++) {
        const int count = ahead <= EC_LOOKAHEAD ? EC_LOOKAHEAD + 1 - ahead : 0;
        ec_gaze_step(&copy, s->predictor, s->measured + (count ? ahead : 0), count);
        s->path[TRAIL - 1 + ahead] = copy.mean[EC_POSITION];
    }
}

static void commit_frame(ec_tracker *t) {
    for (int j = 0; j < EC_SOURCES; j++) {
        source *s = t->sources + j;
        if (s->open && s->predictor[0] > 0) {
            measure(t, j);
            extend_path(t, s);
            s->gain = fminf(s->wanted_gain, s->gain + GAIN_STEP);
        }
        const float position = s->gaze.mean[EC_POSITION];
        s->trace[place_of(t, EC_LOOKAHEAD)] = s->gain * position;
        if (fabsf(position) * s->predictor[0] > AWAY_DEVIATIONS)
            t->status.away[j] = t->status.frames;
    }
    float *velocities = frame_at(t, EC_LOOKAHEAD), *kept = velocities + t->channels;
    for (int k = 0; k < EC_LEVELS; k++)
        for (int c = 0; c < t->channels; c++) {
            float *level = t->levels + k * t->channels + c;
            *kept++ = *level;
            /* On a flat channel it would decay into denormals, which are slow. */
            *level = fabsf(*level) > 1e-25f ? EC_LEVEL_DECAYS[k] * *level + velocities[c]
                                            : velocities[c];
        }
}

/* Catmull-Rom. */
static float interpolate(const float *path, float place) {
    const float *p = path + (int)place - 1, u = place - (float)(int)place;
    const float cubic = 3 * (p[1] - p[2]) + p[3] - p[0], square = p[0] - 2 * p[1] + p[2] - cubic;
    return p[1] + u / 2 * (p[2] - p[0] + u * (square + u * cubic));
}

static void render(ec_tracker *t, float *estimate, size_t samples, int n) {
    for (int c = 0; c < t->channels; c++)
        for (int i = 0; i < n; i++)
            estimate[c * samples + i] = 0;
    for (int j = 0; j < EC_SOURCES; j++) {
        source *s = t->sources + j;
        for (int i = 0; i < n && (s->open || s->fade_left); i++) {
            const float place = t->first_place + (float)(t->phase + i) / (float)t->hop;
            const float faded = fade_gain(s);
            s->last_value = s->gain * interpolate(s->path, place);
            s->fade_left -= s->fade_left > 0;
            for (int c = 0; c < t->channels; c++)
                estimate[c * samples + i] +=
                    s->last_value * t->maps[j * t->channels + c] + faded * s->fading[c];
        }
    }
}

static void accumulate(ec_tracker *t, const float *x, int samples, int n) {
    for (int c = 0; c < t->channels; c++)
        for (int i = 0; i < n; i++)
            t->batch[c * n + i] = x[(size_t)c * samples + i];
    ec_sos_process(t->filter, t->batch, n, t->batch);
    for (int c = 0; c < t->channels; c++)
        for (int i = 0; i < n; i++)
            t->sums[c] += t->batch[c * n + i];
}

int ec_tracker_process(ec_tracker *t, const float *x, int samples, int start, float *estimate,
                       int64_t deaf_until, int64_t alarm) {
    t->status.stopped = false;
    t->coasting = !x;
    while (start < samples && !t->status.stopped) {
        const int room = t->hop - t->phase, n = samples - start < room ? samples - start : room;
        if (t->phase == 0)
            commit_frame(t);
        render(t, estimate + start, samples, n);
        if (x)
            accumulate(t, x + start, samples, n);
        start += n;
        t->phase = n == room ? 0 : t->phase + n;
        if (t->phase == 0) {
            finish_frame(t);
            t->status.alert &= t->status.frames >= deaf_until;
            t->status.stopped = x && (t->status.alert || t->status.frames == alarm);
        }
    }
    return start;
}

const ec_tracker_status *ec_tracker_read(const ec_tracker *t) {
    return &t->status;
}

void ec_tracker_history(const ec_tracker *t, int frames, float *out) {
    for (int f = 0; f < frames; f++) {
        const float *frame = frame_at(t, frames - 1 - f);
        for (int r = 0; r < EC_HISTORY_ROWS * t->channels; r++)
            out[r * frames + f] = frame[r];
    }
}

void ec_tracker_trace(const ec_tracker *t, int j, int frames, float *out) {
    const int newest = t->phase ? EC_LOOKAHEAD : EC_LOOKAHEAD + 1;
    for (int f = 0; f < frames; f++)
        out[f] = t->sources[j].trace[place_of(t, newest + frames - 1 - f)];
}

void ec_tracker_open(ec_tracker *t, int j, float gain) {
    t->sources[j].open = true;
    t->sources[j].wanted_gain = gain;
}

void ec_tracker_close(ec_tracker *t, int j, int fade_samples) {
    source *s = t->sources + j;
    /* The levels go on as if the eyes had never moved. */
    ec_shift_inputs(s->gaze.mean);
    for (int k = 0; k < EC_LEVELS; k++)
        for (int c = 0; c < t->channels; c++)
            t->levels[k * t->channels + c] -=
                s->gaze.mean[EC_FIRST_LEVEL + k] * t->maps[j * t->channels + c];
    memset(&s->gaze, 0, sizeof s->gaze);
    memset(s->path, 0, sizeof s->path);
    s->open = false;
    start_fade(t, j, NULL, fade_samples);
    s->gain = s->wanted_gain = s->last_value = 0;
}

void ec_tracker_forget(ec_tracker *t, int channel) {
    for (int k = 0; k < EC_LEVELS; k++)
        t->levels[k * t->channels + channel] = 0;
}
