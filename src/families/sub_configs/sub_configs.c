#include "families/sub_configs/sub_configs.h"

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    EXPECT(resources, c->resources <= 8, "1-8");
    EXPECT(ports, c->ports <= 2 || nrcsi_check_selectable_ports(c, NULL) == NRCSI_OK,
           "1, 2, 4, 8, 12, 16, 24 or 32");
    EXPECT(ranks, c->ranks < 1U << MAX_RANK, "a bit for each of ranks 1-8");
    return NRCSI_OK;
}

static nrcsi_status compile_ordinary(nrcsi_config c, role part, nrcsi_plan *owner, nrcsi_plan **out,
                                     nrcsi_error *error)
{
    static const family *const kinds[] = {&nrcsi_no_pmi, &nrcsi_type1_single_panel,
                                          &nrcsi_type1_multi_panel};
    *out = NULL;
    if ((size_t)c.codebook >= COUNT(kinds))
        return BAD_CONFIG(error, "codebook.type",
                          "codebook.type is not for a sub-configuration; expected "
                          "typeI-SinglePanel or typeI-MultiPanel");
    c.sub_configs[0] = NULL;
    part.is_part = true;
    return nrcsi_compile(kinds[c.codebook], &c, part, owner, out, error);
}

static nrcsi_status take_ports(const nrcsi_sub_config *sub, nrcsi_config *c, role *part,
                               nrcsi_error *error)
{
    if (!sub->port_subset && (sub->codebook || sub->ranks))
        return BAD_CONFIG(error, "port_subset",
                          "port_subset is missing; codebook and ranks go only with it");
    if (!sub->port_subset)
        return NRCSI_OK;
    TRY(nrcsi_check_bit_string("port_subset", sub->port_subset, c->ports, error));
    const uint32_t subset = number_in(sub->port_subset, c->ports);
    const unsigned ports = (unsigned)__builtin_popcount(subset);
    if (ports < (c->quantity == NRCSI_CRI_RI_CQI ? 1 : 2))
        return BAD_CONFIG(error, "port_subset",
                          "port_subset keeps %u ports; expected 2 or more, or 1 with cri-RI-CQI",
                          ports);
    part->port_subset = ports < c->ports ? subset : 0;
    if (ports == c->ports && c->codebook && !sub->codebook) { /* the report's own still fits */
        c->ranks = sub->ranks ? sub->ranks : c->ranks;
        return NRCSI_OK;
    }
    nrcsi_take_codebook(c, sub->codebook);
    c->ports = ports;
    c->ranks = sub->ranks;
    return NRCSI_OK;
}

static nrcsi_status take_resources(const nrcsi_sub_config *sub, const nrcsi_config *c, role *part,
                                   nrcsi_error *error)
{
    TRY(expect(sub->resource_count <= c->resources, "resource_list", sub->resource_count,
               "no more entries than resources", error));
    part->cris = (uint8_t)(sub->resource_count ? sub->resource_count : c->resources);
    for (unsigned cri = 0, seen = 0; cri < part->cris; seen |= part->resources[cri++]) {
        const unsigned resource = sub->resource_count ? sub->resource_list[cri] : cri;
        if (resource >= c->resources || seen >> resource & 1)
            return BAD_CONFIG(error, "resource_list",
                              "resource_list has %u; expected each of 0-%u at most once", resource,
                              c->resources - 1);
        part->resources[cri] = (uint8_t)(1U << resource);
    }
    return NRCSI_OK;
}

/* A sub-configuration has no key `ports`: its subset decides them. */
static nrcsi_status blame_subset(nrcsi_status status, unsigned ports, nrcsi_error *error)
{
    if (status != NRCSI_BAD_CONFIG || !error || strcmp(error->field, "ports") != 0)
        return status;
    const nrcsi_error inner = *error;
    return BAD_CONFIG(error, "port_subset", "port_subset keeps %u ports%s", ports,
                      inner.message + strcspn(inner.message, ";"));
}

static nrcsi_status add_sub_report(nrcsi_plan *whole, nrcsi_config c, const nrcsi_sub_config *sub,
                                   size_t count, nrcsi_error *error)
{
    role part = {.place = (uint8_t)whole->csi_count,
                 .sub_config = (uint8_t)(sub->id + 1),
                 .power_offset = (uint8_t)sub->power_offset,
                 .is_fallback = whole->role.is_fallback,
                 .required = (uint8_t)(c.type == NRCSI_PERIODIC ? count : 1)};
    nrcsi_plan *plan;
    nrcsi_say(&(text_buffer){part.label, sizeof part.label}, "sub-configuration %u", sub->id);
    TRY(expect(sub->power_offset <= 23, "power_offset", sub->power_offset, "0-23", error));
    TRY(take_ports(sub, &c, &part, error));
    TRY(take_resources(sub, &c, &part, error));
    TRY(blame_subset(compile_ordinary(c, part, whole, &plan, error), c.ports, error));
    whole->csi[whole->csi_count++] = plan;
    return NRCSI_OK;
}

/* Unless it only sizes the strings, the report must also stand without its sub-configurations. */
static nrcsi_status check_together(const nrcsi_config *c, const nrcsi_sub_config *subs,
                                   size_t count, nrcsi_error *error)
{
    size_t subsets = 0, lists = 0;
    for (unsigned k = 0, ids = 0; k < count; ids |= 1U << subs[k++].id) {
        if (subs[k].id >= MAX_CSIS || ids >> subs[k].id & 1)
            return BAD_CONFIG(error, "sub_configs",
                              "sub_configs has id %u; expected each of 0-7 at most once",
                              subs[k].id);
        subsets += subs[k].port_subset != NULL;
        lists += subs[k].resource_count > 0;
    }
    if (subsets && lists)
        return BAD_CONFIG(
            error, "sub_configs",
            "sub_configs has port_subset and resource_list; expected only one of them in a report");
    if (subsets == count && !c->codebook && !c->ranks)
        return NRCSI_OK;
    nrcsi_plan *alone;
    const nrcsi_status status = compile_ordinary(*c, (role){0}, NULL, &alone, error);
    nrcsi_plan_free(alone);
    return status;
}

/* Puts a sub-configuration's place before the field and the message of a refusal. */
static nrcsi_status within(nrcsi_status status, size_t place, nrcsi_error *error)
{
    if (status != NRCSI_BAD_CONFIG || !error)
        return status;
    const nrcsi_error inner = *error;
    char field[sizeof inner.field] = "";
    nrcsi_say(&(text_buffer){field, sizeof field}, "sub_configs[%zu].%s", place, inner.field);
    return BAD_CONFIG(error, field, "sub_configs[%zu]: %s", place, inner.message);
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    nrcsi_sub_config subs[MAX_CSIS];
    size_t count = 0;
    for (; count < MAX_CSIS && c->sub_configs[count]; count++)
        TRY(nrcsi_import_struct(&subs[count], sizeof *subs, c->sub_configs[count], error));
    TRY(check_together(c, subs, count, error));
    plan->csi_count = 0;
    for (unsigned id = 0; id < MAX_CSIS; id++)
        for (size_t k = 0; k < count; k++)
            if (subs[k].id == id)
                TRY(within(add_sub_report(plan, *c, &subs[k], count, error), k, error));
    nrcsi_plan_sum_csis(plan);
    return NRCSI_OK;
}

const family nrcsi_sub_config_report = {
    .traits = FALLS_BACK,
    .several_csis_key = "sub_configs",
    .keys = KEY_SEVERAL | KEY_PANEL | KEY_PANELS | KEY_MODE | KEY_RESTRICTION,
    .plan_size = sizeof(nrcsi_plan),
    .check = check,
    .compile = compile,
};
