#include "schema/schema.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static void *take(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static void keep(void *memory, void *pointer)
{
    (void)memory, (void)pointer;
}

void *message_unpack(const ProtobufCMessageDescriptor *type, const uint8_t *bytes, size_t size,
                     arena *memory)
{
    return protobuf_c_message_unpack(type, &(ProtobufCAllocator){take, keep, memory}, size, bytes);
}

void *message_new(const ProtobufCMessageDescriptor *type, arena *memory)
{
    void *message = arena_alloc(memory, type->sizeof_message);
    if (message)
        protobuf_c_message_init(type, message);
    return message;
}

bool message_frame(const ProtobufCMessage *message, buffer *out)
{
    return message_frame_sized(message, protobuf_c_message_get_packed_size(message), out);
}

bool message_frame_sized(const ProtobufCMessage *message, size_t size, buffer *out)
{
    uint8_t *frame = buffer_reserve(out, FRAME_HEADER + size);
    if (!frame)
        return false;
    set_frame_length(frame, size);
    out->size += FRAME_HEADER + protobuf_c_message_pack(message, frame + FRAME_HEADER);
    return true;
}

enum_text enum_name(const ProtobufCEnumDescriptor *type, int value)
{
    enum_text out = {"?"};
    const ProtobufCEnumValue *entry = protobuf_c_enum_descriptor_get_value(type, value);
    if (!entry)
        return out;
    snprintf(out.text, sizeof out.text, "%s", strchr(entry->name, '_') + 1);
    const bool from_3gpp = strpbrk(out.text, "abcdefghijklmnopqrstuvwxyz") != NULL;
    for (char *c = out.text; *c; c++)
        *c = (char)(from_3gpp ? (*c == '_' ? '-' : *c) : tolower(*c));
    return out;
}
