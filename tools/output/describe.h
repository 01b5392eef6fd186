/* Describes reports and configurations in a few words. */
#ifndef TOOLS_OUTPUT_DESCRIBE_H
#define TOOLS_OUTPUT_DESCRIBE_H

#include "schema/schema.h"

#include <stdio.h>

/* Such as "aperiodic cri-RI-PMI-CQI, typeII (4,4), 32 ports". */
void describe_plan(const nrcsi_plan *plan, FILE *out);
/* Such as "report 0: rank 2, CQI 12, i11 5, ...". */
void describe_report(const nrcsi_report *report, FILE *out);
/* The names in a set of nrcsi_warning, with a space between. */
void describe_warnings(unsigned warnings, FILE *out);
/* Such as ", sub-configuration 2"; nothing for an ordinary report. */
void describe_role(const nrcsi_plan *csi, FILE *out);
void describe_resources(const nrcsi_report *report, FILE *out);
/* A raw field's values with a space between, and "-" for those omitted. */
void describe_field(const nrcsi_report *report, nrcsi_field field, FILE *out);
void describe_subband_cqi(const nrcsi_report *report, size_t codeword, FILE *out);
void describe_omitted(const nrcsi_report *report, FILE *out);
/* Such as "3:-80.0 0:-84.0". */
void describe_beams(const nrcsi_report *report, FILE *out);
void describe_beam_sets(const nrcsi_report *report, FILE *out);

#endif
