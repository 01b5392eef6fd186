/* The rules that every configuration must meet (TS 38.214 5.2.1.4). */
#include "parts/family.h"

#include <stdio.h>

const panel_shape nrcsi_single_panels[] = {{1, 2, 1}, {1, 2, 2}, {1, 4, 1},  {1, 3, 2}, {1, 6, 1},
                                           {1, 4, 2}, {1, 8, 1}, {1, 4, 3},  {1, 6, 2}, {1, 12, 1},
                                           {1, 4, 4}, {1, 8, 2}, {1, 16, 1}, {0}};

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

nrcsi_status nrcsi_read_bit_string(const char *key, const char *text, size_t length, uint8_t *bits,
                                   nrcsi_error *error)
{
    TRY(nrcsi_check_bit_string(key, text, length, error));
    for (size_t i = 0; i < length; i++)
        bits[i] = text[length - 1 - i] == '1';
    return NRCSI_OK;
}

static void name_panel(text_buffer *out, const char *before, unsigned ng, unsigned n1, unsigned n2)
{
    if (ng > 1)
        nrcsi_say(out, "%s(%u,%u,%u)", before, ng, n1, n2);
    else
        nrcsi_say(out, "%s(%u,%u)", before, n1, n2);
}

nrcsi_status nrcsi_check_panel(const nrcsi_config *c, const panel_shape *shapes,
                               const char *otherwise, nrcsi_error *error)
{
    for (const panel_shape *s = shapes; **s; s++)
        if ((*s)[0] == c->ng && (*s)[1] == c->n1 && (*s)[2] == c->n2) {
            const unsigned ports = 2 * c->ng * c->n1 * c->n2;
            if (c->ports == ports)
                return NRCSI_OK;
            return BAD_CONFIG(error, "ports", "ports is %u; expected %u for this panel", c->ports,
                              ports);
        }
    char text[192] = "";
    text_buffer list = {text, sizeof text};
    name_panel(&list, c->ng > 1 ? "(ng,n1,n2) is " : "(n1,n2) is ", c->ng, c->n1, c->n2);
    for (const panel_shape *s = shapes; **s; s++)
        name_panel(&list,
                   s == shapes ? "; expected "
                   : *s[1]     ? " "
                               : " or ",
                   (*s)[0], (*s)[1], (*s)[2]);
    return BAD_CONFIG(error, "codebook.n1", "codebook %s%s", text, otherwise);
}

nrcsi_status nrcsi_check_selectable_ports(const nrcsi_config *c, nrcsi_error *error)
{
    const unsigned p = c->ports;
    EXPECT(ports, p == 4 || p == 8 || p == 12 || p == 16 || p == 24 || p == 32,
           "4, 8, 12, 16, 24 or 32");
    return NRCSI_OK;
}

nrcsi_status nrcsi_check_full_pmi(const nrcsi_config *c, nrcsi_error *error)
{
    if (has_i1_alone(c->quantity))
        return BAD_CONFIG(
            error, "quantity",
            "quantity reports i1 alone, which needs typeI-SinglePanel with more than 2 ports");
    EXPECT(bwp_size, c->bwp_size == 0 || c->bwp_size >= 24,
           "24 or more, or else typeI-SinglePanel");
    return NRCSI_OK;
}

nrcsi_status nrcsi_settle_ranks(nrcsi_config *c, unsigned highest, nrcsi_error *error)
{
    if (c->ranks >> highest)
        return BAD_CONFIG(error, "ranks",
                          "ranks has %d; expected at most %u for this codebook on %u ports",
                          32 - __builtin_clz(c->ranks), highest, c->ports);
    c->ranks = c->ranks ? c->ranks : (1U << highest) - 1;
    return NRCSI_OK;
}

void nrcsi_take_codebook(nrcsi_config *to, const nrcsi_config *given)
{
    nrcsi_config from;
    if (nrcsi_import_struct(&from, sizeof from, given, NULL) != NRCSI_OK)
        from.codebook = (nrcsi_codebook)-1; /* which is then refused */
#define TAKE(member) memcpy(&to->member, &from.member, sizeof from.member)
    TAKE(codebook), TAKE(n1), TAKE(n2), TAKE(ng), TAKE(mode);
    TAKE(beams), TAKE(psk), TAKE(subband_amplitude), TAKE(sampling_size);
    TAKE(param_combination), TAKE(r), TAKE(n);
    TAKE(spatial_combinations), TAKE(restricted_cmr), TAKE(o3), TAKE(n4), TAKE(td_cqi);
    TAKE(subset_restriction), TAKE(subset_restrictions), TAKE(restriction_x1), TAKE(restriction_x2);
    TAKE(soft_scaling), TAKE(scaling_x1), TAKE(scaling_x2), TAKE(scaling_max_rank);
#undef TAKE
}

#define KEY(name, member, key, fallback)                                                           \
    {                                                                                              \
        (name), offsetof(nrcsi_config, member), key, fallback                                      \
    }

static const struct optional_key {
    const char *name;
    size_t offset;
    unsigned key, fallback;
} optional_keys[] = {
    KEY("reported_rs", reported_rs, KEY_BEAM_REPORT, 1),
    KEY("codebook.ng", ng, KEY_PANELS, 1),
    KEY("codebook.n1", n1, KEY_PANEL, 0),
    KEY("codebook.n2", n2, KEY_PANEL, 0),
    KEY("codebook.mode", mode, KEY_MODE, 1),
    KEY("codebook.beams", beams, KEY_TYPE2, 0),
    KEY("codebook.psk", psk, KEY_TYPE2, 0),
    KEY("codebook.subband_amplitude", subband_amplitude, KEY_TYPE2, 0),
    KEY("codebook.sampling_size", sampling_size, KEY_SAMPLING_SIZE, 0),
    KEY("codebook.param_combination", param_combination, KEY_COMBINATION, 0),
    KEY("codebook.r", r, KEY_COMBINATION, 1),
    KEY("codebook.n", n, KEY_N, 2),
    KEY("resources2", resources2, KEY_BEAM_REPORT, 0),
    KEY("beam_groups", beam_groups, KEY_BEAM_REPORT, 0),
    KEY("port_mapping", port_mapping, KEY_PORT_MAPPING, 1),
    KEY("codebook.spatial_combinations", spatial_combinations, KEY_CJT, 0),
    KEY("codebook.restricted_cmr", restricted_cmr, KEY_CJT, 0),
    KEY("codebook.o3", o3, KEY_CJT, 1),
    KEY("codebook.n4", n4, KEY_DOPPLER, 1),
    KEY("codebook.td_cqi", td_cqi, KEY_DOPPLER, NRCSI_TD_CQI_N11),
    KEY("codebook.restriction_x1", restriction_x1, KEY_RESTRICTION_GROUPS, 1),
    KEY("codebook.restriction_x2", restriction_x2, KEY_RESTRICTION_GROUPS, 1),
    KEY("codebook.scaling_x1", scaling_x1, KEY_SCALING, 0),
    KEY("codebook.scaling_x2", scaling_x2, KEY_SCALING, 0),
    KEY("codebook.scaling_max_rank", scaling_max_rank, KEY_SCALING, 1),
};

static nrcsi_status check_optional_keys(const family *kind, nrcsi_config *c, nrcsi_error *error)
{
    for (const struct optional_key *k = optional_keys; k < optional_keys + COUNT(optional_keys);
         k++) {
        unsigned *value = (unsigned *)((char *)c + k->offset);
        *value = *value ? *value : k->fallback;
        TRY(expect(kind->keys & k->key || *value == k->fallback, k->name, *value,
                   k->key == KEY_BEAM_REPORT ? "none, as only RSRP and SINR report several beams"
                   : k->key == KEY_PANEL     ? "no panel for 2 ports or port selection"
                   : k->key == KEY_PANELS    ? "1, or else typeI-MultiPanel"
                                             : "none for this codebook",
                   error));
    }
    const struct {
        const char *name;
        const void *value;
        unsigned key;
    } others[] = {{"codebook.subset_restriction", c->subset_restriction, KEY_RESTRICTION},
                  {"codebook.subset_restrictions", c->subset_restrictions[0], KEY_RESTRICTIONS},
                  {"codebook.soft_scaling", c->soft_scaling, KEY_SCALING},
                  {"multi_trp", c->multi_trp, KEY_SEVERAL},
                  {"sub_configs", c->sub_configs[0], KEY_SEVERAL}};
    for (size_t i = 0; i < COUNT(others); i++)
        if (others[i].value && !(kind->keys & others[i].key))
            return BAD_CONFIG(error, others[i].name, "%s is set; expected none for this %s",
                              others[i].name,
                              is_beam_quantity(c->quantity) ? "quantity" : "codebook");
    return NRCSI_OK;
}

static nrcsi_status check_ranges(const nrcsi_config *c, nrcsi_error *error)
{
    EXPECT(id, c->id < REPORT_IDS, "0-47");
    EXPECT(carrier, c->carrier <= 31, "0-31");
    EXPECT(type,
           is_sent_on_pucch(c->type) || c->type == NRCSI_SEMI_PERSISTENT_ON_PUSCH ||
               c->type == NRCSI_APERIODIC,
           "a report type");
    EXPECT(quantity,
           has_whole_pmi(c->quantity) || has_i1_alone(c->quantity) ||
               c->quantity == NRCSI_CRI_RI_CQI || is_beam_quantity(c->quantity),
           "a report quantity");
    EXPECT(cqi_format, c->cqi_format == NRCSI_WIDEBAND || c->cqi_format == NRCSI_SUBBAND,
           "wideband or subband");
    EXPECT(pmi_format, c->pmi_format == NRCSI_WIDEBAND || c->pmi_format == NRCSI_SUBBAND,
           "wideband or subband");
    EXPECT(cqi_table, c->cqi_table <= 4, "1-4");
    EXPECT(mcs_table, c->mcs_table <= 4, "1-4");
    EXPECT(subband_cqi_bits, c->subband_cqi_bits == 2 || c->subband_cqi_bits == 4, "2 or 4");
    EXPECT(bwp_size, c->bwp_size <= MAX_PRBS, "at most 275 PRBs");
    EXPECT(bwp_start, c->bwp_start <= 2473, "at most 2473 (offsetToCarrier 2199, plus 274)");
    if (c->codebook != NRCSI_NO_CODEBOOK && !has_whole_pmi(c->quantity) &&
        !has_i1_alone(c->quantity))
        return BAD_CONFIG(error, "codebook",
                          "codebook is set; expected none for cri-RI-CQI, RSRP and SINR");
    return NRCSI_OK;
}

nrcsi_status nrcsi_validate(const family *kind, nrcsi_config *c, nrcsi_error *error)
{
    c->resources = c->resources || kind->traits & JOINS_RESOURCES ? c->resources : 1;
    c->cqi_table = c->cqi_table ? c->cqi_table : 1;
    c->mcs_table = c->mcs_table ? c->mcs_table : c->cqi_table;
    c->subband_cqi_bits = c->subband_cqi_bits ? c->subband_cqi_bits : 2;
    TRY(check_ranges(c, error));
    TRY(check_optional_keys(kind, c, error));
    c->ports = c->ports ? c->ports : MAX(2 * c->ng * c->n1 * c->n2, 1);
    return kind->check(c, error);
}
