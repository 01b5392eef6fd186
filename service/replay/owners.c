#include "replay/owners.h"

owner *owners_apply(owners *all, identity who, bool fresh, const node *message, const remarks *to)
{
    owner *o = table_obtain(&all->table, who.owner, sizeof *o);
    if (!o)
        return NULL;
    if (fresh)
        rrc_context_clear(&o->rrc);
    o->who = who;
    o->version = ++all->versions;
    return rrc_apply(&o->rrc, &all->cell, message, to) ? o : NULL;
}

bool owners_resolve(owners *all, const owner *o, const remarks *to, resolved *out)
{
    arena_reset(&all->memory);
    return rrc_resolve(&o->rrc, &all->cell, all->bwp, &all->memory, to, out);
}

static void release_owner(void *o)
{
    rrc_context_clear(&((owner *)o)->rrc);
}

void owners_free(owners *all)
{
    table_clear(&all->table, release_owner);
    rrc_context_clear(&all->cell);
    arena_free(&all->memory);
}
