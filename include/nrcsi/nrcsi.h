/*
 * libnrcsi: 5G NR CSI reports, from bits to precoding matrices (TS 38.212 6.3, TS 38.214 5.2).
 *
 *   nrcsi_config -> nrcsi_plan            once per configuration     config.h
 *   plans + bits -> nrcsi_report          no allocation or locking   uci.h, report.h
 *   report       -> matrices              no allocation or locking   precoder.h
 *   reports      -> MU-MIMO groups                                   pairing.h
 *
 * Threads: a plan is immutable and may be shared. Any other object serves one thread at a time.
 *
 * Growth: enums gain values at their end. A struct that the caller fills starts with `size`, to be
 * set to its sizeof, and 0 in any other member selects the default; such structs gain members at
 * their end. So do those that the library hands out by pointer. The rest are frozen.
 */
#ifndef NRCSI_NRCSI_H
#define NRCSI_NRCSI_H

#include <nrcsi/base.h>
#include <nrcsi/config.h>
#include <nrcsi/link.h>
#include <nrcsi/pairing.h>
#include <nrcsi/precoder.h>
#include <nrcsi/report.h>
#include <nrcsi/select.h>
#include <nrcsi/sizing.h>
#include <nrcsi/uci.h>

#endif
