/* Bits to matrices. */
#include "bench/bench.h"

#include <cblas.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 61 };

static alignas(64) nrcsi_complex w[MAX_TEST_WEIGHTS];

typedef struct decoding {
    const nrcsi_plan *plan;
    const stored_payload *payloads;
    nrcsi_uci *uci;
    nrcsi_isa isa;
    nrcsi_payload packed[PAYLOADS]; /* side by side, as a slot's would be */
    uint8_t bytes[PAYLOADS * sizeof(stored_payload) / 4];
} decoding;

static void pack(decoding *d)
{
    uint8_t *next = d->bytes;
    for (size_t i = 0; i < PAYLOADS; i++) {
        nrcsi_payload *p = &d->packed[i];
        *p = d->payloads[i].payload;
        p->part1 = memcpy(next, p->part1, (p->part1_bits + 7) / 8);
        next += (p->part1_bits + 7) / 8;
        p->part2 = memcpy(next, p->part2, (p->part2_bits + 7) / 8);
        next += (p->part2_bits + 7) / 8;
    }
}

static double decode_on(const decoding *d, nrcsi_isa isa)
{
    const nrcsi_isa before = nrcsi_isa_get();
    nrcsi_error error;
    unsigned warnings = 0;
    nrcsi_isa_set(isa);
    const int64_t start = now_ns();
    for (size_t i = 0; i < PAYLOADS; i++)
        if (nrcsi_decode(d->uci, &d->plan, 1, &d->packed[i], &error) ||
            nrcsi_precoders(nrcsi_uci_report(d->uci, 0), w, COUNT(w), &warnings))
            die("a payload is refused");
    const int64_t end = now_ns();
    nrcsi_isa_set(before);
    return (double)(end - start) / PAYLOADS;
}

static double decode_round(void *context)
{
    return decode_on(context, ((const decoding *)context)->isa);
}

static double plain_round(void *context)
{
    return decode_on(context, NRCSI_ISA_C);
}

/* `times` products of rows x 4 by 4 x columns; or with no columns, a copy of `rows` weights. */
typedef struct yardstick {
    int rows, columns, times;
} yardstick;

static double time_cgemm(enum CBLAS_ORDER order, const yardstick *y)
{
    static alignas(64) nrcsi_complex a[288 * 4], b[4 * 64];
    const nrcsi_complex one = {1, 0}, zero = {0, 0};
    const bool by_row = order == CblasRowMajor;
    for (size_t i = 0; i < COUNT(a); i++)
        a[i] = b[i % COUNT(b)] = (nrcsi_complex){0.25F + (float)(i % 7), -0.5F};
    const int64_t start = now_ns();
    for (size_t i = 0; i < PAYLOADS; i++)
        for (ptrdiff_t k = 0; k < y->times; k++)
            cblas_cgemm(order, CblasNoTrans, CblasNoTrans, y->rows, y->columns, 4, &one, a,
                        by_row ? 4 : y->rows, b, by_row ? y->columns : 4, &zero,
                        w + k * y->rows * y->columns, by_row ? y->columns : y->rows);
    return (double)(now_ns() - start) / PAYLOADS;
}

/* In whichever storage order is faster. */
static double cgemm_round(void *y)
{
    const double by_row = time_cgemm(CblasRowMajor, y), by_column = time_cgemm(CblasColMajor, y);
    return MIN(by_row, by_column);
}

static double copy_round(void *context)
{
    void *(*volatile copy)(void *, const void *, size_t) = memcpy;
    const size_t count = (size_t)((const yardstick *)context)->rows;
    const int64_t start = now_ns();
    for (size_t i = 0; i < PAYLOADS; i++)
        copy(w, w + count, count * sizeof *w);
    return (double)(now_ns() - start) / PAYLOADS;
}

/* Without a yardstick, the baseline is plain C. */
static void bench_case(const char *name, nrcsi_config config, report_shape shape, yardstick y)
{
    char text[64];
    snprintf(text, sizeof text, "%s/avx2 %s/avx512 %s/neon", name, name, name);
    if (!is_wanted(text))
        return;
    static decoding d;
    d.plan = plan_of(config);
    stored_payload *payloads = make_payloads(d.plan, shape);
    d.payloads = payloads;
    d.uci = nrcsi_uci_new(1);
    d.isa = nrcsi_isa_get();
    pack(&d);
    const workload ours = {decode_round, &d}, plain = {plain_round, &d};
    snprintf(text, sizeof text, "%sOpenBLAS cgemm %dx4 by 4x%d", y.times > 1 ? "four " : "", y.rows,
             y.columns);
    if (y.rows)
        compare(name, ours, y.columns ? text : "memcpy of its output",
                (workload){y.columns ? cgemm_round : copy_round, &y}, ROUNDS);
    else
        compare(name, ours, "plain C", plain, ROUNDS);

    const nrcsi_isa chosen = d.isa;
    for (d.isa = NRCSI_ISA_AVX2; nrcsi_isa_name(d.isa); d.isa++) {
        snprintf(text, sizeof text, "%s/%s", name, nrcsi_isa_name(d.isa));
        if (nrcsi_isa_set(d.isa) == NRCSI_OK)
            compare(text, ours, "plain C", plain,
                    y.rows * MAX(y.times, 1) > 144 || y.columns > 16 ? 3 : ROUNDS / 4);
    }
    nrcsi_isa_set(chosen);
    nrcsi_uci_free(d.uci);
    nrcsi_plan_free(d.plan);
    free(payloads);
}

static void bench_later(void)
{
    nrcsi_config c = etype2_config();
    c.n1 = 16;
    c.codebook = NRCSI_TYPE2_R19;
    bench_case("etype2-128p", c, (report_shape){4, true}, (yardstick){144, 64, 1});
    c.codebook = NRCSI_TYPE1_SINGLE_PANEL_R19;
    c.param_combination = 0;
    bench_case("type1-128p", c, (report_shape){4, true}, (yardstick){.rows = 18 * 4 * 128});

    c = etype2_config();
    c.codebook = NRCSI_TYPE2_CJT_R18;
    c.param_combination = c.resources = c.spatial_combinations[0] = 4;
    c.restricted_cmr = 1;
    bench_case("cjt-4x32p", c, (report_shape){2, true}, (yardstick){72, 16, 4});

    c = etype2_config();
    c.codebook = NRCSI_TYPE2_DOPPLER_R18;
    c.param_combination = 5;
    c.n4 = 4;
    bench_case("doppler-32p", c, (report_shape){2, true}, (yardstick){288, 16, 1});
}

void bench_decoding(void)
{
    bench_case("type1-4p", type1_config(2, 1), (report_shape){0}, (yardstick){0});
    bench_case("type1-8p", type1_config(2, 2), (report_shape){0}, (yardstick){0});
    bench_case("type2-32p", type2_config(), (report_shape){2, true}, (yardstick){72, 16, 1});
    bench_case("etype2-32p", etype2_config(), (report_shape){4, true}, (yardstick){144, 16, 1});
    bench_later();
}
