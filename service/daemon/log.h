/* Log lines on standard error, with levels and a rate limit. */
#ifndef SERVICE_DAEMON_LOG_H
#define SERVICE_DAEMON_LOG_H

#include "common/util.h"

typedef enum log_level { LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_DEBUG } log_level;

/* From now on, a line that standard error cannot take at once is counted and dropped. */
void log_open(void);
/* False if the name is no level's. */
bool log_set_level(const char *name);
void log_line(log_level level, const char *format, ...) PRINTF(2);

#endif
