/* One tshark process that dissects packets as they are given to it. */
#ifndef TOOLS_RRC_TSHARK_H
#define TOOLS_RRC_TSHARK_H

#include "schema/problem.h"

#include <sys/types.h>

/*
 * With a zeroed struct, the process starts when it is first needed. After a failure, every call
 * fails in the same way.
 */
typedef struct tshark {
    pid_t pid;
    int input[2], output;
    uint64_t packets; /* queued so far; tshark numbers them from 1 */
    buffer queue;
    bool failed;
    problem why;
} tshark;

/*
 * With no dissector, the bytes are an "exported PDU", which names its own. Returns false if memory
 * runs out.
 */
bool tshark_queue(tshark *t, const char *dissector, const uint8_t *bytes, size_t size);
/* Replaces `text` with Wireshark's text for those that have RRC or F1AP. */
bool tshark_dissect(tshark *t, buffer *text, problem *why);
void tshark_stop(tshark *t);

/* Ends each packet's text. */
#define TSHARK_SEPARATOR "\n@@\n"
#define TSHARK_MALFORMED "[Malformed Packet: NR RRC"

#endif
