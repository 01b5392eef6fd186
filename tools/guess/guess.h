/* Infers Type I and beam configurations from payloads alone. docs/import.md has the method. */
#ifndef TOOLS_GUESS_GUESS_H
#define TOOLS_GUESS_GUESS_H

#include "guess/candidates.h"
#include "ingest/ingest.h"

enum { MAX_GUESSED = 8, MAX_EVIDENCE = 256, MAX_OF_A_LENGTH = 4 };

/* The payloads of one length. */
typedef struct evidence {
    uint32_t length; /* of Part 1 as logged */
    bool has_part2, is_settled, has_widths;
    int8_t widths[WIDTHS];
    size_t count;
    buffer payloads; /* of `sample_payload` */
} evidence;

typedef struct guessed_ue {
    evidence kinds[MAX_GUESSED];
    size_t kind_count;
    candidate chosen[MAX_GUESSED];
    ReportConfig *reports[MAX_GUESSED];
    size_t count;
    unsigned highest_slot, slots_per_frame; /* the second is 0 unless a report has a period */
} guessed_ue;

/* Zeros, but for the BWP and the numerology if they are known. */
typedef struct guesser {
    nrcsi_band bwp;
    unsigned slots_per_frame;
    buffer candidates;
    nrcsi_uci *uci;
} guesser;

typedef struct guess_text {
    size_t count;
    char text[MAX_OF_A_LENGTH][800]; /* one for each report */
} guess_text;

/* Keeps a payload, less `lead` bits in front. Both it and guess_settle() fail only for memory. */
bool guess_add(guessed_ue **ue, const record *found, size_t lead);
/* Whether payloads like this one have been kept, and not yet judged. */
bool guess_is_pending(guessed_ue *ue, const record *found);
/* Says what it assumed and what else fits; or nothing, if nothing does. */
bool guess_settle(guesser *g, guessed_ue *ue, const record *like, guess_text *said);
bool guess_settle_kind(guesser *g, guessed_ue *ue, evidence *kind, guess_text *said);

void guessed_ue_free(guessed_ue *ue);
void guesser_free(guesser *g);

#endif
