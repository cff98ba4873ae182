/* Runs ec_cleaner a sample at a time on the file that test_cleaner_firmware.py wrote, and prints
 * what that took. QEMU counts an instruction as a nanosecond, and the linker wraps the functions
 * that do double arithmetic. */
#include <stdio.h>
#include <stdlib.h>

#include "edgeclean.h"

#define TIMER ((volatile uint32_t *)0x40000000) /* it counts down at 25 MHz */

enum { CHANNELS = 8, RATE_HZ = 250, INSTRUCTIONS_A_TICK = 40 };
enum { CONTROL, VALUE, RELOAD };
enum { PAINTED_WORDS = 4096, PAINT = 0x5AC3A53C };

static unsigned doubles;

#define COUNTED(name)                                                                              \
    uint64_t __real___aeabi_##name(uint64_t, uint64_t);                                            \
    uint64_t __wrap___aeabi_##name(uint64_t a, uint64_t b) {                                       \
        doubles++;                                                                                 \
        return __real___aeabi_##name(a, b);                                                        \
    }
COUNTED(dadd)
COUNTED(dsub)
COUNTED(dmul)
COUNTED(ddiv)
COUNTED(f2d)
COUNTED(i2d)

int main(void) {
    static const char *const names[] = {"Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"};
    static float samples[60 * RATE_HZ][CHANNELS];
    const size_t count = fread(samples, sizeof *samples, 60 * RATE_HZ, fopen("samples", "rb"));
    const ec_cleaner_config config = {CHANNELS, RATE_HZ, 0.2f, names, EC_PATH_BEST};
    const size_t state_bytes = ec_cleaner_size(&config);
    void *memory = malloc(state_bytes);
    volatile uint32_t *stack;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    int depth = PAINTED_WORDS;
    for (int i = 1; i <= depth; i++)
        stack[-i] = PAINT;

    ec_cleaner *cleaner = ec_cleaner_init(memory, &config);
    const unsigned doubles_in_init = doubles;
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    unsigned longest = 0, second = 0, busiest_second = 0, blinks = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t before = TIMER[VALUE];
        blinks += ec_cleaner_process(cleaner, samples[i], samples[i], 1).blinks;
        const unsigned took = (before - TIMER[VALUE]) * INSTRUCTIONS_A_TICK;
        longest = took > longest ? took : longest;
        second = (i % RATE_HZ ? second : 0) + took;
        busiest_second = second > busiest_second ? second : busiest_second;
    }
    while (stack[-depth] == PAINT)
        depth--;
    printf("state_bytes %u\nstack_bytes %d\nwearer_bytes %u\n", (unsigned)state_bytes, 4 * depth,
           (unsigned)ec_cleaner_wearer_size(cleaner));
    printf("busiest_second %u\nlongest_call %u\nblinks %u\n", busiest_second, longest, blinks);
    printf("doubles_in_init %u\ndoubles_later %u\n", doubles_in_init, doubles - doubles_in_init);
    return 0;
}
