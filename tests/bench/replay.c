/* `nrcsi replay --summary` on made-up srsRAN logs, against `grep -c csi1=`. Times are per byte. */
#include "bench/bench.h"
#include "text/bit_string.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 3, UES = 100 };

typedef struct command {
    char *const *argv;
    double bytes;
    long peak_kib;
} command;

/* Into a pipe: grep stops at its first match if its output is /dev/null. */
static double command_round(void *context)
{
    command *c = context;
    int ends[2], status;
    struct rusage usage;
    char sink[4096];
    const int64_t start = now_ns();
    const pid_t pid = pipe(ends) ? -1 : fork_bound();
    if (pid < 0)
        die("cannot make a pipe");
    if (pid == 0) {
        dup2(ends[1], STDOUT_FILENO);
        execvp(c->argv[0], c->argv);
        _exit(EXIT_FAILURE);
    }
    close(ends[1]);
    while (read(ends[0], sink, sizeof sink) > 0)
        continue;
    close(ends[0]);
    if (wait4(pid, &status, 0, &usage) < 0 || status)
        die("a command fails");
    c->peak_kib = MAX(c->peak_kib, usage.ru_maxrss);
    return (double)(now_ns() - start) / c->bytes;
}

/* At debug level a payload has its details and the scheduler's lines; at info level, one line. */
static int write_entry(FILE *log, size_t n, const stored_payload *payload, bool debug)
{
    char bits[64], stamp[64];
    const size_t rnti = 0x4601 + n % UES, frame = n / 20 % 1024, slot = n % 20;
    bits_to_digits(bits, payload->part1, 0, payload->payload.part1_bits);
    snprintf(stamp, sizeof stamp, "2025-03-01T10:%02zu:%02zu.%06zu", n / 120000 % 60, n / 2000 % 60,
             n % 2000 * 500);
    int size = fprintf(log,
                       "%s [PHY     ] [%c] [%6zu.%zu] PUCCH: rnti=0x%zx format=2 prb=[104, 105) "
                       "prb2=na symb=[10, 12) csi1=%s sinr=21.3dB t=98.8us\n",
                       stamp, debug ? 'D' : 'I', frame, slot, rnti, bits);
    if (debug)
        size += fprintf(
            log,
            "  rnti=0x%zx\n  format=2\n  bwp=[0, 106)\n  prb=[104, 105)\n  prb2=na\n  symb=[10, "
            "12)\n  n_id=1\n  n_id0=1\n  slot=%zu.%zu\n  cp=normal\n  ports=0\n  status=valid\n"
            "  csi1=%s\n  epre=-4.5dB\n  rsrp=-4.5dB\n  sinr=+21.3dB\n  t_align=0.00us\n%s [FAPI   "
            " ] [D] [%6zu.%zu] UCI.indication slot=%zu.%zu\n"
            "%s [SCHED   ] [D] [%6zu.%zu] Processed slot events:\n- CSI: ue=0 rnti=0x%zx: cqi=9 "
            "ri=1\n",
            rnti, frame, slot, bits, stamp, frame, slot, frame, slot, stamp, frame, slot, rnti);
    return size;
}

static void bench_log(const char *name, size_t bytes, const stored_payload *payloads, bool debug)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/nrcsi-log-XXXXXX",
             getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    FILE *log = is_wanted(name) ? fdopen(mkstemp(path), "w") : NULL;
    if (!log && is_wanted(name))
        die("cannot write a log");
    if (!log)
        return;
    /* Unlinked at once, so that no way of ending leaves it behind. */
    unlink(path);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(log));
    size_t size = 0;
    for (size_t n = 0; size < bytes && !ferror(log); n++)
        size += (size_t)write_entry(log, n, &payloads[n % PAYLOADS], debug);
    if (fflush(log) || ferror(log))
        die("cannot write a log");
    static char config[] = SOURCE_DIR "/configs/type1-4-ports.yaml";
    command ours = {
        (char *const[]){sibling("nrcsi"), "replay", "--summary", "--config", config, path, NULL},
        (double)size, 0};
    command grep = {(char *const[]){"grep", "-c", "csi1=", path, NULL}, (double)size, 0};
    compare(name, (workload){command_round, &ours}, "grep -c csi1=, per byte",
            (workload){command_round, &grep}, ROUNDS);
    fprintf(stderr, "%s: %zu MB, with at most %ld KiB resident\n", name, size / 1000000,
            ours.peak_kib);
    fclose(log);
}

void bench_replay(size_t megabytes)
{
    const nrcsi_plan *plan = plan_of(type1_config(2, 1));
    stored_payload *payloads = make_payloads(plan, (report_shape){0});
    bench_log("replay-debug", megabytes * 1000000, payloads, true);
    bench_log("replay-debug-tenth", megabytes * 100000, payloads, true);
    bench_log("replay-info", megabytes * 1000000, payloads, false);
    free(payloads);
    nrcsi_plan_free(plan);
}
