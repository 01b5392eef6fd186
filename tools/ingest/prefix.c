#include "ingest/prefix.h"

#include "text/scan.h"

#include <ctype.h>
#include <jansson.h>
#include <string.h>

#define DIGITS "0123456789"

/* Below, each returns where the prefix ends, or NULL. */

static const char *after_word(const char *text, const char *punctuation)
{
    const char *c = text;
    while (isalnum((unsigned char)*c) || (*c && strchr(punctuation, *c)))
        c++;
    return c > text ? c : NULL;
}

/* The one space that belongs to the prefix. A line that was empty may have lost it. */
static const char *after_space(const char *text)
{
    return text && (*text == ' ' || !*text) ? text + (*text == ' ') : NULL;
}

/* "gnb-1  | " */
static const char *after_compose(const char *text)
{
    const char *end = after_word(text, "_.-");
    return end && *end == ' ' && *(end = skip_blanks(end)) == '|' ? after_space(end + 1) : NULL;
}

/* "[pod/gnb-0/gnb] " */
static const char *after_pod(const char *text)
{
    const char *end = strncmp(text, "[pod/", 5) == 0 ? strchr(text, ']') : NULL;
    return end ? after_space(end + 1) : NULL;
}

/* "2026-05-12T09:00:00.123456789+02:00", without its zone. */
static const char *after_iso_time(const char *text)
{
    const size_t date = strspn(text, DIGITS "-");
    return date == 10 && text[date] == 'T' ? text + 11 + strspn(text + 11, DIGITS ":.") : NULL;
}

static const char *after_zone(const char *text)
{
    if (!text || !*text || !strchr("Z+-", *text))
        return NULL;
    return text + 1 + (*text == 'Z' ? 0 : strspn(text + 1, DIGITS ":"));
}

/* "2026-05-12T09:00:00.123456789Z ", and in a container runtime's own file then "stdout F ". */
static const char *after_stamp(const char *text)
{
    const char *end = after_space(after_zone(after_iso_time(text)));
    if (end && (strncmp(end, "stdout F", 8) == 0 || strncmp(end, "stderr F", 8) == 0))
        return after_space(end + 8);
    return end;
}

/*
 * "May 12 09:00:00", "Tue 2026-05-12 09:00:00 UTC", "[ 12.345678]", "1778576400.123456" or ISO's.
 */
static const char *after_journal_time(const char *text)
{
    if (*text == '[')
        return text[1 + strspn(text + 1, DIGITS " .")] == ']' ? strchr(text, ']') + 1 : NULL;
    if (is_digit(*text))
        return after_iso_time(text) ? after_zone(after_iso_time(text))
                                    : text + strspn(text, DIGITS ".");
    const char *name = after_word(text, "");
    if (!name || name - text != 3 || *name != ' ')
        return NULL;
    const char *day = skip_blanks(name), *clock = day + strspn(day, DIGITS "-");
    const size_t length = clock > day && *clock == ' ' ? strspn(clock + 1, DIGITS ":.") : 0;
    if (length < 8)
        return NULL;
    const char *end = clock + 1 + length;
    return clock - day == 10 && *end == ' ' ? after_word(end + 1, "+-") : end;
}

/* "TIME host gnb[123]: " */
static const char *after_journal(const char *text)
{
    const char *c = after_journal_time(text);
    c = c && *c == ' ' ? after_word(c + 1, "_.-") : NULL;
    c = c && *c == ' ' ? after_word(c + 1, "_.-/@") : NULL;
    if (c && *c == '[' && c[1 + strspn(c + 1, DIGITS)] == ']')
        c = strchr(c, ']') + 1;
    return c && *c == ':' ? after_space(c + 1) : NULL;
}

/* Docker's own file has each line as {"log":"...\n", ...}. */
static bool unwrap_json(line *l)
{
    json_t *json = strncmp(l->text, "{\"log\":", 7) == 0 ? json_loads(l->text, 0, NULL) : NULL;
    const char *text = json_string_value(json_object_get(json, "log"));
    if (text) {
        l->length = strcspn(text, "\r\n");
        *(char *)mempcpy(l->text, text, l->length) = '\0';
    }
    json_decref(json);
    return text != NULL;
}

unsigned strip_prefixes(line *l, unsigned kinds)
{
    /* In the order in which they nest. */
    static const char *(*const after[])(const char *text) = {after_journal, after_compose,
                                                             after_pod, after_stamp};
    unsigned found = kinds & 1 && unwrap_json(l);
    for (size_t i = 0; i < COUNT(after); i++) {
        const char *end = kinds >> (i + 1) & 1 ? after[i](l->text) : NULL;
        if (!end)
            continue;
        found |= 2U << i;
        l->length -= (size_t)(end - l->text);
        l->text = (char *)end;
    }
    return found;
}
