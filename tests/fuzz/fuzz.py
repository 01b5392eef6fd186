"""Runs the fuzz targets from their seeds: a short seeded run each, or SECONDS each.

usage: fuzz.py FUZZ_BUILD [SECONDS [TARGET...]]

What a longer run finds is left in FUZZ_BUILD/findings. Once it is fixed, it goes to
tests/fuzz/findings/TARGET, where every later run starts from it.
"""

import concurrent.futures
import json
import os
import pathlib
import random
import re
import subprocess
import sys
import tempfile

from google.protobuf import json_format

from support import captures
from support.harness import CONFIGS, RANK1, ROOT, SAMPLES, bits, decode, frame, pb, vectors


def message_form(value, key=""):
    """A request of `nrcsi decode` in protobuf's own JSON mapping."""
    if key in ("part1", "part2"):
        return json_format.MessageToDict(bits(value))
    if key in ("subband_cqi", "pairs", "rank_pairs"):
        return [{"values": message_form(row)} for row in value]
    if isinstance(value, dict):
        return {k: message_form(v, k) for k, v in value.items() if k != "precoders"}
    if isinstance(value, list):
        return [message_form(v) for v in value]
    if key == "td_cqi":
        return "TD_" + value
    if key in ("type", "quantity"):
        return key.upper() + "_" + value.replace("-", "_")
    return "FORMAT_" + value.upper() if key.endswith("_format") else -1 if value is None else value


def request_seeds():
    cases = [case for case in vectors() if case["expect"]["status"] == "ok" and "part1" in case][::30]
    answers = decode([{"uci": {key: case[key] for key in ("configs", "part1", "part2")}} for case in cases])
    pusch = {"prbs": 4, "symbols": 14, "dmrs_symbols": [2], "modulation_order": 2, "code_rate": 300, "tbs": 500}
    pucch = {"format": 3, "symbols": 14, "max_code_rate": 0.35}
    for index, (case, answer) in enumerate(zip(cases, answers)):
        ue = {
            "rnti": 1,
            "reports": [48 * c.get("carrier", 0) + c["id"] for c in case["configs"]],
            "part1": case["part1"],
        }
        uci = ue | {"part2": case["part2"]}
        requests = (
            [{"subscribe": {"queue": 1}}]
            + [{"configure": {"rnti": r, "reports": case["configs"]}} for r in (1, 2)]
            + [
                {"batch": {"frame": 1, "output": {"format": index % 6}, "ucis": [uci, uci | {"rnti": 2}]}},
                {"pair": {"rntis": [1, 2, 3], "max_correlation": 1}},
                {"encode": {"rnti": 1, "reports": answer["reports"]}},
                {"sizing": ue | ({"pusch": pusch} if index % 2 else {"pucch": pucch})},
                {"select": {"rnti": 1, "channel": {"shape": [1, 1, 4], "h": [1, 0, 0, 1, 1, 1, 0, 0]}, "noise": 0.1}},
                {"fetch": {"rnti": 1}},
                {"describe": {"rnti": 1}},
                {"release": {"rnti": 2}},
            ]
        )
        yield b"".join(frame(json_format.ParseDict(message_form(r), pb.Request())) for r in requests)


def capture_seeds():
    for order in "<>":
        for version in (2, 4):
            pdus = [
                captures.short_pucch_pdu(order, version),
                captures.pdu(order, version, 1, RANK1),
                captures.pdu(order, version, 1, RANK1, "101", pusch=True),
            ]
            yield (captures.pcap if version == 2 else captures.pcapng)([captures.indication(order, 1, 9, pdus)])
    yield captures.pcap(
        captures.downlink(1, 1, {7: b"\x3e" + bytes(6) + captures.mac_sdu(0, b"\x20\x40"), 0xFFFF: b"\x74"})
    )


def seeds(target):
    samples = {
        "rrc-json": "rrc.*.json",
        "rrc-asn1": "amarisoft.log",
        "rrc-wireshark": "rrc.wireshark.txt",
        "csv": "*.csv",
        "jsonl": "*.jsonl",
    }
    if target == "decoder":
        return [random.Random(seed).randbytes(200) for seed in range(200)]
    if target == "config":
        texts = [path.read_text() for path in CONFIGS.glob("*.yaml")] + [
            json.dumps({"reports": vectors()[-20]["configs"]})
        ]
        return [text.encode() for text in texts] + [texts[0].encode("utf-16")]
    inputs = {
        "pcap": "*/*.pcap",
        "pcapng": "*/*.pcapng",
        "rrc": "[fhjlwx]*/a.*",
        "rrc-xml": "*/*.xml",
        "csv": "[cdnt]*/*.csv",
        "srsran": "[ls]*/*.log",
        "qcat": "qcat-*/*.txt",
        "oai": "oai-*/*.log",
    }
    real = [path.read_bytes() for path in (ROOT / "tests" / "inputs").glob(inputs.get(target, "none"))]
    if target in ("requests", "pcap"):
        return real + list(request_seeds() if target == "requests" else capture_seeds())
    return real + [path.read_bytes() for path in SAMPLES.glob(samples.get(target, target + ".*"))]


def fuzz(build, target, seconds):
    found = ROOT / "tests" / "fuzz" / "findings" / target
    (build / "findings").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as corpus:
        for index, seed in enumerate(seeds(target) + [path.read_bytes() for path in found.glob("*")]):
            pathlib.Path(corpus, str(index)).write_bytes(seed)
        length = [f"-max_total_time={seconds}"] if seconds else ["-seed=1", "-runs=3000"]
        done = subprocess.run(
            [
                build / "bin" / f"fuzz-{target}",
                corpus,
                *length,
                "-close_fd_mask=3",
                "-timeout=30",
                f"-artifact_prefix={build}/findings/{target}-",
            ],
            env=os.environ | {"ASAN_OPTIONS": "quarantine_size_mb=32"},
            capture_output=True,
            text=True,
            errors="replace",
        )
    summary = re.search(r"Done \d+ runs.*", done.stderr)
    passed = done.returncode == 0 and summary is not None
    print(f"{target}: {summary.group() if passed else done.stderr[-3500:]}", flush=True)
    return passed


def main(build, seconds=0, *targets):
    build = pathlib.Path(build).resolve()
    targets = targets or sorted(path.name.removeprefix("fuzz-") for path in (build / "bin").glob("fuzz-*"))
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda target: fuzz(build, target, int(seconds)), targets))
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return not results or not all(results)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
