/* The generated messages under shorter names, and refusals in their terms. */
#ifndef SERVICE_COMMON_SCHEMA_H
#define SERVICE_COMMON_SCHEMA_H

#include "common/arena.h"
#include "common/buffer.h"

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

/* Why something was refused. */
typedef struct problem {
    Status status;
    char field[128];
    char message[512];
} problem;

void problem_set(problem *p, Status status, const char *field, const char *format, ...) PRINTF(4)
    __attribute__((cold));
void problem_from(problem *p, const nrcsi_error *error);
/* Puts text before the message; problem_within() also before the field, as "PATH.field". */
void problem_prefix(problem *p, const char *format, ...) PRINTF(2);
void problem_within(problem *p, const char *list, size_t index);

/* These describe a failure and are false, for `return`. */
#define REFUSE(p, NAME, ...) (problem_set(p, STATUS(NAME), __VA_ARGS__), false)
#define NO_MEMORY(p) REFUSE(p, EXHAUSTED, "", "out of memory")

/* Whether a library call succeeded; if not, describes it. */
static inline bool succeeded(nrcsi_status status, const nrcsi_error *error, problem *p)
{
    if (status != NRCSI_OK)
        problem_from(p, error);
    return status == NRCSI_OK;
}

/* NULL if the bytes are no such message, or the arena failed. */
void *message_unpack(const ProtobufCMessageDescriptor *type, const uint8_t *bytes, size_t size,
                     arena *memory);
/* A message with its defaults. NULL without memory. */
void *message_new(const ProtobufCMessageDescriptor *type, arena *memory);
/* Appends a frame. False without memory. */
bool message_frame(const ProtobufCMessage *message, buffer *out);
/* The same, for a caller that has its packed size. */
bool message_frame_sized(const ProtobufCMessage *message, size_t size, buffer *out);

/* An enum value as JSON spells it; "?" if there is no such value. */
typedef struct enum_text {
    char text[48];
} enum_text;

enum_text enum_name(const ProtobufCEnumDescriptor *type, int value);

static inline uint32_t report_number(uint32_t carrier, uint32_t id)
{
    return 48 * carrier + id;
}

static inline uint32_t plan_number(const nrcsi_plan *plan)
{
    return (uint32_t)nrcsi_plan_get(plan, NRCSI_PLAN_NUMBER, 0);
}

/* For an output with room for one LI and PMI: those of a joint CSI are taken from TRP 1. */
static inline const nrcsi_report *holder_of(const nrcsi_report *report, nrcsi_field field)
{
    const nrcsi_report *first = nrcsi_report_trp(report, 0);
    return first && !nrcsi_report_count(report, field) ? first : report;
}

/* With beam groups the two sets take turns. NRCSI_ABSENT without them, and past the last beam. */
static inline int beam_set_of(const nrcsi_report *report, size_t beam)
{
    const int64_t first = nrcsi_report_value(report, NRCSI_FIELD_BEAM_SET, 0);
    return first == NRCSI_ABSENT || beam >= nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX)
               ? NRCSI_ABSENT
               : (int)(((size_t)first + beam) % 2);
}

static inline bool check_format2(const nrcsi_plan *plan, problem *why)
{
    return !nrcsi_plan_get(plan, NRCSI_PLAN_REFUSES_FORMAT_2, 0) ||
           REFUSE(why, BAD_REQUEST, "pucch_format",
                  "pucch_format is 2; expected 3 or 4, since report %u has no one-part form",
                  plan_number(plan));
}

static inline size_t plan_part1_bits(const nrcsi_plan *plan, uint64_t pucch_format)
{
    return nrcsi_plan_get(pucch_format == 2 ? nrcsi_plan_on_format2(plan) : plan,
                          NRCSI_PLAN_PART1_BITS, 0);
}

#endif
