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

/* The numbers of nrcsi_config lie side by side, from `id` to `n`. */
static nrcsi_status read_plan(char **line, const nrcsi_plan **plan)
{
    nrcsi_config c = {.size = sizeof c};
    for (size_t at = offsetof(nrcsi_config, id); at <= offsetof(nrcsi_config, n);
         at += sizeof(unsigned))
        memcpy((char *)&c + at, &(unsigned){next_number(line)}, sizeof(unsigned));
    c.reporting_band = next_word(line);
    c.subset_restriction = next_word(line);
    return nrcsi_plan_new(&c, plan, NULL);
}

static void print_precoders(const nrcsi_report *r, unsigned *warnings)
{
    static nrcsi_complex w[MAX_TEST_WEIGHTS];
    static const char *const sources[] = {"", "reported", "partial", "filled"};
    const size_t ports = nrcsi_plan_config(nrcsi_report_plan(r))->ports,
                 size = nrcsi_report_rank(r) * ports;
    nrcsi_precoders(r, w, COUNT(w), warnings);
    for (size_t t = 0; t < nrcsi_precoder_count(r); t++) {
        const nrcsi_band band = nrcsi_precoder_band(r, t);
        printf("%s{\"prb_start\":%u,\"prb_count\":%u,\"source\":\"%s\",\"w\":[[", t ? "," : "",
               band.prb_start, band.prb_count, sources[nrcsi_precoder_source(r, t)]);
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
    for (nrcsi_field f = 0; f <= NRCSI_FIELD_I13; f++) {
        printf(",\"%s\":[", nrcsi_field_name(f));
        for (size_t i = 0; i < nrcsi_report_count(r, f); i++)
            printf("%s%d", i ? "," : "", (int)nrcsi_report_value(r, f, i));
        printf("]");
    }
    printf(",\"db\":[%g,%g,%g,%g],\"subbands\":[", nrcsi_report_beam_db(r, 0),
           nrcsi_report_beam_db(r, 1), nrcsi_report_beam_db(r, 2), nrcsi_report_beam_db(r, 3));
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
    static char line[16 * KIB];
    nrcsi_uci *uci = nrcsi_uci_new(MOST);
    while (fgets(line, sizeof line, stdin))
        answer(line, uci);
    nrcsi_uci_free(uci);
    return 0;
}
