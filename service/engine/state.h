/* What the engine's files share. */
#ifndef SERVICE_ENGINE_STATE_H
#define SERVICE_ENGINE_STATE_H

#include "common/table.h"
#include "engine/engine.h"

#include <sys/queue.h>

#define MAX_ANSWER (64 * MIB)

/* How much of a precoder a report has. A report replaces the older ones that have no more. */
typedef enum grade { NO_PRECODER, FILLED, REPORTED } grade;

/* A report that a UE sent, and when. */
typedef struct kept {
    nrcsi_report *report;
    struct shared_plan *owner;
    uint64_t sequence; /* grows with every report that the engine keeps */
    int64_t arrival_ns;
    uint32_t number, frame, slot;
    unsigned warnings;
    bool has_slot;
    uint8_t grade;
} kept;

typedef struct ue {
    table_entry entry;
    report_list reports; /* empty if it uses the defaults */
    kept *csi;           /* oldest first; per report, at most one of each grade */
    size_t csi_count;
    bool from_file;
} ue;

/* Where each raw field of a report lies in the schema, found by name. */
typedef struct raw_field {
    const ProtobufCFieldDescriptor *in_report, *in_pmi;
} raw_field;

enum { RAW_FIELDS = NRCSI_FIELD_I25 + 1 };

/* The configuration that a request goes by. */
typedef struct scope {
    const report_list *list;
    report_list inline_list;
    ue *ue; /* NULL if it is inline, or the UE has no entry yet */
    const nrcsi_plan *plans[MAX_UCI_REPORTS];
    size_t count;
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
    table plans, ues;
    report_list defaults;
    uint64_t sequence;
    int64_t now_ns; /* when the request in hand arrived */
    LIST_HEAD(, session) subscribers;

    arena memory; /* of the request in hand */
    nrcsi_uci *uci;
    scope decoded; /* of the last `uci` request */
    nrcsi_pairing *pairing;
    nrcsi_complex *weights;
    size_t weight_capacity;
    band_fields bands; /* of the last plan answered */
    raw_field raw[RAW_FIELDS];
    int8_t mcs[4][16]; /* by CQI table and CQI */
};

/* plans.c: equal configurations share a plan, which lives while anything holds it. */
bool list_compile(engine *e, ReportConfig *const *configs, size_t count, const char *key,
                  report_list *list, problem *why);
void list_free(engine *e, report_list *list);
void plan_hold(struct shared_plan *plan);
void plan_release(engine *e, struct shared_plan *plan);

/* ues.c */
ue *ue_find(const engine *e, uint32_t cell, uint32_t rnti);
ue *ue_obtain(engine *e, uint32_t cell, uint32_t rnti, problem *why);
void ue_delete(engine *e, ue *u);
bool ue_release(engine *e, const ReleaseRequest *request, problem *why);
bool refuse_unknown_ue(uint32_t cell, uint32_t rnti, problem *why);
/* Keeps the reports in e->uci as the UE's latest. */
bool ue_keep(engine *e, ue *u, const report_list *list, const UciRequest *request, problem *why);

/* uci.c: close a scope whether or not it opened. */
bool scope_open(engine *e, scope *s, uint32_t cell, uint32_t rnti, ReportConfig *const *configs,
                size_t count, problem *why);
/* Fills in `plans`. */
bool scope_select(scope *s, const uint32_t *numbers, size_t count, problem *why);
void scope_close(engine *e, scope *s);

/* Handlers. Those with a Response fill in its body; the others write theirs, status and all. */
bool handle_uci(engine *e, const UciRequest *request, buffer *out, Status *status);
bool handle_batch(engine *e, const BatchRequest *request, buffer *out, problem *why);
bool handle_fetch(engine *e, const FetchRequest *request, buffer *out, problem *why);
bool handle_encode(engine *e, const EncodeRequest *request, Response *response, problem *why);
bool handle_sizing(engine *e, const SizingRequest *request, Response *response, problem *why);
bool handle_pair(engine *e, const PairRequest *request, Response *response, problem *why);
bool handle_describe(engine *e, const DescribeRequest *request, Response *response, problem *why);

/* feed.c */
bool session_subscribe(session *s, uint64_t id, const SubscribeRequest *request, problem *why);
void session_unsubscribe(session *s);
/* Offers the subscribers a UE's reports from sequence number `since` on. */
void feed_publish(engine *e, const ue *u, uint64_t since);

#endif
