/* JSON as text. Matrices are most of it, and jansson would spend a microsecond on each number. */
#include "formats/json.h"

#include <math.h>
#include <string.h>

size_t json_format_float(float value, char *out)
{
    const double size = fabsf(value);
    if (size == 0)
        return (size_t)(stpcpy(out, "0.0") - out);
    if (!(size >= 1e-4 && size < 1)) {
        json_t *json = json_real(value);
        const size_t length = json_dumpb(json ? json : json_null(), out, MAX_FLOAT_TEXT,
                                         JSON_ENCODE_ANY | JSON_REAL_PRECISION(9));
        json_decref(json);
        return length;
    }
    /* As %.9g has it. The product is exact: 24 bits by at most 28. */
    const size_t zeros = (size_t)(size < 0.1) + (size < 0.01) + (size < 0.001);
    uint32_t digits = (uint32_t)rint(size * (const double[]){1e9, 1e10, 1e11, 1e12}[zeros]);
    size_t length = (size_t)(value < 0) + 2 + zeros + 9;
    stpcpy(out, value < 0 ? "-0.000" : "0.000");
    for (size_t i = 1; i <= 9; i++, digits /= 10)
        out[length - i] = (char)('0' + digits % 10);
    while (out[length - 1] == '0')
        length--;
    return length;
}

static void print_members(const json_t *json, FILE *out)
{
    const char *key, *separator = "";
    const json_t *value;
    json_object_foreach ((json_t *)json, key, value) {
        fprintf(out, "%s\"%s\":", separator, key);
        json_print(value, out);
        separator = ",";
    }
}

void json_print(const json_t *json, FILE *out)
{
    if (json_is_object(json)) {
        fputc('{', out);
        print_members(json, out);
        fputc('}', out);
    } else if (json_is_array(json) && json_is_object(json_array_get(json, 0))) {
        for (size_t i = 0; i < json_array_size(json); i++) {
            fputc(i ? ',' : '[', out);
            json_print(json_array_get(json, i), out);
        }
        fputc(']', out);
    } else if (json_is_string(json) && *json_string_value(json) == JSON_VERBATIM) {
        fwrite(json_string_value(json) + 1, 1, json_string_length(json) - 1, out);
    } else {
        /* Nine digits bring any float back unchanged. */
        json_dumpf(json, out, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(9));
    }
}

void json_print_line(json_t *json, FILE *out)
{
    json_print(json, out);
    fputc('\n', out);
    json_decref(json);
}
