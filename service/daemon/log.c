#include "daemon/log.h"

#include "options/options.h"
#include "text/scan.h"

#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

/* Each level has its own allowance, so that a flood of warnings cannot hide an error. */
enum { BURST = 50, PER_SECOND = 10 };

static struct {
    const char *name;
    int64_t paid_until; /* a token bucket, as the time at which it is full again */
    uint64_t suppressed;
} levels[] = {{.name = "error"}, {.name = "warning"}, {.name = "info"}, {.name = "debug"}};

static log_level threshold = LOG_INFO;

static int log_fd = STDERR_FILENO;
static bool is_socket;

/* A pipe or a terminal is opened anew, since O_NONBLOCK would affect others who share it. */
void log_open(void)
{
    struct stat info;
    if (fstat(STDERR_FILENO, &info))
        return;
    is_socket = S_ISSOCK(info.st_mode);
    if (!S_ISFIFO(info.st_mode) && !isatty(STDERR_FILENO))
        return;
    const int fd = open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    log_fd = fd >= 0 ? fd : STDERR_FILENO;
}

static bool write_at_once(const char *line, size_t length)
{
    if (is_socket)
        return send(log_fd, line, length, MSG_DONTWAIT | MSG_NOSIGNAL) > 0;
    /* Another user's pipe cannot be opened anew. One that is ready takes a line without waiting. */
    if (log_fd == STDERR_FILENO && poll(&(struct pollfd){log_fd, POLLOUT, 0}, 1, 0) <= 0)
        return false;
    return write(log_fd, line, length) > 0;
}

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
    char line[1024], text[768], stamp[32], lost[64] = "";
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    struct tm utc;
    strftime(stamp, sizeof stamp, "%FT%TZ", gmtime_r(&(time_t){time(NULL)}, &utc));
    if (levels[level].suppressed)
        snprintf(lost, sizeof lost, " (%zu lines suppressed before this)",
                 (size_t)levels[level].suppressed);
    const int length = snprintf(line, sizeof line, "%s %s: %s%s\n", stamp, levels[level].name,
                                printable(text), lost);
    const bool written = write_at_once(line, MIN((size_t)length, sizeof line - 1));
    levels[level].suppressed = written ? 0 : levels[level].suppressed + 1;
}
