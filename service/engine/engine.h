/* Turns requests into answers. It does no I/O: the daemon and the tools bring the bytes. */
#ifndef SERVICE_ENGINE_ENGINE_H
#define SERVICE_ENGINE_ENGINE_H

#include "engine/csi.h"

enum {
    MAX_UCI_REPORTS = 64,
    CODEBOOKS = NRCSI__V1__CODEBOOK__TYPE__TYPE_typeII_FePortSelection_r19 + 1,
    DEFAULT_MAX_UES = 1000000,
    DEFAULT_MAX_BATCH = 4096,
};

#define MAX_ANSWER (64 * MIB)

typedef struct engine_options {
    size_t max_ues, max_batch; /* 0 for the default */
    bool forget_csi;           /* keep no latest CSI, for a caller that never asks for it */
    uint64_t instance;         /* for `info`; 0 for none */
} engine_options;

typedef struct engine_stats {
    uint64_t requests[STATUSES];
    uint64_t reports[CODEBOOKS][STATUSES];
    uint64_t omitted[PART2_GROUPS], dropped, failed_part2;
    uint64_t pushes, missed, cut_short;
    size_t ues, plans;
} engine_stats;

typedef struct engine engine;

/* Returns NULL if memory runs out. Sessions must be freed before their engine. */
engine *engine_new(engine_options options);
void engine_free(engine *e);
engine_stats engine_get_stats(const engine *e);

typedef struct ue_summary {
    uint64_t key;
    int64_t arrival_ns;
    float rank, cqi, beam, i11, i12, rsrp_dbm, sinr_db; /* NaN if not reported */
} ue_summary;

/* Goes on through the UEs that have CSI, from a cursor of 0 until it is SIZE_MAX. */
size_t engine_summarize_ues(const engine *e, size_t *cursor, int64_t until_ns, ue_summary *out,
                            size_t capacity);

/* Puts in force what a file changes since the last one, or changes nothing. */
bool engine_load(engine *e, const Configuration *file, problem *why);

/* The same in slices, with requests served between. Each UE's reports change all at once. */
typedef struct loading loading;

/* The file must last until loading_end(). Returns NULL if memory runs out. */
loading *loading_new(const Configuration *file);
/* True once nothing is left to do. */
bool loading_advance(engine *e, loading *l, int64_t until_ns);
/* Does what is left, and frees it. */
bool loading_end(engine *e, loading *l, problem *why);

/* One client's subscription. `wake` is called when it has pushes to collect. */
typedef struct session session;

session *session_new(engine *e, void (*wake)(void *context), void *context);
void session_free(session *s);
/*
 * Puts frames in an empty `out`, as many as a client with `backlog` unsent bytes should get now.
 * True if the time came before they were all made.
 */
bool session_collect(session *s, size_t backlog, int64_t until_ns, buffer *out);
/* The memory that its queue and its uncollected pushes take. */
size_t session_size(const session *s);

typedef struct engine_job engine_job;

/* A UE's reports, in the order configured. */
typedef struct configured_report {
    const nrcsi_plan *plan; /* shared by all configurations that mean the same */
    struct written_config *owner;
    uint32_t number, periodicity, offset;
} configured_report;

typedef struct report_list {
    configured_report *items;
    size_t count;
} report_list;

/* One client's requests, each of which may take several slices. A zeroed task is idle. */
typedef struct task {
    session *session; /* or NULL */
    int64_t arrival_ns;
    size_t answer_limit;    /* less than MAX_ANSWER while memory is short; else 0 */
    const Request *request; /* NULL if the bytes were none */
    size_t size;
    arena memory;
    engine_job *pair; /* after TASK_NEEDS_WORKER, the caller's to take */

    bool begun;
    size_t frame, list, next; /* where its answer and that one's list begin; the next item */
    report_list compiled;
    struct long_fetch *fetch;
} task;

/* The first two are false and true. */
typedef enum progress {
    TASK_FAILED, /* there was no memory even for a refusal */
    TASK_ANSWERED,
    TASK_UNFINISHED,   /* run it again, with the same buffer */
    TASK_NEEDS_WORKER, /* its answer is left to a engine_job */
} progress;

/* Touches only the task, so any thread may call it. The bytes must last until it is answered. */
void task_unpack(task *t, const uint8_t *bytes, size_t size);
/* The same if the request has the usual shape, which is quick; else false. */
bool task_unpack_usual(task *t, const uint8_t *bytes, size_t size);
/* Appends to the Response's frame until that is whole or the time has come. */
progress task_run(engine *e, task *t, int64_t until_ns, buffer *out);
void task_free(engine *e, task *t);

/* Each appends one frame. They fail only without memory even for a refusal. `s` may be NULL. */
bool engine_handle(engine *e, session *s, const Request *request, buffer *out);
bool engine_handle_bytes(engine *e, session *s, const uint8_t *bytes, size_t size, buffer *out);
bool engine_write_refusal(const problem *why, buffer *out);

/* The handlers of `configure` and `uci` without the wire. The result lasts until the next call. */
bool engine_configure(engine *e, const ConfigureRequest *request, problem *why);
const nrcsi_uci *engine_decode(engine *e, const UciRequest *request, problem *why);

/* A UE's own reports, or else the default ones. The list is empty if there are neither. */
const report_list *engine_reports(const engine *e, uint32_t cell, uint32_t rnti);

/* NULL if it is not there. */
const configured_report *list_find(const report_list *list, uint32_t number);
/* The report with that id, if just one carrier has one. */
const configured_report *list_find_id(const report_list *list, uint32_t id);

/* A user may name a report by its id alone, if only one carrier has that id. */
static inline uint32_t list_number_meant(const report_list *list, uint32_t given)
{
    const configured_report *by_id = list_find(list, given) ? NULL : list_find_id(list, given);
    return by_id ? by_id->number : given;
}

void sort_by_priority(const nrcsi_plan **plans, size_t count);

/* Compiles one configuration, for a caller that frees the plan. */
bool plan_compile(const ReportConfig *config, const nrcsi_plan **plan, problem *why);

#endif
