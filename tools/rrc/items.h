/* The lists of CSI-MeasConfig, reduced to what sizes a report. */
#ifndef TOOLS_RRC_ITEMS_H
#define TOOLS_RRC_ITEMS_H

#include "rrc/context.h"

#define QUANTITY(NAME) NRCSI__V1__REPORT_CONFIG__QUANTITY__QUANTITY_##NAME
#define CODEBOOK(NAME) NRCSI__V1__CODEBOOK__TYPE__TYPE_##NAME
typedef Nrcsi__V1__ReportConfig__Quantity Quantity;

/* The cell of items that belong to the SpCell, whatever its index. */
enum { SPCELL = 32 };
/* In a setting. */
enum { MAX_SETS = 16 };

typedef enum item_kind {
    RESOURCE,
    RESOURCE_SET,
    SSB_SET,
    SETTING,
    REPORT,
    LTM_REPORT,
    TRIGGERS,
    BWP,
    PDSCH, /* by the id of its BWP */
    CARRIER
} item_kind;

/* A CSI-ReportConfig, before its references are followed. */
typedef struct rrc_report {
    char unsupported[96];     /* why it cannot be used, or empty */
    int16_t setting, carrier; /* -1 if absent */
    uint8_t codebook;
    bool has_panel, large_subbands, has_cqi_table, has_port_indication, is_sinr;
    bool quantity_lost, settled;
    uint8_t guess;
    size_t size;
    uint8_t *packed; /* behind it: the ReportConfig, as far as the report itself gives it */
} rrc_report;

typedef struct item {
    uint8_t kind, cell, id;
    union {
        struct {
            uint8_t ports, spacing; /* of a resource; of a BWP, as mu */
            uint16_t start, size;
        } prbs;
        struct {
            uint8_t count, members[64];
            bool repetition;
            uint8_t group1, pair_count, pairs[2][2];
        } set;
        struct {
            uint8_t count, sets[MAX_SETS];
            int16_t bwp, ssb_set, ssb_set2;
        } setting;
        /* All those of a report. Each names a set by its place, and for beam groups a second. */
        struct {
            int8_t first[2];    /* of the first trigger, from 0; -1 if it is not known */
            uint16_t places[2]; /* a bit for each that some trigger may name */
        } triggers;
        rrc_report *report;
        report_timing ltm;
        uint8_t mcs_table;
    };
} item;

const item *item_find(const rrc_context *ue, item_kind kind, unsigned cell, long id);
/* The name of an item's ASN.1 type. */
const char *item_name(item_kind kind);
void remark(const remarks *to, bool loses, const char *format, ...) PRINTF(3);

/*
 * report.c. `earlier` is the one that it replaces, or NULL. The result is NULL if memory runs out.
 */
rrc_report *rrc_read_report(const node *n, const rrc_report *earlier);
report_timing rrc_read_ltm_timing(const node *n);
/* several.c */
IntList *new_pair(arena *memory, int32_t first, int32_t second);

#endif
