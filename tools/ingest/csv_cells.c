#include "ingest/csv_cells.h"

#include "text/scan.h"

#include <string.h>

/* A quote opens only at a cell's start, so 27" is plain text. Returns what follows it, or NULL. */
static const char *after_opening(const char *cell)
{
    cell += strspn(cell, " ");
    cell += *cell == '=';
    return *cell == '"' ? cell + 1 : NULL;
}

/* NULL if the text ends first. */
static const char *find_closing(const char *text)
{
    while ((text = strchr(text, '"')) && text[1] == '"')
        text += 2;
    return text;
}

bool csv_ends_quoted(const char *text, char separator, bool quoted)
{
    if (!strchr(text, '"'))
        return quoted;
    for (;; text++, quoted = false) {
        const char *inside = quoted ? text : after_opening(text);
        if (inside && !(text = find_closing(inside)))
            return true;
        if (!(text = strchr(text, separator)))
            return false;
    }
}

/* Also undoes a spreadsheet's ways of keeping digits as text: ="0101" and '0101. */
static char *next_cell(char **rest, char separator)
{
    char *cell = *rest, *out = cell;
    const char *in = after_opening(cell);
    for (; in && *in && (*in != '"' || *++in == '"'); in++)
        *out++ = *in;
    for (in = in ? in : cell; *in && *in != separator;)
        *out++ = *in++;
    *rest = *in ? cell + (in - cell) + 1 : NULL;
    *out = '\0';
    cell = trim(cell);
    const size_t length = strlen(cell);
    if (length > 2 && cell[0] == '=' && cell[1] == '"' && cell[length - 1] == '"') {
        cell[length - 1] = '\0';
        return cell + 2;
    }
    return cell + (*cell == '=' || *cell == '\'');
}

size_t csv_split(char *text, char separator, char *cells[MAX_COLUMNS])
{
    size_t count = 0;
    while (text && count < MAX_COLUMNS)
        cells[count++] = next_cell(&text, separator);
    return count;
}
