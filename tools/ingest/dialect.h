/* What the dialects share. */
#ifndef TOOLS_INGEST_DIALECT_H
#define TOOLS_INGEST_DIALECT_H

#include "common/table.h"
#include "ingest/ingest.h"
#include "rrc/tshark.h"

#include <string.h>

#define MAX_DOCUMENT (16 * MIB)

typedef struct document {
    buffer text;
    uint64_t line;    /* its first */
    char closing[64]; /* the tag that ends it, while it is an XML element */
    bool is_dump;     /* of hex with offsets */

    /* xml_owner.c */
    buffer element; /* that waits for a later line to name its UE */
    uint64_t element_line, lines_since;
    uint64_t naming_line; /* the last that named a UE, or 0 */
    uint32_t named_rnti;
    table rntis; /* by the CU's id of a UE */
} document;

typedef struct reader {
    const ingest_options *options;
    const sink *to;
    uint64_t line;
    bool last_line; /* and unterminated */
    size_t found;   /* payloads, RRC messages and errors */
    arena memory;
    void *state;    /* the dialect's, zeroed at first */
    buffer text[2]; /* for the dialect to collect text in */
    const char *advice;
    document document;
    tshark tshark;
    struct f1ap_state *f1ap;
    bool is_capture;
    char time[40];  /* see rrc_message */
    survey *survey; /* NULL unless that is all that is wanted */
    bool time_only;
    void (*on_idle)(void *context);
    void *idle_context;
} reader;

typedef struct dialect {
    const char *name;
    const char *sought; /* completes "looked for" */
    const char *advice; /* on getting RRC out of its producer */
    size_t state_size;
    /* Whether a line can only be of this dialect. Lines before the first such are not read. */
    bool (*recognizes)(const line *l);
    void (*read)(reader *r, line *l);
    void (*finish)(reader *r); /* or NULL */
} dialect;

extern const dialect srsran_dialect, amarisoft_dialect, qcat_dialect, oai_dialect,
    fapi_text_dialect, csv_dialect, jsonl_dialect;

void say_on_line(const reader *r, severity level, uint64_t line_number, const char *text);
/* About the line in hand. An error on a line that was cut off is only a note. */
void say(reader *r, severity level, const char *format, ...) PRINTF(3);

/* Counts the packet or line that has been read. False if the reading is to stop. */
bool goes_on(reader *r, const source *from, uint64_t between_reports);

void record_begin(const reader *r, record *out, uint32_t cell, uint32_t rnti);
void record_time(record *out, const char *text, size_t length);
/* From a number in dB, which a unit may follow. NULL and "na" leave the record without one. */
void record_sinr(record *out, const char *text);
void emit(reader *r, record *found);
claim claim_begin(const reader *r, uint32_t rnti);

static inline bool wants_claims(const reader *r)
{
    return r->to->claim && r->to->wants_claims(r->to->context);
}

/* What the options say of it. */
bit_order order_on(const reader *r, channel_kind channel);
/* Whether a0 comes last or lowest, given what the dialect does by default. */
bool is_lsb_first(const reader *r, channel_kind channel, bool by_default);

/* Reads "SFN.SLOT" and moves past it. */
air_time scan_air_time(const char **text);
/*
 * As strstr(), which on a log line spends most of its time preparing. `wanted` has 2 bytes or more.
 */
static inline const char *find_nearby(const char *text, const char *wanted)
{
    for (; (text = strchr(text, *wanted)); text++)
        if (text[1] == wanted[1] && strncmp(text, wanted, strlen(wanted)) == 0)
            return text;
    return NULL;
}

/* The text after `key`, which must start a word; NULL if it is not there. */
const char *after_key(const char *text, const char *key);
/* Reads a word of 0s and 1s into a part. Any other digit marks the payload as failed. */
bool read_logged_bits(reader *r, record *out, bit_string *part, const char *text, bool a0_last);
/* For "name = value" and "name: value": the trimmed value, with `*name` trimmed too; or NULL. */
char *split_pair(char **name, char separator);
/* The first HH:MM:SS in a line, with its fraction; sets `length`. NULL if there is none. */
const char *find_clock(const char *text, size_t *length);

#endif
