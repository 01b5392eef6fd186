/*
 * Runs vectors through the library alone, for a processor that the service's libraries are not
 * built for. arm_test.py writes its input and judges its output.
 *
 * A line in: the number of reports; each one's configuration; Part 1 and Part 2. "-" is empty.
 * A line out: the answer, in JSON.
 */
#include "support/generate.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = 8 };

static const char *next_word(char **line)
{
    const char *word = strsep(line, " \n");
    return word && strcmp(word, "-") != 0 ? word : NULL;
}

static unsigned next_number(char **line)
{
    const char *word = next_word(line);
    return word ? (unsigned)strtoul(word, NULL, 10) : 0;
}

static void read_numbers(char **line, void *first, const void *last)
{
    for (char *at = first; at <= (const char *)last; at += sizeof(unsigned))
        memcpy(at, &(unsigned){next_number(line)}, sizeof(unsigned));
}

/* The members come in the order of their structs, each pointer to another after a 0 or 1. */
static const nrcsi_config *read_codebook(char **line, nrcsi_config *c)
{
    if (!next_number(line))
        return NULL;
    *c = (nrcsi_config){.size = sizeof *c};
    read_numbers(line, &c->id, &c->n);
    c->reporting_band = next_word(line);
    c->subset_restriction = next_word(line);
    read_numbers(line, &c->resources2, &c->scaling_max_rank);
    for (size_t i = 0; i < COUNT(c->subset_restrictions); i++)
        c->subset_restrictions[i] = next_word(line);
    c->soft_scaling = next_word(line);
    return c;
}

static nrcsi_status read_plan(char **line, const nrcsi_plan **plan)
{
    nrcsi_config c = {0}, codebooks[MOST + 1];
    nrcsi_multi_trp trp = {.size = sizeof trp};
    nrcsi_sub_config subs[MOST];
    read_codebook(line, &c);
    if (next_number(line)) {
        read_numbers(line, &trp.mode, &trp.rank_pairs);
        trp.codebook2 = read_codebook(line, &codebooks[MOST]);
        c.multi_trp = &trp;
    }
    for (size_t k = 0; k < MOST && next_number(line); k++) {
        subs[k].size = sizeof *subs;
        read_numbers(line, &subs[k].id, &subs[k].ranks);
        subs[k].port_subset = next_word(line);
        subs[k].codebook = read_codebook(line, &codebooks[k]);
        c.sub_configs[k] = &subs[k];
    }
    if (c.sub_configs[MOST - 1])
        next_number(line);
    return nrcsi_plan_new(&c, plan, NULL);
}

static void print_precoders(const nrcsi_report *r, unsigned *warnings)
{
    static nrcsi_complex w[MAX_TEST_WEIGHTS];
    static const char *const sources[] = {"", "reported", "partial", "filled"};
    const size_t ports = nrcsi_report_ports(r), size = nrcsi_report_rank(r) * ports;
    nrcsi_precoders(r, w, COUNT(w), warnings);
    for (size_t t = 0; t < nrcsi_precoder_count(r); t++) {
        const nrcsi_band band = nrcsi_precoder_band(r, t);
        const size_t n4 = nrcsi_plan_config(nrcsi_report_plan(r))->n4;
        printf("%s{\"interval\":%zu,", t ? "," : "", t * n4 / nrcsi_precoder_count(r));
        printf("\"prb_start\":%u,\"prb_count\":%u,\"source\":\"%s\",\"w\":[[", band.prb_start,
               band.prb_count, sources[nrcsi_precoder_source(r, t)]);
        for (size_t k = 0; k < size; k++)
            printf("%s[%.7f,%.7f]",
                   !k          ? ""
                   : k % ports ? ","
                               : "],[",
                   w[t * size + k].re, w[t * size + k].im);
        printf("]]}");
    }
}

static void print_report(const nrcsi_report *r, unsigned *warnings)
{
    const nrcsi_config *c = nrcsi_plan_config(nrcsi_report_plan(r));
    const size_t subbands = nrcsi_plan_get(nrcsi_report_plan(r), NRCSI_PLAN_CQI_SUBBANDS, 0);
    printf("{\"id\":%u,\"carrier\":%u,\"omitted\":%u", c->id, c->carrier, nrcsi_report_omitted(r));
    for (nrcsi_field f = 0; nrcsi_field_name(f); f++) {
        printf(",\"%s\":[", nrcsi_field_name(f));
        for (size_t i = 0; i < nrcsi_report_count(r, f); i++)
            printf("%s%d", i ? "," : "", (int)nrcsi_report_value(r, f, i));
        printf("]");
    }
    float s[8] = {0};
    const size_t scaled = nrcsi_layer_scaling(r, s, COUNT(s));
    printf(",\"resources\":%u,\"sub_config\":%zu,\"scaled\":%zu,\"levels\":[",
           nrcsi_report_resources(r),
           nrcsi_plan_get(nrcsi_report_plan(r), NRCSI_PLAN_SUB_CONFIG, 0), scaled);
    for (size_t i = 0; i < COUNT(s); i++)
        printf("%s[%g,%.7f]", i ? "," : "", nrcsi_report_beam_db(r, i), s[i]);
    printf("],\"halves\":[");
    for (size_t trp = 0; nrcsi_report_trp(r, trp); trp++) {
        printf("%s", trp ? "," : "");
        print_report(nrcsi_report_trp(r, trp), warnings);
    }
    printf("],\"subbands\":[");
    for (size_t k = 0; k < 2 * subbands; k++)
        printf("%s%d", k ? "," : "", nrcsi_report_subband_cqi(r, k / subbands, k % subbands));
    printf("],\"precoders\":[");
    print_precoders(r, warnings);
    printf("]}");
}

static void answer(char *line, nrcsi_uci *uci)
{
    const nrcsi_plan *plans[MOST] = {0};
    const size_t wanted = next_number(&line), count = MIN(wanted, MOST);
    nrcsi_status status = NRCSI_OK;
    nrcsi_uci_clear(uci);
    for (size_t i = 0; i < count && status == NRCSI_OK; i++)
        status = read_plan(&line, &plans[i]);
    if (status == NRCSI_OK) {
        stored_payload stored;
        const char *part1 = next_word(&line), *part2 = next_word(&line);
        parse_payload(&stored, part1 ? part1 : "", part2 ? part2 : "");
        status = nrcsi_decode(uci, plans, count, &stored.payload, NULL);
    }
    unsigned warnings = nrcsi_uci_warnings(uci);
    printf("{\"status\":%d,\"part2_full_bits\":%zu,\"dropped\":[", status,
           nrcsi_uci_part2_bits(uci, SIZE_MAX));
    for (size_t i = 0; nrcsi_uci_dropped(uci, i); i++)
        printf("%s%zu", i ? "," : "",
               nrcsi_plan_get(nrcsi_uci_dropped(uci, i), NRCSI_PLAN_NUMBER, 0));
    printf("],\"reports\":[");
    for (size_t i = 0; i < nrcsi_uci_report_count(uci); i++) {
        printf("%s", i ? "," : "");
        print_report(nrcsi_uci_report(uci, i), &warnings);
    }
    printf("],\"warnings\":%u,\"isa\":\"%s\"}\n", warnings, nrcsi_isa_name(nrcsi_isa_get()));
    for (size_t i = 0; i < count; i++)
        nrcsi_plan_free(plans[i]);
}

int main(void)
{
    static char line[64 * KIB];
    nrcsi_uci *uci = nrcsi_uci_new(MOST);
    while (fgets(line, sizeof line, stdin))
        answer(line, uci);
    nrcsi_uci_free(uci);
    return 0;
}
