/* From a report, its staleness and the UE's margins to the factors of a link_estimate. */
#include "mu/estimate.h"

/* What is assumed of a UE before any outcome. */
typedef struct prior {
    float ageing_db;         /* the signal that a fully stale report has lost */
    float quantization_leak; /* from what the codebook cannot say */
    float ageing_leak;       /* on top of that, when fully stale */
    float spare_layers_db; /* gained by sending half the reported layers: the first are strongest */
} prior;

/* Type I names one beam for a layer. It says less, and so has less to lose by ageing. */
static const prior one_beam = {4, 1.8F, 1.2F, 1.5F}, several_beams = {5.5F, 0.2F, 2.5F, 2.5F};

#define BACK_OFF_DB 1.5F
/* With half the reported layers, spare antennas reject part of the leak, and of the ageing. */
#define SPARE_ANTENNA_LEAK 0.6F
#define SPARE_ANTENNA_AGEING_DB 2.0F
/* The share of a UE's scattering that has nothing to do with the direction of its beams. */
#define DIFFUSE_SHARE 0.3F

link_estimate nrcsi_exact_estimate(const nrcsi_report *report)
{
    link_estimate link = {.most_bits = INFINITY, .most_shared_layers = rank_of(report)};
    for (size_t l = 0; l < MAX_RANK; l++)
        link.alone[l] = link.shared[l] = 1;
    return link;
}

/* A grant has all the power, of which a CQI may have assumed less (TS 38.214 5.2.2.5.1 and .1b). */
static float power_beyond_cqi(const nrcsi_report *r)
{
    const float selected = (float)nrcsi_report_ports(r) / (float)r->plan->ports;
    return from_db(r->plan->role.power_offset) / selected;
}

static prior prior_of(const nrcsi_report *r)
{
    const bool combines_beams = r->plan->beams > 1 || has_trait(r->plan, BY_COEFFICIENT);
    prior p = combines_beams ? several_beams : one_beam;
    /* Without group 2, half the coefficients are missing. */
    p.quantization_leak *= nrcsi_precoder_source(r, 0) == NRCSI_PARTIAL ? 2 : 1;
    return p;
}

/* The priors are for a block error rate of 10%. Another takes this many times the SINR's spread. */
static float margin_for(double target_bler)
{
    return logf((float)((1 - target_bler) / (9 * target_bler)));
}

link_estimate nrcsi_link_estimate(const nrcsi_report *report, unsigned interval,
                                  const nrcsi_margins *margins, float staleness, double target_bler)
{
    const prior p = prior_of(report);
    const unsigned table = report->plan->config.mcs_table, rank = rank_of(report);
    const float *learned = margins->state, margin = margin_for(target_bler);
    const float reported = nrcsi_wideband_gain(report, interval);
    const float boost =
        power_beyond_cqi(report) * (has_highest_cqi(report) ? from_db(learned[HEADROOM]) : 1);
    const float spread_db = 0.4F + 0.6F * staleness, further_spread_in_group_db = 0.3F;
    const float offset_db =
        learned[OFFSET] - BACK_OFF_DB - p.ageing_db * staleness - spread_db * margin;
    const float in_group = from_db(learned[GROUP_OFFSET] - further_spread_in_group_db * margin);
    const float leak = reported * boost * (p.quantization_leak + p.ageing_leak * staleness);
    link_estimate link = {.gain = reported * boost,
                          .least_scale = (exp2f(nrcsi_mcs_rate(table, 0)->efficiency) - 1) /
                                         fmaxf(reported, 1e-9F),
                          .most_bits = bits_granted(report, INFINITY),
                          .most_shared_layers = MIN(rank, MAX_SHARED_LAYERS)};
    for (unsigned l = 0; l < rank; l++) {
        const float spare = 2 * (float)(rank - 1 - l) / (float)rank; /* 1 at half the layers */
        link.alone[l] =
            boost * from_db(offset_db + (l ? learned[MULTI_LAYER_OFFSET] : 0) +
                            spare * (p.spare_layers_db + SPARE_ANTENNA_AGEING_DB * staleness));
        link.shared[l] = link.alone[l] * in_group;
        link.leak[l] = leak * powf(SPARE_ANTENNA_LEAK, spare) *
                       from_db(learned[LEAK] + (l ? learned[MULTI_LAYER_LEAK] : 0));
    }
    return link;
}

float nrcsi_coupling(const report_beams *a, const report_beams *b, size_t ports)
{
    if (!a->coupling || a->coupling != b->coupling)
        return 1 / (float)ports;
    float sum = 0;
    for (size_t g = 0, i = 0, first = 0; g < a->panels; first += b->count[g++])
        for (const size_t end = i + a->count[g]; i < end; i++) {
            float from_b = 0;
            for (size_t j = first; j < first + b->count[g]; j++)
                from_b += b->share[j] * a->coupling[a->position[i] - b->position[j]];
            sum += a->share[i] * from_b;
        }
    return DIFFUSE_SHARE / (float)ports +
           (1 - DIFFUSE_SHARE) * sum / 2; /* each polarization has half */
}
