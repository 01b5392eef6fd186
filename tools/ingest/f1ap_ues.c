/*
 * Which UE an F1AP message is of. Each DU counts its own UE ids and RNTIs, so only the association,
 * or else the CU's id, tells two DUs' UEs apart. A UE's first message has its RNTI and cell, and no
 * CU id.
 */
#include "ingest/deliver.h"

#include <stdlib.h>

/* An id that stands in for an RNTI gets a flag bit, so that it cannot equal a real one. */
#define F1AP_SPACE (1ULL << 62)

/* The UEs that have one gNB-DU UE F1AP ID, the oldest first. */
enum { MAX_SHARERS = 64 };

typedef struct ues_with_id {
    table_entry entry;
    size_t count;
    f1ap_ids *ues;
} ues_with_id;

typedef struct f1ap_state {
    table by_du_id;
} f1ap_state;

static void release_sharers(void *entry)
{
    free(((ues_with_id *)entry)->ues);
}

void f1ap_free(reader *r)
{
    if (r->f1ap)
        table_clear(&r->f1ap->by_du_id, release_sharers);
    free(r->f1ap);
}

static void forget(ues_with_id *all, f1ap_ids *ue)
{
    memmove(ue, ue + 1, (size_t)(all->ues + --all->count - ue) * sizeof *ue);
}

/* It takes the place of an earlier UE of the same DU. Returns NULL if memory runs out. */
static f1ap_ids *add(ues_with_id *all, f1ap_ids ids)
{
    for (size_t i = all->count; i-- > 0;)
        if (all->ues[i].association == ids.association &&
            (ids.association || all->ues[i].cell == ids.cell))
            forget(all, &all->ues[i]);
    if (all->count == MAX_SHARERS)
        forget(all, all->ues);
    f1ap_ids *grown = reallocarray(all->ues, all->count + 1, sizeof *grown);
    if (!grown)
        return NULL;
    all->ues = grown;
    grown[all->count] = ids;
    return &grown[all->count++];
}

/* The one with that CU id; or else the first that has none yet; or else the only one. */
static f1ap_ids *find(ues_with_id *all, f1ap_ids ids)
{
    f1ap_ids *unanswered = NULL, *last = NULL;
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++) {
        f1ap_ids *ue = &all->ues[i];
        if (ue->association != ids.association)
            continue;
        if (ue->cu_id == ids.cu_id)
            return ue;
        unanswered = !unanswered && ue->cu_id < 0 ? ue : unanswered;
        last = ue;
        count++;
    }
    return unanswered ? unanswered : count == 1 && ids.rnti < 0 ? last : NULL;
}

void f1ap_identify(reader *r, f1ap_ids ids, rrc_message *m)
{
    if (!r->f1ap)
        r->f1ap = calloc(1, sizeof *r->f1ap);
    ues_with_id *all =
        r->f1ap ? table_obtain(&r->f1ap->by_du_id, (uint64_t)ids.du_id, sizeof *all) : NULL;
    const bool is_first = ids.cu_id < 0 && ids.rnti >= 0;
    f1ap_ids *ue = all && !is_first ? find(all, ids) : NULL;
    if (all && !ue && ids.rnti >= 0)
        ue = add(all, ids);
    if (!ue) {
        m->who = (identity){F1AP_SPACE | (uint64_t)ids.du_id, .rnti = (uint32_t)ids.du_id,
                            .lacks_rnti = true};
        m->du = ids.association;
        return;
    }
    ue->cu_id = ids.cu_id >= 0 ? ids.cu_id : ue->cu_id;
    ue->rnti = ids.rnti >= 0 ? ids.rnti : ue->rnti;
    m->who = identity_of(0, (uint32_t)ue->rnti);
    m->du = ue->cell ? ue->cell : ue->association;
}
