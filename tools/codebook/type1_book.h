/* Every codeword of a Type I codebook at one rank. */
#ifndef TOOLS_CODEBOOK_TYPE1_BOOK_H
#define TOOLS_CODEBOOK_TYPE1_BOOK_H

#include "schema/problem.h"

typedef struct codeword {
    int64_t i11, i12, i13, i14[3], i2;
    bool restricted;
} codeword;

/* In order of i11, i12, i13, i14 and i2, the last running fastest. */
typedef struct type1_book {
    size_t rank, ports, cophases, i2_values, count;
    codeword *words;
    nrcsi_complex *w; /* [count][rank][ports] */
} type1_book;

/* `config` may be NULL. */
bool type1_book_can_list(const ReportConfig *config, problem *why);
/* Goes by the configuration's codebook alone. Free the book even if this fails. */
bool type1_book_init(type1_book *book, const ReportConfig *config, unsigned rank, problem *why);
void type1_book_free(type1_book *book);

/* Sets i11 to i14 as a report of this book has them. */
void type1_set_i1(const type1_book *book, const codeword *word, nrcsi_report *report);

static inline void set_field(nrcsi_report *report, nrcsi_field field, int64_t value)
{
    nrcsi_report_set(report, field, &value, 1, NULL);
}

#endif
