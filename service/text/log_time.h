/* Times as logs write them. */
#ifndef SERVICE_REPLAY_LOG_TIME_H
#define SERVICE_REPLAY_LOG_TIME_H

#include "common/util.h"

enum { SECONDS_PER_DAY = 86400 };

typedef struct log_time {
    enum { TIME_NONE, TIME_SECONDS, TIME_OF_DAY, TIME_DATED } kind;
    double seconds; /* since 1970 if dated; any time zone is ignored */
} log_time;

/* "2024-11-25T15:08:25.19", "15:08:25.19", "15:08" or "12.5". */
log_time log_time_parse(const char *text);

/* How far `t` is after `bound`. Where only one has a date, the times of day are compared. */
double log_time_after(log_time t, log_time bound);

#endif
