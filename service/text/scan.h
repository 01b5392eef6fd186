/* Numbers and names, as people write them. */
#ifndef SERVICE_TEXT_SCAN_H
#define SERVICE_TEXT_SCAN_H

#include "common/util.h"

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* -1 for any other character. */
static inline int hex_digit(char c)
{
    const int lower = c | 0x20;
    return is_digit(c) ? c - '0' : lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

static inline bool has_hex_prefix(const char *text)
{
    return text[0] == '0' && (text[1] | 0x20) == 'x';
}

static inline const char *skip_blanks(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

/* Cuts white space from both ends. */
char *trim(char *text);

/* Reads and passes digits in base 10 or 16; "0x" makes it 16. False if none, or too many. */
bool scan_number(const char **text, unsigned base, uint64_t *value);
bool scan_u32(const char **text, unsigned base, uint32_t *value);
/* The whole text, in decimal or with "0x". */
bool parse_number(const char *text, uint64_t *value);
/* As parse_number(), but hex letters alone also mean hex. */
bool parse_rnti(const char *text, uint32_t *rnti);
/* The whole text, finite. */
bool parse_real(const char *text, double *value);

/* Equal but for letter case and the choice among '-', '_' and ' '. */
bool same_name(const char *a, const char *b);

#endif
