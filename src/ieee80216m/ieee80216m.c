/*
 * The IEEE 802.16m base codebooks, after the contribution "MIMO codebook clean-up" (LG
 * Electronics). docs/codebooks.md says what that source lacks, and where it was corrected.
 */
#include "common.h"

#include <math.h>

/* Downlink, 4 antennas, rank 1, in ten-thousandths as printed. No closed form is known. */
static const int16_t vectors[64][4][2] = {
    {{5000, 0}, {-5000, 0}, {5000, 0}, {-5000, 0}},
    {{-5000, 0}, {-5000, 0}, {5000, 0}, {5000, 0}},
    {{-5000, 0}, {5000, 0}, {5000, 0}, {-5000, 0}},
    {{5000, 0}, {0, -5000}, {5000, 0}, {0, -5000}},
    {{-5000, 0}, {0, -5000}, {5000, 0}, {0, 5000}},
    {{-5000, 0}, {0, 5000}, {5000, 0}, {0, -5000}},
    {{5000, 0}, {5000, 0}, {5000, 0}, {5000, 0}},
    {{5000, 0}, {0, 5000}, {5000, 0}, {0, 5000}},
    {{5000, 0}, {5000, 0}, {5000, 0}, {-5000, 0}},
    {{5000, 0}, {0, 5000}, {-5000, 0}, {0, 5000}},
    {{5000, 0}, {-5000, 0}, {5000, 0}, {5000, 0}},
    {{5000, 0}, {0, -5000}, {-5000, 0}, {0, -5000}},
    {{5000, 0}, {3536, 3536}, {0, 5000}, {-3536, 3536}},
    {{5000, 0}, {-3536, 3536}, {0, -5000}, {3536, 3536}},
    {{5000, 0}, {-3536, -3536}, {0, 5000}, {3536, -3536}},
    {{5000, 0}, {3536, -3536}, {0, -5000}, {-3536, -3536}},
    {{5000, 0}, {-4619, -1913}, {3536, 3536}, {-1913, -4619}},
    {{3117, 0}, {6025, 1995}, {-4030, -4903}, {-1122, -2908}},
    {{3117, 0}, {-6025, -1995}, {-1122, -2908}, {4030, 4903}},
    {{3058, 0}, {1901, -6052}, {1195, 2866}, {4884, -4111}},
    {{5000, 0}, {-1913, 4619}, {-3536, -3536}, {4619, -1913}},
    {{5000, 0}, {1913, -4619}, {-3536, -3536}, {-4619, 1913}},
    {{5000, 0}, {4619, 1913}, {3536, 3536}, {1913, 4619}},
    {{3082, 0}, {104, 3151}, {4077, 4887}, {-4783, 4145}},
    {{3117, 0}, {3573, -2452}, {6025, -1995}, {-1578, 5360}},
    {{3117, 0}, {2452, 3573}, {-6025, 1995}, {5360, 1578}},
    {{3082, 0}, {-3666, 2426}, {6092, -1842}, {1615, -5298}},
    {{3117, 0}, {-2452, -3573}, {-6025, 1995}, {-5360, -1578}},
    {{3117, 0}, {4260, 793}, {1995, 6025}, {2674, 4906}},
    {{3117, 0}, {-793, 4260}, {-1995, -6025}, {4906, -2674}},
    {{3117, 0}, {-4260, -793}, {1995, 6025}, {-2674, -4906}},
    {{3117, 0}, {793, -4260}, {-1995, -6025}, {-4906, 2674}},
    {{5636, 0}, {-3332, -2672}, {1174, 5512}, {-3308, -2702}},
    {{5587, 0}, {3361, 2735}, {-3361, -2735}, {-1135, -5471}},
    {{5587, 0}, {-3361, -2735}, {-1135, -5471}, {3361, 2735}},
    {{5587, 0}, {2735, -3361}, {1135, 5471}, {2735, -3361}},
    {{3082, 0}, {-4887, 4077}, {-6092, -1842}, {2837, -1205}},
    {{5636, 0}, {2673, -3331}, {-1222, -5501}, {-2673, 3331}},
    {{5636, 0}, {3691, 5142}, {3331, 2673}, {862, 3032}},
    {{5587, 0}, {-2990, 880}, {3361, 2735}, {-5216, 3616}},
    {{5587, 0}, {880, -2990}, {3361, -2735}, {-3616, 5216}},
    {{5587, 0}, {2990, 881}, {-3362, 2735}, {5216, 3616}},
    {{5587, 0}, {-880, 2990}, {3361, -2735}, {3616, -5216}},
    {{5587, 0}, {-2990, -880}, {-3361, 2735}, {-5216, -3616}},
    {{5636, 0}, {2741, -1559}, {2672, 3332}, {1081, 6236}},
    {{5636, 0}, {1559, 2741}, {-2672, -3332}, {6236, -1081}},
    {{5587, 0}, {-2737, 1492}, {2735, 3361}, {-1132, -6245}},
    {{5587, 0}, {-1492, -2737}, {-2735, -3361}, {-6245, 1132}},
    {{5000, 0}, {-4619, 1913}, {3536, -3536}, {-1913, 4619}},
    {{3117, 0}, {4030, 4903}, {-6025, -1995}, {-1122, -2908}},
    {{3117, 0}, {-4029, -4904}, {-1184, -2883}, {6067, 1865}},
    {{3082, 0}, {4887, -4077}, {1205, 2837}, {1842, -6092}},
    {{5000, 0}, {1913, 4619}, {-3536, 3536}, {-4619, -1913}},
    {{5000, 0}, {-1913, -4619}, {-3536, 3536}, {4619, 1913}},
    {{5000, 0}, {4619, -1913}, {3536, -3536}, {1913, -4619}},
    {{3117, 0}, {-2452, 3573}, {6025, 1995}, {-5360, 1578}},
    {{3117, 0}, {3117, 0}, {4030, -4903}, {-4030, 4903}},
    {{3117, 0}, {0, 3117}, {-4030, 4903}, {4903, 4030}},
    {{3082, 0}, {-3152, -36}, {4076, -4888}, {4040, -4872}},
    {{3082, 0}, {36, -3152}, {-4076, 4888}, {-4872, -4040}},
    {{3117, 0}, {2204, 2204}, {4903, 4030}, {618, 6317}},
    {{3117, 0}, {-2204, 2204}, {-4903, -4030}, {6317, -618}},
    {{3082, 0}, {-2154, -2302}, {4887, 4077}, {-451, -6313}},
    {{3082, 0}, {2254, -2204}, {-4888, -4076}, {-6302, 588}},
};

/* Ranks 2 and 3 take their layers from those vectors. Of rank 3, only codewords 12-15 are known. */
static const uint8_t rank2[64][2] = {
    {6, 0},   {6, 1},   {6, 2},   {0, 1},   {0, 2},   {1, 2},   {7, 4},   {7, 5},
    {3, 4},   {3, 5},   {6, 4},   {6, 5},   {7, 1},   {7, 2},   {8, 10},  {13, 15},
    {0, 4},   {0, 5},   {0, 33},  {1, 3},   {1, 34},  {1, 55},  {2, 3},   {8, 9},
    {2, 39},  {8, 11},  {8, 27},  {9, 10},  {9, 42},  {10, 11}, {10, 43}, {12, 13},
    {12, 14}, {12, 15}, {12, 31}, {13, 14}, {5, 23},  {14, 15}, {14, 47}, {17, 2},
    {17, 3},  {18, 19}, {18, 6},  {24, 9},  {25, 10}, {28, 13}, {29, 14}, {30, 15},
    {32, 34}, {34, 35}, {35, 7},  {40, 11}, {41, 43}, {44, 46}, {45, 47}, {49, 6},
    {52, 53}, {56, 10}, {56, 58}, {57, 11}, {57, 59}, {60, 14}, {61, 15}, {61, 63}};
static const uint8_t rank3[4][3] = {{8, 9, 10}, {8, 10, 11}, {12, 13, 15}, {13, 14, 15}};
enum { FIRST_KNOWN_RANK3 = 12 };

size_t nrcsi_80216m_size(nrcsi_direction link, unsigned antennas, unsigned rank)
{
    if ((link != NRCSI_DOWNLINK && link != NRCSI_UPLINK) || rank < 1 || rank > antennas)
        return 0;
    if (antennas == 2)
        return rank == 1 ? 8 : 4;
    if (antennas == 4)
        return link == NRCSI_UPLINK || rank <= 2 ? 64 : rank == 3 ? 16 : 6;
    if (antennas == 8 && link == NRCSI_DOWNLINK)
        return rank < 8 ? 16 : 2;
    return 0;
}

/* The phase, in turns, of antenna n and layer l of codeword m where there is a closed form. */
static double turns(unsigned antennas, double m, unsigned n, unsigned l)
{
    static const int u[4] = {18, 55, 22, 6};
    if (antennas == 2)
        return n * (0.5 + (m + 4 * l) / 8);
    if (antennas == 4)
        return m * (u[n] - u[0]) / 64 + n * (l + 1) / 4.0;
    return n * sin((-56.25 + 7.5 * m) * PI / 180) / 2;
}

static nrcsi_complex weight(nrcsi_direction link, unsigned antennas, unsigned rank, size_t m,
                            unsigned n, unsigned l)
{
    if (link == NRCSI_DOWNLINK && antennas == 4) {
        const size_t v = rank == 1 ? m : rank == 2 ? rank2[m][l] : rank3[m - FIRST_KNOWN_RANK3][l];
        return (nrcsi_complex){(float)(vectors[v][n][0] / 1e4), (float)(vectors[v][n][1] / 1e4)};
    }
    const double angle = 2 * PI * turns(antennas, (double)m, n, l);
    return (nrcsi_complex){(float)(cos(angle) / sqrt(antennas)),
                           (float)(sin(angle) / sqrt(antennas))};
}

static bool is_known(nrcsi_direction link, unsigned antennas, unsigned rank, size_t m)
{
    if (antennas == 8)
        return rank == 1;
    return link == NRCSI_UPLINK || rank <= 2 || (rank == 3 && m >= FIRST_KNOWN_RANK3);
}

nrcsi_status nrcsi_80216m_codeword(nrcsi_direction link, unsigned antennas, unsigned rank,
                                   size_t index, nrcsi_complex *w, nrcsi_error *error)
{
    const size_t size = nrcsi_80216m_size(link, antennas, rank);
    if (!size)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "antennas",
                    "no codebook has %u antennas and rank %u; expected 2, 4 or (downlink) 8 "
                    "antennas, and a rank from 1 up to that",
                    antennas, rank);
    if (index >= size)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "index", "index is %zu; expected 0-%zu", index,
                    size - 1);
    if (!is_known(link, antennas, rank, index))
        return FAIL(error, NRCSI_UNAVAILABLE, "index",
                    "codeword %zu of %u antennas at rank %u is unavailable: no usable public copy "
                    "of it is known",
                    index, antennas, rank);
    for (unsigned l = 0; l < rank; l++)
        for (unsigned n = 0; n < antennas; n++)
            *w++ = weight(link, antennas, rank, index, n, l);
    return NRCSI_OK;
}
