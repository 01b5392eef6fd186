/* What a UE does: from its channel to the report that describes it best. */
#ifndef NRCSI_SELECT_H
#define NRCSI_SELECT_H

#include <nrcsi/uci.h>

/* The receiver whose rate decides the rank and the CQI. */
typedef enum nrcsi_receiver {
    NRCSI_RECEIVER_SHANNON, /* the bound, which no real receiver reaches */
    NRCSI_RECEIVER_MMSE,    /* that of nrcsi_mmse_sinr() */
} nrcsi_receiver;

/*
 * A UE's channel: y = h w^T x + n, with a total transmit power of 1. Ports are ordered by
 * polarization, then n1, then n2, as in nrcsi_precoders().
 */
typedef struct nrcsi_channel {
    size_t size;
    const nrcsi_complex *h;        /* [interval][PRB][receive antenna][port] */
    size_t intervals;              /* N4 of a Doppler report, else 1 */
    size_t prbs;                   /* of the BWP; 1-275 if the configuration gives none */
    size_t rx;                     /* 1-16 */
    size_t ports;                  /* of all the resources that a precoder may span */
    double noise;                  /* the power of n */
    double implementation_loss_db; /* 0-20; every SINR is lowered by it */
    nrcsi_receiver receiver;
    unsigned reserved; /* 0 */
} nrcsi_channel;

/*
 * Does what a UE does (TS 38.214 5.2.1.4.2 and 5.2.2): chooses the rank and the PMI with the
 * highest rate that the restrictions allow, and their CQI. It leaves one report in `uci`, ready for
 * nrcsi_encode() and nrcsi_precoders(). It allocates memory, and takes milliseconds.
 * docs/selection.md has the method.
 *
 * Returns NRCSI_UNAVAILABLE for a plan with several CSIs or without a whole PMI, NRCSI_BAD_ARGUMENT
 * for a channel that does not fit the plan or is not finite, and NRCSI_NO_MEMORY. Threads: one at a
 * time for each `uci`.
 */
NRCSI_API nrcsi_status nrcsi_select(nrcsi_uci *uci, const nrcsi_plan *plan,
                                    const nrcsi_channel *channel, nrcsi_error *error);

#endif
