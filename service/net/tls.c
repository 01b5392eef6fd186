#include "net/tls.h"

#include <openssl/err.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

tls_text tls_reason(const SSL *ssl)
{
    const unsigned long code = ERR_get_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
    const long verdict = ssl ? SSL_get_verify_result(ssl) : X509_V_OK;
    tls_text out;
    snprintf(out.text, sizeof out.text, "%s%s%s", reason ? reason : "the connection was closed",
             verdict == X509_V_OK ? "" : ": ",
             verdict == X509_V_OK ? "" : X509_verify_cert_error_string(verdict));
    ERR_clear_error();
    return out;
}

static int refuse_passphrase(char *passphrase, int capacity, int writing, void *asked)
{
    (void)passphrase, (void)capacity, (void)writing;
    *(bool *)asked = true;
    return -1;
}

/* Returns the file that could not be used, or NULL. */
static const char *load_files(SSL_CTX *context, const tls_files *files)
{
    if (!SSL_CTX_use_certificate_chain_file(context, files->cert))
        return files->cert;
    if (!SSL_CTX_use_PrivateKey_file(context, files->key, SSL_FILETYPE_PEM) ||
        !SSL_CTX_check_private_key(context))
        return files->key;
    return SSL_CTX_load_verify_locations(context, files->ca, NULL) ? NULL : files->ca;
}

SSL_CTX *tls_context(const SSL_METHOD *method, const tls_files *files, bool may_prompt,
                     tls_text *error)
{
    bool encrypted = false;
    SSL_CTX *context = SSL_CTX_new(method);
    if (context && !(may_prompt && isatty(STDIN_FILENO))) {
        SSL_CTX_set_default_passwd_cb(context, refuse_passphrase);
        SSL_CTX_set_default_passwd_cb_userdata(context, &encrypted);
    }
    const char *failed = context ? load_files(context, files) : "TLS";
    if (failed) {
        const tls_text reason = tls_reason(NULL);
        snprintf(error->text, sizeof error->text, "%.200s: %.110s", failed,
                 encrypted ? "the key is encrypted; expected one without a passphrase"
                           : reason.text);
        SSL_CTX_free(context);
        return NULL;
    }
    SSL_CTX_set_default_passwd_cb_userdata(context, NULL);
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    return context;
}
