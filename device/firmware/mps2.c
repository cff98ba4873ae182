/* board.h and the start-up for Arm's MPS2 with a Cortex-M4F (AN386), which QEMU emulates. The
 * headset is on UART 0, and the computer on UART 1. */
#include <string.h>

#include "board.h"

typedef volatile struct {
    uint32_t data, state, control, interrupts, divider;
} uart;

#define HEADSET ((uart *)0x40004000)
#define COMPUTER ((uart *)0x40005000)
#define ENABLE_INTERRUPTS (*(volatile uint32_t *)0xE000E100)
#define RAISE_INTERRUPTS (*(volatile uint32_t *)0xE000E200)
#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88)

enum {
    SENDING = 1,
    RECEIVING = 2
}; /* in each register; twice shifted, their interrupts' switches */
enum { HEADSET_RECEIVED = 0, COMPUTER_SENT = 3, INTERRUPTS };
enum { CLOCK_HZ = 25000000, BAUD = 115200 };

/* The indices wrap by themselves. */
typedef volatile struct {
    uint8_t bytes[256], written, read;
} queue;

static queue received, unsent;

static int is_full(queue *q) {
    return (uint8_t)(q->written + 1) == q->read;
}

static void serve_ports(void) {
    HEADSET->interrupts = RECEIVING;
    COMPUTER->interrupts = SENDING;
    if (HEADSET->state & RECEIVING && !is_full(&received))
        received.bytes[received.written++] = (uint8_t)HEADSET->data;
    if (!(COMPUTER->state & SENDING) && unsent.read != unsent.written)
        COMPUTER->data = unsent.bytes[unsent.read++];
}

void board_start(void) {
    HEADSET->divider = COMPUTER->divider = CLOCK_HZ / BAUD;
    HEADSET->control = RECEIVING | RECEIVING << 2;
    COMPUTER->control = SENDING | SENDING << 2;
    (void)HEADSET->data; /* empties the receiver, without which QEMU sends nothing */
    ENABLE_INTERRUPTS = 1 << HEADSET_RECEIVED | 1 << COMPUTER_SENT;
}

uint8_t board_receive(void) {
    while (received.read == received.written) {
        __asm__ volatile("cpsid i"); /* or a byte could come between the test and the sleep */
        if (received.read == received.written)
            __asm__ volatile("wfi");
        __asm__ volatile("cpsie i");
    }
    const uint8_t byte = received.bytes[received.read++];
    RAISE_INTERRUPTS = 1 << HEADSET_RECEIVED; /* a byte may have waited for this room */
    return byte;
}

void board_send(uint8_t byte) {
    while (is_full(&unsent)) {
    }
    unsent.bytes[unsent.written] = byte;
    unsent.written++;
    RAISE_INTERRUPTS = 1 << COMPUTER_SENT;
}

/* ---- Start-up. mps2.ld places these. ---- */

extern char data_in_flash[], data_start[], data_end[], zeros_end[], stack_top[];
int main(void);

static void halt(void) {
    for (;;) {
    }
}

static void reset(void) {
    COPROCESSOR_ACCESS |= 0xFu << 20; /* the FPU is off after a reset */
    __asm__ volatile("dsb; isb");
    memcpy(data_start, data_in_flash, (size_t)(data_end - data_start));
    memset(data_end, 0, (size_t)(zeros_end - data_end));
    main();
    halt();
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*exceptions[15])(void), (*interrupts[INTERRUPTS])(void);
} vectors = {stack_top,
             {reset, halt, halt},
             {[HEADSET_RECEIVED] = serve_ports, [COMPUTER_SENT] = serve_ports}};
