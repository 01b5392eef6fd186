/* The messages for a field that is refused. */
#include "parts/meaning.h"
#include "parts/report.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

void nrcsi_refuse_field(const nrcsi_report *r, nrcsi_field field, nrcsi_error *error,
                        const char *format, ...)
{
    if (!error)
        return;
    char detail[sizeof error->message];
    va_list args;
    va_start(args, format);
    vsnprintf(detail, sizeof detail, format, args);
    va_end(args);
    const char *label = r->plan->role.label;
    nrcsi_set_error(error, NRCSI_INVALID_FIELD, field_info[field].name, "report %u%s%s: %s",
                    plan_number(r->plan), *label ? ", " : "", label, detail);
}

void nrcsi_refuse_value(const nrcsi_report *r, nrcsi_field field, size_t index, int64_t value,
                        int64_t min, int64_t max, nrcsi_error *error)
{
    char subscript[24] = "", found[24] = "missing", upper[24] = "";
    if (field_info[field].capacity > 1)
        snprintf(subscript, sizeof subscript, "[%zu]", index);
    if (value != NRCSI_ABSENT)
        snprintf(found, sizeof found, "%" PRId64, value);
    if (max != min)
        snprintf(upper, sizeof upper, "-%" PRId64, max);
    if (max < min) /* K_NZ, where 2 K0 is less than the rank */
        nrcsi_refuse_field(r, field, error,
                           "%s is %s; no value is legal at rank %d with these subbands",
                           field_info[field].name, found, r->rank);
    else
        nrcsi_refuse_field(r, field, error, "%s%s is %s; expected %" PRId64 "%s",
                           field_info[field].name, subscript, found, min, upper);
}

void nrcsi_refuse_rank(const nrcsi_report *r, const char *name, int value, nrcsi_error *error)
{
    char text[32] = "";
    text_buffer ranks = {text, sizeof text};
    for (unsigned code = 0; code < MAX_RANK; code++) {
        const nrcsi_plan *plan = r->plan;
        for (size_t k = 0; plan->rank_of_ri[code] && k < plan->nested_count; k++)
            nrcsi_say(&ranks, "%s%d", k ? "+" : " ", plan->nested_ranks_of_ri[code][k]);
        if (plan->rank_of_ri[code] && !plan->nested_count)
            nrcsi_say(&ranks, " %d", plan->rank_of_ri[code]);
    }
    nrcsi_refuse_field(r, NRCSI_FIELD_RANK, error,
                       "%s is %d; expected one that gives an allowed rank:%s", name, value, text);
}
