/* The vector layer: one type and a few operations, for NEON, AVX2+FMA and plain C.
 * The including file picks one by defining EC_VECTOR_NEON, EC_VECTOR_AVX2 or neither.
 * Loads and stores need no alignment. vec_fma(a, b, c) is a * b + c. vec_widen loads bfloat16s,
 * each of which is the upper half of a float. */
#ifndef EC_VECTOR_H
#define EC_VECTOR_H

// clang-format off
#if defined(EC_VECTOR_AVX2)

typedef __m256 vec;
enum { LANES = 8 };
static inline vec vec_load(const float *p)     { return _mm256_loadu_ps(p); }
static inline void vec_store(float *p, vec a)  { _mm256_storeu_ps(p, a); }
static inline vec vec_all(float a)             { return _mm256_set1_ps(a); }
static inline vec vec_add(vec a, vec b)        { return _mm256_add_ps(a, b); }
static inline vec vec_sub(vec a, vec b)        { return _mm256_sub_ps(a, b); }
static inline vec vec_mul(vec a, vec b)        { return _mm256_mul_ps(a, b); }
static inline vec vec_div(vec a, vec b)        { return _mm256_div_ps(a, b); }
static inline vec vec_fma(vec a, vec b, vec c) { return _mm256_fmadd_ps(a, b, c); }
static inline vec vec_min(vec a, vec b)        { return _mm256_min_ps(a, b); }
static inline vec vec_max(vec a, vec b)        { return _mm256_max_ps(a, b); }
static inline vec vec_widen(const uint16_t *p) {
    const __m256i words = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)p));
    return _mm256_castsi256_ps(_mm256_slli_epi32(words, 16));
}
static inline float vec_sum(vec a) {
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

#elif defined(EC_VECTOR_NEON)

typedef float32x4_t vec;
enum { LANES = 4 };
static inline vec vec_load(const float *p)     { return vld1q_f32(p); }
static inline void vec_store(float *p, vec a)  { vst1q_f32(p, a); }
static inline vec vec_all(float a)             { return vdupq_n_f32(a); }
static inline vec vec_add(vec a, vec b)        { return vaddq_f32(a, b); }
static inline vec vec_sub(vec a, vec b)        { return vsubq_f32(a, b); }
static inline vec vec_mul(vec a, vec b)        { return vmulq_f32(a, b); }
static inline vec vec_fma(vec a, vec b, vec c) { return vfmaq_f32(c, a, b); }
static inline vec vec_min(vec a, vec b)        { return vminq_f32(a, b); }
static inline vec vec_max(vec a, vec b)        { return vmaxq_f32(a, b); }
static inline vec vec_widen(const uint16_t *p) {
    return vreinterpretq_f32_u32(vshll_n_u16(vld1_u16(p), 16));
}
#if defined(__aarch64__)
static inline vec vec_div(vec a, vec b)        { return vdivq_f32(a, b); }
static inline float vec_sum(vec a)             { return vaddvq_f32(a); }
#else
/* ARMv7 cannot divide: two Newton steps take its 8-bit reciprocal to full precision. */
static inline vec vec_div(vec a, vec b) {
    vec reciprocal = vrecpeq_f32(b);
    reciprocal = vmulq_f32(reciprocal, vrecpsq_f32(b, reciprocal));
    reciprocal = vmulq_f32(reciprocal, vrecpsq_f32(b, reciprocal));
    return vmulq_f32(a, reciprocal);
}
static inline float vec_sum(vec a) {
    float32x2_t two = vadd_f32(vget_low_f32(a), vget_high_f32(a));
    return vget_lane_f32(vpadd_f32(two, two), 0);
}
#endif

#else

typedef float vec;
enum { LANES = 1 };
static inline vec vec_load(const float *p)     { return *p; }
static inline void vec_store(float *p, vec a)  { *p = a; }
static inline vec vec_all(float a)             { return a; }
static inline vec vec_add(vec a, vec b)        { return a + b; }
static inline vec vec_sub(vec a, vec b)        { return a - b; }
static inline vec vec_mul(vec a, vec b)        { return a * b; }
static inline vec vec_div(vec a, vec b)        { return a / b; }
static inline vec vec_fma(vec a, vec b, vec c) { return a * b + c; }
static inline vec vec_min(vec a, vec b)        { return a < b ? a : b; }
static inline vec vec_max(vec a, vec b)        { return a > b ? a : b; }
static inline float vec_sum(vec a)             { return a; }
static inline vec vec_widen(const uint16_t *p) {
    return (union { uint32_t bits; float value; }){(uint32_t)*p << 16}.value;
}

#endif
// clang-format on

#if defined(__aarch64__)
enum { REGISTERS = 32 };
#else
enum { REGISTERS = 16 };
#endif

#endif
