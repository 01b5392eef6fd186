/* The `fetch` request. A large answer is written in slices, from a copy of the UE's CSI. */
#include "engine/answer.h"

#include <stdlib.h>

/* About a slice's worth of weights. */
#define STEP_SIZE (256 * KIB)

typedef struct long_fetch {
    csi_body body;
    ue ue;
    stored_csi csi[];
} long_fetch;

void long_fetch_end(engine *e, task *t)
{
    for (size_t i = 0; t->fetch && i < t->fetch->ue.csi_count; i++)
        stored_csi_free(e, &t->fetch->csi[i]);
    free(t->fetch);
    t->fetch = NULL;
}

/* Returns false if memory runs out. */
static bool long_fetch_begin(engine *e, task *t, const ue *u, csi_body body)
{
    long_fetch *f = t->fetch = malloc(sizeof *f + u->csi_count * sizeof *f->csi);
    if (!f)
        return false;
    f->body = body;
    f->ue = (ue){.csi = f->csi};
    for (size_t i = 0; i < u->csi_count; i++, f->ue.csi_count++)
        if (!stored_csi_copy(&f->csi[i], &u->csi[i], false)) {
            long_fetch_end(e, t);
            return false;
        }
    return true;
}

static progress long_fetch_advance(engine *e, task *t, int64_t until_ns, buffer *out, problem *why)
{
    long_fetch *f = t->fetch;
    bool ok = true;
    while (ok && has_reports_since(&f->ue, f->body.since)) {
        const size_t size = out->size - t->frame;
        ok = size <= e->answer_limit
                 ? csi_add_reports(e, &f->body, out, &f->ue, STEP_SIZE) || NO_MEMORY(why)
                 : refuse_answer_size(size, e->answer_limit, "output", why);
        if (ok && is_past(until_ns))
            return TASK_UNFINISHED;
    }
    ok = ok && (csi_end(&f->body, out) || NO_MEMORY(why));
    long_fetch_end(e, t);
    return (progress)ok;
}

progress handle_fetch(engine *e, task *t, int64_t until_ns, buffer *out, problem *why)
{
    if (t->fetch)
        return long_fetch_advance(e, t, until_ns, out, why);
    const FetchRequest *request = t->request->fetch;
    const ue silent = {.entry.key = ue_key(request->cell, request->rnti)};
    const ue *u = ue_find(e, request->cell, request->rnti);
    csi_body body = {0};
    if (!output_of(request->output, &body.how, why))
        return TASK_FAILED;
    if (!u && !e->defaults.count)
        return (progress)refuse_unknown_ue(request->cell, request->rnti, why);
    u = u ? u : &silent;
    const size_t size = csi_size_bound(u, body.how);
    if (size > MAX_ANSWER && !body.how.indices_only)
        return (progress)refuse_answer_size(size, MAX_ANSWER, "output", why);
    if (!answer_status(out, NULL) || !csi_begin(&body, out, RESPONSE(FETCH), u))
        return (progress)NO_MEMORY(why);
    if (size <= STEP_SIZE)
        return (progress)((csi_add_reports(e, &body, out, u, SIZE_MAX) && csi_end(&body, out)) ||
                          NO_MEMORY(why));
    return long_fetch_begin(e, t, u, body) ? long_fetch_advance(e, t, until_ns, out, why)
                                           : (progress)NO_MEMORY(why);
}
