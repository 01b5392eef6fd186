/*
 * From a ReportConfig message to the library's plan. The schema's enums have the library's numbers.
 */
#include "engine/state.h"

#include <stdio.h>
#include <string.h>

/* The library's structs point into the message and into each other. */
typedef struct translation {
    nrcsi_config config, codebooks[MAX_CSIS];
    nrcsi_multi_trp multi_trp;
    nrcsi_sub_config subs[MAX_CSIS];
} translation;

static bool counts_from_1(const ProtobufCFieldDescriptor *f)
{
    static const char *const others[] = {"ports", "periodicity", "resources2", "beam_groups",
                                         "mcs_table"};
    bool found = f->default_value != NULL;
    for (size_t i = 0; i < COUNT(others); i++)
        found = found || strcmp(f->name, others[i]) == 0;
    return found;
}

/* The library reads 0 as "the default", which a 0 that was written out does not mean. */
static bool check_zeros(const ProtobufCMessage *message, const char *prefix, problem *why)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    for (const ProtobufCFieldDescriptor *f = type->fields; f < type->fields + type->n_fields; f++) {
        if (f->type != PROTOBUF_C_TYPE_UINT32 || f->label == PROTOBUF_C_LABEL_REPEATED ||
            !*(const protobuf_c_boolean *)((const char *)message + f->quantifier_offset) ||
            *(const uint32_t *)((const char *)message + f->offset) || !counts_from_1(f))
            continue;
        char key[64];
        snprintf(key, sizeof key, "%s%s", prefix, f->name);
        return REFUSE(why, BAD_CONFIG, key, "%s is 0; expected 1 or more", key);
    }
    /* A setting from a later release would change the layout, so it cannot be passed over. */
    if (message->n_unknown_fields)
        return REFUSE(why, BAD_CONFIG, "", "%s has field number %u, which nrcsi %s does not know",
                      type->short_name, message->unknown_fields[0].tag, nrcsi_version());
    return true;
}

static bool is_given(bool given, const char *key, problem *why)
{
    return given || REFUSE(why, BAD_CONFIG, key, "%s is missing; it is required", key);
}

static bool has_at_most(size_t count, size_t most, const char *key, problem *why)
{
    return count <= most || REFUSE(why, BAD_CONFIG, key, "%s has %zu entries; expected at most %zu",
                                   key, count, most);
}

bool config_check_presence(const ReportConfig *c, problem *why)
{
    if (!is_given(c->has_id, "id", why) || !is_given(c->type, "type", why) ||
        !is_given(c->quantity, "quantity", why))
        return false;
    if (c->offset && c->offset >= c->periodicity)
        return REFUSE(why, BAD_CONFIG, "offset", "offset is %u; expected less than periodicity, %u",
                      c->offset, c->periodicity);
    return check_zeros(&c->base, "", why);
}

static bool take_ranks(const uint32_t *ranks, size_t count, unsigned *mask, problem *why)
{
    for (size_t i = 0; i < count; i++) {
        if (ranks[i] < 1 || ranks[i] > 8)
            return REFUSE(why, BAD_CONFIG, "ranks", "ranks has %u; expected 1-8", ranks[i]);
        *mask |= 1U << (ranks[i] - 1);
    }
    return true;
}

static bool take_lists(const Codebook *book, nrcsi_config *c, problem *why)
{
    static const char key[] = "codebook.spatial_combinations";
    if (!has_at_most(book->n_spatial_combinations, COUNT(c->spatial_combinations), key, why) ||
        !has_at_most(book->n_subset_restrictions, COUNT(c->subset_restrictions),
                     "codebook.subset_restrictions", why))
        return false;
    for (size_t i = 0; i < book->n_subset_restrictions; i++)
        c->subset_restrictions[i] = book->subset_restrictions[i];
    for (size_t i = 0; i < book->n_spatial_combinations; i++)
        if (!(c->spatial_combinations[i] = book->spatial_combinations[i]))
            return REFUSE(why, BAD_CONFIG, key, "%s has 0; expected numbers from 1", key);
    return true;
}

static bool take_codebook(const Codebook *book, nrcsi_config *c, problem *why)
{
    c->size = sizeof *c;
    if (!book)
        return true;
    c->codebook = (nrcsi_codebook)book->type;
    c->n1 = book->n1;
    c->n2 = book->n2;
    c->ng = book->ng;
    c->mode = book->mode;
    c->beams = book->beams;
    c->psk = book->psk;
    c->subband_amplitude = book->subband_amplitude != 0;
    c->sampling_size = book->sampling_size;
    c->param_combination = book->param_combination;
    c->r = book->r;
    c->n = book->n;
    c->subset_restriction = book->subset_restriction;
    c->restricted_cmr = book->restricted_cmr != 0;
    c->o3 = book->o3;
    c->n4 = book->n4;
    c->td_cqi = (nrcsi_td_cqi)book->td_cqi;
    c->restriction_x1 = book->restriction_x1;
    c->restriction_x2 = book->restriction_x2;
    c->soft_scaling = book->soft_scaling;
    c->scaling_x1 = book->scaling_x1;
    c->scaling_x2 = book->scaling_x2;
    c->scaling_max_rank = book->scaling_max_rank;
    return is_given(book->type, "codebook.type", why) &&
           check_zeros(&book->base, "codebook.", why) && take_lists(book, c, why);
}

static bool is_pair(const IntList *pair, int32_t least, int32_t most)
{
    return pair->n_values == 2 && MIN(pair->values[0], pair->values[1]) >= least &&
           MAX(pair->values[0], pair->values[1]) <= most;
}

static bool take_multi_trp(const MultiTrp *m, translation *t, problem *why)
{
    nrcsi_multi_trp *to = &t->multi_trp;
    *to = (nrcsi_multi_trp){sizeof *to,
                            m->mode,
                            m->single_trp,
                            m->group1,
                            (unsigned)m->n_pairs,
                            .shared_cmr = m->shared_cmr != 0,
                            .codebook2 = m->codebook2 ? t->codebooks : NULL};
    t->config.multi_trp = to;
    for (size_t i = 0; i < MIN(m->n_pairs, 2); i++) {
        if (!is_pair(m->pairs[i], 0, INT32_MAX))
            return REFUSE(why, BAD_CONFIG, "multi_trp.pairs",
                          "multi_trp.pairs[%zu] is no pair; expected two resources, such as [0, 2]",
                          i);
        memcpy(to->pairs[i], m->pairs[i]->values, sizeof to->pairs[i]);
    }
    for (size_t i = 0; i < m->n_rank_pairs; i++) {
        if (!is_pair(m->rank_pairs[i], 1, 2))
            return REFUSE(why, BAD_CONFIG, "multi_trp.rank_pairs",
                          "multi_trp.rank_pairs[%zu] is something else; expected [1, 1], [1, 2], "
                          "[2, 1] or [2, 2]",
                          i);
        to->rank_pairs |= 1U << (2 * m->rank_pairs[i]->values[0] + m->rank_pairs[i]->values[1] - 3);
    }
    if (!take_codebook(m->codebook2, t->codebooks, why)) {
        problem_prefix(why, "multi_trp.codebook2: ");
        return false;
    }
    return check_zeros(&m->base, "multi_trp.", why);
}

static bool take_sub_config(const SubConfig *s, translation *t, size_t k, problem *why)
{
    nrcsi_sub_config *to = &t->subs[k];
    *to = (nrcsi_sub_config){sizeof *to,
                             s->id,
                             s->power_offset,
                             (unsigned)s->n_resource_list,
                             .port_subset = s->port_subset,
                             .codebook = s->codebook ? &t->codebooks[k] : NULL};
    t->config.sub_configs[k] = to;
    for (size_t i = 0; i < MIN(s->n_resource_list, COUNT(to->resource_list)); i++)
        to->resource_list[i] = s->resource_list[i];
    if (is_given(s->has_id, "id", why) && check_zeros(&s->base, "", why) &&
        take_ranks(s->ranks, s->n_ranks, &to->ranks, why) &&
        take_codebook(s->codebook, &t->codebooks[k], why))
        return true;
    problem_within(why, "sub_configs", k);
    return false;
}

bool plan_compile(const ReportConfig *c, const nrcsi_plan **plan, problem *why)
{
    translation t = {.config = {
                         .id = c->id,
                         .carrier = c->carrier,
                         .type = (nrcsi_report_type)c->type,
                         .quantity = (nrcsi_quantity)c->quantity,
                         .resources = c->has_resources ? c->resources : 0,
                         .reported_rs = c->reported_rs,
                         .ports = c->ports,
                         .cqi_format = (nrcsi_granularity)c->cqi_format,
                         .pmi_format = (nrcsi_granularity)c->pmi_format,
                         .cqi_table = c->cqi_table,
                         .mcs_table = c->mcs_table,
                         .subband_cqi_bits = c->subband_cqi_bits,
                         .bwp_start = c->bwp_start,
                         .bwp_size = c->bwp_size,
                         .subband_size = c->subband_size,
                         .reporting_band = c->reporting_band,
                         .resources2 = c->resources2,
                         .beam_groups = c->beam_groups,
                         .port_mapping = c->port_mapping,
                     }};
    bool ok = config_check_presence(c, why) && take_codebook(c->codebook, &t.config, why) &&
              take_ranks(c->ranks, c->n_ranks, &t.config.ranks, why) &&
              has_at_most(c->n_sub_configs, MAX_CSIS, "sub_configs", why) &&
              (!c->multi_trp || take_multi_trp(c->multi_trp, &t, why));
    for (size_t k = 0; ok && k < c->n_sub_configs; k++)
        ok = take_sub_config(c->sub_configs[k], &t, k, why);
    nrcsi_error error;
    return ok && succeeded(nrcsi_plan_new(&t.config, plan, &error), &error, why);
}
