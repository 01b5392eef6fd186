/* Whole codebooks, the load test's channels, and its receiver. */
#include "bridge/bridge.h"

#include "codebook/type1_book.h"
#include "load/load.h"

#include <nrcsi/link.h>
#include <stdlib.h>

static json_t *json_codeword(const type1_book *book, const codeword *c)
{
    json_t *cophases = json_array();
    for (size_t p = 0; p < book->cophases; p++)
        json_array_append_new(cophases, json_integer(c->i14[p]));
    return json_pack("[IIIoIb]", (json_int_t)c->i11, (json_int_t)c->i12, (json_int_t)c->i13,
                     cophases, (json_int_t)c->i2, c->restricted);
}

static json_t *json_book(bridge *b, const type1_book *book)
{
    json_t *words = json_array();
    for (size_t i = 0; i < book->count; i++)
        json_array_append_new(words, json_codeword(book, &book->words[i]));
    b->arrays.size = 0;
    const size_t size = book->count * book->rank * book->ports * sizeof *book->w;
    return json_pack("{soso}", "words", words, "w", bridge_add_array(b, book->w, size));
}

const char *nrcsi_py_codebook(bridge *b, const char *text, uint32_t rank)
{
    const ReportConfig *config = bridge_parse(b, DESCRIPTOR(report_config), text);
    type1_book book = {0};
    const char *result = config && type1_book_init(&book, config, rank, &b->why)
                             ? bridge_hand_over(b, json_book(b, &book))
                             : NULL;
    type1_book_free(&book);
    return result;
}

/* NULL unless it has a precoder, and so an array of ports. */
static const nrcsi_plan *compile(bridge *b, const char *text)
{
    const ReportConfig *config = bridge_parse(b, DESCRIPTOR(report_config), text);
    const nrcsi_plan *plan;
    if (!config || !plan_compile(config, &plan, &b->why))
        return NULL;
    if (nrcsi_plan_get(plan, NRCSI_PLAN_PORTS, 0) >= 2)
        return plan;
    problem_set(&b->why, STATUS(BAD_CONFIG), "quantity",
                "report %u has no precoder; expected one with a codebook", plan_number(plan));
    nrcsi_plan_free(plan);
    return NULL;
}

size_t nrcsi_py_ports(bridge *b, const char *config)
{
    const nrcsi_plan *plan = compile(b, config);
    const size_t ports = plan ? nrcsi_plan_get(plan, NRCSI_PLAN_PORTS, 0) : 0;
    nrcsi_plan_free(plan);
    return ports;
}

bool nrcsi_py_channels(bridge *b, const char *config, uint64_t seed, size_t ues,
                       const double *slots, size_t slot_count, size_t prbs, size_t rx,
                       double speed_kmh, double carrier_ghz, double delay_spread_ns, double slot_us,
                       nrcsi_complex *h)
{
    const channel_model model = {.rx = rx,
                                 .doppler_hz = doppler_of(speed_kmh, carrier_ghz),
                                 .delay_spread = delay_spread_ns * 1e-9,
                                 .slot_seconds = slot_us * 1e-6};
    const nrcsi_plan *plan = compile(b, config);
    snapshot *now = malloc(sizeof *now);
    bool ok = plan && (now || NO_MEMORY(&b->why));
    for (size_t u = 0; ok && u < ues; u++) {
        channel own = {&model, plan, rng_for(seed, CHANNELS, u), .index = u};
        ok = channel_keep_paths(&own) || NO_MEMORY(&b->why);
        for (size_t t = 0; ok && t < slot_count; t++) {
            channel_at(&own, slots[t], now);
            for (size_t prb = 0; prb < prbs; prb++, h += rx * now->ports)
                snapshot_on(now, prb, (cf *)h);
        }
        free(own.paths);
    }
    free(now);
    nrcsi_plan_free(plan);
    return ok;
}

bool nrcsi_py_sinr(bridge *b, size_t count, const nrcsi_complex *h, size_t rx,
                   const nrcsi_complex *w, size_t layers, size_t ports, double noise, float *sinr)
{
    for (size_t n = 0; n < count; n++, h += rx * ports, w += layers * ports, sinr += layers)
        if (nrcsi_mmse_sinr(h, rx, w, layers, ports, noise, sinr) != NRCSI_OK)
            return REFUSE(&b->why, BAD_REQUEST, noise > 0 ? "channel" : "noise",
                          "there are %zu receive antennas, %zu layers and a noise of %g; expected "
                          "1-16, 1-16 and a power above 0",
                          rx, layers, noise);
    return true;
}
