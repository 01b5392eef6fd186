#include "guess/candidates.h"

#include <math.h>

ReportConfig *candidate_config(candidate *c)
{
    c->config.codebook = c->codebook.has_type ? &c->codebook : NULL;
    c->config.ranks = c->ranks;
    return &c->config;
}

static candidate plain(nrcsi_quantity quantity)
{
    candidate c = {INIT(REPORT_CONFIG), INIT(CODEBOOK), .ranks = {1, 2, 3, 4, 5, 6, 7, 8}};
    SET(&c.config, id, 0);
    SET(&c.config, type, (int)NRCSI_PERIODIC);
    SET(&c.config, quantity, (Nrcsi__V1__ReportConfig__Quantity)quantity);
    return c;
}

static bool offer(candidate c, buffer *out)
{
    const nrcsi_plan *plan;
    problem why;
    if (!plan_compile(candidate_config(&c), &plan, &why))
        return why.status != STATUS(EXHAUSTED);
    c.part1_bits = (uint32_t)nrcsi_plan_get(plan, NRCSI_PLAN_PART1_BITS, 0);
    c.has_part2 = nrcsi_plan_get(plan, NRCSI_PLAN_HAS_PART2, 0);
    nrcsi_plan_free(plan);
    return buffer_append(out, &c, sizeof c);
}

static bool offer_bands(candidate c, nrcsi_band bwp, buffer *out)
{
    bool ok = offer(c, out);
    candidate on_pusch = c;
    SET(&on_pusch.config, type, (int)NRCSI_APERIODIC);
    ok = ok && (!c.codebook.has_type || offer(on_pusch, out));
    c.rarity += 2;
    SET(&c.config, bwp_start, bwp.prb_start);
    SET(&c.config, bwp_size, bwp.prb_count);
    for (uint32_t size = 4; bwp.prb_count && size <= 32; size *= 2)
        for (unsigned formats = 1; formats < (c.codebook.has_type ? 4U : 2U); formats++) {
            SET(&c.config, subband_size, size);
            SET(&c.config, cqi_format, formats & 1);
            SET(&c.config, pmi_format, formats >> 1);
            ok = ok && offer(c, out);
        }
    return ok;
}

static bool offer_ranks(candidate c, nrcsi_band bwp, buffer *out)
{
    const uint32_t ports = c.config.ports;
    const double rarity = c.rarity;
    bool ok = true;
    for (uint32_t ranks = 1; ranks <= MIN(ports, 8); ranks++)
        for (uint32_t resources = 1; resources <= 8; resources *= 2) {
            c.config.n_ranks = ranks;
            c.config.has_resources = resources > 1;
            c.config.resources = resources;
            c.rarity = rarity + (resources > 1 ? 6 + log2(resources) : 0) +
                       (ranks == MIN(ports, 4) ? 0
                        : ranks == 2           ? 2
                        : ranks & (ranks - 1)  ? 7
                                               : 4);
            ok = ok && offer_bands(c, bwp, out);
        }
    return ok;
}

static bool offer_panel(uint32_t n1, uint32_t n2, nrcsi_band bwp, buffer *out)
{
    bool ok = true;
    for (uint32_t mode = 1; mode <= (n1 > 1 ? 2U : 1U); mode++)
        for (int li = 0; li < 2; li++) {
            candidate c = plain(li ? NRCSI_CRI_RI_LI_PMI_CQI : NRCSI_CRI_RI_PMI_CQI);
            const uint32_t ports = 2 * n1 * n2;
            SET(&c.config, ports, ports);
            SET(&c.codebook, type, (int)NRCSI_TYPE1_SINGLE_PANEL);
            c.codebook.has_n1 = c.codebook.has_n2 = n1 > 1;
            c.codebook.n1 = n1 > 1 ? n1 : 0;
            c.codebook.n2 = n1 > 1 ? n2 : 0;
            c.codebook.has_mode = mode > 1;
            c.codebook.mode = mode;
            c.rarity = 3 * li + 3 * (mode - 1.0) + (ports > 4) + (ports & (ports - 1) ? 2 : 0);
            ok = ok && offer_ranks(c, bwp, out);
        }
    return ok;
}

/* SSBRI and CRI look alike, and so do set sizes that round up to the same power of two. */
static bool offer_beams(buffer *out)
{
    bool ok = true;
    for (uint32_t resources = 1; resources <= 64; resources *= 2)
        for (uint32_t reported = 1; reported <= MIN(resources, 4); reported++) {
            candidate c = plain(NRCSI_SSB_INDEX_RSRP);
            SET(&c.config, resources, resources);
            SET(&c.config, reported_rs, reported);
            c.rarity = 3 + (resources > 8 || resources == 1) * 2;
            ok = ok && offer(c, out);
        }
    return ok;
}

bool candidates_list(nrcsi_band bwp, buffer *out)
{
    /* TS 38.214 Table 5.2.2.2.1-2, after the two ports that have no panel. */
    static const uint8_t panels[][2] = {{1, 1}, {2, 1}, {4, 1}, {2, 2},  {3, 2}, {6, 1}, {4, 2},
                                        {8, 1}, {4, 3}, {6, 2}, {12, 1}, {8, 2}, {4, 4}, {16, 1}};
    candidate c = plain(NRCSI_CRI_RI_PMI_CQI);
    SET(&c.config, ports, 1);
    bool ok = offer_ranks(c, bwp, out) && offer_beams(out);
    for (size_t i = 0; i < COUNT(panels); i++)
        ok = ok && offer_panel(panels[i][0], panels[i][1], bwp, out);
    for (uint32_t ports = 2; ports <= 8; ports *= 2) {
        c = plain(NRCSI_CRI_RI_CQI);
        SET(&c.config, ports, ports);
        c.rarity = 5;
        ok = ok && offer_ranks(c, bwp, out);
    }
    return ok;
}
