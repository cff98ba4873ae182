/* The inner loops in plain C, and the choice between them and the vector ones. */
#include "loops.h"

#define EC_LOOPS_TABLE ec_loops_portable
#define EC_LOOPS_NAME "portable"
#include "loops.inc"

extern const ec_loops ec_loops_vector;

const ec_loops *ec_loops_for(ec_path path) {
#if defined(EC_HAS_AVX2)
    if (path == EC_PATH_BEST && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &ec_loops_vector;
#elif defined(EC_HAS_NEON)
    if (path == EC_PATH_BEST)
        return &ec_loops_vector;
#endif
    (void)path;
    return &ec_loops_portable;
}

const char *ec_path_name(ec_path path) {
    return ec_loops_for(path)->name;
}
