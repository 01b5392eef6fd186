/* The generated messages under shorter names, and how to pack and unpack them. */
#ifndef SERVICE_SCHEMA_SCHEMA_H
#define SERVICE_SCHEMA_SCHEMA_H

#include "common/arena.h"
#include "common/buffer.h"
#include "spec/kinds.h"

#include <nrcsi/nrcsi.h>
#include <nrcsi/v1/nrcsi.pb-c.h>

#define ALIAS(name) typedef Nrcsi__V1__##name name
ALIAS(BatchRequest);
ALIAS(Bits);
ALIAS(Channel);
ALIAS(Codebook);
ALIAS(Configuration);
ALIAS(ConfigureAnswer);
ALIAS(ConfigureRequest);
ALIAS(Csi);
ALIAS(DescribeRequest);
ALIAS(EncodeAnswer);
ALIAS(EncodeRequest);
ALIAS(Exclusion);
ALIAS(FetchRequest);
ALIAS(FloatList);
ALIAS(Grant);
ALIAS(Group);
ALIAS(InfoAnswer);
ALIAS(IntList);
ALIAS(MultiTrp);
ALIAS(Outcome);
ALIAS(Output);
ALIAS(PairAnswer);
ALIAS(PairRequest);
ALIAS(Pmi);
ALIAS(PortMap);
ALIAS(Precoders);
ALIAS(Pucch);
ALIAS(Pusch);
ALIAS(ReleaseRequest);
ALIAS(Report);
ALIAS(ReportConfig);
ALIAS(Request);
ALIAS(Response);
ALIAS(SelectRequest);
ALIAS(SizingAnswer);
ALIAS(SizingRequest);
ALIAS(Status);
ALIAS(SubConfig);
ALIAS(SubscribeRequest);
ALIAS(Trigger);
ALIAS(UciAnswer);
ALIAS(UciRequest);
ALIAS(Warning);
#undef ALIAS

#define INIT(NAME) NRCSI__V1__##NAME##__INIT
#define DESCRIPTOR(name) (&nrcsi__v1__##name##__descriptor)
#define STATUS(NAME) NRCSI__V1__STATUS__STATUS_##NAME
#define REQUEST(NAME) NRCSI__V1__REQUEST__BODY_##NAME
#define RESPONSE(NAME) NRCSI__V1__RESPONSE__BODY_##NAME
#define STATUSES (STATUS(EXPIRED) + 1)

/* Sets an optional scalar. */
#define SET(message, field, value) ((message)->has_##field = true, (message)->field = (value))

/* A Request with one body, such as REQUEST_WITH(UCI, uci, &message). */
#define REQUEST_WITH(NAME, name, message)                                                          \
    ((Request){PROTOBUF_C_MESSAGE_INIT(DESCRIPTOR(request)), .body_case = REQUEST(NAME),           \
               .name = (message)})

/* It points at the bytes. */
static inline Bits bits_over(const uint8_t *bytes, size_t length)
{
    Bits bits = INIT(BITS);
    SET(&bits, data, ((ProtobufCBinaryData){(length + 7) / 8, (uint8_t *)bytes}));
    SET(&bits, length, (uint32_t)length);
    return bits;
}

/* NULL if the bytes are no such message, or the arena failed. */
void *message_unpack(const ProtobufCMessageDescriptor *type, const uint8_t *bytes, size_t size,
                     arena *memory);
/* A message with its defaults. Returns NULL if memory runs out. */
void *message_new(const ProtobufCMessageDescriptor *type, arena *memory);
/* Appends a frame. Returns false if memory runs out. */
bool message_frame(const ProtobufCMessage *message, buffer *out);
/* The same, for a caller that has its packed size. */
bool message_frame_sized(const ProtobufCMessage *message, size_t size, buffer *out);

/* An enum value as JSON spells it; "?" if there is no such value. */
typedef struct enum_text {
    char text[48];
} enum_text;

enum_text enum_name(const ProtobufCEnumDescriptor *type, int value);

#endif
