"""Seeded srsRAN logs of UEs with 4 ports, whose channels fade, and to which a test may do more."""

import dataclasses
import functools
import math
import random

from support.harness import FOUR_PORTS, decode

PERIOD = 0.02
FAILED = "2" * 11  # as srsRAN prints bits that it could not decode


@dataclasses.dataclass
class Payload:
    time: float
    rnti: int
    rank: int
    cqi: int
    i11: int = 0
    sinr: float = 20
    bits: str | None = None  # in place of the report
    is_sent: bool = True


@functools.cache
def bits_by_report():
    keys = [(rank, cqi, i11) for rank in range(1, 5) for cqi in range(16) for i11 in range(8)]
    reports = [{"rank": rank, "cqi": [cqi], "pmi": {"i11": i11, "i13": 0, "i2": [0]}} for rank, cqi, i11 in keys]
    answers = decode([{"encode": {"configs": [FOUR_PORTS], "reports": [report]}} for report in reports])
    return {key: answer["part1"] for key, answer in zip(keys, answers)}


def fading(seed, rnti, seconds, coherence, depth, mean):
    """The CQI is a Gauss-Markov process, and the rank drops where it is low."""
    rng, keep = random.Random(f"{seed} {rnti}"), math.exp(-PERIOD / coherence)
    level = rng.gauss(0, 1)
    for i in range(round(seconds / PERIOD)):
        level = keep * level + math.sqrt(1 - keep * keep) * rng.gauss(0, 1)
        cqi = min(max(round(mean + depth * level), 1), 15)
        yield Payload(i * PERIOD + rnti % 16 * 0.001, rnti, 4 if level > -2.2 else 3, cqi, sinr=20 + level)


def cell_log(change=lambda payload: None, seed=1, ues=3, seconds=600, coherence=0.05, depth=1.0, mean=12):
    """`change` sees each payload before it is written."""
    lines = []
    for turn in zip(*(fading(seed, 0x4601 + u, seconds, coherence, depth, mean) for u in range(ues))):
        for p in turn:
            change(p)
            clock = f"2026-03-01T10:{int(p.time // 60):02}:{p.time % 60:09.6f}"
            bits = p.bits or bits_by_report()[p.rank, p.cqi, p.i11]
            if p.is_sent:
                lines.append(
                    f"{clock} [PHY     ] [I] [{int(p.time * 100) % 1024:6}.4] PUCCH: rnti={p.rnti:#x} "
                    f"format=2 prb=[3, 4) symb=[12, 14) csi1={bits} sinr={p.sinr:.1f}dB t=40.0us\n"
                )
    return "".join(lines)


def two_incidents(p):
    """The second UE falls to rank 1 for six seconds, and the PHY loses the third for three."""
    if p.rnti == 0x4602 and 200 <= p.time < 206:
        p.rank = 1
    if p.rnti == 0x4603 and 410 <= p.time < 413:
        p.bits, p.sinr = FAILED, -9


if __name__ == "__main__":
    print(cell_log(two_incidents), end="")
