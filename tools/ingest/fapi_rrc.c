/*
 * The RRC in a FAPI capture (SCF 222.10.02 3.4.2 and 3.4.6). TX_DATA.request has the MAC PDUs, and
 * the same slot's DL_TTI.request their RNTIs. Only those with signalling in them go on to tshark.
 */
#include "ingest/fapi.h"

#include <stdlib.h>
#include <zlib.h>

enum { RECENT_SLOTS = 16, MAX_PDSCHS = 64, P_RNTI = 0xfffe };

typedef struct slot_rntis {
    uint64_t key; /* see slot_key() */
    size_t count;
    struct {
        uint16_t pdu_index, rnti;
    } pdsch[MAX_PDSCHS];
} slot_rntis;

/* tshark keeps RLC and security by this id, so an RNTI's next holder needs a new one. */
typedef struct ue_id {
    table_entry entry;
    uint16_t id;
} ue_id;

struct downlink {
    slot_rntis recent[RECENT_SLOTS];
    size_t slots;
    fapi_message early; /* a TX_DATA.request that came before its DL_TTI.request */
    buffer early_body, pdu;
    uLong broadcast[RECENT_SLOTS]; /* checksums of system information that has been read */
    size_t broadcasts;
    table ue_ids;
    uint16_t last_id;
};

downlink *downlink_new(void)
{
    return calloc(1, sizeof(downlink));
}

void downlink_free(downlink *d)
{
    if (!d)
        return;
    buffer_free(&d->early_body);
    buffer_free(&d->pdu);
    table_clear(&d->ue_ids, NULL);
    free(d);
}

static uint32_t field(const fapi_message *m, span bytes, size_t at, size_t width)
{
    return number_at(bytes, at, width, m->big_endian);
}

/* The cell, the frame and the slot. It is never 0. */
static uint64_t slot_key(const fapi_message *m)
{
    return ue_key(m->cell + 1, field(m, m->body, 0, 4));
}

enum { HAS_CCCH = 1, HAS_DCCH = 2 };

/* The channels of a DL-SCH PDU (TS 38.321 6.1.2 and Table 6.2.1-1). */
static unsigned signalling_in(span pdu)
{
    enum { FIRST_CE = 47, PADDING = 63, VARIES = -1 };
    static const int ce_sizes[] = {2,      2, 2, VARIES, 2, 2, VARIES, VARIES,
                                   VARIES, 1, 4, 1,      0, 0, 1,      6};
    unsigned found = 0;
    for (unsigned lcid;
         pdu.size && (lcid = *pdu.bytes & 0x3f) != PADDING && (lcid <= 32 || lcid >= FIRST_CE);) {
        const int fixed = lcid >= FIRST_CE ? ce_sizes[lcid - FIRST_CE] : VARIES;
        const size_t width = fixed != VARIES ? 0 : *pdu.bytes & 0x40 ? 2 : 1;
        const size_t size = 1 + width + (fixed != VARIES ? (size_t)fixed : be_at(pdu, 1, width));
        if (size > pdu.size)
            return 0; /* such as a random access response */
        const bool is_rlc_data = be_at(pdu, 1 + width, 1) & 0x80;
        found |= lcid == 0 && size > 1 + width ? HAS_CCCH
                 : lcid <= 2 && is_rlc_data    ? HAS_DCCH
                                               : 0U;
        pdu = skip(pdu, size);
    }
    return found;
}

static bool is_new_broadcast(downlink *d, span pdu, uint32_t cell)
{
    const uLong sum = crc32(cell, pdu.bytes, (uInt)pdu.size);
    for (size_t i = 0; i < MIN(d->broadcasts, RECENT_SLOTS); i++)
        if (d->broadcast[i] == sum)
            return false;
    d->broadcast[d->broadcasts++ % RECENT_SLOTS] = sum;
    return true;
}

static void take_mac_pdu(fapi_state *s, span pdu, uint32_t cell, uint16_t rnti)
{
    downlink *d = s->downlink;
    const unsigned channels = rnti < P_RNTI ? signalling_in(pdu) : 0;
    if (rnti == SI_RNTI ? !is_new_broadcast(d, pdu, cell) : !channels)
        return;
    ue_id *ue = table_obtain(&d->ue_ids, ue_key(cell, rnti), sizeof *ue);
    if (ue && (!ue->id || channels & HAS_CCCH))
        ue->id = d->last_id = (uint16_t)(d->last_id % UINT16_MAX + 1);
    rrc_queue_add_downlink(s->rrc, pdu, cell, rnti, ue ? ue->id : rnti);
}

/*
 * OpenAirInterface packs a PDU as 32-bit words, so in network order each four bytes are reversed.
 */
static bool append_value(buffer *pdu, span padded, size_t size, bool big_endian)
{
    uint8_t *to = buffer_reserve(pdu, size);
    for (size_t i = 0; to && i < size; i++)
        to[i] = padded.bytes[big_endian ? i ^ 3 : i];
    pdu->size += to ? size : 0;
    return to != NULL;
}

/* The widths of a PDU's length and of a TLV's, which are 2 in SCF 222.10.02 and 4 later. */
typedef struct length_widths {
    size_t pdu, tlv;
} length_widths;

/* Returns whether the PDUs end where the body does. With `rntis`, it also reads them. */
static bool walk_pdus(fapi_state *s, const fapi_message *m, length_widths w,
                      const slot_rntis *rntis)
{
    buffer *pdu = &s->downlink->pdu;
    span rest = skip(m->body, 6);
    for (uint32_t count = field(m, m->body, 4, 2); count; count--) {
        const uint32_t index = field(m, rest, w.pdu, 2);
        uint32_t tlvs = field(m, rest, w.pdu + 2, 4);
        if (rest.size < w.pdu + 6)
            return false;
        for (rest = skip(rest, w.pdu + 6), pdu->size = 0; tlvs; tlvs--) {
            const size_t size = field(m, rest, 2, w.tlv), whole = 2 + w.tlv + (size + 3) / 4 * 4;
            if (field(m, rest, 0, 2) || whole > rest.size || /* other tags point elsewhere */
                (rntis && !append_value(pdu, skip(rest, 2 + w.tlv), size, m->big_endian)))
                return false;
            rest = skip(rest, whole);
        }
        for (size_t i = 0; rntis && pdu->size && i < rntis->count; i++)
            if (rntis->pdsch[i].pdu_index == index)
                take_mac_pdu(s, (span){pdu->data, pdu->size}, m->cell, rntis->pdsch[i].rnti);
    }
    return !rest.size;
}

static void take_tx_data(reader *r, fapi_state *s, const fapi_message *m, const slot_rntis *rntis)
{
    static const length_widths choices[] = {{4, 4}, {2, 2}, {4, 2}, {2, 4}};
    for (size_t i = 0; i < COUNT(choices); i++)
        if (walk_pdus(s, m, choices[i], NULL) && walk_pdus(s, m, choices[i], rntis))
            return;
    say(r, NOTE,
        "TX_DATA.request does not hold its MAC PDUs in a known way, so RRC in them is not read");
}

static void drop_early(reader *r, downlink *d)
{
    if (d->early.body.size)
        say(r, NOTE,
            "a TX_DATA.request has no DL_TTI.request of SCF 222.10.02 to give its RNTIs, so RRC in "
            "it is not read");
    d->early.body.size = 0;
}

void read_tx_data(reader *r, fapi_state *s, const fapi_message *m)
{
    downlink *d = s->downlink;
    for (const slot_rntis *slot = d->recent; slot < d->recent + RECENT_SLOTS; slot++)
        if (slot->key == slot_key(m)) {
            take_tx_data(r, s, m, slot);
            return;
        }
    drop_early(r, d);
    d->early_body.size = 0;
    if (buffer_append(&d->early_body, m->body.bytes, m->body.size))
        d->early = (fapi_message){{d->early_body.data, m->body.size}, m->big_endian, m->cell};
}

/* Each PDU has its type and its size. A PDSCH's then has a bitmap, the RNTI and the index. */
static bool list_pdschs(const fapi_message *m, slot_rntis *out)
{
    enum { PDSCH = 1, LAST_TYPE = 3 };
    span rest = skip(m->body, 6);
    for (uint32_t count = be_at(m->body, 4, 1); count; count--) {
        const uint32_t type = field(m, rest, 0, 2), size = field(m, rest, 2, 2);
        if (type > LAST_TYPE || size < 10 || size > rest.size)
            return false;
        if (type == PDSCH && out->count < MAX_PDSCHS) {
            out->pdsch[out->count].rnti = (uint16_t)field(m, rest, 6, 2);
            out->pdsch[out->count++].pdu_index = (uint16_t)field(m, rest, 8, 2);
        }
        rest = skip(rest, size);
    }
    return out->count > 0;
}

void read_dl_tti(reader *r, fapi_state *s, const fapi_message *m)
{
    downlink *d = s->downlink;
    slot_rntis slot = {.key = slot_key(m)};
    if (!list_pdschs(m, &slot))
        return;
    for (slot_rntis *old = d->recent; old < d->recent + RECENT_SLOTS; old++)
        old->key = old->key == slot.key ? 0 : old->key; /* of 1,024 frames ago */
    d->recent[d->slots++ % RECENT_SLOTS] = slot;
    if (d->early.body.size && slot_key(&d->early) == slot.key) {
        take_tx_data(r, s, &d->early, &slot);
        d->early.body.size = 0;
    }
}
