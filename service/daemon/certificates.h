/* The daemon's certificate, and the CA that clients' certificates must come from. */
#ifndef SERVICE_DAEMON_CERTIFICATES_H
#define SERVICE_DAEMON_CERTIFICATES_H

#include "net/tls.h"

/* On any thread. NULL, with the file and the cause, if they cannot be used. */
SSL_CTX *certificates_load(const tls_files *files, bool may_prompt, tls_text *error);
/* False, with the file and the cause, if every client would be turned away for a date. */
bool certificates_are_current(SSL_CTX *context, const tls_files *files, tls_text *error);

#endif
