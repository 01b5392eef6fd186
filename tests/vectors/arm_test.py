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
subset_restriction resources2 beam_groups spatial_combinations restricted_cmr o3 n4 td_cqi port_mapping restriction_x1
restriction_x2 scaling_x1 scaling_x2 scaling_max_rank subset_restrictions soft_scaling""".split()
STATUSES = ["ok", "bad_config", "part1_length", "part2_length", "invalid_field"]
WARNINGS = ["nonzero_padding", "restricted_pmi", "rsrp_range", "zero_layer"]


def enum_number(enum, prefix, name):
    return dict(enum.items()).get(prefix + name.replace("-", "_"), 0)


def mask(numbers):
    return sum(1 << (number - 1) for number in numbers)


def padded(values, count):
    return " ".join(map(str, (values + ["-"] * count)[:count]))


def codebook_words(book, config=None):
    if not book and not config:
        return [0]
    book, config = book or {}, config or {}
    flat = (
        book
        | config
        | {
            "type": enum_number(pb.ReportConfig.Type, "TYPE_", config.get("type", "")),
            "quantity": enum_number(pb.ReportConfig.Quantity, "QUANTITY_", config.get("quantity", "")),
            "codebook": enum_number(pb.Codebook.Type, "TYPE_", book.get("type", "")),
            "td_cqi": enum_number(pb.Codebook.TdCqi, "TD_", book.get("td_cqi", "")),
            "ranks": mask(config.get("ranks", [])),
        }
        | {key: int(config.get(key) == "subband") for key in ("cqi_format", "pmi_format")}
    )
    flat |= {key: int(book.get(key, False)) for key in ("subband_amplitude", "restricted_cmr")}
    flat |= {key: padded(book.get(key, []), 4) for key in ("spatial_combinations", "subset_restrictions")}
    return [1] + [flat.get(key, "-") for key in KEYS]


def config_words(config):
    words = codebook_words(config.get("codebook"), config) + [int("multi_trp" in config)]
    if trp := config.get("multi_trp"):
        words += [
            trp["mode"],
            trp.get("single_trp", 0),
            trp["group1"],
            len(trp["pairs"]),
            padded(sum(trp["pairs"], []), 4),
            int(trp.get("shared_cmr", 0)),
            mask(2 * a + b - 2 for a, b in trp.get("rank_pairs", [])),
            *codebook_words(trp.get("codebook2")),
        ]
    for sub in config.get("sub_configs", []):
        listed = sub.get("resource_list", [])
        words += [
            1,
            sub["id"],
            sub.get("power_offset", 0),
            len(listed),
            padded(listed, 8),
            mask(sub.get("ranks", [])),
            sub.get("port_subset", "-"),
            *codebook_words(sub.get("codebook")),
        ]
    return map(str, words + [0])


def line_for(case):
    words = [word for config in case["configs"] for word in config_words(config)]
    return " ".join([str(len(case["configs"])), *words, case.get("part1") or "-", case.get("part2") or "-"]) + "\n"


def as_report(raw):
    single = {key: (raw[key] or [0])[0] for key in ("cri", "rank", "li", "i11", "i12", "i13")}
    count = len(raw["subbands"]) // 2
    rows = [[None if cqi < 0 else cqi for cqi in raw["subbands"][k * count :][:count]] for k in range(len(raw["cqi"]))]
    first_set = (raw["beam_set"] or [0])[0]
    report = (
        raw
        | single
        | {
            "pmi": single,
            "omitted": [group for group in range(3) if raw["omitted"] >> group & 1],
            "subband_cqi": rows if count else [],
            "beams": [
                {
                    "index": index,
                    "db": raw["levels"][i][0],
                    "group": i // 2,
                    "set": (first_set + i) % 2,
                    "capability": (raw["capability"] + [0] * 8)[i],
                }
                for i, index in enumerate(raw["beam_index"])
            ],
            "resources": [resource for resource in range(8) if raw["resources"] >> resource & 1],
            "sub_config": raw["sub_config"] - 1,
            "layer_scaling": [s for _, s in raw["levels"][: raw["scaled"]]],
        }
    )
    for suffix, half in zip(("", "2"), map(as_report, raw["halves"])):
        report |= {
            "li" + suffix: half["li"],
            "pmi" + suffix: half["pmi"],
            "layers": report.get("layers", []) + [half["rank"]],
        }
    return report


def as_answer(raw):
    warnings = [name for bit, name in enumerate(WARNINGS) if raw["warnings"] >> bit & 1]
    return raw | {
        "status": STATUSES[raw["status"]],
        "warnings": warnings,
        "reports": [as_report(report) for report in raw["reports"]],
    }


@unittest.skipIf(platform.machine() == "aarch64", "the other tests run NEON here")
class Neon(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        run(
            "cmake",
            "-S",
            ROOT,
            "-B",
            ARM,
            "--toolchain",
            ROOT / "cmake" / "aarch64.cmake",
            "-DNRCSI_SERVICE=OFF",
            "-DNRCSI_WERROR=ON",
        )
        run("cmake", "--build", ARM, "--parallel", "2")

    def test_the_vectors(self):
        # Some configurations cannot be written as structs, and no kernel runs for any without bits.
        cases = [case for case in vectors() if "part1" in case]
        answers = json_lines(run(*QEMU, ARM / "bin" / "vector_runner", input="".join(map(line_for, cases))))
        self.assertEqual({answer["isa"] for answer in answers}, {"neon"})
        self.assertEqual(failures(cases, map(as_answer, answers))[:5], [])

    def test_the_kernels_agree_with_plain_c(self):
        self.assertIn("4 passed, 0 failed", run(*QEMU, ARM / "bin" / "compare_isa"))
