/* What has been learned about the wearer, as bytes. None of it depends on the network's weights or
 * on the sampling rate. docs/wearer.md gives the format, which every later release reads. */
#include "parts.h"

static const char MAGIC[] = "ECWR";
enum { WEARER_VERSION = 1, WORD_BYTES = 4, HEADER_WORDS = 3, COUNTS = 1 + NAMED + 2 * SOURCES };

static uint32_t read_word(const unsigned char *at) {
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static void write_word(unsigned char *at, uint32_t word) {
    for (int i = 0; i < WORD_BYTES; i++)
        at[i] = (unsigned char)(word >> 8 * i);
}

/* As zlib's. */
static uint32_t crc32_of(const unsigned char *bytes, size_t count) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

static size_t wearer_size(size_t channels) {
    const size_t triangle = channels * (channels + 1) / 2;
    const size_t floats = COUNTS + SOURCES * channels + BANDS * triangle;
    return WORD_BYTES * (HEADER_WORDS + floats + 1) + LABEL_BYTES * channels;
}

/* One of the two is NULL. */
typedef struct {
    const unsigned char *from;
    unsigned char *to;
} ec_cursor;

static void transfer(ec_cursor *cursor, float *values, int count) {
    for (int i = 0; i < count; i++) {
        union {
            float value;
            uint32_t bits;
        } word = {values[i]};
        if (cursor->to) {
            write_word(cursor->to, word.bits);
            cursor->to += WORD_BYTES;
        } else {
            word.bits = read_word(cursor->from);
            cursor->from += WORD_BYTES;
            values[i] = isfinite(word.value) ? word.value : 0;
        }
    }
}

/* Each is symmetric, so only its lower triangle is stored. */
static void transfer_matrices(ec_cursor *cursor, float *matrix, int count, int channels) {
    const int padded = ec_padded(channels);
    for (; count > 0; count--, matrix += channels * padded)
        for (int r = 0; r < channels; r++) {
            transfer(cursor, matrix + r * padded, r + 1);
            for (int c = 0; c < r && cursor->from; c++)
                matrix[c * padded + r] = matrix[r * padded + c];
        }
}

/* The same walk saves and loads, so the two cannot disagree. */
static void transfer_wearer(ec_cursor cursor, ec_estimator *self) {
    transfer(&cursor, &self->background.hops, 1);
    transfer(&cursor, self->maps.weight, NAMED);
    transfer(&cursor, self->maps.learned, SOURCES);
    transfer(&cursor, self->habits.skewness, SOURCES);
    transfer(&cursor, self->maps.current, SOURCES * self->channels);
    transfer_matrices(&cursor, self->background.covariance, BANDS, self->channels);
}

static void wearer_save(const ec_estimator *self, unsigned char *bytes) {
    const size_t label_bytes = (size_t)LABEL_BYTES * self->channels;
    const size_t checked = wearer_size(self->channels) - WORD_BYTES;
    unsigned char *labels = bytes + HEADER_WORDS * WORD_BYTES;
    memcpy(bytes, MAGIC, WORD_BYTES);
    write_word(bytes + WORD_BYTES, WEARER_VERSION);
    write_word(bytes + 2 * WORD_BYTES, (uint32_t)self->channels);
    memcpy(labels, self->labels, label_bytes);
    transfer_wearer((ec_cursor){.to = labels + label_bytes}, (ec_estimator *)self);
    write_word(bytes + checked, crc32_of(bytes, checked));
}

/* It may be another person's, or from before the cap was refitted, so it must yield soon. Its maps
 * become priors, which count for little however badly they suit the background that comes. */
static void doubt(ec_estimator *self) {
    ec_maps *maps = &self->maps;
    const int channels = self->channels;
    const float trust = self->trusts_wearer ? tuning.own_wearer_ratio : 1;
    const float hops = clamp(self->background.hops, 0, trust * hops_to_settle(self));
    const float support = trust * tuning.saved_support;
    float kept[SOURCES];
    for (int s = 0; s < SOURCES; s++) {
        kept[s] = s == EYEBALL ? kept[VERTICAL] : support / most(support, maps->learned[s]);
        maps->remembered_support[s] = maps->learned[s] =
            clamp(kept[s] * maps->learned[s], 0, support);
        self->habits.skewness[s] *= hops / most(1, self->background.hops);
        normalise(maps->current + s * channels, channels);
    }
    for (int s = 0; s < NAMED; s++) {
        maps->weight[s] = most(0, kept[s] * maps->weight[s]);
        maps->evidence[s] = 0;
    }
    self->background.hops = hops;
    memcpy(maps->remembered, maps->current, SOURCES * channels * sizeof *maps->current);
    memset(maps->scatter, 0, NAMED * channels * self->background.padded * sizeof *maps->scatter);
}

static ec_wearer_status wearer_load(ec_estimator *self, const unsigned char *bytes, size_t size) {
    if (size < (HEADER_WORDS + 1) * WORD_BYTES || memcmp(bytes, MAGIC, WORD_BYTES) ||
        read_word(bytes + size - WORD_BYTES) != crc32_of(bytes, size - WORD_BYTES))
        return EC_WEARER_DAMAGED;
    if (read_word(bytes + WORD_BYTES) != WEARER_VERSION)
        return EC_WEARER_TOO_NEW;
    if (read_word(bytes + 2 * WORD_BYTES) != (uint32_t)self->channels)
        return EC_WEARER_OTHER_CHANNELS;
    if (size != wearer_size(self->channels))
        return EC_WEARER_DAMAGED;
    const size_t label_bytes = (size_t)LABEL_BYTES * self->channels;
    const unsigned char *labels = bytes + HEADER_WORDS * WORD_BYTES;
    if (memcmp(labels, self->labels, label_bytes))
        return EC_WEARER_OTHER_CHANNELS;

    transfer_wearer((ec_cursor){.from = labels + label_bytes}, self);
    doubt(self);
    if (self->background.hops >= tuning.warm_up_hops) {
        self->warm_hops = tuning.warm_up_hops;
        self->filling_hops = WINDOW / HOP;
    }
    return EC_WEARER_LOADED;
}
