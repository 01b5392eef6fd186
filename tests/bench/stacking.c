/* The baseline of stacking.py: the library alone, on payloads that are already bytes. */
#include "support/generate.h"

__attribute__((visibility("default"))) int
fill(const uint8_t (*parts)[2][128], const uint32_t (*bits)[2], nrcsi_complex *w, int count)
{
    nrcsi_config config = type2_config();
    config.ranks = 2;
    const nrcsi_plan *plan = plan_of(config);
    const size_t size = nrcsi_plan_get(plan, NRCSI_PLAN_MAX_WEIGHTS, 0);
    nrcsi_uci *uci = nrcsi_uci_new(1);
    int done = 0;
    for (int i = 0; i < count; i++, w += size) {
        const nrcsi_payload payload = {parts[i][0], bits[i][0], parts[i][1], bits[i][1], 0};
        done += nrcsi_decode(uci, &plan, 1, &payload, NULL) == NRCSI_OK &&
                nrcsi_precoders(nrcsi_uci_report(uci, 0), w, size, NULL) == NRCSI_OK;
    }
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
    return done;
}
