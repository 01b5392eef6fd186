/* Decodes one report with the library alone: cc decode.c $(pkg-config --cflags --libs nrcsi) */
#include <nrcsi/nrcsi.h>
#include <stdio.h>

int main(void)
{
    /* Once per configuration, and once per thread. */
    const nrcsi_config config = {
        .size = sizeof config,
        .type = NRCSI_PERIODIC,
        .quantity = NRCSI_CRI_RI_PMI_CQI,
        .codebook = NRCSI_TYPE1_SINGLE_PANEL,
        .n1 = 2,
        .n2 = 1,
    };
    const nrcsi_plan *plan;
    nrcsi_error error;
    nrcsi_uci *uci = nrcsi_uci_new(1);
    nrcsi_status status = nrcsi_plan_new(&config, &plan, &error);

    /* Per payload, with no allocation: 01110111001. */
    const uint8_t bytes[] = {0x77, 0x20};
    const nrcsi_payload payload = {.part1 = bytes, .part1_bits = 11};
    nrcsi_complex w[4 * 4]; /* NRCSI_PLAN_MAX_WEIGHTS */
    if (uci && status == NRCSI_OK)
        status = nrcsi_decode(uci, &plan, 1, &payload, &error);
    if (uci && status == NRCSI_OK) {
        const nrcsi_report *report = nrcsi_uci_report(uci, 0);
        nrcsi_precoders(report, w, sizeof w / sizeof *w, NULL);
        printf("rank %u, CQI %d, w[0][0] = %.4f\n", nrcsi_report_rank(report),
               nrcsi_report_cqi(report, 0), w[0].re);
    } else {
        fprintf(stderr, "%s\n", uci ? error.message : "out of memory");
    }

    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
    return status != NRCSI_OK;
}
