#include "replay/npz.h"

#include "output/output_file.h"

#include <errno.h>
#include <math.h>
#include <minizip/zip.h>
#include <stdlib.h>
#include <string.h>

typedef struct row {
    double seconds;
    int64_t line, cell, rnti;
    int32_t file, frame, slot, report, cri, rank, li, i11, i12, i13, omitted, warnings;
    int32_t precoders, ports, sub_config, resources;
    int8_t cqi[2], subband_cqi[2][MAX_SUBBANDS], beam_index[MAX_REPORTED_BEAMS],
        beam_set[MAX_REPORTED_BEAMS], capability[MAX_REPORTED_BEAMS];
    float beam_db[MAX_REPORTED_BEAMS];
} row;

#define COLUMN(name, type, shape)                                                                  \
    {                                                                                              \
#name, type, shape, offsetof(row, name), sizeof((row *)0)->name                            \
    }

static const struct column {
    const char *name, *type, *shape;
    size_t offset, size;
} columns[] = {
    COLUMN(seconds, "f8", ""),     COLUMN(file, "i4", ""),
    COLUMN(line, "i8", ""),        COLUMN(cell, "i8", ""),
    COLUMN(rnti, "i8", ""),        COLUMN(frame, "i4", ""),
    COLUMN(slot, "i4", ""),        COLUMN(report, "i4", ""),
    COLUMN(cri, "i4", ""),         COLUMN(rank, "i4", ""),
    COLUMN(li, "i4", ""),          COLUMN(i11, "i4", ""),
    COLUMN(i12, "i4", ""),         COLUMN(i13, "i4", ""),
    COLUMN(omitted, "i4", ""),     COLUMN(warnings, "i4", ""),
    COLUMN(precoders, "i4", ""),   COLUMN(ports, "i4", ""),
    COLUMN(cqi, "i1", "2"),        COLUMN(subband_cqi, "i1", "2, 19"),
    COLUMN(beam_index, "i1", "8"), COLUMN(beam_db, "f4", "8"),
    COLUMN(beam_set, "i1", "8"),   COLUMN(capability, "i1", "8"),
    COLUMN(sub_config, "i4", ""),  COLUMN(resources, "i4", ""),
};

struct npz {
    FILE *rows, *bands, *weights;
    size_t count, precoders, rank, ports, used; /* the greatest of each; weights in all */
    zipFile zip;
    bool failed;
    nrcsi_complex w[MAX_PRECODERS * MAX_RANK * MAX_PORTS];
};

npz *npz_new(problem *why)
{
    npz *z = calloc(1, sizeof *z);
    if (z && (z->rows = temporary_file()) && (z->bands = temporary_file()) &&
        (z->weights = temporary_file()))
        return z;
    problem_set(why, STATUS(EXHAUSTED), "npz", "--npz needs a temporary file in TMPDIR: %s",
                strerror(errno));
    npz_free(z);
    return NULL;
}

void npz_free(npz *z)
{
    for (size_t i = 0; z && i < 3; i++) {
        FILE *file = (FILE *[]){z->rows, z->bands, z->weights}[i];
        if (file)
            fclose(file);
    }
    free(z);
}

static bool refuse_spool(problem *why)
{
    return REFUSE(why, EXHAUSTED, "npz", "the temporary file for --npz, in TMPDIR: %s",
                  strerror(errno));
}

static void add_report(npz *z, row r, const nrcsi_report *report)
{
    unsigned warnings = (unsigned)r.warnings;
    r.report = (int32_t)plan_number(nrcsi_report_plan(report));
    r.cri = (int32_t)nrcsi_report_cri(report);
    r.rank = (int32_t)nrcsi_report_rank(report);
    r.li = shown_value(report, NRCSI_FIELD_LI);
    r.i11 = shown_value(report, NRCSI_FIELD_I11);
    r.i12 = shown_value(report, NRCSI_FIELD_I12);
    r.i13 = shown_value(report, NRCSI_FIELD_I13);
    r.sub_config = (int32_t)nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_SUB_CONFIG, 0) - 1;
    r.resources = (int32_t)nrcsi_report_resources(report);
    r.omitted = (int32_t)nrcsi_report_omitted(report);
    r.precoders = (int32_t)nrcsi_precoder_count(report);
    r.ports = r.precoders ? (int32_t)nrcsi_report_ports(report) : 0;
    for (size_t k = 0; k < 2; k++) {
        r.cqi[k] = (int8_t)nrcsi_report_cqi(report, k);
        for (size_t b = 0; b < MAX_SUBBANDS; b++)
            r.subband_cqi[k][b] = (int8_t)nrcsi_report_subband_cqi(report, k, b);
    }
    for (size_t b = 0; b < MAX_REPORTED_BEAMS; b++) {
        r.beam_index[b] = (int8_t)nrcsi_report_value(report, NRCSI_FIELD_BEAM_INDEX, b);
        r.beam_set[b] = (int8_t)beam_set_of(report, b);
        r.capability[b] = (int8_t)nrcsi_report_value(report, NRCSI_FIELD_CAPABILITY, b);
        r.beam_db[b] = r.beam_index[b] < 0 ? NAN : nrcsi_report_beam_db(report, b);
    }
    for (size_t t = 0; t < (size_t)r.precoders; t++) {
        const nrcsi_band band = nrcsi_precoder_band(report, t);
        fwrite((int32_t[]){(int32_t)band.prb_start, (int32_t)band.prb_count}, 4, 2, z->bands);
    }
    nrcsi_precoders(report, z->w, COUNT(z->w), &warnings);
    r.warnings = (int32_t)warnings;
    z->used +=
        fwrite(z->w, sizeof *z->w, (size_t)r.precoders * (size_t)(r.rank * r.ports), z->weights);
    fwrite(&r, sizeof r, 1, z->rows);
    z->count++;
    z->precoders = MAX(z->precoders, (size_t)r.precoders);
    z->rank = MAX(z->rank, r.precoders ? (size_t)r.rank : 0);
    z->ports = MAX(z->ports, (size_t)r.ports);
}

bool npz_add(npz *z, size_t file, const outcome *o, double seconds, problem *why)
{
    const record *found = o->record;
    for (size_t i = 0; o->uci && i < nrcsi_uci_report_count(o->uci); i++)
        add_report(z,
                   (row){seconds, (int64_t)found->line, found->who.cell, found->who.rnti,
                         (int32_t)file, found->at.known ? (int32_t)found->at.frame : -1,
                         found->at.known ? (int32_t)found->at.slot : -1,
                         .warnings = (int32_t)nrcsi_uci_warnings(o->uci)},
                   nrcsi_uci_report(o->uci, i));
    return !(ferror(z->rows) || ferror(z->bands) || ferror(z->weights)) || refuse_spool(why);
}

static void put(npz *z, const void *bytes, size_t size)
{
    z->failed |= size && zipWriteInFileInZip(z->zip, bytes, (unsigned)size) != ZIP_OK;
}

static void get(npz *z, void *bytes, size_t size, FILE *from)
{
    z->failed |= fread(bytes, 1, size, from) != size;
}

/* numpy.lib.format, version 1.0. `shape` follows the axis of reports. */
static void begin_array(npz *z, const char *name, const char *type, const char *shape, int level)
{
    enum { START = 10, HEADER = 128 };
    char file[32], text[HEADER], header[2 * HEADER] = "\x93NUMPY\1\0\x76";
    snprintf(file, sizeof file, "%s.npy", name);
    snprintf(text, sizeof text, "{'descr': '<%s', 'fortran_order': False, 'shape': (%zu, %s)}",
             type, z->count, shape);
    snprintf(header + START, sizeof header - START, "%-*s\n", HEADER - START - 1, text);
    z->failed |= zipOpenNewFileInZip64(
                     z->zip, file, &(zip_fileinfo){.tmz_date = {.tm_mday = 1, .tm_year = 1980}},
                     NULL, 0, NULL, 0, NULL, level ? Z_DEFLATED : 0, level, true) != ZIP_OK;
    put(z, header, HEADER);
    rewind(z->rows);
}

static void write_bands(npz *z)
{
    char shape[32];
    row r;
    snprintf(shape, sizeof shape, "%zu, 2", z->precoders);
    begin_array(z, "bands", "i4", shape, 1);
    while (!z->failed && fread(&r, sizeof r, 1, z->rows)) {
        memset(z->w, 0, 8 * z->precoders);
        get(z, z->w, 8 * (size_t)r.precoders, z->bands);
        put(z, z->w, 8 * z->precoders);
    }
}

/* Deflating pays only where most of it is the zeros that pad a smaller report. */
static void write_weights(npz *z)
{
    const size_t size = z->precoders * z->rank * z->ports;
    char shape[64];
    row r;
    snprintf(shape, sizeof shape, "%zu, %zu, %zu", z->precoders, z->rank, z->ports);
    begin_array(z, "w", "c8", shape, z->count * size > 3 * z->used);
    while (!z->failed && fread(&r, sizeof r, 1, z->rows)) {
        memset(z->w, 0, size * sizeof *z->w);
        for (size_t t = 0; t < (size_t)r.precoders; t++)
            for (size_t l = 0; l < (size_t)r.rank; l++)
                get(z, z->w + (t * z->rank + l) * z->ports, (size_t)r.ports * sizeof *z->w,
                    z->weights);
        put(z, z->w, size * sizeof *z->w);
    }
}

bool npz_write(npz *z, const char *path, problem *why)
{
    FILE *const spools[] = {z->rows, z->bands, z->weights};
    for (size_t i = 0; i < COUNT(spools); i++)
        if (ferror(spools[i]) || fseek(spools[i], 0, SEEK_SET))
            return refuse_spool(why);
    z->zip = zipOpen64(path, APPEND_STATUS_CREATE);
    if (z->zip) {
        for (const struct column *c = columns; c < columns + COUNT(columns); c++) {
            row r;
            begin_array(z, c->name, c->type, c->shape, 1);
            while (!z->failed && fread(&r, sizeof r, 1, z->rows))
                put(z, (const char *)&r + c->offset, c->size);
        }
        write_bands(z);
        write_weights(z);
        z->failed |= zipClose(z->zip, NULL) != ZIP_OK;
    }
    return (z->zip && !z->failed) ||
           REFUSE(why, EXHAUSTED, "npz", "--npz cannot be written: %s", strerror(errno));
}
