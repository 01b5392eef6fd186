/* What a load run found, as a table or as JSON. */
#include "sim/load.h"
#include "text/describe.h"
#include "text/json.h"

static const double quantiles[] = {0.5, 0.99, 0.999, 1};
static const char *const quantile_names[] = {"p50", "p99", "p99.9", "max"};

static double ratio(double a, double b)
{
    return b > 0 ? a / b : 0;
}

static json_t *json_latency(const histogram *h)
{
    json_t *json = json_pack("{sI}", "count", (json_int_t)h->count);
    for (size_t i = 0; i < COUNT(quantiles); i++)
        json_object_set_new(json, quantile_names[i],
                            json_real(round(histogram_quantile(h, quantiles[i]) / 100) / 10));
    return json;
}

static json_t *json_timing(const timing *t)
{
    return json_pack("{sI so so so sI sI}", "slots", (json_int_t)t->slots, "latency_us",
                     json_latency(&t->all), "uci_latency_us", json_latency(&t->uci),
                     "pair_latency_us", json_latency(&t->pair), "missed_deadlines",
                     (json_int_t)t->missed_slots, "late_slots", (json_int_t)t->late_slots);
}

json_t *results_to_json(const load *l)
{
    const load_results *r = &l->results;
    json_t *sizes = json_object();
    for (size_t size = 0; size <= MAX_GROUP; size++) {
        char key[8];
        snprintf(key, sizeof key, "%zu", size);
        if (r->group_sizes[size])
            json_object_set_new(sizes, key, json_integer((json_int_t)r->group_sizes[size]));
    }
    json_t *rates =
        json_pack("{sfsfsfsI}", "multi_user", ratio(r->multi_user_rate, (double)r->judged),
                  "single_user", ratio(r->single_user_rate, (double)r->judged), "gain",
                  ratio(r->multi_user_rate, r->single_user_rate), "judged", (json_int_t)r->judged);
    json_t *json = json_timing(&r->daemon);
    json_object_update_new(
        json, json_pack("{sf sI sf sI sf sI sI sI so so}", "seconds", r->seconds, "reports",
                        (json_int_t)r->reports, "reports_per_second",
                        ratio((double)r->reports, r->seconds), "omitted", (json_int_t)r->omitted,
                        "part2_bits", l->part2_bits, "expired", (json_int_t)r->expired, "cut_short",
                        (json_int_t)r->cut_short, "wrong_answers", (json_int_t)r->wrong,
                        "group_sizes", sizes, "sum_rate", rates));
    if (r->echo.slots)
        json_object_set_new(json, "echo", json_timing(&r->echo));
    json_object_update_new(json, json_pack("{sI sf sf sb}", "cells", (json_int_t)l->options->cells,
                                           "speed_kmh", l->options->speed_kmh, "feedback_bits",
                                           l->feedback_bits, "ideal_prediction",
                                           l->phone->intervals > 1));
    return json;
}

static void print_missed(const char *title, const timing *t)
{
    printf("%-22s%zu of %zu (%.1f%%); the generator itself was late for %zu\n", title,
           (size_t)t->missed_slots, (size_t)t->slots,
           100 * ratio((double)t->missed_slots, (double)t->slots), (size_t)t->late_slots);
}

static void print_latency(const char *title, const histogram *h)
{
    printf("  %-20s %8zu", title, (size_t)h->count);
    for (size_t i = 0; i < COUNT(quantiles); i++)
        printf(" %11.1f", histogram_quantile(h, quantiles[i]) / 1000);
    putchar('\n');
}

static void print_groups(const load_results *r)
{
    printf("Group sizes           ");
    for (size_t size = 2; size <= MAX_GROUP; size++)
        if (r->group_sizes[size])
            printf("%zu UEs: %zu, ", size, (size_t)r->group_sizes[size]);
    printf(
        "none: %zu; %.1f layers in the mean\n", (size_t)r->group_sizes[0],
        ratio((double)r->layers, (double)(r->daemon.pair.count - r->expired - r->group_sizes[0])));
    printf("Sum rate              %.2f bits per RE, against %.2f single-user: %.2f times (%zu "
           "slots judged)\n",
           ratio(r->multi_user_rate, (double)r->judged),
           ratio(r->single_user_rate, (double)r->judged),
           ratio(r->multi_user_rate, r->single_user_rate), (size_t)r->judged);
}

void print_results_heading(int width)
{
    printf("%-*s %6s %10s %11s %11s %8s %8s %6s %9s %8s\n", width, "Run", "bits", "reports/s",
           "p50 us", "p99 us", "missed", "echo", "wrong", "sum rate", "single");
}

void print_results_row(const load *l, const char *label, int width)
{
    const load_results *r = &l->results;
    char echo[16] = "-";
    if (r->echo.slots)
        snprintf(echo, sizeof echo, "%.1f%%",
                 100 * ratio((double)r->echo.missed_slots, (double)r->echo.slots));
    printf("%-*s %6.0f %10.0f %11.1f %11.1f %7.1f%% %8s %6zu %9.2f %8.2f%s\n", width, label,
           l->feedback_bits, ratio((double)r->reports, r->seconds),
           histogram_quantile(&r->daemon.all, 0.5) / 1000,
           histogram_quantile(&r->daemon.all, 0.99) / 1000,
           100 * ratio((double)r->daemon.missed_slots, (double)r->daemon.slots), echo,
           (size_t)r->wrong, ratio(r->multi_user_rate, (double)r->judged),
           ratio(r->single_user_rate, (double)r->judged),
           l->phone->intervals > 1 ? "  (ideal prediction)" : "");
}

void print_results(const load *l)
{
    const load_results *r = &l->results;
    printf("Configuration         ");
    describe_plan(l->phone->plan, stdout);
    printf("; Part 2 has %.0f bits in the mean\n", l->part2_bits);
    if (l->phone->intervals > 1)
        puts("                      The UEs predict their channels ideally.");
    printf("Reports               %zu in %.2f s, %.0f per second, %zu with omissions\n",
           (size_t)r->reports, r->seconds, ratio((double)r->reports, r->seconds),
           (size_t)r->omitted);
    printf("Latency in us          requests%12s%12s%12s%12s\n", quantile_names[0],
           quantile_names[1], quantile_names[2], quantile_names[3]);
    print_latency("all", &r->daemon.all);
    print_latency("UCI batches", &r->daemon.uci);
    print_latency("pair", &r->daemon.pair);
    if (r->echo.slots)
        print_latency("all, of a bare echo", &r->echo.all);
    print_missed("Missed slot deadlines", &r->daemon);
    if (r->echo.slots)
        print_missed("  by a bare echo", &r->echo);
    if (l->options->deadline_us && r->daemon.pair.count)
        printf("Pair deadline         %zu us: %zu cut short, %zu expired\n",
               (size_t)l->options->deadline_us, (size_t)r->cut_short, (size_t)r->expired);
    printf("Wrong answers         %zu\n", (size_t)r->wrong);
    if (r->daemon.pair.count)
        print_groups(r);
}
