/* From a request's Bits to the library's payload. */
#include "engine/state.h"

static const Bits empty = INIT(BITS);

static bool check_bits(const Bits *bits, const char *key, problem *why)
{
    if (bits->data.len && !bits->has_length)
        return REFUSE(why, BAD_REQUEST, key,
                      "%s has data but no length; expected its length in bits", key);
    if (bits->length > 8 * bits->data.len)
        return REFUSE(why, BAD_REQUEST, key, "%s has %zu bytes; its length of %u bits needs %zu",
                      key, bits->data.len, bits->length, ((size_t)bits->length + 7) / 8);
    return true;
}

bool payload_of(const Bits *part1, const Bits *part2, uint32_t pucch_format, nrcsi_payload *out,
                problem *why)
{
    part1 = part1 ? part1 : &empty;
    part2 = part2 ? part2 : &empty;
    if (!check_bits(part1, "part1", why) || !check_bits(part2, "part2", why))
        return false;
    if (part2->length && !part1->lsb_first != !part2->lsb_first)
        return REFUSE(why, BAD_REQUEST, "part2.lsb_first",
                      "part2.lsb_first differs from part1's; expected one bit order");
    if (pucch_format > 4)
        return REFUSE(why, BAD_REQUEST, "pucch_format", "pucch_format is %u; expected 0-4",
                      pucch_format);
    *out = (nrcsi_payload){part1->data.data, part1->length, part2->data.data, part2->length,
                           (part1->lsb_first ? NRCSI_LSB_FIRST : 0U) |
                               (pucch_format == 2 ? NRCSI_PUCCH_FORMAT_2 : 0U)};
    return true;
}

bool has_stray_bits(const Bits *bits)
{
    if (!bits)
        return false;
    unsigned stray = 0, used = bits->length % 8;
    for (size_t i = bits->length / 8; i < bits->data.len; i++, used = 0)
        stray |= bits->data.data[i] & (bits->lsb_first ? 0xffU << used : 0xffU >> used);
    return stray != 0;
}

void copy_bit_run(uint8_t *to, const Bits *from, size_t first, size_t count)
{
    const unsigned flip = from->lsb_first ? 0 : 7;
    memset(to, 0, (count + 7) / 8);
    for (size_t i = 0, at = first; i < count; i++, at++)
        to[i / 8] |= (uint8_t)((from->data.data[at / 8] >> (at % 8 ^ flip) & 1) << (i % 8 ^ flip));
}

bool skip_ack_and_sr(const UciRequest *request, nrcsi_payload *payload, uint8_t *csi_bytes,
                     problem *why)
{
    const uint64_t lead = (uint64_t)request->ack_bits + request->sr_bits;
    if (lead > payload->part1_bits || payload->part1_bits > MAX_PART_BITS)
        return REFUSE(why, PART1_LENGTH, "part1",
                      "Part 1 has %zu bits; expected from %zu, for HARQ-ACK and SR, to %d",
                      payload->part1_bits, (size_t)lead, MAX_PART_BITS);
    payload->part1_bits -= lead;
    payload->part1 = csi_bytes;
    copy_bit_run(csi_bytes, request->part1, lead, payload->part1_bits);
    return true;
}
