/*
 * Whose a configuration is: that of one UE of one DU, in one cell group. This keeps the RRC context
 * of each, for replay and for import. timeline.h adds when.
 */
#ifndef TOOLS_REPLAY_OWNERS_H
#define TOOLS_REPLAY_OWNERS_H

#include "common/table.h"
#include "ingest/ingest.h"
#include "rrc/context.h"

/*
 * DUs are numbered as they appear. A secondary cell group is on another node, which counts as the
 * last.
 */
enum { MAX_DUS = 255, SECONDARY_NODE = MAX_DUS, ANY_DU = -1 };

typedef struct owner {
    table_entry entry;
    rrc_context rrc;
    identity who;
    unsigned du;
    uint32_t secondary_rnti; /* of its secondary cell group; 0 if none was seen */
    uint64_t version;        /* changes with `rrc`, and is no other owner's */
    const char *file;        /* where it last changed */
    uint64_t line;
} owner;

typedef struct owners {
    table table;
    rrc_context cell; /* from SIB1 */
    nrcsi_band bwp;   /* from --bwp */
    const char *file; /* being read */
    uint64_t dus[MAX_DUS];
    size_t du_count;
    uint64_t versions;
    size_t with_rrc; /* how many UEs have some */
    owner *latest;
    arena memory;
} owners;

static inline bool has_rnti(identity who)
{
    return who.owner != ANY_UE && !who.lacks_rnti;
}

/* The message's UE, and its secondary cell group or NULL. */
typedef struct changed_owners {
    owner *of_group[2];
} changed_owners;

/* Returns false if memory runs out. */
bool owners_apply(owners *all, const rrc_message *m, const remarks *to, changed_owners *changed);

/* The UEs that a payload may be of: one, or one on each DU that has given out its RNTI. */
size_t owners_matching(const owners *all, identity who, int du, owner *found[MAX_DUS]);
/* The RRC that can serve any RNTI: it names no UE, or is of the only one, whose RNTI is unknown. */
owner *owners_sole(const owners *all);
/* The result lasts until the next call. */
bool owners_resolve(owners *all, const owner *o, const remarks *to, resolved *out);
void owners_free(owners *all);

#endif
