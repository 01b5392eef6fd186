/* The report's rules, and the CSIs that it is made of. */
#include "families/multi_trp/multi_trp.h"

#define EXPECT_TRP(key, holds, expected)                                                           \
    TRY(expect(holds, "multi_trp." #key, m->key, expected, error))

nrcsi_config nrcsi_trp_config(const nrcsi_config *c, size_t trp)
{
    nrcsi_config own = *c;
    own.multi_trp = NULL;
    if (trp && c->multi_trp->codebook2)
        nrcsi_take_codebook(&own, c->multi_trp->codebook2);
    return own;
}

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    if (c->sub_configs[0])
        return BAD_CONFIG(error, "sub_configs", "sub_configs is set; expected none with multi_trp");
    if (!has_whole_pmi(c->quantity))
        return BAD_CONFIG(
            error, "quantity",
            "quantity is not for multi_trp; expected cri-RI-PMI-CQI or cri-RI-LI-PMI-CQI");
    if (c->codebook && c->codebook != NRCSI_TYPE1_SINGLE_PANEL)
        return BAD_CONFIG(error, "codebook.type",
                          "codebook.type is not for multi_trp; expected typeI-SinglePanel");
    return single_family(c)->check(c, error);
}

static nrcsi_status check_pairs(const nrcsi_config *c, const nrcsi_multi_trp *m, nrcsi_error *error)
{
    static const char key[] = "multi_trp.pairs";
    EXPECT_TRP(group1, m->group1 >= 1 && m->group1 < c->resources, "1 to resources - 1");
    if (m->pair_count < 1 || m->pair_count > 2)
        return BAD_CONFIG(error, key, "%s has %u entries; expected 1 or 2", key, m->pair_count);
    for (size_t i = 0; i < m->pair_count; i++)
        if (m->pairs[i][0] >= m->group1 || m->pairs[i][1] < m->group1 ||
            m->pairs[i][1] >= c->resources)
            return BAD_CONFIG(
                error, key,
                "%s has [%u, %u]; expected a resource below group1, %u, and one from there to %u",
                key, m->pairs[i][0], m->pairs[i][1], m->group1, c->resources - 1);
    if (m->pair_count == 2 && memcmp(m->pairs[0], m->pairs[1], sizeof m->pairs[0]) == 0)
        return BAD_CONFIG(error, key, "%s has the same pair twice; expected different ones", key);
    return NRCSI_OK;
}

static nrcsi_status check_codebook2(const nrcsi_config *c, nrcsi_error *error)
{
    static const char key[] = "multi_trp.codebook2";
    const nrcsi_config second = nrcsi_trp_config(c, 1);
    nrcsi_plan *plan;
    if (second.codebook != c->codebook || MAX(second.mode, 1) != c->mode)
        return BAD_CONFIG(error, key, "%s has another type or mode; expected those of codebook",
                          key);
    const nrcsi_status status =
        nrcsi_compile(single_family(c), &second, (role){.is_part = true}, NULL, &plan, error);
    nrcsi_plan_free(plan);
    if (status != NRCSI_BAD_CONFIG || !error)
        return status;
    /* The refusal is of `codebook` or one of its keys, or else of the ports that its panel has. */
    const nrcsi_error inner = *error;
    const size_t stem = strlen("codebook");
    if (strncmp(inner.field, "codebook", stem) != 0)
        return BAD_CONFIG(error, key, "%s: %s", key, inner.message);
    char field[sizeof inner.field] = "";
    nrcsi_say(&(text_buffer){field, sizeof field}, "%s%s", key, inner.field + stem);
    return BAD_CONFIG(error, field, "%s%s", key, inner.message + stem);
}

static nrcsi_status check_keys(const nrcsi_config *c, nrcsi_multi_trp *m, nrcsi_error *error)
{
    EXPECT_TRP(mode, m->mode == 1 || m->mode == 2, "1 or 2");
    EXPECT_TRP(single_trp, m->single_trp <= (m->mode == 1 ? 2 : 0),
               "0-2 in mode 1, and 0 in mode 2");
    EXPECT_TRP(shared_cmr, m->shared_cmr <= 1, "0 or 1");
    if (m->rank_pairs > (c->ports > 1 ? 15 : 1))
        return BAD_CONFIG(error, "multi_trp.rank_pairs",
                          "multi_trp.rank_pairs has a rank above %u; expected none",
                          MIN(c->ports, 2));
    m->rank_pairs = m->rank_pairs ? m->rank_pairs : c->ports > 1 ? 15 : 1;
    TRY(check_pairs(c, m, error));
    return m->codebook2 ? check_codebook2(c, error) : NRCSI_OK;
}

/* The kinds of CSI that a CRI may pick. */
enum { ON_TRP1, ON_TRP2, JOINT, KINDS };

/* One CSI of the report: the list that its CRI indexes. */
typedef struct choices {
    size_t count;
    uint8_t resources[MAX_CRIS], kind[MAX_CRIS];
} choices;

static void add_pairs(choices *list, const nrcsi_multi_trp *m)
{
    for (size_t i = 0; i < m->pair_count; i++) {
        list->kind[list->count] = JOINT;
        list->resources[list->count++] = (uint8_t)(1U << m->pairs[i][0] | 1U << m->pairs[i][1]);
    }
}

static nrcsi_status add_free(choices *list, const nrcsi_multi_trp *m, unsigned first, unsigned end,
                             nrcsi_error *error)
{
    unsigned paired = 0;
    for (size_t i = 0; !m->shared_cmr && i < m->pair_count; i++)
        paired |= 1U << m->pairs[i][0] | 1U << m->pairs[i][1];
    for (unsigned resource = first; resource < end; resource++)
        if (!(paired >> resource & 1)) {
            list->kind[list->count] = m->codebook2 && resource >= m->group1 ? ON_TRP2 : ON_TRP1;
            list->resources[list->count++] = (uint8_t)(1U << resource);
        }
    return list->count
               ? NRCSI_OK
               : BAD_CONFIG(error, "multi_trp.pairs",
                            "multi_trp.pairs takes all of resources %u-%u; expected one left "
                            "for a single CSI, or shared_cmr",
                            first, end - 1);
}

static nrcsi_status compile_kind(nrcsi_plan *whole, const nrcsi_config *c, const choices *list,
                                 unsigned kind, nrcsi_plan **out, nrcsi_error *error)
{
    const nrcsi_multi_trp *m = c->multi_trp;
    const unsigned widest =
        lg((unsigned)MAX(__builtin_popcount(c->ranks), __builtin_popcount(m->rank_pairs)));
    role part = {.cris = (uint8_t)list->count,
                 .place = (uint8_t)whole->csi_count,
                 .is_part = true,
                 .least_ri_bits = (uint8_t)(m->mode == 2 ? widest : 0),
                 .is_fallback = whole->role.is_fallback,
                 .required = (uint8_t)(1 + m->single_trp)};
    nrcsi_say(&(text_buffer){part.label, sizeof part.label}, "CSI %d", part.place);
    for (size_t cri = 0; cri < list->count; cri++)
        part.resources[cri] = list->kind[cri] == kind ? list->resources[cri] : 0;
    if (kind == JOINT)
        return nrcsi_compile(c->codebook ? &nrcsi_joint_csi : &nrcsi_joint_csi_no_pmi, c, part,
                             whole, out, error);
    const nrcsi_config single = nrcsi_trp_config(c, kind);
    return nrcsi_compile(single_family(c), &single, part, whole, out, error);
}

static nrcsi_status add_csi(nrcsi_plan *whole, const nrcsi_config *c, const choices *list,
                            nrcsi_error *error)
{
    nrcsi_plan *plans[KINDS] = {NULL};
    size_t kinds = 0, size = 0;
    for (unsigned kind = 0; kind < KINDS; kind++) {
        if (!memchr(list->kind, (int)kind, list->count))
            continue;
        TRY(compile_kind(whole, c, list, kind, &plans[kind], error));
        size = MAX(size, plans[kind]->report_size);
        kinds++;
    }
    for (size_t kind = 0; kinds > 1 && kind < KINDS; kind++)
        for (size_t cri = 0; plans[kind] && cri < list->count; cri++) {
            plans[kind]->by_cri[cri] = plans[list->kind[cri]];
            plans[kind]->report_size = size;
            /* On PUCCH, omission in mode 2 goes as if the CRI named a pair. The pairs come last. */
            plans[kind]->assumed_cri = (uint8_t)(plans[JOINT] ? list->count - 1 : 0);
        }
    whole->csi[whole->csi_count++] = plans[list->kind[0]];
    return NRCSI_OK;
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *given, nrcsi_error *error)
{
    nrcsi_config c = *given;
    nrcsi_multi_trp m;
    choices lists[3] = {{0}};
    TRY(nrcsi_import_struct(&m, sizeof m, given->multi_trp, error));
    c.multi_trp = &m;
    TRY(check_keys(&c, &m, error));
    if (m.mode == 2 || m.single_trp == 1)
        TRY(add_free(&lists[m.single_trp], &m, 0, c.resources, error));
    if (m.single_trp == 2) {
        TRY(add_free(&lists[1], &m, 0, m.group1, error));
        TRY(add_free(&lists[2], &m, m.group1, c.resources, error));
    }
    add_pairs(&lists[0], &m);
    plan->csi_count = 0;
    for (size_t k = 0; k <= m.single_trp; k++)
        TRY(add_csi(plan, &c, &lists[k], error));
    nrcsi_plan_sum_csis(plan);
    plan->refuses_format2 = m.mode == 2 || m.single_trp;
    if (plan->refuses_format2 && !plan->subbands)
        return BAD_CONFIG(error, "multi_trp.mode",
                          "multi_trp has single CSIs and nothing is per subband; expected "
                          "a subband CQI or PMI, or mode 1 with single_trp 0");
    return NRCSI_OK;
}

const family nrcsi_multi_trp_report = {
    .traits = FALLS_BACK,
    .several_csis_key = "multi_trp",
    .keys = KEY_SEVERAL | KEY_PANEL | KEY_PANELS | KEY_MODE | KEY_RESTRICTION,
    .plan_size = sizeof(nrcsi_plan),
    .check = check,
    .compile = compile,
};
