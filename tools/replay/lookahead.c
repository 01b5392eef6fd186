#include "replay/lookahead.h"

enum { MAX_HELD = 8192, PATIENCE_NS = 1000000000 };

typedef struct held {
    event event;
    union {
        record record;
        claim claim;
    };
} held;

static journal *journal_of(const lookahead *l)
{
    return l->configurer->chooser->journal;
}

static void pass(lookahead *l, const event *e)
{
    if (!e->record || !e->record->order_in_doubt || e->record->failed ||
        !order_is_reversed(&l->order, journal_of(l), e->record->line)) {
        l->pass(l->context, e);
        return;
    }
    record reversed;
    event turned = *e;
    record_in_other_order(&reversed, e->record);
    turned.record = &reversed;
    l->pass(l->context, &turned);
}

static void guess_for(lookahead *l, ue_setup *ue, const record *found)
{
    guess_text said;
    if (!ue->guessed || !guess_is_pending(ue->guessed, found))
        return;
    if (!guess_settle(&l->guesser, ue->guessed, found, &said))
        journal_fail_for_memory(journal_of(l));
    for (size_t i = 0; i < said.count; i++)
        journal_note(journal_of(l), found->line, "0x%04x: %s", found->who.rnti, said.text[i]);
    configure_by_guess(l->configurer, ue, found->who);
}

void lookahead_flush(lookahead *l)
{
    for (held *h = (held *)l->held.data; l->held.size; l->held.size -= sizeof *h, h++) {
        h->event.record = h->event.record ? &h->record : NULL;
        h->event.claim = h->event.claim ? &h->claim : NULL;
        if (h->event.record)
            guess_for(l, h->event.setup, &h->record);
        pass(l, &h->event);
    }
    l->awaits_guess = false;
}

void lookahead_idle(lookahead *l)
{
    if (l->held.size && now_ns() - l->held_since_ns > PATIENCE_NS)
        lookahead_flush(l);
}

/*
 * A record's request is valid only during the call, so a record that depends on it cannot be held
 * back.
 */
static bool can_wait(const event *e)
{
    const UciRequest *q = e->record ? e->record->request : NULL;
    return !q || (!q->n_reports && !q->n_configs && !q->n_sub_configs && !q->output);
}

static void hold(lookahead *l, const event *e)
{
    held *h = (held *)buffer_reserve(&l->held, sizeof *h);
    if (!h) {
        journal_fail_for_memory(journal_of(l));
        return;
    }
    if (!l->held.size)
        l->held_since_ns = now_ns();
    l->held.size += sizeof *h;
    h->event = *e;
    if (e->record) {
        h->record = *e->record;
        h->record.request = NULL;
    } else if (e->claim) {
        h->claim = *e->claim;
    }
}

/* Returns whether the payload must wait. */
static bool study(lookahead *l, ue_order *order, const event *e)
{
    const chooser *c = l->configurer->chooser;
    const record *found = e->record;
    const bool weighs = found->order_may_vary && !l->order.is_settled;
    if (found->failed || (!weighs && !c->options->guess))
        return false;
    if (configure_for(l->configurer, e->setup, found)) {
        if (weighs)
            order_weigh(&l->order, order, c, e->setup->timing, found);
        return found->order_in_doubt && !l->order.is_settled;
    }
    if (!c->options->guess || !can_wait(e))
        return false;
    outcome o;
    outcome_begin(&o, found, c->options);
    if (!guess_add(&e->setup->guessed, found, o.request.ack_bits + o.request.sr_bits))
        journal_fail_for_memory(c->journal);
    l->awaits_guess |= e->setup->guessed && guess_is_pending(e->setup->guessed, found);
    return l->awaits_guess;
}

void lookahead_take(lookahead *l, ue_order *order, const event *e)
{
    if (e->claim && !l->order.is_settled)
        order_weigh_claim(&l->order, order, e->claim);
    const bool must_wait = e->record && study(l, order, e);
    if (l->held.size && ((l->order.is_settled && !l->awaits_guess) || !can_wait(e)))
        lookahead_flush(l);
    if (!can_wait(e) || (!must_wait && !l->held.size))
        pass(l, e);
    else
        hold(l, e);
    if (l->held.size == MAX_HELD * sizeof(held))
        lookahead_flush(l);
    else if (l->configurer->chooser->options->follow)
        lookahead_idle(l);
}

void lookahead_close(lookahead *l)
{
    buffer_free(&l->held);
    guesser_free(&l->guesser);
}
