/* What the engine's files share. */
#ifndef SERVICE_ENGINE_STATE_H
#define SERVICE_ENGINE_STATE_H

#include "common/shards.h"
#include "engine/job.h"

#include <string.h>
#include <sys/queue.h>

/* How much of a precoder a report has. A report replaces the older ones that have no more. */
typedef enum completeness { NO_PRECODER, FILLED, REPORTED } completeness;

/* A report that a UE sent, and when. */
typedef struct stored_csi {
    nrcsi_report *report;
    /*
     * For a fully reported precoder: the report that it replaced, or NULL. Grants compare the two
     * to judge ageing.
     */
    nrcsi_report *previous;
    uint32_t previous_frame, previous_slot;
    struct written_config *owner;
    uint64_t sequence; /* grows with every report that the engine keeps */
    int64_t arrival_ns;
    uint32_t number, frame, slot;
    unsigned warnings;
    bool has_slot, previous_has_slot, part2_failed;
    uint8_t completeness, place;
    uint8_t order; /* its place among the CSIs that came, if a trigger left some out */
} stored_csi;

/* A number that is equal for CSIs that arrived together, and greater for later ones. */
static inline uint64_t first_sequence(const stored_csi *k)
{
    return k->sequence - k->order;
}

typedef enum origin { FROM_DEFAULTS, FROM_FILE, FROM_CLIENT } origin;

typedef struct ue {
    table_entry entry;
    report_list reports; /* empty if it uses the defaults */
    stored_csi *csi;     /* oldest first; per CSI, at most one of each grade */
    size_t csi_count;
    origin origin;          /* of `reports` */
    nrcsi_margins *margins; /* NULL until its first outcome */
} ue;

/* Where each raw field of a report lies in the schema, found by name. */
typedef struct raw_field {
    const ProtobufCFieldDescriptor *in_report, *in_pmi;
} raw_field;

enum { RAW_FIELDS = NRCSI_FIELD_COMBINATION + 1 };

/* The configuration that a request goes by. */
typedef struct scope {
    const report_list *list;
    report_list inline_list;
    ue *ue; /* NULL if it is inline, or the UE has no entry yet */
    const nrcsi_plan *plans[MAX_UCI_REPORTS];
    size_t count;
    const nrcsi_plan *triggered[MAX_UCI_REPORTS]; /* those of `plans` that it owns */
    size_t triggered_count;
} scope;

/* The PRBs and sources of a plan's whole reports, as they go on the wire. A cell has few plans. */
typedef struct band_fields {
    const nrcsi_plan *plan; /* or NULL */
    size_t size;
    uint8_t bytes[256]; /* 5 for each of up to 38 precoders, and 3 keys and lengths */
} band_fields;

struct engine {
    engine_options options;
    engine_stats stats;
    table written_configs, plans;
    shards ues;
    shards *file_entry; /* the UEs of the file in force, or NULL */
    report_list defaults;
    uint64_t sequence;
    int64_t now_ns;      /* when the request in hand arrived */
    size_t answer_limit; /* of that request */
    size_t most_ues;     /* that there have been at once */
    LIST_HEAD(, session) subscribers;

    arena memory; /* of the answer in hand */
    task task;    /* of the calls that answer at once */
    nrcsi_uci *uci;
    /* Of the last `uci` request: */
    scope decoded;
    unsigned warnings;
    bool part2_failed;

    job_workspace job_workspace;
    nrcsi_complex *weights;
    size_t weight_capacity;
    band_fields bands; /* of the last plan answered */
    raw_field raw[RAW_FIELDS];
    int8_t mcs[4][4][16]; /* by MCS table, CQI table and CQI */
};

/* plans.c: configurations that mean the same share a plan, which lives while anything holds it. */
bool list_compile(engine *e, ReportConfig *const *configs, size_t count, const char *key,
                  report_list *list, problem *why);
/* Compiles the next of them onto a list that begins as zeros. If it fails, it frees the list. */
bool list_extend(engine *e, ReportConfig *const *configs, size_t count, const char *key,
                 report_list *list, problem *why);
bool list_copy(report_list *to, const report_list *from, problem *why);
/* Whether they mean the same, in any order. */
bool list_equal(const report_list *a, const report_list *b);
void list_free(engine *e, report_list *list);
void plan_hold(struct written_config *plan);
void plan_release(engine *e, struct written_config *plan);
const nrcsi_plan *plan_of_config(const struct written_config *plan);
/* Without its periodicity and offset. Returns NULL if memory runs out. */
ReportConfig *plan_as_written(const struct written_config *plan, arena *memory);

/* compile.c: what plan_compile() checks first, for a caller that may not get so far. */
bool config_check_presence(const ReportConfig *c, problem *why);
/* port_maps.c: false if memory runs out. */
bool answer_port_maps(engine *e, const report_list *list, Response *response);

/* load_config.c */
void forget_file(engine *e);

/* ues.c */
ue *ue_find(const engine *e, uint32_t cell, uint32_t rnti);
ue *ue_obtain(engine *e, uint32_t cell, uint32_t rnti, problem *why);
void ue_delete(engine *e, ue *u);
/* Whether some of its CSI would still hold under that list. */
bool ue_keeps_csi(const ue *u, const report_list *list);
/* Takes over a list, leaving it empty, and drops the CSI of the reports that change. */
void ue_give_list(engine *e, ue *u, report_list *list, origin from);
/* The same for a client's list, which it frees if it fails. */
bool ue_configure(engine *e, const ConfigureRequest *request, report_list *list, problem *why);
bool ue_release(engine *e, const ReleaseRequest *request, problem *why);
bool refuse_unknown_ue(uint32_t cell, uint32_t rnti, problem *why);
/* Keeps the reports in e->uci as the UE's latest. */
bool ue_store(engine *e, ue *u, const report_list *list, const UciRequest *request, problem *why);
/* Returns false if memory runs out. */
bool stored_csi_copy(stored_csi *to, const stored_csi *from, bool with_previous);
void stored_csi_free(engine *e, const stored_csi *k);

/* payload.c: the library's view of two parts, either of which may be NULL. */
bool payload_of(const Bits *part1, const Bits *part2, uint32_t pucch_format, nrcsi_payload *out,
                problem *why);
/* Moves Part 1's CSI to `csi_bytes`, which holds MAX_PART_BITS. */
enum { MAX_PART_BITS = 4096 };
bool skip_ack_and_sr(const UciRequest *request, nrcsi_payload *payload, uint8_t *csi_bytes,
                     problem *why);
/* In the same bit order. */
void copy_bit_run(uint8_t *to, const Bits *from, size_t first, size_t count);
/* The engine's own, after those of nrcsi_warning. */
enum { WARN_BITS_PAST_LENGTH = 1 << 4 };
bool has_stray_bits(const Bits *bits);

/* uci.c: close a scope whether or not it opened. */
bool scope_open(engine *e, scope *s, uint32_t cell, uint32_t rnti, ReportConfig *const *configs,
                size_t count, problem *why);
/* Fills in `plans`. */
bool scope_select(scope *s, const uint32_t *numbers, size_t count, problem *why);
bool scope_trigger(scope *s, Trigger *const *triggers, size_t count, problem *why);
void scope_close(engine *e, scope *s);

/* Handlers. Those with a Response fill in its body; the others write theirs, status and all. */
bool handle_uci(engine *e, const UciRequest *request, size_t bytes_left, buffer *out,
                Status *status);
bool handle_encode(engine *e, const EncodeRequest *request, Response *response, problem *why);
bool handle_sizing(engine *e, const SizingRequest *request, Response *response, problem *why);
bool handle_describe(engine *e, const DescribeRequest *request, Response *response, problem *why);
engine_job *engine_job_new(engine *e, const Request *request, problem *why);

/* These go on from t->next until the time has come. TASK_FAILED is a refusal. */
progress handle_batch(engine *e, task *t, int64_t until_ns, buffer *out, problem *why);
progress handle_fetch(engine *e, task *t, int64_t until_ns, buffer *out, problem *why);
progress handle_subscribe(task *t, int64_t until_ns, problem *why);

/* fetch.c */
void long_fetch_end(engine *e, task *t);

/* feed.c */
void session_unsubscribe(session *s);
/*
 * Before a UE's CSI changes: makes the pushes that still need the old, as far as the subscriber's
 * window allows.
 */
void feed_flush(engine *e, const ue *u);
/* Queues a UE for its subscribers, with its reports from sequence number `since` on. */
void feed_publish(engine *e, const ue *u, uint64_t since);
/* Tells those who follow the roster that a UE is about to be deleted. */
void feed_release(engine *e, const ue *u);

#endif
