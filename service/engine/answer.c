#include "engine/answer.h"

#include "engine/wire.h"

/* Field numbers of nrcsi.proto. */
enum { RESPONSE_ID = 1, RESPONSE_STATUS, RESPONSE_MESSAGE, RESPONSE_FIELD };
enum { UE_CELL = 1, UE_RNTI, UE_FRAME, UE_SLOT }; /* in both UciAnswer and Csi */
enum {
    UCI_FULL_BITS = 5,
    UCI_DROPPED,
    UCI_WARNINGS,
    UCI_REPORTS,
    UCI_ACK,
    UCI_SR,
    UCI_PART2_FAILED
};
enum { BITS_DATA = 1, BITS_LENGTH, BITS_LSB_FIRST };
enum { CSI_REPORTS = 5, CSI_MISSED, CSI_WARNINGS, CSI_RELEASED };

/* The most bytes that the fields around the reports can take. */
enum { MAX_HEAD_BYTES = 128 + 4 * MAX_UCI_REPORTS };

bool output_of(const Output *given, output *out, problem *why)
{
    *out = (output){0};
    if (!given)
        return true;
    *out = (output){given->indices_only, (nrcsi_weight_format)given->format, given->iq_width,
                    given->has_interval, given->interval};
    if (given->interval > 7)
        return REFUSE(why, BAD_REQUEST, "output.interval", "output.interval is %u; expected 0-7",
                      given->interval);
    if (!nrcsi_weights_size(out->format, 0, 1))
        return REFUSE(why, BAD_REQUEST, "output.format",
                      "output.format is %d; expected a WeightFormat", given->format);
    if (given->has_iq_width && (given->iq_width < 2 || given->iq_width > 16))
        return REFUSE(why, BAD_REQUEST, "output.iq_width", "output.iq_width is %u; expected 2-16",
                      given->iq_width);
    return true;
}

bool answer_begin(buffer *out, bool has_id, uint64_t id)
{
    uint8_t *p = buffer_reserve(out, MAX_HEAD_BYTES);
    if (p)
        commit(out, has_id ? put_uint(p + FRAME_HEADER, RESPONSE_ID, id) : p + FRAME_HEADER);
    return p != NULL;
}

void answer_end(buffer *out, size_t start)
{
    set_frame_length(out->data + start, out->size - start - FRAME_HEADER);
}

static uint8_t *put_string(uint8_t *p, unsigned field, const char *text)
{
    const size_t length = strlen(text);
    return length ? put_bytes(p, field, text, length) : p;
}

bool answer_status(buffer *out, const problem *why)
{
    uint8_t *p = buffer_reserve(out, MAX_HEAD_BYTES + sizeof *why);
    if (!p)
        return false;
    p = put_uint(p, RESPONSE_STATUS, why ? why->status : STATUS(OK));
    if (why)
        p = put_string(put_string(p, RESPONSE_MESSAGE, why->message), RESPONSE_FIELD, why->field);
    commit(out, p);
    return true;
}

bool answer_refusal(const Request *request, const problem *why, buffer *out)
{
    const size_t start = out->size;
    if (!answer_begin(out, request && request->has_id, request ? request->id : 0) ||
        !answer_status(out, why)) {
        out->size = start;
        return false;
    }
    answer_end(out, start);
    return true;
}

bool refuse_answer_size(size_t size, size_t limit, const char *field, problem *why)
{
    if (size > MAX_ANSWER || limit == MAX_ANSWER)
        return REFUSE(why, BAD_REQUEST, field,
                      "the answer would pass %zu MiB; ask for less at once, or for indices_only",
                      MAX_ANSWER / MIB);
    return REFUSE(why, EXHAUSTED, field,
                  "the answer would pass %zu bytes, which is the limit while clients leave so much "
                  "unread (--max-buffered); ask again later, or for less",
                  limit);
}

size_t list_warnings(unsigned warnings, Warning list[MAX_WARNINGS])
{
    size_t count = 0;
    for (unsigned bit = 0; bit < MAX_WARNINGS; bit++)
        if (warnings >> bit & 1)
            list[count++] = (Warning)(bit + 1);
    return count;
}

static bool close_with_warnings(buffer *out, size_t start, unsigned field, unsigned warnings)
{
    uint8_t *p = buffer_reserve(out, MAX_HEAD_BYTES);
    if (!p)
        return false;
    commit(out, put_mask(p, field, warnings, 1));
    close_at(out, start);
    return true;
}

static uint8_t *put_dropped(uint8_t *p, const nrcsi_uci *uci)
{
    if (!nrcsi_uci_dropped(uci, 0))
        return p;
    uint8_t *list = p = open_nested(p, UCI_DROPPED);
    for (size_t i = 0; nrcsi_uci_dropped(uci, i); i++)
        p = put_varint(p, plan_number(nrcsi_uci_dropped(uci, i)));
    return close_nested(list, p);
}

static uint8_t *put_bit_run(uint8_t *p, unsigned field, const Bits *from, size_t first,
                            size_t count)
{
    if (!count)
        return p;
    uint8_t *start = open_nested(p, field);
    p = put_length(start, BITS_DATA, (count + 7) / 8);
    copy_bit_run(p, from, first, count);
    p = put_uint(p + (count + 7) / 8, BITS_LENGTH, count);
    return close_nested(start, put_uint(p, BITS_LSB_FIRST, from->lsb_first != 0));
}

static uint8_t *put_phy_fields(uint8_t *p, const UciRequest *request)
{
    p = put_bit_run(p, UCI_ACK, request->part1, 0, request->ack_bits);
    p = put_bit_run(p, UCI_SR, request->part1, request->ack_bits, request->sr_bits);
    return request->part2_failed ? put_uint(p, UCI_PART2_FAILED, 1) : p;
}

bool answer_uci(engine *e, buffer *out, const UciRequest *request, const nrcsi_uci *uci, output how)
{
    uint8_t *p = buffer_reserve(out, MAX_HEAD_BYTES + MAX_PART_BITS / 8);
    if (!p)
        return false;
    p = open_nested(p, RESPONSE(UCI));
    const size_t start = commit(out, p);
    p = put_uint(put_uint(p, UE_CELL, request->cell), UE_RNTI, request->rnti);
    if (request->has_frame)
        p = put_uint(p, UE_FRAME, request->frame);
    if (request->has_slot)
        p = put_uint(p, UE_SLOT, request->slot);
    if (uci)
        p = put_phy_fields(
            put_dropped(put_uint(p, UCI_FULL_BITS, nrcsi_uci_part2_bits(uci, SIZE_MAX)), uci),
            request);
    commit(out, p);

    unsigned warnings = uci ? e->warnings : 0;
    for (size_t i = 0; uci && i < nrcsi_uci_report_count(uci); i++)
        if (!write_report(e, out, UCI_REPORTS, nrcsi_uci_report(uci, i), NULL, how, &warnings))
            return false;
    return close_with_warnings(out, start, UCI_WARNINGS, warnings);
}

/* Whether a newer precoder has come, so that a report is kept for pairing alone. */
static bool is_superseded(const ue *u, const stored_csi *k)
{
    for (const stored_csi *newer = k + 1; newer < u->csi + u->csi_count; newer++)
        if (newer->number == k->number && newer->place == k->place &&
            newer->completeness != NO_PRECODER)
            return true;
    return false;
}

bool csi_begin(csi_body *b, buffer *out, unsigned field, const ue *u)
{
    uint8_t *p = buffer_reserve(out, MAX_HEAD_BYTES);
    if (!p)
        return false;
    p = open_nested(p, field);
    b->start = commit(out, p);
    p = put_uint(put_uint(p, UE_CELL, u->entry.key >> 32), UE_RNTI, (uint32_t)u->entry.key);
    if (u->csi_count && u->csi[u->csi_count - 1].has_slot) {
        const stored_csi *newest = &u->csi[u->csi_count - 1];
        p = put_uint(put_uint(p, UE_FRAME, newest->frame), UE_SLOT, newest->slot);
    }
    commit(out, p);
    return true;
}

bool csi_add_reports(engine *e, csi_body *b, buffer *out, const ue *u, size_t size)
{
    const size_t before = out->size;
    for (size_t i = 0; i < u->csi_count && out->size - before < size; i++) {
        const stored_csi *k = &u->csi[i];
        if (k->sequence < b->since)
            continue;
        b->since = k->sequence + 1;
        if (is_superseded(u, k))
            continue;
        b->warnings |= k->warnings;
        if (!write_report(e, out, CSI_REPORTS, k->report, k, b->how, &b->warnings))
            return false;
    }
    return true;
}

bool csi_add_missed(buffer *out, uint64_t missed, bool released)
{
    uint8_t *p = buffer_reserve(out, MAX_HEAD_BYTES);
    if (!p)
        return false;
    p = put_uint(p, CSI_MISSED, missed);
    commit(out, released ? put_uint(p, CSI_RELEASED, 1) : p);
    return true;
}

bool csi_end(const csi_body *b, buffer *out)
{
    return close_with_warnings(out, b->start, CSI_WARNINGS, b->warnings);
}

size_t csi_size_bound(const ue *u, output how)
{
    size_t size = 2 * (size_t)MAX_HEAD_BYTES;
    for (size_t i = 0; i < u->csi_count; i++)
        if (u->csi[i].completeness != REPORTED || !is_superseded(u, &u->csi[i]))
            size += report_size_bound(u->csi[i].report, how);
    return size;
}
