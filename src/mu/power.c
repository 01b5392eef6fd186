/* How a group's members share the power. Without grants, every layer has the same. */
#include "mu/pairing.h"

/* A layer's power stays within this factor of an equal share, before the total is made 1. */
#define POWER_RANGE 1.8F
/* Of the regularization that an MMSE precoder would take. */
#define REGULARIZATION_SHARE 0.6F
enum { ROUNDS = 3 };

/* A group, wideband and without the losses of zero forcing. */
typedef struct budget {
    size_t count;
    const link_estimate *link[MAX_GROUP_LAYERS];
    float layers[MAX_GROUP_LAYERS], weight[MAX_GROUP_LAYERS], gain[MAX_GROUP_LAYERS];
    float leak[MAX_GROUP_LAYERS][MAX_GROUP_LAYERS]; /* [to][from], per unit of power */
    float equal_share;                              /* of a layer */
} budget;

static void find_interference(const budget *b, member_link *links)
{
    for (size_t m = 0; m < b->count; m++) {
        links[m].interference = 0;
        for (size_t v = 0; v < b->count; v++)
            links[m].interference += b->leak[m][v] * links[v].power * b->layers[v];
    }
}

/*
 * One round of a fixed point of the weighted sum rate: each member's power is what it gains by it,
 * over what it costs the others. It gets no more than its highest MCS needs.
 */
static void improve_shares(const budget *b, member_link *links)
{
    float benefit[MAX_GROUP_LAYERS], enough[MAX_GROUP_LAYERS], total = 0;
    for (size_t m = 0; m < b->count; m++) {
        const float per_power = b->gain[m] * links[m].offset / (1 + links[m].interference),
                    sinr = per_power * links[m].power;
        benefit[m] = b->weight[m] * sinr / (1 + sinr);
        enough[m] = 1.2F * exp2f(b->link[m]->most_bits) / per_power;
    }
    for (size_t m = 0; m < b->count; m++) {
        float cost = 1e-30F;
        for (size_t v = 0; v < b->count; v++)
            cost += b->layers[v] * benefit[v] * (1 + b->leak[v][m]) / (1 + links[v].interference);
        const float wanted = fminf(benefit[m] / cost, enough[m]);
        links[m].power =
            fminf(fmaxf(wanted, b->equal_share / POWER_RANGE), b->equal_share * POWER_RANGE);
        total += links[m].power * b->layers[m];
    }
    for (size_t m = 0; m < b->count; m++)
        links[m].power /= total;
    find_interference(b, links);
}

static void draw_up_budget(const nrcsi_pairing *p, const layer_run *members, budget *b)
{
    for (size_t m = 0; m < b->count; m++) {
        const ue *own = &p->ue[members[m].ue];
        b->link[m] = &own->link;
        b->layers[m] = members[m].count;
        b->weight[m] = own->weight;
        b->gain[m] = nrcsi_wideband_gain(own->report, own->cached->interval);
        b->leak[m][m] = 0;
        for (size_t v = 0; v < m; v++) {
            const float coupling =
                nrcsi_coupling(&own->cached->beams, &p->ue[members[v].ue].cached->beams, p->ports);
            b->leak[m][v] = coupling * own->link.leak[members[m].count - 1];
            b->leak[v][m] = coupling * b->link[v]->leak[members[v].count - 1];
        }
    }
}

void nrcsi_share_power(const nrcsi_pairing *p, const layer_run *members, size_t count,
                       member_link *links)
{
    size_t layers = 0;
    for (size_t m = 0; m < count; m++)
        layers += members[m].count;
    for (size_t m = 0; m < count; m++) {
        const link_estimate *link = &p->ue[members[m].ue].link;
        links[m] = (member_link){1 / (float)layers,
                                 (count > 1 ? link->shared : link->alone)[members[m].count - 1],
                                 .lambda = (float)p->options.regularization};
    }
    if (!asks_for_grants(p) || count == 1)
        return;
    budget b = {count, .equal_share = 1 / (float)layers};
    draw_up_budget(p, members, &b);
    find_interference(&b, links);
    for (size_t round = 0; round < ROUNDS; round++)
        improve_shares(&b, links);
    /* A null need be no deeper than the noise and the leak that will fill it. */
    for (size_t m = 0; m < count; m++)
        links[m].lambda += REGULARIZATION_SHARE * (float)layers * (1 + links[m].interference) /
                           fmaxf(b.link[m]->gain, 1e-3F);
}
