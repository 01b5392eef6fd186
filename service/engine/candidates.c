/* Chooses the CSI on which each UE of a `pair` request is paired. */
#include "engine/candidates.h"

enum { FRAMES = 1024 };

/* From this age on, a little short of 1,024 frames, only the daemon's clock can tell an age. */
enum { WRAP_MS = 10000 };

/* Frame numbers wrap. A slot up to a frame ahead of the later one is new, not ancient. */
static int64_t slots_between(uint32_t frame, uint32_t slot, uint32_t later_frame,
                             uint32_t later_slot, int64_t per_frame)
{
    const int64_t cycle = FRAMES * per_frame,
                  elapsed = ((int64_t)later_frame - frame) * per_frame + later_slot - slot;
    return ((elapsed + per_frame) % cycle + cycle) % cycle - per_frame;
}

static int64_t age_in_slots(const PairRequest *r, const stored_csi *csi)
{
    return slots_between(csi->frame, csi->slot, r->frame, r->slot, r->slots_per_frame);
}

static bool is_stale(const engine *e, const PairRequest *r, const stored_csi *csi)
{
    const int64_t age_ms = (e->now_ns - csi->arrival_ns) / 1000000;
    if (r->has_max_age_ms && age_ms > r->max_age_ms)
        return true;
    if (!r->has_frame || !csi->has_slot)
        return false;
    const int64_t age = age_in_slots(r, csi);
    return (age_ms < WRAP_MS ? age : MAX(age, age_ms * r->slots_per_frame / 10)) > r->max_age_slots;
}

/*
 * Ages go by frames and slots alone. With the daemon's clock, the same requests would get other
 * grants each time.
 */
nrcsi_ue_history history_of(const engine *e, const PairRequest *r, uint32_t rnti,
                            const stored_csi *csi)
{
    const ue *u = ue_find(e, r->cell, rnti);
    const float slot_ms = 10 / (float)r->slots_per_frame;
    nrcsi_ue_history history = {.previous = csi->previous};
    if (u->margins)
        history.margins = *u->margins;
    if (r->has_frame && csi->has_slot && csi->previous_has_slot) {
        history.age_ms = slot_ms * (float)age_in_slots(r, csi);
        history.spacing_ms =
            slot_ms * (float)slots_between(csi->previous_frame, csi->previous_slot, csi->frame,
                                           csi->slot, r->slots_per_frame);
    }
    return history;
}

/* The usable CSIs of one report of a UE's, by their place in it. */
typedef struct offer {
    size_t count;
    const stored_csi *csi[MAX_CSIS];
    uint64_t key[MAX_CSIS];
} offer;

static void add_csi(offer *o, const stored_csi *csi)
{
    size_t at = o->count++;
    for (; at && o->csi[at - 1]->place > csi->place; at--) {
        o->csi[at] = o->csi[at - 1];
        o->key[at] = o->key[at - 1];
    }
    o->csi[at] = csi;
    o->key[at] = nrcsi_pairing_key(csi->report);
}

/* The newest report with a precoder that is fresh and that the UE reported whole. */
static bool find_offer(const engine *e, const PairRequest *r, uint32_t rnti, offer *o,
                       Reason *reason, problem *why)
{
    const ue *u = ue_find(e, r->cell, rnti);
    o->count = 0;
    *reason = u || e->defaults.count ? REASON(NO_CSI) : REASON(UNKNOWN_UE);
    for (size_t k = u ? u->csi_count : 0; k-- > 0 && o->count < MAX_CSIS;) {
        const stored_csi *csi = &u->csi[k];
        if (csi->completeness == NO_PRECODER ||
            (r->has_carrier && csi->number / REPORT_IDS != r->carrier) ||
            (o->count && csi->number != o->csi[0]->number))
            continue;
        if (r->has_frame && csi->has_slot && csi->slot >= r->slots_per_frame)
            return REFUSE(why, BAD_REQUEST, "slots_per_frame",
                          "slots_per_frame is %u; expected more, since rnti %u reported in slot %u",
                          r->slots_per_frame, rnti, csi->slot);
        if (is_stale(e, r, csi))
            *reason = *reason == REASON(FILLED) ? REASON(FILLED) : REASON(STALE);
        else if (csi->completeness == FILLED)
            *reason = REASON(FILLED);
        else
            add_csi(o, csi);
    }
    return true;
}

static size_t power_offset(const stored_csi *csi)
{
    return nrcsi_plan_get(nrcsi_report_plan(csi->report), NRCSI_PLAN_POWER_OFFSET, 0);
}

/*
 * Prefers the newer CSI. Of two that came together, it prefers the one whose CQI assumes more
 * power.
 */
static bool is_better(const stored_csi *a, const stored_csi *b)
{
    if (first_sequence(a) != first_sequence(b))
        return first_sequence(a) > first_sequence(b);
    return power_offset(a) < power_offset(b);
}

static const stored_csi *with_key(const offer *o, uint64_t key)
{
    const stored_csi *best = NULL;
    for (size_t k = 0; k < o->count; k++)
        if (o->key[k] == key && (!best || is_better(o->csi[k], best)))
            best = o->csi[k];
    return best;
}

typedef struct key_count {
    table_entry entry;
    size_t ues;
} key_count;

/* Returns false if memory runs out. */
static bool count_keys(table *counts, const offer *o)
{
    for (size_t k = 0; k < o->count; k++) {
        key_count *c = table_obtain(counts, o->key[k], sizeof *c);
        if (!c)
            return false;
        c->ues += with_key(o, o->key[k]) == o->csi[k]; /* once, however many have the key */
    }
    return true;
}

/*
 * Finds the resources and ports that most UEs have a CSI for. On a tie, the earliest UE's win.
 * Returns false if memory runs out.
 */
static bool find_commonest(const offer *offers, size_t count, uint64_t *key)
{
    table counts = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = count_keys(&counts, &offers[i]);
    const key_count *best = table_first(&counts);
    for (const key_count *c = best; c; c = table_next(&c->entry))
        best = c->ues > best->ues ? c : best;
    *key = best ? best->entry.key : 0;
    table_clear(&counts, NULL);
    return ok;
}

bool choose_candidates(const engine *e, const PairRequest *r, const stored_csi **chosen,
                       Reason *reasons, problem *why)
{
    offer offers[MAX_PAIRED];
    for (size_t i = 0; i < r->n_rntis; i++)
        if (!find_offer(e, r, r->rntis[i], &offers[i], &reasons[i], why))
            return false;
    uint64_t key;
    if (!find_commonest(offers, r->n_rntis, &key))
        return NO_MEMORY(why);
    for (size_t i = 0; i < r->n_rntis; i++) {
        chosen[i] = with_key(&offers[i], key);
        if (!chosen[i] && offers[i].count)
            chosen[i] = offers[i].csi[0]; /* for the library to give the reason */
    }
    return true;
}
