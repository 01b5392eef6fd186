#include "daemon/certificates.h"

#include <stdio.h>

SSL_CTX *certificates_load(const tls_files *files, bool may_prompt, tls_text *error)
{
    SSL_CTX *context = tls_context(TLS_server_method(), files, may_prompt, error);
    if (!context)
        return NULL;
    /* No resumption: every connection is checked against the CA then in force. */
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context, 0);
    /* A frame has its length, so an end without close_notify can hide nothing. */
    SSL_CTX_set_options(context,
                        SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    return context;
}

/* What is wrong with its dates, or NULL. */
static const char *lapse_of(const X509 *certificate)
{
    if (X509_cmp_current_time(X509_get0_notAfter(certificate)) <= 0)
        return "has expired";
    return X509_cmp_current_time(X509_get0_notBefore(certificate)) >= 0 ? "is not yet valid" : NULL;
}

static const char *chain_lapse(SSL_CTX *context)
{
    STACK_OF(X509) *chain = NULL;
    SSL_CTX_get0_chain_certs(context, &chain);
    const char *lapse = lapse_of(SSL_CTX_get0_certificate(context));
    for (int i = 0; !lapse && i < sk_X509_num(chain); i++)
        lapse = lapse_of(sk_X509_value(chain, i));
    return lapse;
}

/* A file of CAs may hold old ones, so long as one is current. */
static const char *authority_lapse(SSL_CTX *context)
{
    STACK_OF(X509) *all = X509_STORE_get1_all_certs(SSL_CTX_get_cert_store(context));
    const char *lapse = NULL;
    for (int i = 0; i < sk_X509_num(all) && (!i || lapse); i++)
        lapse = lapse_of(sk_X509_value(all, i));
    sk_X509_pop_free(all, X509_free);
    return lapse;
}

bool certificates_are_current(SSL_CTX *context, const tls_files *files, tls_text *error)
{
    const char *own = chain_lapse(context), *lapse = own ? own : authority_lapse(context);
    if (lapse)
        snprintf(error->text, sizeof error->text, "%.200s: the certificate %s",
                 own ? files->cert : files->ca, lapse);
    return !lapse;
}
