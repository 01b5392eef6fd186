/*
 * libnrcsi: 5G NR CSI reports, from bits to precoding matrices (TS 38.212 6.3, TS 38.214 5.2).
 *
 *   nrcsi_config -> nrcsi_plan            once per configuration     config.h
 *   plans + bits -> nrcsi_report          no allocation or locking   uci.h, report.h
 *   report       -> matrices              no allocation or locking   precoder.h
 *   reports      -> MU-MIMO groups                                   pairing.h
 *
 * Statuses: a function that returns an nrcsi_status gives NRCSI_OK on success. Its comment lists
 * the others. One that takes a struct with a `size` may also return NRCSI_BAD_ARGUMENT if that is
 * too small, and NRCSI_UNAVAILABLE if the struct uses members from a later release.
 *
 * Threads: a plan never changes, and may be shared. Each function says which threads may call it.
 *
 * Compatibility: enums gain values only at their end. A struct that the caller fills starts with
 * `size`, which must be set to its sizeof, and 0 in any other member selects the default. Such
 * structs gain members at their end, as do those that the library hands out by pointer. All other
 * structs never change.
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
