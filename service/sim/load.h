/* `nrcsi load`: simulated cells that drive a daemon slot by slot. */
#ifndef SERVICE_SIM_LOAD_H
#define SERVICE_SIM_LOAD_H

#include "backend/backend.h"
#include "sim/histogram.h"
#include "sim/phone.h"
#include "text/scan.h"

#include <stdio.h>

enum { MAX_GROUP = 16, MAX_CANDIDATES = 256, FIRST_RNTI = 0x4601, SLOTS_PER_FRAME = 20 };

typedef struct load_options {
    const ReportConfig *config;
    uint64_t seed, cells, ues, rx;
    uint64_t slots, period, pair_every, candidates, max_layers, omit_groups;
    uint64_t deadline_us; /* of pair requests; 0 for none */
    double slot_us, snr_db, omit, max_correlation, regularization;
    FILE *record;
} load_options;

/* A UE's report, either whole or cut. */
typedef struct variant {
    bit_string part1, part2;
    nrcsi_report *report; /* as a decoder should see it */
    double rate_alone;    /* on the true channel */
} variant;

typedef struct sim_ue {
    channel channel;
    variant variants[2];
} sim_ue;

/* How well a server kept to the schedule. */
typedef struct timing {
    uint64_t slots, missed_slots;
    uint64_t late_slots; /* that were over before the generator had sent their requests */
    histogram all, uci, pair;
} timing;

typedef struct load_results {
    double seconds;
    uint64_t reports, omitted, wrong, expired, cut_short;
    timing daemon, echo; /* the echo has no slots if the engine is in this process */
    uint64_t group_sizes[MAX_GROUP + 1]; /* of each answer's best group; 0 if it had none */
    uint64_t layers;                     /* in those groups */
    uint64_t judged;
    double multi_user_rate, single_user_rate; /* sums over those judged */
    double part2_bits;                        /* mean, of a whole report */
} load_results;

typedef struct load {
    const load_options *options;
    phone *phone;
    sim_ue *ues;         /* [cells][ues] */
    buffer pair_answers; /* frames, to be judged once the clock has stopped */
    load_results results;
} load;

/* Free it even if it fails. */
bool load_prepare(load *l, const load_options *options, problem *why);
bool load_drive(load *l, const server_options *server, problem *why);
void load_free(load *l);

/* cells.c: the schedule follows from the seed, so the sender and the judge share nothing. */
bool is_cut(const load *l, uint64_t slot, size_t ue);
/* Writes the indices, within their cell, of a slot's candidates. Returns how many. */
size_t candidates_at(const load *l, uint64_t slot, size_t cell, uint32_t *indices);
/* The mean over the BWP of achievable_rate(), for w[bands][layers][ports]. */
double rate_on_bands(const load *l, const channel *c, const Precoders *p, size_t first,
                     size_t count);

/* A request's id is its place in the schedule. */
typedef struct ticket {
    uint64_t slot;
    size_t cell;
    bool is_pair;
} ticket;

static inline uint64_t id_of(const load *l, ticket t)
{
    return (t.slot * l->options->cells + t.cell) * 2 + t.is_pair + 1;
}

static inline ticket ticket_of(const load *l, uint64_t id)
{
    const size_t cells = MAX(l->options->cells, 1);
    return (ticket){(id - 1) / 2 / cells, (id - 1) / 2 % cells, (id - 1) % 2};
}

/* judge.c: each returns how many answers were wrong. */
uint64_t check_batch(const load *l, ticket t, const Response *answer, load_results *tally);
uint64_t check_pair(const load *l, const Response *answer, load_results *tally);
void judge_groups(load *l);

/* results.c */
void print_results(const load *l, bool as_json);

#endif
