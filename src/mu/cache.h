/* What pairing has worked out from reports, cached for as long as they come again. */
#ifndef NRCSI_MU_CACHE_H
#define NRCSI_MU_CACHE_H

#include "dsp/dsp.h"
#include "parts/family.h"

enum { CACHED_REPORTS = 2048, MAX_REPORT_BEAMS = MAX_RESOURCES * MAX_PANEL_BEAMS };

/* The DFT beams of a report, panel after panel. */
typedef struct report_beams {
    const float *overlap;  /* the panel's nrcsi_overlap_table(); NULL if there are no beams */
    const float *coupling; /* and its nrcsi_coupling_table() */
    bool span_layers;      /* so that their coefficients say all there is */
    uint8_t panels, total, count[MAX_RESOURCES];
    int16_t position[MAX_REPORT_BEAMS];
    float share[MAX_REPORT_BEAMS]; /* of the power that is on them */
} report_beams;

/* A report's arrays, by band or by segment. The first two are 0 where it has no usable precoder. */
typedef struct report_rows {
    float *cover;        /* 1 */
    float *gain;         /* [layer]: its SINR if it had all the power */
    float *coefficients; /* [layer][beam][re, im][band][polarization], for a beam_job */
} report_rows;

/* A band is a run of PRBs with one precoder and one CQI. */
typedef struct cached_report {
    struct cached_report *next; /* in the same bucket */
    uint64_t hash;
    uint64_t order; /* a hash that is the same in every process, to order two reports by */
    uint64_t born, last_call; /* `born` is never 0, and never repeats */
    bool used;                /* since the clock's hand last passed */
    size_t place, key_size;
    uint8_t *key;

    size_t rank, band_count;
    size_t band_stride; /* from one band's layers to the next one's; 0 for a wideband precoder */
    unsigned interval;
    nrcsi_band *bands; /* in common PRBs. One of no PRBs, for want of a BWP, applies everywhere */
    report_beams beams;
    report_rows rows;
    /*
     * By the place of each older report, or NaN. Each pair is stored with its newer report, so a
     * new report invalidates no other row.
     */
    float *correlation;
    /* How far it differs from the report with that hash, 0 to 1; NaN until grants have asked. */
    float change;
    uint64_t previous_hash;
    scratch_memory arrays;
} cached_report;

typedef struct report_cache {
    uint64_t call; /* the caller counts it up; what was looked up in this call stays */
    uint64_t births;
    size_t hand;
    cached_report *bucket[2 * CACHED_REPORTS];
    cached_report item[CACHED_REPORTS];
    scratch_memory layers; /* of the report that is being described */
} report_cache;

/* cache.c. Zeros are an empty cache. */
void nrcsi_cache_free(report_cache *cache);
/* For a report that has precoders. Returns NULL if memory runs out. */
cached_report *nrcsi_cache_look_up(report_cache *cache, const nrcsi_report *report,
                                   unsigned interval);

uint64_t nrcsi_report_hash(const nrcsi_report *report);

/*
 * describe.c: fills in all from `rank` on, and reserves memory for the key. Returns false if memory
 * runs out.
 */
bool nrcsi_describe_report(cached_report *c, const nrcsi_report *r, scratch_memory *scratch);
/* The first layer's SINR with all the power, by the wideband CQI. */
float nrcsi_wideband_gain(const nrcsi_report *r, unsigned interval);
/* Writes one interval's h[precoder][layer][port] at unit norm, over all the plan's ports. */
void nrcsi_unit_layers(const nrcsi_report *r, unsigned interval, nrcsi_complex *h);

static inline size_t precoders_per_interval(const nrcsi_report *r)
{
    return r->precoders / MAX(r->plan->intervals, 1U);
}

/* How many weights nrcsi_unit_layers() writes. */
static inline size_t layer_weights(const nrcsi_report *r)
{
    return precoders_per_interval(r) * rank_of(r) * r->plan->ports;
}

static inline size_t coefficient_row_length(size_t bands)
{
    return in_whole_tiles(2 * bands);
}

/* How many floats a report's rows take on so many bands. */
static inline size_t rows_size(const cached_report *c, size_t bands)
{
    return (1 + c->rank) * in_whole_tiles(bands) +
           2 * c->rank * c->beams.total * coefficient_row_length(bands);
}

/* Lays those rows out in `memory`, as zeros. */
static inline report_rows rows_in(float *memory, const cached_report *c, size_t bands)
{
    memset(memory, 0, rows_size(c, bands) * sizeof *memory);
    return (report_rows){memory, memory + in_whole_tiles(bands),
                         memory + (1 + c->rank) * in_whole_tiles(bands)};
}

static inline float *cached_correlation(const cached_report *a, const cached_report *b)
{
    return a->born > b->born ? &a->correlation[b->place] : &b->correlation[a->place];
}

#endif
