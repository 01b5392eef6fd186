#include "engine/request.h"

#include "engine/wire.h"

/* Field numbers of nrcsi.proto. */
enum { REQUEST_ID = 1 };
enum { BATCH_CELL = 1, BATCH_FRAME, BATCH_SLOT, BATCH_OUTPUT, BATCH_UCIS };
enum { UCI_CELL = 1, UCI_RNTI, UCI_FRAME, UCI_SLOT, UCI_REPORTS, UCI_PART1, UCI_PART2 };
enum { UCI_FORMAT = 8, UCI_OUTPUT = 10, UCI_ACK_BITS, UCI_SR_BITS, UCI_PART2_FAILED };
enum { BITS_DATA = 1, BITS_LENGTH, BITS_LSB_FIRST };

#define NUMBER(field) ((field) << 3 | WIRE_VARINT)
#define NESTED(field) ((field) << 3 | WIRE_BYTES)

typedef struct span {
    const uint8_t *at, *end;
} span;

typedef struct field {
    uint64_t value;
    span bytes;
} field;

static inline bool take_varint(span *s, unsigned max_bytes, uint64_t *value)
{
    *value = 0;
    for (unsigned i = 0; i < max_bytes && s->at < s->end; i++) {
        const uint8_t byte = *s->at++;
        *value |= (uint64_t)(byte & 0x7f) << 7 * i;
        if (byte < 0x80)
            return i < 9 || byte < 2;
    }
    return false;
}

/* Returns the key, which for these fields is one byte; 0 if the field cannot be read. */
static inline unsigned take_field(span *s, field *out)
{
    const unsigned key = *s->at++;
    const bool nested = (key & 7) == WIRE_BYTES;
    if (!take_varint(s, nested ? 4 : 10, &out->value) ||
        (nested && out->value > (size_t)(s->end - s->at)))
        return 0;
    out->bytes = (span){s->at, s->at + (nested ? out->value : 0)};
    s->at = out->bytes.end;
    return key;
}

/* Below, a message that comes twice would have to be merged, and so is not usual. */
static bool unpack_bits(span s, Bits *bits, Bits **out)
{
    if (*out)
        return false;
    *bits = (Bits)INIT(BITS);
    *out = bits;
    for (field f; s.at < s.end;)
        switch (take_field(&s, &f)) {
        case NESTED(BITS_DATA):
            SET(bits, data, ((ProtobufCBinaryData){f.value, (uint8_t *)f.bytes.at}));
            break;
        case NUMBER(BITS_LENGTH): SET(bits, length, (uint32_t)f.value); break;
        case NUMBER(BITS_LSB_FIRST): SET(bits, lsb_first, f.value != 0); break;
        default: return false;
        }
    return true;
}

static bool unpack_output(span s, arena *memory, Output **out)
{
    return !*out &&
           (*out = message_unpack(DESCRIPTOR(output), s.at, (size_t)(s.end - s.at), memory));
}

enum { USUAL_REPORTS = 8 };

typedef struct whole_uci {
    UciRequest uci;
    Bits part1, part2;
    uint32_t reports[USUAL_REPORTS];
} whole_uci;

static bool unpack_reports(span s, whole_uci *out)
{
    for (uint64_t number; s.at < s.end; out->reports[out->uci.n_reports++] = (uint32_t)number)
        if (out->uci.n_reports == USUAL_REPORTS || !take_varint(&s, 5, &number))
            return false;
    out->uci.reports = out->reports;
    return true;
}

static UciRequest *unpack_uci(span s, arena *memory)
{
    whole_uci *whole = arena_alloc(memory, sizeof *whole);
    if (!whole)
        return NULL;
    UciRequest *uci = &whole->uci;
    *uci = (UciRequest)INIT(UCI_REQUEST);
    bool usual = true;
    for (field f; usual && s.at < s.end;)
        switch (take_field(&s, &f)) {
        case NUMBER(UCI_CELL): SET(uci, cell, (uint32_t)f.value); break;
        case NUMBER(UCI_RNTI): SET(uci, rnti, (uint32_t)f.value); break;
        case NUMBER(UCI_FRAME): SET(uci, frame, (uint32_t)f.value); break;
        case NUMBER(UCI_SLOT): SET(uci, slot, (uint32_t)f.value); break;
        case NUMBER(UCI_FORMAT): SET(uci, pucch_format, (uint32_t)f.value); break;
        case NUMBER(UCI_ACK_BITS): SET(uci, ack_bits, (uint32_t)f.value); break;
        case NUMBER(UCI_SR_BITS): SET(uci, sr_bits, (uint32_t)f.value); break;
        case NUMBER(UCI_PART2_FAILED): SET(uci, part2_failed, f.value != 0); break;
        case NESTED(UCI_REPORTS): usual = unpack_reports(f.bytes, whole); break;
        case NESTED(UCI_PART1): usual = unpack_bits(f.bytes, &whole->part1, &uci->part1); break;
        case NESTED(UCI_PART2): usual = unpack_bits(f.bytes, &whole->part2, &uci->part2); break;
        case NESTED(UCI_OUTPUT): usual = unpack_output(f.bytes, memory, &uci->output); break;
        default: usual = false;
        }
    return usual ? uci : NULL;
}

/* Some tens of microseconds' worth. */
enum { USUAL_UCIS = 1024 };

static BatchRequest *unpack_batch(span s, arena *memory)
{
    BatchRequest *batch = message_new(DESCRIPTOR(batch_request), memory);
    if (!batch)
        return NULL;
    const size_t capacity = MIN((size_t)(s.end - s.at) / 2 + 1, USUAL_UCIS);
    batch->ucis = arena_alloc(memory, capacity * sizeof(UciRequest *));
    bool usual = batch->ucis != NULL;
    for (field f; usual && s.at < s.end;)
        switch (take_field(&s, &f)) {
        case NUMBER(BATCH_CELL): SET(batch, cell, (uint32_t)f.value); break;
        case NUMBER(BATCH_FRAME): SET(batch, frame, (uint32_t)f.value); break;
        case NUMBER(BATCH_SLOT): SET(batch, slot, (uint32_t)f.value); break;
        case NESTED(BATCH_OUTPUT): usual = unpack_output(f.bytes, memory, &batch->output); break;
        case NESTED(BATCH_UCIS):
            usual = batch->n_ucis < capacity &&
                    (batch->ucis[batch->n_ucis++] = unpack_uci(f.bytes, memory));
            break;
        default: usual = false;
        }
    return usual ? batch : NULL;
}

const Request *unpack_usual_request(const uint8_t *bytes, size_t size, arena *memory)
{
    Request *request = message_new(DESCRIPTOR(request), memory);
    span s = {bytes, bytes + size};
    for (field f; request && s.at < s.end;) {
        const unsigned key = take_field(&s, &f);
        if (key == NUMBER(REQUEST_ID))
            SET(request, id, f.value);
        else if (key == NESTED(REQUEST(UCI)) && !request->body_case &&
                 (request->uci = unpack_uci(f.bytes, memory)))
            request->body_case = REQUEST(UCI);
        else if (key == NESTED(REQUEST(BATCH)) && !request->body_case &&
                 (request->batch = unpack_batch(f.bytes, memory)))
            request->body_case = REQUEST(BATCH);
        else
            return NULL;
    }
    return request;
}
