/* nrcsi-bench: each case against its baseline. docs/performance.md has the method. */
#ifndef TESTS_BENCH_BENCH_H
#define TESTS_BENCH_BENCH_H

#include "support/generate.h"
#include "support/process.h"

enum { PAYLOADS = 4096 };

/* Something to time: `round` does some of it, and returns the nanoseconds that one took. */
typedef struct workload {
    double (*round)(void *context);
    void *context;
} workload;

/* Alternates the two, so that noise falls on both alike, and records the median of each. */
void compare(const char *name, workload ours, const char *baseline_name, workload baseline,
             size_t rounds);
/* Whether --case leaves a case in. */
bool is_wanted(const char *name);
/* The one that the run is pinned to, and another or -1. */
extern int this_cpu, other_cpu;
void move_to_cpu(int cpu);
/* Sorts the values. */
double median(double *values, size_t count);

/* PAYLOADS legal payloads, which the caller frees. They differ as far as the layout has room. */
stored_payload *make_payloads(const nrcsi_plan *plan, report_shape shape);

void bench_decoding(void);
void bench_pairing(void);
void bench_sockets(void);
void bench_ue_table(void);
void bench_replay(size_t megabytes);

#endif
