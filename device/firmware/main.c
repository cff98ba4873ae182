/* Cyton packets in, and the same packets out with the eyes taken from their EEG.
 *
 * A packet is 0xA0, a counter, eight 24-bit channels, six aux bytes and a stop byte. The channels
 * are as an ADS1299 gives them, so on such a board only receive_packet changes. */
#include <math.h>
#include <string.h>

#include "board.h"
#include "edgeclean.h"

enum { CHANNELS = 8, RATE_HZ = 250, DELAY_MS = 200, GAIN = 24, FULL_SCALE = (1 << 23) - 1 };
enum { PACKET_BYTES = 33, CHANNELS_AT = 2, START = 0xA0, STOP = 0xC0 };
enum { HELD_PACKETS = RATE_HZ * DELAY_MS / 1000 + 1 };

static const float UV_PER_COUNT = 4.5e6f / GAIN / FULL_SCALE;
static const char *const NAMES[CHANNELS] = {"Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"};

static uint8_t memory[24000];
static uint8_t held[HELD_PACKETS][PACKET_BYTES]; /* so that counter and aux wait for their EEG */

/* After a lost byte it slides along until both ends fit again. */
static void receive_packet(uint8_t *packet) {
    for (int i = 0; i < PACKET_BYTES; i++)
        packet[i] = board_receive();
    while (packet[0] != START || (packet[PACKET_BYTES - 1] & 0xF0) != STOP) {
        memmove(packet, packet + 1, PACKET_BYTES - 1);
        packet[PACKET_BYTES - 1] = board_receive();
    }
}

static float unpack(const uint8_t *word) {
    return UV_PER_COUNT * (float)((int8_t)word[0] * 65536 + word[1] * 256 + word[2]);
}

static void pack(uint8_t *word, float microvolts) {
    const long count =
        lroundf(fminf(fmaxf(microvolts / UV_PER_COUNT, -FULL_SCALE - 1), FULL_SCALE));
    for (int i = 0; i < 3; i++)
        word[i] = (uint8_t)((unsigned long)count >> (16 - 8 * i));
}

int main(void) {
    const ec_cleaner_config config = {
        .channels = CHANNELS, .rate_hz = RATE_HZ, .delay_s = DELAY_MS / 1000.0f, .names = NAMES};
    if (ec_cleaner_size(&config) > sizeof memory)
        return 1;
    ec_cleaner *cleaner = ec_cleaner_init(memory, &config);
    board_start();

    for (int newest = 0, oldest = 1;; newest = oldest, oldest = (oldest + 1) % HELD_PACKETS) {
        float sample[CHANNELS];
        receive_packet(held[newest]);
        for (int c = 0; c < CHANNELS; c++)
            sample[c] = unpack(held[newest] + CHANNELS_AT + 3 * c);

        ec_cleaner_process(cleaner, sample, sample, 1);

        if (held[oldest][0] != START) /* the delay has not yet passed */
            continue;
        for (int c = 0; c < CHANNELS; c++)
            pack(held[oldest] + CHANNELS_AT + 3 * c, sample[c]);
        for (int i = 0; i < PACKET_BYTES; i++)
            board_send(held[oldest][i]);
    }
}
