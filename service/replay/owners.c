#include "replay/owners.h"

owner *owners_apply(owners *all, const rrc_message *m, const remarks *to)
{
    owner *o = table_obtain(&all->table, m->who.owner, sizeof *o);
    if (!o)
        return NULL;
    all->with_rrc -= o->rrc.count > 0 && o->entry.key != ANY_UE;
    if (m->fresh)
        rrc_context_clear(&o->rrc);
    o->who = m->who;
    o->line = m->line;
    o->version = ++all->versions;
    const bool ok = rrc_apply(&o->rrc, &all->cell, m->tree, to);
    all->with_rrc += o->rrc.count > 0 && o->entry.key != ANY_UE;
    all->latest = o->rrc.count ? o : all->latest;
    return ok ? o : NULL;
}

owner *owners_sole(const owners *all)
{
    owner *anyone = table_find(&all->table, ANY_UE);
    if (anyone && anyone->rrc.count)
        return anyone;
    return all->with_rrc == 1 && all->latest->who.lacks_rnti ? all->latest : NULL;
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
