/* The kernels on AVX2, FMA and F16C. */
#include <immintrin.h>
#include <stdint.h>

enum { LANES = 8 };
typedef __m256 vf;
typedef int32_t vi __attribute__((vector_size(32)));

#include "dsp/vector_kernels.h"

INLINE vf vf_set(float x)
{
    return _mm256_set1_ps(x);
}
INLINE vf vf_max(vf a, vf b)
{
    return _mm256_max_ps(a, b);
}
INLINE vf vf_min(vf a, vf b)
{
    return _mm256_min_ps(a, b);
}
INLINE vf vf_fma(vf a, vf b, vf c)
{
    return _mm256_fmadd_ps(a, b, c);
}
INLINE vf vf_sqrt(vf x)
{
    return _mm256_sqrt_ps(x);
}
INLINE vf vf_if_less(vf a, vf b, vf then, vf otherwise)
{
    return _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps(a, b, _CMP_LT_OQ));
}
INLINE uint64_t vf_less_bits(vf a, vf b)
{
    return (uint64_t)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}
INLINE vf vf_swap(vf x)
{
    return _mm256_permute_ps(x, 0xb1);
}
INLINE vf vf_reverse(vf x)
{
    return (vf)_mm256_permute4x64_pd((__m256d)x, 0x1b);
}
INLINE vf vf_add_pairs(vf a, vf b)
{
    const vf by_halves = _mm256_shuffle_ps(a, b, 0x88) + _mm256_shuffle_ps(a, b, 0xdd);
    return (vf)_mm256_permute4x64_pd((__m256d)by_halves, 0xd8);
}
INLINE vf vf_lookup(const float *table, vi index)
{
    return _mm256_permutevar8x32_ps(vf_load(table), (__m256i)index);
}

INLINE void vf_store_some(float *to, vf x, size_t count)
{
    (void)count; /* can only be 4 */
    _mm_storeu_ps(to, _mm256_castps256_ps128(x));
}

INLINE void vf_store_i16(int16_t *to, vf x)
{
    const __m256i whole = _mm256_cvtps_epi32(x);
    _mm_storeu_si128((__m128i *)to, _mm_packs_epi32(_mm256_castsi256_si128(whole),
                                                    _mm256_extracti128_si256(whole, 1)));
}

INLINE void vf_store_half(uint16_t *to, vf x)
{
    _mm_storeu_si128((__m128i *)to, _mm256_cvtps_ph(x, _MM_FROUND_TO_NEAREST_INT));
}

const dsp nrcsi_dsp_avx2 = KERNELS(NRCSI_ISA_AVX2);
