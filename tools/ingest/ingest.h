/* Reads a log in any dialect, and hands on what it finds. */
#ifndef TOOLS_INGEST_INGEST_H
#define TOOLS_INGEST_INGEST_H

#include "files/source.h"
#include "ingest/log_time.h"
#include "ingest/written.h"
#include "rrc/tree.h"

typedef enum channel_kind { ON_EITHER, ON_PUCCH, ON_PUSCH } channel_kind;

/* Whose RRC message or payload it is. */
typedef struct identity {
    uint64_t owner; /* the log's own name for the UE, or ANY_UE */
    uint32_t cell, rnti;
    bool lacks_rnti; /* and `rnti` is some other id of the UE */
} identity;

#define ANY_UE UINT64_MAX

typedef struct air_time {
    bool known;
    uint32_t frame, slot;
} air_time;

/* The widths of fields, as a log may print them. */
enum { WIDTH_CRI, WIDTH_RI, WIDTH_X1, WIDTH_X2, WIDTH_RSRP, WIDTHS };

typedef struct record {
    uint64_t line; /* in a capture, the packet */
    char time[40]; /* as logged; may be empty */
    identity who;
    air_time at;
    channel_kind channel;
    uint32_t pucch_format; /* 0 if not known */
    enum {
        OF_ANY_KIND,
        OF_BEAMS,
        OF_CHANNEL
    } kind;           /* of its report: RSRP or SINR, or the others */
    bool is_captured; /* so its time is in UTC */
    bool failed;      /* the PHY could not decode it */
    bool part2_failed;
    bool order_may_vary; /* by channel, in this log */
    bool order_in_doubt; /* it was read a0 leftmost, but this producer has printed either way */
    bool has_sinr;
    float sinr_db; /* of the uplink that carried it, as the PHY measured */
    uint32_t ack_bits, sr_bits;
    bool has_widths;
    int8_t widths[WIDTHS];     /* or NRCSI_ABSENT */
    const char *advice;        /* on getting RRC out of its producer */
    bool maybe_cut;            /* the input ends on its line */
    const UciRequest *request; /* if the log names the reports or gives their configuration */
    bit_string part1, part2;   /* last, since only their lengths need clearing */
} record;

/* A value that the log's producer decoded itself. X1 is i11, i12 and i13 joined. */
typedef enum claim_key {
    CLAIM_CRI,
    CLAIM_RANK,
    CLAIM_LI,
    CLAIM_CQI,
    CLAIM_I11,
    CLAIM_I12,
    CLAIM_I13,
    CLAIM_I2,
    CLAIM_X1,
    CLAIM_KEYS
} claim_key;

typedef struct claim {
    uint64_t line;
    identity who;
    air_time at;
    bool exact;                 /* `at` is the payload's slot, not one a little later */
    int64_t values[CLAIM_KEYS]; /* or NRCSI_ABSENT */
} claim;

typedef struct rrc_message {
    uint64_t line;
    char time[40]; /* what its line begins with, if the sink wants times; or its packet's */
    bool is_captured;
    identity who;
    uint64_t du; /* stands for the UE's DU and cell, where F1AP tells them; else 0 */
    bool fresh;  /* the UE starts from nothing */
    const node *tree;
} rrc_message;

typedef enum severity { NOTE, ERROR } severity;

/* Any of the functions may be NULL, to have that kind of thing passed over. */
typedef struct sink {
    void (*payload)(void *context, const record *r);
    void (*claim)(void *context, const claim *c);
    bool (*wants_claims)(void *context); /* just now; reading them is slow */
    void (*rrc)(void *context, const rrc_message *m);
    void (*request)(void *context, uint64_t line, const Request *request);
    void (*say)(void *context, severity level, uint64_t line, const char *text);
    /* Called now and then. False stops the reading. */
    bool (*progress)(void *context, double fraction);
    /* Called before waiting for input, and ten times a second while waiting. */
    void (*idle)(void *context);
    void *context;
    bool wants_times; /* of a log's RRC */
    bool wants_sinr;  /* of a text log's payloads */
} sink;

typedef struct ingest_options {
    const char *format; /* NULL to go by the content */
    bit_order order, pusch_order;
    unsigned forms;        /* in which CSV's payloads may be written; 0 for any */
    unsigned fapi_version; /* 2 for 10.02, 4 for 10.04, or 0 */
} ingest_options;

/* False, with the reason, if the input cannot be read or has neither CSI nor RRC in it. */
bool ingest(source *from, const ingest_options *options, const sink *to, problem *why);

/* What a file turns out to be, from reading it up to its first payload. */
typedef struct survey {
    bool is_capture, has_payloads;
    log_time start; /* TIME_NONE if it has no clock, as a dump of RRC has not */
} survey;

/* With `time_only`, it reads no further than the first time. */
survey ingest_survey(source *from, const ingest_options *options, bool time_only);

/* The values of --format. */
#define INGEST_FORMATS "srsran, amarisoft, qcat, oai, fapi-text, pcap, csv, jsonl or rrc"

#endif
