#ifndef SERVICE_ENGINE_REQUEST_H
#define SERVICE_ENGINE_REQUEST_H

#include "schema/schema.h"

/*
 * Unpacks a `uci` or `batch` request of the usual shape, several times faster than protobuf-c and
 * to the same message, except that its bits stay in `bytes`. NULL for anything else, malformed or
 * not: that is for protobuf-c to judge.
 */
const Request *unpack_usual_request(const uint8_t *bytes, size_t size, arena *memory);

#endif
