/* The options of `nrcsi load`. */
#include "sim/load.h"
#include "cli/cli.h"
#include "text/json.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SIMULATED = 200000 };

/* Of a slot, for pairing. The rest is for the way there and back. */
#define DEADLINE_SHARE 0.7

#define PRESET(codebook)                                                                           \
    "{\"id\": 0, \"type\": \"aperiodic\", \"quantity\": \"cri-RI-PMI-CQI\", \"ranks\": [1, 2], "   \
    "\"cqi_format\": \"subband\", \"pmi_format\": \"subband\", \"cqi_table\": 2, \"bwp_size\": "   \
    "273, "                                                                                        \
    "\"subband_size\": 16, \"codebook\": {\"n1\": 4, \"n2\": 4, " codebook "}}"

/* 32 ports on 100 MHz, alike in all but the codebook. */
static const char *const presets[][2] = {
    {"type1", PRESET("\"type\": \"typeI-SinglePanel\"")},
    {"type2",
     PRESET("\"type\": \"typeII\", \"beams\": 4, \"psk\": 8, \"subband_amplitude\": true")},
    {"etype2", PRESET("\"type\": \"typeII-r16\", \"param_combination\": 6")},
};

static const ReportConfig *preset_named(const char *name, arena *memory)
{
    for (size_t i = 0; i < COUNT(presets); i++) {
        if (!same_name(name, presets[i][0]))
            continue;
        problem why;
        json_t *json = json_loads(presets[i][1], 0, NULL);
        const ReportConfig *config =
            message_from_json(DESCRIPTOR(report_config), json, memory, &why);
        json_decref(json);
        return config;
    }
    return NULL;
}

static int simulate(const load_options *o, const server_options *server, bool as_json)
{
    load *l = calloc(1, sizeof *l);
    if (!l)
        return usage_error("out of memory");
    problem why;
    int status;
    if (load_prepare(l, o, &why) && load_drive(l, server, &why)) {
        print_results(l, as_json);
        status = l->results.wrong ? EXIT_REFUSED : EXIT_SUCCESS;
    } else {
        status = usage_error("%s", why.message);
    }
    load_free(l);
    free(l);
    return status;
}

static int simulate_and_record(load_options *o, const server_options *server,
                               const char *record_path, bool as_json)
{
    if (!o->config)
        return usage_error("expected --codebook type1, type2 or etype2, or a --config with a "
                           "report that has a codebook");
    if (o->cells * o->ues > MAX_SIMULATED)
        return usage_error("--cells times --ues is %zu; expected at most %d",
                           (size_t)(o->cells * o->ues), MAX_SIMULATED);
    if (o->deadline_us == UINT64_MAX)
        o->deadline_us = server->address ? (uint64_t)ceil(DEADLINE_SHARE * o->slot_us) : 0;
    o->record = record_path ? fopen(record_path, "w") : NULL;
    if (record_path && !o->record)
        return usage_error("%s: %s", record_path, strerror(errno));
    const int status = simulate(o, server, as_json);
    if (o->record && (ferror(o->record) | fclose(o->record)))
        return usage_error("%s: %s", record_path, strerror(errno));
    return status;
}

static const load_options defaults = {
    .seed = 1,
    .cells = 1,
    .ues = 64,
    .rx = 4,
    .slots = 2000,
    .period = 20,
    .pair_every = 4,
    .candidates = 16,
    .max_layers = 8,
    .omit_groups = 1,
    .deadline_us = UINT64_MAX,
    .slot_us = 500,
    .snr_db = 10,
    .max_correlation = 0.5,
};

int run_load(int argc, char **argv)
{
    load_options o = defaults;
    server_options server = {0};
    const char *path = NULL, *preset = "type2", *record_path = NULL;
    uint64_t report = ANY_REPORT;
    bool as_json = false;
    const option_spec options[] = {
        {"codebook", "NAME", "type1, type2 or etype2, at 32 ports (type2)", .text = &preset},
        {"config", "FILE", "or a report from a configuration", .text = &path},
        {"report", "N", "which one (the first with a codebook)", .number = &report, .max = 1535},
        {"seed", "N", "(1)", .number = &o.seed, .max = 1e19},
        {"cells", "N", "(1)", .number = &o.cells, .min = 1, .max = 4096},
        {"ues", "N", "per cell (64)", .number = &o.ues, .min = 1, .max = 40000},
        {"rx", "N", "receive antennas per UE (4)", .number = &o.rx, .min = 1, .max = MAX_RX},
        {"snr", "DB", "the mean SNR before beamforming (10)", .real = &o.snr_db, .min = -30,
         .max = 50},
        {"slots", "N", "the length of the run (2000)", .number = &o.slots, .min = 1, .max = 1e9},
        {"slot-us", "US", "the length of a slot (500)", .real = &o.slot_us, .min = 1, .max = 1e6},
        {"period", "SLOTS", "between one UE's reports (20)", .number = &o.period, .min = 1,
         .max = 10240},
        {"omit", "FRACTION", "of the reports that lose the end of Part 2 (0)", .real = &o.omit,
         .max = 1},
        {"omit-groups", "N", "how many groups those lose (1)", .number = &o.omit_groups, .min = 1,
         .max = 3},
        {"pair-every", "SLOTS", "between a cell's pair requests; 0 for none (4)",
         .number = &o.pair_every, .max = 1e9},
        {"candidates", "N", "drawn at random for each (16)", .number = &o.candidates, .min = 1,
         .max = MAX_CANDIDATES},
        {"deadline-us", "US", "for each; 0 for none (with --server, 70% of a slot)",
         .number = &o.deadline_us, .max = 1e9},
        {"max-layers", "N", "(8)", .number = &o.max_layers, .min = 1, .max = MAX_GROUP},
        {"max-correlation", "X", "(0.5)", .real = &o.max_correlation, .max = 1},
        {"regularization", "X", "(0)", .real = &o.regularization, .max = 1e6},
        {"record", "FILE", "write the requests as JSON Lines", .text = &record_path},
        {"json", NULL, "print the results as JSON", .flag = &as_json},
        SERVER_OPTIONS(&server),
        {0},
    };
    options_parse(
        &(command_line){"nrcsi load", "",
                        "Simulates cells of UEs, and drives a daemon with their reports slot by "
                        "slot.\nWithout --server, it drives an engine in this process.",
                        .options = options},
        argc, argv);
    loaded_config config = {0};
    int status = path && config_open(&config, path) ? EXIT_USAGE : EXIT_SUCCESS;
    if (!status) {
        o.config = path ? config_find(&config, report) : preset_named(preset, &config.file.memory);
        status = simulate_and_record(&o, &server, record_path, as_json);
    }
    config_close(&config);
    return status;
}
