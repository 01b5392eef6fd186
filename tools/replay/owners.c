#include "replay/owners.h"

static uint64_t key_on(uint64_t log_name, size_t du)
{
    return log_name ^ (uint64_t)du << 48;
}

/* RRC that does not tell its DU is the first one's. */
static unsigned number_of_du(owners *all, uint64_t du)
{
    size_t number = 0;
    while (du && number < all->du_count && all->dus[number] != du)
        number++;
    if (du && number == all->du_count && number < MAX_DUS)
        all->dus[all->du_count++] = du;
    return (unsigned)MIN(number, MAX_DUS - 1);
}

/* Returns NULL if memory runs out. */
static owner *begin_change(owners *all, identity who, unsigned du, uint64_t line_number)
{
    owner *o = table_obtain(&all->table, key_on(who.owner, du), sizeof *o);
    if (!o)
        return NULL;
    o->who = who;
    o->du = du;
    o->file = all->file;
    o->line = line_number;
    o->version = ++all->versions;
    return o;
}

/* A UE has another RNTI there, which comes with the cell group's first configuration. */
static bool apply_secondary(owners *all, owner *master, const node *group, const remarks *to,
                            owner **changed)
{
    const long rnti = number_of(descendant(group, "newUE-Identity"));
    if (!descendant(group, "spCellConfig") && !descendant(group, "sCellToAddModList"))
        return true;
    master->secondary_rnti = rnti > 0 ? (uint32_t)rnti : master->secondary_rnti;
    if (!master->secondary_rnti) {
        to->say(to->context, false,
                "a secondary cell group (SCG) is not read, since its RNTI was never seen");
        return true;
    }
    const identity who = {ue_key(0, master->secondary_rnti), .rnti = master->secondary_rnti};
    *changed = begin_change(all, who, SECONDARY_NODE, master->line);
    if (rnti > 0)
        to->say(
            to->context, false,
            "a secondary cell group (SCG) counts as another UE, with the RNTI that it has there");
    return *changed && rrc_apply(&(*changed)->rrc, &all->cell, group, NULL, to);
}

bool owners_apply(owners *all, const rrc_message *m, const remarks *to, changed_owners *changed)
{
    const node *secondary = NULL;
    owner *o = begin_change(all, m->who, number_of_du(all, m->du), m->line);
    *changed = (changed_owners){{o, NULL}};
    if (!o)
        return false;
    all->with_rrc -= o->rrc.count > 0 && o->entry.key != ANY_UE;
    if (m->fresh)
        rrc_context_clear(&o->rrc);
    const bool ok = rrc_apply(&o->rrc, &all->cell, m->tree, &secondary, to);
    all->with_rrc += o->rrc.count > 0 && o->entry.key != ANY_UE;
    all->latest = o->rrc.count ? o : all->latest;
    return ok && (!secondary || apply_secondary(all, o, secondary, to, &changed->of_group[1]));
}

/* Only a log's own RRC has its name for a UE, or its number for the cell. */
size_t owners_matching(const owners *all, identity who, int du, owner *found[MAX_DUS])
{
    const uint64_t by_rnti = ue_key(0, who.rnti);
    size_t count = 0;
    if (who.owner != by_rnti && (found[0] = table_find(&all->table, who.owner)))
        return 1;
    for (size_t number = 0; number < MAX(all->du_count, 1); number++)
        if ((du == ANY_DU || all->du_count < 2 || (size_t)du == number) &&
            (found[count] = table_find(&all->table, key_on(by_rnti, number))))
            count++;
    return count ? count
                 : (found[0] = table_find(&all->table, key_on(by_rnti, SECONDARY_NODE))) != NULL;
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
