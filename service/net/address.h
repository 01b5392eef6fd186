/* Socket addresses as users write them: unix:PATH, tcp:HOST:PORT and tls:HOST:PORT. */
#ifndef SERVICE_NET_ADDRESS_H
#define SERVICE_NET_ADDRESS_H

#include "common/util.h"

#include <netdb.h>
#include <sys/un.h>

typedef struct address {
    enum { ADDRESS_UNIX, ADDRESS_TCP, ADDRESS_TLS } kind;
    struct sockaddr_un local;
    char host[256], port[8];
} address;

/* Returns what is wrong with the text, or NULL. */
const char *address_parse(const char *text, address *out);
/* For TCP and TLS. The caller frees the list. Returns what went wrong, or NULL. */
const char *address_resolve(const address *a, struct addrinfo **list);
bool address_is_loopback(const struct sockaddr *socket_address);
/* The port that a TCP socket got, which matters when 0 was asked for. */
unsigned address_bound_port(int fd);
/* Sends without delay, and notices within half a minute that the peer's host has gone. */
void address_tune_tcp(int fd);

/* Where nrcsid listens by default: in a directory that only this user can enter. */
typedef struct default_address {
    char directory[96], text[128];
} default_address;

default_address address_default(void);
/* Whether that directory is this user's alone. Another user could have made it first. */
bool address_default_is_private(const default_address *a);

#endif
