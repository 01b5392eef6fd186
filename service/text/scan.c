#include "text/scan.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

char *trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

bool scan_number(const char **text, unsigned base, uint64_t *value)
{
    const char *first = *text;
    if (has_hex_prefix(first)) {
        first += 2;
        base = 16;
    }
    const char *c = first;
    uint64_t sum = 0;
    for (unsigned digit; (digit = (unsigned)hex_digit(*c)) < base; c++)
        if (__builtin_mul_overflow(sum, base, &sum) || __builtin_add_overflow(sum, digit, &sum))
            return false;
    if (c == first)
        return false;
    *text = c;
    *value = sum;
    return true;
}

bool scan_u32(const char **text, unsigned base, uint32_t *value)
{
    uint64_t wide;
    if (!scan_number(text, base, &wide) || wide > UINT32_MAX)
        return false;
    *value = (uint32_t)wide;
    return true;
}

bool parse_number(const char *text, uint64_t *value)
{
    return scan_number(&text, 10, value) && !*text;
}

bool parse_rnti(const char *text, uint32_t *rnti)
{
    return scan_u32(&text, strpbrk(text, "abcdefABCDEF") ? 16 : 10, rnti) && !*text;
}

bool parse_real(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && !*end && isfinite(*value);
}

static int fold(char c)
{
    return c == '_' || c == ' ' ? '-' : c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c;
}

bool same_name(const char *a, const char *b)
{
    for (; *a && (*a == *b || fold(*a) == fold(*b)); a++)
        b++;
    return !*a && !*b;
}
