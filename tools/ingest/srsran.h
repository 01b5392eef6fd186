/* What the parts of srsRAN's dialect share. */
#ifndef TOOLS_INGEST_SRSRAN_H
#define TOOLS_INGEST_SRSRAN_H

#include "ingest/deliver.h"

/* srsran_commits.c */
typedef enum srsran_order { PUSCH_UNKNOWN, PUSCH_FORWARD, PUSCH_REVERSED } srsran_order;
srsran_order srsran_order_of(const char *hash);

/* srsran_rrc.c */
typedef struct srsran_rrc {
    enum { NO_DUMP, JSON_DUMP, HEX_DUMP } dump;
    rrc_message message;
    uint32_t announced; /* the size that the line gives for its hex dump, or 0 */
    bool has_owner, has_delivered;
    bool is_covered; /* the message's cell group has come already, and is not to be undone */
    uint64_t covered_owner, unowned_line;
} srsran_rrc;

/* Takes the line that begins an entry, and then those under it while `dump` is set. */
void srsran_rrc_begin(reader *r, srsran_rrc *s, line *l);
void srsran_rrc_add(reader *r, srsran_rrc *s, line *l);
void srsran_rrc_end(reader *r, srsran_rrc *s);
/* A cell group that no RRC line claims still serves, if it is all that there is. */
void srsran_rrc_offer(reader *r, srsran_rrc *s);
void srsran_rrc_finish(reader *r, srsran_rrc *s);

#endif
