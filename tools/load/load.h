/* `nrcsi load`: simulated cells that drive a daemon slot by slot. */
#ifndef TOOLS_LOAD_LOAD_H
#define TOOLS_LOAD_LOAD_H

#include "backend/backend.h"
#include "formats/json.h"
#include "load/histogram.h"
#include "load/ue_model.h"

#include <stdio.h>

enum { FIRST_RNTI = 0x4601, SLOTS_PER_FRAME = 20 };
enum { MAX_CELLS = 4096, MAX_SIMULATED = 200000 };
enum { MAX_WEIGHTS = MAX_PMI_SUBBANDS * MAX_RANK * MAX_PORTS };
/*
 * The most UEs with channels of their own, and the number of reports that is divided among moving
 * UEs.
 */
enum { MAX_DISTINCT = 1024, MOVING_REPORTS = 128, CLOSED_LOOP_REPORTS = 384 };
/* Streams of random numbers. */
enum { CHANNELS, CUTS, CANDIDATES, JUDGED };

typedef struct load_options {
    const ReportConfig *config;
    uint64_t seed, cells, ues, rx;
    uint64_t slots, period, pair_every, candidates, max_layers, omit_groups;
    uint64_t deadline_us; /* of pair requests; 0 for none */
    uint64_t delay;       /* slots from measuring to the report's arrival */
    double speed_kmh, carrier_ghz, delay_spread_ns;
    const channel_file *channels; /* or NULL */
    double slot_us, snr_db, loss_db, omit, max_correlation, regularization;
    double target_bler; /* 0 asks for no grants */
    bool closed_loop;
    uint64_t harq_delay;     /* slots from a transmission to its outcome */
    const char *pair_server; /* or NULL */
    FILE *record;
} load_options;

/* A UE's report, either whole or cut. */
typedef struct variant {
    Bits part1, part2;
    nrcsi_report *report; /* as a decoder should see it */
    nrcsi_complex *w;     /* of its first interval */
    size_t weights;
} variant;

typedef struct sim_ue {
    channel channel;
    variant (*variants)[2]; /* by measurement */
} sim_ue;

/* How well a server kept to the schedule. */
typedef struct timing {
    uint64_t slots, missed_slots;
    uint64_t late_slots; /* that were over before the generator had sent their requests */
    histogram all, uci, pair;
} timing;

/* What a scheduler delivered in closed loop. Goodputs are in bits per RE. */
typedef struct delivery {
    double goodput, edge_goodput; /* of a cell, and of the UE at the 5th percentile */
    double bler, layers;          /* the second in the mean over the slots */
} delivery;

typedef struct load_results {
    double seconds;
    uint64_t reports, omitted, wrong, expired, cut_short;
    char first_fault[256]; /* of the first wrong answer to a pair request */
    timing daemon, echo;   /* the echo has no slots if the engine is in this process */
    uint64_t group_sizes[MAX_GROUP_LAYERS + 1]; /* of each answer's best group; 0 if it had none */
    uint64_t layers;                            /* in those groups */
    uint64_t judged;
    double multi_user_rate, single_user_rate; /* sums over those judged */
    delivery delivered, single_user;
} load_results;

/* A request's id is its place in the schedule. */
typedef struct request_tag {
    uint64_t slot;
    size_t cell;
    bool is_pair;
} request_tag;

/* By a ticket's `is_pair`. */
enum { PHY, SCHEDULER, ROLES };

/* An answer of the daemon's, for the echo to give. */
typedef struct sample {
    buffer bytes;
    request_tag request_tag;
} sample;

typedef struct load {
    const load_options *options;
    channel_model model;
    ue_model *ue_model;
    sim_ue *ues;
    size_t distinct, measurements;
    double part2_bits, feedback_bits; /* means, of a whole report */
    arena memory;
    nrcsi_complex *w;    /* large enough for any precoders */
    uint32_t *rntis;     /* ascending, and the same in each cell */
    buffer pair_answers; /* frames, to be judged once the clock has stopped */
    sample samples[ROLES];
    load_results results;
    FILE *record;          /* the options', or NULL while requests are not to be recorded */
    uint64_t instance;     /* of the daemon that the last run began with; 0 if there is none */
    load_results *builtin; /* beside a --pair-server: those of our own pairing */
} load;

/* cells.c. Free it even if it fails. */
bool load_prepare(load *l, const load_options *options, problem *why);
void load_free(load *l);

/* rates.c: a UE's own precoder for its first `layers`. It lasts until the next call. */
typedef struct own_precoders {
    Precoders precoders;
    uint32_t starts[MAX_PMI_SUBBANDS], counts[MAX_PMI_SUBBANDS];
} own_precoders;

const Precoders *precoders_of(const load *l, const nrcsi_report *report, unsigned interval,
                              own_precoders *out);
/* The channel of the slot in which a group that is formed now is sent. */
const snapshot *channel_when_sent(const load *l, request_tag t, size_t u);
/* Of layers [first, first + count), in the mean over the bands: achievable_rate(), */
double rate_on_bands(const load *l, const snapshot *s, const Precoders *p, size_t first,
                     size_t count);
/* and what the UE's own receiver gets on each layer, in bits per RE. */
double received_efficiency(const load *l, const snapshot *s, const Precoders *p, size_t first,
                           size_t count);
/* The share of the BWP that the bands fill. */
double share_of_bwp(const load *l, const Precoders *p);

static inline const sim_ue *ue_at(const load *l, size_t cell, size_t u)
{
    return &l->ues[(cell * l->options->ues + u) % MAX(l->distinct, 1)];
}

/* In the channel's own slots. */
static inline double measured_at(const load *l, size_t measurement)
{
    return (double)(measurement * l->options->period);
}

/* run.c: one run. With a --pair-server, our own pairing goes first, on the same channels. */
bool load_run(load *l, const server_options *server, problem *why);

/* closed_loop.c and drive.c. The second runs against the echo too if there is a server. */
bool load_close_loop(load *l, const server_options servers[ROLES], problem *why);
bool load_drive(load *l, const server_options servers[ROLES], problem *why);
bool load_drive_echo(load *l, const server_options *server, problem *why);

/* requests.c: both roles' connections, which are one for an engine in this process. */
typedef struct connections {
    backend own[ROLES], *of[ROLES];
} connections;

/* Close them even if this fails. */
bool connections_open(connections *c, const server_options servers[ROLES], problem *why);
void connections_close(connections *c);
/* The daemon's `info.instance`, or 0. */
uint64_t instance_on(backend *b);
/* Also records it. */
bool send_request(const load *l, backend *b, Request *request, problem *why);
/* Configures every UE, and has it report once. `count` is how many must be released. */
bool set_up_ues(load *l, backend *b, size_t *count, problem *why);
/* The reports of a cell's slot, of which there may be none. Returns NULL if memory runs out. */
BatchRequest *batch_request(const load *l, request_tag t, arena *memory);
/* It has no candidates yet. */
PairRequest pair_request(const load *l, request_tag t);

/* tenancy.c */
bool pick_rntis(load *l, backend *b, problem *why);
size_t index_of(const load *l, uint32_t rnti); /* SIZE_MAX if it is none of them */
bool release_ues(const load *l, backend *b, size_t count, problem *why);

static inline uint64_t id_of(const load *l, request_tag t)
{
    return (t.slot * l->options->cells + t.cell) * 2 + t.is_pair + 1;
}

static inline request_tag tag_of(const load *l, uint64_t id)
{
    const size_t cells = MAX(l->options->cells, 1);
    return (request_tag){(id - 1) / 2 / cells, (id - 1) / 2 % cells, (id - 1) % 2};
}

/* A report, and the slot of its UE's channel in which a group formed now would be sent. */
typedef struct in_force {
    const nrcsi_report *report;
    double sent_in;
} in_force;

/* schedule.c. UEs are numbered within their cell. Every `step`th from the first one reports. */
size_t first_reporter(const load *l, request_tag t, size_t *step);
const variant *sent_at(const load *l, request_tag t, size_t u);
in_force report_in_force(const load *l, request_tag t, size_t u);
unsigned interval_at(const load *l, request_tag t);
/* Returns how many. */
size_t candidates_at(const load *l, request_tag t, uint32_t *indices);
/* Shows progress. False after Ctrl-C. */
bool load_goes_on(double fraction, uint64_t count, const char *what, problem *why);

/* judge.c: the first two return how many answers were wrong. */
uint64_t check_batch(const load *l, request_tag t, const Response *answer, load_results *tally);
uint64_t check_pair(const load *l, const Response *answer, load_results *tally);
bool judge_groups(load *l, problem *why);

/* results.c */
json_t *results_to_json(const load *l);
void print_results(const load *l);
/* One line of a table, whose first column is `width` wide. */
void print_results_heading(const load *l, int width);
void print_results_row(const load *l, const char *label, int width);

#endif
