/* The bytes of a file, a pipe or some memory. A file can be followed as it grows and rotates. */
#ifndef SERVICE_FILES_INPUT_H
#define SERVICE_FILES_INPUT_H

#include "schema/problem.h"

typedef struct input {
    const char *path, *error;
    int fd; /* or -1 for memory */
    const uint8_t *memory;
    size_t size, consumed;
    bool is_pipe, follows;
    bool was_rotated; /* it ended because another file has its name, or it was emptied */
    void (*on_idle)(void *context);
    void *context;
} input;

/* "-" is standard input. */
bool input_open(input *s, const char *path, problem *why);
void input_close(input *s);
/* Gives what is there, and waits only if that is nothing. 0 at the end. */
size_t input_read(input *s, uint8_t *to, size_t capacity);
/* After a rotation, goes on from the start of the file that has the name now. */
bool input_reopen(input *s);

/* Ends every input of the process. It may be called in a signal handler. */
void inputs_interrupt(void);
bool inputs_interrupted(void);

#endif
