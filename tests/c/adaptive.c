/* ec_cleaner at every size, rate and delay: as a firmware uses it, and with weights of pure noise.
 */
#include <string.h>

#include "adaptive/adaptive.h"
#include "check.h"

enum { SECONDS = 4 };
static const char *const NAMES[] = {"Fp1",
                                    "EEG Fp2-A1",
                                    "F7-F8",
                                    "VEOG",
                                    "",
                                    NULL,
                                    "a name that goes on for longer than any that is read",
                                    "Cz",
                                    "T3",
                                    "x",
                                    "FP",
                                    "10",
                                    "O1-",
                                    "-"};

static ec_cleaner *create(const ec_cleaner_config *config) {
    return ec_cleaner_init(kernel_memory(ec_cleaner_size(config)), config);
}

/* The first channel is a thousand times the others, and no estimate outgrows its own channel. */
static void check_bound(const ec_cleaner_config *config) {
    const int channels = config->channels, samples = SECONDS * (int)config->rate_hz;
    const int most_hops = SECONDS * EC_FRAME_RATE_HZ / EC_HOP_FRAMES;
    const int words = sizeof(ec_weights) / sizeof(uint16_t);
    const float *values = noise(words);
    uint16_t *weights = allocate(sizeof(ec_weights));
    for (int i = 0; i < words; i++) {
        uint32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        weights[i] = (uint16_t)(bits >> 16);
    }
    ec_cleaner *cleaner = create(config);
    ec_cleaner_use(cleaner, (const ec_weights *)weights);
    if (channels > 1)
        ec_cleaner_spare(cleaner, 1);

    float *x = noise(channels * samples), *estimate = noise(channels * samples);
    for (int i = 0; i < channels * samples; i++)
        x[i] = 40000 + (i < samples ? 1000 : 1) * x[i];
    ec_hop *hops = allocate((size_t)most_hops * sizeof *hops);
    const int trace_floats = (int)(sizeof(ec_trace) / sizeof(float)) + EC_EYE_SOURCES * channels;
    ec_outputs outputs = {
        .estimate = estimate, .hops = hops, .trace = noise(most_hops * trace_floats)};
    ec_cleaner_run(cleaner, x, samples, &outputs);
    CHECK(outputs.hops - hops == most_hops - 1 && hops[0].untrusted && estimate[0] == 0);

    bool estimated = false;
    for (int i = 1; i < channels * samples; i++) {
        const int c = i / samples;
        estimated |= estimate[i] != 0;
        CHECK(c != 1 || estimate[i] == 0);
        CHECK(i % samples == 0 || fabsf(estimate[i] - estimate[i - 1]) < (c ? 10 : 10000));
    }
    CHECK(estimated);
    outputs = (ec_outputs){.hops = hops};
    ec_cleaner_run(cleaner, NULL, samples, &outputs);
    CHECK(outputs.hops - hops == most_hops);
    release_all();
}

/* One sample at a time and in place gives what one block gives. A NaN harms no other sample. */
static void check_blocks(const ec_cleaner_config *config) {
    const int channels = config->channels, samples = SECONDS * (int)config->rate_hz;
    float *x = noise(channels * samples), *whole = noise(channels * samples),
          *one = noise(channels);
    const int lost = 3 * (int)config->rate_hz;
    x[lost] = NAN;
    ec_cleaner *cleaner = create(config), *other = create(config);
    const int delay = ec_cleaner_delay(cleaner);
    CHECK(delay == (int)(config->delay_s * config->rate_hz + 1e-3f));
    int unjudged = ec_cleaner_process(cleaner, x, whole, samples).unjudged;
    CHECK(unjudged > config->rate_hz);
    for (int i = 0; i < samples; i++) {
        for (int c = 0; c < channels; c++)
            one[c] = x[c * samples + i];
        const ec_cleaner_report report = ec_cleaner_process(other, one, one, 1);
        unjudged -= report.unjudged;
        CHECK(i != lost + delay || report.unjudged);
        for (int c = 0; c < channels; c++) {
            CHECK(!memcmp(one + c, whole + c * samples + i, sizeof *one));
            CHECK(isnan(one[c]) == (c == 0 && i == lost + delay));
            if (i < config->rate_hz / 2) /* nothing is taken so soon */
                CHECK(one[c] == x[c * samples + (i > delay ? i - delay : 0)]);
        }
    }
    CHECK(unjudged == 0);

    const size_t size = ec_cleaner_wearer_size(cleaner);
    unsigned char *wearer = allocate(size);
    ec_cleaner_save_wearer(cleaner, wearer);
    for (size_t cut = 0; cut < 20; cut++)
        CHECK(ec_cleaner_load_wearer(other, wearer + size - cut, cut) == EC_WEARER_DAMAGED);
    CHECK(ec_cleaner_load_wearer(other, wearer, size - 1) == EC_WEARER_DAMAGED);
    CHECK(ec_cleaner_load_wearer(other, wearer, size) == EC_WEARER_LOADED);
    ec_cleaner_config renamed = *config;
    renamed.names = config->names ? NULL : NAMES;
    CHECK(ec_cleaner_load_wearer(create(&renamed), wearer, size) == EC_WEARER_OTHER_CHANNELS);
    release_all();
}

int main(void) {
    const float rates_hz[] = {50, 125, 250, 512}, delays_s[] = {0, 0.05f, 0.2f, 0.7f, 0.2f};
    for (int channels = 1; channels <= 14; channels++) {
        const ec_cleaner_config config = {channels, rates_hz[channels % 4], delays_s[channels % 5],
                                          channels % 3 ? NAMES : NULL, channels / 2 % 2};
        check_bound(&config);
        check_blocks(&config);
    }
    const ec_cleaner_config refused[] = {{.rate_hz = 250},
                                         {.channels = EC_MAX_CHANNELS + 1, .rate_hz = 250},
                                         {.channels = 8, .rate_hz = 49},
                                         {.channels = 8, .rate_hz = NAN},
                                         {.channels = 8, .rate_hz = 250, .delay_s = -1}};
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        CHECK(!ec_cleaner_size(refused + i) && !ec_cleaner_init(allocate(1), refused + i));
    return passed();
}
