#include "files/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { IDLE_MS = 100 };

static volatile sig_atomic_t interrupted;

void inputs_interrupt(void)
{
    interrupted = 1;
}

bool inputs_interrupted(void)
{
    return interrupted;
}

bool input_open(input *s, const char *path, problem *why)
{
    const bool standard = strcmp(path, "-") == 0;
    const int fd = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat info;
    if (fd >= 0 && fstat(fd, &info) == 0) {
        *s = (input){.path = path, .fd = fd, .is_pipe = !S_ISREG(info.st_mode)};
        s->size = s->is_pipe ? 0 : (size_t)info.st_size;
        if (!S_ISDIR(info.st_mode))
            return true;
        errno = EISDIR;
    }
    problem_set(why, STATUS(BAD_REQUEST), "", "%s: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    return false;
}

void input_close(input *s)
{
    if (s->fd >= 0)
        close(s->fd);
}

static void idle(const input *s)
{
    if (s->on_idle)
        s->on_idle(s->context);
}

static void await_pipe(const input *s)
{
    struct pollfd readable = {.fd = s->fd, .events = POLLIN};
    for (int wait = 0; !interrupted && poll(&readable, 1, wait) <= 0; wait = IDLE_MS)
        idle(s);
}

/* A writer goes on with the old file until it is told, so a new one counts once it has bytes. */
static bool has_rotated(const input *s)
{
    struct stat own, named;
    if (fstat(s->fd, &own) != 0 || (size_t)own.st_size > s->consumed)
        return false;
    return (size_t)own.st_size < s->consumed ||
           (strcmp(s->path, "-") != 0 && stat(s->path, &named) == 0 && named.st_size &&
            (named.st_ino != own.st_ino || named.st_dev != own.st_dev));
}

static size_t read_once(input *s, uint8_t *to, size_t capacity)
{
    if (s->is_pipe)
        await_pipe(s);
    const ssize_t count = interrupted ? 0 : TEMP_FAILURE_RETRY(read(s->fd, to, capacity));
    if (count < 0)
        s->error = strerror(errno);
    return (size_t)MAX(count, 0);
}

size_t input_read(input *s, uint8_t *to, size_t capacity)
{
    size_t count = s->fd < 0 ? MIN(capacity, s->size - s->consumed) : read_once(s, to, capacity);
    if (s->fd < 0 && count)
        memcpy(to, s->memory + s->consumed, count);
    while (!count && s->follows && !s->is_pipe && !s->error && !interrupted) {
        idle(s);
        poll(NULL, 0, IDLE_MS);
        s->was_rotated = has_rotated(s);
        if (s->was_rotated)
            break;
        count = read_once(s, to, capacity);
    }
    s->consumed += count;
    return count;
}

bool input_reopen(input *s)
{
    const int fd = strcmp(s->path, "-") == 0 ? dup(s->fd) : open(s->path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        s->error = strerror(errno);
        return false;
    }
    close(s->fd);
    lseek(fd, 0, SEEK_SET);
    s->fd = fd;
    s->consumed = 0;
    s->was_rotated = false;
    return true;
}
