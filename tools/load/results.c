/* What a load run found, as a table or as JSON. */
#include "formats/json.h"
#include "load/load.h"
#include "output/describe.h"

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

static json_t *json_group_sizes(const load_results *r)
{
    json_t *sizes = json_object();
    for (size_t size = 0; size <= MAX_GROUP_LAYERS; size++) {
        char key[8];
        snprintf(key, sizeof key, "%zu", size);
        if (r->group_sizes[size])
            json_object_set_new(sizes, key, json_integer((json_int_t)r->group_sizes[size]));
    }
    return sizes;
}

static json_t *json_real_time(const load_results *r)
{
    json_t *rates =
        json_pack("{sfsfsfsI}", "multi_user", ratio(r->multi_user_rate, (double)r->judged),
                  "single_user", ratio(r->single_user_rate, (double)r->judged), "gain",
                  ratio(r->multi_user_rate, r->single_user_rate), "judged", (json_int_t)r->judged);
    json_t *json = json_timing(&r->daemon);
    json_object_update_new(json,
                           json_pack("{sf sf so}", "seconds", r->seconds, "reports_per_second",
                                     ratio((double)r->reports, r->seconds), "sum_rate", rates));
    if (r->echo.slots)
        json_object_set_new(json, "echo", json_timing(&r->echo));
    return json;
}

static json_t *json_closed_loop(const load_results *r)
{
    const delivery *d = &r->delivered, *s = &r->single_user;
    return json_pack("{sf sf sf sf sf sf sf sf}", "goodput", d->goodput, "edge_goodput",
                     d->edge_goodput, "bler", d->bler, "layers", d->layers, "single_user_goodput",
                     s->goodput, "single_user_edge_goodput", s->edge_goodput, "single_user_bler",
                     s->bler, "gain", ratio(d->goodput, s->goodput));
}

static json_t *json_results(const load *l, const load_results *r)
{
    json_t *json = l->options->closed_loop ? json_closed_loop(r) : json_real_time(r);
    json_object_update_new(
        json, json_pack("{sI sI sI sI sI so}", "reports", (json_int_t)r->reports, "omitted",
                        (json_int_t)r->omitted, "expired", (json_int_t)r->expired, "cut_short",
                        (json_int_t)r->cut_short, "wrong_answers", (json_int_t)r->wrong,
                        "group_sizes", json_group_sizes(r)));
    return json;
}

json_t *results_to_json(const load *l)
{
    json_t *json = json_results(l, &l->results);
    json_object_update_new(json, json_pack("{sf sI sf sf sb}", "part2_bits", l->part2_bits, "cells",
                                           (json_int_t)l->options->cells, "speed_kmh",
                                           l->options->speed_kmh, "feedback_bits", l->feedback_bits,
                                           "ideal_prediction", l->ue_model->intervals > 1));
    if (l->builtin)
        json_object_set_new(json, "builtin", json_results(l, l->builtin));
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
    for (size_t size = 1; size <= MAX_GROUP_LAYERS; size++)
        if (r->group_sizes[size])
            printf("%zu UE%s: %zu, ", size, size > 1 ? "s" : "", (size_t)r->group_sizes[size]);
    printf(
        "none: %zu; %.1f layers in the mean\n", (size_t)r->group_sizes[0],
        ratio((double)r->layers, (double)(r->daemon.pair.count - r->expired - r->group_sizes[0])));
    printf("Shannon's bound       %.2f bits per RE, against %.2f single-user: %.2f times (%zu "
           "slots judged)\n",
           ratio(r->multi_user_rate, (double)r->judged),
           ratio(r->single_user_rate, (double)r->judged),
           ratio(r->multi_user_rate, r->single_user_rate), (size_t)r->judged);
}

void print_results_heading(const load *l, int width)
{
    if (l->options->closed_loop)
        printf("%-*s %6s %8s %8s %6s %6s %7s %7s %7s %6s\n", width, "Run", "bits", "goodput",
               "single", "gain", "BLER", "layers", "edge", "single", "wrong");
    else
        printf("%-*s %6s %10s %11s %11s %8s %8s %6s %9s %8s\n", width, "Run", "bits", "reports/s",
               "p50 us", "p99 us", "missed", "echo", "wrong", "sum rate", "single");
}

static void print_closed_loop_row(const load_results *r)
{
    const delivery *d = &r->delivered, *s = &r->single_user;
    printf(" %8.2f %8.2f %6.2f %5.1f%% %7.1f %7.3f %7.3f %6zu", d->goodput, s->goodput,
           ratio(d->goodput, s->goodput), 100 * d->bler, d->layers, d->edge_goodput,
           s->edge_goodput, (size_t)r->wrong);
}

static void print_real_time_row(const load_results *r)
{
    char echo[16] = "-";
    if (r->echo.slots)
        snprintf(echo, sizeof echo, "%.1f%%",
                 100 * ratio((double)r->echo.missed_slots, (double)r->echo.slots));
    printf(" %10.0f %11.1f %11.1f %7.1f%% %8s %6zu %9.2f %8.2f",
           ratio((double)r->reports, r->seconds), histogram_quantile(&r->daemon.all, 0.5) / 1000,
           histogram_quantile(&r->daemon.all, 0.99) / 1000,
           100 * ratio((double)r->daemon.missed_slots, (double)r->daemon.slots), echo,
           (size_t)r->wrong, ratio(r->multi_user_rate, (double)r->judged),
           ratio(r->single_user_rate, (double)r->judged));
}

static void print_row(const load *l, const load_results *r, const char *label, int width,
                      const char *note)
{
    printf("%-*s %6.0f", width, label, l->feedback_bits);
    (l->options->closed_loop ? print_closed_loop_row : print_real_time_row)(r);
    printf("%s%s\n", note, l->ue_model->intervals > 1 ? "  (ideal prediction)" : "");
}

void print_results_row(const load *l, const char *label, int width)
{
    print_row(l, &l->results, label, width, l->builtin ? "  (--pair-server)" : "");
    if (l->builtin)
        print_row(l, l->builtin, label, width, "  (nrcsi)");
}

static void print_delivery(const char *title, const delivery *d, const delivery *single_user)
{
    printf("%-22s%8.2f %6.2f %5.1f%% %7.1f %18.3f\n", title, d->goodput,
           ratio(d->goodput, single_user->goodput), 100 * d->bler, d->layers, d->edge_goodput);
}

static void print_closed_loop(const load *l)
{
    const load_results *r = &l->results;
    printf("%-22s%8s %6s %6s %7s %18s\n", "In bits per RE", "goodput", "gain", "BLER", "layers",
           "5th-percentile UE");
    if (l->builtin)
        print_delivery("  --pair-server", &r->delivered, &r->single_user);
    print_delivery("  nrcsi's grants", l->builtin ? &l->builtin->delivered : &r->delivered,
                   &r->single_user);
    print_delivery("  one UE at a time", &r->single_user, &r->single_user);
    printf("Wrong answers         %zu\n", (size_t)r->wrong);
}

static void print_real_time(const load *l, const load_results *r)
{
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

void print_results(const load *l)
{
    printf("Configuration         ");
    describe_plan(l->ue_model->plan, stdout);
    printf("; Part 2 has %.0f bits in the mean\n", l->part2_bits);
    if (l->ue_model->intervals > 1)
        puts("                      The UEs predict their channels ideally.");
    if (l->options->closed_loop) {
        print_closed_loop(l);
        return;
    }
    if (l->builtin) {
        puts("\nWith nrcsi's pairing");
        print_real_time(l, l->builtin);
        puts("\nWith --pair-server");
    }
    print_real_time(l, &l->results);
}
