#include "net/address.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *parse_host_and_port(const char *text, address *out)
{
    const char *colon = strrchr(text, ':');
    if (!colon || colon == text)
        return "expected HOST:PORT";
    const char *port = colon + 1;
    const size_t digits = strspn(port, "0123456789");
    if (!digits || digits > 5 || port[digits] || strtol(port, NULL, 10) > 65535)
        return "expected a port from 0 to 65535";
    const bool bracketed = text[0] == '[' && colon[-1] == ']';
    const size_t length = (size_t)(colon - text) - (bracketed ? 2 : 0);
    if (length >= sizeof out->host)
        return "the host name is too long";
    memcpy(out->host, text + bracketed, length);
    memcpy(out->port, port, digits);
    return NULL;
}

const char *address_parse(const char *text, address *out)
{
    *out = (address){.local.sun_family = AF_UNIX};
    if (strncmp(text, "tcp:", 4) == 0 || strncmp(text, "tls:", 4) == 0) {
        out->kind = text[1] == 'c' ? ADDRESS_TCP : ADDRESS_TLS;
        return parse_host_and_port(text + 4, out);
    }
    if (strncmp(text, "unix:", 5) != 0 || !text[5])
        return "expected unix:PATH, tcp:HOST:PORT or tls:HOST:PORT";
    if (strlen(text + 5) >= sizeof out->local.sun_path)
        return "the path is too long; expected at most 107 bytes";
    memcpy(out->local.sun_path, text + 5, strlen(text + 5));
    return NULL;
}

const char *address_resolve(const address *a, struct addrinfo **list)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    const int error = getaddrinfo(a->host, a->port, &hints, list);
    return error ? gai_strerror(error) : NULL;
}

bool address_is_loopback(const struct sockaddr *socket_address)
{
    if (socket_address->sa_family == AF_INET)
        return ntohl(((const struct sockaddr_in *)socket_address)->sin_addr.s_addr) >> 24 == 127;
    return socket_address->sa_family == AF_INET6 &&
           IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)socket_address)->sin6_addr);
}

void address_tune_tcp(int fd)
{
    enum { IDLE_SECONDS = 10, PROBE_SECONDS = 5, PROBES = 3 };
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &(int){IDLE_SECONDS}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &(int){PROBE_SECONDS}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPCNT, &(int){PROBES}, sizeof(int));
}

default_address address_default(void)
{
    default_address a;
    const char *runtime = getenv("XDG_RUNTIME_DIR");
    if (runtime && *runtime == '/' && strlen(runtime) < 80)
        snprintf(a.directory, sizeof a.directory, "%s/nrcsi", runtime);
    else
        snprintf(a.directory, sizeof a.directory, "/tmp/nrcsi-%u", (unsigned)geteuid());
    snprintf(a.text, sizeof a.text, "unix:%s/nrcsi.sock", a.directory);
    return a;
}

bool address_default_is_private(const default_address *a)
{
    struct stat info;
    return lstat(a->directory, &info) == 0 && S_ISDIR(info.st_mode) && info.st_uid == geteuid() &&
           !(info.st_mode & 077);
}

unsigned address_bound_port(int fd)
{
    /* The port is at the same place in both families. */
    struct sockaddr_in6 bound = {0};
    getsockname(fd, (struct sockaddr *)&bound, &(socklen_t){sizeof bound});
    return ntohs(bound.sin6_port);
}
