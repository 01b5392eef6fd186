/* The daemon's certificate, and the CA that clients' certificates must come from. */
#include "daemon/server.h"

#include <openssl/err.h>
#include <string.h>

/* Returns the file that could not be used, or NULL. */
static const char *load_files(SSL_CTX *context, const settings *s)
{
    if (!SSL_CTX_use_certificate_chain_file(context, s->tls_cert))
        return s->tls_cert;
    if (!SSL_CTX_use_PrivateKey_file(context, s->tls_key, SSL_FILETYPE_PEM) ||
        !SSL_CTX_check_private_key(context))
        return s->tls_key;
    return SSL_CTX_load_verify_locations(context, s->tls_ca, NULL) ? NULL : s->tls_ca;
}

bool tls_load(server *s)
{
    SSL_CTX *context = SSL_CTX_new(TLS_server_method());
    const char *failed = context ? load_files(context, &s->settings) : "TLS";
    if (failed) {
        const unsigned long code = ERR_get_error();
        const char *reason =
            ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
        log_line(LOG_ERROR, "%s: %s", failed, reason ? reason : "cannot be used");
        ERR_clear_error();
        SSL_CTX_free(context);
        return false;
    }
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    /* No resumption: every connection is checked against the CA then in force. */
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_free(s->tls);
    s->tls = context;
    return true;
}
