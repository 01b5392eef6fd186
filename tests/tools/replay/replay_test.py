"""Logs in each dialect, the choice of reports, and replay's outputs."""

import csv
import gzip
import io
import json
import time

from support import captures
from support.harness import CONFIGS, FOUR_PORTS, RANK1, RANK2, SAMPLES, Case, decode, json_lines, nrcsi

FOUR = ["--config", CONFIGS / "type1-4-ports.yaml"]
SRSRAN = (SAMPLES / "srsran.log").read_text()


def replay(*args, **options):
    return json_lines(nrcsi("replay", "--json", *args, **options).out)


def ranks(answers):
    return [answer["reports"][0].get("rank") if answer["status"] == "ok" else answer["status"] for answer in answers]


def srsran_line(bits, slot="10.4", channel="PUCCH", rnti=1, more="", clock="10:00:01.100000"):
    return (
        f"2025-03-01T{clock} [PHY     ] [I] [ {slot}] {channel}: rnti={rnti:#x} "
        f"{'format=3 ' * (channel == 'PUCCH')}csi1={bits} {more} t=1us\n"
    )


class Dialects(Case):
    def test_each_is_recognized_by_its_content(self):
        for name, expected in (
            ("qcat.txt", [2]),
            ("oai.log", [1, 2]),
            ("fapi-text.txt", [1]),
            ("payloads.csv", [1, 2]),
            ("requests.jsonl", [1, 2]),
        ):
            answers = replay(*FOUR, stdin=(SAMPLES / name).read_bytes())
            self.assertEqual([a["part1"] for a in answers], [(RANK1, RANK2)[rank - 1] for rank in expected], name)
            self.assertEqual(ranks(answers), expected)

    def test_srsran_needs_no_configuration_and_goes_on_past_a_phy_failure(self):
        done = nrcsi("replay", "--json", "--verify", SAMPLES / "srsran.log")
        answers = json_lines(done.out)
        self.assertEqual((ranks(answers), done.returncode), ([1, "phy_failed", 1], 0))
        self.assertEqual((answers[2]["rnti"], answers[2]["frame"], answers[2]["part1"]), (0x4602, 14, RANK1))
        self.assertIn("2 compared, 0 differences", done.err)

    def test_an_unknown_srsran_release_goes_by_the_evidence_and_can_be_overridden(self):
        log = SRSRAN.replace("9d5dd742a", "123456789")
        done = nrcsi("replay", "--verify", stdin=log)
        self.assertEqual((done.returncode, "payloads show a0 rightmost" in done.err), (0, True))
        done = nrcsi("replay", "--verify", "--pusch-bit-order", "msb", stdin=log)
        self.assertRegex(done.out, r"standard input:41: difference for 0x4602: rank is 2 here, but 1 at line 44")
        self.assertEqual(
            (done.returncode, nrcsi("replay", "--verify", "--pusch-bit-order", "lsb", stdin=log).returncode), (1, 0)
        )

    def test_a_lost_quantity_is_settled_by_the_payloads_length(self):
        log = SRSRAN[: SRSRAN.index("2025-03-01T10:00:01.1")] + srsran_line("011110111001", rnti=0x4602)
        done = nrcsi("replay", "--json", stdin=log)
        self.assertEqual(json_lines(done.out)[0]["reports"][0]["li"], 1)
        self.assertIn("inferred cri-RI-LI-PMI-CQI from the payload's length", done.err)

    def test_amarisoft_follows_a_reconfiguration(self):
        answers = replay(SAMPLES / "amarisoft.log")
        self.assertEqual(ranks(answers), [1, None, "part1_length"])
        self.assertEqual(answers[1]["reports"][0]["beams"], [{"index": 2, "db": -80}])
        self.assertIn("amarisoft.log:61: Part 1 has 11 bits", answers[2]["message"])

    def test_qcat_is_verified_against_the_ues_own_values(self):
        text = (SAMPLES / "qcat.txt").read_text()
        self.assertIn("1 compared, 0 differences", nrcsi("replay", "--verify", *FOUR, stdin=text).out)
        self.assertIn(
            "X1 is 13 here, but 12", nrcsi("replay", "--verify", *FOUR, stdin=text.replace("13\n", "12\n")).out
        )

    def test_fapi_in_both_byte_orders_versions_and_file_formats(self):
        config = self.config(FOUR_PORTS, FOUR_PORTS | {"id": 1, "type": "aperiodic"})
        for order in "<>":
            for version in (2, 4):
                for extra in (False, True):
                    pdus = [
                        captures.short_pucch_pdu(order, version),
                        captures.pdu(order, version, 0x4601, RANK2, extra_byte=extra),
                        captures.pdu(order, version, 2, RANK1, failed=True, extra_byte=extra),
                        captures.pdu(order, version, 3, "001010", "01101", pusch=True, extra_byte=extra),
                    ]
                    messages = [bytes(40), captures.indication(order, 513, 19, pdus)]
                    for capture in (captures.pcap(messages, order), gzip.compress(captures.pcapng(messages))):
                        answers = replay("--config", config, stdin=capture)
                        self.assertEqual(ranks(answers), [2, "phy_failed", 1], (order, version, extra))
                        self.assertEqual(
                            [answers[0][key] for key in ("rnti", "frame", "slot", "line")], [0x4601, 513, 19, 2]
                        )
                        self.assertEqual(answers[2]["part2"], "01101")

    def test_a_file_without_csi_says_what_was_looked_for(self):
        for content, sought in (
            ("hello\n", "csi1="),
            ("", "0xB896"),
            (captures.pcap([bytes(40)]), "UCI.indication"),
            (SRSRAN.splitlines()[0], "PUCCH and PUSCH lines"),
        ):
            done = nrcsi("replay", stdin=content)
            self.assertEqual(done.returncode, 2)
            self.assertRegex(done.err, "no CSI found; .*looked for .*" + sought)


class OrdinaryFiles(Case):
    def test_encodings_line_ends_colours_and_compression(self):
        forms = {
            "bom": lambda t: t.encode("utf-8-sig"),
            "utf-16": lambda t: t.encode("utf-16"),
            "utf-16-be, no mark": lambda t: t.encode("utf-16-be"),
            "crlf": lambda t: t.replace("\n", "\r\n").encode(),
            "cr": lambda t: t.replace("\n", "\r").encode(),
            "colours": lambda t: "".join(f"\033[1;32m{line}\033[0m\n" for line in t.splitlines()).encode(),
            "title": lambda t: ("# Tuesday's run\n\n" + t + "\n\n").encode(),
            "no last newline": lambda t: t.rstrip().encode(),
            "no-break spaces": lambda t: t.replace(" ", "\u00a0").encode(),
            "two gzip members": lambda t: gzip.compress(t[:50].encode()) + gzip.compress(t[50:].encode()),
        }
        config = FOUR[1].read_text()
        for form, rewrite in forms.items():
            path = self.write("config.yaml", rewrite(config))
            for name in ("srsran.log", "payloads.csv", "qcat.txt", "requests.jsonl"):
                self.assertEqual(
                    ranks(replay("--config", path, stdin=rewrite((SAMPLES / name).read_text()))),
                    ranks(replay(*FOUR, SAMPLES / name)),
                    (form, name),
                )

    def test_a_spreadsheets_csv(self):
        text = f'sep=;\nMeasurements;;\nRNTI;Part1;"Note"\n0X4601;="{RANK1}";"a;b"\n;;\n17921;\'{RANK2};\n'
        self.assertEqual(
            [(a["rnti"], a["part1"]) for a in replay(*FOUR, stdin=text)], [(0x4601, RANK1), (0x4601, RANK2)]
        )

    def test_a_spreadsheets_error_is_no_comment_and_its_times_may_have_a_decimal_comma(self):
        text = f"time;part1\n0,25;{RANK1}\n#0,5;{RANK1}\n0,75;{RANK2}\n"
        self.assertEqual([a["part1"] for a in replay(*FOUR, stdin=text + f"#DIV/0!;{RANK1}\n")], [RANK1, RANK2, RANK1])
        self.assertEqual([a["part1"] for a in replay(*FOUR, "--from", "0.4", stdin=text)], [RANK2])

    def test_a_cut_off_end_is_a_note(self):
        whole = srsran_line(RANK1) * 3
        for content in (
            whole[: whole.rindex(RANK1) + 5],
            (SAMPLES / "requests.jsonl").read_text() + '{"uci": {"rn',
            gzip.compress((srsran_line(RANK1) * 2).encode())[:-6],
        ):
            done = nrcsi("replay", "--json", *FOUR, stdin=content)
            self.assertEqual((len(json_lines(done.out)), done.returncode, "cut off" in done.err), (2, 0, True))

    def test_an_overlong_line_is_named_and_skipped(self):
        done = nrcsi("replay", "--json", *FOUR, stdin=srsran_line(RANK1) + "x" * (9 << 20) + "\n" + srsran_line(RANK2))
        self.assertEqual(ranks(json_lines(done.out)), [1, 2])
        self.assertIn("standard input:2: the line is too long", done.err)


class Choosing(Case):
    def chosen(self, reports, log, *args):
        answers = replay("--config", self.config(*reports), *args, stdin=log)
        return [[report["id"] for report in a["reports"]] if a["status"] == "ok" else a["message"] for a in answers]

    def test_by_periodicity_then_by_length(self):
        reports = [
            FOUR_PORTS | {"periodicity": 10, "offset": 4},
            FOUR_PORTS | {"id": 1, "periodicity": 10, "offset": 7},
            {"id": 2, "type": "periodic", "quantity": "cri-RSRP", "periodicity": 5, "offset": 2},
            FOUR_PORTS | {"id": 3, "type": "aperiodic"},
        ]
        log = (
            srsran_line(RANK1, "3.4")
            + srsran_line("1000000" + RANK1, "3.7")
            + srsran_line("1000000", "4.2")
            + srsran_line("001010", "4.4", "PUSCH", more="csi2=01101")
        )
        self.assertEqual(self.chosen(reports, log), [[0], [2, 1], [2], [3]])

    def test_an_ambiguity_names_the_option_that_settles_it(self):
        twins = [FOUR_PORTS, FOUR_PORTS | {"id": 1}]
        self.assertRegex(self.chosen(twins, srsran_line(RANK1))[0], "standard input:1: ambiguous.*--reports")
        self.assertEqual(self.chosen(twins, srsran_line(RANK1), "--reports", 1), [[1]])
        timed = [twins[0] | {"periodicity": 40, "offset": 14}, twins[1] | {"periodicity": 40, "offset": 24}]
        self.assertIn("--scs", self.chosen(timed, srsran_line(RANK1, "1.4"))[0])
        self.assertEqual(self.chosen(timed, srsran_line(RANK1, "1.4"), "--scs", 30), [[1]])


class Outputs(Case):
    LOG = "".join(srsran_line(RANK2 if i % 2 else RANK1, rnti=1 + i % 2, clock=f"10:00:0{i}.000000") for i in range(6))

    def test_filters(self):
        for args, lines in (
            (["--rnti", "0x2"], [2, 4, 6]),
            (["--from", "10:00:02", "--to", "2025-03-01T10:00:03.5"], [3, 4]),
            (["--to", 1], [1, 2]),
        ):
            self.assertEqual([a["line"] for a in replay(*FOUR, *args, stdin=self.LOG)], lines)

    def test_the_summary(self):
        text = nrcsi("replay", "--summary", *FOUR, stdin=self.LOG + srsran_line("1")).out
        for pattern in (
            "7 payloads: 6 decoded",
            r"0x0002 +3 +3 +0 +0 +0 +2.00 +9.00",
            "By rank +1: 3, 2: 3",
            "By CQI +9: 3, 10: 3",
            "Errors +part1_length: 1",
        ):
            self.assertRegex(text, pattern)

    def test_text_from_a_log_stays_text_in_csv(self):
        path = self.write("<script>'&.csv", f'time,part1\n"=cmd|"" /c""!A1",{RANK1}\n"@x,<b>",1\n'.replace('"=', '"+'))
        rows = list(csv.DictReader(io.StringIO(nrcsi("replay", "--csv", *FOUR, path).out)))
        self.assertEqual(
            [(row["time"], row["cqi"], row["status"]) for row in rows],
            [('\'+cmd|" /c"!A1', "10", "ok"), ("'@x,<b>", "", "part1_length")],
        )

    def test_the_page_is_bounded_whatever_the_log(self):
        rows = (
            f"{i / 7},{i % 100},{format(i * 2654435761 % 2048, '011b') if i % 3 else '1' * (i % 900)}\n"
            for i in range(60000)
        )
        nrcsi(
            "replay", "--summary", "--html", self.folder / "page.html", *FOUR, stdin="time,rnti,part1\n" + "".join(rows)
        )
        self.assertTrue(1e6 < (self.folder / "page.html").stat().st_size < 10e6)

    def test_a_daemon_gets_the_logs_configuration_and_payloads(self):
        server = ["--server", self.daemon().address]
        self.assertEqual(nrcsi("replay", "--summary", *server, SAMPLES / "srsran.log").returncode, 0)
        self.assertEqual(decode([{"fetch": {"rnti": 0x4602}}], *server)[0]["frame"], 14)
        self.assertEqual(replay(*server, SAMPLES / "srsran.log"), replay(SAMPLES / "srsran.log"))

    def test_a_daemons_own_configuration_serves_and_the_pace_is_kept(self):
        server = ["--server", self.daemon(*FOUR).address]
        start = time.monotonic()
        self.assertEqual(ranks(replay(*server, "--speed", 10, stdin=self.LOG)), [1, 2] * 3)
        self.assertGreaterEqual(time.monotonic() - start, 0.5)

    def test_its_own_json_plays_back(self):
        first = replay(*FOUR, stdin=self.LOG)
        self.assertEqual(replay(*FOUR, stdin="".join(json.dumps(answer) + "\n" for answer in first)), first)
