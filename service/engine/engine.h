/* Turns requests into answers. It does no I/O: the daemon and the tools bring the bytes. */
#ifndef SERVICE_ENGINE_ENGINE_H
#define SERVICE_ENGINE_ENGINE_H

#include "common/schema.h"

enum {
    MAX_UCI_REPORTS = 64,
    CODEBOOKS = NRCSI_TYPE2_PORT_SELECTION_R17 + 1,
    PART2_GROUPS = 3,
    DEFAULT_MAX_UES = 1000000,
    DEFAULT_MAX_BATCH = 4096,
};

typedef struct engine_options {
    size_t max_ues, max_batch; /* 0 for the default */
    bool forget_csi;           /* keep no latest CSI, for a caller that never asks for it */
} engine_options;

typedef struct engine_stats {
    uint64_t requests[STATUSES];
    uint64_t reports[CODEBOOKS][STATUSES];
    uint64_t omitted[PART2_GROUPS], dropped;
    uint64_t pushes, missed;
    size_t ues, plans;
} engine_stats;

typedef struct engine engine;

/* NULL without memory. Sessions must be freed before their engine. */
engine *engine_new(engine_options options);
void engine_free(engine *e);
engine_stats engine_get_stats(const engine *e);

/* Replaces what an earlier file set up, or changes nothing. */
bool engine_load(engine *e, const Configuration *file, problem *why);

/* One client's subscription. `wake` is called when it has pushes to collect. */
typedef struct session session;

session *session_new(engine *e, void (*wake)(void *context), void *context);
void session_free(session *s);
/* Appends frames to `out`, as many as a client with `backlog` unsent bytes should get now. */
bool session_collect(session *s, size_t backlog, buffer *out);

/* Each appends one frame. They fail only without memory even for a refusal. `s` may be NULL. */
bool engine_handle(engine *e, session *s, const Request *request, buffer *out);
bool engine_handle_bytes(engine *e, session *s, const uint8_t *bytes, size_t size, buffer *out);
bool engine_write_refusal(const problem *why, buffer *out);

/* The handlers of `configure` and `uci` without the wire. The result lasts until the next call. */
bool engine_configure(engine *e, const ConfigureRequest *request, problem *why);
const nrcsi_uci *engine_decode(engine *e, const UciRequest *request, problem *why);

/* A UE's reports, in the order configured. */
typedef struct configured {
    const nrcsi_plan *plan;
    struct shared_plan *owner;
    uint32_t number, periodicity, offset;
} configured;

typedef struct report_list {
    configured *items;
    size_t count;
} report_list;

/* Its own or else the default ones; empty if there are neither. */
const report_list *engine_reports(const engine *e, uint32_t cell, uint32_t rnti);

/* NULL if it is not there. */
const configured *list_find(const report_list *list, uint32_t number);
void sort_by_priority(const nrcsi_plan **plans, size_t count);

/* Compiles one configuration, for a caller that frees the plan. */
bool plan_compile(const ReportConfig *config, const nrcsi_plan **plan, problem *why);

/* The library's view of two parts, either of which may be NULL. */
bool payload_of(const Bits *part1, const Bits *part2, uint32_t pucch_format, nrcsi_payload *out,
                problem *why);

#endif
