/* Packed requests from the library's structs, for tests and benchmarks. Each appends a frame. */
#ifndef TESTS_SUPPORT_REQUESTS_H
#define TESTS_SUPPORT_REQUESTS_H

#include "schema/schema.h"
#include "support/generate.h"

/* Covers what type1_config(), type2_config() and etype2_config() set. */
void frame_configure(buffer *out, uint32_t cell, uint32_t rnti, const nrcsi_config *config);
/* For UEs rnti, rnti + 1, ...; one `uci` request if `count` is 1, else a batch. */
void frame_ucis(buffer *out, uint64_t id, uint32_t cell, uint32_t rnti,
                const stored_payload *payloads, size_t count);
/* All the groups of UEs 0 to count - 1. */
void frame_pair(buffer *out, uint64_t id, uint32_t cell, size_t count);
/* Whether a Response, and every answer in it, is `ok`. */
bool all_ok(const uint8_t *response, size_t size);

#endif
