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
    char part[32] = "";
    const role *own = &r->plan->role;
    if (own->is_part)
        snprintf(part, sizeof part,
                 own->trp          ? ", TRP %d"
                 : own->sub_config ? ", sub-configuration %d"
                                   : ", CSI %d",
                 own->trp          ? own->trp
                 : own->sub_config ? own->sub_config - 1
                                   : own->place);
    nrcsi_set_error(error, NRCSI_INVALID_FIELD, field_info[field].name, "report %u%s: %s",
                    plan_number(r->plan), part, detail);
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
    words ranks = {text, sizeof text};
    for (unsigned code = 0; code < MAX_RANK; code++) {
        const int rank = r->plan->rank_of_ri[code], first = r->plan->first_of_ri[code];
        if (first)
            nrcsi_say(&ranks, " %d+%d", first, rank - first);
        else if (rank)
            nrcsi_say(&ranks, " %d", rank);
    }
    nrcsi_refuse_field(r, NRCSI_FIELD_RANK, error,
                       "%s is %d; expected one that gives an allowed rank:%s", name, value, text);
}
