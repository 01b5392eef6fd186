/* Hands on the RRC that a reader has found, in whatever form. */
#ifndef TOOLS_INGEST_DELIVER_H
#define TOOLS_INGEST_DELIVER_H

#include "ingest/dialect.h"
#include "rrc/raw.h"

static inline rrc_message message_at(const reader *r, uint64_t line_number, identity who)
{
    rrc_message m = {.line = line_number, .is_captured = r->is_capture, .who = who};
    memcpy(m.time, r->time, sizeof m.time);
    return m;
}

/* A UE that is known by its RNTI. */
static inline identity identity_of(uint32_t cell, uint32_t rnti)
{
    return (identity){ue_key(cell, rnti), cell, rnti, false};
}

/* deliver.c. Adds a line to RRC text; past MAX_DOCUMENT it says so and returns false. */
bool collect(reader *r, buffer *text, const line *l);
/* Each empties its buffer. Text that does not bear on CSI is passed over. */
void deliver_rrc(reader *r, buffer *text, rrc_message m);
/* Both return whether the message could be decoded, and say why not. */
bool deliver_rrc_bytes(reader *r, raw_rrc raw, rrc_message m);
bool deliver_rrc_hex(reader *r, buffer *hex, rrc_kind kind, rrc_message m);
/* Says that RRC was not understood: an error, unless it is only one of a log's or a capture's. */
void say_unread(reader *r, const rrc_message *m, const char *text);

/* The bytes' part of a line such as "0010: 20 40 04 ...  text"; false if it has no offset. */
bool cut_hex_dump(line *l);

/*
 * packet_owner.c: whether Wireshark made this tree, and the delivery of each of its UEs' messages.
 */
bool has_packets(const node *root);
void deliver_packets(reader *r, const node *root, rrc_message m);

/* f1ap_ues.c: the ids in one F1AP message, each -1 or 0 if it is absent. */
typedef struct f1ap_ids {
    long du_id, cu_id, rnti;
    uint64_t association, cell; /* hashes */
} f1ap_ids;

/* Sets whose message it is, by these ids and those of the messages before. */
void f1ap_identify(reader *r, f1ap_ids ids, rrc_message *m);
void f1ap_free(reader *r);

/* xml_owner.c: OpenAirInterface dumps a UE's RRC as XML, and names the UE on another line. */
void xml_hold(reader *r, buffer *element, uint64_t line_number);
/* For each line that is not XML. */
void xml_watch_line(reader *r, const line *l);
/* Delivers what is held, without waiting longer for its UE. */
void xml_release(reader *r);

/* document.c: lines that are no dialect's, which may be an RRC dump, or hold some. */
void document_add(reader *r, const line *l);
/* The same where only XML is looked for. Returns whether the line belongs to some. */
bool document_add_xml(reader *r, const line *l);
void document_flush(reader *r);

#endif
