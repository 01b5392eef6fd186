#include "replay/order.h"

#include <stdlib.h>

/* A reading that is illegal, or that the producer contradicts, weighs more than an unlikely one. */
enum { HINT = 1, PROOF = 4, ENOUGH = 12 };

static void vote(order_evidence *e, int weight)
{
    e->votes += weight;
    e->is_settled = abs(e->votes) >= ENOUGH;
}

/* Returns whether it is legal. */
static bool read_quality(const chooser *c, ue_timing timing, const record *found, quality *out)
{
    outcome o;
    choose_on_trial(c, timing, found, &o);
    const nrcsi_report *report = o.uci ? nrcsi_uci_report(o.uci, 0) : NULL;
    *out = report ? (quality){(int)nrcsi_report_rank(report), nrcsi_report_cqi(report, 0)}
                  : (quality){0};
    return is_clean(&o);
}

static bool is_near(quality a, quality b, int margin)
{
    return a.rank && a.rank == b.rank && abs(a.cqi - b.cqi) <= margin;
}

static int favours_reversed(const ue_order *ue, quality known, int margin)
{
    return is_near(ue->doubted[1], known, margin) - is_near(ue->doubted[0], known, margin);
}

void order_weigh(order_evidence *e, ue_order *ue, const chooser *c, ue_timing timing,
                 const record *found)
{
    if (!found->order_in_doubt) {
        const bool is_first = !ue->sure.rank;
        read_quality(c, timing, found, &ue->sure);
        vote(e, is_first ? HINT * favours_reversed(ue, ue->sure, 1) : 0);
        return;
    }
    record reversed;
    record_in_other_order(&reversed, found);
    const bool as_read = read_quality(c, timing, found, &ue->doubted[0]);
    const bool other = read_quality(c, timing, &reversed, &ue->doubted[1]);
    ue->doubted_at = found->at;
    vote(e, PROOF * (other - as_read) + HINT * favours_reversed(ue, ue->sure, 1));
}

void order_weigh_claim(order_evidence *e, ue_order *ue, const claim *c)
{
    const air_time at = ue->doubted_at;
    const bool is_its_own = c->exact ? c->at.frame == at.frame && c->at.slot == at.slot
                                     : (c->at.frame - at.frame) % 1024 <= 1;
    if (!at.known || !is_its_own)
        return;
    ue->doubted_at.known = false;
    vote(e,
         PROOF *
             favours_reversed(
                 ue, (quality){(int)MAX(c->values[CLAIM_RANK], 1), (int)c->values[CLAIM_CQI]}, 0));
}

bool order_is_reversed(order_evidence *e, journal *j, uint64_t line_number)
{
    const bool reversed = e->votes > 0;
    if (e->has_spoken && e->said_reversed == reversed)
        return reversed;
    e->has_spoken = true;
    e->said_reversed = reversed;
    journal_note(
        j, line_number,
        "the log names no known commit, and srsRAN has printed PUSCH bits both ways; %s a0 "
        "%s (--pusch-bit-order %s for the reverse)",
        !e->votes               ? "assuming"
        : abs(e->votes) < PROOF ? "its payloads suggest"
                                : "its payloads show",
        reversed ? "rightmost" : "leftmost", reversed ? "msb" : "lsb");
    return reversed;
}
