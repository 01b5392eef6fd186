/* MU-MIMO: which UEs can share a slot, and with what weights. docs/pairing.md has the model. */
#ifndef NRCSI_PAIRING_H
#define NRCSI_PAIRING_H

#include <nrcsi/precoder.h>

/*
 * The working memory and the results of nrcsi_pair(), to be reused from call to call. It caches the
 * beams and correlations of the last 2,048 reports, which it recognizes by their contents. The
 * cache never changes a result.
 */
typedef struct nrcsi_pairing nrcsi_pairing;

/*
 * Makes the memory for nrcsi_pair(). The caller frees it. Returns NULL if memory runs out. Threads:
 * any.
 */
NRCSI_API nrcsi_pairing *nrcsi_pairing_new(void);

/* Frees `pairing` and its results. It may be NULL. Threads: one at a time for each `pairing`. */
NRCSI_API void nrcsi_pairing_free(nrcsi_pairing *pairing);

/*
 * What HARQ outcomes have taught about one UE. A zeroed struct stands for a new UE. The
 * caller keeps one for each UE, and may copy it; only the library reads the numbers.
 */
typedef struct nrcsi_margins {
    float state[16];
} nrcsi_margins;

/* What the receiver of a first transmission answered. */
typedef struct nrcsi_outcome {
    unsigned layers;       /* the UE's: 1-8 */
    unsigned group_layers; /* of its whole group, its own included: up to 16 */
    bool ack;
} nrcsi_outcome;

/*
 * Moves a UE's margins by one HARQ outcome, so that in the long run `target_bler` of its grants
 * fail. `latest` is the report that the UE is paired on, or NULL. docs/grants.md has the model.
 *
 * Returns NRCSI_BAD_ARGUMENT, and changes nothing, if the outcome or the target is out of range.
 * Threads: one at a time for each `margins`.
 */
NRCSI_API nrcsi_status nrcsi_margins_learn(nrcsi_margins *margins, const nrcsi_report *latest,
                                           const nrcsi_outcome *outcome, double target_bler,
                                           nrcsi_error *error);

/* What grants may know of a candidate beside its report. It may be all zeros. */
typedef struct nrcsi_ue_history {
    const nrcsi_report *previous; /* the one before, of the same configuration */
    float age_ms;                 /* from the report's arrival until now, */
    float spacing_ms; /* and from the previous one's until that; 0 if neither is known */
    nrcsi_margins margins;
} nrcsi_ue_history;

typedef enum nrcsi_pair_flag {
    NRCSI_SKIP_CORRELATION = 1 << 0, /* compute only those that the search needs */
} nrcsi_pair_flag;

typedef struct nrcsi_pair_options {
    size_t size;
    unsigned max_layers;    /* in a group: 1-16 (8) */
    unsigned max_groups;    /* (as many as can be formed) */
    double max_correlation; /* between any two members (0.5); DBL_MIN admits only orthogonal UEs */
    double regularization;  /* 0 is plain zero forcing */
    /*
     * Unless NULL, asked every few tens of microseconds. False ends the work with what is found.
     * Once there are groups, it may read them and the other results so far.
     */
    bool (*keep_going)(void *context);
    void *context;
    unsigned interval; /* of Doppler reports; one that has fewer gives its last */
    unsigned reserved; /* 0 */

    /* 1e-5 to 0.5 asks for grants that fail at that rate. 0 takes the reports as exact. */
    double target_bler;
    const nrcsi_ue_history *history; /* for grants: one for each candidate, or NULL */
    /* Unless NULL, one for each candidate: there is no search, and these are the group. */
    const uint32_t *layers;
    nrcsi_band allocation; /* in common PRBs (all); a prb_count of 0 runs to the end */
    uint64_t flags;        /* of nrcsi_pair_flag */
} nrcsi_pair_options;

/*
 * Forms MU-MIMO groups from up to 256 candidates. A NULL report stands for a UE without CSI.
 * `weights` has a proportional-fair weight for each candidate. It and `options` may be NULL. The
 * arguments are not kept. The results belong to `pairing`, and last until the next call.
 *
 * Returns NRCSI_BAD_ARGUMENT for a bad option or weight, or a named group that cannot be served;
 * NRCSI_NO_SPACE for too many candidates or subbands; NRCSI_UNAVAILABLE for an unknown flag; and
 * NRCSI_NO_MEMORY. Threads: one at a time for each `pairing`.
 */
NRCSI_API nrcsi_status nrcsi_pair(nrcsi_pairing *pairing, const nrcsi_report *const *reports,
                                  const double *weights, size_t count,
                                  const nrcsi_pair_options *options, nrcsi_error *error);

/*
 * Checks the arguments of nrcsi_pair() that do not depend on the reports, and returns the status
 * that it would. Threads: any.
 */
NRCSI_API nrcsi_status nrcsi_pair_check(const double *weights, size_t count,
                                        const nrcsi_pair_options *options, nrcsi_error *error);

/*
 * A number that is equal for two reports exactly when they have the same carrier, resources and
 * ports, and so can be paired. Threads: any, while none writes the report.
 */
NRCSI_API uint64_t nrcsi_pairing_key(const nrcsi_report *report);

/*
 * Whether keep_going() ended the last call. Correlations that were not yet computed are then
 * NRCSI_ABSENT. Threads: one at a time for each `pairing`.
 */
NRCSI_API bool nrcsi_pairing_cut_short(const nrcsi_pairing *pairing);

/* Why a UE is left out. "Other" means unlike most candidates; on a tie, unlike the first. */
typedef enum nrcsi_exclusion {
    NRCSI_INCLUDED,
    NRCSI_NO_PRECODER,
    NRCSI_OTHER_CARRIER,
    NRCSI_OTHER_PORTS,
    NRCSI_OTHER_CRI,
    NRCSI_NO_CQI,             /* none reported, or 0; it still has correlations */
    NRCSI_FILLED_PRECODER,    /* some precoder is NRCSI_FILLED: made up, and not what the UE saw */
    NRCSI_OUTSIDE_ALLOCATION, /* it has no precoder on any of the allocation's PRBs */
} nrcsi_exclusion;

/*
 * Why a candidate of the last call was left out, or NRCSI_INCLUDED. Threads: one at a time for each
 * `pairing`.
 */
NRCSI_API nrcsi_exclusion nrcsi_pairing_exclusion(const nrcsi_pairing *pairing, size_t candidate);

/*
 * The candidates' correlations as [count][count], each from 0 to 1. An entry is NRCSI_ABSENT if
 * either UE is excluded, or if it was skipped. The array belongs to `pairing`. Threads: one at a
 * time for each `pairing`.
 */
NRCSI_API const float *nrcsi_pairing_correlation(const nrcsi_pairing *pairing);

/* What to send to one member, on all of its group's bands. */
typedef struct nrcsi_grant {
    float sinr_db; /* effective: over its layers and the bands, less the margin for target_bler */
    uint32_t mcs;  /* in its mcs_table */
} nrcsi_grant;

/* UEs that share a slot. The ports of `w` are ordered as in nrcsi_precoders(). */
typedef struct nrcsi_group {
    size_t members;             /* two or more, unless there are grants or the caller named it */
    const uint32_t *candidates; /* [members], ascending */
    const uint32_t *layers;     /* [members]: each gets the first layers of its report */
    size_t total_layers, ports;
    size_t band_count;
    const nrcsi_band *bands; /* [band_count], from common PRB 0; what all the members cover */
    const nrcsi_complex *w;  /* [band_count][total_layers][ports], total power 1 per band */
    const float *sinr_db;    /* [band_count][total_layers] */
    const int32_t *mcs;      /* the same, each in its member's table; -1 if below MCS 0 */
    double sum_rate;         /* bits per RE, averaged over the bands */
    double weighted_rate;
    double single_user_rate;   /* the best weighted rate of a member served alone on those bands */
    const nrcsi_grant *grants; /* [members]; NULL without target_bler */
} nrcsi_group;

/* The number of groups that the last call formed. Threads: one at a time for each `pairing`. */
NRCSI_API size_t nrcsi_pairing_group_count(const nrcsi_pairing *pairing);

/*
 * A group of the last call. Groups share no UE, and the best comes first. It belongs to `pairing`.
 * Returns NULL past the last. Threads: one at a time for each `pairing`.
 */
NRCSI_API const nrcsi_group *nrcsi_pairing_group(const nrcsi_pairing *pairing, size_t index);

#endif
