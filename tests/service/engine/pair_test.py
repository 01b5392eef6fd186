"""What `pair` tells a scheduler to send, through `nrcsi decode`."""

import math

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
            answers = decode(
                [
                    configure(1, **more),
                    configure(2),
                    uci(1, rank1(0, 15)),
                    uci(2, rank1(4, 15)),
                    {"pair": {"rntis": [1, 2]}},
                ]
            )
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


def grants(rntis, **more):
    return {"pair": {"rntis": rntis, "target_bler": 0.1} | more}


def outcomes(rnti, count, ack, layers=1, group_layers=1):
    return [{"rnti": rnti, "layers": layers, "group_layers": group_layers, "ack": ack}] * count


def sinr(answer, member=0):
    return answer["groups"][0]["grants"][member]["sinr_db"]


def encoded(config, *reports):
    """The `uci` request in which UE 1 sends them."""
    bits = decode([configure(1, config), {"encode": {"rnti": 1, "reports": reports}}])[1]
    assert bits["status"] == "ok", bits
    return uci(1, bits["part1"], part2=bits["part2"])


TWO_UES = [configure(1), configure(2), uci(1, rank1(0, 10)), uci(2, rank1(4, 10))]
ALONE, TOGETHER = grants([1]), grants([1, 2], layers=[1, 1])


class Grants(Case):
    def test_each_member_has_one_mcs_below_the_upper_bound(self):
        *_, bound, granted = decode([*TWO_UES, {"pair": {"rntis": [2, 1]}}, grants([2, 1], layers=[1, 1])])
        group = granted["groups"][0]
        self.assertNotIn("grants", bound["groups"][0])
        self.assertEqual([(g["rnti"], g["layers"]) for g in group["grants"]], [(2, 1), (1, 1)])
        for grant in group["grants"]:
            self.assertLess(grant["sinr_db"], bound["groups"][0]["sinr_db"][0][0] - 1)
            self.assertTrue(0 <= math.log2(1 + 10 ** (grant["sinr_db"] / 10)) - grant["efficiency"] < 0.2)
        self.assertAlmostEqual(group["sum_rate"], sum(g["efficiency"] for g in group["grants"]), 5)

    def test_ues_that_cannot_share_are_served_alone_on_their_own_precoders(self):
        *_, report, answer = decode([*TWO_UES, uci(2, rank1(0, 12)), grants([1, 2], weights=[1, 2])])
        self.assertEqual([g["rntis"] for g in answer["groups"]], [[2], [1]])
        self.assertEqual(answer["groups"][0]["precoders"][0]["w"], report["reports"][0]["precoders"][0]["w"])

    def test_a_lower_target_asks_for_a_lower_sinr(self):
        sinrs = [sinr(a) for a in decode([*TWO_UES, *(grants([1], target_bler=t) for t in (0.5, 0.1, 0.001))])[4:]]
        self.assertTrue(sinrs[0] > sinrs[1] + 0.5 > sinrs[2] + 1.5, sinrs)

    def test_a_report_counts_for_less_the_more_it_changed_and_the_older_it_is(self):
        def after(first_beam, slots):
            reports = [uci(1, rank1(first_beam, 10), frame=1023, slot=0), uci(1, rank1(0, 10), frame=0, slot=0)]
            return sinr(decode([configure(1), *reports, grants([1], frame=slots // 20, slot=slots % 20)])[-1])

        self.assertAlmostEqual(after(0, 0), after(0, 40), 3)
        self.assertTrue(after(0, 0) > after(1, 0) > after(1, 19) + 0.2 > after(4, 19) + 0.4)

    def test_a_sub_configurations_power_offset_is_undone(self):
        def sinrs(offset):
            config = FOUR_PORTS | {"type": "aperiodic", "sub_configs": [{"id": 0, "power_offset": offset}]}
            report = encoded(config, {"sub_config": 0, "rank": 1, "cqi": [7], "pmi": {"i2": [0]}})
            *_, granted, bound = decode([configure(1, config), report, ALONE, {"pair": {"rntis": [1], "layers": [1]}}])
            return sinr(granted), bound["groups"][0]["sinr_db"][0][0]

        self.assertAlmostEqual(sinrs(6)[0], sinrs(0)[0] + 6, 3)
        self.assertEqual(sinrs(6)[1], sinrs(0)[1])


class Outcomes(Case):
    def sinrs(self, *requests):
        """Of UE 1 afterwards: alone, and beside UE 2."""
        *answers, alone, together = decode([*TWO_UES, *requests, ALONE, TOGETHER])
        self.statuses = [answer["status"] for answer in answers[4:]]
        return sinr(alone), sinr(together)

    def test_failures_in_groups_hardly_mark_a_ue_down_alone(self):
        alone, together = self.sinrs()
        after_alone, after_group = (
            self.sinrs(grants([2], outcomes=outcomes(1, 4, False, group_layers=n))) for n in (1, 2)
        )
        self.assertLess(after_alone[0], alone - 3)
        self.assertTrue(after_group[0] > alone - 1 and after_group[1] < together - 2, after_group)
        self.assertGreater(self.sinrs(grants([1], outcomes=outcomes(1, 20, True)))[0], alone + 1)

    def test_a_penalty_that_is_no_longer_tested_fades(self):
        failed, alone = grants([1], outcomes=outcomes(1, 20, False, group_layers=2)), grants(
            [1], outcomes=outcomes(1, 4000, True)
        )
        (_, fresh), (_, marked), (_, later) = self.sinrs(alone), self.sinrs(alone, failed), self.sinrs(failed, alone)
        self.assertTrue(marked < fresh - 6 and later > fresh - 1, (fresh, marked, later))

    def test_they_count_in_an_expired_request_but_not_in_a_bad_one(self):
        told = {"outcomes": outcomes(1, 2, False)}
        self.assertEqual(self.sinrs(grants([1], **told)), self.sinrs(grants([1], deadline_us=0, **told)))
        self.assertEqual(self.statuses, ["expired"])
        self.assertEqual(
            self.sinrs(),
            self.sinrs(
                grants([1], weights=[-1], **told),
                grants([1], outcomes=told["outcomes"] + outcomes(1, 1, True, layers=9)),
            ),
        )
        self.assertEqual(self.statuses, ["bad_request"] * 2)

    def test_they_outlast_a_reconfiguration_and_go_with_a_release(self):
        told = grants([1], outcomes=outcomes(1, 2, False))
        self.assertEqual(self.sinrs(told, configure(1)), self.sinrs(told))
        self.assertEqual(self.sinrs(told, {"release": {"rnti": 1}}, TWO_UES[0], TWO_UES[2]), self.sinrs())

    def test_those_of_an_unknown_ue_are_named_in_the_answer(self):
        self.assertEqual(decode([*TWO_UES, grants([1], outcomes=outcomes(7, 1, True))])[-1]["unknown_outcomes"], [7])


class Allocations(Case):
    def bands(self, group):
        return [(group["bwp_start"] + p["prb_start"], p["prb_count"]) for p in group["precoders"]]

    def test_everything_is_taken_on_the_prbs_asked_for(self):
        config = SubbandCqi.REPORT | {"pmi_format": "subband", "bwp_start": 8}

        def report(rnti, co_phases):
            sent = encoded(config, {"rank": 1, "cqi": [10], "subband_cqi": [[9, 10, 12]], "pmi": {"i2": co_phases}})
            return {"uci": sent["uci"] | {"rnti": rnti}}

        setup = [configure(1, config), configure(2, config), report(1, [0, 0, 0]), report(2, [0, 2, 2])]
        whole, part, rest, low, outside, again = decode(
            setup
            + [
                {"pair": {"rntis": [1, 2]}},
                {"pair": {"rntis": [1, 2], "prb_start": 19, "prb_count": 9}},
                grants([1], prb_start=24),
                grants([1], prb_count=16),
                grants([1], prb_start=32),
                {"pair": {"rntis": [1, 2]}},
            ]
        )[4:]
        self.assertAlmostEqual(whole["correlation"][0][1], 1 / 3, 5)
        self.assertEqual((whole.get("groups"), again), (None, whole))
        self.assertAlmostEqual(part["correlation"][0][1], 0, 5)
        self.assertEqual(
            [self.bands(a["groups"][0]) for a in (part, rest, low)], [[(19, 5), (24, 4)], [(24, 8)], [(8, 8)]]
        )
        self.assertGreater(sinr(rest), sinr(low) + 4)
        self.assertEqual(outside["excluded"], [{"rnti": 1, "reason": "outside_allocation"}])

    def test_a_ue_without_a_bwp_fills_any_allocation(self):
        self.assertEqual(
            self.bands(decode([*TWO_UES, grants([1], prb_start=5, prb_count=7)])[-1]["groups"][0]), [(5, 7)]
        )


class NamedGroups(Case):
    def test_it_gets_the_weights_that_a_search_would_give_it(self):
        setup = [*TWO_UES, uci(2, rank1(3, 15)), uci(1, rank1(0, 15))]
        found, named = decode(
            [*setup, {"pair": {"rntis": [1, 2]}}, {"pair": {"rntis": [1, 2], "layers": [1, 1], "max_correlation": 0.1}}]
        )[-2:]
        self.assertEqual(named, found)

    def test_bad_values_are_refused_by_field(self):
        far = FOUR_PORTS | {"bwp_start": 100, "bwp_size": 10}
        setup = [
            *TWO_UES,
            configure(3),
            uci(3, rank1(0, 9)),
            configure(4),
            configure(5),
            uci(5, rank1(2, 0)),
            configure(6, far),
            uci(6, rank1(0, 9)),
            configure(7, far, bwp_start=0),
            uci(7, rank1(4, 9)),
        ]
        cases = [
            (grants([1], target_bler=0), "target_bler", "is 0"),
            (grants([1], target_bler=1), "target_bler", "1e-5 to 0.5"),
            ({"pair": {"rntis": [1], "outcomes": outcomes(1, 1, True)}}, "target_bler", "is missing"),
            (grants([1], outcomes=[{"rnti": 1, "layers": 1, "group_layers": 1}]), "outcomes[0].ack", "is missing"),
            (grants([1], outcomes=outcomes(1, 1, True, layers=0)), "outcomes[0].layers", "1-8"),
            (grants([1], outcomes=outcomes(1, 1, True, layers=2)), "outcomes[0].group_layers", "2-16"),
            (grants([1], outcomes=outcomes(1, 4097, True)), "outcomes", "at most 4096"),
            (grants([1], prb_count=0), "prb_count", "1-275"),
            (grants([1], prb_start=1, prb_count=2**32 - 1), "prb_count", "1-275"),
            (grants([1], prb_start=2748), "prb_start", "0-2747"),
            (grants([1, 2], layers=[1]), "layers", "one for each"),
            (grants([1, 2], layers=[1, 0]), "layers", "layers[1] is 0"),
            (grants([1, 2], layers=[1, 5]), "layers", "shares the slot"),
            (grants([1, 2], layers=[1, 2]), "layers", "reported rank, 1"),
            (grants([1, 2], layers=[1, 1], max_layers=1), "layers", "max_layers"),
            (grants([1, 2, 3], layers=[1, 1, 1]), "layers", "rntis[2] cannot be separated"),
            (grants([1, 4], layers=[1, 1]), "rntis", "4, which is excluded as no_csi"),
            (grants([1, 5], layers=[1, 1]), "rntis", "no CQI"),
            (grants([1, 9], layers=[1, 1]), "rntis", "no configuration"),
            (grants([6, 7], layers=[1, 1]), "rntis", "share no PRB"),
            (grants([6], layers=[1], prb_count=50), "prb_start", "allocation"),
        ]
        for (request, field, words), answer in zip(cases, decode(setup + [case[0] for case in cases])[len(setup) :]):
            self.assertEqual(answer.get("field"), field, request)
            self.assertIn(words, answer["message"])
