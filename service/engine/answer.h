/* The answers that are written with wire.h. Each function is false if memory runs out. */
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

/* Refuses an answer that would pass MAX_ANSWER, or the lower limit that holds for now. */
bool refuse_answer_size(size_t size, size_t limit, const char *field, problem *why);

/* A `fetch` or `push` body, which may be written in several steps. */
typedef struct csi_body {
    uint64_t since; /* the sequence number from which on reports are still to be written */
    output how;
    size_t start;
    unsigned warnings;
} csi_body;

bool csi_begin(csi_body *b, buffer *out, unsigned field, const ue *u);
/* Writes reports until they take `size` bytes or more. */
bool csi_add_reports(engine *e, csi_body *b, buffer *out, const ue *u, size_t size);
bool csi_add_missed(buffer *out, uint64_t missed, bool released);
bool csi_end(const csi_body *b, buffer *out);
/* No less than the bytes that all of its reports would take. */
size_t csi_size_bound(const ue *u, output how);

static inline bool has_reports_since(const ue *u, uint64_t since)
{
    return u->csi_count && u->csi[u->csi_count - 1].sequence >= since;
}

/* Writes the schema's values for a set of nrcsi_warning, and returns how many. */
enum { MAX_WARNINGS = 5 };
size_t list_warnings(unsigned warnings, Warning list[MAX_WARNINGS]);

/* report.c: no less than the bytes that write_report() would write. */
size_t report_size_bound(const nrcsi_report *report, output how);
/* `when`, unless NULL, dates it. */
bool write_report(engine *e, buffer *out, unsigned field, const nrcsi_report *report,
                  const stored_csi *when, output how, unsigned *warnings);

#endif
