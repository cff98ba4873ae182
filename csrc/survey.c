/* A verdict on each channel in each piece of a tracker's history. */
#include "background.h"
#include "gaze.h"

enum { VELOCITY, SLOW_WAVES, BENDS }; /* the powers; a straight line has no bends, and is flat */
enum { RETURN_PIECES = 12 };          /* before a channel that was flat is believed again */
enum { WAKING_PIECES = 8 };           /* in which it has most likely jumped */
enum { CALM_PIECES = 4 };
static const float FLAT_POWER = 1e-4f;     /* of a typical channel's */
static const float ODD_POWERS[] = {6, 15}; /* times a channel's median */
static const double CHI_SQUARE_MEDIAN = 0.455;

/* 0.3 to 1 Hz and a long skirt above: where errors cost most. Steady drift cancels. */
void ec_slow_waves(const ec_background *b, int channel, float *out) {
    const float fast_rate = 1 - EC_LEVEL_DECAYS[0], middle_rate = 1 - EC_LEVEL_DECAYS[1];
    const float *fast = ec_history_row(b, 1, channel), *middle = ec_history_row(b, 2, channel);
    for (int f = 0; f < b->pieces * EC_PIECE_FRAMES; f++)
        out[f] = (fast_rate * fast[f] - middle_rate * middle[f]) * (1 / (fast_rate - middle_rate));
}

/* The slowest level is the drift's slope times its memory. */
static float drift(const float *slowest, int frame) {
    return (1 - EC_LEVEL_DECAYS[EC_LEVELS - 1]) * slowest[frame];
}

void ec_changes(const ec_background *b, int channel, float *out) {
    const float *velocities = ec_history_row(b, 0, channel);
    const float *slowest = ec_history_row(b, EC_LEVELS, channel);
    for (int f = 0; f < b->pieces * EC_PIECE_FRAMES; f++)
        out[f] = -EC_RAMP * drift(slowest, f);
    for (int lag = 0; lag < EC_RAMP; lag++)
        for (int f = lag; f < b->pieces * EC_PIECE_FRAMES; f++)
            out[f] += velocities[f - lag];
}

/* The value that sorting would put at `rank`, with none larger before it. Hoare's selection. */
static float select_rank(float *x, int n, int rank) {
    for (int low = 0, high = n - 1; low < high;) {
        const float pivot = x[rank];
        int i = low, j = high;
        while (i <= j) {
            while (x[i] < pivot)
                i++;
            while (x[j] > pivot)
                j--;
            if (i <= j) {
                const float swapped = x[i];
                x[i++] = x[j];
                x[j--] = swapped;
            }
        }
        low = j < rank ? i : low;
        high = i > rank ? j : high;
    }
    return x[rank];
}

static float *powers_of(const ec_background *b, int kind, int channel) {
    return b->powers + (size_t)(kind * b->channels + channel) * b->most_pieces;
}

static float ranked_power(const ec_background *b, int kind, int channel, int rank) {
    memcpy(b->rows, powers_of(b, kind, channel), (size_t)b->pieces * sizeof *b->rows);
    return select_rank(b->rows, b->pieces, rank);
}

static void sum_pieces(ec_background *b, int kind, int channel, const float *x) {
    enum { SUMS = 4 }; /* apart, so that they can share a vector */
    for (int p = 0; p < b->pieces; p++, x += EC_PIECE_FRAMES) {
        float sums[SUMS] = {0};
        for (int f = 0; f < EC_PIECE_FRAMES; f += SUMS)
            for (int s = 0; s < SUMS; s++)
                sums[s] += x[f + s] * x[f + s];
        powers_of(b, kind, channel)[p] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
}

static void measure_powers(ec_background *b, int channel) {
    const int frames = b->pieces * EC_PIECE_FRAMES;
    const float *velocities = ec_history_row(b, 0, channel);
    const float *slowest = ec_history_row(b, EC_LEVELS, channel);
    float *x = b->rows;
    for (int f = 0; f < frames; f++)
        x[f] = velocities[f] - drift(slowest, f);
    sum_pieces(b, VELOCITY, channel, x);
    ec_slow_waves(b, channel, x);
    sum_pieces(b, SLOW_WAVES, channel, x);
    for (int f = 1; f < frames; f++)
        x[f] = velocities[f] - velocities[f - 1];
    for (int f = 0; f < frames; f += EC_PIECE_FRAMES)
        x[f] = 0;
    sum_pieces(b, BENDS, channel, x);
}

static void judge_channel(ec_background *b, int c, float typical_bends) {
    const int pieces = b->pieces;
    const float *velocity = powers_of(b, VELOCITY, c);
    bool *odd = b->odd + (size_t)c * b->most_pieces;
    int flat_pieces = 0, since_flat = WAKING_PIECES;
    for (int p = 0; p < pieces; p++) {
        const float usual = velocity[p] > typical_bends ? velocity[p] : typical_bends;
        odd[p] = powers_of(b, BENDS, c)[p] <= FLAT_POWER * usual;
        flat_pieces += odd[p];
        since_flat = odd[p] ? 0 : since_flat + 1;
    }
    const bool enough = !flat_pieces || pieces - flat_pieces >= RETURN_PIECES;
    b->live[c] = enough && since_flat >= WAKING_PIECES / 2;
    b->waking[c] = since_flat < WAKING_PIECES;
    if (b->live[c] && flat_pieces * EC_PIECE_FRAMES > b->flat_frames)
        b->flat_frames = flat_pieces * EC_PIECE_FRAMES;

    const int median = flat_pieces < pieces ? (pieces + flat_pieces) / 2 : pieces - 1;
    float limits[2];
    for (int kind = VELOCITY; kind <= SLOW_WAVES; kind++) {
        limits[kind] = ODD_POWERS[kind] * ranked_power(b, kind, c, median);
        for (int p = 0; p < pieces; p++)
            odd[p] |= powers_of(b, kind, c)[p] > limits[kind];
    }
    int jumpy = 0; /* a blink may fill two pieces */
    for (int p = pieces > CALM_PIECES ? pieces - CALM_PIECES : 0; p < pieces; p++)
        jumpy += velocity[p] > limits[VELOCITY];
    b->calm[c] = jumpy <= 2 && !(velocity[pieces - 1] > limits[VELOCITY]);
}

void ec_background_survey(ec_background *b, const ec_tracker *tracker, int pieces,
                          const bool *in_zones) {
    b->pieces = pieces;
    b->stride = pieces * EC_PIECE_FRAMES + EC_LOOKAHEAD + 1;
    b->flat_frames = b->quiet_frames = 0;
    ec_tracker_history(tracker, b->stride, b->history);
    memcpy(b->in_zones, in_zones, (size_t)pieces * sizeof *in_zones);
    for (int c = 0; c < b->channels; c++) {
        measure_powers(b, c);
        b->square[c] = ranked_power(b, BENDS, c, pieces / 2);
    }
    const float typical_bends = select_rank(b->square, b->channels, b->channels / 2);
    for (int c = 0; c < b->channels; c++)
        judge_channel(b, c, typical_bends);
}

void ec_background_variances(ec_background *b, double *variances) {
    const int frames = b->pieces * EC_PIECE_FRAMES, half = frames / 2;
    for (int c = 0; c < b->channels; c++) {
        ec_changes(b, c, b->rows);
        for (int f = 0; f < frames; f++)
            b->rows[f] *= b->rows[f];
        const double upper = select_rank(b->rows, frames, half);
        variances[c] = (upper + select_rank(b->rows, half, half - 1)) / 2 / CHI_SQUARE_MEDIAN;
    }
}
