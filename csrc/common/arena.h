/* Carves a kernel's arrays out of the caller's one block.
 *
 * Each kernel has a single lay_out function. On an arena without memory it only measures, so the
 * size query and init cannot disagree. */
#ifndef EC_ARENA_H
#define EC_ARENA_H

#include <string.h>

#include "../edgeclean.h"

enum { EC_ALIGNMENT_BYTES = 64 };

typedef struct {
    unsigned char *base; /* NULL while measuring */
    uint64_t used_bytes; /* wider than a 32-bit size_t, so that too much is seen */
} ec_arena;

static inline ec_arena ec_arena_over(void *memory) {
    size_t slack = -(uintptr_t)memory % EC_ALIGNMENT_BYTES;
    return (ec_arena){.base = (unsigned char *)memory + slack};
}

/* A zeroed, aligned array of rows x columns items. */
static inline void *ec_take(ec_arena *arena, int rows, int columns, size_t item_bytes) {
    uint64_t bytes = (uint64_t)rows * (uint64_t)columns * item_bytes;
    void *array = arena->base ? memset(arena->base + arena->used_bytes, 0, (size_t)bytes) : NULL;
    arena->used_bytes += bytes + -bytes % EC_ALIGNMENT_BYTES;
    return array;
}

static inline float *ec_take_floats(ec_arena *arena, int rows, int columns) {
    return ec_take(arena, rows, columns, sizeof(float));
}

/* What the caller must provide, or 0 if no block can be that large. */
static inline size_t ec_arena_size(const ec_arena *arena) {
    uint64_t bytes = arena->used_bytes + EC_ALIGNMENT_BYTES;
    return bytes <= PTRDIFF_MAX ? (size_t)bytes : 0;
}

static inline bool ec_within(int value, int least, int most) {
    return value >= least && value <= most;
}

static inline bool ec_valid_shape(int channels, int samples) {
    return ec_within(channels, 1, EC_MAX_CHANNELS) && ec_within(samples, 1, EC_MAX_SAMPLES);
}

#endif
