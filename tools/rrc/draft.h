/* A CSI-ReportConfig while it is being read. */
#ifndef TOOLS_RRC_DRAFT_H
#define TOOLS_RRC_DRAFT_H

#include "rrc/items.h"

typedef struct draft {
    ReportConfig config;
    arena memory; /* of what `config` points to */
    rrc_report head;
} draft;

/* draft.c */
void give_up(draft *d, const char *format, ...) PRINTF(2);
/* As enum_of(), but an unknown value makes the report be left out. */
long known_enum(draft *d, const node *n, const char *const *names);
/* The number after a prefix in an alternative's name, as in "slots40"; 0 if there is none. */
uint32_t number_in_name(const node *n, const char *prefix);
/* A BIT STRING as digits; NULL, and the report is lost, if it has not that length. */
char *read_digits(draft *d, const node *n, size_t length, const char *what);
/* Lists the ranks of a mask. */
void list_ranks(draft *d, unsigned mask, uint32_t **ranks, size_t *count);
/* A list of up to 8 INTEGERs. */
void list_numbers(draft *d, const node *list, uint32_t **numbers, size_t *count);

/* codebook.c. Each sets the ranks allowed, as a mask; a NULL node makes the report be left out. */
Codebook *read_codebook(draft *d, const node *config, unsigned *ranks);
Codebook *read_trp_codebook(draft *d, const node *group, const node *mode);
unsigned read_rank_mask(draft *d, const node *bits, size_t length);
/* The ranks that non-PMI-PortIndication lists, such as "rank2-4". One port lists none. */
unsigned indicated_ranks(const node *n);

/* several.c */
void read_multi_trp(draft *d, const node *report, unsigned *ranks);
void read_sub_configs(draft *d, const node *report, const ReportConfig *earlier);

#endif
