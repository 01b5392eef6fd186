#include "replay/log_time.h"

#include "text/scan.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool scan_then(const char **text, uint32_t *value, char separator)
{
    return scan_u32(text, 10, value) && *value < 10000 && *(*text)++ == separator;
}

static bool scan_date(const char **text, double *seconds)
{
    const char *at = *text;
    uint32_t year, month, day;
    if (!scan_then(&at, &year, '-') || !scan_then(&at, &month, '-') || !scan_u32(&at, 10, &day) ||
        day > 31)
        return false;
    *seconds = (double)timegm(
        &(struct tm){.tm_year = (int)year - 1900, .tm_mon = (int)month - 1, .tm_mday = (int)day});
    *text = at + (*at != '\0');
    return true;
}

log_time log_time_parse(const char *given)
{
    char copy[64];
    snprintf(copy, sizeof copy, "%s", given);
    char *comma = strrchr(copy, ','); /* a decimal one */
    if (comma)
        *comma = '.';
    const char *text = copy;
    log_time t = {TIME_NONE, 0};
    if (parse_real(text, &t.seconds))
        return (log_time){TIME_SECONDS, t.seconds};
    t.seconds = 0;
    if (scan_date(&text, &t.seconds))
        t.kind = TIME_DATED;
    uint32_t hour, minute;
    if (!scan_then(&text, &hour, ':') || !scan_u32(&text, 10, &minute))
        return t;
    const double second = *text == ':' ? strtod(text + 1, NULL) : 0;
    t.seconds += 3600.0 * hour + 60.0 * minute + (second >= 0 && second < 61 ? second : 0);
    t.kind = t.kind ? t.kind : TIME_OF_DAY;
    return t;
}

double log_time_after(log_time t, log_time bound)
{
    if (t.kind == bound.kind)
        return t.seconds - bound.seconds;
    return fmod(t.seconds, SECONDS_PER_DAY) - fmod(bound.seconds, SECONDS_PER_DAY);
}
