/* A log's first line names only a commit, and builds differ in how they print PUSCH bits. */
#include "ingest/srsran.h"

srsran_order srsran_order_of(const char *hash)
{
    /* Those of main from 2023-12-04 to 2025-03-14, which has releases 24.04 to 24.10.1. */
    static const char reversed[] =
        " 055a643 0b2702c 10081bf 1483bda 2a7dec3 2be82d8 2ceb9b6 2f90c8b 32dae89 342df75 366744f"
        " 374ddb5 3d1caed 40b17b4 45da8c1 4ac5300 4cf7513 4d9f223 50fe962 51e44a6 55c984b 5efdd13"
        " 60811de 61c1065 665f40b 6c99b7d 6f0f948 74be182 78238fd 7e84c0c 8120ffb 8558b2c 8c30b18"
        " 8f2a3ea 91a0b69 9c2976b 9d5dd74 a041e31 a09b000 a159503 a804c5b b136a43 b9ae240 bcf941b"
        " c33cacb c4996c8 c9e26f5 cc2869f cda0033 ced118d d68f5cd dcd905c de4477d e5a3ba2 e5d5b44"
        " e73b461 e74f7f3 ee1d86c ef4b074 f0eb3b9 f3ed07a f4ae700";
    /* The other releases. */
    static const char forward[] = " 050fff3 49a07c7 e38e418 374200d d8bfdc9 d2f4b70";
    char word[9] = " ";
    strncat(word, hash, 7);
    return strlen(word) < 8         ? PUSCH_UNKNOWN
           : strstr(reversed, word) ? PUSCH_REVERSED
           : strstr(forward, word)  ? PUSCH_FORWARD
                                    : PUSCH_UNKNOWN;
}
