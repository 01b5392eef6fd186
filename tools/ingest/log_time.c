#include "ingest/log_time.h"

#include "text/scan.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* The functions that take `text` move it past what they read, and only if they succeed. */

static bool scan_digits(const char **text, size_t fewest, size_t most, int *value)
{
    const size_t count = strspn(*text, "0123456789");
    if (count < fewest || count > most)
        return false;
    *value = 0;
    for (const char *end = *text + count; *text < end; ++*text)
        *value = 10 * *value + **text - '0';
    return true;
}

static bool scan_word(const char **text, const char *word)
{
    const size_t length = strlen(word);
    if (strncasecmp(*text, word, length) != 0 || isalpha((unsigned char)(*text)[length]))
        return false;
    *text += length;
    return true;
}

static bool scan_month_name(const char **text, int *month)
{
    static const char *const names[] = {"January",   "February", "March",    "April",
                                        "May",       "June",     "July",     "August",
                                        "September", "October",  "November", "December"};
    for (size_t i = 0; isalpha((unsigned char)**text) && i < COUNT(names); i++) {
        const char brief[] = {names[i][0], names[i][1], names[i][2], '\0'};
        *month = (int)i + 1;
        if (scan_word(text, names[i]) || scan_word(text, brief))
            return true;
    }
    return false;
}

/* NaN if there is no such day. */
static double midnight_of(int year, int month, int day)
{
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    const double seconds = (double)timegm(&date);
    return date.tm_mon == month - 1 && date.tm_mday == day ? seconds : NAN;
}

/* The three parts of a date, as they are written. */
typedef struct date_parts {
    int value[3];
    size_t digits[3]; /* 0 for a month's name */
    char separator;
} date_parts;

static bool scan_date_parts(const char **text, date_parts *d)
{
    const char *at = *text;
    for (size_t i = 0; i < 3; i++) {
        const size_t gap = i ? strspn(at, "-/., ") : 0;
        if (i && !gap)
            return false;
        if (i == 1)
            d->separator = *at;
        at += gap;
        d->digits[i] = strspn(at, "0123456789");
        if (!scan_digits(&at, 1, 4, &d->value[i]) &&
            (i == 2 || !scan_month_name(&at, &d->value[i])))
            return false;
    }
    if (*at == ':' || (d->separator == ' ' && d->digits[0] && d->digits[1]))
        return false;
    *text = at;
    return true;
}

/*
 * 2025-03-06, 2025/03/06, 2025 Mar 6, Mar 6, 2025, 6 Mar 2025, 6.3.2025, or 6/3/2025 in either
 * order.
 */
static bool scan_date(const char **text, log_time *t)
{
    const char *at = *text;
    date_parts d = {0};
    if (!scan_date_parts(&at, &d))
        return false;
    const int *v = d.value, year = v[2] + (d.digits[2] == 2 ? 2000 : 0);
    double month_first = NAN, day_first = NAN;
    if (d.digits[0] == 4) {
        month_first = midnight_of(v[0], v[1], v[2]);
    } else if (d.digits[2] % 2 == 0) {
        month_first = d.digits[1] && d.separator != '.' ? midnight_of(year, v[0], v[1]) : NAN;
        day_first = d.digits[0] ? midnight_of(year, v[1], v[0]) : NAN;
    }
    if (isnan(month_first) && isnan(day_first))
        return false;
    if (d.digits[0] != 4 && (isnan(month_first) || isnan(day_first)))
        t->order = isnan(day_first) ? MONTH_FIRST : DAY_FIRST;
    t->seconds = isnan(month_first) ? day_first : month_first;
    t->day_first = isnan(day_first) ? month_first : day_first;
    *text = at;
    return true;
}

/* After a decimal point, or a decimal comma. */
static double scan_fraction(const char **text)
{
    double digits = 0, scale = 1;
    if ((**text != '.' && **text != ',') || !is_digit((*text)[1]))
        return 0;
    for (++*text; is_digit(**text); ++*text)
        if (scale < 1e15) {
            digits = 10 * digits + (**text - '0');
            scale *= 10;
        }
    return digits / scale;
}

/* Blanks, and the narrow no-break space that newer systems put before AM and PM. */
static const char *skip_spaces(const char *text)
{
    return strncmp(text, "\xe2\x80\xaf", 3) == 0 ? text + 3 : skip_blanks(text);
}

static bool scan_clock(const char **text, double *seconds, double *fraction)
{
    const char *at = *text;
    int hour, minute, second = 0;
    if (!scan_digits(&at, 1, 2, &hour) || *at++ != ':' || !scan_digits(&at, 1, 2, &minute) ||
        (*at == ':' && (at++, !scan_digits(&at, 1, 2, &second))))
        return false;
    *fraction = scan_fraction(&at);
    const char *suffix = skip_spaces(at);
    const bool is_pm = scan_word(&suffix, "PM") || scan_word(&suffix, "p.m.");
    if (is_pm || scan_word(&suffix, "AM") || scan_word(&suffix, "a.m.")) {
        if (hour > 12)
            return false;
        hour = hour % 12 + (is_pm ? 12 : 0);
        at = suffix;
    }
    *seconds = 3600.0 * hour + 60.0 * minute + second;
    if (minute > 59 || second > 60 || (hour > 23 && *seconds + *fraction != SECONDS_PER_DAY))
        return false;
    *text = at;
    return true;
}

/* Z, UTC, GMT, +02, +0200, +02:00 or UTC+2. */
static void scan_zone(const char **text, log_time *t)
{
    const char *at = skip_blanks(*text);
    t->has_zone = scan_word(&at, "Z") || scan_word(&at, "UTC") || scan_word(&at, "GMT");
    *text = t->has_zone ? at : *text;
    const int sign = *at == '+' ? 1 : *at == '-' ? -1 : 0;
    const size_t digits = sign ? strspn(++at, "0123456789") : 0;
    int hours, minutes = 0;
    if (!sign || digits == 3 || !scan_digits(&at, 1, 4, &hours) ||
        (digits < 4 && *at == ':' && (at++, !scan_digits(&at, 2, 2, &minutes))))
        return;
    if (digits == 4) {
        minutes = hours % 100;
        hours /= 100;
    }
    if (hours > 14 || minutes > 59)
        return;
    t->has_zone = true;
    t->zone_seconds = sign * (3600 * hours + 60 * minutes);
    *text = at;
}

static log_time scan_seconds(const char **text)
{
    char number[40];
    const size_t length = strspn(*text, "0123456789.,eE+-");
    log_time t = {.kind = TIME_SECONDS};
    if (length >= sizeof number || (*text)[length] == ':')
        return (log_time){0};
    *(char *)mempcpy(number, *text, length) = '\0';
    char *comma = strchr(number, ',');
    if (comma)
        *comma = '.';
    if (!parse_real(number, &t.seconds))
        return (log_time){0};
    t.day_first = t.seconds;
    *text += length;
    return t;
}

log_time log_time_scan(const char **text)
{
    log_time t = {0};
    double clock, fraction;
    const char *at = *text;
    if (scan_date(text, &t)) {
        t.kind = TIME_DATED;
        at = *text + strspn(*text, "Tt_, ");
    }
    if (!scan_clock(&at, &clock, &fraction))
        return t.kind ? t : scan_seconds(text);
    t.kind = t.kind ? t.kind : TIME_OF_DAY;
    t.seconds = t.seconds + clock + fraction;
    t.day_first = t.day_first + clock + fraction;
    scan_zone(&at, &t);
    *text = at;
    return t;
}

log_time log_time_parse(const char *text)
{
    text = skip_blanks(text);
    const log_time t = log_time_scan(&text);
    return *skip_blanks(text) ? (log_time){0} : t;
}

/* Where a clock's fraction begins, if the text ends with one, as 13:05:09.5 does; else 0. */
static size_t fraction_at(const char *text)
{
    size_t point = strlen(text);
    while (point && is_digit(text[point - 1]))
        point--;
    return point > 4 && text[point] && text[point - 1] == '.' && text[point - 4] == ':' ? point - 1
                                                                                        : 0;
}

log_time log_time_parse_cached(log_time_cache *cache, const char *text)
{
    const size_t length = fraction_at(text);
    if (!length || length >= sizeof cache->text)
        return log_time_parse(text);
    if (cache->text[length] || memcmp(cache->text, text, length) != 0) {
        *(char *)mempcpy(cache->text, text, length) = '\0';
        cache->time = log_time_parse(cache->text);
    }
    log_time t = cache->time;
    text += length;
    const double fraction = t.kind ? scan_fraction(&text) : 0;
    t.seconds += fraction;
    t.day_first += fraction;
    return t;
}

log_time log_time_in_order(log_time t, date_order order)
{
    if (order != ORDER_UNKNOWN)
        t.seconds = t.day_first = order == DAY_FIRST ? t.day_first : t.seconds;
    return t;
}

static double time_of_day(double seconds)
{
    return seconds - SECONDS_PER_DAY * floor(seconds / SECONDS_PER_DAY);
}

double log_time_after(log_time t, log_time other)
{
    const double shift = other.has_zone ? other.zone_seconds - t.zone_seconds : 0;
    if (t.kind != other.kind || t.kind == TIME_OF_DAY)
        return time_of_day(t.seconds + shift) -
               (other.kind == TIME_OF_DAY ? other.seconds : time_of_day(other.seconds));
    const double one_way = t.seconds - other.seconds + shift,
                 other_way = t.day_first - other.day_first + shift;
    return fabs(one_way) <= fabs(other_way) ? one_way : other_way;
}
