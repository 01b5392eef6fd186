/* From ReportConfig messages to shared plans. */
#include "engine/state.h"

#include <stdlib.h>
#include <string.h>

typedef struct shared_plan {
    table_entry entry;
    const nrcsi_plan *plan;
    size_t written_configs;
    uint8_t key[]; /* the plan's identity */
} shared_plan;

/* A configuration as it was written: found without compiling it, and given back by `describe`. */
typedef struct written_config {
    table_entry entry;
    shared_plan *shared;
    size_t holders;
    uint8_t key[]; /* the packed configuration */
} written_config;

/* Takes over the plan. Returns NULL if memory runs out. */
static shared_plan *share_plan(engine *e, const nrcsi_plan *plan)
{
    const size_t size = nrcsi_plan_identity(plan, NULL, 0);
    shared_plan *fresh = calloc(1, sizeof *fresh + size), *shared = NULL;
    if (fresh) {
        nrcsi_plan_identity(plan, fresh->key, size);
        fresh->plan = plan;
        shared = table_find_bytes(&e->plans, fresh->key, size);
        if (!shared && table_add_bytes(&e->plans, &fresh->entry, fresh->key, size))
            return fresh;
    }
    free(fresh);
    nrcsi_plan_free(plan);
    return shared;
}

static void unshare_plan(engine *e, shared_plan *shared)
{
    if (--shared->written_configs)
        return;
    e->bands.plan = NULL; /* another may get its address */
    nrcsi_plan_free(shared->plan);
    table_delete(&e->plans, &shared->entry);
}

static written_config *add_written_config(engine *e, const ReportConfig *config, const uint8_t *key,
                                          size_t size, problem *why)
{
    const nrcsi_plan *plan;
    if (!plan_compile(config, &plan, why))
        return NULL;
    shared_plan *shared = share_plan(e, plan);
    written_config *s = shared ? calloc(1, sizeof *s + size) : NULL;
    if (shared)
        shared->written_configs++;
    if (s && table_add_bytes(&e->written_configs, &s->entry, memcpy(s->key, key, size), size)) {
        s->shared = shared;
        return s;
    }
    free(s);
    if (shared)
        unshare_plan(e, shared);
    (void)NO_MEMORY(why);
    return NULL;
}

static written_config *written_config_of(engine *e, const ReportConfig *config, problem *why)
{
    if (!config_check_presence(config, why))
        return NULL;
    /* UEs that differ only in when they report share a plan. */
    ReportConfig timeless = *config;
    timeless.has_periodicity = timeless.has_offset = false;
    uint8_t key[4 * KIB];
    const size_t size = protobuf_c_message_get_packed_size(&timeless.base);
    if (size > sizeof key) {
        problem_set(why, STATUS(BAD_CONFIG), "",
                    "the configuration takes %zu bytes; expected at most %zu", size, sizeof key);
        return NULL;
    }
    protobuf_c_message_pack(&timeless.base, key);
    written_config *known = table_find_bytes(&e->written_configs, key, size);
    return known ? known : add_written_config(e, config, key, size, why);
}

void plan_hold(written_config *plan)
{
    plan->holders++;
}

void plan_release(engine *e, written_config *plan)
{
    if (--plan->holders)
        return;
    unshare_plan(e, plan->shared);
    table_delete(&e->written_configs, &plan->entry);
}

const nrcsi_plan *plan_of_config(const written_config *plan)
{
    return plan->shared->plan;
}

ReportConfig *plan_as_written(const written_config *plan, arena *memory)
{
    return message_unpack(DESCRIPTOR(report_config), plan->key, plan->entry.hh.keylen, memory);
}

const configured_report *list_find(const report_list *list, uint32_t number)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].number == number)
            return &list->items[i];
    return NULL;
}

const configured_report *list_find_id(const report_list *list, uint32_t id)
{
    const configured_report *found = NULL;
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].number % REPORT_IDS != id)
            continue;
        if (found)
            return NULL;
        found = &list->items[i];
    }
    return found;
}

static int by_priority(const void *a, const void *b)
{
    return (int)nrcsi_plan_get(*(const nrcsi_plan *const *)a, NRCSI_PLAN_PRIORITY, 0) -
           (int)nrcsi_plan_get(*(const nrcsi_plan *const *)b, NRCSI_PLAN_PRIORITY, 0);
}

void sort_by_priority(const nrcsi_plan **plans, size_t count)
{
    qsort(plans, count, sizeof(const nrcsi_plan *), by_priority);
}

static bool list_append(engine *e, report_list *list, const ReportConfig *config, problem *why)
{
    written_config *owner = written_config_of(e, config, why);
    if (!owner)
        return false;
    const uint32_t number = plan_number(plan_of_config(owner));
    const bool repeated = list_find(list, number) != NULL;
    plan_hold(owner);
    list->items[list->count++] = (configured_report){plan_of_config(owner), owner, number,
                                                     config->periodicity, config->offset};
    return !repeated ||
           REFUSE(why, BAD_CONFIG, "id", "id is %u again; expected each id once on carrier %u",
                  config->id, config->carrier);
}

bool list_extend(engine *e, ReportConfig *const *configs, size_t count, const char *key,
                 report_list *list, problem *why)
{
    const size_t index = list->count;
    if (!index && !(list->items = calloc(count, sizeof *list->items)))
        return NO_MEMORY(why);
    if (list_append(e, list, configs[index], why))
        return true;
    problem_within(why, key, index);
    list_free(e, list);
    return false;
}

bool list_compile(engine *e, ReportConfig *const *configs, size_t count, const char *key,
                  report_list *list, problem *why)
{
    for (*list = (report_list){0}; list->count < count;)
        if (!list_extend(e, configs, count, key, list, why))
            return false;
    return true;
}

bool list_copy(report_list *to, const report_list *from, problem *why)
{
    *to = (report_list){0};
    if (from->count && !(to->items = calloc(from->count, sizeof *to->items)))
        return NO_MEMORY(why);
    for (; to->count < from->count; to->count++) {
        to->items[to->count] = from->items[to->count];
        plan_hold(to->items[to->count].owner);
    }
    return true;
}

bool list_equal(const report_list *a, const report_list *b)
{
    for (const configured_report *x = a->items; a->count && x < a->items + a->count; x++) {
        const configured_report *y = list_find(b, x->number);
        if (!y || x->plan != y->plan || x->periodicity != y->periodicity || x->offset != y->offset)
            return false;
    }
    return a->count == b->count;
}

void list_free(engine *e, report_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        plan_release(e, list->items[i].owner);
    free(list->items);
    *list = (report_list){0};
}
