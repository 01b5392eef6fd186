/* Seeded configurations and legal reports, for tests and benchmarks. They abort on failure. */
#ifndef TESTS_SUPPORT_GENERATE_H
#define TESTS_SUPPORT_GENERATE_H

#include "common/random.h"

#include <nrcsi/nrcsi.h>

enum { MAX_TEST_WEIGHTS = 8 * 38 * 4 * 128 };

const nrcsi_plan *plan_of(nrcsi_config config);
/* Any legal configuration with that codebook. */
const nrcsi_plan *random_plan(rng *random, nrcsi_codebook codebook, unsigned id);

/* The benchmarks' cases, which tests use too. */
nrcsi_config type1_config(unsigned n1, unsigned n2);
nrcsi_config type2_config(void);
nrcsi_config etype2_config(void);

typedef struct report_shape {
    unsigned rank; /* 0 for any */
    bool dense;    /* as many non-zero coefficients as there can be */
} report_shape;

/* Adds a whole report to `uci`, by its fields: the decoder has no part in it. */
nrcsi_report *random_report(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan,
                            report_shape shape);

/* A payload that owns its bits. */
typedef struct stored_payload {
    nrcsi_payload payload;
    uint8_t part1[128], part2[1024];
} stored_payload;

void store_payload(stored_payload *to, const nrcsi_payload *from);
/* From strings of 0 and 1. */
void parse_payload(stored_payload *to, const char *part1, const char *part2);
void random_payload(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan, report_shape shape,
                    stored_payload *to);

/* later.c: a codebook of Release 18 or 19; or multi-TRP, sub-configurations or beam groups. */
enum { SEVERAL_CSIS = NRCSI_TYPE2_PORT_SELECTION_R19 + 1 };
enum { LATER_KINDS = SEVERAL_CSIS + 3 - NRCSI_TYPE2_CJT_R18 };
const nrcsi_plan *random_later_plan(rng *random, unsigned kind, unsigned id);
/* A legal payload of any family but Release 15 Type II, which `uci` is left holding. */
void search_payload(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan, report_shape shape,
                    stored_payload *to);

bool same_bits(const uint8_t *a, size_t a_bits, const uint8_t *b, size_t b_bits);
double power_in(const nrcsi_complex *w, size_t count);
/* |a^H b|. */
double overlap(const nrcsi_complex *a, const nrcsi_complex *b, size_t count);

#endif
