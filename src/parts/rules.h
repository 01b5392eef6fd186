/* What the families' rules for a configuration share. */
#ifndef NRCSI_PARTS_RULES_H
#define NRCSI_PARTS_RULES_H

#include "common.h"

/* A key that a family does not take is a mistake, most likely in codebook.type. */
enum {
    KEY_PANEL = 1 << 0,
    KEY_PANELS = 1 << 1,
    KEY_MODE = 1 << 2,
    KEY_TYPE2 = 1 << 3, /* beams, psk and subband_amplitude */
    KEY_SAMPLING_SIZE = 1 << 4,
    KEY_COMBINATION = 1 << 5, /* and r */
    KEY_N = 1 << 6,
    KEY_RESTRICTION = 1 << 7,
    KEY_BEAM_REPORT = 1 << 8,
    KEY_CJT = 1 << 9,
    KEY_RESTRICTIONS = 1 << 10,
    KEY_DOPPLER = 1 << 11,
    KEY_PORT_MAPPING = 1 << 12,
    KEY_RESTRICTION_GROUPS = 1 << 13,
    KEY_SCALING = 1 << 14,
    KEY_SEVERAL = 1 << 15, /* multi_trp and sub_configs */
};

#define BAD_CONFIG(error, ...) FAIL(error, NRCSI_BAD_CONFIG, __VA_ARGS__)
#define NO_TABLES(error) FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the codebook's tables")

static inline nrcsi_status expect(bool holds, const char *key, unsigned value, const char *expected,
                                  nrcsi_error *error)
{
    return holds ? NRCSI_OK : BAD_CONFIG(error, key, "%s is %u; expected %s", key, value, expected);
}

/* Both use the `c` and `error` in scope. */
#define EXPECT(key, holds, expected) TRY(expect(holds, #key, c->key, expected, error))
#define EXPECT_CODEBOOK(key, holds, expected)                                                      \
    TRY(expect(holds, "codebook." #key, c->key, expected, error))

/* (Ng, N1, N2), in a list that ends with zeros. */
typedef uint8_t panel_shape[3];
/* Table 5.2.2.2.1-2. */
extern const panel_shape nrcsi_single_panels[];

/* The panel must be listed, and agree with the ports. `otherwise` ends the list in a message. */
nrcsi_status nrcsi_check_panel(const nrcsi_config *c, const panel_shape *shapes,
                               const char *otherwise, nrcsi_error *error);
/* Those of one CSI-RS resource that port selection can work on. */
nrcsi_status nrcsi_check_selectable_ports(const nrcsi_config *c, nrcsi_error *error);
/* A whole PMI, and a BWP that has subbands. */
nrcsi_status nrcsi_check_full_pmi(const nrcsi_config *c, nrcsi_error *error);
/* Gives `ranks` its default. */
nrcsi_status nrcsi_settle_ranks(nrcsi_config *c, unsigned highest, nrcsi_error *error);
/* Checks a string of `length` zeros and ones. */
nrcsi_status nrcsi_check_bit_string(const char *key, const char *text, size_t length,
                                    nrcsi_error *error);
/* The same, and gives bits[i] the i-th from the right. */
nrcsi_status nrcsi_read_bit_string(const char *key, const char *text, size_t length, uint8_t *bits,
                                   nrcsi_error *error);

/* Replaces the members that make up a codebook. NULL is none. */
void nrcsi_take_codebook(nrcsi_config *to, const nrcsi_config *from);

static inline unsigned number_in(const char *text, size_t digits)
{
    unsigned value = 0;
    for (size_t i = 0; i < digits; i++)
        value = 2 * value + (text[i] == '1');
    return value;
}

#endif
