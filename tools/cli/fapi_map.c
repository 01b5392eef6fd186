/* `nrcsi fapi-map`: FAPI's uciPart1ToPart2Correspondence, by which a PHY sizes Part 2 itself. */
#include "cli/cli.h"
#include "formats/json.h"
#include "replay/choose.h"

#include <stdlib.h>

enum { MAX_PARAMETERS = 16 };

/* 0 for no known limit. */
static const struct phy {
    const char *name;
    size_t parameters, index_bits, reports, sizes;
    bool spares_last_bit; /* of Part 1, on which no parameter may end */
} phys[] = {{"aerial", 4, 12, 16, 4096, false},
            {"flexran", 4, 12, 0, 0, false},
            {"ocudu", 2, 4, 2, 0, true}};

/* What a map needs, with those before it. */
typedef struct map_size {
    size_t parameters, index_bits, reports, sizes;
    bool has_last_bit;
} map_size;

typedef struct mapping {
    const char *target;
    uint64_t pucch_format;
    size_t part1_bits, offset, with_part2;
    map_size map_size;
    bool on_pusch, pads, fits;
} mapping;

static bool exceeds(const struct phy *phy, const map_size *n, char *text, size_t capacity)
{
    if (n->parameters > phy->parameters || n->index_bits > phy->index_bits)
        return snprintf(text, capacity,
                        "it needs %zu parameters and %zu index bits, of %zu and %zu", n->parameters,
                        n->index_bits, phy->parameters, phy->index_bits);
    if (phy->reports && n->reports > phy->reports)
        return snprintf(text, capacity, "it is report %zu with a Part 2, of at most %zu",
                        n->reports, phy->reports);
    if (phy->sizes && n->sizes > phy->sizes)
        return snprintf(text, capacity, "the maps come to %zu sizes, of at most %zu in a cell",
                        n->sizes, phy->sizes);
    return phy->spares_last_bit && n->has_last_bit &&
           snprintf(text, capacity, "a parameter ends on the last bit of Part 1");
}

/* Returns the PHYs whose limits a map passes, and says so. */
static json_t *check_limits(mapping *m, uint32_t number)
{
    json_t *exceeded = json_array();
    for (const struct phy *phy = phys; phy < phys + COUNT(phys); phy++) {
        char reason[128];
        if (!exceeds(phy, &m->map_size, reason, sizeof reason))
            continue;
        json_array_append_new(exceeded, json_string(phy->name));
        if (m->target && !same_name(m->target, phy->name))
            continue;
        m->fits &= !m->target;
        complain("report %u exceeds the limits of %s: %s", number, phy->name, reason);
    }
    return exceeded;
}

/*
 * On PUCCH a Part 2 of 1 or 2 bits is padded to 3 (TS 38.212 6.3.1.1.2). Reports for PUCCH keep
 * that when they move to PUSCH (TS 38.214 5.2.3).
 */
static size_t size_on_air(const mapping *m, const nrcsi_plan *plan, uint32_t index)
{
    const size_t bits = nrcsi_size_lookup(plan, index);
    if (!m->pads || !bits || bits >= 3)
        return bits;
    return m->with_part2 == 1 ? 3 : bits;
}

static json_t *map_of(mapping *m, const nrcsi_plan *plan, size_t priority)
{
    nrcsi_size_parameter found[MAX_PARAMETERS];
    const size_t count = nrcsi_size_parameters(plan, found, COUNT(found));
    json_t *parameters = json_array(), *sizes = json_array();
    map_size *n = &m->map_size;
    *n = (map_size){count, 0, n->reports + 1, n->sizes, false};
    for (size_t i = 0; i < count; i++) {
        const size_t offset = m->offset + found[i].offset;
        json_array_append_new(
            parameters, json_pack("{sssIsI}", "field", nrcsi_field_name(found[i].field), "offset",
                                  (json_int_t)offset, "width", (json_int_t)found[i].bits));
        n->index_bits += found[i].bits;
        n->has_last_bit |= offset + found[i].bits == m->part1_bits;
    }
    for (uint32_t index = 0; !(index >> n->index_bits); index++, n->sizes++)
        json_array_append_new(sizes, json_integer((json_int_t)size_on_air(m, plan, index)));
    return json_pack("{sIsIsososo}", "report", (json_int_t)plan_number(plan), "priority",
                     (json_int_t)priority, "parameters", parameters, "sizes", sizes, "exceeds",
                     check_limits(m, plan_number(plan)));
}

static int print_maps(mapping *m, const nrcsi_plan **plans, size_t count)
{
    bool on_pucch = true;
    for (size_t i = 0; i < count; i++) {
        plans[i] = m->pucch_format == 2 ? nrcsi_plan_on_format2(plans[i]) : plans[i];
        m->part1_bits += nrcsi_plan_get(plans[i], NRCSI_PLAN_PART1_BITS, 0);
        problem why;
        if (m->pucch_format == 2 && !check_format2(plans[i], &why)) {
            complain("%s", why.message);
            return EXIT_REFUSED;
        }
        for (size_t k = 0; nrcsi_plan_csi(plans[i], k); k++)
            m->with_part2 += nrcsi_plan_get(nrcsi_plan_csi(plans[i], k), NRCSI_PLAN_HAS_PART2, 0);
        on_pucch &= is_sent_on_pucch(nrcsi_plan_config(plans[i])->type);
    }
    m->pads = m->pucch_format || on_pucch;
    json_t *maps = json_array();
    /* To a PHY each CSI is a report of its own. */
    const nrcsi_plan *csi;
    for (size_t i = 0, priority = 0; i < count; i++)
        for (size_t k = 0; (csi = nrcsi_plan_csi(plans[i], k)); k++, priority++) {
            if (nrcsi_plan_get(csi, NRCSI_PLAN_HAS_PART2, 0))
                json_array_append_new(maps, map_of(m, csi, priority));
            m->offset += nrcsi_plan_get(csi, NRCSI_PLAN_PART1_BITS, 0);
        }
    json_print_line(json_pack("{sIso}", "part1_bits", (json_int_t)m->part1_bits, "maps", maps),
                    stdout);
    return m->fits ? EXIT_SUCCESS : EXIT_REFUSED;
}

/* The same for reports cut down to the sub-configurations with these ids, or whole for none. */
static int print_triggered(mapping *m, const nrcsi_plan **plans, size_t count, unsigned ids)
{
    const nrcsi_plan *owned[MAX_UCI_REPORTS] = {NULL};
    unsigned unused = ids;
    int status = EXIT_SUCCESS;
    for (size_t i = 0; !status && i < count; i++) {
        const unsigned own = triggered_ids(plans[i], ids);
        nrcsi_error error;
        if (own && nrcsi_plan_triggered(plans[i], own, &owned[i], &error) != NRCSI_OK)
            status = usage_error("%s", error.message);
        plans[i] = owned[i] ? owned[i] : plans[i];
        unused &= ~own;
    }
    if (!status && unused)
        status = usage_error("--sub-configs has %d; expected ids of reports that are not periodic",
                             __builtin_ctz(unused));
    status = status ? status : print_maps(m, plans, count);
    for (size_t i = 0; i < count; i++)
        nrcsi_plan_free(owned[i]);
    return status;
}

int run_fapi_map(int argc, char **argv)
{
    const char *path = NULL, *reports = NULL, *target = NULL, *subs = NULL;
    mapping m = {.fits = true};
    const option_spec options[] = {
        {"config", "FILE", "the configuration, which may also be the operand", .text = &path},
        {"reports", "N,N...", "the reports that share the payload (all in the file)",
         .text = &reports},
        SUB_CONFIGS_OPTION(&subs),
        {"pucch-format", "N", "for that PUCCH format (3, if all the reports are for PUCCH)",
         .number = &m.pucch_format, .min = 2, .max = 4},
        {"pusch", NULL, "for PUSCH, where reports for PUCCH keep their sizes", .flag = &m.on_pusch},
        {"phy", "NAME", "fail if a map exceeds the limits of aerial, flexran or ocudu",
         .text = &target},
        {0},
    };
    char **operands = options_parse(
        &(command_line){"nrcsi fapi-map", "[FILE]",
                        "Writes, as JSON, how the size of Part 2 follows from Part 1.", 0, 1,
                        options},
        argc, argv);
    bool known = !target;
    for (size_t i = 0; target && i < COUNT(phys); i++)
        known |= same_name(target, phys[i].name);
    if (!known)
        return usage_error("--phy is %s; expected aerial, flexran or ocudu", target);
    unsigned ids;
    if (!parse_sub_configs(subs, &ids))
        return EXIT_USAGE;
    loaded_config config;
    const nrcsi_plan *plans[MAX_UCI_REPORTS];
    const size_t count = config_open_or_import(&config, *operands ? *operands : path)
                             ? 0
                             : config_plans(&config, reports, plans);
    m.target = target;
    const int status = count ? print_triggered(&m, plans, count, ids) : EXIT_USAGE;
    config_close(&config);
    return status;
}
