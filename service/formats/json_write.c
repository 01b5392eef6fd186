/* Messages to JSON. jansson passes a NULL on, so only the end result needs checking. */
#include "formats/json.h"
#include "text/bit_string.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

json_t *json_text(const char *text)
{
    json_t *json = json_string(text);
    char *ascii = json ? NULL : strdup(text);
    for (char *c = ascii; c && *c; c++)
        if (*c & 0x80)
            *c = '?';
    json = ascii ? json_string(ascii) : json;
    free(ascii);
    return json;
}

json_t *json_bits(const uint8_t *bytes, size_t length, bool lsb_first)
{
    char *digits = malloc(length + 1);
    for (size_t i = 0; digits && i < length; i++)
        digits[i] = (char)('0' + bit_at(bytes, lsb_first ? i ^ 7 : i));
    json_t *json = digits ? json_stringn_nocheck(digits, length) : NULL;
    free(digits);
    return json;
}

static json_t *json_hex(const uint8_t *bytes, size_t size)
{
    char *digits = malloc(2 * size + 1);
    for (size_t i = 0; digits && i < 2 * size; i++)
        digits[i] = "0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
    json_t *json = digits ? json_stringn_nocheck(digits, 2 * size) : NULL;
    free(digits);
    return json;
}

static json_t *json_weight(const uint8_t *vector, size_t index, nrcsi_weight_format format)
{
    if (format == NRCSI_FLOAT32) {
        float value;
        memcpy(&value, vector + index * sizeof value, sizeof value);
        return json_real(value + 0.0); /* no -0.0 */
    }
    int16_t word;
    memcpy(&word, vector + index * sizeof word, sizeof word);
    if (format != NRCSI_FLOAT16)
        return json_integer(word);
    const int exponent = word >> 10 & 31, fraction = word & 1023;
    return json_real(ldexp((word < 0 ? -1 : 1) * (exponent ? 1024 + fraction : fraction),
                           MAX(exponent, 1) - 25));
}

json_t *json_weights(const void *w, size_t vectors, size_t ports, size_t vector_size,
                     nrcsi_weight_format format)
{
    json_t *list = json_array();
    for (const uint8_t *vector = w; vectors--; vector += vector_size) {
        json_t *layer = is_oran_format(format) ? json_hex(vector, vector_size) : json_array();
        for (size_t p = 0; !is_oran_format(format) && p < ports; p++) {
            json_t *pair = json_array();
            json_array_append_new(pair, json_weight(vector, 2 * p, format));
            json_array_append_new(pair, json_weight(vector, 2 * p + 1, format));
            json_array_append_new(layer, pair);
        }
        json_array_append_new(list, layer);
    }
    return list;
}

/* The same of floats, for json_print() alone. */
static json_t *json_floats(const uint8_t *w, size_t vectors, size_t ports)
{
    char *text = malloc(vectors * (ports + 1) * (2 * MAX_FLOAT_TEXT + 4) + 4), *at = text;
    if (!text)
        return NULL;
    *at++ = JSON_VERBATIM;
    for (size_t i = 0; i < 2 * vectors * ports; i++) {
        float value;
        memcpy(&value, w + i * sizeof value, sizeof value);
        at = stpcpy(at, i % 2 ? "," : i % (2 * ports) ? "],[" : i ? "]],[[" : "[[[");
        at += json_format_float(value, at);
    }
    json_t *json = json_stringn_nocheck(text, (size_t)(stpcpy(at, "]]]") - text));
    free(text);
    return json;
}

static json_t *json_precoders(const Precoders *p)
{
    const size_t bands = MIN(p->n_prb_start, p->n_prb_count);
    const size_t vector_size = bands && p->layers ? p->w.len / bands / p->layers : 0;
    const nrcsi_weight_format format = (nrcsi_weight_format)p->format;
    const bool has_w = vector_size && (is_oran_format(format) ||
                                       vector_size == nrcsi_weights_size(format, 0, p->ports));
    json_t *list = json_array();
    for (size_t b = 0; b < bands; b++) {
        json_t *item = json_pack("{sIsI}", "prb_start", (json_int_t)p->prb_start[b], "prb_count",
                                 (json_int_t)p->prb_count[b]);
        if (b < p->n_source)
            json_object_set_new(
                item, "source",
                json_string(enum_name(DESCRIPTOR(precoders__source), (int)p->source[b]).text));
        if (b < p->n_interval)
            json_object_set_new(item, "interval", json_integer(p->interval[b]));
        if (format != NRCSI_FLOAT32)
            json_object_set_new(
                item, "format",
                json_string(enum_name(DESCRIPTOR(weight_format), (int)format).text));
        const uint8_t *w = has_w ? p->w.data + b * p->layers * vector_size : NULL;
        if (w)
            json_object_set_new(item, "w",
                                format == NRCSI_FLOAT32
                                    ? json_floats(w, p->layers, p->ports)
                                    : json_weights(w, p->layers, p->ports, vector_size, format));
        json_array_append_new(list, item);
    }
    return list;
}

static json_t *json_bytes(const ProtobufCBinaryData *bytes, buffer *arrays)
{
    if (!arrays)
        return json_hex(bytes->data, bytes->len);
    const json_int_t offset = (json_int_t)arrays->size;
    return !bytes->len || buffer_append(arrays, bytes->data, bytes->len)
               ? json_pack("[II]", offset, (json_int_t)bytes->len)
               : NULL;
}

static json_t *json_value(const ProtobufCFieldDescriptor *field, const void *at, buffer *arrays)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_UINT32: return json_integer(*(const uint32_t *)at);
    case PROTOBUF_C_TYPE_SINT32: return json_integer(*(const int32_t *)at);
    case PROTOBUF_C_TYPE_FLOAT: return json_real(*(const float *)at);
    case PROTOBUF_C_TYPE_DOUBLE: return json_real(*(const double *)at);
    case PROTOBUF_C_TYPE_BOOL: return json_boolean(*(const protobuf_c_boolean *)at);
    case PROTOBUF_C_TYPE_ENUM:
        return json_string(enum_name(field->descriptor, *(const int *)at).text);
    case PROTOBUF_C_TYPE_STRING: return json_text(*(char *const *)at);
    case PROTOBUF_C_TYPE_BYTES: return json_bytes(at, arrays);
    case PROTOBUF_C_TYPE_MESSAGE: return message_to_record(*(ProtobufCMessage *const *)at, arrays);
    default: return json_integer(*(const int64_t *)at);
    }
}

static json_t *json_list(const ProtobufCFieldDescriptor *field, const char *message, buffer *arrays)
{
    const char *items = *(const char *const *)(message + field->offset);
    json_t *list = json_array();
    for (size_t i = 0; i < *(const size_t *)(message + field->quantifier_offset); i++) {
        json_t *item = json_value(field, items + i * element_size(field->type), arrays);
        json_array_append(list, json_number_value(item) == NRCSI_ABSENT ? json_null() : item);
        json_decref(item);
    }
    return list;
}

static bool is_present(const ProtobufCFieldDescriptor *field, const char *message)
{
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        return *(const size_t *)(message + field->quantifier_offset) > 0;
    if (!field->quantifier_offset)
        return *(const void *const *)(message + field->offset) != NULL;
    const uint32_t presence = *(const uint32_t *)(message + field->quantifier_offset);
    return field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF ? presence == field->id : presence != 0;
}

json_t *message_to_record(const ProtobufCMessage *message, buffer *arrays)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    const char *base = (const char *)message;
    if (type == DESCRIPTOR(bits)) {
        const Bits *bits = (const Bits *)message;
        return json_bits(bits->data.data, MIN(bits->length, 8 * bits->data.len), bits->lsb_first);
    }
    if (type == DESCRIPTOR(precoders) && !arrays)
        return json_precoders((const Precoders *)message);
    if (is_bare_list(type))
        return json_list(type->fields, base, arrays);

    json_t *object = arrays ? json_pack("{ss}", "@", type->short_name) : json_object();
    for (const ProtobufCFieldDescriptor *field = type->fields;
         field < type->fields + type->n_fields; field++) {
        if (!is_present(field, base))
            continue;
        json_t *value = field->label == PROTOBUF_C_LABEL_REPEATED
                            ? json_list(field, base, arrays)
                            : json_value(field, base + field->offset, arrays);
        if (type == DESCRIPTOR(response) && field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF)
            json_object_update_new(object, value);
        else
            json_object_set_new(object, field->name, value);
    }
    return object;
}

json_t *message_to_json(const ProtobufCMessage *message)
{
    return message_to_record(message, NULL);
}

void add_record_defaults(json_t *all, const ProtobufCMessageDescriptor *type, arena *memory)
{
    const char *empty = message_new(type, memory);
    if (!empty || json_object_get(all, type->short_name))
        return;
    json_t *own = json_object();
    json_object_set(all, type->short_name, own);
    for (const ProtobufCFieldDescriptor *f = type->fields; f < type->fields + type->n_fields; f++) {
        const bool is_message = f->type == PROTOBUF_C_TYPE_MESSAGE;
        if (is_message)
            add_record_defaults(all, f->descriptor, memory);
        json_object_set_new(own, f->name,
                            f->label == PROTOBUF_C_LABEL_REPEATED ? json_array()
                            : f->type == PROTOBUF_C_TYPE_STRING || f->descriptor == DESCRIPTOR(bits)
                                ? json_string("")
                            : is_message ? json_null()
                                         : json_value(f, empty + f->offset, NULL));
    }
    json_decref(own);
}
