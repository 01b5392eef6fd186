/* A client's stream of bytes: a socket, with or without TLS. */
#ifndef SERVICE_CLIENT_CHANNEL_H
#define SERVICE_CLIENT_CHANNEL_H

#include "common/buffer.h"
#include "net/tls.h"

#define MAX_INBOX (1024 * MIB)

typedef struct channel {
    int fd; /* -1 when closed */
    bool is_tcp;
    SSL *ssl;
    buffer inbox; /* what has arrived, decrypted */
    char error[400];
} channel;

typedef enum outcome { DONE, TIMED_OUT, BROKEN, INVALID } outcome;

/* Deadlines are in now_ns()'s terms. Each describes a failure in `error`. */
outcome channel_open(channel *c, const char *text, const tls_files *files, int64_t deadline);
outcome channel_write(channel *c, const uint8_t *bytes, size_t size, int64_t deadline);
/* Waits for more bytes. */
outcome channel_read(channel *c, int64_t deadline);
/* After a failure, takes what has already arrived. It leaves `error` as it is. */
void channel_drain(channel *c);
/* Whether the daemon has closed a TCP connection, which a write would not tell. */
bool channel_has_ended(channel *c);
/* Keeps the inbox. */
void channel_close(channel *c);

#endif
