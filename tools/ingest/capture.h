/* Captures: files, the network layers, and FAPI. */
#ifndef TOOLS_INGEST_CAPTURE_H
#define TOOLS_INGEST_CAPTURE_H

#include "ingest/dialect.h"

#include <sys/time.h>

typedef struct span {
    const uint8_t *bytes;
    size_t size;
} span;

static inline span skip(span s, size_t count)
{
    return (span){s.bytes + MIN(count, s.size), s.size - MIN(count, s.size)};
}

static inline span first_of(span s, size_t count)
{
    return (span){s.bytes, MIN(count, s.size)};
}

/* Of `width` bytes. Those past the end are zeros. */
static inline uint32_t number_at(span s, size_t at, size_t width, bool big_endian)
{
    uint32_t value = 0;
    for (size_t i = 0; i < width; i++) {
        const size_t place = at + (big_endian ? i : width - 1 - i);
        value = value << 8 | (place < s.size ? s.bytes[place] : 0U);
    }
    return value;
}

static inline uint32_t be_at(span s, size_t at, size_t width)
{
    return number_at(s, at, width, true);
}

typedef struct packet {
    span data;
    int link_type;
    struct timeval time;
    bool is_cut; /* by the snapshot length */
} packet;

/* capture.c. `take` returns false to stop. */
typedef bool packet_fn(void *context, const packet *p);
bool is_capture(source *from);
bool read_capture(reader *r, source *from, problem *why);

/* pcapng.c */
void read_pcapng(reader *r, source *from, packet_fn *take, void *context);

/* pieces.c: IP fragments and nFAPI segments, which may come in any order. */
typedef struct piece {
    uint8_t key[40];    /* tells its whole from others */
    size_t place, next; /* where it goes and where the next one does, in any unit */
    bool is_last;
    span bytes;
} piece;

enum { MAX_WHOLES = 16, MAX_PIECES_OF_WHOLE = 128 };

typedef struct pieces {
    const char *what; /* such as "an IP packet" */
    struct whole *wholes[MAX_WHOLES];
    buffer joined;
} pieces;

/* The whole, until the next call, if this piece completes it; else it has no bytes. */
span pieces_add(reader *r, pieces *all, const piece *p);
/* Notes those that never became whole. */
void pieces_end(reader *r, pieces *all);

/* network.c */
typedef struct carried {
    int protocol; /* IPPROTO_UDP and so on; IPPROTO_RAW if it is not IP, IPPROTO_NONE if unfinished
                   */
    span ip, segment, payload; /* from the IP header, from the transport's, and after that */
    uint8_t flow[36];          /* addresses and ports */
} carried;

bool is_network_link(int link_type);
carried unwrap(reader *r, pieces *fragments, const packet *p);

/* An SCTP packet's next DATA chunk. */
typedef struct sctp_data {
    span bytes;
    uint32_t protocol_id;
    bool is_whole; /* the chunk was captured to its end */
} sctp_data;

/* `chunks` begins as the packet's payload. False after the last. */
bool next_sctp_data(span *chunks, sctp_data *out);

/* rrc_queue.c: what may hold RRC goes to tshark in batches. */
typedef struct rrc_queue rrc_queue;

enum { SI_RNTI = 0xffff };

rrc_queue *rrc_queue_new(reader *r);
void rrc_queue_free(rrc_queue *q);
/* With no dissector, the bytes are an "exported PDU", which names its own. */
void rrc_queue_add(rrc_queue *q, const char *dissector, span bytes);
/* A MAC PDU behind Wireshark's context for it. */
void rrc_queue_add_framed_mac(rrc_queue *q, span bytes);
/* A downlink MAC PDU of a capture that has no uplink. `ue_id` is new for each connection, and not
 * 0. */
void rrc_queue_add_downlink(rrc_queue *q, span pdu, uint32_t cell, uint16_t rnti, uint16_t ue_id);
/* Delivers all that has been added. */
void rrc_queue_flush(rrc_queue *q);

/* phone_rrc.c: whether it is a phone's RRC as SCAT or QCSuper frames it, which is then queued. */
bool read_phone_rrc(reader *r, rrc_queue *q, const carried *c);

typedef struct downlink downlink;

/* fapi.c */
typedef struct fapi_state {
    unsigned variant; /* the one that fitted last */
    pieces segments;
    rrc_queue *rrc;
    downlink *downlink;
} fapi_state;

/* Whether the bytes are just one UCI.indication, which no other protocol's message could be. */
bool is_uci_indication(span bytes);
/* Reads one datagram, segment or chunk. Returns whether it is FAPI or nFAPI, of whatever message.
 */
bool read_fapi(reader *r, fapi_state *s, const carried *c, span bytes, bool is_cut);

typedef struct fapi_message {
    span body;
    bool big_endian;
    uint32_t cell;
} fapi_message;

/* fapi_uci.c */
void read_uci_indication(reader *r, unsigned *last_variant, const fapi_message *m);

/* fapi_rrc.c */
downlink *downlink_new(void);
void downlink_free(downlink *d);
void read_dl_tti(reader *r, fapi_state *s, const fapi_message *m);
void read_tx_data(reader *r, fapi_state *s, const fapi_message *m);

#endif
