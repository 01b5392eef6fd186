"""Each payload gets the configuration of its own UE, DU and time."""

import itertools
import os
import re
import struct
import subprocess

import yaml

from support import captures
from support.harness import BUILD, RANK1, RANK2, ROOT, Case, json_lines, nrcsi, wait_until

INPUTS = ROOT / "tests" / "inputs"
CU_LOG = (INPUTS / "split-logs" / "a.cu.log").read_text()
# An RRCSetup with CQI table 1, and an RRCReconfiguration with table 2. Both have 4 ports, due in slot 4 of 20.
SETUP, RECONFIGURATION = (bytes.fromhex("".join(re.findall(r" 00.0:(.*)", part))) for part in CU_LOG.split("rrcRe")[:2])
TABLE_1, TABLE_2 = 616, 666  # the code rates of CQI 9


def payload(second, rnti=0x4601, slot=4):
    return f"2026-01-01T10:00:{second:09.6f} [PHY     ] [I] [ 10.{slot}] PUCCH: rnti={rnti:#x} format=2 csi1={RANK2} t=1us\n"


def rates(done):
    return [
        a["reports"][0]["link"][0]["code_rate"] if a["status"] == "ok" else a["message"] for a in json_lines(done.out)
    ]


class Fapi(Case):
    def uci(self, frame, *rntis):
        return captures.p7(
            0x87, struct.pack(">HHH", frame, 4, len(rntis)) + b"".join(captures.pdu(">", 2, r, RANK2) for r in rntis)
        )

    def setup(self, frame, *rntis):
        return captures.downlink(
            frame, 1, {rnti: b"\x3e" + bytes(6) + captures.mac_sdu(0, SETUP) + b"\x3f\0" for rnti in rntis}
        )

    def signalling(self, frame, rnti, number, message):
        """On SRB1, in two RLC segments."""
        pdcp = struct.pack(">H", number) + message + bytes(4)
        segments = struct.pack(">H", 0x9000 | number) + pdcp[:3], struct.pack(">HH", 0xA000 | number, 3) + pdcp[3:]
        return [
            m
            for slot, rlc in enumerate(segments)
            for m in captures.downlink(frame, slot, {rnti: captures.mac_sdu(1, rlc)})
        ]

    def test_a_capture_alone_feeds_a_daemon_through_a_pipe(self):
        daemon = self.daemon()
        messages = self.setup(1, 7) + self.setup(2, 8)[::-1] + [self.uci(4, 7, 8)]
        messages += self.signalling(5, 8, 0, RECONFIGURATION) + [self.uci(6, 7, 8)]
        command = [BUILD / "bin/nrcsi", "replay", "--follow", "--summary", "--server", daemon.address]
        client = daemon.connect()
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
            process.stdin.write(captures.pcap(messages))
            process.stdin.flush()
            wait_until(lambda: client.call(fetch={"cell": 1, "rnti": 8}).fetch.frame == 6, "the reports", 120)
        self.assertEqual(process.returncode, 0)
        self.assertEqual(
            [client.call(fetch={"cell": 1, "rnti": r}).fetch.reports[0].link[0].code_rate for r in (7, 8)],
            [TABLE_1, TABLE_2],
        )

    def test_a_ciphered_reconfiguration_is_noted(self):
        nea2 = bytes.fromhex("200910")  # SecurityModeCommand
        messages = (
            self.setup(1, 7)
            + self.signalling(2, 7, 0, nea2)
            + self.signalling(3, 7, 1, bytes(range(90, 140)))
            + [self.uci(4, 7)]
        )
        done = nrcsi("replay", "--json", stdin=captures.pcap(messages))
        self.assertEqual(rates(done), [TABLE_1])
        self.assertIn("ciphered", done.err)

    def test_the_users_wireshark_preferences_change_nothing(self):
        self.write("disabled_protos", "nr-rrc\n")
        env = os.environ | {"WIRESHARK_CONFIG_DIR": str(self.folder)}
        self.assertEqual(
            rates(nrcsi("replay", "--json", stdin=captures.pcap(self.setup(1, 7) + [self.uci(4, 7)]), env=env)),
            [TABLE_1],
        )


class Times(Case):
    def test_files_are_merged_by_time_in_any_order_of_naming(self):
        setup, change = re.split("(?=2026.*rrcReconf)", CU_LOG)
        groups = {
            "a CU and a DU, both rotated": [setup, change, payload(1.5), payload(2.5)],
            "one gNB, rotated": [setup + payload(1.5), change + payload(2.5)],
        }
        for name, texts in groups.items():
            paths = [self.write(f"{i}.log", text) for i, text in enumerate(texts)]
            for order in list(itertools.permutations(paths))[::-5]:
                with self.subTest(name, order=[path.name for path in order]):
                    self.assertEqual(rates(nrcsi("replay", "--json", *order)), [TABLE_1, TABLE_2])
        imported = nrcsi("import", self.write("b.log", change), self.write("a.log", setup))
        self.assertEqual(yaml.safe_load(imported.out)["reports"][0]["cqi_table"], 2)

    def test_a_log_with_payloads_configures_another_by_time(self):
        table = self.write(
            "a.csv", f"time,rnti,part1\n2026-01-01T10:00:01.2,0x4601,{RANK2}\n2026-01-01T10:00:03,0x4601,{RANK2}\n"
        )
        self.assertEqual(
            rates(nrcsi("replay", "--json", table, self.write("a.log", CU_LOG + payload(4)))),
            [TABLE_2, TABLE_1, TABLE_2],
        )

    def test_an_rnti_of_two_dus_is_refused_until_one_is_named(self):
        files = INPUTS / "two-dus" / "a.pcap", self.write("du.log", payload(2.5))
        self.assertIn("several DUs", rates(nrcsi("replay", "--json", *files))[0])
        self.assertEqual(
            [rates(nrcsi("replay", "--json", "--du", du, *files)) for du in (0, 1)], [[TABLE_1], [TABLE_2]]
        )

    def window(self, times, *bounds):
        rows = "".join(f'"{time}",{RANK1}\n' for time in times)
        done = nrcsi(
            "replay", "--json", "--config", INPUTS / "time-window/ue.yaml", *bounds, stdin="time,part1\n" + rows
        )
        return [answer["line"] - 2 for answer in json_lines(done.out)], done

    def test_one_instant_is_read_in_every_notation(self):
        times = [
            "2025-03-06T13:05:09",
            "2025/03/06 13:05:09,0",
            "6.3.2025 13:05:09",
            "6 Mar 2025 13:05:09",
            "Mar 6, 2025 1:05:09 PM",
            "6/3/2025 13:05:09",
            "3/6/25 1:05:09\u202fpm",
            "2025-03-06 15:05:09 +0200",
            "2025-03-06 08:05:09-05:00",
            "13:05:09 UTC",
        ]
        for time in times:
            with self.subTest(time):
                self.assertEqual(
                    self.window([time], "--from", "2025-03-06T13:05:09Z", "--to", "2025-03-06T13:05:09Z")[0], [0]
                )
                self.assertEqual(self.window([time], "--from", "2025-03-06T13:05:10Z")[0], [])

    def test_a_bound_alone_may_lie_across_midnight(self):
        times = ["11:58:00 PM", "11:59:30 PM", "12:00:30 AM", "12:02:00 AM"]
        self.assertEqual(self.window(times, "--from", "23:59")[0], [1, 2, 3])
        self.assertEqual(self.window(times, "--to", "00:01")[0], [0, 1, 2])
        self.assertEqual(self.window(["6/3/2025 23:59:59", "7/3/2025 0:00:01"], "--from", "1.5", "--to", "2.5")[0], [1])

    def test_a_time_that_is_none_is_refused(self):
        for bound in ("25:99", "13:00 PM", "2025-02-30", "10:00:00 later", "10:61"):
            self.assertEqual(self.window(["10:00"], "--to", bound)[1].returncode, 2, bound)
        self.assertIn("cannot be read", self.window(["10:00:99"], "--from", "9:00")[1].err)


class LeftOut(Case):
    def replay(self, rrc, *slots):
        return json_lines(
            nrcsi(
                "replay",
                "--json",
                self.write("rrc.txt", rrc),
                self.write("a.log", "".join(payload(1, slot=s) for s in slots)),
            ).out
        )

    def test_an_ltm_reports_payload_is_refused_by_name(self):
        own, ltm = self.replay((INPUTS / "ltm-report" / "a.txt").read_text(), 4, 9)
        self.assertEqual((own["status"], ltm["status"]), ("ok", "unknown_report"))
        self.assertIn("LTM report 0", ltm["message"])

    def test_each_later_quantity_is_named_and_none_is_no_error(self):
        def with_report(field):
            second = (
                "{ reportConfigId 1, resourcesForChannelMeasurement 0, "
                "reportConfigType periodic: { reportSlotConfig slots20: 9 }, "
            )
            text = re.sub(r",\s*ltm-CSI.*", "", (INPUTS / "ltm-report" / "a.txt").read_text())
            return text.replace(
                "csi-ReportConfigToAddModList {",
                f"csi-ReportConfigToAddModList {{ {second} reportQuantity none: NULL, {field} }},",
            )

        for field, name in (
            ("reportQuantity-r19 cli-RSSI-r19: NULL", "cli-RSSI-r19"),
            ("reportQuantity-r18 { phaseReporting enable }", "TDCP"),
        ):
            done = nrcsi("import", stdin=with_report(field))
            self.assertEqual((done.returncode, name in done.err), (1, True))
            self.assertIn(name, self.replay(with_report(field), 9)[0]["message"])
        done = nrcsi("import", stdin=with_report("reportQuantity-r19 noneBM-r19: NULL"))
        self.assertEqual((done.returncode, done.err, len(yaml.safe_load(done.out)["reports"])), (0, "", 1))


class OpenAirInterface(Case):
    def test_a_dump_is_of_the_ue_that_the_next_rrc_line_names(self):
        dump = (INPUTS / "xml-rrc" / "a.xml").read_text().strip() + "\n"
        named = "1.5 [MAC] D other\n1.6 [NR_RRC] A [--] (cellID 0, UE ID {0} RNTI {0}ef5) Create UE context\n"
        done = nrcsi("import", stdin=dump + named.format(1) + dump + named.format(2) + dump)
        self.assertEqual([ue["rnti"] for ue in yaml.safe_load(done.out)["ues"]], [0x1EF5, 0x2EF5])
        self.assertIn("no UE gets it", done.err)

    def test_a_ues_log_gives_the_slot_and_the_kind(self):
        config = self.config(
            {
                "id": 0,
                "type": "periodic",
                "quantity": "cri-RI-PMI-CQI",
                "ports": 2,
                "codebook": {"type": "typeI-SinglePanel"},
            },
            {"id": 1, "type": "periodic", "quantity": "cri-RSRP"},
        )
        lines = [
            "Preparing CSI report in frame 3 slot 9 CSI report ID 0",
            "ri_bitlen = 1",
            "csi_part1_payload = 0x7d",
            "csi_part2_payload = 0x0",
            "part1_bits = 7",
            "part2_bits = 0",
            "Preparing CSI report in frame 3 slot 17 CSI report ID 1",
            "rsrp_bitlen = 7",
            "n_bits = 7",
            "csi_part1_payload = 0x47",
        ]
        done = nrcsi(
            "replay", "--json", "--config", config, stdin="".join(f"1.5 [NR_MAC] D {text}\n" for text in lines)
        )
        self.assertEqual([(a["slot"], a["reports"][0]["id"]) for a in json_lines(done.out)], [(9, 0), (17, 1)])

    def test_a_guess_tells_two_reports_of_one_length_apart(self):
        for rsrp_frame, rsrp_slot in ((0, 17), (4, 9)):  # the second is just half a period later
            rows = "".join(
                f"{frame},9,1011111\n{frame + rsrp_frame},{rsrp_slot},{110 + frame % 3:07b}\n"
                for frame in range(0, 400, 8)
            )
            done = nrcsi("replay", "--json", "--guess", "--scs", 30, stdin="frame,slot,part1\n" + rows)
            self.assertEqual([a["reports"][0].get("cqi") for a in json_lines(done.out)], [[15], None] * 50)
            self.assertRegex(done.err, "every 160 slots at offset 9,.*hardly change")
