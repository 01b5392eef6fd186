/* `nrcsi decode`: one JSON answer for each line of JSON. */
#include "backend/backend.h"
#include "cli/cli.h"
#include "formats/json.h"

#include <stdlib.h>

typedef struct decoder {
    backend backend;
    const Configuration *for_daemon; /* a file's reports, which a daemon must be told UE by UE */
    arena memory;
    bool refused;
} decoder;

static json_t *refusal(const problem *why)
{
    json_t *json =
        json_pack("{ssso}", "status", enum_name(DESCRIPTOR(status), (int)why->status).text,
                  "message", json_text(why->message));
    if (*why->field)
        json_object_set_new(json, "field", json_text(why->field));
    return json;
}

/* Takes the UCIs that cannot be read out of a batch, and returns their refusals by place. */
static json_t *set_aside(decoder *d, json_t *request)
{
    json_t *ucis = json_object_get(json_object_get(request, "batch"), "ucis"),
           *aside = json_array();
    for (size_t i = 0, place = 0; i < json_array_size(ucis); place++) {
        problem why;
        if (message_from_json(DESCRIPTOR(uci_request), json_array_get(ucis, i), &d->memory, &why)) {
            i++;
            continue;
        }
        json_array_append_new(aside, json_pack("[Io]", (json_int_t)place, refusal(&why)));
        json_array_remove(ucis, i);
    }
    return aside;
}

static void put_back(json_t *answer, const json_t *aside)
{
    if (json_array_size(aside) && !json_object_get(answer, "answers") &&
        !json_object_get(answer, "message"))
        json_object_set_new(answer, "answers", json_array());
    for (size_t i = 0; i < json_array_size(aside); i++) {
        const json_t *entry = json_array_get(aside, i);
        json_array_insert(json_object_get(answer, "answers"),
                          (size_t)json_integer_value(json_array_get(entry, 0)),
                          json_array_get(entry, 1));
    }
}

/* Gives the file's default reports to a UE for which the daemon has none. */
static bool introduce(decoder *d, uint32_t cell, uint32_t rnti, problem *why)
{
    DescribeRequest question = INIT(DESCRIBE_REQUEST);
    ConfigureRequest configure = INIT(CONFIGURE_REQUEST);
    SET(&question, cell, cell);
    SET(&question, rnti, rnti);
    SET(&configure, cell, cell);
    SET(&configure, rnti, rnti);
    configure.reports = d->for_daemon->reports;
    configure.n_reports = d->for_daemon->n_reports;
    const Response *answer =
        backend_call(&d->backend, &REQUEST_WITH(DESCRIBE, describe, &question), why);
    return answer &&
           (is_ok(answer) ||
            backend_call(&d->backend, &REQUEST_WITH(CONFIGURE, configure, &configure), why));
}

static bool introduce_all(decoder *d, const Request *q, problem *why)
{
    switch (d->for_daemon && d->for_daemon->n_reports ? q->body_case
                                                      : NRCSI__V1__REQUEST__BODY__NOT_SET) {
    case REQUEST(UCI): return q->uci->n_configs || introduce(d, q->uci->cell, q->uci->rnti, why);
    case REQUEST(ENCODE):
        return q->encode->n_configs || introduce(d, q->encode->cell, q->encode->rnti, why);
    case REQUEST(SIZING):
        return q->sizing->n_configs || introduce(d, q->sizing->cell, q->sizing->rnti, why);
    case REQUEST(BATCH):
        for (UciRequest **uci = q->batch->ucis; uci < q->batch->ucis + q->batch->n_ucis; uci++)
            if (!(*uci)->n_configs &&
                !introduce(d, (*uci)->has_cell ? (*uci)->cell : q->batch->cell, (*uci)->rnti, why))
                return false;
        return true;
    default: return true;
    }
}

static bool any_refused(const Response *answer)
{
    bool refused = !is_ok(answer);
    for (size_t i = 0; answer->body_case == RESPONSE(BATCH) && i < answer->batch->n_answers; i++)
        refused |= !is_ok(answer->batch->answers[i]);
    return refused;
}

static const Request *read_request(decoder *d, const json_t *json, const line *l, problem *why)
{
    const Request *request =
        json ? message_from_json(DESCRIPTOR(request), json, &d->memory, why) : NULL;
    if (l->too_long)
        problem_set(why, STATUS(BAD_REQUEST), "", "the line is too long; expected at most %zu MiB",
                    MAX_LINE / MIB);
    if (!request || request->body_case != REQUEST(SUBSCRIBE))
        return request;
    problem_set(why, STATUS(BAD_REQUEST), "subscribe",
                "pushes are not answers to a line; see `nrcsi watch`");
    return NULL;
}

/* False only if the daemon is lost. */
static bool answer_line(decoder *d, const source *from, const line *l, problem *why)
{
    arena_reset(&d->memory);
    json_t *json = json_parse_line(l->text, l->length, why), *aside = set_aside(d, json),
           *reply = NULL;
    const Request *request = read_request(d, json, l, why);
    const Response *answer =
        request && introduce_all(d, request, why) ? backend_call(&d->backend, request, why) : NULL;
    if (answer) {
        reply = message_to_json(&answer->base);
        put_back(reply, aside);
    } else if (!request) {
        problem_prefix(why, "%s:%zu: ", source_name(from), (size_t)l->number);
        reply = refusal(why);
        json_object_set(reply, "id", json_object_get(json, "id"));
    }
    if (reply)
        json_print_line(reply, stdout);
    d->refused |= !answer || any_refused(answer) || json_array_size(aside);
    json_decref(aside);
    json_decref(json);
    return reply != NULL;
}

static bool answer_file(decoder *d, const char *path, problem *why)
{
    source *from = source_open(path, why);
    bool ok = from != NULL;
    for (line l; ok && source_line(from, &l);) {
        const char first = *skip_blanks(l.text);
        ok = ((!first || first == '#') && !l.too_long) || answer_line(d, from, &l, why);
        if (!source_has_line(from))
            fflush(stdout); /* whoever writes the next line may be waiting for this answer */
    }
    if (ok && (source_error(from) || source_truncated(from)))
        ok = REFUSE(why, BAD_REQUEST, "", "%s: %s", source_name(from),
                    source_error(from) ? source_error(from) : "the gzip data is cut off");
    source_close(from);
    return ok;
}

static bool apply_config(decoder *d, const Configuration *file, problem *why)
{
    if (d->backend.engine)
        return engine_load(d->backend.engine, file, why);
    d->for_daemon = file;
    for (size_t i = 0; i < file->n_ues; i++) {
        const Response *answer =
            backend_call(&d->backend, &REQUEST_WITH(CONFIGURE, configure, file->ues[i]), why);
        if (!answer || !is_ok(answer))
            return answer && REFUSE(why, BAD_CONFIG, "", "the daemon refused ues[%zu]: %s", i,
                                    message_of(answer));
    }
    return true;
}

int run_decode(int argc, char **argv)
{
    const char *path = NULL;
    server_options server = {0};
    const option_spec options[] = {
        {"config", "FILE", "reports for UEs that have none of their own", .text = &path},
        SERVER_OPTIONS(&server),
        {0},
    };
    char **files = options_parse(
        &(command_line){"nrcsi decode", "[FILE]",
                        "Reads requests in JSON Lines, and prints one JSON answer for each.", 0, 1,
                        options},
        argc, argv);
    loaded_config config = {0};
    decoder d = {.memory.limit = 256 * MIB};
    problem why;
    int status = path && config_open_or_import(&config, path) ? EXIT_USAGE : EXIT_SUCCESS;
    if (!status && backend_open(&d.backend, &server, &why) &&
        (!path || apply_config(&d, config.file.contents, &why)) &&
        answer_file(&d, *files ? *files : "-", &why))
        status = d.refused ? EXIT_REFUSED : EXIT_SUCCESS;
    else if (!status)
        status = usage_error("%s", why.message);
    backend_close(&d.backend);
    arena_free(&d.memory);
    config_close(&config);
    return status;
}
