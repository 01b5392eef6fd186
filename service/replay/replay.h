/* `nrcsi replay`: the state that its parts share. */
#ifndef SERVICE_REPLAY_REPLAY_H
#define SERVICE_REPLAY_REPLAY_H

#include "backend/backend.h"
#include "replay/log_time.h"
#include "replay/owners.h"

#include <stdio.h>

typedef enum style { STYLE_TEXT, STYLE_JSON, STYLE_CSV, STYLE_SUMMARY } style;

typedef struct replay_options {
    ingest_options ingest;
    server_options server;
    const char *config, *html;
    style style;
    bool verify, no_rrc, indices_only;
    nrcsi_band bwp;
    unsigned slots_per_frame; /* 0 if not given */
    double speed;             /* 0 for as fast as possible */
    log_time from, to;
    uint32_t rntis[64], reports[MAX_UCI_REPORTS];
    size_t rnti_count, report_count;
} replay_options;

/* Returns the exit status. */
int replay_files(const replay_options *options, char *const *paths);

enum { MAX_RANK = 8, CQIS = 16 };

typedef struct tally {
    uint64_t payloads, undecoded, refused, reports, omitted;
    uint64_t cqi_sum, cqi_count, rank_sum, rank_count;
} tally;

/* A UE as the log shows it. */
typedef struct seen_ue {
    table_entry entry;
    tally tally;
    uint64_t rrc_version; /* of the RRC context that its configuration came from; 0 for none */
    bool daemon_has_it;   /* its configuration */
    unsigned slots_per_frame, highest_slot;
    unsigned guesses_left; /* payloads that may yet try other quantities */
    struct unverified *unverified;
    struct history *history;
} seen_ue;

typedef struct totals {
    tally all;
    uint64_t by_rank[MAX_RANK + 1], by_cqi[CQIS], by_status[STATUSES], by_group[PART2_GROUPS];
    uint64_t dropped, warned, bad_lines;
    uint64_t compared, differences, unmatched;
} totals;

typedef struct replay {
    const replay_options *options;
    const char *file;
    backend local, remote;
    owners owners;
    table ues, notes;
    totals totals;
    size_t in_flight, plotted;
    bool failed;     /* nothing more can be done */
    bool unreadable; /* some file was */
    double first_seconds, last_seconds;
    int64_t first_ns;
} replay;

/* One payload and what became of it. */
typedef struct outcome {
    const record *record;
    UciRequest request;
    uint32_t numbers[MAX_UCI_REPORTS];
    Bits part1, part2;
    const nrcsi_uci *uci; /* NULL if it was refused */
    bool has_request;     /* the reports were settled, though they may have been refused */
    problem why;
} outcome;

/* Each distinct note is printed once. */
void replay_note(replay *r, uint64_t line, const char *text);
/* Prints the problem, and ends the replay. */
void replay_fail(replay *r, const problem *why);
void replay_fail_for_memory(replay *r);

/* choose.c: works out which reports a payload holds, and decodes it. */
void choose_and_decode(replay *r, seen_ue *ue, outcome *o);

/* configure.c: the same, after giving the UE what RRC, or else the daemon, has for it. */
void configure_and_decode(replay *r, seen_ue *ue, outcome *o);
void replay_take_rrc(void *context, uint64_t line, identity who, bool fresh, const node *message);

/* remote.c */
bool remote_fetch_configuration(replay *r, identity who);
/* Sends the payload, after the UE's configuration if that is new. Waits if an answer is wanted. */
const Response *remote_send(replay *r, seen_ue *ue, const outcome *o, bool wait);
/* Sends without waiting. */
void remote_post(replay *r, Request *request, uint64_t line);
void remote_drain(replay *r, size_t down_to);

/* print.c. `answer` is for JSON, and NULL if no request was made. */
void print_heading(const replay *r);
void print_outcome(const replay *r, const outcome *o, const Response *answer);
/* Where notes on the side go: standard output, unless that is for machines. */
FILE *side_stream(const replay *r);

/* summary.c */
void count_outcome(replay *r, seen_ue *ue, const outcome *o);
void print_summary(const replay *r, FILE *out);

/* verify.c */
void verify_payload(replay *r, seen_ue *ue, const outcome *o);
void verify_claim(replay *r, seen_ue *ue, const claim *c);
void verify_finish(replay *r, seen_ue *ue);

/* history.c and html.c */
void history_add(replay *r, seen_ue *ue, const outcome *o, double seconds);
bool html_write(const replay *r, char *const *paths, FILE *out);

#endif
