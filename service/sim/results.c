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

static void print_json(const load *l)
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
    json_print_line(json_pack("{sI sf sI sf sI sf so so so sI sI so so}", "slots",
                              (json_int_t)l->options->slots, "seconds", r->seconds, "reports",
                              (json_int_t)r->reports, "reports_per_second",
                              ratio((double)r->reports, r->seconds), "omitted",
                              (json_int_t)r->omitted, "part2_bits", r->part2_bits, "latency_us",
                              json_latency(&r->all), "uci_latency_us", json_latency(&r->uci),
                              "pair_latency_us", json_latency(&r->pair), "missed_deadlines",
                              (json_int_t)r->missed_slots, "wrong_answers", (json_int_t)r->wrong,
                              "group_sizes", sizes, "sum_rate", rates),
                    stdout);
}

static void print_latency(const char *title, const histogram *h)
{
    printf("  %-20s%9zu", title, (size_t)h->count);
    for (size_t i = 0; i < COUNT(quantiles); i++)
        printf("%10.1f", histogram_quantile(h, quantiles[i]) / 1000);
    putchar('\n');
}

static void print_groups(const load_results *r)
{
    printf("Group sizes           ");
    for (size_t size = 2; size <= MAX_GROUP; size++)
        if (r->group_sizes[size])
            printf("%zu UEs: %zu, ", size, (size_t)r->group_sizes[size]);
    printf("none: %zu; %.1f layers in the mean\n", (size_t)r->group_sizes[0],
           ratio((double)r->layers, (double)(r->pair.count - r->group_sizes[0])));
    printf("Sum rate              %.2f bits per RE, against %.2f single-user: %.2f times (%zu "
           "slots judged)\n",
           ratio(r->multi_user_rate, (double)r->judged),
           ratio(r->single_user_rate, (double)r->judged),
           ratio(r->multi_user_rate, r->single_user_rate), (size_t)r->judged);
}

void print_results(const load *l, bool as_json)
{
    const load_results *r = &l->results;
    if (as_json) {
        print_json(l);
        return;
    }
    printf("Configuration         ");
    describe_plan(l->phone->plan, stdout);
    printf("; Part 2 has %.0f bits in the mean\n", r->part2_bits);
    printf("Reports               %zu in %.2f s, %.0f per second, %zu with omissions\n",
           (size_t)r->reports, r->seconds, ratio((double)r->reports, r->seconds),
           (size_t)r->omitted);
    printf("Latency in us          requests%10s%10s%10s%10s\n", quantile_names[0],
           quantile_names[1], quantile_names[2], quantile_names[3]);
    print_latency("all", &r->all);
    print_latency("UCI batches", &r->uci);
    print_latency("pair", &r->pair);
    printf("Missed slot deadlines %zu of %zu\n", (size_t)r->missed_slots,
           (size_t)l->options->slots);
    printf("Wrong answers         %zu\n", (size_t)r->wrong);
    if (r->pair.count)
        print_groups(r);
}
