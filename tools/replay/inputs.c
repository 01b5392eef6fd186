#include "replay/inputs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static void look_at(input_file *f, const ingest_options *options, bool time_only)
{
    struct stat info;
    problem unused; /* it comes again when the file is read */
    f->is_regular = strcmp(f->path, "-") != 0 && stat(f->path, &info) == 0 && S_ISREG(info.st_mode);
    source *from = f->is_regular ? source_open(f->path, &unused) : NULL;
    if (!from)
        return;
    const survey found = ingest_survey(from, options, time_only);
    source_close(from);
    f->start = found.start;
    f->is_capture = found.is_capture;
    f->role = found.has_payloads ? PAYLOAD_LOG : found.start.kind ? RRC_LOG : RRC_DUMP;
}

static input_list list_files(char *const *paths, const ingest_options *options, bool time_only)
{
    input_list list = {0};
    while (paths[list.count])
        list.count++;
    list.files = calloc(list.count + 1, sizeof *list.files);
    for (size_t i = 0; list.files && i < list.count; i++) {
        list.files[i] = (input_file){paths[i], i, .role = PAYLOAD_LOG};
        if (list.count > 1)
            look_at(&list.files[i], options, time_only);
    }
    return list;
}

static int by_order(const void *a, const void *b)
{
    const input_file *x = a, *y = b;
    return x->order != y->order ? (x->order > y->order ? 1 : -1) : x->place > y->place ? 1 : -1;
}

static void sort_by_time(input_file *files, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (files[i].start.kind < TIME_OF_DAY || files[i].start.kind != files->start.kind)
            return;
        const double after = log_time_after(files[i].start, files->start);
        files[i].order =
            files->start.kind == TIME_OF_DAY ? remainder(after, SECONDS_PER_DAY) : after;
    }
    qsort(files, count, sizeof *files, by_order);
}

/* A log that is still empty, or has only RRC so far, may yet get payloads. */
static input_file *file_to_follow(input_list list)
{
    input_file *followed = NULL, *last_text = NULL;
    for (input_file *f = list.files; f < list.files + list.count; f++) {
        followed = f->role == PAYLOAD_LOG ? f : followed;
        last_text = f->is_capture ? last_text : f;
    }
    return followed ? followed : last_text ? last_text : &list.files[list.count - 1];
}

input_list inputs_for_replay(char *const *paths, const ingest_options *options, bool follows)
{
    input_list list = list_files(paths, options, false);
    if (!list.files || !list.count)
        return list;
    input_file *followed = follows ? file_to_follow(list) : NULL;
    size_t last_log = 0, logs_from = list.count, rrc_logs = 0;
    if (followed)
        followed->role = PAYLOAD_LOG;
    for (size_t i = 0; i < list.count; i++)
        last_log = list.files[i].role == PAYLOAD_LOG ? i : last_log;
    /* A dump behind the last log would apply to nothing, so it goes before them all. */
    for (input_file *f = list.files; f < list.files + list.count; f++) {
        f->order = f->role == RRC_LOG                           ? 0
                   : f->role == RRC_DUMP && f->place > last_log ? 1
                   : f == followed                              ? 3
                                                                : 2;
        rrc_logs += f->role == RRC_LOG;
    }
    qsort(list.files, list.count, sizeof *list.files, by_order);
    while (logs_from && list.files[logs_from - 1].role == PAYLOAD_LOG)
        logs_from--;
    sort_by_time(list.files, rrc_logs);
    sort_by_time(list.files + logs_from, list.count - logs_from - (followed != NULL));
    return list;
}

input_list inputs_for_import(char *const *paths, const ingest_options *options)
{
    const input_list list = list_files(paths, options, true);
    if (list.files)
        sort_by_time(list.files, list.count);
    return list;
}
