"""RRC to configurations."""

import json
import shutil
import unittest

from support.harness import SAMPLES, Case, nrcsi

EXPECTED = (SAMPLES / "rrc.expected.yaml").read_text()
BASE = SAMPLES / "rrc.wireshark.txt"


def report(number, more="reportQuantity cri-RSRP: NULL", setting=0):
    return "{ reportConfigId %d, resourcesForChannelMeasurement %d, reportConfigType aperiodic: { }, %s }" % (number, setting, more)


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
        done = self.delta("csi-ReportConfigToAddModList { %s }, csi-ReportConfigToReleaseList { 1, 2, 40 }" % report(20))
        self.assertEqual((done.ids, done.returncode), ([0, 3, 4, 5, 6, 7, 8, 9, 20], 0))
        self.assertIn("releases CSI-ReportConfig 40, which was never seen", done.err)

    def test_what_is_missing_or_unsupported_is_named(self):
        for text, named in (
            ("csi-ReportConfigToAddModList { %s }" % report(20, setting=33), "report 20 is left out: it needs CSI-ResourceConfig 33"),
            ("nzp-CSI-RS-ResourceToReleaseList { 3 }", "report 2 is left out: it needs NZP-CSI-RS-Resource 3"),
            ("csi-ReportConfigToAddModList { %s }" % report(20, "csi-ReportMode-r17 mode1"), "report 20 is left out"),
            ("csi-ReportConfigToAddModList { %s }" % report(20, "valueOfM-r19 2"), "valueOfM-r19 is not supported"),
            ("csi-ReportConfigToAddModList { %s }" % report(20, "reportQuantity-r18 tdcp-r18: NULL"), "reportQuantity-r18 is not supported"),
        ):
            done = self.delta(text)
            self.assertIn(named, done.err)
            self.assertEqual((20 in done.ids, 0 in done.ids, done.returncode), (False, True, 1))

    def test_each_ue_of_a_log_keeps_its_own(self):
        log = (SAMPLES / "srsran.log").read_text()
        two = log + log.replace("0x4602", "0x4603").replace('"slots20": 4', '"slots40": 5')
        ues = json.loads(nrcsi("import", "--json", stdin=two).out)["ues"]
        self.assertEqual([(ue["rnti"], ue["reports"][0]["offset"]) for ue in ues], [(0x4602, 4), (0x4603, 5)])
        self.assertEqual(json.loads(nrcsi("import", "--json", "--rnti", "0x4603", stdin=two).out)["reports"][0]["periodicity"], 40)

    def test_nesting_has_a_limit_and_a_cut_off_message_is_named(self):
        for text, message in (('{"csi-MeasConfig": ' + "[" * 100000, "nested more than 128"), ("csi-MeasConfig " + "{" * 100000, "nested more than 128"),
                              ("csi-MeasConfig: setup\n" + "".join(" " * i + "a\n" for i in range(200)), "nested more than 128"), ("csi-MeasConfig setup: {", "cut off")):
            self.assertIn(message, nrcsi("import", stdin=text).err)
