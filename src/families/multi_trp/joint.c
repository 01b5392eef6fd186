/* A joint CSI: one CQI, and a Type I PMI for each of two TRPs. */
#include "families/multi_trp/multi_trp.h"
#include "families/type1/syntax.h"

/* [1,1], [1,2], [2,1] and [2,2] add up to these. */
static const uint8_t total_ranks[4] = {2, 3, 3, 4};

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    (void)error;
    c->ranks = 0;
    for (size_t pair = 0; pair < COUNT(total_ranks); pair++)
        c->ranks |= (c->multi_trp->rank_pairs >> pair & 1) << (total_ranks[pair] - 1);
    return NRCSI_OK;
}

/* Each TRP's matrix at half the power, on its own ports. */
static void build(const nrcsi_report *r, unsigned interval, nrcsi_complex *w, unsigned *warnings)
{
    const size_t ports = r->plan->config.ports, rank = rank_of(r);
    nrcsi_complex own[MAX_SUBBANDS * 2 * 32];
    memset(w, 0, r->precoders * rank * 2 * ports * sizeof *w);
    for (size_t trp = 0, first = 0; trp < 2; first += rank_of(nested_report(r, trp++))) {
        const nrcsi_report *half = nested_report(r, trp);
        const nrcsi_complex *from = own;
        half->plan->build(half, interval, own, warnings);
        for (size_t t = 0; t < r->precoders; t++)
            for (size_t l = first; l < first + rank_of(half); l++)
                for (size_t p = 0; p < ports; p++)
                    w[((t * rank + l) * 2 + trp) * ports + p] =
                        cmul(*from++, (nrcsi_complex){(float)SQRT_HALF, 0});
    }
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    unsigned codes = 0;
    memset(plan->rank_of_ri, 0, sizeof plan->rank_of_ri);
    for (unsigned pair = 0; pair < COUNT(total_ranks); pair++)
        if (c->multi_trp->rank_pairs >> pair & 1) {
            plan->nested_ranks_of_ri[codes][0] = (uint8_t)(1 + pair / 2);
            plan->nested_ranks_of_ri[codes][1] = (uint8_t)(1 + pair % 2);
            plan->rank_of_ri[codes++] = total_ranks[pair];
        }
    plan->ri_bits = (uint8_t)lg(codes);
    plan->assumed_rank = 2;
    plan->ports = 2 * c->ports;
    plan->x2_capacity = 0;
    plan->build = build;
    for (uint8_t trp = 0; trp < 2; trp++) {
        nrcsi_config own = nrcsi_trp_config(c, trp);
        nrcsi_plan *half;
        own.ranks = c->ports > 1 ? 3 : 1;
        role part = {.nested = trp + 1U, .is_part = true};
        nrcsi_say(&(text_buffer){part.label, sizeof part.label}, "TRP %d", trp + 1);
        TRY(nrcsi_compile(single_family(c), &own, part, plan, &half, error));
        plan->nested[plan->nested_count++] = half;
    }
    return NRCSI_OK;
}

typedef enum run { LI, WIDEBAND_PMI, EVEN_X2, ODD_X2 } run;

/* The same run of each TRP in turn. */
INLINE bool of_both(cursor *c, run which)
{
    nrcsi_report *joint = c->report;
    const bool by_subband = joint->plan->subband_pmi;
    bool legal = true;
    for (size_t trp = 0; legal && trp < 2; trp++) {
        c->report = nested_report(joint, trp);
        c->report->omitted = joint->omitted;
        legal = which == LI             ? layer_indicator(c)
                : which == WIDEBAND_PMI ? x1(c) && (by_subband || wideband_x2(c))
                                        : !by_subband || subband_x2s(c, which == ODD_X2);
    }
    c->report = joint;
    return legal;
}

/* Tables 6.3.1.1.2-7A, -9A and -9B. */
INLINE bool part1(cursor *c)
{
    const nrcsi_report *r = c->report;
    if (!r->plan->one_part)
        return first_part(c, true);
    return cri_and_rank(c, true) && of_both(c, LI) &&
           padding(c, r->plan->padding_of_ri[MAX(nrcsi_report_ri_code(r), 0)]) &&
           of_both(c, WIDEBAND_PMI) && wideband_cqi(c, 0);
}

/* Tables 6.3.1.1.2-10A and -11A. */
INLINE bool part2_group(cursor *c, unsigned group)
{
    return group ? of_both(c, group == 1 ? EVEN_X2 : ODD_X2)
                 : of_both(c, LI) && of_both(c, WIDEBAND_PMI);
}

DEFINE_WALKS(nrcsi_joint_walks, part1, part2_group);

static nrcsi_status finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    for (size_t trp = 0; trp < 2; trp++) {
        nested_report(r, trp)->omitted = r->omitted;
        TRY(nrcsi_type1_finish(nested_report(r, trp), warnings, error));
    }
    r->precoders = nested_report(r, 0)->precoders;
    r->x1_alone = nested_report(r, 0)->x1_alone;
    return NRCSI_OK;
}

/* The CQI supposes the whole power at each TRP. */
static float layer_power(const nrcsi_report *r, unsigned layer)
{
    return 1 / (float)nested_report(r, layer >= rank_of(nested_report(r, 0)))->rank;
}

nrcsi_report *nrcsi_report_trp(const nrcsi_report *report, size_t trp)
{
    return trp < report->plan->nested_count ? nested_report(report, trp) : NULL;
}

#define JOINT_CSI                                                                                  \
    .keys = ~0U, .plan_size = sizeof(nrcsi_plan), .check = check, .compile = compile,              \
    .walks = &nrcsi_joint_walks

const family nrcsi_joint_csi = {.traits = HAS_PMI | HAS_X2 | FALLS_BACK,
                                JOINT_CSI,
                                .finish = finish,
                                .layer_power = layer_power};
const family nrcsi_joint_csi_no_pmi = {.traits = FALLS_BACK, JOINT_CSI};
