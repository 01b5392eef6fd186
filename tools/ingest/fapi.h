/* FAPI and nFAPI: their framing, UCI.indication, and the RRC in the downlink. */
#ifndef TOOLS_INGEST_FAPI_H
#define TOOLS_INGEST_FAPI_H

#include "ingest/network.h"
#include "ingest/rrc_queue.h"

typedef struct downlink downlink;

/* fapi.c */
typedef struct fapi_state {
    unsigned variant; /* the one that fitted last */
    reassembly segments;
    rrc_queue *rrc;
    downlink *downlink;
} fapi_state;

/* Whether the bytes are just one UCI.indication, which no other protocol's message could be. */
bool is_uci_indication(span bytes);
/*
 * Reads one datagram, segment or chunk. Returns whether it is FAPI or nFAPI, of whatever message.
 */
bool read_fapi(reader *r, fapi_state *s, const transport_payload *c, span bytes, bool is_cut);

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
