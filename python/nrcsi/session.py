"""Requests to an engine in this process, or to a daemon."""

import os
import threading
import time
import weakref
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import selection, stack
from .arguments import Bits, Path, complex_array, identifiers, json_text, request_text
from .messages import ConfigureAnswer, Csi, PairAnswer, SizingAnswer, UciAnswer
from .native import Bridge, Error
from .record import Record, parse


class Session:
    """An engine in this process, or a connection to the daemon at `address`, such as "unix:PATH".

    `config` is a configuration for an engine: a file, or a dictionary with a file's keys. The other paths are for a
    "tls:" address. Each method takes the fields of its request in nrcsi.proto as keywords, and raises Error if it is
    refused. Bits are strings of 0 and 1, and may also be given as arrays.

    Threads may share a session, and take turns. After a fork, the child has a copy of the engine, or else a connection
    of its own, without the parent's subscription.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        config: Path | Mapping[str, Any] | None = None,
        tls_cert: Path | None = None,
        tls_key: Path | None = None,
        tls_ca: Path | None = None,
    ) -> None:
        self._where = [os.fsencode(a) if a is not None else None for a in (address, tls_cert, tls_key, tls_ca)]
        self._lock = threading.Lock()
        self._open()
        if isinstance(config, Mapping):
            self._bridge.call("load_json", json_text("config", config).encode())
        elif config is not None:
            self._bridge.call("load", os.fsencode(config))
        with _registry_lock:
            _sessions.add(self)

    def _open(self) -> None:
        bridge = Bridge()
        try:
            bridge.call("open", *self._where)
        except Error as error:
            if error.field == "address" and b":" not in (self._where[0] or b""):
                raise Error(
                    error.status, error.field, f"{error.message}. For a file, use Session(config=...)"
                ) from None
            raise
        self._bridge, self._is_inherited = bridge, False

    def _own_bridge(self) -> Bridge:
        """Needs the lock. Two processes on one connection would read each other's answers."""
        if self._is_inherited:
            self._open()
        return self._bridge

    def _after_fork_in_child(self) -> None:
        if self._where[0] is not None and self._bridge.close.alive:
            self._bridge.close()  # this process's descriptor alone
            self._is_inherited = True

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the engine, or ends the connection. A daemon keeps its UEs."""
        with self._lock:
            self._bridge.close()
            self._is_inherited = False

    def _call(self, kind: str, fields: Mapping[str, Any], h: NDArray[np.complex64] | None = None) -> Any:
        text = request_text(kind, fields)
        with self._lock:
            bridge = self._own_bridge()
            answer = parse(
                bridge.call("call", text, *((None, 0) if h is None else (h.ctypes.data, 2 * h.size))), bridge.read
            )
        if answer.status != "ok":
            raise Error(answer.status, vars(answer).get("field", ""), answer.message)
        return answer

    def request(self, kind: str, /, **fields: Any) -> Any:
        """Sends any request by its name, such as "info", "describe" or "batch". The answer is a Record of its kind."""
        return self._call(kind, fields)

    def configure(self, rnti: int, reports: Sequence[Mapping[str, Any] | Record], **fields: Any) -> ConfigureAnswer:
        """Replaces a UE's reports, each with the keys of a configuration file."""
        # The engine sends a body only where it has something to say.
        answer = self.request("configure", rnti=rnti, reports=reports, **fields)
        return ConfigureAnswer("ConfigureAnswer", vars(answer))

    def release(self, rnti: int, **fields: Any) -> None:
        """Forgets a UE's configuration and CSI."""
        self.request("release", rnti=rnti, **fields)

    def decode(self, rnti: int = 0, part1: Bits = "", part2: Bits = "", **fields: Any) -> UciAnswer:
        """Unpacks one payload into `reports`, which become the UE's CSI for pair() and fetch()."""
        return cast(UciAnswer, self.request("uci", rnti=rnti, part1=part1, part2=part2, **fields))

    def decode_many(
        self,
        rnti: ArrayLike,
        part1: stack.Payloads,
        part2: stack.Payloads | None = None,
        *,
        cell: int = 0,
        report: int | None = None,
        strict: bool = True,
        out: NDArray[np.complex64] | None = None,
    ) -> stack.Stack:
        """Decodes payloads of one report each into stacked arrays. `rnti` is one for all, or one for each.

        Unless `strict`, a refused payload is listed in `refused` and the rest go on. `out` is an array to use as `w`.
        """
        parts: list[stack.Payloads] = [part1, [""] * len(part1) if part2 is None else part2]
        with self._lock:
            return stack.decode_many(self._own_bridge(), cell, rnti, report, parts, strict, out)

    def encode(
        self, rnti: int = 0, reports: Sequence[Mapping[str, Any] | Record] = (), **fields: Any
    ) -> tuple[str, str]:
        """Packs reports, as decode() gave them or as dictionaries, into Part 1 and Part 2."""
        answer = self.request("encode", rnti=rnti, reports=reports, **fields)
        return answer.part1, answer.part2

    def select(
        self, rnti: int = 0, channel: ArrayLike = (), noise: float | None = None, **fields: Any
    ) -> tuple[str, str]:
        """Part 1 and Part 2 of the report that a UE with this channel would send.

        `channel` is complex [PRB, receive antenna, port] over the BWP, after an axis of intervals for Doppler.
        Ports go by polarization, then n1, then n2.
        With y = h·wᵀ·x + n and a total transmit power of 1, `noise` is the power of n.
        """
        h = complex_array("channel", channel)
        answer = self._call("select", {"rnti": rnti, "channel": {"shape": h.shape}, "noise": noise, **fields}, h)
        return answer.part1, answer.part2

    def select_many(
        self,
        rnti: ArrayLike = 0,
        channel: ArrayLike = (),
        noise: ArrayLike | None = None,
        *,
        cell: int = 0,
        threads: int | None = None,
        **fields: Any,
    ) -> tuple[list[str], list[str]]:
        """select() on each of many channels: a list of Parts 1 and a list of Parts 2.

        `channel` has a first axis of channels. `rnti` and `noise` are one for all, or one for each. The work is done in
        this process, also for a daemon's UEs, on all its cores unless `threads` says fewer.
        """
        h = channel if isinstance(channel, np.ndarray) else complex_array("channel", channel)
        if h.ndim not in (4, 5):
            raise Error(
                "bad_request",
                "channel",
                f"channel has {h.ndim} axes; expected [channel, PRB, receive antenna, port], "
                "with an axis of intervals after the first for Doppler",
            )
        rntis = identifiers("rnti", rnti, len(h))
        ues = (
            []
            if "configs" in fields
            else [
                {"cell": cell, "rnti": one, "reports": self.request("describe", cell=cell, rnti=one).reports}
                for one in np.unique(rntis)
            ]
        )
        return selection.select_many({"ues": ues} if ues else None, rntis, h, noise, threads, {"cell": cell, **fields})

    def sizing(self, rnti: int = 0, **fields: Any) -> SizingAnswer:
        """The size of Part 2 from `part1`; with `pusch` or `pucch`, also what the UE will keep of it."""
        return cast(SizingAnswer, self.request("sizing", rnti=rnti, **fields))

    def pair(self, rntis: ArrayLike, **fields: Any) -> PairAnswer:
        """The UEs' `correlation`, and their MU-MIMO `groups`, the best first."""
        return cast(PairAnswer, self.request("pair", rntis=rntis, **fields))

    def fetch(self, rnti: int, **fields: Any) -> Csi:
        """A UE's latest `reports`."""
        return cast(Csi, self.request("fetch", rnti=rnti, **fields))

    def subscribe(self, timeout: float | None = None, **fields: Any) -> Iterator[Csi]:
        """Subscribes at once, and yields the CSI that is pushed until `timeout` seconds pass with none."""
        self.request("subscribe", **fields)
        return self.pushes(timeout)

    def pushes(self, timeout: float | None = None) -> Iterator[Csi]:
        """Goes on with the subscription's pushes. None waits for ever."""
        last = time.monotonic()
        while True:
            with self._lock:  # briefly, for other threads and for Ctrl-C
                bridge = self._own_bridge()
                push = parse(bridge.call("push", 0 if timeout == 0 else 5000), bridge.read)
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


_sessions: "weakref.WeakSet[Session]" = weakref.WeakSet()
_registry_lock = threading.Lock()
_held_over_fork: list[Session] = []


def _before_fork() -> None:
    """Waits for calls in other threads, so that the child inherits none that is half done."""
    _registry_lock.acquire()
    _held_over_fork.extend(_sessions)
    for session in _held_over_fork:
        session._lock.acquire()


def _after_fork(in_child: bool) -> None:
    while _held_over_fork:
        session = _held_over_fork.pop()
        if in_child:
            session._after_fork_in_child()
        session._lock.release()
    _registry_lock.release()


os.register_at_fork(
    before=_before_fork, after_in_parent=lambda: _after_fork(False), after_in_child=lambda: _after_fork(True)
)
