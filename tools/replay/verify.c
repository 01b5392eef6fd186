#include "replay/verify.h"

#include "output/progress.h"

#include <stdlib.h>
#include <string.h>

enum { WAITING = 8, FRAMES = 1024 };

/* Our values and the producer's are both kept as claims. Each list has the oldest first. */
typedef struct waiting {
    claim claims[WAITING];
    size_t count;
} waiting;

struct unverified {
    waiting ours, theirs;
    uint32_t highest_slot;
};

static claim take(waiting *w, size_t index)
{
    const claim taken = w->claims[index];
    memmove(w->claims + index, w->claims + index + 1, (--w->count - index) * sizeof taken);
    return taken;
}

/* Returns whether the oldest had to go. */
static bool put(waiting *w, const claim *c)
{
    const bool full = w->count == WAITING;
    if (full)
        take(w, 0);
    w->claims[w->count++] = *c;
    return full;
}

static void compare(verifier *v, const claim *ours, const claim *theirs)
{
    static const char *const names[CLAIM_KEYS] = {"cri", "rank", "li", "cqi", "i11",
                                                  "i12", "i13",  "i2", "X1"};
    v->totals->compared++;
    for (size_t key = 0; key < CLAIM_KEYS; key++) {
        /* Producers print a default for what a report lacks. */
        if (theirs->values[key] < 0 || ours->values[key] == theirs->values[key] ||
            (ours->values[key] < 0 && !theirs->values[key]))
            continue;
        char found[24] = "none";
        if (ours->values[key] >= 0)
            snprintf(found, sizeof found, "%zu", (size_t)ours->values[key]);
        v->totals->differences++;
        progress_hide();
        print_safely(v->journal->file, v->out);
        fprintf(v->out, ":%zu: difference for 0x%04x: %s is %s here, but %zu at line %zu\n",
                (size_t)ours->line, ours->who.rnti, names[key], found, (size_t)theirs->values[key],
                (size_t)theirs->line);
    }
}

/* How many slots `theirs` comes after `ours`, or -1 if they cannot be the same report. */
static long lag(const unverified *ue, const claim *ours, const claim *theirs)
{
    if (!ours->at.known || !theirs->at.known)
        return 0;
    long per_frame = 10;
    while (per_frame <= MAX(ue->highest_slot, theirs->at.slot) && per_frame < 640)
        per_frame *= 2;
    const long slots = (long)((theirs->at.frame - ours->at.frame) % FRAMES) * per_frame +
                       (long)theirs->at.slot - (long)ours->at.slot;
    return slots >= 0 && slots <= (theirs->exact ? 0 : 2 * per_frame) ? slots : -1;
}

static unverified *state_of(verifier *v, unverified **ue)
{
    if (!*ue)
        *ue = calloc(1, sizeof **ue);
    if (!*ue)
        journal_fail_for_memory(v->journal);
    return *ue;
}

/* A scheduler runs this many slots behind the air at most, unless it is held up. */
enum { USUAL_LAG = 8 };

void verify_claim(verifier *v, unverified **ue, const claim *c)
{
    unverified *u = state_of(v, ue);
    if (!u)
        return;
    size_t best = WAITING;
    for (size_t i = 0; i < u->ours.count; i++) {
        const long slots = lag(u, &u->ours.claims[i], c);
        best = slots >= 0 ? i : best;
        if (slots >= 0 && slots <= USUAL_LAG && c->at.known)
            break;
    }
    if (best == WAITING) {
        v->totals->unmatched += put(&u->theirs, c);
        return;
    }
    const claim ours = take(&u->ours, best);
    compare(v, &ours, c);
}

static int64_t joined_x1(const nrcsi_report *report)
{
    static const nrcsi_field fields[] = {NRCSI_FIELD_I11, NRCSI_FIELD_I12, NRCSI_FIELD_I13};
    static const nrcsi_property sizes[] = {NRCSI_PLAN_I11_VALUES, NRCSI_PLAN_I12_VALUES,
                                           NRCSI_PLAN_I13_VALUES};
    int64_t x1 = 0;
    for (size_t i = 0; i < COUNT(fields); i++) {
        for (size_t n = 1;
             n < nrcsi_plan_get(nrcsi_report_plan(report), sizes[i], nrcsi_report_rank(report));
             n *= 2)
            x1 *= 2;
        x1 += nrcsi_report_count(report, fields[i]) ? nrcsi_report_value(report, fields[i], 0) : 0;
    }
    return x1;
}

static void verify_report(verifier *v, unverified *u, const record *found,
                          const nrcsi_report *report)
{
    static const nrcsi_field fields[CLAIM_X1] = {NRCSI_FIELD_CRI, NRCSI_FIELD_RANK, NRCSI_FIELD_LI,
                                                 NRCSI_FIELD_CQI, NRCSI_FIELD_I11,  NRCSI_FIELD_I12,
                                                 NRCSI_FIELD_I13, NRCSI_FIELD_I2};
    claim ours = {.line = found->line,
                  .who = found->who,
                  .at = found->at,
                  .values[CLAIM_X1] = joined_x1(report)};
    for (size_t key = 0; key < COUNT(fields); key++)
        ours.values[key] = nrcsi_report_value(report, fields[key], 0);
    for (size_t i = 0; i < u->theirs.count; i++) {
        const long slots = lag(u, &ours, &u->theirs.claims[i]);
        if (slots >= 0 && slots <= USUAL_LAG) {
            const claim theirs = take(&u->theirs, i);
            compare(v, &ours, &theirs);
            return;
        }
    }
    put(&u->ours, &ours);
}

void verify_payload(verifier *v, unverified **ue, const outcome *o)
{
    unverified *u = state_of(v, ue);
    if (u)
        u->highest_slot = MAX(u->highest_slot, o->record->at.slot);
    for (size_t i = 0; u && o->uci && i < nrcsi_uci_report_count(o->uci); i++)
        if (nrcsi_report_rank(nrcsi_uci_report(o->uci, i)))
            verify_report(v, u, o->record, nrcsi_uci_report(o->uci, i));
}

void verify_finish(verifier *v, unverified **ue)
{
    v->totals->unmatched += *ue ? (*ue)->theirs.count : 0;
    free(*ue);
    *ue = NULL;
}
