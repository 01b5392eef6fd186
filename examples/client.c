/* Asks a daemon what it is. docs/library.md says how to build this. */
#include <nrcsi/client.h>
#include <nrcsi/v1/nrcsi.pb-c.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    Nrcsi__V1__InfoRequest info = NRCSI__V1__INFO_REQUEST__INIT;
    Nrcsi__V1__Request request = NRCSI__V1__REQUEST__INIT;
    request.body_case = NRCSI__V1__REQUEST__BODY_INFO;
    request.info = &info;
    uint8_t bytes[16];
    const uint8_t *reply;
    size_t size = nrcsi__v1__request__pack(&request, bytes);

    nrcsi_client *client = nrcsi_client_new(argc > 1 ? argv[1] : NULL, NULL);
    if (!client)
        return 1;
    Nrcsi__V1__Response *answer = NULL;
    if (nrcsi_client_call(client, bytes, size, &reply, &size) == NRCSI_CLIENT_OK)
        answer = nrcsi__v1__response__unpack(NULL, size, reply);
    else
        fprintf(stderr, "%s\n", nrcsi_client_error(client));
    const bool ok = answer && answer->body_case == NRCSI__V1__RESPONSE__BODY_INFO;
    if (ok)
        printf("nrcsid %s has %u UEs\n", answer->info->version, answer->info->ues);
    nrcsi__v1__response__free_unpacked(answer, NULL);
    nrcsi_client_free(client);
    return !ok;
}
