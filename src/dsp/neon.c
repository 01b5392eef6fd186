/* The kernels on AArch64 NEON. */
#include <arm_neon.h>

enum { LANES = 4 };
typedef float32x4_t vf;
typedef int32x4_t vi;

#include "dsp/vector_kernels.h"

INLINE vf vf_set(float x)
{
    return vdupq_n_f32(x);
}
INLINE vf vf_max(vf a, vf b)
{
    return vmaxq_f32(a, b);
}
INLINE vf vf_min(vf a, vf b)
{
    return vminq_f32(a, b);
}
INLINE vf vf_fma(vf a, vf b, vf c)
{
    return vfmaq_f32(c, a, b);
}
INLINE vf vf_sqrt(vf x)
{
    return vsqrtq_f32(x);
}
INLINE vf vf_if_less(vf a, vf b, vf then, vf otherwise)
{
    return vbslq_f32(vcltq_f32(a, b), then, otherwise);
}
INLINE uint64_t vf_less_bits(vf a, vf b)
{
    return vaddvq_u32(vcltq_f32(a, b) & (uint32x4_t){1, 2, 4, 8});
}
INLINE vf vf_swap(vf x)
{
    return vrev64q_f32(x);
}

INLINE vf vf_reverse(vf x)
{
    return vextq_f32(x, x, 2);
}
INLINE vf vf_add_pairs(vf a, vf b)
{
    return vpaddq_f32(a, b);
}
/* TBL picks bytes, so each index becomes the offsets of its float's four. */
INLINE vf vf_lookup(const float *table, vi index)
{
    const uint8x16x2_t bytes = {
        {vreinterpretq_u8_f32(vf_load(table)), vreinterpretq_u8_f32(vf_load(table + 4))}};
    return vreinterpretq_f32_u8(
        vqtbl2q_u8(bytes, vreinterpretq_u8_s32(index * 0x04040404 + 0x03020100)));
}

INLINE void vf_store_some(float *to, vf x, size_t count)
{
    memcpy(to, &x, count * sizeof *to);
}
INLINE void vf_store_i16(int16_t *to, vf x)
{
    vst1_s16(to, vmovn_s32(vcvtnq_s32_f32(x)));
}
INLINE void vf_store_half(uint16_t *to, vf x)
{
    vst1_u16(to, vreinterpret_u16_f16(vcvt_f16_f32(x)));
}

const dsp nrcsi_dsp_neon = KERNELS(NRCSI_ISA_NEON);
