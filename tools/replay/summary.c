#include "replay/summary.h"

enum { UES_LISTED = 40 };

static void count_report(totals *t, tally *into[2], const nrcsi_report *report, bool part2_failed)
{
    const unsigned rank = nrcsi_report_rank(report),
                   omitted = part2_failed ? 0 : nrcsi_report_omitted(report);
    const int cqi = nrcsi_report_cqi(report, 0);
    for (size_t i = 0; i < 2; i++) {
        into[i]->reports++;
        into[i]->omitted += omitted != 0;
        into[i]->rank_sum += rank;
        into[i]->rank_count += rank > 0;
        into[i]->cqi_sum += (uint64_t)MAX(cqi, 0);
        into[i]->cqi_count += cqi >= 0;
    }
    t->by_rank[rank]++;
    if (cqi >= 0)
        t->by_cqi[cqi]++;
    for (unsigned groups = omitted; groups; groups &= groups - 1)
        t->by_group[__builtin_ctz(groups)]++;
}

void count_outcome(totals *t, tally *ue, const outcome *o)
{
    tally *into[2] = {&t->all, ue};
    const bool refused = is_refused(o);
    for (size_t i = 0; i < 2; i++) {
        into[i]->payloads++;
        into[i]->undecoded += o->record->failed;
        into[i]->refused += refused;
    }
    if (refused)
        t->by_status[o->why.status]++;
    if (!o->uci)
        return;
    t->warned += nrcsi_uci_warnings(o->uci) != 0;
    t->failed_part2 += o->record->part2_failed;
    for (unsigned rest = nrcsi_uci_warnings(o->uci); rest; rest &= rest - 1)
        t->by_warning[1 + __builtin_ctz(rest)]++;
    for (size_t i = 0; i < nrcsi_uci_report_count(o->uci); i++)
        count_report(t, into, nrcsi_uci_report(o->uci, i), o->record->part2_failed);
    for (size_t i = 0; nrcsi_uci_dropped(o->uci, i); i++)
        t->dropped++;
}

static void print_mean(uint64_t sum, uint64_t count, FILE *out)
{
    if (count)
        fprintf(out, " %10.2f", (double)sum / (double)count);
    else
        fprintf(out, " %10s", "-");
}

static void print_ues(const table *ues, FILE *out)
{
    size_t listed = 0, more = 0;
    fprintf(out, "\n%6s %8s %9s %9s %9s %9s %11s %10s %10s\n", "cell", "rnti", "payloads",
            "reports", "omitted", "refused", "PHY failed", "mean rank", "mean CQI");
    for (const tallied_ue *ue = table_first(ues); ue; ue = table_next(&ue->entry)) {
        const tally *t = &ue->tally;
        more += t->payloads && listed == UES_LISTED;
        if (!t->payloads || listed == UES_LISTED)
            continue;
        listed++;
        fprintf(out, "%6u   0x%04x %9zu %9zu %9zu %9zu %11zu", (uint32_t)(ue->entry.key >> 32),
                (uint32_t)ue->entry.key, (size_t)t->payloads, (size_t)t->reports,
                (size_t)t->omitted, (size_t)t->refused, (size_t)t->undecoded);
        print_mean(t->rank_sum, t->rank_count, out);
        print_mean(t->cqi_sum, t->cqi_count, out);
        fputc('\n', out);
    }
    if (more)
        fprintf(out, "  and %zu more UEs; --csv and --rnti show them\n", more);
    fputc('\n', out);
}

/* Entries are named by their index, or by an enum. */
static void print_counts(const char *title, const uint64_t *counts, int first, int end,
                         const ProtobufCEnumDescriptor *names, FILE *out)
{
    const char *separator = "";
    fprintf(out, "%-16s", title);
    for (int i = first; i < end; i++) {
        if (!counts[i])
            continue;
        if (names)
            fprintf(out, "%s%s: %zu", separator, enum_name(names, i).text, (size_t)counts[i]);
        else
            fprintf(out, "%s%d: %zu", separator, i, (size_t)counts[i]);
        separator = ", ";
    }
    fputs(*separator ? "\n" : "none\n", out);
}

static void print_event_counts(const incident_list *events, FILE *out)
{
    const char *separator = "";
    fprintf(out, "%-16s", "Events");
    for (incident_kind kind = 0; kind < INCIDENT_KINDS; kind++) {
        if (!events->seen[kind])
            continue;
        fprintf(out, "%s%s: %zu", separator, incident_kind_name(kind), (size_t)events->seen[kind]);
        separator = ", ";
    }
    fputs(*separator ? "\n" : "none\n", out);
}

void print_summary(const totals *t, const table *ues, FILE *out)
{
    fflush(stdout);
    fprintf(out,
            "%zu payloads: %zu decoded into %zu reports, %zu refused, %zu that the PHY failed to "
            "decode\n",
            (size_t)t->all.payloads, (size_t)(t->all.payloads - t->all.refused - t->all.undecoded),
            (size_t)t->all.reports, (size_t)t->all.refused, (size_t)t->all.undecoded);
    incidents_print(&t->events, out);
    print_ues(ues, out);
    print_counts("By rank", t->by_rank, 1, MAX_RANK + 1, NULL, out);
    print_counts("By CQI", t->by_cqi, 0, CQIS, NULL, out);
    print_counts("Omitted groups", t->by_group, 0, PART2_GROUPS, NULL, out);
    print_counts("Errors", t->by_status, 0, STATUSES, DESCRIPTOR(status), out);
    print_event_counts(&t->events, out);
    if (t->warned)
        print_counts("Warnings", t->by_warning, 1, 1 + WARNINGS, DESCRIPTOR(warning), out);
    if (t->failed_part2)
        fprintf(out, "%-16s%zu, lost or omitted\n", "Part 2 failed", (size_t)t->failed_part2);
    if (t->dropped || t->warned || t->bad_lines)
        fprintf(out,
                "%-16s%zu reports dropped by UEs, %zu payloads with warnings, %zu other errors\n",
                "Also", (size_t)t->dropped, (size_t)t->warned, (size_t)t->bad_lines);
    if (t->verifies && !t->compared && !t->unmatched)
        fprintf(out, "%-16snothing: the log has no decoded values of its producer's\n", "Verified");
    else if (t->verifies)
        fprintf(
            out,
            "%-16s%zu compared, %zu differences, %zu of the producer's with no decoded payload\n",
            "Verified", (size_t)t->compared, (size_t)t->differences, (size_t)t->unmatched);
}
