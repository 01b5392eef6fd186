#!/usr/bin/env python3
"""From channels through selection, decoding and pairing to a plot of sum rate.

usage: sum_rate.py PLOT.png [CHANNELS.npy]

The channels are complex [UE, PRB, receive antenna, port], on 48 PRBs and a (4,4) panel of 32 ports.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import nrcsi

Channels = NDArray[np.complex128]
SNRS_DB = range(-10, 21, 5)
REPORT = {"id": 0, "type": "aperiodic", "quantity": "cri-RI-PMI-CQI", "ranks": [1], "cqi_table": 2,
          "pmi_format": "subband", "bwp_size": 48, "subband_size": 4}
CODEBOOKS: dict[str, dict[str, object]] = {
    "Type I": {"type": "typeI-SinglePanel"},
    "Type II": {"type": "typeII", "beams": 4, "psk": 8, "subband_amplitude": True},
    "Enhanced Type II": {"type": "typeII-r16", "param_combination": 6},
}


def draw_channels(ues: int, rx: int = 1, paths: int = 12, seed: int = 1, columns: int = 4) -> Channels:
    """Each UE has a few paths around its own direction. Ports go by polarization, column and row."""
    rng = np.random.default_rng(seed)
    direction = rng.uniform(-0.8, 0.8, (ues, 1, 2)) * [1, 0.3] + rng.normal(0, 0.12, (ues, paths, 2))
    steering = np.exp(-1j * np.pi * direction @ np.indices((columns, 4)).reshape(2, -1))
    gain = rng.normal(size=(ues, paths, rx, 2, 2)) @ np.array([1, 1j]) / np.sqrt(2 * paths)
    delay = np.exp(-2j * np.pi * rng.exponential(100e-9, (ues, paths, 1)) * 360e3 * np.arange(48))
    h: Channels = np.einsum("ukf,ukrp,uke->ufrpe", delay, gain, steering).reshape(ues, 48, rx, -1)
    return h


def sum_rate(h: Channels, group: nrcsi.Record, noise: float) -> float:
    """What the grants deliver. A block arrives if the capacity that the other members leave it carries its MCS."""
    w = np.repeat(group.w, group.precoders.prb_count, axis=0)
    total = 0.0
    for layer, grant in enumerate(group.grants):
        y = np.einsum("frp,flp->frl", h[grant.rnti - 1], w)
        capacity = 0.0
        for sign, heard in ((1, y), (-1, np.delete(y, layer, axis=2))):
            covariance = np.eye(h.shape[2]) + heard @ heard.conj().transpose(0, 2, 1) / noise
            capacity += sign * float(np.log2(np.linalg.det(covariance).real).mean())
        total += grant.efficiency if capacity >= grant.efficiency else 0
    return total


def simulate(h: Channels, codebook: dict[str, object], noise: float) -> float:
    rntis = range(1, len(h) + 1)
    with nrcsi.Session() as s:
        for rnti in rntis:
            s.configure(rnti=rnti, reports=[{**REPORT, "codebook": {**codebook, "n1": 4, "n2": 4}}])
            part1, part2 = s.select(rnti=rnti, channel=h[rnti - 1], noise=noise)
            s.decode(rnti=rnti, part1=part1, part2=part2)
        groups = s.pair(rntis=rntis, max_layers=8, max_groups=1, target_bler=0.1).groups
    return sum_rate(h, groups[0], noise) if groups else 0.0


def main(plot: str, channels: str | None = None) -> None:
    h = np.load(channels) if channels else draw_channels(32)
    for name, codebook in CODEBOOKS.items():
        rates = [simulate(h, codebook, 10 ** (-snr / 10)) for snr in SNRS_DB]
        print(f"{name:18}", *(f"{rate:5.1f}" for rate in rates))
        plt.plot(SNRS_DB, rates, marker="o", label=name)
    plt.xlabel("SNR, dB")
    plt.ylabel("Delivered by the best group, bits per RE")
    plt.grid(True)
    plt.legend()
    plt.savefig(plot)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
