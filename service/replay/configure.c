/* Gives each UE the configuration that the log's RRC has for it. */
#include "replay/replay.h"

enum { GUESSING_PAYLOADS = 16 };

typedef struct remark_place {
    replay *replay;
    uint64_t line;
} remark_place;

/* A report that is left out matters only if it is sent, and then its payloads are refused. */
static void note_remark(void *context, bool loses, const char *text)
{
    (void)loses;
    const remark_place *place = context;
    replay_note(place->replay, place->line, text);
}

void replay_take_rrc(void *context, uint64_t line_number, identity who, bool fresh,
                     const node *message)
{
    replay *r = context;
    const remarks to = {note_remark, &(remark_place){r, line_number}};
    const owner *o = owners_apply(&r->owners, who, fresh, message, &to);
    resolved unused; /* for its remarks, which belong to this line */
    if (!o || !owners_resolve(&r->owners, o, &to, &unused))
        replay_fail_for_memory(r);
}

static void apply(replay *r, seen_ue *ue, identity who, const owner *from, const remarks *to)
{
    resolved list;
    if (!owners_resolve(&r->owners, from, to, &list)) {
        replay_fail_for_memory(r);
        return;
    }
    ConfigureRequest request = INIT(CONFIGURE_REQUEST);
    request.cell = who.cell;
    request.rnti = who.rnti;
    request.reports = list.reports;
    request.n_reports = list.count;
    problem why;
    if (!engine_configure(r->local.engine, &request, &why))
        replay_note(r, 0, why.message);
    ue->rrc_version = from->version;
    ue->slots_per_frame = list.slots_per_frame;
    ue->daemon_has_it = false;
}

/* RRC that names no UE serves those that have nothing else. */
static owner *owner_of(const replay *r, const seen_ue *ue, identity who)
{
    owner *own = table_find(&r->owners.table, who.owner);
    if (own || !table_count(&r->owners.table))
        return own;
    owner *anyone = table_find(&r->owners.table, ANY_UE);
    const bool has_other =
        !ue->rrc_version && engine_reports(r->local.engine, who.cell, who.rnti)->count;
    return anyone && anyone->rrc.count && !has_other ? anyone : NULL;
}

/* A Part 2 at rank 1 has the same length with and without an LI, and so proves nothing. */
static void settle_guesses(seen_ue *ue, owner *from, const nrcsi_uci *uci, bool by_length)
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

static void try_other_quantities(replay *r, seen_ue *ue, owner *from, outcome *o)
{
    ue->guesses_left--;
    for (bool more = true; more && !o->uci;) {
        more = rrc_next_guess(&from->rrc);
        from->version = ++r->owners.versions;
        apply(r, ue, o->record->who, from, NULL);
        choose_and_decode(r, ue, o);
    }
    resolved unused;
    if (o->uci &&
        owners_resolve(&r->owners, from,
                       &(remarks){note_remark, &(remark_place){r, o->record->line}}, &unused))
        settle_guesses(ue, from, o->uci, true);
}

void configure_and_decode(replay *r, seen_ue *ue, outcome *o)
{
    const identity who = o->record->who;
    owner *from = owner_of(r, ue, who);
    if (from && from->version != ue->rrc_version) {
        apply(r, ue, who, from, NULL);
        ue->guesses_left = rrc_has_guesses(&from->rrc) ? GUESSING_PAYLOADS : 0;
    }
    choose_and_decode(r, ue, o);
    if (!o->uci && o->why.status == STATUS(UNKNOWN_UE) && r->remote.client &&
        remote_fetch_configuration(r, who)) {
        ue->daemon_has_it = true;
        choose_and_decode(r, ue, o);
    }
    if (!from || !ue->guesses_left)
        return;
    if (o->uci)
        settle_guesses(ue, from, o->uci, false);
    else if (o->why.status == STATUS(PART1_LENGTH) || o->why.status == STATUS(PART2_LENGTH))
        try_other_quantities(r, ue, from, o);
}
