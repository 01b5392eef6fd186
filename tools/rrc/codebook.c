/* Reads a CodebookConfig of any release (TS 38.331 6.3.2). */
#include "rrc/draft.h"
#include "text/scan.h"

#include <string.h>

#define SPATIAL_LIST "paramCombination-CJT-L-r18"
#define ALPHA_LIST "paramCombination-CJT-PS-alpha-r18"
#define R19_PANELS                                                                                 \
    NAMES("eight-three", "six-four", "sixteen-two", "eight-four", "sixteen-four", "eight-eight")

/* The leading number words of a name such as "four-two-TypeI-SinglePanel-Restriction". */
static void read_sizes(const char *name, uint32_t sizes[3])
{
    static const char *const words[17] = {[1] = "one",     "two",           "three",
                                          "four",          [6] = "six",     [8] = "eight",
                                          [12] = "twelve", [16] = "sixteen"};
    for (size_t i = 0; i < 3; i++) {
        const size_t length = strcspn(name, "-_");
        sizes[i] = 0;
        for (uint32_t k = 1; k < COUNT(words); k++)
            if (words[k] && strlen(words[k]) == length && strncasecmp(name, words[k], length) == 0)
                sizes[i] = k;
        name += length + (name[length] != '\0');
    }
}

/* Returns N1 N2. */
static size_t read_panel(const char *name, Codebook *book)
{
    uint32_t sizes[3];
    read_sizes(name, sizes);
    if (sizes[2])
        SET(book, ng, sizes[0]);
    SET(book, n1, sizes[sizes[2] > 0]);
    SET(book, n2, sizes[1 + (sizes[2] > 0)]);
    return (size_t)book->n1 * book->n2;
}

static const char *name_of(const node *n)
{
    return n ? n->name : "";
}

/* One that forbids nothing is left out. */
static char *read_restriction(draft *d, const node *bits, size_t head, size_t length)
{
    char *digits = read_digits(d, bits, head + length, "codebook subset restriction");
    return digits && strchr(digits + head, '0') ? digits : NULL;
}

static size_t head_of(const Codebook *book)
{
    return book->n2 > 1 ? 11 : 0;
}

/* Each of these reads the panel and its restriction from the codebook's own node. */
static void read_type1(draft *d, const node *n, Codebook *book)
{
    const node *two = descendant(n, "two"), *panel = descendant(n, "n1-n2");
    panel = panel ? panel : child_named(n, "ng-n1-n2");
    panel = panel ? panel : child_named(n, "ng-n1-n2-cbsr-r19");
    if (!panel) {
        book->subset_restriction = read_restriction(d, first_child(two), 0, 6);
        return;
    }
    const size_t elements = read_panel(name_of(panel->first), book);
    book->subset_restriction =
        read_restriction(d, panel->first, 0, elements * (book->n2 > 1 ? 16 : 4));
}

static void read_type2(draft *d, const node *n, Codebook *book)
{
    const node *panel = child_named(n, "n1-n2-codebookSubsetRestriction");
    panel = first_child(panel ? panel : child_named(n, "n1-n2-codebookSubsetRestriction-r16"));
    const size_t elements = read_panel(name_of(panel), book);
    book->subset_restriction = read_restriction(d, panel, head_of(book), 8 * elements);
}

static void read_r18(draft *d, const node *n, Codebook *book)
{
    const node *panel = child_named(n, "n1-n2-codebookSubsetRestriction-r18");
    panel = first_child(panel ? panel : child_named(n, "n1-n2-codebookSubsetRestrictionList-r18"));
    const size_t length = 4 * read_panel(name_of(panel), book);
    if (child_named(panel, "cbsr-r18"))
        book->subset_restriction = read_restriction(d, panel->first, head_of(book), length);
    book->subset_restrictions = arena_zeroed(&d->memory, 5, sizeof(char *));
    FOR_EACH_CHILD (element, child_named(panel, "cbsr-list-r18")) {
        char *digits = read_digits(d, list_item(element), head_of(book) + length,
                                   "codebook subset restriction");
        if (digits && book->subset_restrictions && book->n_subset_restrictions < 5)
            book->subset_restrictions[book->n_subset_restrictions++] = digits;
    }
}

/* A choice of (X1,X2), then one by the panel's size. Returns the bits, and divides `length`. */
static const node *read_groups(const node *n, uint32_t *x1, uint32_t *x2, size_t *length)
{
    uint32_t sizes[3];
    const node *bits = first_child(n);
    read_sizes(name_of(bits), sizes);
    *x1 = MAX(sizes[0], 1);
    *x2 = MAX(sizes[1], 1);
    *length /= (size_t)*x1 * *x2;
    return first_child(bits) && !*bits->value ? bits->first : bits;
}

static void read_r19(draft *d, const node *n, Codebook *book)
{
    const long panel = known_enum(d, child_named(n, "n1-n2-r19"), R19_PANELS);
    const size_t elements = panel < 0 ? 0 : read_panel(R19_PANELS[panel], book);
    const node *type1 = child_named(n, "typeI-CodebookSubsetRestriction-r19"),
               *restriction =
                   type1 ? type1 : child_named(n, "typeII-CodebookSubsetRestriction-r19"),
               *scaling = child_named(n, "typeI-SoftScalingRank-r19");
    if (restriction) {
        size_t length = elements * (type1 ? 16 : 1);
        const node *bits =
            read_groups(restriction, &book->restriction_x1, &book->restriction_x2, &length);
        book->has_restriction_x1 = book->has_restriction_x2 = true;
        book->subset_restriction = read_restriction(d, bits, 0, length);
    }
    if (scaling) {
        size_t length = elements * 16 * 3;
        const node *bits = read_groups(scaling, &book->scaling_x1, &book->scaling_x2, &length);
        book->has_scaling_x1 = book->has_scaling_x2 = true;
        book->soft_scaling = read_digits(d, bits, length, "soft scaling");
    }
}

static const struct codebook_names {
    const char *type, *ranks;
    size_t rank_bits;
    void (*read)(draft *d, const node *n, Codebook *book);
} codebooks[] = {
    [CODEBOOK(typeI_SinglePanel)] = {"typeI-SinglePanel", "typeI-SinglePanel-ri-Restriction", 8,
                                     read_type1},
    [CODEBOOK(typeI_MultiPanel)] = {"typeI-MultiPanel", "ri-Restriction", 4, read_type1},
    [CODEBOOK(typeII)] = {"typeII", "typeII-RI-Restriction", 2, read_type2},
    [CODEBOOK(typeII_PortSelection)] = {"typeII-PortSelection",
                                        "typeII-PortSelectionRI-Restriction", 2, NULL},
    [CODEBOOK(typeII_r16)] = {"typeII-r16", "typeII-RI-Restriction-r16", 4, read_type2},
    [CODEBOOK(typeII_PortSelection_r16)] = {"typeII-PortSelection-r16",
                                            "typeII-PortSelectionRI-Restriction-r16", 4, NULL},
    [CODEBOOK(typeII_PortSelection_r17)] = {"typeII-PortSelection-r17",
                                            "typeII-PortSelectionRI-Restriction-r17", 4, NULL},
    [CODEBOOK(typeII_CJT_r18)] = {"typeII-CJT-r18", "typeII-RI-Restriction-r18", 4, read_r18},
    [CODEBOOK(typeII_CJT_PortSelection_r18)] = {"typeII-CJT-PortSelection-r18",
                                                "typeII-PortSelectionRI-Restriction-r18", 4, NULL},
    [CODEBOOK(typeII_Doppler_r18)] = {"typeII-Doppler-r18", "typeII-RI-Restriction-r18", 4,
                                      read_r18},
    [CODEBOOK(typeII_DopplerPortSelection_r18)] = {"typeII-DopplerPortSelection-r18",
                                                   "typeII-PortSelectionRI-Restriction-r18", 4,
                                                   NULL},
    [CODEBOOK(typeII_Doppler_r19)] = {"typeII-Doppler-r19", "typeII-RI-Restriction-r19", 4,
                                      read_r19},
    [CODEBOOK(typeI_SinglePanel_r19)] = {"typeI-SinglePanel-r19",
                                         "typeI-SinglePanelRI-Restriction-r19", 8, read_r19},
    [CODEBOOK(typeI_MultiPanel_r19)] = {"typeI-MultiPanel-r19", "ri-Restriction-r19", 4,
                                        read_type1},
    [CODEBOOK(eTypeII_r19)] = {"etypeII-r19", "typeII-RI-Restriction-r19", 4, read_r19},
    [CODEBOOK(typeII_FePortSelection_r19)] = {"typeII-FePortSelection-r19",
                                              "typeII-RI-Restriction-r19", 4, NULL},
};

/* By the start of its name, since each release and codebook has its own ending. */
static const node *find_key(const node *n, const char *start)
{
    FOR_EACH_CHILD (child, n) {
        char name[64];
        *(char *)mempcpy(name, child->name, MIN(strlen(child->name), strlen(start))) = '\0';
        /* The two lists of spatial combinations begin as paramCombination does. */
        const bool is_list =
            same_name(child->name, SPATIAL_LIST) || same_name(child->name, ALPHA_LIST);
        const node *found = same_name(name, start) && !is_list ? child : find_key(child, start);
        if (found)
            return found;
    }
    return NULL;
}

#define VALUES(...) ((const uint32_t[]){__VA_ARGS__})
#define KEY(member) &book->member, &book->has_##member

/* For an ENUMERATED, the value at its index; for an INTEGER, itself. Absent keys stay absent. */
static void read_parameters(draft *d, const node *config, Codebook *book)
{
    const bool has_letters = book->type == CODEBOOK(typeI_SinglePanel_r19);
    const struct {
        const char *name, *const *names;
        const uint32_t *values;
        uint32_t *value;
        protobuf_c_boolean *has;
    } keys[] = {
        {"codebookMode", has_letters ? NAMES("modeA", "modeB") : NULL, VALUES(1, 2), KEY(mode)},
        {"phaseAlphabetSize", NAMES("n4", "n8"), VALUES(4, 8), KEY(psk)},
        {"numberOfBeams", NAMES("two", "three", "four"), VALUES(2, 3, 4), KEY(beams)},
        {"portSelectionSamplingSize", NAMES("n1", "n2", "n3", "n4"), VALUES(1, 2, 3, 4),
         KEY(sampling_size)},
        {"paramCombination", NULL, NULL, KEY(param_combination)},
        {"numberOfPMI-SubbandsPerCQI-Subband", NULL, NULL, KEY(r)},
        {"valueOfN", NAMES("n2", "n4"), VALUES(2, 4), KEY(n)},
        {"valueOfO3", NAMES("n1", "n4"), VALUES(1, 4), KEY(o3)},
        {"vectorLengthDD", NAMES("n1", "n2", "n4", "n8"), VALUES(1, 2, 4, 8), KEY(n4)},
    };
    for (size_t i = 0; i < COUNT(keys); i++) {
        const node *n = find_key(config, keys[i].name);
        const long found = keys[i].names ? known_enum(d, n, keys[i].names) : number_of(n);
        *keys[i].has = found >= 0;
        if (found >= 0)
            *keys[i].value = keys[i].names ? keys[i].values[found] : (uint32_t)found;
        else if (n)
            give_up(d, "its %.40s is not understood", n->name);
    }
    const long amplitude =
        known_enum(d, descendant(config, "subbandAmplitude"), NAMES("false", "true"));
    const long td_cqi = known_enum(d, descendant(config, "tdCQI-r18"), NAMES("n11", "n12", "n2"));
    if (amplitude >= 0)
        SET(book, subband_amplitude, amplitude == 1);
    if (td_cqi >= 0)
        SET(book, td_cqi, (Nrcsi__V1__Codebook__TdCqi)(td_cqi + 1));
    const node *list = descendant(config, SPATIAL_LIST);
    list = list ? list : descendant(config, ALPHA_LIST);
    list_numbers(d, list, &book->spatial_combinations, &book->n_spatial_combinations);
    if (descendant(config, "restrictedCMR-Selection-r18"))
        SET(book, restricted_cmr, true);
}

unsigned read_rank_mask(draft *d, const node *bits, size_t length)
{
    unsigned mask = 0;
    for (const char *bit = read_digits(d, bits, length, "RI restriction"); bit && *bit; bit++)
        mask = 2 * mask + (*bit == '1');
    if (!mask)
        give_up(d, "its RI restriction cannot be read, or allows no rank");
    return mask;
}

static Codebook *new_codebook(draft *d, size_t type, const node *n, const node *parameters)
{
    Codebook *book = message_new(DESCRIPTOR(codebook), &d->memory);
    if (!book)
        return NULL;
    SET(book, type, (Nrcsi__V1__Codebook__Type)type);
    read_parameters(d, parameters, book);
    if (codebooks[type].read)
        codebooks[type].read(d, n, book);
    return book;
}

/* The latest first, since Release 19 has a choice named as Release 15's Type II is. */
Codebook *read_codebook(draft *d, const node *config, unsigned *ranks)
{
    size_t type = COUNT(codebooks);
    const node *n = NULL;
    while (!n && --type)
        n = descendant(config, codebooks[type].type);
    if (!n) {
        give_up(d, "its codebook, %.40s, is not supported", name_of(config->first));
        return NULL;
    }
    *ranks =
        read_rank_mask(d, descendant(config, codebooks[type].ranks), codebooks[type].rank_bits);
    return new_codebook(d, type, n, config);
}

Codebook *read_trp_codebook(draft *d, const node *group, const node *mode)
{
    return group ? new_codebook(d, CODEBOOK(typeI_SinglePanel), group, mode) : NULL;
}

unsigned indicated_ranks(const node *n)
{
    unsigned ranks = 1U << MIN(number_in_name(n, "rank"), 9) >> 1;
    FOR_EACH_CHILD (child, n)
        ranks |= indicated_ranks(child);
    return ranks;
}
