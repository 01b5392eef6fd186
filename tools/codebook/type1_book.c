#include "codebook/type1_book.h"

#include "engine/engine.h"

#include <stdlib.h>

void type1_set_i1(const type1_book *book, const codeword *word, nrcsi_report *report)
{
    set_field(report, NRCSI_FIELD_I11, word->i11);
    set_field(report, NRCSI_FIELD_I12, word->i12);
    set_field(report, NRCSI_FIELD_I13, word->i13);
    nrcsi_report_set(report, NRCSI_FIELD_I14, word->i14, book->cophases, NULL);
}

/* Takes the next digit of a mixed-radix number. */
static int64_t digit(size_t *number, size_t radix)
{
    const size_t value = *number % radix;
    *number /= radix;
    return (int64_t)value;
}

static bool fill(type1_book *book, const nrcsi_plan *plan, nrcsi_uci *uci, problem *why)
{
    const unsigned rank = (unsigned)book->rank;
    const size_t i12_values = nrcsi_plan_get(plan, NRCSI_PLAN_I12_VALUES, rank),
                 i13_values = nrcsi_plan_get(plan, NRCSI_PLAN_I13_VALUES, rank);
    book->ports = nrcsi_plan_config(plan)->ports;
    book->cophases = nrcsi_plan_get(plan, NRCSI_PLAN_I14_COUNT, rank);
    book->i2_values = nrcsi_plan_get(plan, NRCSI_PLAN_I2_VALUES, rank);
    book->count = nrcsi_plan_get(plan, NRCSI_PLAN_I11_VALUES, rank) * i12_values * i13_values *
                      book->i2_values
                  << 2 * book->cophases;
    const size_t size = rank * book->ports;
    book->words = calloc(book->count, sizeof *book->words);
    book->w = calloc(book->count * size, sizeof *book->w);
    if (!uci || !book->words || !book->w)
        return NO_MEMORY(why);

    nrcsi_report *report = nrcsi_uci_add(uci, plan);
    set_field(report, NRCSI_FIELD_RANK, rank);
    nrcsi_report_set(report, NRCSI_FIELD_CQI, (const int64_t[2]){0}, rank > 4 ? 2 : 1, NULL);
    for (size_t index = 0; index < book->count; index++) {
        codeword *word = &book->words[index];
        size_t rest = index;
        word->i2 = digit(&rest, book->i2_values);
        for (size_t p = book->cophases; p-- > 0;)
            word->i14[p] = digit(&rest, 4);
        word->i13 = digit(&rest, i13_values);
        word->i12 = digit(&rest, i12_values);
        word->i11 = (int64_t)rest;
        type1_set_i1(book, word, report);
        set_field(report, NRCSI_FIELD_I2, word->i2);
        nrcsi_error error;
        if (!succeeded(nrcsi_encode(uci, NULL, &(nrcsi_payload){0}, &error), &error, why))
            return false;
        word->restricted = nrcsi_uci_warnings(uci) & NRCSI_WARN_RESTRICTED_PMI;
        nrcsi_precoders(report, book->w + index * size, size, NULL);
    }
    return true;
}

bool type1_book_can_list(const ReportConfig *config, problem *why)
{
    return (config && config->codebook &&
            (!config->codebook->type ||
             is_release15_type1((nrcsi_codebook)config->codebook->type))) ||
           REFUSE(why, BAD_REQUEST, "codebook",
                  "expected a report with a Type I codebook of Release 15; the others are far too "
                  "large to list");
}

bool type1_book_init(type1_book *book, const ReportConfig *config, unsigned rank, problem *why)
{
    *book = (type1_book){.rank = rank};
    if (!type1_book_can_list(config, why))
        return false;
    ReportConfig wideband = INIT(REPORT_CONFIG);
    SET(&wideband, id, 0);
    SET(&wideband, type, NRCSI__V1__REPORT_CONFIG__TYPE__TYPE_periodic);
    SET(&wideband, quantity, NRCSI__V1__REPORT_CONFIG__QUANTITY__QUANTITY_cri_RI_PMI_CQI);
    wideband.ports = config->ports;
    wideband.codebook = config->codebook;
    wideband.ranks = &(uint32_t){rank};
    wideband.n_ranks = 1;
    const nrcsi_plan *plan;
    if (!plan_compile(&wideband, &plan, why))
        return false;
    nrcsi_uci *uci = nrcsi_uci_new(1);
    const bool ok = fill(book, plan, uci, why);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
    return ok;
}

void type1_book_free(type1_book *book)
{
    free(book->words);
    free(book->w);
}
