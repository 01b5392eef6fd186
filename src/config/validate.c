/* The rules that a configuration must meet (TS 38.214 5.2.1.4, 5.2.2.2). */
#include "config/plan.h"

#include <string.h>

family nrcsi_config_family(const nrcsi_config *c)
{
    if (c->quantity >= NRCSI_CRI_RSRP)
        return FAMILY_BEAMS;
    if (c->codebook == NRCSI_NO_CODEBOOK)
        return FAMILY_NO_PMI;
    if (c->codebook <= NRCSI_TYPE1_MULTI_PANEL)
        return FAMILY_TYPE1;
    return c->codebook <= NRCSI_TYPE2_PORT_SELECTION ? FAMILY_TYPE2 : FAMILY_ETYPE2;
}

nrcsi_status nrcsi_check_bit_string(const char *key, const char *text, size_t length,
                                    nrcsi_error *error)
{
    const size_t digits = strspn(text, "01");
    if (text[digits])
        return BAD_CONFIG(error, key,
                          "%s has something else at character %zu; expected only 0 and 1", key,
                          digits + 1);
    if (digits != length)
        return BAD_CONFIG(error, key, "%s has %zu bits; expected %zu", key, digits, length);
    return NRCSI_OK;
}

static nrcsi_status expect(bool holds, const char *key, unsigned value, const char *expected,
                           nrcsi_error *error)
{
    return holds ? NRCSI_OK : BAD_CONFIG(error, key, "%s is %u; expected %s", key, value, expected);
}

/* Both use the `c` and `error` in scope. */
#define EXPECT(key, holds, expected) TRY(expect(holds, #key, c->key, expected, error))
#define EXPECT_CODEBOOK(key, holds, expected)                                                      \
    TRY(expect(holds, "codebook." #key, c->key, expected, error))

static unsigned or_default(unsigned value, unsigned fallback)
{
    return value ? value : fallback;
}

static void fill_defaults(nrcsi_config *c)
{
    c->resources = or_default(c->resources, 1);
    c->reported_rs = or_default(c->reported_rs, 1);
    c->cqi_table = or_default(c->cqi_table, 1);
    c->subband_cqi_bits = or_default(c->subband_cqi_bits, 2);
    c->ng = or_default(c->ng, 1);
    c->mode = or_default(c->mode, 1);
    c->r = or_default(c->r, 1);
    c->n = or_default(c->n, 2);
    c->ports = or_default(c->ports, or_default(2 * c->ng * c->n1 * c->n2, 1));
}

static nrcsi_status check_ranges(const nrcsi_config *c, nrcsi_error *error)
{
    EXPECT(id, c->id <= 47, "0-47");
    EXPECT(carrier, c->carrier <= 31, "0-31");
    EXPECT(type, c->type >= NRCSI_PERIODIC && c->type <= NRCSI_APERIODIC, "a report type");
    EXPECT(quantity, c->quantity >= NRCSI_CRI_RI_PMI_CQI && c->quantity <= NRCSI_SSB_INDEX_SINR,
           "a report quantity");
    TRY(expect(c->codebook <= NRCSI_TYPE2_PORT_SELECTION_R17, "codebook.type", c->codebook,
               "a codebook type", error));
    EXPECT(cqi_format, c->cqi_format <= NRCSI_SUBBAND, "wideband or subband");
    EXPECT(pmi_format, c->pmi_format <= NRCSI_SUBBAND, "wideband or subband");
    EXPECT(cqi_table, c->cqi_table <= 4, "1-4");
    EXPECT(subband_cqi_bits, c->subband_cqi_bits == 2 || c->subband_cqi_bits == 4, "2 or 4");
    EXPECT(bwp_size, c->bwp_size <= 275, "at most 275 PRBs");
    EXPECT(bwp_start, c->bwp_start <= 2473, "at most 2473 (offsetToCarrier 2199, plus 274)");
    return NRCSI_OK;
}

static nrcsi_status check_quantity(const nrcsi_config *c, family kind, nrcsi_error *error)
{
    const bool type2 = kind >= FAMILY_TYPE2;
    if (kind == FAMILY_BEAMS) {
        EXPECT(resources, c->resources <= 64, "1-64");
        EXPECT(reported_rs, c->reported_rs <= MAX_REPORTED_RS, "1-4");
    } else {
        EXPECT(resources, c->resources <= (type2 ? 1U : 8U), type2 ? "1 for Type II" : "1-8");
        EXPECT(reported_rs, c->reported_rs == 1, "1, as only RSRP and SINR report several");
    }
    if (c->codebook != NRCSI_NO_CODEBOOK && c->quantity >= NRCSI_CRI_RI_CQI)
        return BAD_CONFIG(error, "codebook",
                          "codebook is set; expected none for cri-RI-CQI, RSRP and SINR");
    if ((c->quantity == NRCSI_CRI_RI_I1 || c->quantity == NRCSI_CRI_RI_I1_CQI) &&
        (c->codebook != NRCSI_TYPE1_SINGLE_PANEL || c->ports <= 2))
        return BAD_CONFIG(
            error, "quantity",
            "quantity reports i1 alone, which needs typeI-SinglePanel with more than 2 ports");
    if (kind == FAMILY_TYPE2 && c->type == NRCSI_PERIODIC)
        return BAD_CONFIG(error, "type",
                          "type is periodic; expected semi-persistent or aperiodic for Type II");
    if (kind == FAMILY_ETYPE2 && c->type < NRCSI_SEMI_PERSISTENT_ON_PUSCH)
        return BAD_CONFIG(
            error, "type",
            "type is for PUCCH; expected semiPersistentOnPUSCH or aperiodic for Release 16 and 17");
    if (kind == FAMILY_ETYPE2 && c->quantity != NRCSI_CRI_RI_PMI_CQI)
        return BAD_CONFIG(error, "quantity",
                          "quantity has an LI; expected cri-RI-PMI-CQI for Release 16 and 17");
    if (kind >= FAMILY_TYPE1 && c->codebook != NRCSI_TYPE1_SINGLE_PANEL)
        EXPECT(bwp_size, c->bwp_size == 0 || c->bwp_size >= 24,
               "24 or more, or else typeI-SinglePanel");
    return NRCSI_OK;
}

/* Tables 5.2.2.2.1-2 and 5.2.2.2.2-1. */
static nrcsi_status check_panel(const nrcsi_config *c, nrcsi_error *error)
{
    static const uint8_t panels[][3] = {
        {1, 2, 1}, {1, 2, 2}, {1, 4, 1},  {1, 3, 2}, {1, 6, 1}, {1, 4, 2},  {1, 8, 1},
        {1, 4, 3}, {1, 6, 2}, {1, 12, 1}, {1, 4, 4}, {1, 8, 2}, {1, 16, 1}, {2, 2, 1},
        {2, 4, 1}, {4, 2, 1}, {2, 2, 2},  {2, 8, 1}, {4, 4, 1}, {2, 4, 2},  {4, 2, 2},
    };
    for (size_t i = 0; i < COUNT(panels); i++)
        if (panels[i][0] == c->ng && panels[i][1] == c->n1 && panels[i][2] == c->n2) {
            const unsigned ports = 2 * c->ng * c->n1 * c->n2;
            if (c->ports == ports)
                return NRCSI_OK;
            return BAD_CONFIG(error, "ports", "ports is %u; expected %u for this panel", c->ports,
                              ports);
        }
    if (c->ng > 1)
        return BAD_CONFIG(error, "codebook.n1",
                          "codebook (ng,n1,n2) is (%u,%u,%u); expected (2,2,1) (2,4,1) (4,2,1) "
                          "(2,2,2) (2,8,1) (4,4,1) (2,4,2) or (4,2,2)",
                          c->ng, c->n1, c->n2);
    return BAD_CONFIG(error, "codebook.n1",
                      "codebook (n1,n2) is (%u,%u); expected (2,1) (2,2) (4,1) (3,2) (6,1) (4,2) "
                      "(8,1) (4,3) (6,2) (12,1) (4,4) (8,2) or (16,1)%s",
                      c->n1, c->n2,
                      c->codebook == NRCSI_TYPE1_SINGLE_PANEL ? ", or no panel and ports 2" : "");
}

static nrcsi_status check_ports(const nrcsi_config *c, family kind, nrcsi_error *error)
{
    const unsigned p = c->ports;
    const bool many = p == 4 || p == 8 || p == 12 || p == 16 || p == 24 || p == 32;
    const bool multi = c->codebook == NRCSI_TYPE1_MULTI_PANEL;
    EXPECT_CODEBOOK(ng, multi ? c->ng == 2 || c->ng == 4 : c->ng == 1,
                    multi ? "2 or 4" : "1, or else typeI-MultiPanel");
    const bool two = c->codebook == NRCSI_TYPE1_SINGLE_PANEL && p == 2;
    if (kind >= FAMILY_TYPE1 && !two && !selects_ports(c))
        return check_panel(c, error);

    EXPECT_CODEBOOK(n1, c->n1 == 0, "no panel for 2 ports or port selection");
    EXPECT_CODEBOOK(n2, c->n2 == 0, "no panel for 2 ports or port selection");
    if (selects_ports(c))
        EXPECT(ports, many, "4, 8, 12, 16, 24 or 32");
    else if (c->quantity == NRCSI_CRI_RI_CQI)
        EXPECT(ports, p <= 2 || p == 4 || p == 8, "1, 2, 4 or 8 for cri-RI-CQI");
    else if (kind == FAMILY_NO_PMI)
        EXPECT(ports, p == 1, "1, or else a codebook");
    else
        EXPECT(ports, p <= 2 || many, "1, 2, 4, 8, 12, 16, 24 or 32");
    return NRCSI_OK;
}

/* A key of another codebook is a mistake, most likely in codebook.type. */
static nrcsi_status check_foreign_keys(const nrcsi_config *c, family kind, nrcsi_error *error)
{
    static const char none[] = "none for this codebook";
    const bool r17 = c->codebook == NRCSI_TYPE2_PORT_SELECTION_R17;
    EXPECT_CODEBOOK(mode, kind == FAMILY_TYPE1 || c->mode == 1, none);
    EXPECT_CODEBOOK(beams, kind == FAMILY_TYPE2 || !c->beams, none);
    EXPECT_CODEBOOK(psk, kind == FAMILY_TYPE2 || !c->psk, none);
    EXPECT_CODEBOOK(subband_amplitude, kind == FAMILY_TYPE2 || !c->subband_amplitude, none);
    EXPECT_CODEBOOK(sampling_size, (selects_ports(c) && !r17) || !c->sampling_size, none);
    EXPECT_CODEBOOK(param_combination, kind == FAMILY_ETYPE2 || !c->param_combination, none);
    EXPECT_CODEBOOK(r, kind == FAMILY_ETYPE2 || c->r == 1, none);
    EXPECT_CODEBOOK(n, r17 || c->n == 2, none);
    return NRCSI_OK;
}

static nrcsi_status check_type1(const nrcsi_config *c, nrcsi_error *error)
{
    EXPECT_CODEBOOK(mode, c->mode <= 2, "1 or 2");
    EXPECT_CODEBOOK(mode, c->mode == 1 || c->ng <= 2, "1 with four panels");
    return NRCSI_OK;
}

static nrcsi_status check_sampling_size(const nrcsi_config *c, unsigned beams, nrcsi_error *error)
{
    if (selects_ports(c))
        EXPECT_CODEBOOK(sampling_size, c->sampling_size >= 1 && c->sampling_size <= beams,
                        "1 to L, the number of beams");
    return NRCSI_OK;
}

static nrcsi_status check_type2(const nrcsi_config *c, nrcsi_error *error)
{
    EXPECT_CODEBOOK(beams, c->beams >= 2 && c->beams <= 4, "2, 3 or 4");
    EXPECT_CODEBOOK(beams, c->beams == 2 || c->ports > 4, "2 with 4 ports");
    EXPECT_CODEBOOK(psk, c->psk == 4 || c->psk == 8, "4 or 8");
    EXPECT_CODEBOOK(subband_amplitude, c->subband_amplitude <= 1, "0 or 1");
    return check_sampling_size(c, c->beams, error);
}

static nrcsi_status check_etype2(const nrcsi_config *c, nrcsi_error *error)
{
    const unsigned k = c->param_combination;
    EXPECT_CODEBOOK(param_combination, k >= 1 && k <= 8, "1-8");
    EXPECT_CODEBOOK(r, c->r <= 2, "1 or 2");
    if (c->codebook == NRCSI_TYPE2_PORT_SELECTION_R17) {
        EXPECT_CODEBOOK(n, c->n == 2 || c->n == 4, "2 or 4");
        EXPECT_CODEBOOK(param_combination, (k != 1 && k != 6) || (c->ports != 4 && c->ports != 12),
                        "neither 1 nor 6 with 4 or 12 ports");
        EXPECT_CODEBOOK(param_combination, k < 7 || c->ports != 32, "1-6 with 32 ports");
        EXPECT_CODEBOOK(r, c->r == 1 || k > 4, "1 with combinations 1-4");
        return NRCSI_OK;
    }
    EXPECT_CODEBOOK(param_combination, k <= 2 || c->ports > 4, "1 or 2 with 4 ports");
    EXPECT_CODEBOOK(param_combination, k < 7 || !selects_ports(c), "1-6 with port selection");
    EXPECT_CODEBOOK(param_combination, k < 7 || c->ports == 32, "1-6 with fewer than 32 ports");
    EXPECT_CODEBOOK(r, c->r == 1 || k < 7, "1 with combinations 7 and 8");
    return check_sampling_size(c, k <= 2 ? 2 : 4, error);
}

static unsigned highest_rank(const nrcsi_config *c, family kind)
{
    if (kind == FAMILY_TYPE2)
        return 2;
    if (c->codebook == NRCSI_TYPE2_PORT_SELECTION_R17)
        return c->param_combination == 5 && c->ports == 4 ? 2 : 4;
    if (kind == FAMILY_ETYPE2)
        return c->param_combination >= 7 ? 2 : 4;
    return c->codebook == NRCSI_TYPE1_MULTI_PANEL ? 4 : MIN(c->ports, MAX_RANK);
}

static nrcsi_status settle_ranks(nrcsi_config *c, family kind, nrcsi_error *error)
{
    if (kind == FAMILY_BEAMS) {
        c->ranks = 0;
        return NRCSI_OK;
    }
    const unsigned highest = highest_rank(c, kind);
    if (c->ranks >> highest)
        return BAD_CONFIG(error, "ranks",
                          "ranks has %d; expected at most %u for this codebook on %u ports",
                          32 - __builtin_clz(c->ranks), highest, c->ports);
    c->ranks = or_default(c->ranks, (1U << highest) - 1);
    return NRCSI_OK;
}

nrcsi_status nrcsi_config_validate(nrcsi_config *c, nrcsi_error *error)
{
    fill_defaults(c);
    TRY(check_ranges(c, error));
    const family kind = nrcsi_config_family(c);
    TRY(check_quantity(c, kind, error));
    TRY(check_ports(c, kind, error));
    TRY(check_foreign_keys(c, kind, error));
    if (kind == FAMILY_TYPE1)
        TRY(check_type1(c, error));
    if (kind == FAMILY_TYPE2)
        TRY(check_type2(c, error));
    if (kind == FAMILY_ETYPE2)
        TRY(check_etype2(c, error));
    return settle_ranks(c, kind, error);
}
