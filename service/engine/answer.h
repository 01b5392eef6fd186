/* The answers that are written with wire.h. Each function is false without memory. */
#ifndef SERVICE_ENGINE_ANSWER_H
#define SERVICE_ENGINE_ANSWER_H

#include "engine/state.h"

/* An Output, checked. */
typedef struct output {
    bool indices_only;
    nrcsi_weight_format format;
    unsigned iq_width;
    bool one_interval;
    unsigned interval;
} output;

/* `given` may be NULL. */
bool output_of(const Output *given, output *out, problem *why);

/* Begins a frame with a Response's id; answer_end() takes the offset that it began at. */
bool answer_begin(buffer *out, bool has_id, uint64_t id);
void answer_end(buffer *out, size_t start);

/* A whole frame. `request` gives its id, and may be NULL. */
bool answer_refusal(const Request *request, const problem *why, buffer *out);

/* The status of a Response: a refusal, or `ok` if `why` is NULL. */
bool answer_status(buffer *out, const problem *why);
/* Its `uci` body. `uci` is NULL after a refusal. */
bool answer_uci(engine *e, buffer *out, const UciRequest *request, const nrcsi_uci *uci,
                output how);
/* Its `fetch` or `push` body, with the UE's reports from sequence number `since` on. */
bool answer_csi(engine *e, buffer *out, unsigned body, const ue *u, uint64_t since, uint64_t missed,
                output how);

/* Writes the schema's values for a set of nrcsi_warning, and returns how many. */
enum { MAX_WARNINGS = 5 };
size_t list_warnings(unsigned warnings, Warning list[MAX_WARNINGS]);

/* report.c. `when`, unless NULL, dates it. */
bool write_report(engine *e, buffer *out, unsigned field, const nrcsi_report *report,
                  const kept *when, output how, unsigned *warnings);

#endif
