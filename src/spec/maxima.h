/* The maxima of Releases 15 to 19, for the library and the programs. None is in the public API. */
#ifndef NRCSI_SPEC_MAXIMA_H
#define NRCSI_SPEC_MAXIMA_H

enum {
    MAX_PORTS = 128,
    MAX_PRBS = 275,
    MAX_RANK = 8,
    MAX_TYPE2_RANK = 4,
    MAX_SUBBANDS = 19,
    MAX_PMI_SUBBANDS = 2 * MAX_SUBBANDS,              /* N3 */
    MAX_INTERVALS = 8,                                /* N4 */
    MAX_PRECODERS = MAX_INTERVALS * MAX_PMI_SUBBANDS, /* of one report */
    MAX_BEAMS = 32,                                   /* L */
    MAX_PANEL_BEAMS = 6,                              /* L, where they are DFT beams */
    MAX_RX = 16,
    MAX_N1 = 16,
    MAX_N2 = 8,
    MAX_TAPS = 10,                  /* M */
    MAX_NONZERO = 256,              /* K_NZ */
    MAX_FIELD_VALUES = MAX_NONZERO, /* in any one raw field of a report */
    MAX_RESOURCES = 4,              /* of one precoder */
    MAX_REPORTED_RS = 4,
    MAX_REPORTED_BEAMS = 8,
    MAX_CSIS = 8,    /* of one report */
    REPORT_IDS = 48, /* on one carrier */
    PART2_GROUPS = 3,
    /* Of pairing. */
    MAX_CANDIDATES = 256,
    MAX_GROUP_LAYERS = 16,
};

#endif
