/* A user's channels: a .npy array [UE, PRB, rx, port], or [UE, slot, PRB, rx, port]. */
#ifndef TOOLS_LOAD_CHANNEL_FILE_H
#define TOOLS_LOAD_CHANNEL_FILE_H

#include "schema/problem.h"

#include <complex.h>

typedef float complex cf;

enum { AXIS_UE, AXIS_SLOT, AXIS_PRB, AXIS_RX, AXIS_PORT, AXES };

typedef struct channel_file {
    const char *path;
    const uint8_t *map, *values;
    size_t map_size;
    size_t shape[AXES], stride[AXES]; /* the strides in bytes */
    size_t width;                     /* of a real number */
    bool big_endian;
} channel_file;

/* Close it even if it fails. */
bool channel_file_open(channel_file *f, const char *path, problem *why);
void channel_file_close(channel_file *f);
/* Writes h[rx][port]. A file with one slot has it in every slot. */
void channel_file_read(const channel_file *f, size_t ue, size_t slot, size_t prb, double gain,
                       cf *h);

#endif
