/* Runs the kernels on the files that test_firmware.py wrote, reached by semihosting. For each it
 * writes the result to a file, and prints the bytes of state and of stack that it took. */
#include <stdio.h>
#include <stdlib.h>

#include "edgeclean.h"

enum { CHANNELS = 8, SAMPLES = 512, LEVEL = 4, TAPS = 8, SECTIONS = 2, ALL = CHANNELS * SAMPLES };
enum { PAINTED_WORDS = 4096, PAINT = 0x5AC3A53C };

static float x[ALL], bank[4 * TAPS], result[(LEVEL + 1) * ALL], spare[ALL];
static double sections[SECTIONS * 6];

static void load(const char *name, void *data, size_t bytes) {
    FILE *file = fopen(name, "rb");
    if (!file || fread(data, 1, bytes, file) != bytes)
        exit(1);
    fclose(file);
}

static void report(const char *name, int floats, size_t state_bytes, int stack_words) {
    FILE *file = fopen(name, "wb");
    fwrite(result, sizeof *result, floats, file);
    fclose(file);
    printf("%s %u %d\n", name, (unsigned)state_bytes, 4 * stack_words);
}

/* The stack below main's frame is painted, and what a kernel has used is no longer. */
#define RUN(kind, config, call, floats)                                                            \
    do {                                                                                           \
        size_t bytes = ec_##kind##_size(&config);                                                  \
        void *memory = malloc(bytes);                                                              \
        volatile uint32_t *stack;                                                                  \
        __asm__ volatile("mov %0, sp" : "=r"(stack));                                              \
        int depth = PAINTED_WORDS;                                                                 \
        for (int i = 1; i <= depth; i++)                                                           \
            stack[-i] = PAINT;                                                                     \
        ec_##kind *kernel = ec_##kind##_init(memory, &config);                                     \
        call;                                                                                      \
        while (stack[-depth] == PAINT)                                                             \
            depth--;                                                                               \
        report(#kind, floats, bytes, depth);                                                       \
    } while (0)

int main(void) {
    load("x", x, sizeof x);
    load("bank", bank, sizeof bank);
    load("sections", sections, sizeof sections);
    ec_sos_config filter = {.channels = CHANNELS, .sections = SECTIONS, .coefficients = sections};
    ec_kurtosis_config window = {.channels = CHANNELS, .window = SAMPLES};
    ec_wavelet_config wavelet = {CHANNELS, SAMPLES, LEVEL, TAPS, bank, EC_PATH_BEST};
    ec_fastica_config fast = {
        .channels = CHANNELS, .samples = SAMPLES, .max_iterations = 200, .tolerance = 1e-4f};
    ec_infomax_config infomax = {CHANNELS, SAMPLES, 200, 1e-3f, EC_PATH_BEST};

    RUN(sos, filter, ec_sos_process(kernel, x, SAMPLES, result), ALL);
    RUN(kurtosis, window, ec_kurtosis_update(kernel, x, SAMPLES, result), CHANNELS);
    RUN(swt, wavelet, ec_swt_forward(kernel, x, result), (LEVEL + 1) * ALL);
    RUN(dwt, wavelet, ec_dwt_forward(kernel, x, result), 2 * ALL);
    RUN(fastica, fast, ec_fastica_fit(kernel, x, NULL, 0, result, spare), CHANNELS * CHANNELS);
    RUN(infomax, infomax, ec_infomax_fit(kernel, x, result, spare), CHANNELS * CHANNELS);
    return 0;
}
