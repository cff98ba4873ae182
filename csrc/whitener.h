/* The whitener's insides, for the ICA kernels that embed one. */
#ifndef EC_WHITENER_H
#define EC_WHITENER_H

#include "arena.h"
#include "loops.h"

struct ec_whitener {
    const ec_loops *loops;
    int channels, samples, padded, rank;
    float *white;      /* [rank][padded] */
    float *spare;      /* [channels][padded]: the embedding kernel's, between fits */
    float *whitening;  /* [rank][channels] */
    float *maps;       /* [rank][channels]: the dewhitening matrix, transposed */
    float *deviations; /* [channels] */
    float *values;     /* [channels] */
    float *square;     /* [channels][channels] */
    float *vectors;    /* [channels][channels] */
};

void ec_whitener_lay_out(ec_whitener *whitener, ec_arena *arena, const ec_whitener_config *config);
/* Fills white, whitening and maps; returns the rank. */
int ec_whiten(ec_whitener *whitener, const float *x);
/* From orthonormal rotation[rank][step], in white space, to unmixing[rank][channels] and
 * mixing[channels][rank]. */
void ec_whitener_to_channels(const ec_whitener *whitener, const float *rotation, int step,
                             float *unmixing, float *mixing);

#endif
