"""What each request does, through `nrcsi decode`."""

from support.harness import FOUR_PORTS, RANK1, RANK2, Case, decode, json_lines, nrcsi

SUBBANDS = FOUR_PORTS | {"pmi_format": "subband", "cqi_format": "subband", "bwp_size": 24, "subband_size": 8}
RSRP = {"id": 1, "type": "periodic", "quantity": "cri-RSRP"}


def configure(*reports, rnti=1):
    return {"configure": {"rnti": rnti, "reports": reports}}


def uci(part1, rnti=1, **more):
    return {"uci": {"rnti": rnti, "part1": part1} | more}


def statuses(requests):
    return [answer["status"] for answer in decode(requests)]


class Decoding(Case):
    def test_configure_replaces_the_list_or_changes_nothing_and_release_forgets(self):
        self.assertEqual(
            statuses(
                [
                    uci(RANK1),
                    configure(FOUR_PORTS),
                    configure(RSRP, RSRP),
                    uci(RANK1),
                    configure(RSRP),
                    uci(RANK1, reports=[0]),
                    {"release": {"rnti": 1}},
                    uci("1000000"),
                ]
            ),
            ["unknown_ue", "ok", "bad_config", "ok", "ok", "unknown_report", "ok", "unknown_ue"],
        )

    def test_reports_must_be_named_once_each_unless_there_is_one(self):
        self.assertEqual(
            statuses(
                [
                    configure(FOUR_PORTS, RSRP),
                    uci(RANK1),
                    uci(RANK1 * 2, reports=[0, 0]),
                    uci("1000000" + RANK1, reports=[0, 1]),
                ]
            ),
            ["ok", "bad_request", "bad_request", "ok"],
        )

    def test_an_inline_configuration_leaves_no_state_and_all_is_echoed(self):
        answer, info = decode([{"id": 7} | uci(RANK1, cell=2, frame=1023, slot=19, configs=[FOUR_PORTS]), {"info": {}}])
        self.assertEqual([answer[key] for key in ("id", "cell", "rnti", "frame", "slot")], [7, 2, 1, 1023, 19])
        self.assertEqual(
            answer["reports"][0]["link"],
            [{"modulation_order": 6, "code_rate": 466, "efficiency": 2.73046875, "mcs": 18}],
        )
        self.assertEqual(info["ues"], 0)

    def test_packed_bits_come_in_either_order_and_must_be_all_there(self):
        forms = [
            RANK2,
            {"data": "7720", "length": 11},
            {"data": "ee04", "length": 11, "lsb_first": True},
            {"data": "77", "length": 11},
        ]
        answers = decode([uci(form, configs=[FOUR_PORTS]) for form in forms])
        self.assertEqual(answers[:2], answers[1:3])
        self.assertEqual(answers[3]["message"], "part1 has 1 bytes; its length of 11 bits needs 2")

    def test_one_bad_uci_does_not_spoil_a_batch(self):
        ucis = [uci(RANK1), uci("1"), uci("012"), uci(RANK1, rnti=2), uci(RANK2)]
        answers = decode([configure(FOUR_PORTS), {"batch": {"frame": 3, "slot": 4, "ucis": [u["uci"] for u in ucis]}}])[
            1
        ]["answers"]
        self.assertEqual([a["status"] for a in answers], ["ok", "part1_length", "bad_request", "unknown_ue", "ok"])
        self.assertEqual((answers[4]["slot"], answers[4]["reports"][0]["rank"]), (4, 2))

    def test_each_output_format(self):
        def first_layer(**output):
            report = decode([uci("00000001010", configs=[FOUR_PORTS], output=output)])[0]["reports"][0]
            return report["precoders"][0]["w"][0] if "precoders" in report else None

        self.assertIsNone(first_layer(indices_only=True))
        self.assertEqual(first_layer(format="q15"), [[16384, 0]] * 4)
        self.assertEqual(first_layer(format="q15_unit_ports"), [[32767, 0]] * 4)
        self.assertEqual(first_layer(format="float16"), [[0.5, 0]] * 4)
        self.assertEqual(first_layer(format="oran", iq_width=8), "010380" + "4000" * 4 + "00")
        self.assertEqual(first_layer(format="oran_bfp", iq_width=8), "01038108" + "4000" * 4)

    def test_bad_lines_are_answered_and_set_the_exit_status(self):
        done = nrcsi(
            "decode",
            stdin='{"info": {}}\n\nnonsense\n{"uci": {"prat1": "1"}}\n'
            + "[" * 100000
            + "\n"
            + " " * (9 << 20)
            + '\n{"info": {}}',
        )
        answers = json_lines(done.out)
        self.assertEqual([a["status"] for a in answers], ["ok"] + ["bad_request"] * 4 + ["ok"])
        self.assertIn("standard input:4: uci.prat1 is an unknown key; did you mean part1?", answers[2]["message"])
        self.assertIn("too long", answers[4]["message"])
        self.assertEqual(
            (done.returncode, nrcsi("decode", "missing").returncode, nrcsi("decode", "--bogus").returncode), (1, 2, 2)
        )

    def test_a_configuration_file_also_serves_through_a_daemon(self):
        answers = decode([uci(RANK1, rnti=9)], "--config", self.config(FOUR_PORTS), "--server", self.daemon().address)
        self.assertEqual(answers[0]["status"], "ok")


class EncodingAndSizing(Case):
    REPORT = {"id": 0, "rank": 1, "cqi": [10], "subband_cqi": [[9, 10, 12]], "pmi": {"i11": 5, "i2": [1, 2, 3]}}

    def encode(self, report, **more):
        answer = decode([{"encode": {"configs": [SUBBANDS], "reports": [report]} | more}])[0]
        return (answer["part1"], answer["part2"]) if answer["status"] == "ok" else (answer["status"], answer["field"])

    def test_a_report_written_by_hand_whole_and_cut(self):
        self.assertEqual(self.encode(self.REPORT), ("001010110010", "101" "0111" "10"))
        self.assertEqual(self.encode(self.REPORT, levels=1)[1], "101")
        self.assertEqual(self.encode(self.REPORT, part2_bits=8)[1], "1010111")
        self.assertEqual(self.encode(self.REPORT, levels=0)[1], "")

    def test_an_illegal_report_is_refused_by_field(self):
        for change, field in (
            ({"rank": 5}, "rank"),
            ({"cqi": [16]}, "cqi"),
            ({"subband_cqi": [[9, 10, 13]]}, "subband_cqi1"),
            ({"pmi": {"i2": [1, 2]}}, "i2"),
            ({"omitted": [1]}, "omitted"),
        ):
            self.assertEqual(self.encode(self.REPORT | change), ("invalid_field", field))

    def test_a_wideband_fallback_encodes_back(self):
        report = decode([uci(RANK1, configs=[SUBBANDS], pucch_format=2)])[0]["reports"][0]
        self.assertEqual(self.encode(report), (RANK1, ""))

    def test_sizing(self):
        def size(**more):
            return decode([{"sizing": {"configs": [SUBBANDS]} | more}])[0]

        self.assertEqual(size(), {"status": "ok", "part1_bits": 12})
        self.assertEqual(size(part1="001010110010")["level_bits"], [3, 7, 9])
        # 36 REs at 0.7 bits: Part 1 and its CRC take 26 of them, which leaves just 7 bits.
        answer = size(part1="001010110010", pucch={"format": 3, "symbols": 5, "max_code_rate": 0.35})
        self.assertEqual((answer["levels"], answer["part2_bits"]), (2, 7))
        self.assertEqual(size(pucch={"format": 2, "symbols": 1, "max_code_rate": 0.35})["dropped"], [0])
        pusch = {"prbs": 10, "symbols": 14, "dmrs_symbols": [2], "modulation_order": 2, "code_rate": 308, "tbs": 928}
        self.assertEqual(size(part1="001010110010", pusch=pusch)["part2_bits"], 9)
        self.assertEqual(
            size(part1="001010110010", pusch=pusch | {"dmrs_symbols": [14]})["field"], "pusch.dmrs_symbols"
        )


class Pairing(Case):
    def pair(self, **request):
        ues = {1: "00000001111", 2: "00100001111", 3: "00010001111"}
        set_up = [configure(FOUR_PORTS | {"bwp_start": 7, "bwp_size": 50}, rnti=rnti) for rnti in (1, 2, 3, 4)]
        reports = [uci(bits, rnti=rnti, frame=1020 if rnti < 3 else 900, slot=0) for rnti, bits in ues.items()]
        return decode(set_up + reports + [{"pair": request}])[-1]

    def test_a_group_and_the_reasons_for_the_rest(self):
        answer = self.pair(rntis=[2, 3, 1, 4, 5], frame=2, slot=0)
        self.assertEqual(
            answer["excluded"],
            [{"rnti": 3, "reason": "stale"}, {"rnti": 4, "reason": "no_csi"}, {"rnti": 5, "reason": "unknown_ue"}],
        )
        self.assertEqual(
            [None if c is None else round(c, 4) for c in answer["correlation"][0]], [1, None, 0, None, None]
        )
        [group] = answer["groups"]
        self.assertEqual((group["rntis"], group["layers"], group["mcs"]), ([2, 1], [1, 1], [[24, 24]]))
        [precoder] = group["precoders"]
        self.assertEqual((group["bwp_start"], precoder["prb_start"], precoder["prb_count"]), (7, 0, 50))
        self.assertAlmostEqual(precoder["w"][0][1][0], -(0.125**0.5), 5)

    def test_bad_requests_are_named(self):
        for request, field in (
            ({"rntis": [1, 1]}, "rntis"),
            ({"rntis": list(range(257))}, "rntis"),
            ({"rntis": [1], "max_layers": 17}, "max_layers"),
            ({"rntis": [1], "weights": [-1]}, "weights"),
            ({"rntis": [1], "regularization": -1}, "regularization"),
        ):
            self.assertEqual(self.pair(**request)["field"], field)

    def test_a_slot_beyond_the_frame_is_refused(self):
        self.assertEqual(self.pair(rntis=[1, 2], frame=1021, slot=20)["field"], "slot")
        requests = [
            configure(FOUR_PORTS),
            uci(RANK1, frame=3, slot=79),
            {"pair": {"rntis": [1], "frame": 4}},
            {"pair": {"rntis": [1], "frame": 4, "slots_per_frame": 80}},
        ]
        refused, taken = decode(requests)[2:]
        self.assertEqual((refused["field"], taken["status"], taken.get("excluded")), ("slots_per_frame", "ok", None))


class MadeUpPrecoders(Case):
    """Two UEs on beam 0 with a co-phase of 180 degrees on all 3 subbands. A filled one would be orthogonal."""

    WHOLE, ODD_OMITTED, X1_ALONE = "000" + "1010" + "10", "000" + "1010", "000"
    CONFIG = FOUR_PORTS | {
        "type": "aperiodic",
        "pmi_format": "subband",
        "ranks": [1],
        "bwp_size": 24,
        "subband_size": 8,
    }
    I1 = FOUR_PORTS | {"id": 1, "quantity": "cri-RI-i1-CQI", "ranks": [1]}

    def after(self, *reports):
        requests = [configure(self.CONFIG, self.I1, rnti=rnti) for rnti in (1, 2)] + [
            self.report(self.WHOLE, 100, rnti=1),
            *reports,
        ]
        answers = decode(requests + [{"pair": {"rntis": [1, 2], "frame": 100}}, {"fetch": {"rnti": 2}}])
        self.assertEqual({answer["status"] for answer in answers}, {"ok"})
        self.assertEqual(answers[-2].get("groups", []), [])
        return answers[-2:]

    def report(self, part2, frame, rnti=2):
        return uci("1111", rnti, reports=[0], part2=part2, frame=frame)

    def test_a_ue_with_only_a_filled_precoder_is_excluded(self):
        for part2 in (self.X1_ALONE, self.ODD_OMITTED):
            for before in ([], [self.report(self.WHOLE, 1)]):
                self.assertEqual(
                    self.after(*before, self.report(part2, 100))[0]["excluded"], [{"rnti": 2, "reason": "filled"}]
                )

    def test_a_newer_filled_precoder_does_not_hide_a_reported_one(self):
        for newer in (
            self.report(self.X1_ALONE, 100),
            self.report(self.ODD_OMITTED, 100),
            uci("0001111", 2, reports=[1], frame=100),
        ):
            paired, fetched = self.after(self.report(self.WHOLE, 99), newer)
            self.assertAlmostEqual(paired["correlation"][0][1], 1, 5)
            self.assertEqual(
                [r["frame"] for r in fetched["reports"]], [100] if newer["uci"]["reports"] == [0] else [99, 100]
            )


class Meaning(Case):
    def kept(self, before, after, bits):
        answers = decode(
            [
                configure(before),
                uci(bits),
                configure(after),
                configure(before, rnti=2),
                {"fetch": {"rnti": 1}},
                {"info": {}},
                {"describe": {"rnti": 1}},
            ]
        )
        self.assertEqual({answer["status"] for answer in answers}, {"ok"})
        self.assertEqual(answers[-1]["reports"][0].keys(), after.keys())
        return len(answers[-3].get("reports", [])), answers[-2]["plans"]

    def test_another_spelling_keeps_the_csi_and_shares_the_plan(self):
        book = FOUR_PORTS["codebook"]
        for more in (
            {"carrier": 0},
            {"ports": 4, "resources": 1},
            {"ranks": [4, 3, 2, 1]},
            {"cqi_format": "wideband", "subband_size": 8, "subband_cqi_bits": 4},
            {"reporting_band": "101"},
            {"codebook": book | {"mode": 1, "ng": 1, "subset_restriction": "1" * 8}},
        ):
            self.assertEqual(self.kept(FOUR_PORTS, FOUR_PORTS | more, RANK1), (1, 1), more)
        self.assertEqual(self.kept(SUBBANDS, SUBBANDS | {"reporting_band": "111"}, "001111000000"), (1, 1))

    def test_another_meaning_drops_it(self):
        for more in (
            {"cqi_table": 2},
            {"ranks": [1, 2, 3]},
            {"bwp_size": 50},
            {"codebook": FOUR_PORTS["codebook"] | {"subset_restriction": "1" * 7 + "0"}},
        ):
            self.assertEqual(self.kept(FOUR_PORTS, FOUR_PORTS | more, RANK1), (0, 2), more)
        self.assertEqual(
            self.kept(SUBBANDS | {"reporting_band": "011"}, SUBBANDS | {"reporting_band": "110"}, "0011110000"), (0, 2)
        )


class Sizing(Case):
    # 2 ports, 6 subbands. Part 2's groups have 0, 6 and 6 bits at rank 1, and 0, 3 and 3 at rank 2.
    TWO = {
        "id": 0,
        "type": "periodic",
        "quantity": "cri-RI-PMI-CQI",
        "ports": 2,
        "pmi_format": "subband",
        "bwp_size": 24,
        "subband_size": 4,
        "codebook": {"type": "typeI-SinglePanel"},
    }

    def sized(self, config, **request):
        answer = decode([{"sizing": {"configs": [config]} | request}])[0]
        return answer.get("levels", 0), answer.get("part2_bits", 0), answer["part1_bits"]

    def test_on_pucch_levels_are_counted_as_if_the_rank_were_1(self):
        pucch = {
            "format": 3,
            "symbols": 4,
            "max_code_rate": 0.25,
        }  # 18 bits: enough for rank 2's 6, but not for 12 and their CRC
        self.assertEqual(self.sized(self.TWO, part1="01111", pucch=pucch), (2, 6, 5))
        self.assertEqual(self.sized(self.TWO, part1="11111", pucch=pucch), (2, 3, 5))
        self.assertEqual(self.sized(self.TWO | {"ranks": [2]}, part1="1111", pucch=pucch), (2, 3, 4))

    def test_each_part_has_one_beta_up_to_11_bits_and_one_above(self):
        pusch = {
            "prbs": 2,
            "symbols": 14,
            "dmrs_symbols": [2],
            "modulation_order": 2,
            "code_rate": 308,
            "tbs": 176,
            "beta_csi1_index": 0,
            "beta_csi2_index": 0,
        }

        def levels(config=self.TWO, part1="01111", **more):
            return self.sized(config, part1=part1, pusch=pusch | more)[0]

        self.assertEqual(
            (levels(), levels(beta_csi2_index2=18), levels(beta_csi2_index=18, beta_csi2_index2=0)), (3, 2, 3)
        )
        self.assertEqual(
            [
                levels(*long, beta_csi1_index2=18, beta_csi2_index=9)
                for long in ((), (self.TWO | {"cqi_format": "subband"}, "01111" + "0" * 12))
            ],
            [3, 2],
        )

    def test_part_1_is_not_padded_beside_ack_or_sr(self):
        i1 = {
            "id": 0,
            "type": "periodic",
            "quantity": "cri-RI-i1",
            "ranks": [1],
            "codebook": {"type": "typeI-SinglePanel", "n1": 2, "n2": 1, "mode": 2},
        }
        pucch = {"format": 2, "symbols": 2, "max_code_rate": 0.35}
        self.assertEqual(
            [self.sized(i1, pucch=pucch | more)[2] for more in ({}, {"ack_bits": 1}, {"sr_bits": 1})], [3, 2, 2]
        )
        self.assertEqual(
            statuses([uci(bits, configs=[i1], ack_bits=1) for bits in ("110", "1100")]), ["ok", "part1_length"]
        )


class FromThePhy(Case):
    def test_ack_and_sr_in_front_are_taken_off_and_given_back(self):
        for part1 in ("101" + RANK2, {"data": "7527", "length": 14, "lsb_first": True}):
            answer = decode([uci(part1, configs=[FOUR_PORTS], ack_bits=2, sr_bits=1)])[0]
            self.assertEqual((answer["ack"], answer["sr"], answer["reports"][0]["rank"]), ("10", "1", 2))
        self.assertEqual(decode([uci("10", configs=[FOUR_PORTS], ack_bits=2, sr_bits=1)])[0]["status"], "part1_length")

    def test_a_failed_part_2_keeps_rank_and_cqi_and_is_no_omission(self):
        config = FOUR_PORTS | {"type": "aperiodic"}
        failed, fetched, omitted = decode(
            [configure(config), uci("011001", part2="1", part2_failed=True), {"fetch": {"rnti": 1}}, uci("011001")]
        )[1:]
        self.assertTrue(failed["part2_failed"] and "part2_failed" not in omitted)
        for report in (failed["reports"][0], fetched["reports"][0]):
            self.assertEqual(
                (report["rank"], report["cqi"], report["part2_failed"], report.get("omitted")), (2, [9], True, None)
            )
        self.assertEqual(omitted["reports"][0]["omitted"], [0])
        self.assertEqual(
            decode([{"encode": {"configs": [config], "reports": failed["reports"]}}])[0]["part1"], "011001"
        )

    def test_set_bits_past_the_length_are_warned_of(self):
        answers = decode(
            [uci({"data": data, "length": 11}, configs=[FOUR_PORTS]) for data in ("7720", "7721", "772001")]
        )
        self.assertEqual(
            [answer.get("warnings") for answer in answers], [None, ["bits_past_length"], ["bits_past_length"]]
        )

    def test_an_id_without_its_carrier_is_told_the_number_to_use(self):
        self.assertIn(
            "id 4 on carrier 16 is number 772",
            decode([uci(RANK1, configs=[FOUR_PORTS | {"id": 4, "carrier": 16}], reports=[4])])[0]["message"],
        )
