/* The commands of `nrcsi`, and what several of them need. */
#ifndef TOOLS_CLI_CLI_H
#define TOOLS_CLI_CLI_H

#include "formats/config_file.h"
#include "ingest/ingest.h"
#include "options/options.h"

#include <stdio.h>

/* Each takes its arguments from its own name on, and returns the exit status. */
int run_bench(int argc, char **argv);
int run_check_config(int argc, char **argv);
int run_codebook(int argc, char **argv);
int run_decode(int argc, char **argv);
int run_explain(int argc, char **argv);
int run_fapi_map(int argc, char **argv);
int run_import(int argc, char **argv);
int run_load(int argc, char **argv);
int run_replay(int argc, char **argv);
int run_watch(int argc, char **argv);

/* A configuration file in an engine of its own. */
typedef struct loaded_config {
    engine *engine;
    config_file file;
    uint32_t cell, rnti; /* whose reports to use: the file's first UE, if it has no default ones */
} loaded_config;

/* Returns 0, or prints why not and returns an exit status. Free it either way. */
int config_open(loaded_config *c, const char *path);
/* The same, but it also takes a log, a capture or a dump, and imports its RRC. */
int config_open_or_import(loaded_config *c, const char *path);
/*
 * What `nrcsi import` makes of a file, with its notes; NULL, with no message, if it finds no RRC.
 */
json_t *import_configuration(const char *path);
void config_close(loaded_config *c);
/* The report with a number, or the first with a codebook; NULL if there is none. */
const ReportConfig *config_find(const loaded_config *c, uint64_t number);
#define ANY_REPORT UINT64_MAX

/* Those that `numbers` names ("0,3"), or all, in priority order. Prints why not if it gives 0. */
size_t config_plans(const loaded_config *c, const char *numbers,
                    const nrcsi_plan *plans[MAX_UCI_REPORTS]);

/* These print what is wrong with an option's value and return false. NULL is no value. */
bool parse_list(const char *option, const char *text, uint32_t *values, size_t capacity,
                size_t *count);
bool parse_order(const char *option, const char *text, bit_order *order);
bool parse_sub_configs(const char *text, unsigned *ids);
bool parse_form(const char *text, unsigned *forms);
bool parse_bwp(const char *text, nrcsi_band *bwp);
/* --cell and --rnti, either of which may be NULL. */
bool config_pick_ue(loaded_config *c, const char *cell, const char *rnti);
/* By the JSON name of a WeightFormat. */
bool parse_weight_format(const char *text, nrcsi_weight_format *format);

/* The first SIGINT or SIGTERM only sets inputs_interrupted(), so that a command can finish up. */
void catch_interrupts(void);

#define SUB_CONFIGS_OPTION(value)                                                                  \
    {                                                                                              \
        "sub-configs", "ID,ID...", "those triggered, of reports that are not periodic (all)",      \
            .text = (value)                                                                        \
    }
#define WRITTEN_OPTION(value)                                                                      \
    {                                                                                              \
        "written", "FORM", "what digits other than bits are: " FORM_NAMES, .text = (value)         \
    }
#define LEAD_OPTIONS(ack, sr)                                                                      \
    {"ack-bits", "N", "a PUCCH's bits begin with so many of HARQ-ACK", .number = (ack),            \
     .max = 1706},                                                                                 \
    {                                                                                              \
        "sr-bits", "N", "and then so many of SR", .number = (sr), .max = 4                         \
    }

#endif
