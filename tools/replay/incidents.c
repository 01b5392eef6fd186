#include "replay/incidents.h"

#include "options/options.h"

#include <string.h>

enum { INCIDENTS_PRINTED = 20 };

const char *incident_kind_name(incident_kind kind)
{
    static const char *const names[INCIDENT_KINDS] = {
        [INCIDENT_FALL] = "fall",
        [INCIDENT_PHY_FAILURES] = "PHY failures",
        [INCIDENT_REFUSALS] = "refusals",
        [INCIDENT_SILENCE] = "silence",
        [INCIDENT_OMISSIONS] = "omissions",
        [INCIDENT_RECONFIGURATION] = "reconfiguration",
        [INCIDENT_BEAM_CHANGE] = "beam change",
    };
    return names[kind];
}

static bool is_worse(const incident *a, const incident *b)
{
    if (a->cost != b->cost)
        return a->cost > b->cost;
    return a->kind != b->kind ? a->kind < b->kind : a->start.number < b->start.number;
}

void incidents_add(incident_list *list, const incident *added)
{
    incident *const all = list->worst_first;
    size_t at = list->count;
    if (list->seen[added->kind]++ < INCIDENTS_OF_A_KIND) {
        list->count++;
    } else {
        while (all[--at].kind != added->kind)
            continue;
        if (!is_worse(added, &all[at]))
            return;
    }
    for (; at && is_worse(added, &all[at - 1]); at--)
        all[at] = all[at - 1];
    all[at] = *added;
}

uint64_t incidents_seen(const incident_list *list)
{
    uint64_t sum = 0;
    for (size_t kind = 0; kind < INCIDENT_KINDS; kind++)
        sum += list->seen[kind];
    return sum;
}

ue_name ue_name_of(uint64_t key)
{
    ue_name name;
    const uint32_t cell = (uint32_t)(key >> 32), rnti = (uint32_t)key;
    if (cell)
        snprintf(name.text, sizeof name.text, "cell %u 0x%04x", cell, rnti);
    else
        snprintf(name.text, sizeof name.text, "0x%04x", rnti);
    return name;
}

incident_columns incident_describe(const incident *e)
{
    incident_columns c = {ue_name_of(e->ue), .time = "-", .length = "-"};
    if (*e->start.time)
        memcpy(c.time, e->start.time, sizeof c.time);
    else if (e->start.has_clock)
        snprintf(c.time, sizeof c.time, "+%.3f s", e->start.seconds);
    if (e->start.has_clock && e->seconds > 0)
        snprintf(c.length, sizeof c.length, "%.*f s", e->seconds < 1 ? 3 : 1, e->seconds);
    else if (e->payloads)
        snprintf(c.length, sizeof c.length, "%zu payloads", (size_t)e->payloads);
    return c;
}

void incidents_print(const incident_list *list, FILE *out)
{
    const size_t count = MIN(list->count, INCIDENTS_PRINTED);
    if (count)
        fputs("\nEvents, worst first\n", out);
    for (const incident *e = list->worst_first; e < list->worst_first + count; e++) {
        const incident_columns c = incident_describe(e);
        fprintf(out, "  %s at ", c.ue.text);
        print_safely(c.time, out);
        if (*c.length != '-')
            fprintf(out, " for %s", c.length);
        fprintf(out, ": %s (", e->text);
        print_safely(e->start.file, out);
        fprintf(out, ":%zu)\n", (size_t)e->start.line);
    }
    if (incidents_seen(list) > count)
        fprintf(out, "  and %zu more; --rnti, --from and --to narrow the list\n",
                (size_t)(incidents_seen(list) - count));
}
