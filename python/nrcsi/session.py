"""Requests to an engine in this process, or to a daemon."""

import json
import os
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import stack
from .native import Bridge, Error
from .record import Record, parse, to_json

Path = str | os.PathLike[str]


class Session:
    """An engine in this process, or a connection to the daemon at `address`, such as "unix:PATH".

    `config` is a configuration file for an engine, and the other paths are for a "tls:" address.
    Each method takes the fields of its request in nrcsi.proto as keywords, and raises Error if it
    is refused. Bits are strings of 0 and 1. Threads may share a session, and take turns.
    """

    def __init__(self, address: str | None = None, *, config: Path | None = None, tls_cert: Path | None = None,
                 tls_key: Path | None = None, tls_ca: Path | None = None) -> None:
        self._bridge, self._lock = Bridge(), threading.Lock()
        self._bridge.call("open", *(os.fsencode(a) if a is not None else None for a in (address, tls_cert, tls_key, tls_ca)))
        if config is not None:
            self._bridge.call("load", os.fsencode(config))

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the engine, or ends the connection. A daemon keeps its UEs."""
        with self._lock:
            self._bridge.close()

    def _call(self, kind: str, fields: Mapping[str, Any], h: NDArray[np.complex64] | None = None) -> Record:
        try:
            text = json.dumps({kind: fields}, default=to_json, allow_nan=False).encode()
        except ValueError:
            key = next((k for k, v in fields.items() if isinstance(v, (float, np.floating)) and not np.isfinite(v)), kind)
            raise Error("bad_request", key, f"{key} has a NaN or an infinity; expected finite numbers") from None
        with self._lock:
            reply = self._bridge.call("call", text, *((None, 0) if h is None else (h.ctypes.data, 2 * h.size)))
            answer: Record = parse(reply, self._bridge.read)
        if answer.status != "ok":
            raise Error(answer.status, vars(answer).get("field", ""), answer.message)
        return answer

    def request(self, kind: str, /, **fields: Any) -> Record:
        """Sends any request by its name, such as "info", "describe" or "batch"."""
        return self._call(kind, fields)

    def configure(self, rnti: int, reports: Sequence[Mapping[str, Any] | Record], **fields: Any) -> Record:
        """Replaces a UE's reports, each with the keys of a configuration file."""
        return self.request("configure", rnti=rnti, reports=reports, **fields)

    def release(self, rnti: int, **fields: Any) -> None:
        """Forgets a UE's configuration and CSI."""
        self.request("release", rnti=rnti, **fields)

    def decode(self, rnti: int = 0, part1: str = "", part2: str = "", **fields: Any) -> Record:
        """Unpacks one payload into `reports`, which become the UE's CSI for pair() and fetch()."""
        return self.request("uci", rnti=rnti, part1=part1, part2=part2, **fields)

    def decode_many(self, rnti: ArrayLike, part1: Sequence[str], part2: Sequence[str] | None = None, *, cell: int = 0,
                    report: int | None = None, strict: bool = True, out: NDArray[np.complex64] | None = None) -> stack.Stack:
        """Decodes payloads of one report each into stacked arrays. `rnti` is one for all, or one for each.

        Unless `strict`, a refused payload is listed in `refused` and the rest go on. `out` is an array to use as `w`.
        """
        parts = [part1, [""] * len(part1) if part2 is None else part2]
        with self._lock:
            return stack.decode_many(self._bridge, cell, rnti, report, parts, strict, out)

    def encode(self, rnti: int = 0, reports: Sequence[Mapping[str, Any] | Record] = (), **fields: Any) -> tuple[str, str]:
        """Packs reports, as decode() gave them or as dictionaries, into Part 1 and Part 2."""
        answer = self.request("encode", rnti=rnti, reports=reports, **fields)
        return answer.part1, answer.part2

    def select(self, rnti: int = 0, channel: ArrayLike = (), noise: float | None = None, **fields: Any) -> tuple[str, str]:
        """Part 1 and Part 2 of the report that a UE with this channel would send.

        `channel` is complex [PRB, receive antenna, port] over the BWP, after an axis of intervals for Doppler.
        With y = h·wᵀ·x + n and a total transmit power of 1, `noise` is the power of n.
        """
        try:
            h = np.ascontiguousarray(channel, np.complex64)
        except (TypeError, ValueError) as error:
            raise Error("bad_request", "channel", f"channel is no array of numbers: {error}") from None
        answer = self._call("select", {"rnti": rnti, "channel": {"shape": h.shape}, "noise": noise, **fields}, h)
        return answer.part1, answer.part2

    def sizing(self, rnti: int = 0, **fields: Any) -> Record:
        """The size of Part 2 from `part1`; with `pusch` or `pucch`, also what the UE will keep of it."""
        return self.request("sizing", rnti=rnti, **fields)

    def pair(self, rntis: ArrayLike, **fields: Any) -> Record:
        """The UEs' `correlation`, and their MU-MIMO `groups`, the best first."""
        return self.request("pair", rntis=rntis, **fields)

    def fetch(self, rnti: int, **fields: Any) -> Record:
        """A UE's latest `reports`."""
        return self.request("fetch", rnti=rnti, **fields)

    def subscribe(self, timeout: float | None = None, **fields: Any) -> Iterator[Record]:
        """Subscribes at once, and yields the CSI that is pushed until `timeout` seconds pass with none."""
        self.request("subscribe", **fields)
        return self.pushes(timeout)

    def pushes(self, timeout: float | None = None) -> Iterator[Record]:
        """Goes on with the subscription's pushes. None waits for ever."""
        last = time.monotonic()
        while True:
            with self._lock:  # briefly, for other threads and for Ctrl-C
                push = parse(self._bridge.call("push", 0 if timeout == 0 else 5000), self._bridge.read)
            if push:
                yield push
                last = time.monotonic()
            elif timeout is not None and time.monotonic() - last >= timeout:
                return
            else:
                time.sleep(1e-4)

    def unsubscribe(self) -> None:
        """Ends the whole subscription."""
        self.request("unsubscribe")
