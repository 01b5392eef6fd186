/* RRC as bytes, which do not say what kind of message they are. */
#ifndef TOOLS_RRC_RAW_H
#define TOOLS_RRC_RAW_H

#include "rrc/tshark.h"

/* Above the largest PDCP SDU. */
enum { MAX_RAW_RRC = 16384 };

typedef enum rrc_kind {
    RRC_RECONFIGURATION,
    RRC_DL_DCCH,
    RRC_DL_CCCH,
    RRC_CELL_GROUP,
    RRC_BCCH,
    RRC_SIB1,
    RRC_ANY /* that bears on CSI */
} rrc_kind;

typedef struct raw_rrc {
    const uint8_t *bytes;
    size_t size;
    rrc_kind kind;
    bool has_leftovers; /* set by decoding: the message ends before the bytes do */
} raw_rrc;

/* tshark's name for it. */
const char *rrc_dissector(rrc_kind kind);
/* Replaces `text` with Wireshark's text for the message. */
bool raw_rrc_decode(tshark *t, raw_rrc *message, buffer *text, problem *why);

#endif
