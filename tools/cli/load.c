/* The options of `nrcsi load`, and its runs. */
#include "cli/cli.h"
#include "cli/presets.h"
#include "cli/sweep.h"
#include "files/input.h"
#include "load/capacity.h"
#include "output/output_file.h"
#include "output/progress.h"
#include "page/page.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Of a slot, for pairing. The rest is for the way there and back. */
#define DEADLINE_SHARE 0.7

enum { EXIT_INTERRUPTED = 130 };
/* In real time and in closed loop, which takes longer for each UE and slot. */
static const uint64_t default_ues[2] = {64, 16}, default_slots[2] = {2000, 1200};

typedef struct load_command {
    load_options given;
    server_options server;
    const char *path, *preset, *channels, *record, *html;
    uint64_t report, combination;
    bool as_json, finds_capacity;
    text_list swept;

    sweep sweep;
    loaded_config config;
    channel_file file;
    own_daemon daemon;
    char label[256];
    json_t *values, *runs; /* of the sweep in this run; the results so far */
    bool any_wrong;
} load_command;

/* By the names of their options. */
static json_t *settings_of(const load *l)
{
    const load_options *o = l->options;
    json_t *json = json_pack(
        "{sI sI sI sf sI sI sI sI sI sf sf sI}", "cells", (json_int_t)o->cells, "ues",
        (json_int_t)o->ues, "rx", (json_int_t)l->model.rx, "snr", o->snr_db, "slots",
        (json_int_t)o->slots, "period", (json_int_t)o->period, "delay", (json_int_t)o->delay,
        "candidates", (json_int_t)o->candidates, "max-layers", (json_int_t)o->max_layers,
        "target-bler", o->target_bler, "loss-db", o->loss_db, "seed", (json_int_t)o->seed);
    json_object_set_new(json, o->channels ? "channels" : "speed-kmh",
                        o->channels ? json_text(o->channels->path) : json_real(o->speed_kmh));
    if (o->closed_loop)
        json_object_set_new(json, "harq-delay", json_integer((json_int_t)o->harq_delay));
    return json;
}

static void take_run(const load *l, void *context)
{
    load_command *c = context;
    const int width = MAX(c->sweep.label_width + (c->finds_capacity ? 10 : 0), 3);
    json_t *json = results_to_json(l);
    char label[sizeof c->label + 32];
    snprintf(label, sizeof label, c->finds_capacity ? "%scells=%zu" : "%s", c->label,
             (size_t)l->options->cells);
    json_object_set_new(
        json, "codebook",
        json_text(c->path ? enum_name(DESCRIPTOR(codebook__type),
                                      (int)nrcsi_plan_config(l->ue_model->plan)->codebook)
                                .text
                          : c->preset));
    json_object_set_new(json, "settings", settings_of(l));
    if (c->sweep.count)
        json_object_set(json, "sweep", c->values);
    if (c->as_json) {
        json_print_line(json_incref(json), stdout);
    } else if (c->sweep.count || c->finds_capacity) {
        if (!json_array_size(c->runs))
            print_results_heading(l, width);
        print_results_row(l, label, width);
    } else {
        print_results(l);
    }
    fflush(stdout);
    json_array_append_new(c->runs, json);
    if (*l->results.first_fault)
        complain("the first wrong answer to a pair request: %s", l->results.first_fault);
    c->any_wrong |= l->results.wrong || (l->builtin && l->builtin->wrong);
}

static void print_capacity(const load_command *c, const load_options *o, const capacity *found)
{
    const double rate = (double)(found->cells * o->ues) / (double)o->period / o->slot_us * 1e6;
    if (c->as_json) {
        json_print_line(json_pack("{s{sI sf sb sI sf} sO}", "capacity", "cells",
                                  (json_int_t)found->cells, "reports_per_second", rate,
                                  "generator_limited", found->generator_limited, "offered_cells",
                                  (json_int_t)found->offered_cells, "generator_late_share",
                                  found->late_share, "sweep", c->values),
                        stdout);
        return;
    }
    printf("Capacity: %s%zu cell%s of %zu UEs, %.0f reports a second. %s\n",
           found->generator_limited ? "at least " : "", (size_t)found->cells,
           found->cells == 1 ? "" : "s", (size_t)o->ues, rate,
           found->generator_limited ? "The generator was the limit, not the daemon."
                                    : "The daemon was the limit.");
    printf("Offering %zu cells to the echo, the generator was late for %.1f%% of the slots.\n",
           (size_t)found->offered_cells, 100 * found->late_share);
}

static bool simulate(load_command *c, load_options *o, problem *why)
{
    load *l = calloc(1, sizeof *l);
    capacity found;
    if (!l)
        return NO_MEMORY(why);
    const bool ok = load_prepare(l, o, why) &&
                    (c->finds_capacity ? find_capacity(l, o, &c->server, take_run, c, &found, why)
                                       : load_run(l, &c->server, why));
    progress_hide();
    if (ok && c->finds_capacity)
        print_capacity(c, o, &found);
    else if (ok)
        take_run(l, c);
    load_free(l);
    free(l);
    return ok;
}

static bool check_options(const load_command *c, const load_options *o, problem *why)
{
    const size_t most = o->closed_loop ? MAX_DISTINCT : MAX_SIMULATED;
    if (o->target_bler > 0 ? o->target_bler < 1e-5 : o->closed_loop)
        return REFUSE(why, BAD_REQUEST, "target-bler",
                      "--target-bler is %g; expected 1e-5 to 0.5%s", o->target_bler,
                      o->closed_loop ? ", since --closed-loop sends grants" : ", or 0");
    if (c->finds_capacity && (o->closed_loop || o->pair_server))
        return REFUSE(why, BAD_REQUEST, "capacity",
                      "--capacity comes with --%s; expected one or the other",
                      o->closed_loop ? "closed-loop" : "pair-server");
    return o->cells * o->ues <= most ||
           REFUSE(why, BAD_REQUEST, "ues", "--cells times --ues is %zu; expected at most %zu",
                  (size_t)(o->cells * o->ues), most);
}

/* The options of one run, in memory that lasts as long as the configuration. */
static bool settle(load_command *c, load_options *o, problem *why)
{
    arena *memory = &c->config.file.memory;
    const ReportConfig *base =
        c->path ? config_find(&c->config, c->report) : preset_named(c->preset, memory);
    ReportConfig *config = arena_alloc(memory, sizeof *config);
    Codebook *codebook = arena_alloc(memory, sizeof *codebook);
    if (!config || !codebook)
        return NO_MEMORY(why);
    if (!base || !base->codebook)
        return REFUSE(why, BAD_REQUEST, "codebook",
                      "expected --codebook " PRESET_NAMES
                      ", or a --config with a report that has a codebook");
    *o = c->given;
    *config = *base;
    *codebook = *base->codebook;
    config->codebook = codebook;
    o->config = config;
    if (c->combination && codebook->param_combination)
        codebook->param_combination = (uint32_t)c->combination;
    o->ues = o->ues        ? o->ues
             : o->channels ? MIN(o->channels->shape[AXIS_UE], 40000)
                           : default_ues[o->closed_loop];
    o->slots = o->slots ? o->slots : default_slots[o->closed_loop];
    if (o->deadline_us == UINT64_MAX)
        o->deadline_us =
            c->server.address && !o->closed_loop ? (uint64_t)ceil(DEADLINE_SHARE * o->slot_us) : 0;
    return check_options(c, o, why);
}

/* The first pass only checks, so that a mistake in the last run does not wait for the others. */
static bool run_all(load_command *c, problem *why)
{
    bool ok = true;
    for (size_t n = 0; ok && n < 2 * c->sweep.runs; n++) {
        load_options o;
        const nrcsi_plan *plan = NULL;
        c->values = sweep_apply(&c->sweep, n % c->sweep.runs, c->label, sizeof c->label);
        ok = settle(c, &o, why) &&
             (n < c->sweep.runs ? plan_compile(o.config, &plan, why) : simulate(c, &o, why));
        nrcsi_plan_free(plan);
        json_decref(c->values);
    }
    if (!ok && *c->label)
        problem_prefix(why, "%.*s: ", (int)strlen(c->label) - 1, c->label);
    return ok;
}

static bool check_output(const load_command *c, output_file *f, output_kind kind, const char *name,
                         problem *why)
{
    const char *const others[] = {
        c->path,           c->channels,      c->server.tls_cert,
        c->server.tls_key, c->server.tls_ca, kind == OUTPUT_HTML ? c->record : c->html};
    bool ok = output_check(f, kind, name, why);
    for (size_t i = 0; ok && i < COUNT(others); i++)
        ok = output_check_apart(f, others[i], why);
    return ok;
}

static bool write_page(const load_command *c, output_file *f, problem *why)
{
    if (!output_open(f, why))
        return false;
    page_begin("CSI load test", f->stream);
    page_json(c->runs, f->stream);
    page_end(asset_load_js, f->stream);
    return output_commit(f, why);
}

static int run_campaign(load_command *c)
{
    problem why, later;
    output_file html = {0}, record = {0};
    const bool starts_daemon = c->finds_capacity && !c->server.address;
    c->given.channels = c->channels ? &c->file : NULL;
    c->server.address = starts_daemon ? c->daemon.address : c->server.address;
    c->runs = json_array();
    catch_interrupts();
    bool ok = check_output(c, &html, OUTPUT_HTML, c->html, &why) &&
              (!c->html || page_is_available(&why)) &&
              check_output(c, &record, OUTPUT_RECORDING, c->record, &why) &&
              (!c->channels || channel_file_open(&c->file, c->channels, &why)) &&
              (!c->record || output_open(&record, &why));
    c->given.record = record.stream;
    ok = ok && (!starts_daemon || own_daemon_start(&c->daemon, &why)) && run_all(c, &why);
    own_daemon_stop(&c->daemon);
    ok = ok && (!c->record || output_commit(&record, &why));
    output_abandon(&record);
    /*
     * After a failure the finished runs are still written, unless that would replace an earlier
     * page.
     */
    if (c->html && (ok || (json_array_size(c->runs) && !html.replaces)))
        ok &= write_page(c, &html, ok ? &why : &later);
    channel_file_close(&c->file);
    json_decref(c->runs);
    if (!ok)
        complain("%s", why.message);
    return !ok            ? (inputs_interrupted() ? EXIT_INTERRUPTED : EXIT_USAGE)
           : c->any_wrong ? EXIT_REFUSED
                          : EXIT_SUCCESS;
}

static const load_options defaults = {
    .seed = 1,
    .cells = 1,
    .rx = 4,
    .period = 20,
    .delay = 8,
    .pair_every = 4,
    .candidates = 16,
    .max_layers = 8,
    .omit_groups = 1,
    .deadline_us = UINT64_MAX,
    .harq_delay = 8,
    .target_bler = 0.1,
    .loss_db = 2,
    .slot_us = 500,
    .snr_db = 10,
    .carrier_ghz = 3.5,
    .delay_spread_ns = 100,
    .max_correlation = 0.5,
};

#define UE_OPTIONS(c, o)                                                                           \
    {"codebook", "NAME", PRESET_NAMES " (type2)", .text = &(c)->preset},                           \
        {"config", "FILE", "or a report from a configuration", .text = &(c)->path},                \
        {"report", "N", "which one (the first with a codebook)", .number = &(c)->report,           \
         .max = 1535},                                                                             \
        {"combination",                                                                            \
         "N",                                                                                      \
         "in place of its param_combination, if it has one",                                       \
         .number = &(c)->combination,                                                              \
         .min = 1,                                                                                 \
         .max = 9},                                                                                \
        {"seed", "N", "(1)", .number = &(o)->seed, .max = 1e19},                                   \
        {"cells", "N", "(1)", .number = &(o)->cells, .min = 1, .max = MAX_CELLS},                  \
        {"ues",                                                                                    \
         "N",                                                                                      \
         "per cell (64; 16 in closed loop; or all in --channels)",                                 \
         .number = &(o)->ues,                                                                      \
         .min = 1,                                                                                 \
         .max = 40000},                                                                            \
        {"rx",                                                                                     \
         "N",                                                                                      \
         "receive antennas per UE (4)",                                                            \
         .number = &(o)->rx,                                                                       \
         .min = 1,                                                                                 \
         .max = MAX_UE_ANTENNAS},                                                                  \
        {"snr",      "DB",     "the mean SNR before beamforming (10)", .real = &(o)->snr_db,       \
         .min = -30, .max = 50},                                                                   \
        {"speed-kmh", "N", "of every UE (0)", .real = &(o)->speed_kmh, .max = 1000},               \
        {"carrier-ghz", "X", "(3.5)", .real = &(o)->carrier_ghz, .min = 0.4, .max = 100},          \
        {"delay-spread-ns", "NS", "(100)", .real = &(o)->delay_spread_ns, .max = 2000},            \
    {                                                                                              \
        "channels", "FILE", "or your own, as .npy: [UE, (slot,) PRB, rx, port]",                   \
            .text = &(c)->channels                                                                 \
    }

#define GRANT_OPTIONS(o)                                                                           \
    {"target-bler", "X", "of the grants; 0 takes the reports as exact (0.1)",                      \
     .real = &(o)->target_bler, .max = 0.5},                                                       \
        {"loss-db", "DB", "by which the UEs' MMSE receivers fall short (2)",                       \
         .real = &(o)->loss_db, .max = 20},                                                        \
        {"closed-loop", NULL, "send the grants in simulated time, and report the goodput",         \
         .flag = &(o)->closed_loop},                                                               \
        {"harq-delay",                                                                             \
         "SLOTS",                                                                                  \
         "from a grant to its outcome, in closed loop (8)",                                        \
         .number = &(o)->harq_delay,                                                               \
         .min = 1,                                                                                 \
         .max = 1000},                                                                             \
    {                                                                                              \
        "pair-server", "ADDRESS", "your own program, to answer the pair requests as well",         \
            .text = &(o)->pair_server                                                              \
    }

int run_load(int argc, char **argv)
{
    load_command c = {defaults, .preset = "type2", .report = ANY_REPORT};
    load_options *o = &c.given;
    const option_spec options[] = {
        UE_OPTIONS(&c, o),
        {"slots", "N", "the length of the run (2000; 1200 in closed loop)", .number = &o->slots,
         .min = 1, .max = 1e9},
        {"slot-us", "US", "the length of a slot (500)", .real = &o->slot_us, .min = 1, .max = 1e6},
        {"period", "SLOTS", "between one UE's reports (20)", .number = &o->period, .min = 1,
         .max = 10240},
        {"delay", "SLOTS", "from measuring to the report's arrival (8)", .number = &o->delay,
         .max = 10240},
        {"omit", "FRACTION", "of the reports that lose the end of Part 2 (0)", .real = &o->omit,
         .max = 1},
        {"omit-groups", "N", "how many groups those lose (1)", .number = &o->omit_groups, .min = 1,
         .max = 3},
        {"pair-every", "SLOTS", "between a cell's pair requests; 0 for none (4)",
         .number = &o->pair_every, .max = 1e9},
        {"candidates", "N", "for each: at random, or by fairness in closed loop (16)",
         .number = &o->candidates, .min = 1, .max = MAX_CANDIDATES},
        {"deadline-us", "US", "for each; 0 for none (with --server, 70% of a slot)",
         .number = &o->deadline_us, .max = 1e9},
        {"max-layers", "N", "(8)", .number = &o->max_layers, .min = 1, .max = MAX_GROUP_LAYERS},
        {"max-correlation", "X", "(0.5)", .real = &o->max_correlation, .max = 1},
        {"regularization", "X", "(0)", .real = &o->regularization, .max = 1e6},
        GRANT_OPTIONS(o),
        {"sweep", "KEY=A,B,C",
         "a run for each value of codebook or a numeric option; may be repeated", .list = &c.swept},
        {"capacity", NULL, "find the most cells that --server, or a new daemon, holds",
         .flag = &c.finds_capacity},
        {"record", "FILE", "write the requests as JSON Lines", .text = &c.record},
        {"json", NULL, "print each run's results as a line of JSON", .flag = &c.as_json},
        {"html", "FILE", "also write them as a page of plots", .text = &c.html},
        SERVER_OPTIONS(&c.server),
        {0},
    };
    options_parse(
        &(command_line){"nrcsi load", "",
                        "Simulates cells of UEs, and drives a daemon with their reports slot by "
                        "slot.\nWithout --server, it drives an engine in this process.",
                        .options = options},
        argc, argv);
    int status = EXIT_USAGE;
    if (sweep_parse(&c.sweep, &c.swept, options, c.path ? "report" : "codebook") &&
        !(c.path && config_open_or_import(&c.config, c.path)))
        status = run_campaign(&c);
    arena_free(&c.sweep.memory);
    config_close(&c.config);
    return status;
}
