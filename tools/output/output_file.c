#include "output/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEAD_SIZE = 256, MAX_LINKS = 40 };

static bool is_page(const char *head)
{
    head += strncmp(head, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    head += strspn(head, " \t\r\n");
    return strncasecmp(head, "<!DOCTYPE html", 14) == 0 || strncasecmp(head, "<html", 5) == 0;
}

/* A zip file whose first member is an array. */
static bool is_npz(const char *head)
{
    return strncmp(head, "PK\3\4", 4) == 0 && memmem(head, HEAD_SIZE, ".npy", 4);
}

static bool is_recording(const char *head)
{
    return *head == '{' && strstr(head, "\"configure\"");
}

static const struct kind {
    const char *option, *description;
    bool (*recognizes)(const char *head);
} kinds[] = {
    [OUTPUT_HTML] = {"html", "an HTML page", is_page},
    [OUTPUT_NPZ] = {"npz", "a file of numpy arrays", is_npz},
    [OUTPUT_RECORDING] = {"record", "a recording of requests", is_recording},
};

static bool refuse(const output_file *f, const char *cause, problem *why)
{
    const char *option = kinds[f->kind].option;
    return REFUSE(why, BAD_REQUEST, option, "--%s %s: %s", option, f->name, cause);
}

static bool is_same(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static const char *after_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* As realpath(), but the file need not exist yet. False with errno. */
static bool resolve(const char *name, char path[PATH_MAX])
{
    char given[2 * PATH_MAX], target[PATH_MAX], folder[2 * PATH_MAX];
    snprintf(given, sizeof given, "%s", name);
    ssize_t length;
    for (int links = 0;
         links < MAX_LINKS && (length = readlink(given, target, sizeof target - 1)) > 0; links++) {
        const size_t kept = *target == '/' ? 0 : (size_t)(after_folder(given) - given);
        snprintf(given + kept, sizeof given - kept, "%.*s", (int)length, target);
    }
    const char *base = after_folder(given);
    snprintf(folder, sizeof folder, "%.*s.", (int)(base - given), given);
    if (!realpath(folder, target))
        return false;
    errno = *base ? ENAMETOOLONG : ENOENT;
    return *base && snprintf(path, PATH_MAX, "%s/%s", target, base) < PATH_MAX;
}

static bool check_contents(const output_file *f, problem *why)
{
    char head[HEAD_SIZE + 1] = "", cause[160];
    const int fd = open(f->name, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        return refuse(f, strerror(errno), why);
    const ssize_t size = read(fd, head, HEAD_SIZE);
    close(fd);
    snprintf(cause, sizeof cause,
             "that file is not %s, so it is left as it is; expected the name for the output",
             kinds[f->kind].description);
    return size == 0 || kinds[f->kind].recognizes(head) || refuse(f, cause, why);
}

bool output_check(output_file *f, output_kind kind, const char *name, problem *why)
{
    struct stat info, standard;
    const mode_t mask = umask(0);
    umask(mask);
    *f = (output_file){.kind = kind, .name = name, .mode = 0666 & ~mask};
    if (!name)
        return true;
    if (stat(name, &info) == 0) {
        if (S_ISDIR(info.st_mode))
            return refuse(f, strerror(EISDIR), why);
        f->is_stream = !S_ISREG(info.st_mode) ||
                       (fstat(STDOUT_FILENO, &standard) == 0 && is_same(&info, &standard));
        if (f->is_stream)
            return access(name, W_OK) == 0 || refuse(f, strerror(errno), why);
        f->replaces = info.st_size > 0;
        f->mode = info.st_mode & 0777;
        if (!check_contents(f, why))
            return false;
    } else if (errno != ENOENT) {
        return refuse(f, strerror(errno), why);
    }
    const bool ok =
        (resolve(name, f->path) || refuse(f, strerror(errno), why)) && output_open(f, why);
    output_abandon(f);
    return ok;
}

bool output_check_apart(const output_file *f, const char *other, problem *why)
{
    struct stat own, info;
    char path[PATH_MAX];
    if (!f->name || f->is_stream || !other)
        return true;
    const bool exists =
        (strcmp(other, "-") == 0 ? fstat(STDIN_FILENO, &info) : stat(other, &info)) == 0;
    const bool is_shared = exists ? stat(f->path, &own) == 0 && is_same(&own, &info)
                                  : resolve(other, path) && strcmp(path, f->path) == 0;
    return !is_shared ||
           refuse(
               f,
               "this command also reads or writes that file; expected another name for the output",
               why);
}

bool output_open(output_file *f, problem *why)
{
    int fd;
    if (f->is_stream) {
        snprintf(f->draft, sizeof f->draft, "%s", f->name);
        fd = open(f->name, O_WRONLY | O_APPEND | O_CLOEXEC);
    } else {
        snprintf(f->draft, sizeof f->draft, "%.*s.nrcsi-XXXXXX",
                 (int)(after_folder(f->path) - f->path), f->path);
        fd = mkostemp(f->draft, O_CLOEXEC);
    }
    if (fd >= 0 && (f->stream = fdopen(fd, "w")))
        return true;
    refuse(f, strerror(errno), why);
    if (fd >= 0 && close(fd) == 0 && !f->is_stream)
        unlink(f->draft);
    return false;
}

bool output_commit(output_file *f, problem *why)
{
    const int fd = fileno(f->stream);
    if (!f->is_stream)
        fchmod(fd, f->mode); /* some file systems have no modes */
    const bool ok = fflush(f->stream) == 0 && !ferror(f->stream) &&
                    (f->is_stream || (fsync(fd) == 0 && rename(f->draft, f->path) == 0));
    if (!ok) {
        refuse(f, strerror(errno), why);
        output_abandon(f);
        return false;
    }
    fclose(f->stream);
    f->stream = NULL;
    return true;
}

void output_abandon(output_file *f)
{
    if (!f->stream)
        return;
    fclose(f->stream);
    f->stream = NULL;
    if (!f->is_stream)
        unlink(f->draft);
}

FILE *temporary_file(void)
{
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/nrcsi-XXXXXX", folder && *folder ? folder : P_tmpdir);
    const int fd = mkostemp(path, O_CLOEXEC);
    FILE *file = fd >= 0 && unlink(path) == 0 ? fdopen(fd, "w+") : NULL;
    if (!file && fd >= 0)
        close(fd);
    return file;
}
