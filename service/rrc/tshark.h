/* Raw RRC, decoded by tshark if that is installed. */
#ifndef SERVICE_RRC_TSHARK_H
#define SERVICE_RRC_TSHARK_H

#include "common/schema.h"

typedef enum rrc_channel { RRC_ANY, RRC_DL_CCCH, RRC_DL_DCCH, RRC_BCCH } rrc_channel;

/* Replaces `text` with Wireshark's text for the message. */
bool tshark_decode(const uint8_t *bytes, size_t size, rrc_channel channel, buffer *text,
                   problem *why);

#endif
