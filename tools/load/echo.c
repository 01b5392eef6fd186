#include "load/echo.h"

#include "net/address.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A key and a varint. */
enum { MAX_ID = 11 };

/* Of a field that comes twice the last counts, so the request's id goes after the stored answer. */
static bool answer(echo *e, int fd, const uint8_t *request, size_t size)
{
    size_t id = MIN(size, 2);
    while (id < MIN(size, MAX_ID) && request[id - 1] & 0x80)
        id++;
    const size_t total = e->frame.size - MAX_ID + id;
    memcpy(e->frame.data + total - id, request, id);
    set_frame_length(e->frame.data, total - FRAME_HEADER);
    return send(fd, e->frame.data, total, MSG_NOSIGNAL) == (ssize_t)total;
}

static void converse(echo *e, int fd)
{
    buffer in = {0};
    for (bool open = true; open && buffer_reserve(&in, 64 * KIB);) {
        const ssize_t count = recv(fd, in.data + in.size, 64 * KIB, 0);
        open = count > 0;
        in.size += (size_t)MAX(count, 0);
        size_t at = 0;
        for (; open && starts_with_frame(in.data + at, in.size - at);
             at += FRAME_HEADER + frame_length(in.data + at))
            open = answer(e, fd, in.data + at + FRAME_HEADER, frame_length(in.data + at));
        buffer_drop_front(&in, at);
    }
    buffer_free(&in);
}

static void *serve(void *context)
{
    echo *e = context;
    const int fd = accept4(e->listener, NULL, NULL, SOCK_CLOEXEC);
    if (fd < 0)
        return NULL;
    /* As the daemon has them. */
    if (*e->folder)
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){(int)MIB}, sizeof(int));
    else
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    converse(e, fd);
    close(fd);
    return NULL;
}

static bool bind_loopback(echo *e)
{
    const struct sockaddr_in local = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    if (bind(e->listener, (const struct sockaddr *)&local, sizeof local))
        return false;
    snprintf(e->address, sizeof e->address, "tcp:127.0.0.1:%u", address_bound_port(e->listener));
    return true;
}

static bool bind_file(echo *e)
{
    address a;
    snprintf(e->folder, sizeof e->folder, "/tmp/nrcsi-XXXXXX");
    if (!mkdtemp(e->folder))
        return false;
    snprintf(e->address, sizeof e->address, "unix:%s/echo", e->folder);
    address_parse(e->address, &a);
    return bind(e->listener, (const struct sockaddr *)&a.local, sizeof a.local) == 0;
}

bool echo_start(echo *e, const buffer *answer, bool on_tcp, problem *why)
{
    static const uint8_t zeros[MAX_ID];
    *e = (echo){.listener = socket(on_tcp ? AF_INET : AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    if (!buffer_append(&e->frame, zeros, FRAME_HEADER) ||
        !buffer_append(&e->frame, answer->data, answer->size) ||
        !buffer_append(&e->frame, zeros, MAX_ID))
        return NO_MEMORY(why);
    if (e->listener >= 0 && (on_tcp ? bind_loopback(e) : bind_file(e)) && !listen(e->listener, 1))
        e->running = (errno = pthread_create(&e->thread, NULL, serve, e)) == 0;
    return e->running || REFUSE(why, EXHAUSTED, "", "cannot start the echo: %s", strerror(errno));
}

void echo_stop(echo *e)
{
    if (e->running) {
        shutdown(e->listener, SHUT_RDWR); /* in case no client came */
        pthread_join(e->thread, NULL);
    }
    if (e->listener >= 0)
        close(e->listener);
    if (*e->folder) {
        unlink(e->address + strlen("unix:"));
        rmdir(e->folder);
    }
    buffer_free(&e->frame);
}
