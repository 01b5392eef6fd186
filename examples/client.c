/* Asks a daemon what it is. docs/library.md says how to build this. */
#include <nrcsi/messages.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    Nrcsi__V1__InfoRequest info = NRCSI__V1__INFO_REQUEST__INIT;
    Nrcsi__V1__Response *answer;
    nrcsi_client *client = nrcsi_client_new(argc > 1 ? argv[1] : NULL, NULL);
    if (!client)
        return 1;
    if (nrcsi_client_ask(client, NRCSI_REQUEST(INFO, info, &info), &answer) != NRCSI_CLIENT_OK)
        fprintf(stderr, "%s\n", nrcsi_client_error(client));
    const bool ok = answer && answer->body_case == NRCSI__V1__RESPONSE__BODY_INFO;
    if (ok)
        printf("nrcsid %s has %u UEs\n", answer->info->version, answer->info->ues);
    nrcsi_response_free(answer);
    nrcsi_client_free(client);
    return !ok;
}
