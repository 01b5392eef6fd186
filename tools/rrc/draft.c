#include "rrc/draft.h"

#include "text/scan.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void give_up(draft *d, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(d->head.unsupported, sizeof d->head.unsupported, format, args);
    va_end(args);
}

long known_enum(draft *d, const node *n, const char *const *names)
{
    const long index = enum_of(n, names);
    if (n && index < 0)
        give_up(d, "its %.40s is not understood", n->name);
    return index;
}

uint32_t number_in_name(const node *n, const char *prefix)
{
    uint32_t number = 0;
    const char *text =
        n && strncasecmp(n->name, prefix, strlen(prefix)) == 0 ? n->name + strlen(prefix) : "";
    scan_u32(&text, 10, &number);
    return number;
}

char *read_digits(draft *d, const node *n, size_t length, const char *what)
{
    char *digits = length < 4 * KIB ? arena_alloc(&d->memory, length + 1) : NULL;
    if (digits && bit_string_of(n, length, digits))
        return digits;
    give_up(d, "its %s cannot be read", what);
    return NULL;
}

void list_ranks(draft *d, unsigned mask, uint32_t **ranks, size_t *count)
{
    *ranks = arena_zeroed(&d->memory, 8, sizeof **ranks);
    for (uint32_t rank = 1; *ranks && rank <= 8; rank++)
        if (mask >> (rank - 1) & 1)
            (*ranks)[(*count)++] = rank;
}

void list_numbers(draft *d, const node *list, uint32_t **numbers, size_t *count)
{
    *numbers = arena_zeroed(&d->memory, 8, sizeof **numbers);
    FOR_EACH_CHILD (element, list) {
        const long number = number_of(list_item(element));
        if (number < 0 || *count == 8)
            give_up(d, "its %.40s is not understood", list->name);
        else if (*numbers)
            (*numbers)[(*count)++] = (uint32_t)number;
    }
}
