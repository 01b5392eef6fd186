"""Outputs never harm a user's file, and odd inputs are read or named."""

import bz2
import io
import json
import lzma
import os
import resource
import signal
import subprocess
import zipfile

from support.harness import BUILD, CONFIGS, FOUR_PORTS, RANK1, SAMPLES, Case, nrcsi

LOG = (SAMPLES / "srsran.log").read_text()
LOAD = ["load", "--codebook", "type1", "--ues", 2, "--slots", 4]


class Outputs(Case):
    def test_an_input_or_another_kind_of_file_is_refused_before_any_work(self):
        log, other = self.write("a.log", LOG), self.write("b.log", LOG)
        page = self.write("a.html", "<!DOCTYPE html>")
        os.symlink(page, self.folder / "link")
        new = self.folder / "new"
        for args in (
            ["replay", "--html", log, log],
            ["replay", "--html", log, other],
            ["replay", "--npz", log, other],
            ["replay", "--html", self.folder / "link", page],
            ["replay", "--html", new, "--npz", new, log],
            ["replay", "--follow", "--html", self.folder / "no" / "folder", log],
            ["replay", "--npz", self.folder, log],
            [*LOAD, "--record", log],
            [*LOAD, "--channels", log, "--record", log],
            [*LOAD, "--html", log],
        ):
            with self.subTest(args):
                done = nrcsi(*args)
                self.assertEqual((done.returncode, done.out), (2, ""))
                self.assertRegex(done.err, "--(html|npz|record) ")
        self.assertEqual((log.read_text(), page.read_text()), (LOG, "<!DOCTYPE html>"))
        self.assertEqual(sorted(os.listdir(self.folder)), ["a.html", "a.log", "b.log", "link"])

    def test_an_earlier_output_is_replaced_only_by_a_whole_one(self):
        def fill_disk():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

        log, out = SAMPLES / "srsran.log", self.folder / "out"
        for good, bad in (
            (["replay", log, "--html"], ["missing"]),
            (["replay", log, "--npz"], ["missing"]),
            ([*LOAD, "--record"], ["--codebook", "none"]),
            ([*LOAD, "--html"], ["--codebook", "none"]),
        ):
            with self.subTest(good):
                out.unlink(missing_ok=True)
                self.assertEqual(nrcsi(*good, out).returncode, 0)
                out.chmod(0o600)
                whole, inode = out.read_bytes(), out.stat().st_ino
                self.assertEqual(nrcsi(*good, out, *bad).returncode, 2)
                full = subprocess.run(
                    [BUILD / "bin/nrcsi", *map(str, good), out], preexec_fn=fill_disk, capture_output=True
                )
                self.assertEqual((full.returncode, out.read_bytes(), out.stat().st_ino), (2, whole, inode))
                self.assertEqual(nrcsi(*good, out).returncode, 0)
                self.assertEqual((out.stat().st_mode & 0o777, os.listdir(self.folder)), (0o600, ["out"]))

    def test_arrays_wait_in_tmpdir(self):
        done = nrcsi("replay", "--npz", self.folder / "a.npz", SAMPLES / "srsran.log", env={"TMPDIR": "/nonexistent"})
        self.assertEqual((done.returncode, "TMPDIR" in done.err), (2, True))

    def test_csv_has_no_control_characters(self):
        rows = b"time,part1\na\xc2\x9b\x9b\xc3\x9b," + RANK1.encode() + b"\n"
        self.assertIn(
            "a???\u00db", nrcsi("replay", "--csv", "--config", CONFIGS / "type1-4-ports.yaml", stdin=rows).out
        )


class Inputs(Case):
    def test_an_archive_is_named_with_the_way_to_unpack_it(self):
        zipped = io.BytesIO()
        with zipfile.ZipFile(zipped, "w") as archive:
            archive.writestr("a.log", LOG)
        for data, tool in (
            (lzma.compress(LOG.encode()), "xz -dc"),
            (bz2.compress(LOG.encode()), "bzip2 -dc"),
            (zipped.getvalue(), "unzip -p"),
        ):
            for command in ("replay", "import", "check-config"):
                self.assertIn(tool, nrcsi(command, self.write("a", data)).err)

    def test_yaml_merges_a_list_of_mappings_and_the_first_prevails(self):
        text = (
            "reports:\n- &a {id: 0, type: periodic, quantity: cri-RSRP}\n"
            "- &b {id: 1, type: aperiodic, quantity: cri-SINR, resources: 4}\n"
        )
        done = nrcsi(
            "decode", "--config", self.write("a.yaml", text + "- {<<: [*a, *b], id: 2}\n"), stdin='{"describe": {}}'
        )
        merged = json.loads(done.out)["reports"][2]
        self.assertEqual((merged["type"], merged["resources"]), ("periodic", 4))

    def test_a_configuration_may_be_one_long_line_but_not_an_endless_one(self):
        text = json.dumps({"ues": [{"rnti": rnti, "reports": [FOUR_PORTS]} for rnti in range(1000)]})
        done = nrcsi("decode", "--config", self.write("a.json", " " * (9 << 20) + text), stdin='{"info": {}}')
        self.assertEqual(json.loads(done.out)["ues"], 1000)
        self.assertIn("at most 64 MiB", nrcsi("check-config", "/dev/zero").err)
