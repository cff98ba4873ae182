/* All that main.c needs of a board. Bytes must keep arriving while the cleaner runs, so a port
 * needs an interrupt or DMA, and a buffer of a few packets each way. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void board_start(void);
uint8_t board_receive(void);   /* waits for a byte from the headset */
void board_send(uint8_t byte); /* to the computer */

#endif
