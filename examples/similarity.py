#!/usr/bin/env python3
"""Plots how near each Type II codebook comes to the channel's eigenvector, against its bits.

usage: similarity.py PLOT.png [UES]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import nrcsi

Keys = dict[str, object]
Channels = NDArray[np.complex128]
REPORT: Keys = {
    "id": 0,
    "type": "aperiodic",
    "quantity": "cri-RI-PMI-CQI",
    "ranks": [1],
    "cqi_table": 2,
    "pmi_format": "subband",
    "bwp_size": 48,
    "subband_size": 4,
}
PANEL: Keys = {"n1": 4, "n2": 4}
RELEASE_15: list[Keys] = [{"beams": n, "psk": psk, "subband_amplitude": psk == 8} for n in (2, 3, 4) for psk in (4, 8)]


def combinations(digits: str) -> list[Keys]:
    return [{"param_combination": int(k)} for k in digits]


# The report's keys, the codebook's, and what is varied.
CODEBOOKS: dict[str, tuple[Keys, Keys, list[Keys]]] = {
    "typeI-SinglePanel": ({}, PANEL, [{"mode": 1}, {"mode": 2}]),
    "typeII": ({}, PANEL, RELEASE_15),
    "typeII-PortSelection": ({"ports": 32}, {"sampling_size": 1}, RELEASE_15),
    "typeII-r16": ({}, PANEL, combinations("12345678")),
    "typeII-PortSelection-r16": ({"ports": 32}, {"sampling_size": 1}, combinations("123456")),
    "typeII-PortSelection-r17": ({"ports": 32}, {}, combinations("123456")),
    "typeII-CJT-r18": ({"resources": 2}, {**PANEL, "spatial_combinations": [4]}, combinations("247")),
    "typeII-CJT-PortSelection-r18": ({"resources": 2, "ports": 32}, {"spatial_combinations": [1]}, combinations("14")),
    "typeII-Doppler-r18": ({}, {**PANEL, "n4": 4}, combinations("123456789")),
    "typeII-DopplerPortSelection-r18": ({"ports": 32}, {}, combinations("123456")),
    "typeII-Doppler-r19": ({}, {"n1": 8, "n2": 4, "n4": 4}, combinations("123456789")),
    "eTypeII-r19": ({}, {"n1": 8, "n2": 4}, combinations("12345678")),
    "typeII-FePortSelection-r19": ({"ports": 64}, {}, combinations("1234567")),
}


def draw_channels(ues: int, seed: int, columns: int, paths: int = 12) -> Channels:
    """Each UE has a few paths around its own direction. Ports go by polarization, column and row."""
    rng = np.random.default_rng(seed)
    direction = rng.uniform(-0.8, 0.8, (ues, 1, 2)) * [1, 0.3] + rng.normal(0, 0.12, (ues, paths, 2))
    steering = np.exp(-1j * np.pi * direction @ np.indices((columns, 4)).reshape(2, -1))
    gain = rng.normal(size=(ues, paths, 2, 2, 2)) @ np.array([1, 1j]) / np.sqrt(2 * paths)
    delay = np.exp(-2j * np.pi * rng.exponential(100e-9, (ues, paths, 1)) * 360e3 * np.arange(48))
    h: Channels = np.einsum("ukf,ukrp,uke->ufrpe", delay, gain, steering).reshape(ues, 48, 2, -1)
    return h


def channels_for(name: str, ues: int) -> Channels:
    """[UE, interval, PRB, receive antenna, port]. Port selection gets DFT beams as its ports."""
    columns = 8 if "r19" in name else 4
    sites = [draw_channels(ues, seed, columns) for seed in (1, 2)]
    if "PortSelection" in name:
        sites = [np.fft.fft2(h.reshape(ues, 48, 2, 2, columns, 4), norm="ortho").reshape(h.shape) for h in sites]
    if "Doppler-" in name:  # a weaker set of paths turns once in the four intervals
        return np.stack([sites[0] + 0.3 * 1j**i * sites[1] for i in range(4)], axis=1)
    return np.expand_dims(np.concatenate(sites, axis=-1) if "CJT" in name else sites[0], 1)


def measure(s: nrcsi.Session, h: Channels) -> tuple[float, float]:
    """The mean bits, and the mean squared cosine similarity to each subband's strongest eigenvector."""
    parts = s.select_many(1, h, noise=0.1)
    w = s.decode_many(1, *parts).w[:, :, 0]
    strongest = np.linalg.svd(h.reshape(*w.shape[:2], -1, h.shape[-1]), full_matrices=False)[2][:, :, 0]
    return sum(len(a + b) for a, b in zip(*parts)) / len(h), float(np.mean(abs((strongest * w).sum(axis=-1)) ** 2))


def main(plot: str, ues: str = "50") -> None:
    axes = plt.subplots(figsize=(10, 5.5), layout="constrained")[1]
    for n, (name, (report, codebook, variants)) in enumerate(CODEBOOKS.items()):
        h, points = channels_for(name, int(ues)), []
        for number, variant in enumerate(variants, 1):
            with nrcsi.Session() as s:
                s.configure(rnti=1, reports=[{**REPORT, **report, "codebook": {"type": name, **codebook, **variant}}])
                points.append(measure(s, h))
            axes.annotate(
                str(variant.get("param_combination", number)),
                points[-1],
                fontsize=6,
                xytext=(2, 3),
                textcoords="offset points",
            )
        print(f"{name:32}", *(f"{bits:4.0f}:{value:.2f}" for bits, value in points))
        axes.plot(
            *zip(*sorted(points)),
            ("s" if n < 10 else "^") + ("--" if "Port" in name else "-"),
            linewidth=1,
            markersize=4,
            label=name,
        )
    axes.set(xscale="log", xlabel="Bits in a report, at rank 1", ylabel="Squared cosine similarity")
    axes.set_xticks([40, 60, 100, 200, 300, 500], ["40", "60", "100", "200", "300", "500"])
    axes.grid(True, alpha=0.3)
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    plt.savefig(plot, dpi=100)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
