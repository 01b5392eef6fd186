"""What `pair` tells a scheduler to send, through `nrcsi decode`."""

from support.harness import FOUR_PORTS, Case, decode


def configure(rnti, report=FOUR_PORTS, **more):
    return {"configure": {"rnti": rnti, "reports": [report | more]}}


def uci(rnti, part1, **more):
    return {"uci": {"rnti": rnti, "part1": part1} | more}


def rank1(beam, cqi):
    """Of FOUR_PORTS. Beams 4 apart are orthogonal."""
    return f"00{beam:03b}00{cqi:04b}"


class McsTable(Case):
    def test_hints_and_groups_use_the_ues_table(self):
        for more, hint, paired in (({}, 28, 24), ({"mcs_table": 2}, 21, 17), ({"mcs_table": 4}, 16, 12)):
            answers = decode([configure(1, **more), configure(2), uci(1, rank1(0, 15)), uci(2, rank1(4, 15)),
                              {"pair": {"rntis": [1, 2]}}])
            self.assertEqual(answers[2]["reports"][0]["link"][0]["mcs"], hint)
            self.assertEqual(answers[4]["groups"][0]["mcs"], [[paired, 24]])

    def test_a_table_that_does_not_exist_is_refused(self):
        for table in (0, 5):
            self.assertEqual(decode([configure(1, mcs_table=table)])[0]["field"], "reports[0].mcs_table")


class SubbandCqi(Case):
    REPORT = FOUR_PORTS | {"type": "aperiodic", "cqi_format": "subband", "bwp_size": 24, "subband_size": 8}

    def group(self, subband_cqi, **more):
        def report(beam):
            return {"rank": 1, "cqi": [10], "subband_cqi": [subband_cqi], "pmi": {"i11": beam, "i2": [0]}}

        setup = [configure(rnti, self.REPORT, **more) for rnti in (1, 2)]
        sent = decode(setup + [{"encode": {"rnti": 1, "reports": [report(beam)]}} for beam in (0, 4)])[2:]
        ucis = [uci(rnti, bits["part1"], part2=bits["part2"]) for rnti, bits in enumerate(sent, 1)]
        return decode(setup + ucis + [{"pair": {"rntis": [1, 2]}}])[-1]["groups"][0]

    def test_they_count_beside_a_wideband_pmi(self):
        group = self.group([12, 9, 10])
        self.assertEqual([(p["prb_start"], p["prb_count"]) for p in group["precoders"]], [(0, 8), (8, 8), (16, 8)])
        self.assertEqual(group["mcs"], [[18, 18], [11, 11], [13, 13]])

    def test_the_wideband_cqi_stands_outside_the_reporting_band(self):
        self.assertEqual(self.group([12], reporting_band="010")["mcs"], [[13, 13], [18, 18], [13, 13]])
