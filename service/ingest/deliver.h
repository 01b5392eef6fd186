/* Hands on the RRC that a reader has found, in whatever form. */
#ifndef SERVICE_INGEST_DELIVER_H
#define SERVICE_INGEST_DELIVER_H

#include "ingest/dialect.h"
#include "rrc/raw.h"

static inline rrc_message message_at(uint64_t line_number, identity who)
{
    return (rrc_message){.line = line_number, .time = "", .who = who};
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

/* packets.c: whether Wireshark made this tree, and the delivery of each of its UEs' messages. */
bool has_packets(const node *root);
void deliver_packets(reader *r, const node *root, rrc_message m);

/* document.c: lines that are no dialect's, which may be an RRC dump, or hold some. */
void document_add(reader *r, const line *l);
/* The same where only XML is looked for. Returns whether the line belongs to some. */
bool document_add_xml(reader *r, const line *l);
void document_flush(reader *r);

#endif
