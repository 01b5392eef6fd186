/* Version, errors and the choice of instruction set. */
#ifndef NRCSI_BASE_H
#define NRCSI_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NRCSI_VERSION_MAJOR 1
#define NRCSI_VERSION_MINOR 3
#define NRCSI_VERSION_PATCH 0

#ifdef __cplusplus
#define NRCSI_API extern "C" __attribute__((visibility("default")))
#else
#define NRCSI_API __attribute__((visibility("default")))
#endif

/* The version of the library in use, such as "1.3.0". The string is static. Threads: any. */
NRCSI_API const char *nrcsi_version(void);

typedef enum nrcsi_status {
    NRCSI_OK,
    NRCSI_BAD_CONFIG,
    NRCSI_PART1_LENGTH,
    NRCSI_PART2_LENGTH,
    NRCSI_INVALID_FIELD, /* a value that the codebook does not define */
    NRCSI_BAD_ARGUMENT,
    NRCSI_NO_MEMORY,
    NRCSI_NO_SPACE,    /* a buffer is too small, or a stated limit is passed */
    NRCSI_UNAVAILABLE, /* well formed, but not to be had from this library or processor */
} nrcsi_status;

/* A short description of a status. The string is static. Threads: any. */
NRCSI_API const char *nrcsi_strerror(nrcsi_status status);

/* Why a call failed. Every function that takes one accepts NULL, and writes it only on failure. */
typedef struct nrcsi_error {
    nrcsi_status status;
    char field[60];    /* the key or field at fault, such as "codebook.n1"; may be empty */
    char message[256]; /* names the field, the value found and what was expected */
} nrcsi_error;

/* Laid out as float _Complex and std::complex<float> are. */
typedef struct nrcsi_complex {
    float re, im;
} nrcsi_complex;

typedef enum nrcsi_isa {
    NRCSI_ISA_AUTO, /* the best that the processor has */
    NRCSI_ISA_C,
    NRCSI_ISA_AVX2,
    NRCSI_ISA_AVX512,
    NRCSI_ISA_NEON,
} nrcsi_isa;

/*
 * Forces an instruction set on the whole process. Returns NRCSI_UNAVAILABLE if the processor or
 * this build lacks it. Threads: call it while no other thread uses the library.
 */
NRCSI_API nrcsi_status nrcsi_isa_set(nrcsi_isa isa);

/* The instruction set in use. It is never NRCSI_ISA_AUTO. Threads: any. */
NRCSI_API nrcsi_isa nrcsi_isa_get(void);

/*
 * The name of an instruction set: "auto", "c", "avx2", "avx512" or "neon". The string is static.
 * Returns NULL for any other value. Threads: any.
 */
NRCSI_API const char *nrcsi_isa_name(nrcsi_isa isa);

#endif
