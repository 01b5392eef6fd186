/* JSON to messages. A scalar may also come as a string, which is how YAML gives them all. */
#include "formats/json.h"
#include "text/bit_string.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct reader {
    arena *memory;
    problem *why;
    char path[sizeof((problem *)0)->field];
    Status status; /* of a refusal at this depth */
} reader;

size_t element_size(ProtobufCType type)
{
    switch (type) {
    case PROTOBUF_C_TYPE_STRING:
    case PROTOBUF_C_TYPE_MESSAGE: return sizeof(void *);
    case PROTOBUF_C_TYPE_BYTES: return sizeof(ProtobufCBinaryData);
    default:
        return type == PROTOBUF_C_TYPE_UINT64 || type == PROTOBUF_C_TYPE_SFIXED64 ||
                       type == PROTOBUF_C_TYPE_DOUBLE
                   ? 8
                   : 4;
    }
}

static bool mismatch(const reader *r, const json_t *found, const char *expected)
{
    char shown[64];
    if (json_is_string(found))
        snprintf(shown, sizeof shown, "\"%.48s\"", json_string_value(found));
    else if (json_is_number(found))
        snprintf(shown, sizeof shown, "%.15g", json_number_value(found));
    else
        snprintf(shown, sizeof shown, "%s",
                 json_is_array(found)    ? "a list"
                 : json_is_object(found) ? "a mapping"
                 : json_is_null(found)   ? "empty"
                 : json_is_true(found)   ? "true"
                                         : "false");
    problem_set(r->why, r->status, r->path, "%s is %s; expected %s",
                *r->path ? r->path : "the top level", shown, expected);
    return false;
}

static bool real_of(const json_t *json, double *value)
{
    *value = json_number_value(json);
    return json_is_number(json) ||
           (json_is_string(json) && parse_real(json_string_value(json), value));
}

static bool integer_of(const json_t *json, int64_t *value)
{
    uint64_t whole = 0;
    double real;
    if (json_is_integer(json))
        *value = json_integer_value(json);
    else if (json_is_string(json) && parse_number(json_string_value(json), &whole) &&
             whole <= INT64_MAX)
        *value = (int64_t)whole;
    else if (real_of(json, &real) && real == floor(real) && fabs(real) <= 0x1p53)
        *value = (int64_t)real;
    else
        return false;
    return true;
}

static bool read_integer(const reader *r, const ProtobufCFieldDescriptor *field, const json_t *json,
                         void *to)
{
    const bool is_signed =
                   field->type == PROTOBUF_C_TYPE_SINT32 || field->type == PROTOBUF_C_TYPE_SFIXED64,
               wide = element_size(field->type) == 8;
    const int64_t min = is_signed ? -1 : 0, max = wide        ? INT64_MAX
                                                  : is_signed ? INT32_MAX
                                                              : UINT32_MAX;
    int64_t value = NRCSI_ABSENT;
    if ((!json_is_null(json) && !integer_of(json, &value)) || value < min || value > max)
        return mismatch(
            r, json, wide ? "a whole number, 0 or more" : "a whole number of 32 bits, 0 or more");
    if (wide)
        *(int64_t *)to = value;
    else
        *(uint32_t *)to = (uint32_t)value;
    return true;
}

static bool read_real(const reader *r, const ProtobufCFieldDescriptor *field, const json_t *json,
                      void *to)
{
    double value;
    if (!real_of(json, &value) || fabs(value) > 1e38)
        return mismatch(r, json, "a number");
    if (field->type == PROTOBUF_C_TYPE_DOUBLE)
        *(double *)to = value;
    else
        *(float *)to = (float)value;
    return true;
}

static bool read_bool(const reader *r, const json_t *json, protobuf_c_boolean *to)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    *to = json_is_true(json);
    for (size_t i = 0; json_is_string(json) && i < COUNT(words); i++)
        if (same_name(json_string_value(json), words[i])) {
            *to = i % 2 == 1;
            return true;
        }
    return json_is_boolean(json) || mismatch(r, json, "true or false");
}

static void append_name(char *list, size_t capacity, const char *name)
{
    const size_t used = strlen(list);
    snprintf(list + used, capacity - used, "%s%s", used ? ", " : "", name);
}

static bool read_enum(const reader *r, const ProtobufCEnumDescriptor *type, const json_t *json,
                      int *to)
{
    const char *text = json_is_string(json) ? json_string_value(json) : "";
    char names[400] = "";
    for (unsigned i = 0; i < type->n_values; i++) {
        const enum_text name = enum_name(type, type->values[i].value);
        if (strcmp(name.text, "unspecified") == 0)
            continue;
        *to = type->values[i].value;
        if (same_name(text, name.text))
            return true;
        append_name(names, sizeof names, name.text);
    }
    return mismatch(r, json, names);
}

static bool read_hex(const reader *r, const json_t *json, ProtobufCBinaryData *to)
{
    const size_t capacity = json_string_length(json) / 2 + 1;
    to->data = arena_alloc(r->memory, capacity);
    if (!to->data)
        return NO_MEMORY(r->why);
    const ptrdiff_t size =
        json_is_string(json) ? hex_to_bytes(json_string_value(json), to->data, capacity) : -1;
    to->len = (size_t)MAX(size, 0);
    return size >= 0 || mismatch(r, json, "a string of hex digits");
}

static bool read_bits(const reader *r, const json_t *json, Bits *bits)
{
    const char *digits = json_string_value(json);
    const size_t length = json_string_length(json);
    if (!digits || strspn(digits, "01") != length)
        return mismatch(r, json, "a string of 0 and 1");
    uint8_t *bytes = arena_zeroed(r->memory, length / 8 + 1, 1);
    if (!bytes)
        return NO_MEMORY(r->why);
    for (size_t i = 0; i < length; i++)
        bytes[i / 8] |= (uint8_t)((digits[i] - '0') << (7 - i % 8));
    *bits = bits_over(bytes, length);
    return true;
}

static bool read_message(reader *r, const json_t *json, ProtobufCMessage *message);

static bool read_value(reader *r, const ProtobufCFieldDescriptor *field, const json_t *json,
                       void *to)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_FLOAT:
    case PROTOBUF_C_TYPE_DOUBLE: return read_real(r, field, json, to);
    case PROTOBUF_C_TYPE_BOOL: return read_bool(r, json, to);
    case PROTOBUF_C_TYPE_ENUM: return read_enum(r, field->descriptor, json, to);
    case PROTOBUF_C_TYPE_BYTES: return read_hex(r, json, to);
    case PROTOBUF_C_TYPE_STRING:
        if (!json_is_string(json))
            return mismatch(r, json, "a string, in quotes");
        *(char **)to = arena_string(r->memory, json_string_value(json), json_string_length(json));
        return *(char **)to || NO_MEMORY(r->why);
    case PROTOBUF_C_TYPE_MESSAGE:
        *(void **)to = message_new(field->descriptor, r->memory);
        return *(void **)to ? read_message(r, json, *(void **)to) : NO_MEMORY(r->why);
    default: return read_integer(r, field, json, to);
    }
}

/* A lone value stands for a list of one. */
static bool read_list(reader *r, const ProtobufCFieldDescriptor *field, const json_t *json,
                      char *message)
{
    const size_t count = json_is_array(json) ? json_array_size(json) : 1,
                 size = element_size(field->type);
    const size_t depth = strlen(r->path);
    /* Protobuf cannot tell an empty list from none, and no ranks must not mean all of them. */
    if (!count && strcmp(field->name, "ranks") == 0)
        return REFUSE(r->why, BAD_CONFIG, r->path, "%s is empty; expected at least one rank",
                      r->path);
    if (!count && r->status == STATUS(BAD_CONFIG) &&
        (strcmp(field->name, "rank_pairs") == 0 || strcmp(field->name, "resource_list") == 0 ||
         strcmp(field->name, "sub_configs") == 0))
        return REFUSE(r->why, BAD_CONFIG, r->path, "%s is empty; expected at least one entry",
                      r->path);
    char *items = arena_zeroed(r->memory, count, size);
    if (!items)
        return NO_MEMORY(r->why);
    for (size_t i = 0; i < count; i++) {
        snprintf(r->path + depth, sizeof r->path - depth, "[%zu]", i);
        if (!read_value(r, field, json_is_array(json) ? json_array_get(json, i) : json,
                        items + i * size))
            return false;
    }
    *(char **)(message + field->offset) = items;
    *(size_t *)(message + field->quantifier_offset) = count;
    return true;
}

static bool read_field(reader *r, const ProtobufCFieldDescriptor *field, const json_t *json,
                       char *message)
{
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        return read_list(r, field, json, message);
    uint32_t *presence = (uint32_t *)(message + field->quantifier_offset);
    const bool is_choice = field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF;
    if (is_choice && *presence) {
        problem_set(r->why, r->status, r->path, "%s comes with %s; expected only one of them",
                    r->path,
                    protobuf_c_message_descriptor_get_field(
                        ((ProtobufCMessage *)message)->descriptor, *presence)
                        ->name);
        return false;
    }
    if (field->quantifier_offset)
        *presence = is_choice ? field->id : 1;
    return read_value(r, field, json, message + field->offset);
}

/* Levenshtein's, with one row. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t row[64];
    const size_t n = MIN(strlen(b), COUNT(row) - 1);
    for (size_t j = 0; j <= n; j++)
        row[j] = j;
    for (size_t i = 0; a[i] && i < COUNT(row); i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= n; j++) {
            const size_t replace = diagonal + (tolower((unsigned char)a[i]) != b[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replace, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[n];
}

/* One slip, or one in every three letters; or the one name is a part of the other. */
static bool is_close(const char *key, const char *name)
{
    const size_t shorter = MIN(strlen(key), strlen(name));
    return edit_distance(key, name) <= MAX(MAX(strlen(key), strlen(name)) + 1, 3) / 3 ||
           (shorter >= 4 && (strcasestr(key, name) || strcasestr(name, key)));
}

static const char *closest_key(const ProtobufCMessageDescriptor *type, const char *key)
{
    if (strncasecmp(key, "csi-ReportMode", 14) == 0)
        return "multi_trp";
    if (strncasecmp(key, "groupBasedBeamReporting", 23) == 0)
        return "beam_groups";
    const char *closest = NULL;
    for (const ProtobufCFieldDescriptor *f = type->fields; f < type->fields + type->n_fields; f++)
        if (is_close(key, f->name) &&
            (!closest || edit_distance(key, f->name) < edit_distance(key, closest)))
            closest = f->name;
    return closest;
}

static bool refuse_key(const reader *r, const ProtobufCMessageDescriptor *type, const char *key)
{
    const char *closest = closest_key(type, key);
    char keys[320] = "none here";
    size_t used = 0;
    for (unsigned i = 0; i < type->n_fields; i++) {
        const char *name = used + 48 < sizeof keys ? type->fields[i].name : NULL;
        used += (size_t)snprintf(keys + used, sizeof keys - used, "%s%s", i ? ", " : "one of ",
                                 name ? name : "...");
        if (!name)
            break;
    }
    if (closest)
        problem_set(r->why, r->status, r->path, "%s is an unknown key; did you mean %s?", r->path,
                    closest);
    else
        problem_set(r->why, r->status, r->path, "%s is an unknown key; expected %s", r->path, keys);
    return false;
}

static bool read_members(reader *r, const json_t *json, ProtobufCMessage *message)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    const size_t depth = strlen(r->path);
    uint64_t seen = 0;
    const char *key;
    const json_t *value;
    json_object_foreach ((json_t *)json, key, value) {
        snprintf(r->path + depth, sizeof r->path - depth, "%s%s", depth ? "." : "", key);
        unsigned i = 0;
        while (i < type->n_fields && !same_name(key, type->fields[i].name))
            i++;
        if (i == type->n_fields)
            return refuse_key(r, type, key);
        if (seen >> i & 1)
            return mismatch(r, value, "the key only once");
        seen |= 1ULL << i;
        if (!json_is_null(value) && !read_field(r, &type->fields[i], value, (char *)message))
            return false;
    }
    return true;
}

static bool read_message(reader *r, const json_t *json, ProtobufCMessage *message)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    if (type == DESCRIPTOR(precoders)) /* only ever output, but part of a report as answered */
        return true;
    if (type == DESCRIPTOR(bits) && !json_is_object(json))
        return read_bits(r, json, (Bits *)message);
    if (is_bare_list(type))
        return read_list(r, type->fields, json, (char *)message);
    const Status outer = r->status;
    if (type == DESCRIPTOR(report_config) || type == DESCRIPTOR(configuration))
        r->status = STATUS(BAD_CONFIG);
    if (type == DESCRIPTOR(report))
        r->status = STATUS(INVALID_FIELD);
    const bool ok = json_is_object(json) ? read_members(r, json, message)
                                         : mismatch(r, json, "a mapping of keys to values");
    r->status = outer;
    return ok;
}

void *message_from_json(const ProtobufCMessageDescriptor *type, const json_t *json, arena *memory,
                        problem *why)
{
    reader r = {.memory = memory, .why = why, .status = STATUS(BAD_REQUEST)};
    void *message = message_new(type, memory);
    return (message ? read_message(&r, json, message) : NO_MEMORY(why)) ? message : NULL;
}

json_t *json_parse_line(const char *text, size_t length, problem *why)
{
    json_error_t error;
    json_t *json = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (!json)
        problem_set(why, STATUS(BAD_REQUEST), "", "not JSON at column %d: %s", error.column,
                    error.text);
    return json;
}
