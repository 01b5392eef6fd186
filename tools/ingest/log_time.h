/* The one reader of times: those of logs, captures and spreadsheets, and --from and --to. */
#ifndef TOOLS_INGEST_LOG_TIME_H
#define TOOLS_INGEST_LOG_TIME_H

#include "common/util.h"

enum { SECONDS_PER_DAY = 86400 };

/* In a date such as 6/3/2025. */
typedef enum date_order { ORDER_UNKNOWN, MONTH_FIRST, DAY_FIRST } date_order;

typedef struct log_time {
    enum { TIME_NONE, TIME_SECONDS, TIME_OF_DAY, TIME_DATED } kind;
    double seconds;   /* by the clock as it is written; since 1970 if dated */
    double day_first; /* the same, but where a date can be read in two ways, the other way */
    date_order order; /* if this date shows it */
    bool has_zone;
    int zone_seconds; /* east of UTC */
} log_time;

/* The time that a text begins with. It moves past it, unless the kind is TIME_NONE. */
log_time log_time_scan(const char **text);
/* The same for a text that has nothing else. */
log_time log_time_parse(const char *text);

/* The last whole second that was read. A zeroed struct is empty. */
typedef struct log_time_cache {
    char text[40];
    log_time time;
} log_time_cache;

/* As log_time_parse(), and much faster on a log's lines, most of which share their second. */
log_time log_time_parse_cached(log_time_cache *cache, const char *text);

static inline bool log_time_is_ambiguous(log_time t)
{
    return t.seconds != t.day_first;
}

/* Settles an ambiguous date, unless the order is unknown. */
log_time log_time_in_order(log_time t, date_order order);

/*
 * How far `t` is after `other`. If that has a zone they are compared in UTC, and otherwise as they
 * are written. Of two readings of a date, the nearer counts. Unless both are dated, the times of
 * day are compared.
 */
double log_time_after(log_time t, log_time other);

#endif
