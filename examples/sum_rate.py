#!/usr/bin/env python3
"""From channels through selection, decoding and pairing to a plot of sum rate.

usage: sum_rate.py PLOT.png [CHANNELS.npy]

The channels are complex [UE, PRB, receive antenna, port], on any number of PRBs and a (4,4) panel of 32 ports.
Ports go by polarization, then n1, then n2.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import nrcsi

SNRS_DB = range(-10, 21, 5)
SLOTS = 100  # in the first half, the grants learn from their outcomes
REPORT: dict[str, object] = {"id": 0, "type": "aperiodic", "quantity": "cri-RI-PMI-CQI", "ranks": [1], "cqi_table": 2}
CODEBOOKS: dict[str, dict[str, object]] = {
    "Type I": {"type": "typeI-SinglePanel"},
    "Type II": {"type": "typeII", "beams": 4, "psk": 8, "subband_amplitude": True},
    "Enhanced Type II": {"type": "typeII-r16", "param_combination": 6},
}


def sum_rate(h: NDArray[np.complex64], codebook: dict[str, object], noise: float) -> float:
    """What the best group's grants deliver. A block arrives if the UE's receiver can carry its MCS."""
    rntis, prbs = range(len(h)), h.shape[1]
    report = dict(REPORT, bwp_size=prbs, codebook=dict(codebook, n1=4, n2=4))
    if prbs >= 24:  # a smaller BWP has no subbands (TS 38.214 Table 5.2.1.4-2)
        report["pmi_format"] = "subband"
        report["subband_size"] = 4 if prbs <= 72 else 8 if prbs <= 144 else 16
    with nrcsi.Session(config={"reports": [report]}) as s:
        parts = s.select_many(rntis, h, noise, receiver="mmse", implementation_loss_db=2)
        for _ in range(2):  # a second, equal report shows that the channel stands still
            s.decode_many(rntis, *parts)
        outcomes: list[dict[str, object]] = []
        delivered = np.zeros(SLOTS)
        for slot in range(SLOTS):
            groups = s.pair(rntis, max_layers=8, max_groups=1, target_bler=0.1, outcomes=outcomes).groups
            if not groups:  # every UE is out of range
                break
            group, outcomes = groups[0], []
            for layer, grant in enumerate(group.grants):
                ack = nrcsi.received_efficiency(h[grant.rnti], group, noise)[layer] >= grant.efficiency
                outcomes.append({"rnti": grant.rnti, "ack": ack, "layers": 1, "group_layers": len(group.grants)})
                delivered[slot] += grant.efficiency * ack
    return float(delivered[SLOTS // 2 :].mean())


def main(plot: str, channels: str | None = None) -> None:
    h = np.load(channels) if channels else nrcsi.channels(16, prbs=48, rx=1)
    for name, codebook in CODEBOOKS.items():
        if h.shape[1] < 24 and name != "Type I":
            print(f"{name:18} needs 24 PRBs or more")
            continue
        rates = [sum_rate(h, codebook, 10 ** (-snr / 10)) for snr in SNRS_DB]
        print(f"{name:18}", *(f"{rate:5.1f}" for rate in rates))
        plt.plot(SNRS_DB, rates, marker="o", label=name)
    plt.gca().set(xlabel="SNR, dB", ylabel="Delivered, bits per RE")
    plt.grid(True)
    plt.legend()
    plt.savefig(plot)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
