/* What the dialects share. */
#ifndef SERVICE_INGEST_DIALECT_H
#define SERVICE_INGEST_DIALECT_H

#include "ingest/ingest.h"
#include "rrc/tshark.h"

#define MAX_DOCUMENT (16 * MIB)

typedef struct reader {
    const ingest_options *options;
    const sink *to;
    uint64_t line;
    bool last_line; /* and unterminated */
    size_t found;   /* payloads, RRC messages and errors */
    arena memory;
    void *state;    /* the dialect's, zeroed at first */
    buffer text[2]; /* for the dialect to collect RRC in */
} reader;

typedef struct dialect {
    const char *name;
    const char *sought; /* completes "looked for" */
    size_t state_size;
    /* Whether a line can only be of this dialect. Lines before the first such are not read. */
    bool (*recognizes)(const line *l);
    void (*read)(reader *r, line *l);
    void (*finish)(reader *r); /* or NULL */
} dialect;

extern const dialect srsran_dialect, amarisoft_dialect, qcat_dialect, oai_dialect,
    fapi_text_dialect, csv_dialect, jsonl_dialect;

/* pcap.c and fapi.c */
bool is_capture(source *from);
bool read_capture(reader *r, source *from, problem *why);
typedef struct fapi_state {
    unsigned variant; /* the one that fitted last */
} fapi_state;
void read_fapi(reader *r, fapi_state *state, const uint8_t *bytes, size_t size, const char *time);

/* An error on a line that was cut off is only a note. */
void say(reader *r, severity level, const char *format, ...) PRINTF(3);

void record_begin(const reader *r, record *out, uint32_t cell, uint32_t rnti);
void record_time(record *out, const char *text, size_t length);
void emit(reader *r, record *found);
claim claim_begin(const reader *r, uint32_t rnti);

/* Whether a0 comes last or lowest, given what the dialect does by default. */
bool is_lsb_first(const reader *r, channel_kind channel, bool by_default);

/* Reads "SFN.SLOT" and moves past it. */
air_time scan_air_time(const char **text);
/* The text after `key`, which must start a word; NULL if it is not there. */
const char *after_key(const char *text, const char *key);
/* Reads a word of 0s and 1s into a part. Any other digit marks the payload as failed. */
bool read_logged_bits(reader *r, record *out, bit_string *part, const char *text, bool a0_last);
/* For "name = value" and "name: value": the trimmed value, with `*name` trimmed too; or NULL. */
char *split_pair(char **name, char separator);
/* The first HH:MM:SS in a line, with its fraction; sets `length`. NULL if there is none. */
const char *find_clock(const char *text, size_t *length);

/* Adds a line to RRC text; past MAX_DOCUMENT it says so and returns false. */
bool collect(reader *r, buffer *text, const line *l);
/* Parses and hands on RRC text, or RRC bytes in hex, and empties the buffer. */
void deliver_rrc(reader *r, buffer *text, uint64_t line_number, identity who, bool fresh);
void deliver_rrc_hex(reader *r, buffer *hex, rrc_channel channel, uint64_t line_number,
                     identity who);

#endif
