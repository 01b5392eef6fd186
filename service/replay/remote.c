/* Replay into a daemon. Requests are pipelined, and their id is their line. */
#include "replay/replay.h"

#include "text/progress.h"

enum { WINDOW = 128 };

void remote_drain(replay *r, size_t down_to)
{
    for (problem why; r->in_flight > down_to && !r->failed; r->in_flight--) {
        const Response *answer = backend_await(&r->remote, &why);
        if (!answer) {
            replay_fail(r, &why);
        } else if (!is_ok(answer) && (answer->id || !answer->has_id)) {
            progress_hide();
            complain("%s:%zu: the daemon refused it: %s", r->file, (size_t)answer->id,
                     message_of(answer));
            r->totals.bad_lines++;
        }
    }
}

void remote_post(replay *r, Request *request, uint64_t line_number)
{
    problem why;
    SET(request, id, line_number);
    if (r->in_flight == WINDOW)
        remote_drain(r, WINDOW / 2);
    if (!r->failed && !backend_send(&r->remote, request, &why))
        replay_fail(r, &why);
    r->in_flight++;
}

static const Response *call(replay *r, backend *b, const Request *request)
{
    problem why;
    if (b == &r->remote)
        remote_drain(r, 0);
    const Response *answer = r->failed ? NULL : backend_call(b, request, &why);
    if (!answer && !r->failed)
        replay_fail(r, &why);
    return answer;
}

/* What one side has for a UE, as a request for the other. False if it has nothing. */
static bool describe(replay *r, backend *b, identity who, ConfigureRequest *out)
{
    DescribeRequest question = INIT(DESCRIBE_REQUEST);
    SET(&question, cell, who.cell);
    SET(&question, rnti, who.rnti);
    const Response *answer = call(r, b, &REQUEST_WITH(DESCRIBE, describe, &question));
    if (!answer || answer->body_case != RESPONSE(DESCRIBE))
        return false;
    *out = (ConfigureRequest)INIT(CONFIGURE_REQUEST);
    SET(out, cell, who.cell);
    SET(out, rnti, who.rnti);
    out->reports = answer->describe->reports;
    out->n_reports = answer->describe->n_reports;
    return true;
}

bool remote_fetch_configuration(replay *r, identity who)
{
    ConfigureRequest request;
    problem why;
    return describe(r, &r->remote, who, &request) &&
           engine_configure(r->local.engine, &request, &why);
}

const Response *remote_send(replay *r, seen_ue *ue, const outcome *o, bool wait)
{
    ConfigureRequest configuration;
    if (!ue->daemon_has_it && describe(r, &r->local, o->record->who, &configuration)) {
        remote_post(r, &REQUEST_WITH(CONFIGURE, configure, &configuration), o->record->line);
        ue->daemon_has_it = true;
    }
    Request request = REQUEST_WITH(UCI, uci, (UciRequest *)&o->request);
    if (wait)
        return call(r, &r->remote, &request);
    /* A refusal that was already printed here has the id 0, so that it is not printed twice. */
    remote_post(r, &request, o->uci ? o->record->line : 0);
    return NULL;
}
