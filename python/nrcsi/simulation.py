"""Whole codebooks, the load test's channels, and its receiver.

Ports are ordered by polarization, then n1, then n2: port = (polarization * N1 + n1) * N2 + n2.
"""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arguments import complex_array, json_text
from .messages import Group, Precoders, Report
from .native import Bridge, Error

#: A decoded report, a group of pair(), or an array [layer, port] or [PRB, layer, port].
Weights = Report | Group | Precoders | ArrayLike


@dataclasses.dataclass(frozen=True, eq=False)
class Codewords:
    """A codebook at one rank. The first axis is the codeword, in order of i11, i12, i13, i14 and i2."""

    w: NDArray[np.complex64]  #: [codeword, layer, port]
    i11: NDArray[np.int64]
    i12: NDArray[np.int64]
    i13: NDArray[np.int64]
    i14: NDArray[np.int64]  #: [codeword, co-phase], for several panels
    i2: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.w)


def _check(name: str, value: Any, least: float, most: float, whole: bool = False) -> None:
    if (
        not isinstance(value, (int, np.integer) if whole else (int, float, np.number))
        or not least <= float(value) <= most
    ):
        raise Error(
            "bad_request", name, f"{name} is {value!r}; expected a {'whole ' * whole}number from {least:g} to {most:g}"
        )


def codebook(codebook: Mapping[str, Any], rank: int = 1, *, ports: int | None = None) -> Codewords:
    """Every codeword of a Type I codebook that its subset restriction allows.

    `codebook` has the keys of a report's `codebook`, such as {"type": "typeI-SinglePanel", "n1": 4, "n2": 2}.
    The codebook of two ports has no n1 or n2, and needs `ports=2`.
    """
    _check("rank", rank, 1, 8, whole=True)
    bridge = Bridge()
    book = json.loads(
        bridge.call("codebook", json_text("codebook", {"codebook": codebook, "ports": ports}).encode(), rank)
    )
    *indices, restricted = (np.array(column, np.int64) for column in zip(*book["words"]))
    w = np.frombuffer(bridge.read(*book["w"]), np.complex64).reshape(len(restricted), rank, -1)
    return Codewords(w[restricted == 0], *(column[restricted == 0] for column in indices))


def channels(
    ues: int,
    report: Mapping[str, Any] | None = None,
    *,
    n1: int = 4,
    n2: int = 4,
    prbs: int | None = None,
    rx: int = 4,
    seed: int = 1,
    slots: ArrayLike = 0,
    speed_kmh: float = 0,
    carrier_ghz: float = 3.5,
    delay_spread_ns: float = 100,
    slot_us: float = 500,
) -> NDArray[np.complex64]:
    """The channels of `nrcsi load`, as [UE, PRB, receive antenna, port]. PRBs are 360 kHz apart.

    The antenna array is that of `report`, a report's configuration, or else one panel of `n1` by `n2`. `prbs` defaults
    to the report's bwp_size, or to 52. The mean power of an entry is 1, before each UE's shadowing, so an SNR of
    10 dB is `noise=0.1`. A list of `slots` adds an axis of time after the UE's.
    """
    if report is None:
        release = "-r19" if isinstance(n1, int) and isinstance(n2, int) and n1 * n2 > 16 else ""
        panel = {"n1": n1, "n2": n2} if (n1, n2) != (1, 1) else {}
        report = {
            "id": 0,
            "type": "aperiodic",
            "quantity": "cri-RI-PMI-CQI",
            "ports": None if panel else 2,
            "codebook": {"type": "typeI-SinglePanel" + release, **panel},
        }
    if prbs is None:
        prbs = int(report.get("bwp_size") or 52)
    for name, value, least, most in (
        ("ues", ues, 0, 1e9),
        ("prbs", prbs, 1, 275),
        ("rx", rx, 1, 8),
        ("seed", seed, 0, 1e19),
    ):
        _check(name, value, least, most, whole=True)
    _check("speed_kmh", speed_kmh, 0, 500)
    _check("carrier_ghz", carrier_ghz, 0.4, 100)
    _check("delay_spread_ns", delay_spread_ns, 0, 2000)
    _check("slot_us", slot_us, 1, 1e6)
    times = np.array(slots, np.float64)
    if times.ndim > 1 or not ((times >= 0) & (times < 1e15)).all():
        raise Error("bad_request", "slots", f"slots is {times}; expected a slot number from 0, or a list of them")
    bridge, config = Bridge(), json_text("report", report).encode()
    h = np.empty((ues, *times.shape, prbs, rx, bridge.call("ports", config)), np.complex64)
    bridge.call(
        "channels",
        config,
        seed,
        ues,
        times.ctypes.data,
        times.size,
        prbs,
        rx,
        speed_kmh,
        carrier_ghz,
        delay_spread_ns,
        slot_us,
        h.ctypes.data,
    )
    return h


def _on_each_prb(weights: Weights, prbs: int, interval: int) -> NDArray[np.complex64]:
    """PRBs outside the bands get NaN."""
    if not isinstance(weights, (Report, Group, Precoders)):
        return complex_array("weights", weights)
    precoders = weights if isinstance(weights, Precoders) else weights.precoders
    if not precoders or not len(precoders.w) or precoders.format != "float32":
        raise Error(
            "bad_request", "weights", "weights has no matrices in float32; expected them, as the default output gives"
        )
    if interval not in (precoders.interval or [0]):
        raise Error("bad_request", "interval", f"interval is {interval}; expected one that the report has")
    w = np.full((prbs, *precoders.w.shape[1:]), np.nan, np.complex64)
    for band, (start, count) in enumerate(zip(precoders.prb_start, precoders.prb_count)):
        if start + count > prbs:
            raise Error(
                "bad_request", "channel", f"channel has {prbs} PRBs; expected the BWP's, at least {start + count}"
            )
        if not precoders.interval or precoders.interval[band] == interval:
            w[start : start + (count or prbs)] = precoders.w[band]
    return w


def mmse_sinr(channel: ArrayLike, weights: Weights, noise: float, *, interval: int = 0) -> NDArray[np.float32]:
    """The linear SINR [..., PRB, layer] that an MMSE receiver gets, with all other layers as interference.

    `channel` is a UE's true channel [..., PRB, receive antenna, port]. For a group, only that UE's own layers are of
    use. PRBs that the weights do not cover get NaN. `interval` picks among a Doppler report's.
    """
    h = complex_array("channel", channel)
    if h.ndim < 3 or not np.isfinite(h).all():
        raise Error(
            "bad_request", "channel", f"channel is {h.shape}; expected finite numbers, [PRB, receive antenna, port]"
        )
    _check("noise", noise, 1e-300, 1e300)
    w = _on_each_prb(weights, h.shape[-3], interval)
    try:
        layers, ports = w.shape[-2], h.shape[-1]
        outer = np.broadcast_shapes(h.shape[:-2], w.shape[:-2])
        h = np.ascontiguousarray(np.broadcast_to(h, (*outer, *h.shape[-2:])))
        w = np.broadcast_to(w, (*outer, *w.shape[-2:])).reshape(*outer, layers, ports).copy()
    except (IndexError, ValueError):
        raise Error(
            "bad_request",
            "weights",
            f"weights is {w.shape} and channel is {h.shape}; expected [layer, port] or "
            "[PRB, layer, port], with the channel's PRBs and ports",
        ) from None
    sinr, unused = np.empty((*outer, layers), np.float32), np.isnan(w).any(axis=(-2, -1))
    w[unused] = 0
    Bridge().call(
        "sinr",
        sinr.size // max(layers, 1),
        h.ctypes.data,
        h.shape[-2],
        w.ctypes.data,
        layers,
        ports,
        noise,
        sinr.ctypes.data,
    )
    sinr[unused] = np.nan
    return sinr


def received_efficiency(
    channel: ArrayLike, weights: Weights, noise: float, *, implementation_loss_db: float = 2, interval: int = 0
) -> NDArray[np.float32]:
    """The bits per RE [..., layer] that each layer can carry, as the load test's receiver rates them.

    It is the mean over the weights' PRBs of log2(1 + SINR / loss). A block arrives when the mean over its layers
    reaches its MCS's efficiency.
    """
    _check("implementation_loss_db", implementation_loss_db, 0, 20)
    sinr = mmse_sinr(channel, weights, noise, interval=interval)
    efficiency: NDArray[np.float32] = np.nanmean(np.log2(1 + sinr / 10 ** (implementation_loss_db / 10)), axis=-2)
    return efficiency
