"""The cases of tests/inputs, and more of their kinds."""

import contextlib
import os
import re
import signal
import struct
import subprocess
import time

import yaml

from support.harness import BUILD, CONFIGS, RANK1, RANK2, ROOT, Case, json_lines, nrcsi, wait_until

INPUTS = ROOT / "tests" / "inputs"
FOUR = ["--config", CONFIGS / "type1-4-ports.yaml"]


def only(keys, got):
    """What `got` has under the same keys."""
    if isinstance(keys, dict) and isinstance(got, dict):
        return {key: only(value, got.get(key, 0)) for key, value in keys.items()}
    if isinstance(keys, list) and isinstance(got, list) and len(keys) == len(got):
        return list(map(only, keys, got))
    return got


def parts(done):
    return [answer["part1"] for answer in json_lines(done.out)]


def line(bits, channel="PUCCH", rnti=1, clock="2025-03-01T10:00:01"):
    return f"{clock}.000000 [PHY     ] [I] [ 10.4] {channel}: rnti={rnti:#x} format=2 csi1={bits} t=1us\n"


class Cases(Case):
    def check(self, case):
        with contextlib.chdir(INPUTS / case["name"].partition("/")[0]):
            done = nrcsi(*case["run"].split())
        output = done.out + done.err
        self.assertEqual(done.returncode, case.get("exit", 0), output)
        if "reports" in case:
            reports = [answer | report for answer in json_lines(done.out) for report in answer.get("reports", [])]
            self.assertEqual(only(case["reports"], reports), case["reports"])
        if "ues" in case:
            config = yaml.safe_load(done.out)
            self.assertEqual(only(case["ues"], config.get("ues") or [case["ues"][0] | config]), case["ues"])
        if "says" in case:
            found = [text for text in output.splitlines() if re.search(case["says"], text, re.I)]
            self.assertTrue(1 <= len(found) <= case.get("lines", len(found)), output)

    def test_each(self):
        for case in json_lines((INPUTS / "cases.jsonl").read_text()):
            with self.subTest(case["name"]):
                self.check(case)


class Kinds(Case):
    def test_a_file_settles_the_form_of_its_numbers_or_they_are_bytes_with_a_note(self):
        done = nrcsi("replay", "--json", *FOUR, stdin="hex,bits\n0x0380,11\n")
        self.assertRegex(done.err, "read as bytes.* 01110000000 with --written hex-number")
        self.assertEqual(parts(done), ["00000011100"])
        for row, read in (("0720", "00000111001"), ("772", RANK2), ("7721", RANK2)):  # as release 1.0.0 read them
            done = nrcsi("replay", "--json", *FOUR, stdin=f"hex,bits\n{row},11\n")
            self.assertEqual((parts(done), done.returncode, "note" in done.err), ([read], 0, True))
        self.assertEqual(
            parts(nrcsi("replay", "--json", *FOUR, stdin="hex,bits\n0x0380,11\n0x03b9,11\n")), ["01110000000", RANK2]
        )
        self.assertEqual(
            parts(nrcsi("replay", "--json", *FOUR, "--written", "decimal", stdin="part1,bits\n491,11\n")),
            ["11010111100"],
        )
        self.assertEqual(parts(nrcsi("replay", "--json", *FOUR, stdin=f"part1\n0b{RANK2}\n")), [RANK2])

    def test_quotes_follow_rfc_4180(self):
        rows = f'note,part1\n27" screen,{RANK1}\n"a ""b"",\n#c\n",{RANK2}\n'
        self.assertEqual(parts(nrcsi("replay", "--json", *FOUR, stdin=rows)), [RANK1, RANK2])
        done = nrcsi("replay", *FOUR, stdin=rows + f'"open,{RANK1}\nx,{RANK1}\n')
        self.assertEqual((done.returncode, "lines 6 to 7 are not read" in done.err), (1, True))

    def test_an_unknown_builds_order_is_settled_by_later_payloads(self):
        for step, said in ((1, "leftmost"), (-1, "rightmost")):
            done = nrcsi(
                "replay",
                "--json",
                *FOUR,
                stdin=line(RANK2[::step], "PUSCH") + line(RANK2) + line(RANK2[::step], "PUSCH"),
            )
            self.assertEqual(parts(done), [RANK2] * 3)
            self.assertIn(f"a0 {said}", done.err)

    def test_a_capture_configures_a_log_in_time_order_across_time_zones(self):
        capture = (INPUTS / "rrc-in-pcap" / "a.pcap").read_bytes()
        packets, at = [], 24
        while at < len(capture):
            size = struct.unpack_from("<I", capture, at + 8)[0]
            packets.append(capture[at + 8 : at + 16 + size])
            at += 16 + size
        # The second UE's setup, of two ports, comes again ten minutes later for the first.
        packets.append(packets[-1].replace(b"\x46\x12", b"\x46\x11"))
        start = 1740823200  # 2025-03-01T10:00:00Z
        times = [start] * (len(packets) - 1) + [start + 600]
        path = self.write(
            "mac.pcap", capture[:24] + b"".join(struct.pack("<II", t, 0) + p for t, p in zip(times, packets))
        )
        for hour in ("10", "12", "03"):
            log = self.write(
                "gnb.log",
                line(RANK2, rnti=0x4611, clock=f"2025-03-01T{hour}:00:01")
                + line("0101101", rnti=0x4611, clock=f"2025-03-01T{hour}:10:01"),
            )
            self.assertEqual([a["status"] for a in json_lines(nrcsi("replay", "--json", log, path).out)], ["ok", "ok"])

    def test_a_repeated_error_is_counted_and_warnings_are_named(self):
        done = nrcsi("replay", *FOUR, stdin="part1\n" + "0101\n" * 50 + "10100011010\n")
        self.assertEqual(done.out.count("Part 1 has 4 bits"), 1)
        self.assertIn("came 50 times", done.err)
        self.assertIn("nonzero_padding: 1", done.out)

    def test_explain_chooses_the_ue_and_the_report(self):
        config = self.write("ues.yaml", nrcsi("import", INPUTS / "rrc-in-pcap" / "a.pcap").out)
        self.assertIn("rank 1, cqi 13", nrcsi("explain", "--config", config, "--rnti", "0x4612", "0101101").out)
        self.assertEqual(nrcsi("explain", "--config", config, "--rnti", "7", "0101101").returncode, 2)
        self.assertIn("rank 2, cqi 9", nrcsi("explain", "--config", INPUTS / "oai-n-bits" / "a.yaml", RANK2).out)
        self.assertIn("rank 2, cqi 9", nrcsi("explain", *FOUR, "--ack-bits", "2", "10" + RANK2).out)
        self.assertIn("rank 4, cqi 12", nrcsi("explain", *FOUR, "--written", "decimal", "491").out)

    def test_a_guess_can_be_kept_as_a_configuration(self):
        log = INPUTS / "guess" / "four.log"
        config = self.write("ue.yaml", nrcsi("import", "--guess", log).out)
        self.assertEqual(
            nrcsi("replay", "--csv", "--config", config, log).out, nrcsi("replay", "--csv", "--guess", log).out
        )
        self.assertIn("n1: 2", config.read_text())

    def test_file_names_are_text(self):
        path = self.write("a\x1b[31m\x9b.csv", "part1\n0101\n")
        for done in (nrcsi("replay", *FOUR, path), nrcsi("check-config", self.write("\x1b.yaml", FOUR[1].read_text()))):
            self.assertNotRegex(done.out + done.err, "[\x1b\x9b]")


class Following(Case):
    def follow(self, *args, **options):
        self.out = self.folder / "out"
        with self.out.open("w") as out:
            process = subprocess.Popen(
                [BUILD / "bin" / "nrcsi", "replay", "--follow", *FOUR, *args],
                stdout=out,
                stderr=subprocess.STDOUT,
                **options,
            )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def await_reports(self, count):
        wait_until(lambda: self.out.read_text().count("report 0") == count, f"{count} reports")

    def test_a_log_is_followed_across_rotation_and_a_daemons_restart(self):
        daemon, log = self.daemon(), self.write("gnb.log", line(RANK1))
        process = self.follow("--server", daemon.address, "--html", self.folder / "page.html", log)
        self.await_reports(1)
        daemon.close()
        daemon = self.daemon()
        log.rename(self.folder / "gnb.log.1")
        log.write_text(line(RANK1) + line(RANK2))
        self.await_reports(3)
        self.assertEqual(daemon.connect().call(fetch={"rnti": 1}).fetch.reports[0].rank, 2)
        os.truncate(log, 0)
        time.sleep(0.3)
        log.write_text(line(RANK1))
        self.await_reports(4)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(30), 0)
        self.assertIn("4 payloads: 4 decoded", self.out.read_text())
        self.assertIn("</html>", (self.folder / "page.html").read_text())

    def test_half_a_line_is_not_joined_to_the_next_files_first(self):
        log = self.write("gnb.log", line(RANK1) + line(RANK2).partition("001 t=")[0])
        self.follow(log)
        self.await_reports(1)
        log.rename(self.folder / "gnb.log.1")
        log.write_text(line(RANK2, rnti=2))
        wait_until(lambda: "0x0002 PUCCH report 0: rank 2" in self.out.read_text(), "the next file")
        self.assertIn("seems cut off", self.out.read_text())

    def test_it_stops_when_its_output_fails(self):
        command = [BUILD / "bin" / "nrcsi", "replay", "--follow", *FOUR, self.write("gnb.log", line(RANK1))]
        with open("/dev/full", "w") as full:
            self.assertEqual(subprocess.run(command, stdout=full, stderr=subprocess.DEVNULL, timeout=60).returncode, 2)
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            self.assertIn(b"report 0", process.stdout.readline())
            process.stdout.close()
            self.assertIn(process.wait(60), (0, 2, -signal.SIGPIPE))

    def test_a_capture_is_followed_on_standard_input(self):
        process = self.follow(stdin=subprocess.PIPE)
        with process.stdin:
            process.stdin.write((INPUTS / "nfapi-header" / "slots-0-1-2.pcap").read_bytes())
            process.stdin.flush()
            self.await_reports(3)
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(30), 0)

    def test_metrics_show_a_bounded_number_of_ues(self):
        daemon = self.daemon("--http", "0", "--ue-metrics", "300")
        nrcsi("replay", *FOUR, "--server", daemon.address, stdin=line(RANK2))
        self.assertEqual(
            [daemon.metric(f'ue_{name}{{cell="0",rnti="1"}}') for name in ("rank", "cqi", "i11")], [2, 9, 6]
        )
        self.assertLess(daemon.metric('ue_csi_age_seconds{cell="0",rnti="1"}'), 60)
        nrcsi("replay", *FOUR, "--server", daemon.address, stdin="".join(line(RANK2, rnti=r) for r in range(1000)))
        self.assertEqual(daemon.metric("ues_shown"), 300)
