/* Sliding kurtosis that never subtracts a leaving sample, so that no error outlives the window.
 *
 * The stream is cut into laps of `window` samples. A window is the tail of the last lap and the
 * head of this one. The head's power sums grow as samples come; the sums of every possible tail
 * are made once, when a lap ends. That is two additions of each sample: O(1), amortised.
 *
 * Powers are taken about the last lap's final sample. It lies in every window of this lap, so it
 * is near their means whatever the offset, and however the offset jumps. Sums of fourth powers
 * still need double precision, which ARMv7's vectors lack: this kernel has one path. */
#include "../common/arena.h"

typedef struct {
    double first, second, third, fourth;
} power_sums;

struct ec_kurtosis {
    int channels, window;
    int filled;        /* samples of this lap, always fewer than `window` */
    bool lapped;       /* there is a last lap */
    float *lap;        /* [channels][window] */
    float *pivots;     /* [channels] */
    power_sums *heads; /* [channels] */
    power_sums *tails; /* [channels][window]: of the last lap, from each sample to its end */
};

static void kurtosis_lay_out(ec_kurtosis *k, ec_arena *arena, const ec_kurtosis_config *config) {
    *k = (ec_kurtosis){.channels = config->channels, .window = config->window};
    k->lap = ec_take_floats(arena, k->channels, k->window);
    k->pivots = ec_take_floats(arena, 1, k->channels);
    k->heads = ec_take(arena, 1, k->channels, sizeof(power_sums));
    k->tails = ec_take(arena, k->channels, k->window, sizeof(power_sums));
}

size_t ec_kurtosis_size(const ec_kurtosis_config *config) {
    if (!ec_valid_shape(config->channels, config->window))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_kurtosis));
    kurtosis_lay_out(&(ec_kurtosis){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_kurtosis *ec_kurtosis_init(void *memory, const ec_kurtosis_config *config) {
    if (!memory || !ec_kurtosis_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_kurtosis *k = ec_take(&arena, 1, 1, sizeof *k);
    kurtosis_lay_out(k, &arena, config);
    return k;
}

static power_sums with_sample(power_sums sums, float sample, float pivot) {
    const double d = (double)sample - pivot, square = d * d;
    return (power_sums){sums.first + d, sums.second + square, sums.third + square * d,
                        sums.fourth + square * square};
}

static void extend_head(ec_kurtosis *k, int c, const float *x, int n) {
    float *lap = k->lap + (size_t)c * k->window + k->filled;
    if (!k->lapped && k->filled == 0)
        k->pivots[c] = x[0];
    power_sums head = k->heads[c];
    for (int i = 0; i < n; i++)
        head = with_sample(head, lap[i] = x[i], k->pivots[c]);
    k->heads[c] = head;
}

static void finish_lap(ec_kurtosis *k, int c) {
    const float *lap = k->lap + (size_t)c * k->window;
    power_sums *tails = k->tails + (size_t)c * k->window, tail = {0};
    k->pivots[c] = lap[k->window - 1];
    k->heads[c] = tail;
    for (int i = k->window - 1; i >= 0; i--)
        tails[i] = tail = with_sample(tail, lap[i], k->pivots[c]);
}

static float excess_of(const ec_kurtosis *k, int c) {
    const power_sums head = k->heads[c], tail = k->tails[(size_t)c * k->window + k->filled];
    const double share = 1.0 / (k->lapped ? k->window : k->filled ? k->filled : 1);
    const double mean = (head.first + tail.first) * share;
    const double second = (head.second + tail.second) * share;
    const double third = (head.third + tail.third) * share;
    const double fourth = (head.fourth + tail.fourth) * share;
    const double variance = second - mean * mean;
    if (variance <= 0)
        return 0;
    const double central = fourth - mean * (4 * third - mean * (6 * second - 3 * mean * mean));
    return (float)(central / (variance * variance) - 3);
}

void ec_kurtosis_update(ec_kurtosis *k, const float *x, int samples, float *excess) {
    for (int done = 0; done < samples;) {
        const int room = k->window - k->filled, n = samples - done < room ? samples - done : room;
        for (int c = 0; c < k->channels; c++) {
            extend_head(k, c, x + (size_t)c * samples + done, n);
            if (n == room)
                finish_lap(k, c);
        }
        k->lapped |= n == room;
        k->filled = n == room ? 0 : k->filled + n;
        done += n;
    }
    for (int c = 0; c < k->channels; c++)
        excess[c] = excess_of(k, c);
}
