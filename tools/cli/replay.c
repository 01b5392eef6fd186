/* The options of `nrcsi replay`. */
#include "replay/replay.h"
#include "cli/cli.h"

#include <string.h>
#include <unistd.h>

typedef struct words {
    const char *order, *pusch_order, *fapi, *bwp, *reports, *from, *to, *written, *subs;
    text_list rntis;
    uint64_t du, scs, ack_bits, sr_bits;
    bool json, csv, summary;
} words;

static bool parse_bound(const char *option, const char *text, log_time *bound)
{
    if (text)
        *bound = log_time_parse(text);
    if (text && !bound->kind)
        complain("--%s is %s; expected a time such as 15:08:25.5 or 2024-11-25T15:08:25, or "
                 "seconds from the first payload",
                 option, text);
    return !text || bound->kind;
}

static const char *settle_choices(const words *w, replay_options *o)
{
    o->style = w->json || o->records ? STYLE_JSON
               : w->csv              ? STYLE_CSV
               : w->summary          ? STYLE_SUMMARY
                                     : STYLE_TEXT;
    o->names_du = w->du != UINT64_MAX;
    o->du = (unsigned)w->du;
    o->ack_bits = (uint32_t)w->ack_bits;
    o->sr_bits = (uint32_t)w->sr_bits;
    o->slots_per_frame = (unsigned)(w->scs / 15 * 10);
    o->ingest.fapi_version = !w->fapi ? 0 : strcmp(w->fapi, "10.02") == 0 ? 2 : 4;
    if ((w->json || o->records) + w->csv + w->summary > 1)
        return "expected only one of --json, --csv and --summary";
    if (w->scs % 15 || __builtin_popcountll(w->scs / 15) > 1)
        return "--scs takes 15, 30, 60, 120, 240, 480 or 960";
    return o->ingest.fapi_version == 4 && strcmp(w->fapi, "10.04") != 0
               ? "--fapi-version takes 10.02 or 10.04"
               : NULL;
}

static bool settle(const words *w, replay_options *o)
{
    const char *mistake = settle_choices(w, o);
    if (mistake)
        complain("%s", mistake);
    for (size_t i = 0; i < w->rntis.count; i++)
        if (!parse_list("rnti", w->rntis.items[i], o->rntis, COUNT(o->rntis), &o->rnti_count))
            return false;
    return !mistake && parse_order("bit-order", w->order, &o->ingest.order) &&
           parse_order("pusch-bit-order", w->pusch_order, &o->ingest.pusch_order) &&
           parse_bwp(w->bwp, &o->bwp) && parse_sub_configs(w->subs, &o->sub_configs) &&
           parse_form(w->written, &o->ingest.forms) &&
           parse_list("reports", w->reports, o->reports, COUNT(o->reports), &o->report_count) &&
           parse_bound("from", w->from, &o->from) && parse_bound("to", w->to, &o->to);
}

int run_replay(int argc, char **argv)
{
    replay_options o = {0};
    words w = {.du = UINT64_MAX};
    const option_spec options[] = {
        {"config", "FILE", "reports for UEs whose RRC is not in the log", .text = &o.config},
        {"no-rrc", NULL, "ignore the RRC in the log", .flag = &o.no_rrc},
        {"guess", NULL, "infer a Type I or beam configuration where there is none",
         .flag = &o.guess},
        {"bwp", "START:SIZE", "the BWP, where the RRC does not give it", .text = &w.bwp},
        {"du", "N",
         "where F1AP has several DUs, the one that received the payloads, from 0 (by their times)",
         .number = &w.du, .max = 254},
        {"format", "NAME", INGEST_FORMATS " (by the content)", .text = &o.ingest.format},
        {"fapi-version", "V", "10.02 or 10.04 (by the content)", .text = &w.fapi},
        {"bit-order", "msb|lsb", "a0 is leftmost or highest (msb), or the reverse (by the dialect)",
         .text = &w.order},
        {"pusch-bit-order", "msb|lsb", "the same, for PUSCH alone", .text = &w.pusch_order},
        WRITTEN_OPTION(&w.written),
        SUB_CONFIGS_OPTION(&w.subs),
        LEAD_OPTIONS(&w.ack_bits, &w.sr_bits),
        {"reports", "N,N...", "the reports in every payload (by periodicity, then by length)",
         .text = &w.reports},
        {"scs", "KHZ", "the subcarrier spacing, which periodicities count slots of",
         .number = &w.scs, .min = 15, .max = 960},
        {"rnti", "N,N...", "only these UEs, in decimal or with 0x", .list = &w.rntis},
        {"from", "TIME", "only from this time, or so many seconds in", .text = &w.from},
        {"to", "TIME", "only up to this time", .text = &w.to},
        {"json", NULL, "one uci answer per payload", .flag = &w.json},
        {"indices-only", NULL, "leave the matrices out of those", .flag = &o.indices_only},
        {"csv", NULL, "one row per report", .flag = &w.csv},
        {"summary", NULL, "the summary alone", .flag = &w.summary},
        {"html", "FILE", "also write a page of plots and reports", .text = &o.html},
        {"npz", "FILE", "also write the reports as numpy arrays", .text = &o.npz},
        {"records", NULL, "as --json, in the form that Python's read_log() takes",
         .flag = &o.records},
        {"verify", NULL, "compare with the producer's own decoded values", .flag = &o.verify},
        {"follow", NULL, "wait for more of the last log, across rotation, until Ctrl-C",
         .flag = &o.follow},
        {"speed", "X", "go at the log's pace times this (as fast as possible)", .real = &o.speed,
         .min = 0, .max = 1e9},
        SERVER_OPTIONS(&o.server),
        {0},
    };
    char **paths = options_parse(&(command_line){"nrcsi replay", "[LOG]...",
                                                 "Decodes every CSI report in logs or captures, "
                                                 "which may be gzipped or on standard input.",
                                                 0, SIZE_MAX, options},
                                 argc, argv);
    static char output[256 * KIB]; /* a report in JSON is many times the usual buffer */
    if ((w.json || o.records) && !isatty(STDOUT_FILENO))
        setvbuf(stdout, output, _IOFBF, sizeof output);
    catch_interrupts();
    return settle(&w, &o) ? replay_files(&o, *paths ? paths : (char *const[]){"-", NULL})
                          : EXIT_USAGE;
}
