/* The library: the input picks configurations and lengths, and gives the bits. */
#include "fuzz/fuzz.h"
#include "support/generate.h"

#include <math.h>
#include <string.h>

enum { HEAD = 8, MOST = 3 };

static void check_precoders(const nrcsi_report *report)
{
    static nrcsi_complex w[MAX_TEST_WEIGHTS];
    unsigned warnings = 0;
    require(nrcsi_precoders(report, w, COUNT(w), &warnings) == NRCSI_OK, "precoders fit");
    const size_t size = (size_t)nrcsi_report_rank(report) * nrcsi_report_ports(report);
    for (size_t t = 0; t < nrcsi_precoder_count(report); t++) {
        const double power = power_in(w + t * size, size);
        require(fabs(power - 1) < 1e-4 || (warnings && power < 1), "a precoder has norm 1");
    }
}

static void check_round_trip(nrcsi_uci *uci, const nrcsi_payload *sent)
{
    nrcsi_payload again;
    require(nrcsi_encode(uci, NULL, &again, NULL) == NRCSI_OK, "what decodes encodes");
    require(same_bits(again.part1, again.part1_bits, sent->part1, sent->part1_bits) &&
                same_bits(again.part2, again.part2_bits, sent->part2, sent->part2_bits),
            "to the same bits");
}

/* Exactly as long as it must be, so that ASan sees any overread. */
static uint8_t *part_from(const uint8_t *data, size_t size, size_t skip, size_t bits)
{
    uint8_t *part = calloc(MAX((bits + 7) / 8, 1), 1);
    if (skip < size)
        memcpy(part, data + skip, MIN(size - skip, (bits + 7) / 8));
    return part;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < HEAD)
        return 0;
    rng random = {(uint64_t)data[0] << 16 | (uint64_t)data[1] << 8 | data[2]};
    const size_t count = 1 + data[3] % MOST;
    const nrcsi_plan *plans[MOST];
    nrcsi_payload payload = {.flags = data[4] & NRCSI_PUCCH_FORMAT_2};
    for (unsigned i = 0; i < count; i++) {
        const unsigned kind = (data[5] + i) % (SEVERAL_CSIS + 3);
        plans[i] = kind < NRCSI_TYPE2_CJT_R18 ? random_plan(&random, (nrcsi_codebook)kind, i)
                                              : random_later_plan(&random, kind, i);
        if (i == 0 || data[4] >> 4 != i)
            payload.part1_bits +=
                nrcsi_plan_get(payload.flags ? nrcsi_plan_on_format2(plans[i]) : plans[i],
                               NRCSI_PLAN_PART1_BITS, 0);
    }
    nrcsi_uci *uci = nrcsi_uci_new(count);
    uint8_t *part1 = part_from(data, size, HEAD, payload.part1_bits);
    payload.part1 = part1;
    nrcsi_decode_part1(uci, plans, count, &payload, NULL);
    payload.part2_bits =
        nrcsi_uci_part2_bits(uci, data[6] % 16) + (data[7] > 250 ? data[7] - 250U : 0);
    uint8_t *part2 = part_from(data, size, HEAD + (payload.part1_bits + 7) / 8, payload.part2_bits);
    payload.part2 = part2;

    nrcsi_error error;
    if (nrcsi_decode(uci, plans, count, &payload, &error) == NRCSI_OK) {
        for (size_t i = 0; i < nrcsi_uci_report_count(uci); i++)
            check_precoders(nrcsi_uci_report(uci, i));
        check_round_trip(uci, &payload);
    } else {
        require(*error.message && *error.field, "a refusal names its field");
    }
    free(part1);
    free(part2);
    nrcsi_uci_free(uci);
    for (size_t i = 0; i < count; i++)
        nrcsi_plan_free(plans[i]);
    return 0;
}
