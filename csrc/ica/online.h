/* Extraction of complex sources by their kurtosis, sample by sample. It lives as the kernels of
 * edgeclean.h do, but is private to the package. */
#ifndef EC_ONLINE_H
#define EC_ONLINE_H

#include "../edgeclean.h"

typedef struct ec_online ec_online;
typedef struct {
    int channels; /* complex ones */
    int sources;
    int memory; /* the time constant of every running mean, in samples */
} ec_online_config;

size_t ec_online_size(const ec_online_config *config);
ec_online *ec_online_init(void *memory, const ec_online_config *config);
/* Takes z[channels][2][samples] of zero mean, each real part before its imaginary part. Writes the
 * present weights[sources][channels][2], maps of the same shape, and kurtosis[sources]. Their phase
 * makes each source as nearly real as it can be. */
void ec_online_update(ec_online *extractor, const float *z, int samples, float *weights,
                      float *maps, float *kurtosis);

#endif
