#include "replay/remote.h"

enum { RETRY_NS = 50000000 };

bool remote_open(remote *r, problem *why)
{
    r->connection = r->options->server.address != NULL;
    return !r->connection || backend_open(&r->daemon, &r->options->server, why);
}

void remote_close(remote *r)
{
    if (r->unsent)
        complain("%zu payloads came while the daemon was away, and were not sent",
                 (size_t)r->unsent);
    backend_close(&r->daemon);
}

/* Beside a running gNB the daemon may restart; a replay of files has no reason to go on. */
static void lose(remote *r, const problem *why)
{
    r->in_flight = 0;
    if (!r->options->follow) {
        journal_fail(r->journal, why);
        return;
    }
    complain("%s; connecting again", why->message);
    backend_close(&r->daemon);
    r->daemon = (backend){0};
    r->retry_ns = 0;
}

static bool is_connected(remote *r)
{
    problem why;
    if (r->daemon.client || !r->connection || now_ns() < r->retry_ns)
        return r->daemon.client && !r->journal->failed;
    r->retry_ns = now_ns() + RETRY_NS;
    if (!backend_open(&r->daemon, &r->options->server, &why)) {
        backend_close(&r->daemon);
        r->daemon = (backend){0};
        return false;
    }
    complain("the daemon is back");
    r->connection++;
    return true;
}

static void check_answer(remote *r, const Response *answer)
{
    char text[640];
    if (is_ok(answer) || (answer->has_id && !answer->id))
        return;
    snprintf(text, sizeof text, "the daemon refused it: %s", message_of(answer));
    journal_error(r->journal, answer->id, text);
}

void remote_drain(remote *r, size_t down_to)
{
    for (problem why; r->in_flight > down_to;) {
        const uint64_t id = r->ids[(r->posted - r->in_flight) % REMOTE_WINDOW];
        const Response *answer = backend_await_id(&r->daemon, id, &why);
        r->in_flight--;
        if (answer)
            check_answer(r, answer);
        else
            lose(r, &why);
    }
}

void remote_post(remote *r, Request *request, uint64_t line_number)
{
    problem why;
    SET(request, id, line_number);
    if (r->in_flight == REMOTE_WINDOW)
        remote_drain(r, REMOTE_WINDOW / 2);
    if (!is_connected(r))
        return;
    r->in_flight++;
    r->ids[r->posted++ % REMOTE_WINDOW] = line_number;
    if (!backend_send(&r->daemon, request, &why))
        lose(r, &why);
}

static const Response *call(remote *r, backend *b, const Request *request)
{
    problem why;
    if (b == &r->daemon)
        remote_drain(r, 0);
    if (!b->engine && (!b->client || r->journal->failed))
        return NULL;
    const Response *answer = backend_call(b, request, &why);
    if (!answer && b->engine)
        journal_fail(r->journal, &why);
    else if (!answer)
        lose(r, &why);
    return answer;
}

/* What one side has for a UE, as a request for the other. False if it has nothing. */
static bool describe(remote *r, backend *b, identity who, ConfigureRequest *out)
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

bool remote_fetch_configuration(remote *r, identity who, uint64_t *told)
{
    ConfigureRequest request;
    problem why;
    if (!is_connected(r) || !describe(r, &r->daemon, who, &request) ||
        !engine_configure(r->local->engine, &request, &why))
        return false;
    *told = r->connection;
    return true;
}

static const Response *send_once(remote *r, uint64_t *told, const outcome *o, bool wait)
{
    ConfigureRequest configuration;
    if (*told != r->connection && describe(r, r->local, o->record->who, &configuration)) {
        *told = r->connection;
        remote_post(r, &REQUEST_WITH(CONFIGURE, configure, &configuration), o->record->line);
    }
    Request request = REQUEST_WITH(UCI, uci, (UciRequest *)&o->request);
    if (wait)
        return call(r, &r->daemon, &request);
    /* A refusal that was already printed here has the id 0, so that it is not printed twice. */
    remote_post(r, &request, o->uci ? o->record->line : 0);
    if (r->options->follow)
        remote_drain(r, 0);
    return NULL;
}

const Response *remote_send(remote *r, uint64_t *told, const outcome *o, bool wait)
{
    /* A restart shows only when the old connection is used, so the payload gets a second try. */
    for (int attempt = 0; attempt < 2 && is_connected(r); attempt++) {
        const uint64_t connection = r->connection;
        const Response *answer = send_once(r, told, o, wait);
        if (r->daemon.client && r->connection == connection)
            return answer;
    }
    r->unsent += !r->journal->failed;
    return wait ? call(r, r->local, &REQUEST_WITH(UCI, uci, (UciRequest *)&o->request)) : NULL;
}
