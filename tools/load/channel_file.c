/* The format is that of numpy.lib.format, versions 1 to 3. */
#include "load/channel_file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define WRONG(format, ...) REFUSE(why, BAD_REQUEST, "channels", "%s: " format, f->path, __VA_ARGS__)

static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    at = at ? strchr(at, ':') : NULL;
    return at ? at + strspn(at, ": '\"(") : "";
}

static bool read_shape(channel_file *f, const char *header, problem *why)
{
    size_t axes = 0, found[AXES + 1];
    for (const char *at = value_of(header, "shape"); axes <= AXES && *at >= '0' && *at <= '9';) {
        char *end;
        found[axes++] = strtoull(at, &end, 10);
        at = end + strspn(end, "L, ");
    }
    if (axes < AXES - 1 || axes > AXES)
        return WRONG("the array has %s%zu axes; expected [UE, PRB, receive antenna, port], or "
                     "[UE, slot, PRB, receive antenna, port]",
                     axes > AXES ? "at least " : "", axes);
    for (size_t k = 0, from = 0; k < AXES; k++)
        f->shape[k] = k == AXIS_SLOT && axes < AXES ? 1 : found[from++];
    const bool by_column = *value_of(header, "fortran_order") == 'T';
    const size_t bytes_left = f->map_size - (size_t)(f->values - f->map);
    size_t size = 2 * f->width;
    for (size_t n = 0; n < AXES; n++) {
        const size_t k = by_column ? n : AXES - 1 - n;
        f->stride[k] = size;
        if (!f->shape[k] || __builtin_mul_overflow(size, f->shape[k], &size) || size > bytes_left)
            return WRONG("the array is %s; expected all its values",
                         f->shape[k] ? "cut off" : "empty");
    }
    return true;
}

static bool read_header(channel_file *f, problem *why)
{
    const uint8_t *m = f->map;
    if (f->map_size < 12 || memcmp(m, "\x93NUMPY", 6) != 0)
        return WRONG("this is %s; expected one array, from numpy.save()",
                     f->map_size > 1 && memcmp(m, "PK", 2) == 0 ? "an .npz archive"
                                                                : "not an .npy file");
    const size_t start = m[6] == 1 ? 10 : 12, length = m[8] | (size_t)m[9] << 8;
    char header[512];
    if (start + length > f->map_size)
        return WRONG("the header is cut off at %zu bytes", f->map_size);
    snprintf(header, sizeof header, "%.*s", (int)length, (const char *)m + start);
    const char *type = value_of(header, "descr");
    f->values = m + start + length;
    f->big_endian = *type == '>';
    f->width = !*type                             ? 0
               : strncmp(type + 1, "c8", 2) == 0  ? 4
               : strncmp(type + 1, "c16", 3) == 0 ? 8
                                                  : 0;
    if (!f->width)
        return WRONG("the array's type is %.*s; expected complex64 or complex128",
                     (int)strspn(type, "<>|=0123456789bcfiuOSU"), type);
    return read_shape(f, header, why);
}

static double number_at(const channel_file *f, const uint8_t *at)
{
    union {
        uint8_t bytes[8];
        float narrow;
        double wide;
    } value = {{0}};
    for (size_t i = 0; i < f->width; i++)
        value.bytes[i] = at[f->big_endian ? f->width - 1 - i : i];
    return f->width == 4 ? value.narrow : value.wide;
}

static bool check_values(const channel_file *f, problem *why)
{
    size_t size = 0;
    for (size_t k = 0; k < AXES; k++)
        size = MAX(size, f->shape[k] * f->stride[k]);
    for (size_t at = 0; at < size; at += f->width)
        if (!(fabs(number_at(f, f->values + at)) < 1e9))
            return WRONG("UE %zu has a value of %g; expected finite ones, of about unit power",
                         at / f->stride[AXIS_UE] % f->shape[AXIS_UE], number_at(f, f->values + at));
    return true;
}

bool channel_file_open(channel_file *f, const char *path, problem *why)
{
    *f = (channel_file){.path = path};
    struct stat info;
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return WRONG("%s", strerror(errno));
    const bool is_file = fstat(fd, &info) == 0 && S_ISREG(info.st_mode) && info.st_size;
    void *map = is_file ? mmap(NULL, (size_t)info.st_size, PROT_READ, MAP_PRIVATE, fd, 0) : NULL;
    close(fd);
    if (!map || map == MAP_FAILED)
        return WRONG("%s; expected an .npy file", map ? strerror(errno) : "empty, or no file");
    f->map = map;
    f->map_size = (size_t)info.st_size;
    return read_header(f, why) && check_values(f, why);
}

void channel_file_close(channel_file *f)
{
    if (f->map)
        munmap((void *)f->map, f->map_size);
}

void channel_file_read(const channel_file *f, size_t ue, size_t slot, size_t prb, double gain,
                       cf *h)
{
    const uint8_t *matrix = f->values + ue * f->stride[AXIS_UE] + prb * f->stride[AXIS_PRB] +
                            MIN(slot, f->shape[AXIS_SLOT] - 1) * f->stride[AXIS_SLOT];
    for (size_t r = 0; r < f->shape[AXIS_RX]; r++)
        for (size_t p = 0; p < f->shape[AXIS_PORT]; p++) {
            const uint8_t *at = matrix + r * f->stride[AXIS_RX] + p * f->stride[AXIS_PORT];
            *h++ = (cf)(gain * (number_at(f, at) + I * number_at(f, at + f->width)));
        }
}
