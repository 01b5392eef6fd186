/* The files of a replay or an import, in the order in which to read them. */
#ifndef TOOLS_REPLAY_INPUTS_H
#define TOOLS_REPLAY_INPUTS_H

#include "ingest/ingest.h"

typedef struct input_file {
    const char *path;
    size_t place; /* among those given */
    enum {
        RRC_LOG,     /* a log or capture with no payloads, whose RRC applies by its time */
        RRC_DUMP,    /* with no clock either, so that it applies to the files after it */
        PAYLOAD_LOG, /* or anything that can be read only once */
    } role;
    bool is_regular, is_capture;
    log_time start;
    double order;
} input_file;

typedef struct input_list {
    input_file *files; /* the caller's to free; NULL if memory runs out */
    size_t count;
} input_list;

/* RRC logs come first. Logs go by their first times, where those can be compared. */
input_list inputs_for_replay(char *const *paths, const ingest_options *options, bool follows);
/* By their first times, if all have one that can be compared. */
input_list inputs_for_import(char *const *paths, const ingest_options *options);

#endif
