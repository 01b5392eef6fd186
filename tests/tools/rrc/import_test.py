"""RRC to configurations."""

import json
import shutil
import unittest

from support.harness import SAMPLES, Case, nrcsi

EXPECTED = (SAMPLES / "rrc.expected.yaml").read_text()
BASE = SAMPLES / "rrc.wireshark.txt"


def report(number, more="reportQuantity cri-RSRP: NULL", setting=0):
    return "{ reportConfigId %d, resourcesForChannelMeasurement %d, reportConfigType aperiodic: { }, %s }" % (
        number,
        setting,
        more,
    )


class Import(Case):
    def delta(self, text):
        done = nrcsi("import", "--json", BASE, self.write("delta.txt", "csi-MeasConfig setup: { %s }" % text))
        done.ids = [r["id"] for r in json.loads(done.out)["reports"]]
        return done

    def test_every_notation_gives_the_same_configuration(self):
        for name in ("rrc.wireshark.txt", "rrc.wireshark.json", "rrc.srsran.json"):
            done = nrcsi("import", SAMPLES / name)
            self.assertEqual((done.out, done.returncode), (EXPECTED, 0), name)
        self.assertIn("lost the reportQuantity of report 7; inferred ssb-Index-RSRP", done.err)
        self.assertEqual(nrcsi("check-config", SAMPLES / "rrc.expected.yaml").returncode, 0)

    @unittest.skipUnless(shutil.which("tshark"), "needs tshark")
    def test_hex_goes_through_tshark(self):
        self.assertEqual(nrcsi("import", SAMPLES / "rrc.hex").out, EXPECTED)

    def test_hex_without_tshark_says_so(self):
        done = nrcsi("import", SAMPLES / "rrc.hex", env={"PATH": str(self.folder)})
        self.assertEqual(done.returncode, 2)
        self.assertIn("needs tshark, which is not installed", done.err)

    def test_a_delta_adds_and_releases(self):
        done = self.delta(
            "csi-ReportConfigToAddModList { %s }, csi-ReportConfigToReleaseList { 1, 2, 40 }" % report(20)
        )
        self.assertEqual((done.ids, done.returncode), ([0, 3, 4, 5, 6, 7, 8, 9, 20], 0))
        self.assertIn("releases CSI-ReportConfig 40, which was never seen", done.err)

    def test_what_is_missing_or_unsupported_is_named(self):
        for text, named in (
            (
                "csi-ReportConfigToAddModList { %s }" % report(20, setting=33),
                "report 20 is left out: it needs CSI-ResourceConfig 33",
            ),
            ("nzp-CSI-RS-ResourceToReleaseList { 3 }", "report 2 is left out: it needs NZP-CSI-RS-Resource 3"),
            ("csi-ReportConfigToAddModList { %s }" % report(20, "csi-ReportMode-r17 mode1"), "report 20 is left out"),
            ("csi-ReportConfigToAddModList { %s }" % report(20, "valueOfM-r19 2"), "valueOfM-r19 is not supported"),
            (
                "csi-ReportConfigToAddModList { %s }" % report(20, "reportQuantity-r18 tdcp-r18: NULL"),
                "TDCP (reportQuantity-r18) is not supported",
            ),
        ):
            done = self.delta(text)
            self.assertIn(named, done.err)
            self.assertEqual((20 in done.ids, 0 in done.ids, done.returncode), (False, True, 1))

    def test_a_cell_or_bwp_can_be_released_and_added_in_one_message(self):
        text = """{ sCellToAddModList { { sCellIndex 2, sCellConfigDedicated {
            downlinkBWP-ToAddModList { { bwp-Id 1,
              bwp-Common { genericParameters { locationAndBandwidth 14025, subcarrierSpacing kHz30 } } } },
            downlinkBWP-ToReleaseList { 1 },
            csi-MeasConfig setup: {
              nzp-CSI-RS-ResourceToAddModList { { nzp-CSI-RS-ResourceId 0, resourceMapping { nrofPorts p1 } } },
              nzp-CSI-RS-ResourceSetToAddModList { { nzp-CSI-ResourceSetId 0, nzp-CSI-RS-Resources { 0 } } },
              csi-ResourceConfigToAddModList { { csi-ResourceConfigId 0,
                csi-RS-ResourceSetList nzp-CSI-RS-SSB: { nzp-CSI-RS-ResourceSetList { 0 } }, bwp-Id 1 } },
              csi-ReportConfigToAddModList { %s } } } } },
          sCellToReleaseList { 2 } }""" % report(
            0, "reportQuantity cri-RI-CQI: NULL"
        )
        self.assertEqual(
            [(r["carrier"], r["bwp_size"]) for r in json.loads(nrcsi("import", "--json", stdin=text).out)["reports"]],
            [(2, 52)],
        )
        released = nrcsi(
            "import", self.write("added.txt", text), self.write("released.txt", "{ sCellToReleaseList { 2 } }")
        )
        self.assertIn("no usable report", released.err)

    def test_the_mcs_table_comes_from_the_pdsch_config_of_the_reports_bwp(self):
        def tables(*pdsch_configs, bwp=1):
            deltas = [
                "{ downlinkBWP-ToAddModList { { bwp-Id %d, bwp-Dedicated { pdsch-Config %s } } } }" % (bwp, text)
                for text in pdsch_configs
            ]
            done = nrcsi("import", "--json", BASE, *(self.write(f"{i}.txt", text) for i, text in enumerate(deltas)))
            return json.loads(done.out)["reports"][0].get("mcs_table")

        self.assertEqual(tables("setup: { mcs-Table qam256 }"), 2)
        self.assertEqual(tables("setup: { mcs-Table qam64LowSE }"), 3)
        self.assertEqual(tables("setup: { mcs-Table-r17 qam1024 }"), 4)
        self.assertEqual(tables("setup: { mcs-TableDCI-1-2-r16 qam256 }"), 1)
        self.assertEqual(tables("setup: { mcs-Table qam256 }", "setup: { rbg-Size config1 }"), 1)
        self.assertIsNone(tables("setup: { mcs-Table qam256 }", bwp=3))

    def test_a_trigger_picks_the_set(self):
        def sizes(*triggers):
            """Of a report on sets of 1 and 2 resources, after each list of triggers in turn."""
            sets = ", ".join(
                "{ nzp-CSI-ResourceSetId %d, nzp-CSI-RS-Resources { %s } }" % pair for pair in ((30, "3"), (31, "3, 3"))
            )
            setting = (
                "{ csi-ResourceConfigId 30, csi-RS-ResourceSetList nzp-CSI-RS-SSB: "
                "{ nzp-CSI-RS-ResourceSetList { 30, 31 } }, bwp-Id 0 }"
            )
            state = (
                "{ associatedReportConfigInfoList { { reportConfigId 20, "
                "resourcesForChannel nzp-CSI-RS: { resourceSet %d } } } }"
            )
            lists = [
                "csi-MeasConfig setup: { aperiodicTriggerStateList setup: { %s } }"
                % ", ".join(state % place for place in places)
                for places in triggers
            ]
            first = (
                "csi-MeasConfig setup: { nzp-CSI-RS-ResourceSetToAddModList { %s }, "
                "csi-ResourceConfigToAddModList { %s }, csi-ReportConfigToAddModList { %s } }"
            )
            texts = [first % (sets, setting, report(20, setting=30)), *lists]
            done = nrcsi("import", "--json", BASE, *(self.write(f"{i}.txt", text) for i, text in enumerate(texts)))
            return [r["resources"] for r in json.loads(done.out)["reports"] if r["id"] == 20], done.err

        for triggers, expected, in_doubt in (
            ((), 1, True),
            (([2],), 2, False),
            (([2, 1],), 2, True),
            (([2, 1], [1]), 1, False),
        ):
            found, said = sizes(*triggers)
            self.assertEqual(
                (found, "report 20 may be triggered on sets of different sizes" in said),
                ([expected], in_doubt),
                triggers,
            )
        self.assertIn(
            "report 20 is left out: CSI-ResourceConfig 30 has no NZP-CSI-RS-ResourceSet in place 3", sizes([3])[1]
        )

    def test_release_17_as_an_asn1_compiler_writes_it(self):
        done = nrcsi("import", "--json", "--bwp", "0:52", SAMPLES / "rrc.r17.txt")
        self.assertEqual((done.err, done.returncode), ("", 0))
        reports = json.loads(done.out)["reports"]
        book = {"type": "typeI-SinglePanel"}
        self.assertEqual(
            [(r["resources"], r["ports"], r["multi_trp"]) for r in reports[:4]],
            [
                (
                    4,
                    8,
                    {
                        "mode": 1,
                        "single_trp": 2,
                        "group1": 2,
                        "pairs": [[1, 2]],
                        "rank_pairs": [[1, 1], [1, 2]],
                        "codebook2": book | {"n1": 2, "n2": 2},
                    },
                ),
                (
                    2,
                    2,
                    {
                        "mode": 1,
                        "single_trp": 0,
                        "group1": 1,
                        "pairs": [[0, 1]],
                        "rank_pairs": [[1, 1], [2, 2]],
                        "codebook2": book | {"subset_restriction": "011111"},
                    },
                ),
                (2, 1, {"mode": 2, "group1": 1, "pairs": [[0, 1]], "shared_cmr": True}),
                (4, 8, {"mode": 2, "group1": 1, "pairs": [[0, 3], [0, 2]], "codebook2": book | {"n1": 4, "n2": 1}}),
            ],
        )
        self.assertEqual(
            [
                [r.get(key) for key in ("quantity", "resources", "resources2", "beam_groups", "reported_rs")]
                for r in reports[4:]
            ],
            [
                ["cri-RSRP", 4, 1, 2, 1],
                ["ssb-Index-RSRP", 3, 5, 1, 1],
                ["ssb-Index-RSRP-Index", 3, None, None, 3],
                ["cri-SINR-Index", 4, None, None, 1],
            ],
        )
        if shutil.which("tshark"):
            self.assertEqual(nrcsi("import", "--json", "--bwp", "0:52", SAMPLES / "rrc.r17.hex").out, done.out)

    def test_release_18_as_an_asn1_compiler_writes_it(self):
        done = nrcsi("import", "--json", "--bwp", "0:52", SAMPLES / "rrc.r18.json")
        self.assertEqual((done.err, done.returncode), ("", 0))
        reports = json.loads(done.out)["reports"]
        book = {"type": "typeI-SinglePanel", "mode": 1}
        self.assertEqual(
            [r["sub_configs"] for r in reports[:3]],
            [
                [
                    {
                        "id": 1,
                        "port_subset": "11001100",
                        "codebook": book | {"n1": 2, "n2": 1, "subset_restriction": "11110111"},
                        "ranks": [2, 3],
                    },
                    {"id": 2, "port_subset": "10001000", "codebook": book, "ranks": [1, 2], "power_offset": 0},
                    {"id": 5, "power_offset": 3},
                ],
                [{"id": 0, "resource_list": [3, 1]}, {"id": 7, "resource_list": [0], "power_offset": 23}],
                [{"id": 0, "port_subset": "11110000", "ranks": [1, 3]}, {"id": 1, "port_subset": "00000001"}],
            ],
        )
        self.assertEqual(
            [
                [
                    r["codebook"].get(key)
                    for key in ("type", "param_combination", "spatial_combinations", "r", "n", "n4")
                ]
                for r in reports[3:7]
            ],
            [
                ["typeII-CJT-r18", 1, [1, 2], 1, None, None],
                ["typeII-CJT-PortSelection-r18", 4, [1], 2, 4, None],
                ["typeII-Doppler-r18", 3, None, 2, None, 4],
                ["typeII-DopplerPortSelection-r18", 5, None, 1, 4, 1],
            ],
        )
        self.assertEqual([(r["resources"], r["resources2"]) for r in reports[7:]], [(3, 4), (5, 3)])

    def test_whole_numbers_may_have_a_point(self):
        path = SAMPLES / "rrc.r18.json"
        floats = json.dumps(json.loads(path.read_text(), parse_int=float))
        self.assertEqual(nrcsi("import", stdin=floats).out, nrcsi("import", path).out)
        self.assertIn(
            "no usable reportConfigId",
            nrcsi("import", stdin=floats.replace('"reportConfigId": 1.0', '"reportConfigId": 1.5')).err,
        )

    def test_each_ue_of_a_log_keeps_its_own(self):
        log = (SAMPLES / "srsran.log").read_text()
        two = log + log.replace("0x4602", "0x4603").replace('"slots20": 4', '"slots40": 5')
        ues = json.loads(nrcsi("import", "--json", stdin=two).out)["ues"]
        self.assertEqual([(ue["rnti"], ue["reports"][0]["offset"]) for ue in ues], [(0x4602, 4), (0x4603, 5)])
        self.assertEqual(
            json.loads(nrcsi("import", "--json", "--rnti", "0x4603", stdin=two).out)["reports"][0]["periodicity"], 40
        )

    def test_nesting_has_a_limit_and_a_cut_off_message_is_named(self):
        for text, message in (
            ('{"csi-MeasConfig": ' + "[" * 100000, "nested more than 128"),
            ("csi-MeasConfig " + "{" * 100000, "nested more than 128"),
            ("csi-MeasConfig: setup\n" + "".join(" " * i + "a\n" for i in range(200)), "nested more than 128"),
            ("csi-MeasConfig setup: {", "cut off"),
        ):
            self.assertIn(message, nrcsi("import", stdin=text).err)
