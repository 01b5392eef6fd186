"""explain, check-config, fapi-map and codebook."""

import cmath
import csv
import io
import json
import struct

from support.harness import CONFIGS, SAMPLES, FOUR_PORTS, RANK2, ROOT, Case, decode, json_lines, nrcsi, vectors

FOUR = CONFIGS / "type1-4-ports.yaml"


class Explain(Case):
    def test_bits_and_hex_give_each_field_and_the_matrix(self):
        text = nrcsi("explain", "--config", FOUR, RANK2).out
        self.assertRegex(text, r"0-1 +01 +rank +2 layers\n +2-4 +110 +i11")
        self.assertRegex(text, r"7-10 +1001 +cqi\[0\] +CQI 9: 16QAM")
        self.assertRegex(text, r"\n +1 +\+0.0000-0.3536j +\+0.0000\+0.3536j\n")
        for args in (["0x7720"], ["77 20/11"], ["--bit-order", "lsb", "ee04"]):
            self.assertEqual(nrcsi("explain", "--config", FOUR, *args).out, text)

    def test_a_log_serves_as_the_configuration_but_check_config_wants_a_real_one(self):
        done = nrcsi("explain", "--config", SAMPLES / "srsran.log", "01110111001")
        self.assertIn("report 0: rank 2, cqi 9", done.out)
        self.assertIn("its RRC is imported", done.err)
        self.assertNotEqual(nrcsi("check-config", SAMPLES / "srsran.log").returncode, 0)
        self.assertIn("a log without RRC", nrcsi("explain", "--config", SAMPLES / "oai.log", "01110111001").err)

    def test_every_codebook_with_its_omissions(self):
        kinds = {
            case["name"].split("/")[0]: case
            for case in vectors()
            if case["expect"].get("reports", [{}])[0].get("omitted") == [2] and len(case["configs"]) == 1
        }
        self.assertGreaterEqual(len(kinds), 7)
        for case in kinds.values():
            done = nrcsi("explain", "--config", self.config(*case["configs"]), case["part1"], case["part2"])
            self.assertEqual(done.returncode, 0, done.err)
            self.assertIn("Omitted: group 2", done.out)

    def test_a_refused_field_is_shown_where_it_stands(self):
        done = nrcsi("explain", "--config", self.config(FOUR_PORTS | {"ranks": [1, 2, 3]}), "11000000000")
        self.assertRegex(done.out, r"0-1 +11 +rank +not a legal value")
        self.assertEqual((done.returncode, "RI is 3" in done.err), (1, True))


class CheckConfig(Case):
    def test_the_examples_give_their_sizes(self):
        done = nrcsi("check-config", *CONFIGS.glob("*.yaml"))
        self.assertEqual(done.returncode, 0, done.err)
        self.assertIn("rank 2: Part 1 has 47 bits, Part 2 at most 927", done.out)

    def test_a_fault_has_its_file_line_and_key(self):
        good = (
            "reports:\n  - id: 0\n    type: periodic\n    quantity: cri-RI-PMI-CQI\n"
            "    codebook:\n      type: typeI-SinglePanel\n      n1: 2\n      n2: 1\n"
        )
        for old, new, message in (
            ("quantity:", "quantety:", "4: reports[0].quantety is an unknown key; did you mean quantity?"),
            ("n1: 2", "n1: 5", "7: reports[0]: codebook (n1,n2) is (5,1)"),
            ("n2: 1", "n2: one", '8: reports[0].codebook.n2 is "one"; expected a whole number'),
            ("n2: 1", "n1: 1", "8: reports[0].codebook.n1 comes twice"),
            ("n2: 1", "n2: 1\n      mode: 0", "9: reports[0]: codebook.mode is 0"),
            ("    type: periodic\n", "", "2: reports[0]: type is missing"),
            ("cri-RI-PMI-CQI", "tdcp", '4: reports[0].quantity is "tdcp"; expected cri-RI-PMI-CQI'),
            (
                "id: 0",
                "id: 0\n    csi-ReportMode: mode1",
                "3: reports[0].csi-ReportMode is an unknown key; did you mean multi_trp?",
            ),
            ("id: 0", "id: " + "[" * 100, "2: lists and mappings are nested more than 32 deep"),
            ("reports:", "version: 2\nreports:", "1: version is 2"),
        ):
            path = self.write("bad.yaml", good.replace(old, new))
            done = nrcsi("check-config", path)
            self.assertIn(f"{path}:{message}", done.err)
            self.assertEqual(done.returncode, 1)

    def test_bits_keep_their_leading_zeros_without_quotes(self):
        path = self.write(
            "c.yaml",
            "reports: [{id: 0, type: aperiodic, quantity: cri-RI-CQI, cqi_format: "
            "subband, bwp_size: 32, subband_size: 8, reporting_band: 0011}]",
        )
        self.assertIn("2 CQI subbands", nrcsi("check-config", path).out)


class FapiMap(Case):
    def test_each_table_entry_is_what_the_decoder_says(self):
        cases = [case for case in vectors() if case["expect"].get("part2_full_bits") and not case["expect"]["dropped"]][
            ::12
        ]
        entries = 0
        for case in cases:
            result = json.loads(nrcsi("fapi-map", self.config(*case["configs"])).out)
            self.assertEqual(result["part1_bits"], len(case["part1"]))
            part1s = [
                self.with_index(case["part1"], m, index) for m in result["maps"] for index in range(len(m["sizes"]))
            ]
            answers = decode([{"sizing": {"configs": case["configs"], "part1": part1}} for part1 in part1s])
            for part1, answer in zip(part1s, answers):
                sizes = [self.look_up(part1, m) for m in result["maps"]]
                if answer["status"] == "ok":
                    full = answer["part2_full_bits"]
                    is_padded = (
                        0 < full < 3
                        and len(sizes) == 1
                        and all(c["type"] in ("periodic", "semiPersistentOnPUCCH") for c in case["configs"])
                    )
                    self.assertEqual(sum(sizes), 3 if is_padded else full, case["name"])
                else:
                    self.assertIn(0, sizes)
            entries += len(part1s)
        self.assertGreater(entries, 5000)

    @staticmethod
    def with_index(part1, table, index):
        for p in reversed(table["parameters"]):
            index, value = divmod(index, 1 << p["width"])
            part1 = part1[: p["offset"]] + format(value, f"0{p['width']}b") + part1[p["offset"] + p["width"] :]
        return part1

    @staticmethod
    def look_up(part1, table):
        return table["sizes"][int("0" + "".join(part1[p["offset"] :][: p["width"]] for p in table["parameters"]), 2)]

    def test_it_says_when_a_phy_cannot_take_the_map(self):
        path = CONFIGS / "type2-32-ports.yaml"
        done = nrcsi("fapi-map", path, "--phy", "ocudu")
        self.assertIn("it needs 3 parameters and 7 index bits, of 2 and 4", done.err)
        self.assertEqual((done.returncode, nrcsi("fapi-map", path, "--phy", "aerial").returncode), (1, 0))


class Codebook(Case):
    def test_type_1_in_each_format(self):
        words = json.loads(nrcsi("codebook", "--n1", 2).out)
        self.assertEqual([sum(word["rank"] == rank for word in words) for rank in (1, 2, 3, 4)], [32, 32, 16, 16])
        [word] = [w for w in words if (w["rank"], w["i11"], w["i13"], w["i2"]) == (2, 6, 1, 1)]
        self.assertEqual(
            word["w"],
            decode([{"uci": {"configs": [FOUR_PORTS], "part1": RANK2}}])[0]["reports"][0]["precoders"][0]["w"],
        )
        rows = list(csv.DictReader(io.StringIO(nrcsi("codebook", "--config", FOUR, "--format", "csv").out)))
        self.assertEqual(
            [[float(row["re"]), float(row["im"])] for row in rows],
            [z for w in words for layer in w["w"] for z in layer],
        )
        pdus = nrcsi("codebook", "--n1", 2, "--format", "fapi").stdout
        self.assertEqual(len(pdus), sum(6 + 16 * w["rank"] for w in words))
        self.assertEqual(struct.unpack_from("<HHHhh", pdus), (1, 1, 4, 16384, 0))

    def test_a_restriction_leaves_codewords_out(self):
        words = json.loads(nrcsi("codebook", "--config", CONFIGS / "type1-multi-panel.yaml", "--rank", 1).out)
        self.assertEqual({word["i11"] for word in words}, set(range(16)) - {6, 7, 8, 9})

    def test_802_16m_matches_its_tables_and_what_is_missing_is_refused(self):
        books = json_lines((ROOT / "tests" / "vectors" / "ieee80216m.jsonl").read_text())
        self.assertEqual(len(books), 10)
        for book in books:
            done = nrcsi(
                "codebook",
                "--ieee80216m",
                "--antennas",
                book["antennas"],
                "--rank",
                book["rank"],
                *(["--uplink"] if book["uplink"] else []),
            )
            ours = {str(word["index"]): [z for layer in word["w"] for z in layer] for word in json.loads(done.out)}
            self.assertEqual(ours.keys(), book["w"].keys())
            for index, weights in book["w"].items():
                self.assertTrue(
                    all(
                        cmath.isclose(complex(*a), complex(*b) / 1e4, abs_tol=8e-5)
                        for a, b in zip(ours[index], weights, strict=True)
                    )
                )
        for antennas, rank, index in ((4, 3, 11), (4, 4, 0), (8, 2, 0), (8, 8, 1)):
            done = nrcsi("codebook", "--ieee80216m", "--antennas", antennas, "--rank", rank, "--index", index)
            self.assertEqual((done.returncode, done.out, "unavailable" in done.err), (1, "", True))
