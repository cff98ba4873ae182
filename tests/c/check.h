/* What the C test programs share. Every buffer is a heap block of exactly the promised size, so
 * that AddressSanitizer sees an overrun of one byte. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "edgeclean.h"

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);                        \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

enum { MAX_BLOCKS = 64 };
static void *blocks[MAX_BLOCKS];
static int block_count;

/* Lives until release_all. */
static inline void *allocate(size_t bytes) {
    CHECK(bytes > 0 && block_count < MAX_BLOCKS);
    return blocks[block_count++] = malloc(bytes);
}

static inline void release_all(void) {
    while (block_count)
        free(blocks[--block_count]);
}

/* Memory for a kernel, misaligned on purpose. */
static inline void *kernel_memory(size_t bytes) {
    CHECK(bytes > 0);
    return (char *)allocate(bytes + 1) + 1;
}

/* Uniform in [-1, 1), the same on every machine. */
static inline float *noise(int count) {
    static uint64_t state = 1;
    float *x = allocate((size_t)count * sizeof *x);
    for (int i = 0; i < count; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        x[i] = (float)(state >> 40) / (1 << 23) - 1;
    }
    return x;
}

static inline bool close_to(const float *a, const float *b, int count, float tolerance) {
    for (int i = 0; i < count; i++)
        if (!(fabsf(a[i] - b[i]) <= tolerance))
            return false;
    return true;
}

static inline int passed(void) {
    release_all();
    printf("passed on %s\n", ec_path_name(EC_PATH_BEST));
    return 0;
}

#endif
