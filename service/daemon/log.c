#include "daemon/log.h"

#include "text/options.h"
#include "text/scan.h"

#include <stdarg.h>
#include <stdio.h>

/* Each level has its own allowance, so that a flood of warnings cannot hide an error. */
enum { BURST = 50, PER_SECOND = 10 };

static struct {
    const char *name;
    int64_t paid_until; /* a token bucket, as the time at which it is full again */
    uint64_t suppressed;
} levels[] = {{.name = "error"}, {.name = "warning"}, {.name = "info"}, {.name = "debug"}};

static log_level threshold = LOG_INFO;

bool log_set_level(const char *name)
{
    for (size_t i = 0; i < COUNT(levels); i++)
        if (same_name(name, levels[i].name)) {
            threshold = (log_level)i;
            return true;
        }
    return false;
}

static bool is_allowed(log_level level)
{
    const int64_t now = now_ns(), cost = 1000000000 / PER_SECOND;
    const int64_t until = MAX(levels[level].paid_until, now) + cost;
    if (until - now > BURST * cost) {
        levels[level].suppressed++;
        return false;
    }
    levels[level].paid_until = until;
    return true;
}

void log_line(log_level level, const char *format, ...)
{
    if (level > threshold || !is_allowed(level))
        return;
    char text[768], stamp[32], lost[64] = "";
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    struct tm utc;
    strftime(stamp, sizeof stamp, "%FT%TZ", gmtime_r(&(time_t){time(NULL)}, &utc));
    if (levels[level].suppressed)
        snprintf(lost, sizeof lost, " (%zu lines suppressed before this)",
                 (size_t)levels[level].suppressed);
    levels[level].suppressed = 0;
    fprintf(stderr, "%s %s: %s%s\n", stamp, levels[level].name, printable(text), lost);
}
