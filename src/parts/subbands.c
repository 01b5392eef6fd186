/* The subband grid (TS 38.214 5.2.1.4), and the PMI subbands of it that get a precoder. */
#include "parts/plan.h"
#include "parts/rules.h"

#include <string.h>

/* Table 5.2.1.4-2. */
static nrcsi_status check_size(const nrcsi_config *c, nrcsi_error *error)
{
    if (c->bwp_size < 24)
        return BAD_CONFIG(error, "bwp_size",
                          "bwp_size is %u; expected 24-275 where anything is per subband",
                          c->bwp_size);
    const unsigned smaller = c->bwp_size <= 72 ? 4 : c->bwp_size <= 144 ? 8 : 16;
    if (c->subband_size != smaller && c->subband_size != 2 * smaller)
        return BAD_CONFIG(error, "subband_size",
                          "subband_size is %u; expected %u or %u for %u PRBs", c->subband_size,
                          smaller, 2 * smaller, c->bwp_size);
    return NRCSI_OK;
}

/* Appends the part of common PRBs [start, start + size) that lies in the BWP, if any does. */
static void append(const nrcsi_config *c, unsigned start, unsigned size, nrcsi_band *bands,
                   unsigned *count)
{
    const unsigned low = MAX(start, c->bwp_start);
    const unsigned high = MIN(start + size, c->bwp_start + c->bwp_size);
    if (low < high)
        bands[(*count)++] = (nrcsi_band){low - c->bwp_start, high - low};
}

static nrcsi_status lay_grid(nrcsi_plan *plan, const char *enabled, nrcsi_error *error)
{
    const nrcsi_config *c = &plan->config;
    TRY(check_size(c, error));
    const unsigned size = c->subband_size;
    const unsigned first = c->bwp_start / size;
    const unsigned total = CEIL_DIV(c->bwp_start + c->bwp_size, size) - first;
    if (enabled) {
        TRY(nrcsi_check_bit_string("reporting_band", enabled, total, error));
        if (!strchr(enabled, '1'))
            return BAD_CONFIG(error, "reporting_band",
                              "reporting_band is all zeros; expected at least one 1");
    }
    for (unsigned i = 0; i < total; i++) {
        if (enabled && enabled[total - 1 - i] == '0')
            continue;
        const unsigned start = (first + i) * size;
        append(c, start, size, plan->subband, &plan->subbands);
        for (unsigned half = 0; plan->subband_pmi && half < c->r; half++)
            append(c, start + half * size / 2, size / c->r, plan->pmi_subband, &plan->pmi_subbands);
    }
    return NRCSI_OK;
}

nrcsi_status nrcsi_plan_subbands(nrcsi_plan *plan, const char *reporting_band, nrcsi_error *error)
{
    /* Networks send a reporting band with wideband reports too; it changes no bit of them. */
    if (!plan->subband_cqi && !plan->subband_pmi)
        return NRCSI_OK;
    return lay_grid(plan, reporting_band, error);
}
