/* Start-up for QEMU's MPS2 board with a Cortex-M4F. Real firmware brings its own. */
#include <stdint.h>

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88)
#define TOP_OF_RAM 0x20400000

extern void _start(void);

static void reset(void) {
    COPROCESSOR_ACCESS |= 0xFu << 20; /* the FPU is off after a reset */
    __asm__ volatile("dsb; isb");
    _start();
}

__attribute__((section(".vectors"))) const struct {
    uintptr_t stack;
    void (*reset)(void);
} vectors = {TOP_OF_RAM, reset};
