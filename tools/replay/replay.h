/*
 * `nrcsi replay`. A payload passes these stages, each with a header and a state of its own:
 * filter, lookahead, configure, choose, diagnose; then summary, html, npz, remote, print and
 * verify.
 */
#ifndef TOOLS_REPLAY_REPLAY_H
#define TOOLS_REPLAY_REPLAY_H

#include "backend/backend.h"
#include "ingest/ingest.h"

typedef enum style { STYLE_TEXT, STYLE_JSON, STYLE_CSV, STYLE_SUMMARY } style;

typedef struct replay_options {
    ingest_options ingest;
    server_options server;
    const char *config, *html, *npz;
    style style;
    bool verify, no_rrc, indices_only, guess, follow, records;
    nrcsi_band bwp;
    bool names_du;
    unsigned du;              /* that received the payloads, by its place in the RRC */
    unsigned slots_per_frame; /* 0 if not given */
    uint32_t ack_bits, sr_bits;
    unsigned sub_configs; /* a bit for each id triggered; 0 for all */
    double speed;         /* 0 for as fast as possible */
    log_time from, to;
    uint32_t rntis[64], reports[MAX_UCI_REPORTS];
    size_t rnti_count, report_count;
} replay_options;

/* Returns the exit status. */
int replay_files(const replay_options *options, char *const *paths);

#endif
