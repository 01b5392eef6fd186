/* A report's CQI codes as absolute CQIs. */
#include "parts/report.h"

int nrcsi_report_cqi(const nrcsi_report *report, size_t codeword)
{
    return (int)nrcsi_report_value(report, NRCSI_FIELD_CQI, codeword);
}

static nrcsi_field subband_field(size_t codeword)
{
    return codeword ? NRCSI_FIELD_SUBBAND_CQI2 : NRCSI_FIELD_SUBBAND_CQI1;
}

/* Table 5.2.2.1-1. Its open ends, "+2 or more" and "-1 or less", are taken as +2 and -1. */
static int absolute_cqi(const nrcsi_report *report, int wideband, int code)
{
    const int cqi = wideband + ((code + 1) & 3) - 1, limited = MIN(MAX(cqi, 0), 15);
    return report->plan->config.subband_cqi_bits == 4 ? code : limited;
}

int nrcsi_report_subband_cqi(const nrcsi_report *report, size_t codeword, size_t subband)
{
    if (codeword >= report->count[NRCSI_FIELD_CQI] ||
        subband >= report->count[subband_field(codeword)])
        return NRCSI_ABSENT;
    const int8_t *codes = codeword ? report->subband_cqi2 : report->subband_cqi1;
    return report->cqi[codeword] < 0 || codes[subband] < 0
               ? NRCSI_ABSENT
               : absolute_cqi(report, report->cqi[codeword], codes[subband]);
}

static int64_t subband_code(const nrcsi_report *report, int wideband, int cqi)
{
    for (int code = 0; code < 1 << report->plan->config.subband_cqi_bits; code++)
        if (absolute_cqi(report, wideband, code) == cqi)
            return code;
    return NRCSI_ABSENT;
}

nrcsi_status nrcsi_report_set_subband_cqi(nrcsi_report *report, size_t codeword, const int32_t *cqi,
                                          size_t count, nrcsi_error *error)
{
    const nrcsi_field field = subband_field(codeword);
    const int wideband = nrcsi_report_cqi(report, codeword);
    const size_t subbands = report->plan->subband_cqi ? report->plan->subbands : 0;
    if (wideband < 0)
        return INVALID(report, field, error,
                       "subband_cqi[%zu] is set; expected a cqi for that codeword", codeword);
    if (wideband > 15)
        return INVALID(report, NRCSI_FIELD_CQI, error, "cqi[%zu] is %d; expected 0-15", codeword,
                       wideband);
    if (count != subbands)
        return INVALID(report, field, error, "subband_cqi[%zu] has %zu values; expected %zu",
                       codeword, count, subbands);

    int64_t codes[MAX_SUBBANDS];
    size_t present = 0;
    for (size_t i = 0; i < count; i++) {
        const bool agrees = nrcsi_report_subband_cqi(report, codeword, i) == cqi[i];
        codes[i] =
            agrees ? nrcsi_report_value(report, field, i) : subband_code(report, wideband, cqi[i]);
        if (codes[i] < 0 && cqi[i] != NRCSI_ABSENT)
            return INVALID(report, field, error,
                           "subband_cqi[%zu][%zu] is %d; expected 0-15, and with 2 bits from 1 "
                           "below the cqi of %d to 2 above",
                           codeword, i, cqi[i], wideband);
        present += codes[i] >= 0;
    }
    return nrcsi_report_set(report, field, codes, present ? count : 0, error);
}
