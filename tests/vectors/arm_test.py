"""NEON: the library cross-compiled for AArch64, and run under qemu-user."""

import platform
import unittest

from support.expectation import failures
from support.harness import BUILD, ROOT, json_lines, pb, run, vectors

ARM = BUILD / "arm"
QEMU = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]
# The members of nrcsi_config, in order.
KEYS = """id carrier type quantity resources reported_rs ports ranks cqi_format pmi_format cqi_table subband_cqi_bits bwp_start
bwp_size subband_size codebook n1 n2 ng mode beams psk subband_amplitude sampling_size param_combination r n reporting_band
subset_restriction""".split()
STATUSES = ["ok", "bad_config", "part1_length", "part2_length", "invalid_field"]
WARNINGS = ["nonzero_padding", "restricted_pmi", "rsrp_range", "zero_layer"]


def enum_number(enum, prefix, name):
    return dict(enum.items()).get(prefix + name.replace("-", "_"), 0)


def config_words(config):
    book = config.get("codebook", {})
    flat = book | config | {
        "type": enum_number(pb.ReportConfig.Type, "TYPE_", config["type"]),
        "quantity": enum_number(pb.ReportConfig.Quantity, "QUANTITY_", config["quantity"]),
        "codebook": enum_number(pb.Codebook.Type, "TYPE_", book.get("type", "")),
        "ranks": sum(1 << (rank - 1) for rank in config.get("ranks", [])),
        "subband_amplitude": int(book.get("subband_amplitude", False)),
    } | {key: int(config.get(key) == "subband") for key in ("cqi_format", "pmi_format")}
    return [str(flat.get(key, "-")) for key in KEYS]


def line_for(case):
    words = [word for config in case["configs"] for word in config_words(config)]
    return " ".join([str(len(case["configs"])), *words, case.get("part1") or "-", case.get("part2") or "-"]) + "\n"


def as_report(raw):
    single = {key: (raw[key] or [0])[0] for key in ("cri", "rank", "li", "i11", "i12", "i13")}
    count = len(raw["subbands"]) // 2
    rows = [[None if cqi < 0 else cqi for cqi in raw["subbands"][k * count:][:count]] for k in range(len(raw["cqi"]))]
    return raw | single | {
        "pmi": single,
        "omitted": [group for group in range(3) if raw["omitted"] >> group & 1],
        "subband_cqi": rows if count else [],
        "beams": [{"index": index, "db": db} for index, db in zip(raw["beam_index"], raw["db"])],
    }


def as_answer(raw):
    warnings = [name for bit, name in enumerate(WARNINGS) if raw["warnings"] >> bit & 1]
    return raw | {"status": STATUSES[raw["status"]], "warnings": warnings, "reports": [as_report(report) for report in raw["reports"]]}


@unittest.skipIf(platform.machine() == "aarch64", "the other tests run NEON here")
class Neon(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        run("cmake", "-S", ROOT, "-B", ARM, "--toolchain", ROOT / "cmake" / "aarch64.cmake", "-DNRCSI_SERVICE=OFF", "-DNRCSI_WERROR=ON")
        run("cmake", "--build", ARM, "--parallel", "2")

    def test_the_vectors(self):
        cases = vectors()
        answers = json_lines(run(*QEMU, ARM / "bin" / "vector_runner", input="".join(map(line_for, cases))))
        self.assertEqual({answer["isa"] for answer in answers}, {"neon"})
        self.assertEqual(failures(cases, map(as_answer, answers))[:5], [])

    def test_the_kernels_agree_with_plain_c(self):
        self.assertIn("3 passed, 0 failed", run(*QEMU, ARM / "bin" / "compare_isa"))
