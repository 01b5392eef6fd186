/* Listening sockets, and turning clients away. */
#include "daemon/server.h"
#include "net/address.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct listener {
    LIST_ENTRY(listener) link;
    server *server;
    struct evconnlistener *socket;
    address address;
    ino_t inode; /* of a Unix socket's file */
} listener;

static void turn_away(listener *l, int fd, const char *reason)
{
    problem why;
    buffer frame = {0};
    problem_set(&why, STATUS(EXHAUSTED), "", "no connection can be taken: %s", reason);
    log_line(LOG_WARNING, "%s", why.message);
    if (l->address.kind != ADDRESS_TLS && engine_write_refusal(&why, &frame))
        send(fd, frame.data, frame.size, MSG_NOSIGNAL | MSG_DONTWAIT);
    buffer_free(&frame);
    close(fd);
    l->server->counters.refused++;
}

static void on_accept(struct evconnlistener *socket, int fd, struct sockaddr *peer, int length,
                      void *context)
{
    (void)socket, (void)peer, (void)length;
    listener *l = context;
    if (l->server->counters.open >= l->server->settings.max_connections) {
        char reason[80];
        snprintf(reason, sizeof reason, "%zu are open, which is the limit (--max-connections)",
                 (size_t)l->server->counters.open);
        turn_away(l, fd, reason);
        return;
    }
    if (l->address.kind != ADDRESS_UNIX)
        address_tune_tcp(fd);
    else /* large enough for a slot's answers to go in one write */
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){(int)MIB}, sizeof(int));
    connection_open(l->server, fd, l->address.kind == ADDRESS_TLS);
}

static void resume(int fd, short events, void *socket)
{
    (void)fd, (void)events;
    evconnlistener_enable(socket);
}

void listener_pause(struct evconnlistener *socket, void *unused)
{
    (void)unused;
    log_line(LOG_WARNING, "cannot accept a connection: %s", strerror(errno));
    if (event_base_once(evconnlistener_get_base(socket), -1, EV_TIMEOUT, resume, socket,
                        &(struct timeval){0, 100000}) == 0)
        evconnlistener_disable(socket);
}

static void on_accept_error(struct evconnlistener *socket, void *context)
{
    listener *l = context;
    server *s = l->server;
    if ((errno != EMFILE && errno != ENFILE) || s->spare_fd < 0) {
        listener_pause(socket, NULL);
    } else {
        close(s->spare_fd);
        s->spare_fd = -1;
        const int fd = accept4(evconnlistener_get_fd(socket), NULL, NULL, SOCK_CLOEXEC);
        if (fd >= 0)
            turn_away(l, fd, "the daemon is out of file descriptors");
        else if (errno != EAGAIN)
            listener_pause(socket, NULL);
    }
    if (s->spare_fd < 0)
        s->spare_fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
}

static const char *bind_to(listener *l, const struct sockaddr *where, socklen_t length)
{
    const unsigned flags = LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE;
    l->socket = evconnlistener_new_bind(l->server->base, on_accept, l, flags, SOMAXCONN, where,
                                        (int)length);
    return l->socket ? NULL : strerror(errno);
}

/* A socket that nobody listens on is left from a crash. Anything else is not ours to remove. */
static const char *clear_stale(const struct sockaddr_un *local)
{
    struct stat info;
    if (lstat(local->sun_path, &info))
        return NULL;
    if (!S_ISSOCK(info.st_mode))
        return "the path exists, and is not a socket";
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return strerror(errno);
    const int error = connect(fd, (const struct sockaddr *)local, sizeof *local) ? errno : 0;
    close(fd);
    if (error != ECONNREFUSED)
        return error && error != EAGAIN ? strerror(error) : "another process is listening there";
    return unlink(local->sun_path) ? strerror(errno) : NULL;
}

static const char *open_unix(listener *l)
{
    const struct sockaddr_un *local = &l->address.local;
    const char *error = clear_stale(local);
    if (error)
        return error;
    const mode_t mask = umask(~l->server->settings.socket_mode & 0777);
    error = bind_to(l, (const struct sockaddr *)local, sizeof *local);
    umask(mask);
    struct stat info;
    if (!error && lstat(local->sun_path, &info) == 0)
        l->inode = info.st_ino;
    if (!error)
        log_line(LOG_INFO, "listening on unix:%s", local->sun_path);
    return error;
}

static const char *open_host(listener *l)
{
    address *a = &l->address;
    struct addrinfo *list;
    const char *error = address_resolve(a, &list);
    if (error)
        return error;
    if (a->kind == ADDRESS_TCP && !address_is_loopback(list->ai_addr))
        error = "it is not a loopback address; beyond loopback use tls:HOST:PORT with --tls-cert, "
                "--tls-key and --tls-ca";
    else if (a->kind == ADDRESS_TLS && !l->server->tls)
        error = "it needs --tls-cert, --tls-key and --tls-ca";
    else
        error = bind_to(l, list->ai_addr, list->ai_addrlen);
    freeaddrinfo(list);
    if (!error)
        log_line(LOG_INFO, "listening on %s:%s:%u", a->kind == ADDRESS_TLS ? "tls" : "tcp", a->host,
                 address_bound_port(evconnlistener_get_fd(l->socket)));
    return error;
}

bool listener_open(server *s, const char *text)
{
    listener *l = calloc(1, sizeof *l);
    const char *error = l ? address_parse(text, &l->address) : "out of memory";
    if (l && !error) {
        l->server = s;
        error = l->address.kind == ADDRESS_UNIX ? open_unix(l) : open_host(l);
    }
    if (!l || error) {
        log_line(LOG_ERROR, "cannot listen on %s: %s", text, error);
        free(l);
        return false;
    }
    evconnlistener_set_error_cb(l->socket, on_accept_error);
    LIST_INSERT_HEAD(&s->listeners, l, link);
    return true;
}

void listeners_stop(server *s)
{
    listener *l;
    LIST_FOREACH (l, &s->listeners, link) {
        /* Clients that have connected, and may have sent, are still served. */
        for (int fd, left = SOMAXCONN;
             left-- && (fd = accept4(evconnlistener_get_fd(l->socket), NULL, NULL,
                                     SOCK_NONBLOCK | SOCK_CLOEXEC)) >= 0;)
            on_accept(l->socket, fd, NULL, 0, l);
        evconnlistener_set_cb(l->socket, NULL, NULL);
        evconnlistener_disable(l->socket);
        /* This frees a TCP port. Closing must wait, since a paused listener has a timer. */
        shutdown(evconnlistener_get_fd(l->socket), SHUT_RDWR);
        /* Another daemon may have taken the path since. */
        struct stat info;
        if (l->inode && lstat(l->address.local.sun_path, &info) == 0 && info.st_ino == l->inode)
            unlink(l->address.local.sun_path);
        l->inode = 0;
    }
}

void listeners_close(server *s)
{
    for (listener *l = LIST_FIRST(&s->listeners), *next; l; l = next) {
        next = LIST_NEXT(l, link);
        evconnlistener_free(l->socket);
        free(l);
    }
    LIST_INIT(&s->listeners);
}
