/* Joins the stages, and takes each file through them. */
#include "formats/config_file.h"
#include "output/output_file.h"
#include "output/progress.h"
#include "page/page.h"
#include "replay/detect.h"
#include "replay/diagnose.h"
#include "replay/filter.h"
#include "replay/html.h"
#include "replay/inputs.h"
#include "replay/lookahead.h"
#include "replay/npz.h"
#include "replay/print.h"
#include "replay/verify.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* How many different refusals are printed under --summary. */
enum { QUIET_REFUSALS = 10, DIAGNOSES_PER_UE = 64 };

/* What each stage keeps of a UE. */
typedef struct seen_ue {
    tallied_ue counted;
    ue_setup setup;
    ue_order order;
    ue_detector detector;
    unsigned diagnoses;
    unverified *unverified;
} seen_ue;

typedef struct replay {
    const replay_options *options;
    backend local;
    table ues;
    journal journal;
    filter filter;
    lookahead lookahead;
    configurer configurer;
    chooser chooser;
    diagnosis diagnosis;
    totals totals;
    log_position latest; /* of the payload with the latest time */
    html *html;          /* each NULL unless it is wanted */
    npz *npz;
    output_file html_file, npz_file;
    const input_file *file; /* in hand */
    remote remote;
    verifier verifier;
    size_t refusals_shown;
    bool unreadable; /* some file was */
} replay;

static const Response *answer_of(replay *r, seen_ue *ue, outcome *o)
{
    const bool wanted = r->options->style == STYLE_JSON;
    problem why;
    if (!o->has_request)
        return NULL;
    if (r->remote.connection)
        return remote_send(&r->remote, &ue->setup.told, o, wanted);
    const Response *answer =
        wanted ? backend_call(&r->local, &REQUEST_WITH(UCI, uci, &o->request), &why) : NULL;
    if (wanted && !answer)
        journal_fail(&r->journal, &why);
    return answer;
}

/* Returns whether it is to be printed. */
static bool take_refusal(replay *r, seen_ue *ue, outcome *o)
{
    const style how = r->options->style;
    const bool is_unknown = o->why.status == STATUS(UNKNOWN_UE);
    if (!is_for_machines(how) &&
        (journal_repeats(&r->journal, o->record->line, ue->counted.entry.key, o->why.message) ||
         (how == STYLE_SUMMARY && !is_unknown && r->refusals_shown++ >= QUIET_REFUSALS)))
        return false;
    const bool is_explained =
        ue->setup.is_on_several || (!o->has_request && o->why.status == STATUS(UNKNOWN_REPORT));
    if (is_unknown || (!is_explained && ue->diagnoses++ < DIAGNOSES_PER_UE))
        diagnose_refusal(&r->chooser, ue->setup.timing, o);
    return true;
}

/* Returns whether the payload counts. */
static bool note_oddities(replay *r, const outcome *o)
{
    const record *found = o->record;
    if (is_refused(o) && found->maybe_cut &&
        (o->why.status == STATUS(PART1_LENGTH) || o->why.status == STATUS(PART2_LENGTH))) {
        journal_note(&r->journal, found->line, "the last line seems cut off, and is skipped: %s",
                     o->why.message);
        return false;
    }
    if (found->part1.has_strays || found->part2.has_strays)
        journal_note(
            &r->journal, found->line,
            "a payload has set bits beyond its length, which are not read; is --bit-order right?");
    if (o->uci && found->part2_failed)
        journal_note(&r->journal, found->line,
                     "Part 2 failed after a good Part 1, whose rank and CQI stand; on a PHY that "
                     "does not predict omission, a UE that omits looks like this");
    return true;
}

static bool look_for_events(replay *r, seen_ue *ue, const outcome *o, double seconds)
{
    const record *found = o->record;
    log_position at = {r->journal.file, found->line, r->totals.all.payloads, seconds,
                       .has_clock = r->filter.last.kind || found->at.known};
    memcpy(at.time, found->time, sizeof at.time);
    if (seconds >= r->latest.seconds)
        r->latest = at;
    if (ue->setup.is_reconfigured && ue->detector.last.number)
        detect_reconfiguration(ue->counted.entry.key, &at, &r->totals.events);
    ue->setup.is_reconfigured = false;
    return detect_payload(&ue->detector, o, &at, &r->totals.events);
}

static void run_payload(replay *r, seen_ue *ue, const record *found, double seconds)
{
    outcome o;
    filter_keep_pace(&r->filter, seconds);
    outcome_begin(&o, found, r->options);
    if (!found->failed)
        configure_and_decode(&r->configurer, &ue->setup, &o);
    if (!note_oddities(r, &o))
        return;
    const bool is_shown =
        is_refused(&o) ? take_refusal(r, ue, &o) : r->options->style != STYLE_SUMMARY;
    count_outcome(&r->totals, &ue->counted.tally, &o);
    if (!look_for_events(r, ue, &o, seconds) ||
        (r->html && !html_add(r->html, &r->chooser, r->journal.file, &o, seconds)))
        journal_fail_for_memory(&r->journal);
    problem why;
    if (r->npz && !npz_add(r->npz, r->file->place, &o, seconds, &why))
        journal_fail(&r->journal, &why);
    const Response *answer = answer_of(r, ue, &o);
    if (answer && o.uci && !is_ok(answer))
        r->journal.bad_lines++;
    if (is_shown && !r->journal.failed)
        print_outcome(r->options, r->journal.file, &o, answer);
    if (r->options->verify)
        verify_payload(&r->verifier, &ue->unverified, &o);
    if (o.uci && !is_clean(&o))
        diagnose_warning(&r->diagnosis, &r->chooser, ue->setup.timing, &o);
}

static void run_event(void *context, const event *e)
{
    replay *r = context;
    seen_ue *ue = e->ue;
    if (e->record && !r->journal.failed)
        run_payload(r, ue, e->record, e->seconds);
    else if (e->claim && r->options->verify)
        verify_claim(&r->verifier, &ue->unverified, e->claim);
}

static void take_event(replay *r, identity who, event e)
{
    seen_ue *ue = e.ue = table_obtain(&r->ues, ue_key(who.cell, who.rnti), sizeof *ue);
    if (!ue) {
        journal_fail_for_memory(&r->journal);
        return;
    }
    e.setup = &ue->setup;
    lookahead_take(&r->lookahead, &ue->order, &e);
}

static void take_payload(void *context, const record *found)
{
    replay *r = context;
    double seconds = 0;
    if (!r->journal.failed && filter_wants(&r->filter, found, &seconds))
        take_event(r, found->who, (event){.record = found, .seconds = seconds});
}

static void take_claim(void *context, const claim *c)
{
    replay *r = context;
    if (filter_wants_ue(&r->filter, c->who))
        take_event(r, c->who, (event){.claim = c});
}

static bool wants_claims(void *context)
{
    const replay *r = context;
    return r->options->verify || r->lookahead.held.size;
}

static void take_rrc(void *context, const rrc_message *m)
{
    replay *r = context;
    lookahead_flush(&r->lookahead);
    configure_take_rrc(&r->configurer, m);
}

static void take_timed_rrc(void *context, const rrc_message *m)
{
    replay *r = context;
    configure_take_timed_rrc(&r->configurer, m, r->file->role == RRC_LOG);
}

static void take_request(void *context, uint64_t line_number, const Request *request)
{
    replay *r = context;
    problem why;
    lookahead_flush(&r->lookahead);
    const Response *answer = backend_call(&r->local, request, &why);
    Request copy = *request;
    if (!answer)
        journal_fail(&r->journal, &why);
    else if (!is_ok(answer))
        journal_error(&r->journal, line_number, message_of(answer));
    else
        remote_post(&r->remote, &copy, line_number);
    if (!answer || !is_ok(answer) || request->body_case != REQUEST(CONFIGURE))
        return;
    const uint64_t key = ue_key(request->configure->cell, request->configure->rnti);
    seen_ue *ue = table_obtain(&r->ues, key, sizeof *ue);
    if (ue)
        ue_setup_compare(&ue->setup, request->configure);
    else
        journal_fail_for_memory(&r->journal);
}

static void take_remark(void *context, severity level, uint64_t line_number, const char *text)
{
    replay *r = context;
    if (level == NOTE)
        journal_note(&r->journal, line_number, "%s", text);
    else
        journal_error(&r->journal, line_number, text);
}

static bool take_progress(void *context, double fraction)
{
    replay *r = context;
    progress_show(fraction, r->totals.all.payloads, "payloads");
    return !r->journal.failed && !ferror(stdout);
}

static void take_idleness(void *context)
{
    replay *r = context;
    lookahead_idle(&r->lookahead);
    remote_drain(&r->remote, 0);
    /* A pipe's reader may have gone without a write to show it. */
    struct pollfd out = {.fd = STDOUT_FILENO};
    const bool is_closed = poll(&out, 1, 0) > 0 && out.revents & POLLERR;
    if (fflush(stdout) || ferror(stdout) || is_closed || r->journal.failed)
        inputs_interrupt();
}

/* Returns whether another file has taken its name, and is to be read from its start. */
static bool read_file(replay *r, const char *path, bool follows)
{
    const sink to = {.payload = take_payload,
                     .claim = take_claim,
                     .wants_claims = wants_claims,
                     .rrc = r->options->no_rrc ? NULL : take_rrc,
                     .request = take_request,
                     .say = take_remark,
                     .progress = take_progress,
                     .idle = take_idleness,
                     .context = r,
                     .wants_sinr = r->html != NULL};
    problem why;
    source *from = source_open(path, &why);
    if (from) {
        r->journal.file = source_name(from);
        source_input(from)->follows = follows;
    }
    const bool ok = from && ingest(from, &r->options->ingest, &to, &why);
    const bool was_rotated = ok && source_input(from)->was_rotated;
    lookahead_flush(&r->lookahead);
    r->lookahead.order = (order_evidence){0};
    remote_drain(&r->remote, 0);
    source_close(from);
    progress_hide();
    if (!ok)
        complain("%s", why.message);
    r->unreadable |= !ok;
    return was_rotated;
}

/* A log with payloads is read again for those, and has its remarks then. */
static void read_timeline(replay *r)
{
    const bool is_only_reading = r->file->role == RRC_LOG;
    const sink to = {.rrc = take_timed_rrc,
                     .say = is_only_reading ? take_remark : NULL,
                     .progress = take_progress,
                     .context = r,
                     .wants_times = true};
    problem why;
    source *from = source_open(r->file->path, &why);
    r->journal.file = r->file->path;
    if ((!from || !ingest(from, &r->options->ingest, &to, &why)) && is_only_reading) {
        complain("%s", why.message);
        r->unreadable = true;
    }
    source_close(from);
}

static bool goes_on(const replay *r)
{
    return !r->journal.failed && !inputs_interrupted() && !ferror(stdout);
}

static void read_files(replay *r, char *const *paths)
{
    const replay_options *o = r->options;
    const input_list list = inputs_for_replay(paths, &o->ingest, o->follow);
    if (!list.files) {
        journal_fail_for_memory(&r->journal);
        return;
    }
    const input_file *end = list.files + list.count;
    size_t logs = 0;
    for (const input_file *f = list.files; f < end; f++)
        logs += f->role == PAYLOAD_LOG;
    for (r->file = list.files; r->file < end && goes_on(r) && !o->no_rrc; r->file++)
        if (r->file->role == RRC_LOG || (r->file->is_regular && r->file->start.kind && logs > 1))
            read_timeline(r);
    for (r->file = list.files; r->file < end && goes_on(r); r->file++)
        while ((r->file->role != RRC_LOG || o->no_rrc) &&
               read_file(r, r->file->path, o->follow && r->file + 1 == end))
            continue;
    r->file = NULL;
    free(list.files);
}

static bool check_output(output_file *f, output_kind kind, const replay_options *o,
                         char *const *paths, problem *why)
{
    const char *const others[] = {o->config, o->server.tls_cert, o->server.tls_key,
                                  o->server.tls_ca, kind == OUTPUT_HTML ? o->npz : o->html};
    bool ok = output_check(f, kind, kind == OUTPUT_HTML ? o->html : o->npz, why);
    for (size_t i = 0; ok && i < COUNT(others); i++)
        ok = output_check_apart(f, others[i], why);
    for (; ok && *paths; paths++)
        ok = output_check_apart(f, *paths, why);
    return ok;
}

static bool check_outputs(replay *r, const replay_options *o, char *const *paths, problem *why)
{
    return check_output(&r->html_file, OUTPUT_HTML, o, paths, why) &&
           (!o->html || page_is_available(why)) &&
           check_output(&r->npz_file, OUTPUT_NPZ, o, paths, why);
}

static bool open_stages(replay *r, const replay_options *o, problem *why)
{
    r->options = o;
    r->local.engine = engine_new((engine_options){.forget_csi = true});
    r->filter = (filter){.options = o, .journal = &r->journal};
    r->chooser = (chooser){o, r->local.engine, &r->journal};
    r->remote = (remote){.options = o, .journal = &r->journal, .local = &r->local};
    r->configurer =
        (configurer){&r->chooser, &r->remote, .owners.bwp = o->bwp, .timeline.owners.bwp = o->bwp};
    r->lookahead = (lookahead){&r->configurer, run_event, r,
                               .guesser = {o->bwp, .slots_per_frame = o->slots_per_frame}};
    r->verifier = (verifier){&r->journal, &r->totals, is_for_machines(o->style) ? stderr : stdout};
    r->totals.verifies = o->verify;
    if (!r->local.engine || (o->html && !(r->html = html_new())))
        return NO_MEMORY(why);
    if (o->npz && !(r->npz = npz_new(why)))
        return false;
    config_file file = {0};
    const bool ok = !o->config || config_file_load(&file, o->config, r->local.engine, why);
    config_file_free(&file);
    return ok && remote_open(&r->remote, why);
}

static bool write_file(replay *r, output_file *f, char *const *paths, problem *why)
{
    if (!output_open(f, why))
        return false;
    if (f->kind == OUTPUT_HTML)
        html_write(r->html, paths, &r->totals, &r->ues, f->stream);
    const bool ok =
        (f->kind == OUTPUT_HTML || npz_write(r->npz, f->draft, why)) && output_commit(f, why);
    output_abandon(f);
    return ok;
}

/* A failed run still writes what it has read, unless that would replace an earlier output. */
static bool write_files(replay *r, char *const *paths, bool has_failed)
{
    output_file *const files[] = {&r->html_file, &r->npz_file};
    bool ok = true;
    for (size_t i = 0; i < COUNT(files); i++) {
        problem why;
        const bool is_worse =
            files[i]->replaces && (has_failed || r->totals.all.payloads == r->totals.all.refused);
        if (files[i]->name && is_worse)
            complain("%s is left as it was", files[i]->name);
        if (!files[i]->name || is_worse || (has_failed && !r->totals.all.payloads) ||
            write_file(r, files[i], paths, &why))
            continue;
        complain("%s", why.message);
        ok = false;
    }
    return ok;
}

static int finish(replay *r, char *const *paths)
{
    const replay_options *o = r->options;
    totals *t = &r->totals;
    t->bad_lines = r->journal.bad_lines;
    for (seen_ue *ue = table_first(&r->ues); ue; ue = table_next(&ue->counted.entry)) {
        verify_finish(&r->verifier, &ue->unverified);
        detect_finish(&ue->detector, ue->counted.entry.key, &r->latest, &t->events);
    }
    const bool may_be_empty =
        o->rnti_count || o->from.kind || o->to.kind || o->follow || inputs_interrupted();
    if (!t->all.payloads && !t->bad_lines && !r->unreadable)
        complain(o->follow || inputs_interrupted() ? "no CSI payload has come"
                 : may_be_empty
                     ? "no CSI payload passes the filters"
                     : "no CSI payload found, only RRC, which `nrcsi import` turns into a "
                       "configuration");
    journal_close(&r->journal);
    diagnosis_report(&r->diagnosis);
    if (t->all.payloads) {
        fputs(o->style == STYLE_TEXT ? "\n" : "", stdout);
        print_summary(t, &r->ues, r->verifier.out);
    }
    const bool has_failed = r->journal.failed || r->unreadable || fflush(stdout) ||
                            ferror(stdout) || (!t->all.payloads && !t->bad_lines && !may_be_empty);
    if (!write_files(r, paths, has_failed) || has_failed)
        return EXIT_USAGE;
    return t->all.refused || t->bad_lines || t->differences ? EXIT_REFUSED : EXIT_SUCCESS;
}

static void release_ue(void *entry)
{
    seen_ue *ue = entry;
    ue_setup_free(&ue->setup);
    detect_free(&ue->detector);
}

int replay_files(const replay_options *options, char *const *paths)
{
    replay r = {0};
    problem why;
    int status;
    if (check_outputs(&r, options, paths, &why) && open_stages(&r, options, &why)) {
        print_heading(options->style);
        read_files(&r, paths);
        status = finish(&r, paths);
    } else {
        status = usage_error("%s", why.message);
    }
    table_clear(&r.ues, release_ue);
    html_free(r.html);
    npz_free(r.npz);
    lookahead_close(&r.lookahead);
    configure_close(&r.configurer);
    remote_close(&r.remote);
    backend_close(&r.local);
    return status;
}
