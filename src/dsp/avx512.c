/* The kernels on AVX-512F. */
#include <immintrin.h>
#include <stdint.h>

enum { LANES = 16 };
typedef __m512 vf;
typedef int32_t vi __attribute__((vector_size(64)));

#include "dsp/vector_kernels.h"

INLINE vf vf_set(float x)
{
    return _mm512_set1_ps(x);
}
INLINE vf vf_max(vf a, vf b)
{
    return _mm512_max_ps(a, b);
}
INLINE vf vf_min(vf a, vf b)
{
    return _mm512_min_ps(a, b);
}
INLINE vf vf_fma(vf a, vf b, vf c)
{
    return _mm512_fmadd_ps(a, b, c);
}
INLINE vf vf_sqrt(vf x)
{
    return _mm512_sqrt_ps(x);
}
INLINE vf vf_if_less(vf a, vf b, vf then, vf otherwise)
{
    return _mm512_mask_blend_ps(_mm512_cmplt_ps_mask(a, b), otherwise, then);
}
INLINE uint64_t vf_less_bits(vf a, vf b)
{
    return _mm512_cmplt_ps_mask(a, b);
}
INLINE vf vf_swap(vf x)
{
    return _mm512_permute_ps(x, 0xb1);
}
INLINE vf vf_reverse(vf x)
{
    return (vf)_mm512_permutexvar_pd(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), (__m512d)x);
}
INLINE vf vf_add_pairs(vf a, vf b)
{
    const vi even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    return _mm512_permutex2var_ps(a, (__m512i)even, b) +
           _mm512_permutex2var_ps(a, (__m512i)(even + 1), b);
}
INLINE vf vf_lookup(const float *table, vi index)
{
    return _mm512_permutexvar_ps((__m512i)index, _mm512_castps256_ps512(_mm256_loadu_ps(table)));
}
INLINE void vf_store_some(float *to, vf x, size_t count)
{
    _mm512_mask_storeu_ps(to, (__mmask16)((1U << count) - 1), x);
}
INLINE void vf_store_i16(int16_t *to, vf x)
{
    _mm256_storeu_si256((__m256i *)to, _mm512_cvtepi32_epi16(_mm512_cvtps_epi32(x)));
}
INLINE void vf_store_half(uint16_t *to, vf x)
{
    _mm256_storeu_si256((__m256i *)to, _mm512_maskz_cvtps_ph(0xffff, x, _MM_FROUND_TO_NEAREST_INT));
}

const dsp nrcsi_dsp_avx512 = KERNELS(NRCSI_ISA_AVX512);
