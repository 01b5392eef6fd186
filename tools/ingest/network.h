/* The link, IP and transport layers of a packet. */
#ifndef TOOLS_INGEST_NETWORK_H
#define TOOLS_INGEST_NETWORK_H

#include "ingest/reassembly.h"

typedef struct transport_payload {
    int protocol; /* IPPROTO_UDP and so on; IPPROTO_RAW if it is not IP, IPPROTO_NONE if unfinished
                   */
    span ip, segment, payload; /* from the IP header, from the transport's, and after that */
    uint8_t flow[36];          /* addresses and ports */
} transport_payload;

bool is_network_link(int link_type);
transport_payload unwrap(reader *r, reassembly *fragments, const packet *p);

/* An SCTP packet's next DATA chunk. */
typedef struct sctp_data {
    span bytes;
    uint32_t protocol_id;
    bool is_whole; /* the chunk was captured to its end */
} sctp_data;

/* `chunks` begins as the packet's payload. False after the last. */
bool next_sctp_data(span *chunks, sctp_data *out);

#endif
