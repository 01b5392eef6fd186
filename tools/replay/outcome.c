#include "replay/outcome.h"

void outcome_begin(outcome *o, const record *found, const replay_options *options)
{
    static Output indices_only = {PROTOBUF_C_MESSAGE_INIT(DESCRIPTOR(output)),
                                  .has_indices_only = true, .indices_only = true};
    UciRequest *q = &o->request;
    o->record = found;
    o->uci = NULL;
    o->has_request = false;
    *q = found->request ? *found->request : (UciRequest)INIT(UCI_REQUEST);
    SET(q, cell, found->who.cell);
    SET(q, rnti, found->who.rnti);
    q->has_frame = q->has_slot = found->at.known;
    q->frame = found->at.frame;
    q->slot = found->at.slot;
    q->has_pucch_format = true;
    const bool takes_options = !found->ack_bits && !found->sr_bits && found->channel != ON_PUSCH;
    q->ack_bits = takes_options ? options->ack_bits : found->ack_bits;
    q->sr_bits = takes_options ? options->sr_bits : found->sr_bits;
    q->has_ack_bits = q->ack_bits > 0;
    q->has_sr_bits = q->sr_bits > 0;
    q->has_part2_failed = q->part2_failed = found->part2_failed;
    o->part1 = bits_over(found->part1.bytes, found->part1.length);
    o->part2 = bits_over(found->part2.bytes, found->part2.length);
    q->part1 = &o->part1;
    q->part2 = &o->part2;
    if (options->indices_only || options->style != STYLE_JSON)
        q->output = &indices_only;
}

void record_in_other_order(record *out, const record *in)
{
    *out = *in;
    bits_in_other_order(&out->part1, &in->part1);
    bits_in_other_order(&out->part2, &in->part2);
}
