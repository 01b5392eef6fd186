/* Chooses the kernels at run time. */
#include "dsp/dsp.h"

#define C1 0.92387953251128674F
#define C2 0.70710678118654752F
#define C3 0.38268343236508977F

const nrcsi_complex nrcsi_roots16[16] = {
    {1, 0},  {C1, C3},   {C2, C2},   {C3, C1},   {0, 1},  {-C3, C1}, {-C2, C2}, {-C1, C3},
    {-1, 0}, {-C1, -C3}, {-C2, -C2}, {-C3, -C1}, {0, -1}, {C3, -C1}, {C2, -C2}, {C1, -C3},
};

const dsp *_Atomic nrcsi_dsp_in_use;

/* NULL if the processor lacks the instruction set. */
static const dsp *table_for(nrcsi_isa isa)
{
#if defined(__x86_64__)
    /* Every processor with AVX2 and FMA also has F16C. */
    __builtin_cpu_init();
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (isa == NRCSI_ISA_AVX2 && avx2)
        return &nrcsi_dsp_avx2;
    if (isa == NRCSI_ISA_AVX512 && avx2 && __builtin_cpu_supports("avx512f"))
        return &nrcsi_dsp_avx512;
#elif defined(__aarch64__)
    if (isa == NRCSI_ISA_NEON)
        return &nrcsi_dsp_neon;
#endif
    return isa == NRCSI_ISA_C ? &nrcsi_dsp_c : NULL;
}

static const dsp *best_table(void)
{
    static const nrcsi_isa preferred[] = {NRCSI_ISA_AVX512, NRCSI_ISA_AVX2, NRCSI_ISA_NEON};
    for (size_t i = 0; i < COUNT(preferred); i++)
        if (table_for(preferred[i]))
            return table_for(preferred[i]);
    return &nrcsi_dsp_c;
}

const dsp *nrcsi_dsp_choose(void)
{
    const dsp *chosen = NULL, *best = best_table();
    return atomic_compare_exchange_strong(&nrcsi_dsp_in_use, &chosen, best) ? best : chosen;
}

nrcsi_status nrcsi_isa_set(nrcsi_isa isa)
{
    const dsp *table = isa == NRCSI_ISA_AUTO ? best_table() : table_for(isa);
    if (!table)
        return NRCSI_UNAVAILABLE;
    atomic_store(&nrcsi_dsp_in_use, table);
    return NRCSI_OK;
}

nrcsi_isa nrcsi_isa_get(void)
{
    return kernels()->isa;
}

const char *nrcsi_isa_name(nrcsi_isa isa)
{
    static const char *const names[] = {"auto", "c", "avx2", "avx512", "neon"};
    return (size_t)isa < COUNT(names) ? names[isa] : NULL;
}
