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
