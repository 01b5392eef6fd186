"""Decodes 10,000 Type II reports into one array: from Python, and by the C library alone."""

import ctypes
import json
import pathlib
import sys
import time

import numpy as np

import nrcsi

COUNT, DISTINCT, ROUNDS = 10000, 100, 9
CONFIG = {
    "id": 0,
    "type": "aperiodic",
    "quantity": "cri-RI-PMI-CQI",
    "ranks": [2],
    "cqi_format": "subband",
    "pmi_format": "subband",
    "bwp_size": 273,
    "subband_size": 16,
    "codebook": {"type": "typeII", "n1": 4, "n2": 4, "beams": 4, "psk": 8, "subband_amplitude": True},
}


def main(build):
    baseline = ctypes.CDLL(str(pathlib.Path(build, "lib", "libstacking-baseline.so").absolute()))
    rng = np.random.default_rng(1)
    with nrcsi.Session() as s:
        s.configure(rnti=1, reports=[CONFIG])
        drawn = [s.select(1, rng.normal(size=(273, 2, 32, 2)) @ [1, 1j], 0.01) for _ in range(DISTINCT)]
        # Copies, so that each payload has memory of its own, as a user's would.
        parts = [[(drawn[i % DISTINCT][k] + " ")[:-1] for i in range(COUNT)] for k in range(2)]
        lengths = np.array([[len(a), len(b)] for a, b in zip(*parts)], np.uint32)
        packed = np.array(
            [
                [np.packbits(np.frombuffer(p.ljust(1024, "0").encode(), np.uint8) & 1) for p in pair]
                for pair in zip(*parts)
            ]
        )
        used = s.decode_many(1, *parts).w

        def in_c(out):
            w = np.empty_like(used) if out is None else out
            assert baseline.fill(*(ctypes.c_void_p(a.ctypes.data) for a in (packed, lengths, w)), COUNT) == COUNT
            return w

        assert np.array_equal(in_c(None), used)
        for name, out in (("python-new-array", None), ("python-same-array", used)):
            times = []
            for _ in range(ROUNDS):
                for run in (lambda: s.decode_many(1, *parts, out=out), lambda: in_c(out)):
                    start = time.perf_counter_ns()
                    run()
                    times.append((time.perf_counter_ns() - start) / COUNT)
            ns, baseline_ns = np.median(times[::2]), np.median(times[1::2])
            print(
                json.dumps(
                    {
                        "name": name,
                        "ns": round(ns),
                        "baseline": "the C library",
                        "baseline_ns": round(baseline_ns),
                        "ratio": round(ns / baseline_ns, 2),
                        "target": 2,
                    }
                )
            )


if __name__ == "__main__":
    main(sys.argv[1])
