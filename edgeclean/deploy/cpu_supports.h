/* Under Zig, __builtin_cpu_supports finds no feature on any CPU. This one asks the CPU itself. */
#ifdef __x86_64__
#include <cpuid.h>

static inline int has_avx2_and_fma(void) {
    const unsigned needed = bit_FMA | bit_OSXSAVE, vector_registers = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed)
        return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0)); /* which registers the system saves */
    return (a & vector_registers) == vector_registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
           (b & bit_AVX2);
}

#define __builtin_cpu_supports(feature)                                                            \
    ((!__builtin_strcmp(feature, "avx2") || !__builtin_strcmp(feature, "fma")) &&                  \
     has_avx2_and_fma())
#endif
