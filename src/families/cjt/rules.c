/* Its rules and plans. */
#include "families/cjt/cjt.h"

/* Tables 5.2.2.2.8-2 and 5.2.2.2.9-2. */
static const combination beam_combinations[] = {
    {0, {2, 1}, 1, 0}, {0, {2, 1}, 2, 0}, {0, {4, 2}, 1, 0}, {0, {4, 2}, 2, 0},
    {0, {4, 4}, 3, 0}, {0, {8, 4}, 2, 0}, {0, {8, 8}, 2, 0}};
static const combination port_combinations[] = {
    {0, {0}, 2, 1}, {0, {0}, 3, 1}, {0, {0}, 4, 1}, {0, {0}, 2, 2}, {0, {0}, 3, 2}};

/* A digit for each resource: its L, or 4 alpha. Then the parameter combinations that go with it. */
typedef struct spatial {
    const char *sizes, *combinations;
} spatial;

/* Tables 5.2.2.2.8-1 and -3, and 5.2.2.2.9-1 and -3, by N_TRP. */
static const spatial beam_sizes[MAX_RESOURCES][9] = {
    {{"2", "34"}, {"4", "3456"}, {"6", "45"}},
    {{"22", "1"}, {"24", "1"}, {"42", "1"}, {"44", "247"}},
    {{"222", "12"}, {"224", "12"}, {"242", "12"}, {"422", "12"}, {"444", "123457"}},
    {{"2222", "1"}, {"2224", "1"}, {"2244", "45"}, {"4444", "245"}},
};
static const spatial port_sizes[MAX_RESOURCES][9] = {
    {{"2", "4"}, {"3", "14"}, {"4", "12345"}},
    {{"22", "14"}, {"24", "1"}, {"42", "1"}, {"33", "2"}, {"44", "24"}},
    {{"222", "14"},
     {"223", "1"},
     {"232", "1"},
     {"322", "1"},
     {"224", "24"},
     {"242", "24"},
     {"422", "24"},
     {"444", "25"}},
    {{"2222", "1"}, {"2224", "1"}, {"2244", "234"}, {"4444", "3"}},
};

static const char key[] = "codebook.spatial_combinations";

static bool selects_ports(const nrcsi_config *c)
{
    return c->codebook == NRCSI_TYPE2_CJT_PORT_SELECTION_R18;
}

static const spatial *table_of(const nrcsi_config *c)
{
    return (selects_ports(c) ? port_sizes : beam_sizes)[c->resources - 1];
}

static unsigned count_combinations(const nrcsi_config *c)
{
    unsigned count = 0;
    while (count < MAX_COMBINATIONS && c->spatial_combinations[count])
        count++;
    return count;
}

/* Returns why the ports, or R, rule a combination out; NULL if they do not. */
static const char *conflict(const nrcsi_config *c, const char *sizes)
{
    const unsigned p = c->ports;
    if (!selects_ports(c))
        return p == 4 && strpbrk(sizes, "46")                ? "L = 2 with 4 ports"
               : strchr(sizes, '6') && (p < 32 || c->r == 2) ? "L = 6 only with 32 ports and r 1"
                                                             : NULL;
    if (strchr(sizes, '3') && (p == 4 || p == 12))
        return "no alpha of 3/4 with 4 or 12 ports";
    return p == 32 && c->param_combination > 3 && !strpbrk(sizes, "23")
               ? "some alpha below 1 with 32 ports and M = 2"
               : NULL;
}

/* Lowers `highest` to the rank that it allows. */
static nrcsi_status check_spatial(const nrcsi_config *c, unsigned number, unsigned *highest,
                                  nrcsi_error *error)
{
    const spatial *table = table_of(c);
    unsigned rows = 0;
    while (table[rows].sizes)
        rows++;
    if (number > rows)
        return BAD_CONFIG(error, key, "%s has %u; expected 1-%u with %u resources", key, number,
                          rows, c->resources);
    const spatial *row = &table[number - 1];
    if (!strchr(row->combinations, (int)('0' + c->param_combination)))
        return BAD_CONFIG(error, "codebook.param_combination",
                          "codebook.param_combination is %u; expected one of the "
                          "digits %s with spatial combination %u",
                          c->param_combination, row->combinations, number);
    if (conflict(c, row->sizes))
        return BAD_CONFIG(error, key, "%s has %u; expected %s", key, number,
                          conflict(c, row->sizes));
    if (selects_ports(c) ? c->ports == 4 && strchr(row->sizes, '2')
                         : strchr(row->sizes, '6') != NULL)
        *highest = 2;
    return NRCSI_OK;
}

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    const bool selects = selects_ports(c);
    const unsigned count = count_combinations(c);
    unsigned highest = 4;
    EXPECT(resources, c->resources <= MAX_RESOURCES, "1-4");
    TRY(nrcsi_enhanced_check(c, selects ? COUNT(port_combinations) : COUNT(beam_combinations),
                             error));
    TRY(selects ? nrcsi_check_selectable_ports(c, error)
                : nrcsi_check_panel(c, nrcsi_single_panels, "", error));
    EXPECT_CODEBOOK(mode, c->mode <= 2, "1 or 2");
    EXPECT_CODEBOOK(o3, c->o3 == 1 || c->o3 == 4, "1 or 4");
    EXPECT_CODEBOOK(restricted_cmr, c->restricted_cmr <= 1, "0 or 1");
    EXPECT_CODEBOOK(r, c->r == 1 || !selects || c->param_combination > 3,
                    "1 with combinations 1-3");
    if (count == 0 || count == 3)
        return BAD_CONFIG(error, key, "%s has %u entries; expected 1, 2 or 4", key, count);
    if (c->resources < MAX_RESOURCES && c->subset_restrictions[c->resources])
        return BAD_CONFIG(error, "codebook.subset_restrictions",
                          "codebook.subset_restrictions has too many strings; "
                          "expected at most one for each of the %u resources",
                          c->resources);
    for (unsigned k = 0; k < count; k++)
        TRY(check_spatial(c, c->spatial_combinations[k], &highest, error));
    return nrcsi_settle_ranks(c, highest, error);
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    enhanced_plan *own = (enhanced_plan *)plan;
    const bool selects = selects_ports(c);
    own->resources = (uint8_t)c->resources;
    own->combinations = (uint8_t)count_combinations(c);
    for (size_t k = 0; k < own->combinations; k++)
        for (size_t n = 0; n < c->resources; n++) {
            const unsigned size =
                (unsigned)table_of(c)[c->spatial_combinations[k] - 1].sizes[n] - '0';
            own->beams[k][n] = (uint8_t)(selects ? size * c->ports / 8 : size);
        }
    own->i19 = range_of(plan->pmi_subbands * c->o3);
    plan->ports = c->resources * c->ports;
    TRY(nrcsi_enhanced_compile(
        plan, (selects ? port_combinations : beam_combinations)[c->param_combination - 1], error));
    return selects ? NRCSI_OK
                   : nrcsi_enhanced_restrict(plan, "codebook.subset_restrictions",
                                             c->subset_restrictions, 1, error);
}

const family nrcsi_cjt = {
    ENHANCED(SELECTS_RESOURCES, KEY_CJT | KEY_MODE | KEY_PANEL | KEY_RESTRICTIONS, MAX_RESOURCES),
    .check = check,
    .compile = compile,
    .walks = &nrcsi_cjt_walks,
    .explain = nrcsi_cjt_explain,
};

const family nrcsi_cjt_port_selection = {
    ENHANCED(SELECTS_RESOURCES, KEY_CJT | KEY_MODE | KEY_N, 0),
    .check = check,
    .compile = compile,
    .walks = &nrcsi_cjt_walks,
    .explain = nrcsi_cjt_explain,
};
