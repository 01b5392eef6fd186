/* What the daemon and the client both need of OpenSSL. */
#ifndef SERVICE_NET_TLS_H
#define SERVICE_NET_TLS_H

#include "common/util.h"

#include <openssl/ssl.h>

typedef struct tls_files {
    const char *cert, *key, *ca;
} tls_files;

typedef struct tls_text {
    char text[320];
} tls_text;

/* Describes this thread's last error, and clears it. `ssl` may be NULL. */
tls_text tls_reason(const SSL *ssl);

/*
 * A context that checks its peer against the CA; or NULL, with the file and the cause. An encrypted
 * key's passphrase is asked for only if `may_prompt` is set and there is a terminal.
 */
SSL_CTX *tls_context(const SSL_METHOD *method, const tls_files *files, bool may_prompt,
                     tls_text *error);

#endif
