#include "replay/configure.h"

enum { GUESSING_PAYLOADS = 16 };

typedef struct remark_place {
    journal *journal;
    uint64_t line;
} remark_place;

/* A report that is left out matters only if it is sent, and then its payloads are refused. */
static void note_remark(void *context, bool loses, const char *text)
{
    (void)loses;
    const remark_place *place = context;
    journal_note(place->journal, place->line, "%s", text);
}

#define NOTES_AT(c, line) (&(remarks){note_remark, &(remark_place){(c)->chooser->journal, line}})

void configure_take_rrc(configurer *c, const rrc_message *m)
{
    const owner *o = owners_apply(&c->owners, m, NOTES_AT(c, m->line));
    resolved unused; /* for its remarks, which belong to this line */
    if (!o || !owners_resolve(&c->owners, o, NOTES_AT(c, m->line), &unused))
        journal_fail_for_memory(c->chooser->journal);
}

void configure_take_timed_rrc(configurer *c, const rrc_message *m)
{
    if (!timeline_add(&c->timeline, m, NOTES_AT(c, m->line)))
        journal_fail_for_memory(c->chooser->journal);
}

static void put_in_force(configurer *c, ue_setup *ue, identity who, resolved list, uint64_t version)
{
    ConfigureRequest request = INIT(CONFIGURE_REQUEST);
    request.cell = who.cell;
    request.rnti = who.rnti;
    request.reports = list.reports;
    request.n_reports = list.count;
    problem why;
    if (!engine_configure(c->chooser->engine, &request, &why))
        journal_note(c->chooser->journal, 0, "%s", why.message);
    ue->rrc_version = version;
    ue->timing.slots_per_frame = list.slots_per_frame;
    ue->told = 0;
}

static void apply_owner(configurer *c, ue_setup *ue, identity who, const owner *from)
{
    resolved list;
    if (owners_resolve(&c->owners, from, NULL, &list))
        put_in_force(c, ue, who, list, from->version);
    else
        journal_fail_for_memory(c->chooser->journal);
}

static void apply_epoch(configurer *c, ue_setup *ue, identity who, const epoch *e)
{
    arena_reset(&c->memory);
    const ConfigureRequest *kept =
        message_unpack(DESCRIPTOR(configure_request), e->frame.data + FRAME_HEADER,
                       e->frame.size - FRAME_HEADER, &c->memory);
    if (kept)
        put_in_force(c, ue, who, (resolved){kept->reports, kept->n_reports, e->slots_per_frame},
                     e->version);
    else
        journal_fail_for_memory(c->chooser->journal);
}

void configure_by_guess(configurer *c, ue_setup *ue, identity who)
{
    put_in_force(c, ue, who, (resolved){ue->guessed->reports, ue->guessed->count, 0}, 0);
}

static bool has_reports(const configurer *c, identity who)
{
    return engine_reports(c->chooser->engine, who.cell, who.rnti)->count > 0;
}

/* RRC that names no RNTI serves those that have nothing else. */
static owner *owner_of(const configurer *c, const ue_setup *ue, identity who)
{
    owner *own = table_find(&c->owners.table, who.owner);
    if (own || !table_count(&c->owners.table))
        return own;
    const bool has_other = !ue->rrc_version && !ue->guessed && has_reports(c, who);
    return has_other ? NULL : owners_sole(&c->owners);
}

static owner *follow_rrc(configurer *c, ue_setup *ue, const record *found)
{
    owner *from = owner_of(c, ue, found->who);
    /* A log may have a UE's setup alone, and the capture its reconfigurations too. */
    const epoch *e = table_count(&c->timeline.ues)
                         ? timeline_find(&c->timeline, c->chooser->journal, found)
                         : NULL;
    if (e && e->version != ue->rrc_version) {
        apply_epoch(c, ue, found->who, e);
    } else if (!e && from && from->version != ue->rrc_version) {
        apply_owner(c, ue, found->who, from);
        ue->guesses_left = rrc_has_guesses(&from->rrc) ? GUESSING_PAYLOADS : 0;
    }
    if (ue->rrc_version && ue->guessed) {
        guessed_ue_free(ue->guessed);
        ue->guessed = NULL;
    }
    return e ? NULL : from;
}

bool configure_for(configurer *c, ue_setup *ue, const record *found)
{
    follow_rrc(c, ue, found);
    return !ue->guessed && (has_reports(c, found->who) ||
                            remote_fetch_configuration(c->remote, found->who, &ue->told));
}

/* A Part 2 at rank 1 has the same length with and without an LI, and so proves nothing. */
static void settle_guesses(ue_setup *ue, owner *from, const nrcsi_uci *uci, bool by_length)
{
    for (size_t i = 0; i < nrcsi_uci_report_count(uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(uci, i);
        const nrcsi_plan *plan = nrcsi_report_plan(report);
        if (by_length || !nrcsi_plan_get(plan, NRCSI_PLAN_HAS_PART2, 0) ||
            (nrcsi_report_rank(report) > 1 && !nrcsi_report_omitted(report)))
            rrc_settle_guess(&from->rrc, plan_number(plan));
    }
    if (!rrc_has_guesses(&from->rrc))
        ue->guesses_left = 0;
}

static void try_other_quantities(configurer *c, ue_setup *ue, owner *from, outcome *o)
{
    ue->guesses_left--;
    for (bool more = true; more && !o->uci;) {
        more = rrc_next_guess(&from->rrc);
        from->version = ++c->owners.versions;
        apply_owner(c, ue, o->record->who, from);
        choose_and_decode(c->chooser, &ue->timing, o);
    }
    resolved unused;
    if (o->uci && owners_resolve(&c->owners, from, NOTES_AT(c, o->record->line), &unused))
        settle_guesses(ue, from, o->uci, true);
}

void configure_and_decode(configurer *c, ue_setup *ue, outcome *o)
{
    owner *from = follow_rrc(c, ue, o->record);
    choose_and_decode(c->chooser, &ue->timing, o);
    if (!o->uci && o->why.status == STATUS(UNKNOWN_UE) &&
        remote_fetch_configuration(c->remote, o->record->who, &ue->told))
        choose_and_decode(c->chooser, &ue->timing, o);
    if (!from || !ue->guesses_left)
        return;
    if (o->uci)
        settle_guesses(ue, from, o->uci, false);
    else if (o->why.status == STATUS(PART1_LENGTH) || o->why.status == STATUS(PART2_LENGTH))
        try_other_quantities(c, ue, from, o);
}

void configure_close(configurer *c)
{
    owners_free(&c->owners);
    timeline_free(&c->timeline);
    arena_free(&c->memory);
}
