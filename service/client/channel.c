#include "client/channel.h"

#include "net/address.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define READ_SIZE (256 * KIB)

static outcome fail(channel *c, outcome result, const char *what, const char *cause)
{
    snprintf(c->error, sizeof c->error, "%s: %s", what, cause);
    return result;
}

static outcome fail_tls(channel *c, outcome result, const char *what)
{
    return fail(c, result, what, tls_reason(c->ssl).text);
}

/* The events that are ready; 0 at the deadline. */
static int await(int fd, short events, int64_t deadline)
{
    struct pollfd watched = {fd, events, 0};
    int ready;
    do {
        const int64_t left = deadline == NEVER ? 0 : deadline - now_ns();
        const struct timespec timeout = {MAX(left, 0) / 1000000000, MAX(left, 0) % 1000000000};
        ready = ppoll(&watched, 1, deadline == NEVER ? NULL : &timeout, NULL);
    } while (ready < 0 && errno == EINTR);
    return ready < 0 ? POLLERR : watched.revents;
}

/* Whether an error is an alert about a certificate (RFC 8446 6.2). */
static bool is_refusal(unsigned long code)
{
    const int alert = ERR_GET_REASON(code) - SSL_AD_REASON_OFFSET;
    return (alert >= SSL_AD_BAD_CERTIFICATE && alert <= SSL_AD_CERTIFICATE_UNKNOWN) ||
           alert == SSL_AD_UNKNOWN_CA || alert == SSL_AD_DECRYPT_ERROR ||
           alert == SSL_AD_CERTIFICATE_REQUIRED;
}

/* SSL_get_error() blames a call for any error in the thread's queue, so that is emptied first. */
static outcome decrypt(channel *c)
{
    for (;;) {
        uint8_t *free_space = buffer_reserve(&c->inbox, 16 * KIB);
        if (!free_space)
            return fail(c, BROKEN, "receiving", strerror(ENOMEM));
        ERR_clear_error();
        const int count = SSL_read(c->ssl, free_space, 16 * KIB);
        if (count <= 0)
            return SSL_get_error(c->ssl, count) == SSL_ERROR_WANT_READ
                       ? DONE
                       : fail_tls(c, BROKEN,
                                  is_refusal(ERR_peek_error())
                                      ? "the daemon refuses this client's certificate"
                                      : "TLS");
        c->inbox.size += (size_t)count;
    }
}

/* OpenSSL works on memory, so that only this file touches the socket, and never raises SIGPIPE. */
static outcome take_input(channel *c)
{
    uint8_t *free_space = c->inbox.size < MAX_INBOX ? buffer_reserve(&c->inbox, READ_SIZE) : NULL;
    if (!free_space)
        return fail(c, BROKEN, "receiving", "too many answers are waiting to be received");
    const ssize_t count = recv(c->fd, free_space, READ_SIZE, 0);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return DONE;
    if (count <= 0)
        return fail(c, BROKEN, "receiving",
                    count ? strerror(errno) : "the daemon closed the connection");
    if (!c->ssl) {
        c->inbox.size += (size_t)count;
        return DONE;
    }
    if (BIO_write(SSL_get_rbio(c->ssl), free_space, (int)count) != count)
        return fail_tls(c, BROKEN, "TLS");
    return SSL_is_init_finished(c->ssl) ? decrypt(c) : DONE;
}

outcome channel_read(channel *c, int64_t deadline)
{
    return await(c->fd, POLLIN, deadline) ? take_input(c)
                                          : fail(c, TIMED_OUT, "receiving", "timed out");
}

void channel_drain(channel *c)
{
    char cause[sizeof c->error];
    memcpy(cause, c->error, sizeof cause);
    while (channel_read(c, 0) == DONE)
        continue;
    memcpy(c->error, cause, sizeof cause);
}

bool channel_has_ended(channel *c)
{
    if (c->fd < 0 || !c->is_tcp || !await(c->fd, POLLRDHUP, 0))
        return false;
    fail(c, BROKEN, "sending", "the daemon closed the connection");
    channel_drain(c);
    return true;
}

static outcome write_raw(channel *c, const uint8_t *bytes, size_t size, int64_t deadline)
{
    while (size) {
        const ssize_t count = send(c->fd, bytes, size, MSG_NOSIGNAL);
        if (count < 0 && errno != EAGAIN && errno != EINTR)
            return fail(c, BROKEN, "sending", strerror(errno));
        bytes += MAX(count, 0);
        size -= (size_t)MAX(count, 0);
        const int ready = size ? await(c->fd, POLLIN | POLLOUT, deadline) : POLLOUT;
        if (!ready)
            return fail(c, TIMED_OUT, "sending", "timed out");
        if (ready & POLLIN && take_input(c) != DONE)
            return BROKEN;
    }
    return DONE;
}

static outcome flush_tls(channel *c, int64_t deadline)
{
    uint8_t chunk[16 * KIB];
    outcome result = DONE;
    for (int count;
         result == DONE && (count = BIO_read(SSL_get_wbio(c->ssl), chunk, sizeof chunk)) > 0;)
        result = write_raw(c, chunk, (size_t)count, deadline);
    return result;
}

outcome channel_write(channel *c, const uint8_t *bytes, size_t size, int64_t deadline)
{
    size_t written;
    if (!c->ssl)
        return write_raw(c, bytes, size, deadline);
    ERR_clear_error();
    return SSL_write_ex(c->ssl, bytes, size, &written) ? flush_tls(c, deadline)
                                                       : fail_tls(c, BROKEN, "TLS");
}

static outcome connect_to(channel *c, const struct sockaddr *peer, socklen_t length,
                          int64_t deadline)
{
    c->fd = socket(peer->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = c->fd < 0 || connect(c->fd, peer, length) ? errno : 0;
    if (error == EINPROGRESS && await(c->fd, POLLOUT, deadline))
        getsockopt(c->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error) {
        channel_close(c);
        return fail(c, BROKEN, "cannot connect",
                    strerror(error == EINPROGRESS ? ETIMEDOUT : error));
    }
    c->is_tcp = peer->sa_family != AF_UNIX;
    if (c->is_tcp)
        address_tune_tcp(c->fd);
    return DONE;
}

static outcome connect_host(channel *c, const address *a, int64_t deadline)
{
    struct addrinfo *list;
    const char *error = address_resolve(a, &list);
    if (error)
        return fail(c, BROKEN, "cannot resolve the host", error);
    outcome result = BROKEN;
    for (const struct addrinfo *peer = list; peer && result != DONE; peer = peer->ai_next)
        result = connect_to(c, peer->ai_addr, peer->ai_addrlen, deadline);
    freeaddrinfo(list);
    return result;
}

static outcome prepare_tls(channel *c, const char *host, const tls_files *files)
{
    if (!files->ca || !files->cert || !files->key)
        return fail(c, INVALID, "TLS", "expected a certificate, a key and a CA");
    tls_text error;
    ERR_clear_error();
    SSL_CTX *context = tls_context(TLS_client_method(), files, true, &error);
    if (!context)
        return fail(c, INVALID, "cannot load the certificate, key or CA", error.text);
    c->ssl = SSL_new(context);
    SSL_CTX_free(context);
    if (!c->ssl)
        return fail_tls(c, INVALID, "TLS");
    SSL_set_bio(c->ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    const bool named =
        X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(c->ssl), host) || SSL_set1_host(c->ssl, host);
    return named && SSL_get_rbio(c->ssl) && SSL_get_wbio(c->ssl) ? DONE
                                                                 : fail_tls(c, INVALID, "TLS");
}

static outcome shake_hands(channel *c, int64_t deadline)
{
    for (;;) {
        ERR_clear_error();
        const int result = SSL_connect(c->ssl);
        if (result != 1 && SSL_get_error(c->ssl, result) != SSL_ERROR_WANT_READ) {
            const bool ours = SSL_get_verify_result(c->ssl) != X509_V_OK;
            const tls_text reason = tls_reason(c->ssl);
            flush_tls(c, deadline); /* the alert, so that the daemon's log has the cause too */
            return fail(c, BROKEN, ours ? "the daemon's certificate is refused" : "TLS handshake",
                        reason.text);
        }
        if (flush_tls(c, deadline) != DONE || (result != 1 && channel_read(c, deadline) != DONE))
            return BROKEN;
        if (result == 1)
            return DONE;
    }
}

/*
 * In TLS 1.3 the daemon judges our certificate after we are done. Only an answer shows its verdict.
 */
static outcome await_verdict(channel *c, int64_t deadline)
{
    static const uint8_t info[] = {0, 0, 0, 2, 12 << 3 | 2, 0}; /* Request.info */
    buffer *inbox = &c->inbox;
    outcome result = channel_write(c, info, sizeof info, deadline);
    while (result == DONE && !starts_with_frame(inbox->data, inbox->size))
        result = channel_read(c, deadline);
    inbox->size = 0;
    return result == DONE ? DONE : BROKEN;
}

outcome channel_open(channel *c, const char *text, const tls_files *files, int64_t deadline)
{
    address a;
    const char *error = address_parse(text, &a);
    if (error)
        return fail(c, INVALID, "bad address", error);
    if (a.kind != ADDRESS_TLS && (files->cert || files->key || files->ca))
        return fail(c, INVALID, "bad address",
                    "expected tls:HOST:PORT, since certificates are given");
    outcome result = a.kind == ADDRESS_UNIX
                         ? connect_to(c, (struct sockaddr *)&a.local, sizeof a.local, deadline)
                         : connect_host(c, &a, deadline);
    if (result == DONE && a.kind == ADDRESS_TLS)
        result = prepare_tls(c, a.host, files);
    if (result == DONE && c->ssl)
        result = shake_hands(c, deadline);
    if (result == DONE && c->ssl)
        result = await_verdict(c, deadline);
    if (result != DONE)
        channel_close(c);
    return result;
}

void channel_close(channel *c)
{
    SSL_free(c->ssl);
    if (c->fd >= 0)
        close(c->fd);
    c->ssl = NULL;
    c->fd = -1;
}
