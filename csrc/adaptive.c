/* The default method. */
#include "adaptive/background.c"
#include "adaptive/bands.c"
#include "adaptive/beamformer.c"
#include "adaptive/features.c"
#include "adaptive/limiter.c"
#include "adaptive/maps.c"
#include "adaptive/network.c"
#include "adaptive/stream.c"
