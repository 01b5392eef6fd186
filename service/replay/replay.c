/* Takes each payload of a log from its filters to its outputs. */
#include "replay/replay.h"

#include "text/config_file.h"
#include "text/progress.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NOTES = 200 };

void replay_note(replay *r, uint64_t line_number, const char *text)
{
    const size_t length = strlen(text);
    if (table_count(&r->notes) == MAX_NOTES || table_find_bytes(&r->notes, text, length))
        return;
    table_entry *entry = calloc(1, sizeof *entry + length + 1);
    const char *key = entry ? memcpy(entry + 1, text, length + 1) : NULL;
    if (!key || !table_add_bytes(&r->notes, entry, key, length))
        free(entry);
    progress_hide(); /* NOLINT(clang-analyzer-unix.Malloc): the table owns the entry */
    complain("%s:%zu: note: %s%s", r->file, (size_t)line_number, text,
             table_count(&r->notes) == MAX_NOTES ? " (and no more notes)" : "");
}

void replay_fail(replay *r, const problem *why)
{
    progress_hide();
    complain("%s", why->message);
    r->failed = true;
}

void replay_fail_for_memory(replay *r)
{
    problem why;
    (void)NO_MEMORY(&why);
    replay_fail(r, &why);
}

static void take_remark(void *context, severity level, uint64_t line_number, const char *text)
{
    replay *r = context;
    if (level == NOTE) {
        replay_note(r, line_number, text);
        return;
    }
    progress_hide();
    complain("%s:%zu: %s", r->file, (size_t)line_number, text);
    r->totals.bad_lines++;
}

static seen_ue *wanted_ue(replay *r, identity who)
{
    bool wanted = !r->options->rnti_count;
    for (size_t i = 0; i < r->options->rnti_count; i++)
        wanted |= r->options->rntis[i] == who.rnti;
    if (!wanted || r->failed)
        return NULL;
    seen_ue *ue = table_obtain(&r->ues, ue_key(who.cell, who.rnti), sizeof *ue);
    if (!ue)
        replay_fail_for_memory(r);
    return ue;
}

/* Seconds since the first payload: by the log's clock, or else by its frame numbers. Both wrap. */
static double elapsed(replay *r, const record *found, log_time t)
{
    const double cycle = t.kind == TIME_OF_DAY ? SECONDS_PER_DAY : t.kind ? 0 : 10.24;
    const unsigned slots = r->options->slots_per_frame ? r->options->slots_per_frame : 20;
    double seconds = t.kind ? t.seconds : 0.01 * (found->at.frame + (double)found->at.slot / slots);
    if (!r->first_ns) {
        r->first_ns = now_ns();
        r->first_seconds = seconds;
    } else if (cycle > 0) {
        seconds += cycle * round((r->last_seconds - seconds) / cycle);
    }
    r->last_seconds = seconds;
    return seconds - r->first_seconds;
}

/* A bare number counts from the first payload, unless the log's times are bare numbers too. */
static double after_bound(log_time t, double seconds, log_time bound)
{
    return bound.kind == TIME_SECONDS && t.kind != TIME_SECONDS ? seconds - bound.seconds
                                                                : log_time_after(t, bound);
}

static bool is_in_window(replay *r, const record *found, double *seconds)
{
    const replay_options *o = r->options;
    if (!o->from.kind && !o->to.kind && o->speed == 0 && !o->html)
        return true;
    const log_time t = log_time_parse(found->time);
    *seconds = elapsed(r, found, t);
    if (!t.kind && (o->from.kind > TIME_SECONDS || o->to.kind > TIME_SECONDS)) {
        replay_note(r, found->line, "payloads without a time are outside --from and --to");
        return false;
    }
    return (!o->from.kind || after_bound(t, *seconds, o->from) >= 0) &&
           (!o->to.kind || after_bound(t, *seconds, o->to) <= 0);
}

static void keep_pace(replay *r, double seconds)
{
    if (!r->totals.all.payloads) /* what the filters skipped takes no time */
        r->first_ns = now_ns() - (int64_t)(fmin(fmax(seconds / r->options->speed, 0), 1e9) * 1e9);
    const double wait = seconds / r->options->speed - (double)(now_ns() - r->first_ns) * 1e-9;
    if (wait <= 0)
        return;
    fflush(stdout);
    nanosleep(&(struct timespec){(time_t)fmin(wait, 1e9), (long)(fmod(wait, 1) * 1e9)}, NULL);
}

static void begin_outcome(const replay *r, outcome *o, const record *found)
{
    static Output indices_only = {PROTOBUF_C_MESSAGE_INIT(DESCRIPTOR(output)),
                                  .has_indices_only = true, .indices_only = true};
    UciRequest *q = &o->request;
    o->record = found;
    o->uci = NULL;
    o->has_request = false;
    *q = found->request ? *found->request : (UciRequest)INIT(UCI_REQUEST);
    SET(q, cell, found->who.cell);
    SET(q, rnti, found->who.rnti);
    q->has_frame = q->has_slot = found->at.known;
    q->frame = found->at.frame;
    q->slot = found->at.slot;
    q->has_pucch_format = true;
    o->part1 = bits_over(found->part1.bytes, found->part1.length);
    o->part2 = bits_over(found->part2.bytes, found->part2.length);
    q->part1 = &o->part1;
    q->part2 = &o->part2;
    if (r->options->indices_only || r->options->style != STYLE_JSON)
        q->output = &indices_only;
}

static const Response *answer_of(replay *r, seen_ue *ue, outcome *o)
{
    const bool wanted = r->options->style == STYLE_JSON;
    problem why;
    if (!o->has_request)
        return NULL;
    if (r->remote.client)
        return remote_send(r, ue, o, wanted);
    const Response *answer =
        wanted ? backend_call(&r->local, &REQUEST_WITH(UCI, uci, &o->request), &why) : NULL;
    if (wanted && !answer)
        replay_fail(r, &why);
    return answer;
}

static void advise(outcome *o)
{
    const size_t used = strlen(o->why.message);
    if (o->why.status == STATUS(UNKNOWN_UE))
        snprintf(o->why.message + used, sizeof o->why.message - used,
                 " by RRC earlier in the log; give --config (`nrcsi import` makes one from any RRC "
                 "message)");
}

static void take_payload(void *context, const record *found)
{
    replay *r = context;
    double seconds = 0;
    seen_ue *ue = is_in_window(r, found, &seconds) ? wanted_ue(r, found->who) : NULL;
    if (!ue)
        return;
    if (r->options->speed > 0)
        keep_pace(r, seconds);
    outcome o;
    begin_outcome(r, &o, found);
    if (!found->failed)
        configure_and_decode(r, ue, &o);
    const bool refused = !found->failed && !o.uci;
    if (refused && found->maybe_cut &&
        (o.why.status == STATUS(PART1_LENGTH) || o.why.status == STATUS(PART2_LENGTH))) {
        problem_prefix(&o.why, "the last line seems cut off, and is skipped: ");
        replay_note(r, found->line, o.why.message);
        return;
    }
    if (refused)
        advise(&o);
    count_outcome(r, ue, &o);
    if (r->options->html)
        history_add(r, ue, &o, seconds);
    const Response *answer = answer_of(r, ue, &o);
    if (answer && o.uci && !is_ok(answer))
        r->totals.bad_lines++;
    if (!r->failed)
        print_outcome(r, &o, answer);
    if (r->options->verify)
        verify_payload(r, ue, &o);
}

static void take_claim(void *context, const claim *c)
{
    seen_ue *ue = wanted_ue(context, c->who);
    if (ue)
        verify_claim(context, ue, c);
}

static void take_request(void *context, uint64_t line_number, const Request *request)
{
    replay *r = context;
    problem why;
    const Response *answer = backend_call(&r->local, request, &why);
    if (!answer) {
        replay_fail(r, &why);
    } else if (!is_ok(answer)) {
        take_remark(r, ERROR, line_number, message_of(answer));
    } else if (r->remote.client) {
        Request copy = *request;
        remote_post(r, &copy, line_number);
    }
}

static bool take_progress(void *context, double fraction)
{
    const replay *r = context;
    progress_show(fraction, r->totals.all.payloads, "payloads");
    return !r->failed;
}

static void read_file(replay *r, const char *path)
{
    const replay_options *o = r->options;
    const sink to = {take_payload,
                     o->verify ? take_claim : NULL,
                     o->no_rrc ? NULL : replay_take_rrc,
                     take_request,
                     take_remark,
                     take_progress,
                     r};
    problem why;
    source *from = source_open(path, &why);
    r->file = from ? source_name(from) : path;
    if (from && source_progress(from) < 0) /* a pipe may be followed live */
        setvbuf(stdout, NULL, _IOLBF, 0);
    const bool ok = from && ingest(from, &o->ingest, &to, &why);
    remote_drain(r, 0);
    source_close(from);
    progress_hide();
    if (!ok) {
        complain("%s", why.message);
        r->unreadable = true;
    }
}

static bool open_backends(replay *r, problem *why)
{
    r->local.engine = engine_new((engine_options){.forget_csi = true});
    if (!r->local.engine)
        return NO_MEMORY(why);
    config_file file = {0};
    const bool ok =
        !r->options->config || config_file_load(&file, r->options->config, r->local.engine, why);
    config_file_free(&file);
    return ok &&
           (!r->options->server.address || backend_open(&r->remote, &r->options->server, why));
}

static bool write_page(const replay *r, char *const *paths)
{
    FILE *out = fopen(r->options->html, "w");
    const bool written = out && html_write(r, paths, out);
    if (out && fclose(out) == 0 && written)
        return true;
    complain("%s: %s", r->options->html, strerror(errno));
    return false;
}

static int finish(replay *r, char *const *paths)
{
    const totals *t = &r->totals;
    for (seen_ue *ue = table_first(&r->ues); ue; ue = table_next(&ue->entry))
        verify_finish(r, ue);
    const bool filtered = r->options->rnti_count || r->options->from.kind || r->options->to.kind;
    if (!t->all.payloads && !t->bad_lines && !r->unreadable)
        complain(filtered ? "no CSI payload passes the filters"
                          : "no CSI payload found, only RRC, which `nrcsi import` turns into a "
                            "configuration");
    if (t->all.payloads)
        print_summary(r, side_stream(r));
    if ((r->options->html && !write_page(r, paths)) || r->failed || r->unreadable ||
        (!t->all.payloads && !t->bad_lines && !filtered))
        return EXIT_USAGE;
    return t->all.refused || t->bad_lines || t->differences ? EXIT_REFUSED : EXIT_SUCCESS;
}

static void release_ue(void *entry)
{
    seen_ue *ue = entry;
    free(ue->unverified);
    free(ue->history);
}

int replay_files(const replay_options *options, char *const *paths)
{
    replay r = {.options = options, .owners.bwp = options->bwp};
    problem why;
    int status;
    if (open_backends(&r, &why)) {
        print_heading(&r);
        for (char *const *path = paths; *path && !r.failed; path++)
            read_file(&r, *path);
        status = finish(&r, paths);
    } else {
        status = usage_error("%s", why.message);
    }
    table_clear(&r.ues, release_ue);
    table_clear(&r.notes, NULL);
    owners_free(&r.owners);
    backend_close(&r.local);
    backend_close(&r.remote);
    return status;
}
