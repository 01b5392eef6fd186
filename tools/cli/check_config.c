/* `nrcsi check-config`. */
#include "cli/cli.h"
#include "output/describe.h"

#include <stdlib.h>

static void print_sizes(const nrcsi_plan *plan)
{
    const nrcsi_config *c = nrcsi_plan_config(plan);
    const size_t part1 = nrcsi_plan_get(plan, NRCSI_PLAN_PART1_BITS, 0);
    const bool two_parts = nrcsi_plan_get(plan, NRCSI_PLAN_HAS_PART2, 0);
    if (!c->ranks)
        printf("  %zu bits, in one part\n", part1);
    for (unsigned rank = 1; c->ranks >> (rank - 1); rank++) {
        if (!(c->ranks >> (rank - 1) & 1))
            continue;
        if (two_parts)
            printf("  rank %u: Part 1 has %zu bits, Part 2 %s%zu\n", rank, part1,
                   nrcsi_plan_get(plan, NRCSI_PLAN_PART2_VARIES, 0) ? "at most " : "",
                   nrcsi_plan_get(plan, NRCSI_PLAN_MAX_PART2_BITS, rank));
        else
            printf("  rank %u: %zu bits, in one part\n", rank, part1);
    }
}

/* A multi-TRP CSI may be of another kind for each run of its CRIs. */
static void print_kinds(const nrcsi_plan *whole, size_t place)
{
    const nrcsi_plan *csi = nrcsi_plan_csi(whole, place), *last = NULL, *kind;
    for (unsigned cri = 0; (kind = nrcsi_plan_for_cri(csi, cri)); cri++, last = kind) {
        if (kind != last && kind != whole) {
            printf(" Entry %zu", place);
            if (cri)
                printf(" from CRI %u", cri);
            describe_role(kind, stdout);
            printf(", %zu ports:\n", nrcsi_plan_get(kind, NRCSI_PLAN_PORTS, 0));
        }
        if (kind != last)
            print_sizes(kind);
    }
}

static void print_csis(const nrcsi_plan *plan)
{
    for (size_t k = 0; nrcsi_plan_csi(plan, k); k++)
        print_kinds(plan, k);
    if (nrcsi_plan_csi(plan, 1))
        printf("  Part 1 has %zu bits in all\n", plan_part1_bits(plan, 0));
    if (nrcsi_plan_on_format2(plan) != plan && is_sent_on_pucch(nrcsi_plan_config(plan)->type))
        printf("  on PUCCH format 2: %zu bits, in one part\n", plan_part1_bits(plan, 2));
}

static void print_list(const report_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        const configured_report *item = &list->items[i];
        const nrcsi_config *c = nrcsi_plan_config(item->plan);
        const size_t subbands = nrcsi_plan_get(item->plan, NRCSI_PLAN_CQI_SUBBANDS, 0),
                     precoders = nrcsi_plan_get(item->plan, NRCSI_PLAN_PRECODERS, 0);
        printf("Report %u", c->id);
        if (c->carrier)
            printf(" on carrier %u (number %u in requests)", c->carrier, item->number);
        printf(": ");
        describe_plan(item->plan, stdout);
        if (subbands)
            printf(", %zu CQI subbands", subbands);
        if (precoders > 1)
            printf(", %zu precoders", precoders);
        putchar('\n');
        print_csis(item->plan);
    }
}

static int check(const char *path)
{
    loaded_config config;
    const int status = config_open(&config, path);
    if (!status) {
        const Configuration *file = config.file.contents;
        print_safely(path, stdout);
        puts(": ok");
        if (file->n_reports)
            print_list(engine_reports(config.engine, config.cell, config.rnti));
        for (size_t i = 0; i < file->n_ues; i++) {
            printf("\nCell %u, RNTI 0x%04x\n", file->ues[i]->cell, file->ues[i]->rnti);
            print_list(engine_reports(config.engine, file->ues[i]->cell, file->ues[i]->rnti));
        }
    }
    config_close(&config);
    return status;
}

int run_check_config(int argc, char **argv)
{
    const char *path = NULL;
    const option_spec options[] = {
        {"config", "FILE", "the same as naming it as an operand", .text = &path}, {0}};
    char **paths = options_parse(
        &(command_line){"nrcsi check-config", "FILE...",
                        "Prints each report's sizes per rank, or the file, line and key at fault.",
                        0, SIZE_MAX, options},
        argc, argv);
    int status = path || !*paths ? check(path) : EXIT_SUCCESS;
    for (; *paths; paths++) {
        const int own = check(*paths);
        status = MAX(status, own);
    }
    return status;
}
