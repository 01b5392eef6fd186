#include "support/requests.h"

#include "support/process.h"

enum { MOST = 64 };

static void frame(buffer *out, const Request *request)
{
    if (!message_frame(&request->base, out))
        die("out of memory");
}

void frame_configure(buffer *out, uint32_t cell, uint32_t rnti, const nrcsi_config *c)
{
    Codebook book = INIT(CODEBOOK);
    ReportConfig report = INIT(REPORT_CONFIG), *list = &report;
    ConfigureRequest configure = INIT(CONFIGURE_REQUEST);
    SET(&book, type, (Nrcsi__V1__Codebook__Type)c->codebook);
    SET(&book, n1, c->n1);
    SET(&book, n2, c->n2);
    SET(&book, beams, c->beams);
    SET(&book, psk, c->psk);
    SET(&book, subband_amplitude, c->subband_amplitude != 0);
    SET(&book, param_combination, c->param_combination);
    SET(&report, id, c->id);
    SET(&report, type, (Nrcsi__V1__ReportConfig__Type)c->type);
    SET(&report, quantity, (Nrcsi__V1__ReportConfig__Quantity)c->quantity);
    SET(&report, cqi_format, (Nrcsi__V1__ReportConfig__Format)c->cqi_format);
    SET(&report, pmi_format, (Nrcsi__V1__ReportConfig__Format)c->pmi_format);
    SET(&report, bwp_size, c->bwp_size);
    SET(&report, subband_size, c->subband_size);
    SET(&configure, cell, cell);
    SET(&configure, rnti, rnti);
    report.codebook = &book;
    configure.reports = &list;
    configure.n_reports = 1;
    frame(out, &REQUEST_WITH(CONFIGURE, configure, &configure));
}

void frame_ucis(buffer *out, uint64_t id, uint32_t cell, uint32_t rnti,
                const stored_payload *payloads, size_t count)
{
    UciRequest ucis[MOST], *list[MOST];
    Bits parts[MOST][2];
    BatchRequest batch = INIT(BATCH_REQUEST);
    for (uint32_t i = 0; i < count; i++) {
        UciRequest *uci = list[i] = &ucis[i];
        *uci = (UciRequest)INIT(UCI_REQUEST);
        SET(uci, cell, cell);
        SET(uci, rnti, rnti + i);
        SET(uci, frame, (uint32_t)(id / 20 % 1024));
        SET(uci, slot, (uint32_t)(id % 20));
        parts[i][0] = bits_over(payloads[i].part1, payloads[i].payload.part1_bits);
        parts[i][1] = bits_over(payloads[i].part2, payloads[i].payload.part2_bits);
        uci->part1 = &parts[i][0];
        uci->part2 = &parts[i][1];
    }
    batch.ucis = list;
    batch.n_ucis = count;
    Request request =
        count == 1 ? REQUEST_WITH(UCI, uci, ucis) : REQUEST_WITH(BATCH, batch, &batch);
    SET(&request, id, id);
    frame(out, &request);
}

void frame_pair(buffer *out, uint64_t id, uint32_t cell, size_t count)
{
    uint32_t rntis[256];
    PairRequest pair = INIT(PAIR_REQUEST);
    for (uint32_t i = 0; i < count; i++)
        rntis[i] = i;
    SET(&pair, cell, cell);
    pair.rntis = rntis;
    pair.n_rntis = count;
    Request request = REQUEST_WITH(PAIR, pair, &pair);
    SET(&request, id, id);
    frame(out, &request);
}

bool all_ok(const uint8_t *response, size_t size)
{
    arena memory = {0};
    const Response *answer = message_unpack(DESCRIPTOR(response), response, size, &memory);
    bool ok = answer && answer->status == STATUS(OK);
    for (size_t i = 0; ok && answer->body_case == RESPONSE(BATCH) && i < answer->batch->n_answers;
         i++)
        ok = answer->batch->answers[i]->status == STATUS(OK);
    arena_free(&memory);
    return ok;
}
