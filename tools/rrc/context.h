/* What RRC has told one UE about CSI, kept across reconfigurations. */
#ifndef TOOLS_RRC_CONTEXT_H
#define TOOLS_RRC_CONTEXT_H

#include "rrc/tree.h"

/* A zeroed struct is a UE with no configuration. */
typedef struct rrc_context {
    struct item *items;
    size_t count;
    uint8_t spcell;  /* its serving cell index */
    bool has_master; /* so a secondary cell group is not this one */
} rrc_context;

/* Where notes about RRC go. `loses` is set if a report had to be left out. */
typedef struct remarks {
    void (*say)(void *context, bool loses, const char *text);
    void *context;
} remarks;

void rrc_context_clear(rrc_context *ue);

/* Returns false if memory runs out, and then `to` is empty. */
bool rrc_context_copy(rrc_context *to, const rrc_context *from);

/*
 * Applies a message. What SIB1 says goes to `cell`. A secondary cell group beside a master is left
 * out, and `secondary` is set to it, for a call with another context and a NULL `secondary`.
 * Returns false if memory runs out.
 */
bool rrc_apply(rrc_context *ue, rrc_context *cell, const node *message, const node **secondary,
               const remarks *to);

typedef struct report_timing {
    bool is_periodic, on_pucch;
    uint16_t periodicity, offset; /* 0 unless it has slots of its own */
} report_timing;

/* A report that the UE may send, and that cannot be decoded. */
typedef struct left_out {
    char name[128];
    report_timing timing;
} left_out;

typedef struct resolved {
    ReportConfig **reports;
    size_t count;
    left_out *left_out;
    size_t left_out_count;
    unsigned slots_per_frame; /* 0 if no BWP was seen */
} resolved;

/* The UE's reports, each one valid. `bwp` stands in for one that RRC did not give, unless empty. */
bool rrc_resolve(const rrc_context *ue, const rrc_context *cell, nrcsi_band bwp, arena *memory,
                 const remarks *to, resolved *out);

/* srsRAN's dump loses reportQuantity, which payloads then have to settle. */
bool rrc_has_guesses(const rrc_context *ue);
/* Steps to the next other guess; false once all have been tried and the first is back. */
bool rrc_next_guess(rrc_context *ue);
/* Keeps the guess for a report, by its number. */
void rrc_settle_guess(rrc_context *ue, uint32_t number);

#endif
