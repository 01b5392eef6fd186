/* The RRC context of every UE in a log. Replay and import both keep one. */
#ifndef SERVICE_REPLAY_OWNERS_H
#define SERVICE_REPLAY_OWNERS_H

#include "common/table.h"
#include "ingest/ingest.h"
#include "rrc/context.h"

typedef struct owner {
    table_entry entry;
    rrc_context rrc;
    identity who;
    uint64_t version; /* changes with `rrc`, and is no other owner's */
    const char *file; /* where it last changed, for a caller that wants to keep that */
    uint64_t line;
} owner;

typedef struct owners {
    table table;
    rrc_context cell; /* from SIB1 */
    nrcsi_band bwp;   /* from --bwp */
    uint64_t versions;
    size_t with_rrc; /* how many UEs have some */
    owner *latest;
    arena memory;
} owners;

static inline bool has_rnti(identity who)
{
    return who.owner != ANY_UE && !who.lacks_rnti;
}

/* NULL without memory. */
owner *owners_apply(owners *all, const rrc_message *m, const remarks *to);
/* The RRC that can serve any RNTI: it names no UE, or is of the only one, whose RNTI is unknown. */
owner *owners_sole(const owners *all);
/* The result lasts until the next call. */
bool owners_resolve(owners *all, const owner *o, const remarks *to, resolved *out);
void owners_free(owners *all);

#endif
