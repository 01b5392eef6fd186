#include "bench/bench.h"
#include "formats/json.h"
#include "options/options.h"

#include <cblas.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_ROUNDS = 255 };

static json_t *cases;
static const char *only;
static bool as_json;

bool is_wanted(const char *name)
{
    return !only || strstr(name, only);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

void compare(const char *name, workload ours, const char *baseline_name, workload baseline,
             size_t rounds)
{
    double our_times[MAX_ROUNDS], their_times[MAX_ROUNDS];
    if (!is_wanted(name))
        return;
    for (size_t i = 0; i < rounds; i++) {
        our_times[i] = ours.round(ours.context);
        their_times[i] = baseline.round(baseline.context);
    }
    const double ns = median(our_times, rounds), baseline_ns = median(their_times, rounds);
    json_array_append_new(cases, json_pack("{sssfsssf}", "name", name, "ns", ns, "baseline",
                                           baseline_name, "baseline_ns", baseline_ns));
    if (!as_json)
        printf("%-34s %14.2f %14.2f %7.2f  %s\n", name, ns, baseline_ns, ns / baseline_ns,
               baseline_name);
    fflush(stdout);
}

stored_payload *make_payloads(const nrcsi_plan *plan, report_shape shape)
{
    stored_payload *payloads = calloc(PAYLOADS, sizeof *payloads);
    nrcsi_uci *uci = nrcsi_uci_new(1);
    rng random = {1};
    if (!payloads || !uci)
        die("out of memory");
    const bool can_push = nrcsi_plan_get(plan, NRCSI_PLAN_PART1_BITS, 0) > 12;
    for (size_t i = 0; i < PAYLOADS;) {
        random_payload(&random, uci, plan, shape, &payloads[i]);
        size_t twin = 0;
        while (can_push && twin < i &&
               memcmp(payloads[twin].part1, payloads[i].part1, sizeof payloads->part1) != 0)
            twin++;
        i += !can_push || twin == i;
    }
    nrcsi_uci_free(uci);
    return payloads;
}

int this_cpu, other_cpu = -1;

void move_to_cpu(int cpu)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)cpu, &one);
    if (sched_setaffinity(0, sizeof one, &one))
        die("cannot pin itself to a core");
}

/* Children inherit this, so a daemon shares the core with its client, as the echo does. */
static void stay_on_this_core(void)
{
    cpu_set_t allowed;
    this_cpu = MAX(sched_getcpu(), 0);
    sched_getaffinity(0, sizeof allowed, &allowed);
    for (int cpu = 0; cpu < CPU_SETSIZE && other_cpu < 0; cpu++)
        other_cpu = cpu != this_cpu && CPU_ISSET((size_t)cpu, &allowed) ? cpu : -1;
    move_to_cpu(this_cpu);
    openblas_set_num_threads(1);
}

/* OpenBLAS reads this as it loads, and by itself takes old kernels on a processor newer than it. */
static void restart_on_best_openblas(char **argv)
{
#ifdef __x86_64__
    const char *given = getenv("OPENBLAS_CORETYPE");
    const char *best = __builtin_cpu_supports("avx512vl") ? "SkylakeX"
                       : __builtin_cpu_supports("avx2")   ? "Haswell"
                                                          : NULL;
    if (!best || (given && strcmp(given, best) == 0))
        return;
    setenv("OPENBLAS_CORETYPE", best, 1);
    execv("/proc/self/exe", argv);
    die("cannot start itself again");
#else
    (void)argv;
#endif
}

int main(int argc, char **argv)
{
    restart_on_best_openblas(argv);
    uint64_t log_size = 0;
    const option_spec options[] = {
        {"json", NULL, "print {\"cases\": [{\"name\", \"ns\", \"baseline\", \"baseline_ns\"}]}",
         .flag = &as_json},
        {"case", "TEXT", "only the cases with this in their name", .text = &only},
        {"log-mb", "N", "also replay logs of this size, written to $TMPDIR", .number = &log_size,
         .min = 1, .max = 100000},
        {0},
    };
    options_parse(&(command_line){"nrcsi bench", "",
                                  "Times each case against its baseline, on one core.",
                                  .options = options},
                  argc, argv);
    stay_on_this_core();
    cases = json_array();
    if (!as_json)
        printf("%s kernels; OpenBLAS on its %s kernels\n%-34s %14s %14s %7s  %s\n",
               nrcsi_isa_name(nrcsi_isa_get()), openblas_get_corename(), "case", "ns",
               "baseline ns", "ratio", "baseline");
    /* First, since a child's peak memory starts from its parent's. */
    if (log_size)
        bench_replay(log_size);
    bench_decoding();
    bench_pairing();
    bench_sockets();
    bench_ue_table();
    if (as_json)
        json_print_line(json_pack("{sssssO}", "isa", nrcsi_isa_name(nrcsi_isa_get()), "openblas",
                                  openblas_get_corename(), "cases", cases),
                        stdout);
    json_decref(cases);
    return EXIT_SUCCESS;
}
