/* `nrcsi fapi-map`: FAPI's uciPart1ToPart2Correspondence, by which a PHY sizes Part 2 itself. */
#include "cli/cli.h"
#include "text/json.h"

#include <stdlib.h>

static const struct phy {
    const char *name;
    size_t parameters, index_bits;
} phys[] = {{"aerial", 4, 12}, {"flexran", 4, 12}, {"ocudu", 2, 4}};

/* Returns the PHYs whose limits a map passes, and says so. */
static json_t *check_limits(uint32_t number, size_t parameters, size_t index_bits,
                            const char *target, bool *fits_target)
{
    json_t *exceeded = json_array();
    for (const struct phy *phy = phys; phy < phys + COUNT(phys); phy++) {
        if (parameters <= phy->parameters && index_bits <= phy->index_bits)
            continue;
        json_array_append_new(exceeded, json_string(phy->name));
        if (target && !same_name(target, phy->name))
            continue;
        *fits_target &= !target;
        complain("report %u exceeds the limits of %s: it needs %zu parameters and %zu index bits, "
                 "of %zu and %zu",
                 number, phy->name, parameters, index_bits, phy->parameters, phy->index_bits);
    }
    return exceeded;
}

static json_t *map_of(const nrcsi_plan *plan, size_t priority, size_t offset, const char *target,
                      bool *fits_target)
{
    nrcsi_size_parameter found[4];
    const size_t count = nrcsi_size_parameters(plan, found, COUNT(found));
    json_t *parameters = json_array(), *sizes = json_array();
    size_t index_bits = 0;
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(parameters,
                              json_pack("{sssIsI}", "field", nrcsi_field_name(found[i].field),
                                        "offset", (json_int_t)(offset + found[i].offset), "width",
                                        (json_int_t)found[i].bits));
        index_bits += found[i].bits;
    }
    for (uint32_t index = 0; !(index >> index_bits); index++)
        json_array_append_new(sizes, json_integer((json_int_t)nrcsi_size_lookup(plan, index)));
    return json_pack("{sIsIsososo}", "report", (json_int_t)plan_number(plan), "priority",
                     (json_int_t)priority, "parameters", parameters, "sizes", sizes, "exceeds",
                     check_limits(plan_number(plan), count, index_bits, target, fits_target));
}

static int print_maps(const nrcsi_plan *const *plans, size_t count, const char *target)
{
    json_t *maps = json_array();
    size_t offset = 0;
    bool fits = true;
    for (size_t i = 0; i < count; offset += nrcsi_plan_get(plans[i++], NRCSI_PLAN_PART1_BITS, 0))
        if (nrcsi_plan_get(plans[i], NRCSI_PLAN_HAS_PART2, 0))
            json_array_append_new(maps, map_of(plans[i], i, offset, target, &fits));
    json_print_line(json_pack("{sIso}", "part1_bits", (json_int_t)offset, "maps", maps), stdout);
    return fits ? EXIT_SUCCESS : EXIT_REFUSED;
}

int run_fapi_map(int argc, char **argv)
{
    const char *path = NULL, *reports = NULL, *target = NULL;
    const option_spec options[] = {
        {"config", "FILE", "the configuration, which may also be the operand", .text = &path},
        {"reports", "N,N...", "the reports that share the payload (all in the file)",
         .text = &reports},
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
    loaded_config config;
    const nrcsi_plan *plans[MAX_UCI_REPORTS];
    const size_t count = config_open(&config, *operands ? *operands : path)
                             ? 0
                             : config_plans(&config, reports, plans);
    const int status = count ? print_maps(plans, count, target) : EXIT_USAGE;
    config_close(&config);
    return status;
}
