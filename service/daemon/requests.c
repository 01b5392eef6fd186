/* From a connection's frames to the engine, a slice at a time. */
#include "daemon/connection.h"

/*
 * protobuf-c needs about one slice for a frame of this size, so larger frames are unpacked on
 * another thread.
 */
#define LARGE_FRAME (8 * KIB)
/* The shortcut for usual requests is faster, and gives up by itself on long batches. */
#define LARGE_USUAL_FRAME (256 * KIB)

static size_t next_size(const connection *c)
{
    return frame_length(c->in.data + c->taken);
}

static const uint8_t *next_request(const connection *c)
{
    return c->in.data + c->taken + FRAME_HEADER;
}

bool has_frame(const connection *c)
{
    const size_t left = c->in.size - c->taken;
    return left >= FRAME_HEADER &&
           (next_size(c) <= left - FRAME_HEADER || next_size(c) > c->server->settings.max_frame);
}

bool can_answer(const connection *c)
{
    return !c->away && (c->answering || (has_frame(c) && !answers_are_full(&c->answers)));
}

static bool refuse_frame(connection *c)
{
    problem why;
    problem_set(&why, STATUS(BAD_REQUEST), "",
                "the frame has %zu bytes; expected at most %zu (--max-frame)", next_size(c),
                (size_t)c->server->settings.max_frame);
    c->server->counters.bad_frames++;
    return c->state != GONE && connection_refuse(c, &why);
}

static void unpack(job *j, size_t worker)
{
    (void)worker;
    connection *c = connection_of(j);
    task_unpack(&c->task, next_request(c), next_size(c));
}

static void begin(connection *c)
{
    const size_t size = next_size(c);
    connection_clear_timer(c);
    c->answering = true;
    c->task.arrival_ns = c->heard_ns;
    if (size <= LARGE_FRAME)
        unpack(&c->job, 0);
    else if (size > LARGE_USUAL_FRAME || !task_unpack_usual(&c->task, next_request(c), size))
        connection_send_away(c, unpack);
}

static bool deliver(connection *c, progress result)
{
    c->answering = false;
    c->taken += FRAME_HEADER + c->task.size;
    if (c->state == GONE) {
        if (result == TASK_NEEDS_WORKER)
            engine_job_free(c->server->engine, c->task.pair);
        c->draft.size = 0;
        return true;
    }
    if (result == TASK_NEEDS_WORKER)
        return answers_add_job(&c->answers, c->task.pair, c->task.arrival_ns);
    return result == TASK_ANSWERED && answers_add(&c->answers, &c->draft, c->task.arrival_ns);
}

bool answer_frames(connection *c, int64_t until_ns)
{
    for (bool first = true; can_answer(c) && (first || !is_past(until_ns)); first = false) {
        if (!c->answering && next_size(c) > c->server->settings.max_frame)
            return refuse_frame(c);
        if (!c->answering)
            begin(c);
        if (c->away)
            break;
        c->task.answer_limit = budget_answer_limit(c->server);
        const progress result = task_run(c->server->engine, &c->task, until_ns, &c->draft);
        if (result != TASK_UNFINISHED && !deliver(c, result)) {
            log_line(LOG_ERROR, "closing a connection: out of memory for its answer");
            return false;
        }
    }
    return true;
}
