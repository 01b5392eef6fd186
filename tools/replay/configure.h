/* Gives each UE its configuration: from the log's RRC, another input's, the daemon, or a guess. */
#ifndef TOOLS_REPLAY_CONFIGURE_H
#define TOOLS_REPLAY_CONFIGURE_H

#include "guess/guess.h"
#include "replay/choose.h"
#include "replay/remote.h"
#include "replay/timeline.h"

typedef struct configurer {
    const chooser *chooser;
    remote *remote;
    owners owners;
    timeline timeline;
    arena memory;
} configurer;

typedef struct ue_setup {
    ue_timing timing;
    uint64_t rrc_version;  /* of the RRC context that its configuration came from; 0 for none */
    uint64_t told;         /* the connection to the daemon that has its configuration; 0 for none */
    unsigned guesses_left; /* payloads that may yet try other quantities */
    guessed_ue *guessed;   /* while its configuration is --guess's */
    /* Where DUs share its RNTI: the one that it was found to be on in this file, or NULL. */
    const owner *on_du;
    const char *on_du_in;
    bool is_on_several;
    uint32_t checksum;    /* of its reports' configuration; 0 for none */
    bool is_reconfigured; /* since its last payload */
} ue_setup;

/*
 * The first takes RRC of the current file, which applies at once. The second takes RRC that applies
 * by its time.
 */
void configure_take_rrc(configurer *c, const rrc_message *m);
void configure_take_timed_rrc(configurer *c, const rrc_message *m, bool prevails);

/* Puts in force what is known for a payload's UE. Returns whether that is anything but a guess. */
bool configure_for(configurer *c, ue_setup *ue, const record *found);
void configure_by_guess(configurer *c, ue_setup *ue, identity who);
void configure_and_decode(configurer *c, ue_setup *ue, outcome *o);
/* Sets `is_reconfigured` if the reports differ from those that the UE had. */
void ue_setup_compare(ue_setup *ue, const ConfigureRequest *request);
void ue_setup_free(ue_setup *ue);
void configure_close(configurer *c);

#endif
