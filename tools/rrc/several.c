/* Reads what gives a report several CSIs: multi-TRP, and sub-configurations. */
#include "engine/engine.h"
#include "rrc/draft.h"

IntList *new_pair(arena *memory, int32_t first, int32_t second)
{
    IntList *pair = message_new(DESCRIPTOR(int_list), memory);
    int32_t *values = arena_alloc(memory, 2 * sizeof *values);
    if (!pair || !values)
        return NULL;
    values[0] = first;
    values[1] = second;
    pair->values = values;
    pair->n_values = 2;
    return pair;
}

/* The groups and pairs come later, from the resource set. */
void read_multi_trp(draft *d, const node *report, unsigned *ranks)
{
    const node *book = child_named(report, "codebookConfig-r17"),
               *mode = child_named(report, "codebookConfig-v1730");
    const node *single = descendant(book, "typeI-SinglePanel-ri-RestrictionSTRP-r17"),
               *joint = descendant(book, "typeI-SinglePanel-ri-RestrictionSDM-r17");
    MultiTrp *m = d->config.multi_trp = message_new(DESCRIPTOR(multi_trp), &d->memory);
    if (!m || !(m->rank_pairs = arena_zeroed(&d->memory, 4, sizeof(IntList *))))
        return;
    SET(m, mode,
        (uint32_t)(1 + known_enum(d, child_named(report, "csi-ReportMode-r17"),
                                  NAMES("mode1", "mode2"))));
    const long x = known_enum(d, child_named(report, "numberOfSingleTRP-CSI-Mode1-r17"),
                              NAMES("n0", "n1", "n2"));
    if (x >= 0 && m->mode == 1)
        SET(m, single_trp, (uint32_t)x);
    if (child_named(report, "sharedCMR-r17"))
        SET(m, shared_cmr, true);
    d->config.codebook =
        read_trp_codebook(d, descendant(book, "typeI-SinglePanel-Group1-r17"), mode);
    m->codebook2 = read_trp_codebook(d, descendant(book, "typeI-SinglePanel-Group2-r17"), mode);
    *ranks = single ? read_rank_mask(d, single, 8) : 0;
    const unsigned pairs = joint ? read_rank_mask(d, joint, 4) : 0;
    for (int32_t k = 0; k < 4; k++)
        if (pairs >> k & 1)
            m->rank_pairs[m->n_rank_pairs++] = new_pair(&d->memory, 1 + k / 2, 1 + k % 2);
}

static SubConfig *read_sub_config(draft *d, const node *n)
{
    SubConfig *sub = message_new(DESCRIPTOR(sub_config), &d->memory);
    if (!sub)
        return NULL;
    const node *subset = first_child(descendant(n, "portSubsetIndicator-r18")),
               *book = descendant(n, "codebookSubConfig-r18");
    const long offset = number_of(child_named(n, "powerOffset-r18"));
    unsigned ranks = 0, ports = 0;
    SET(sub, id, (uint32_t)number_of(child_named(n, "reportSubConfigId-r18")));
    if (offset >= 0)
        SET(sub, power_offset, (uint32_t)offset);
    list_numbers(d, descendant(n, "nzp-CSI-RS-ResourceList-r18"), &sub->resource_list,
                 &sub->n_resource_list);
    if (!subset)
        return sub;
    sub->port_subset = read_digits(d, subset, number_in_name(subset, "p"), "portSubsetIndicator");
    for (const char *bit = sub->port_subset; bit && *bit; bit++)
        ports += *bit == '1';
    if (d->config.quantity == QUANTITY(cri_RI_CQI))
        ranks = indicated_ranks(descendant(n, "non-PMI-PortIndication-r18"));
    else if (book)
        sub->codebook = read_codebook(d, book, &ranks);
    list_ranks(d, ranks & ((1U << MIN(ports, 8)) - 1), &sub->ranks, &sub->n_ranks);
    return sub;
}

/* The list is a delta: what is neither released nor given again stays. */
void read_sub_configs(draft *d, const node *report, const ReportConfig *earlier)
{
    SubConfig **by_id = arena_zeroed(&d->memory, MAX_CSIS, sizeof(SubConfig *));
    if (!by_id)
        return;
    for (size_t k = 0; earlier && k < earlier->n_sub_configs; k++)
        by_id[earlier->sub_configs[k]->id % MAX_CSIS] = earlier->sub_configs[k];
    FOR_EACH_CHILD (element, child_named(report, "csi-ReportSubConfigToReleaseList-r18"))
        if ((unsigned long)number_of(list_item(element)) < MAX_CSIS)
            by_id[number_of(list_item(element))] = NULL;
    FOR_EACH_CHILD (element, child_named(report, "csi-ReportSubConfigToAddModList-r18")) {
        SubConfig *sub = read_sub_config(d, list_item(element));
        if (sub && sub->id < MAX_CSIS)
            by_id[sub->id] = sub;
        else
            give_up(d, "a reportSubConfigId is not understood");
    }
    d->config.sub_configs = by_id;
    for (size_t id = 0; id < MAX_CSIS; id++)
        if (by_id[id])
            by_id[d->config.n_sub_configs++] = by_id[id];
}
