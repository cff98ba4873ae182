/* The whitener's insides, for the ICA kernels that embed one. */
#ifndef EC_WHITENER_H
#define EC_WHITENER_H

#include "../common/arena.h"
#include "../common/loops.h"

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
/* For rows[count][step] in white space, writes dual[count][step] in their span, such that
 * dual * rows' = I. False if the rows are dependent. */
bool ec_whitener_dual(ec_whitener *whitener, const float *rows, int count, int step, float *dual);
/* From filters[count][step] and their dual patterns, in white space, to unmixing[count][channels]
 * and mixing[channels][count]. Orthonormal rows are their own dual. */
void ec_whitener_to_channels(const ec_whitener *whitener, const float *filters,
                             const float *patterns, int count, int step, float *unmixing,
                             float *mixing);

#endif
