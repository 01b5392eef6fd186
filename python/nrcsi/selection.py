"""Selection on many channels, by an engine on each core."""

import concurrent.futures
import json
import os
import queue
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arguments import complex_array, json_text, request_text
from .native import Bridge, Error

#: Channels go to a thread so many at a time: few, so that the cores finish together and Ctrl-C is prompt.
_CHUNK = 16


def _noises(noise: ArrayLike | None, count: int) -> NDArray[np.float64]:
    values = np.asarray(noise)
    if values.dtype.kind not in "iuf" or values.shape not in ((), (count,)):
        raise Error("bad_request", "noise", f"noise is {values}; expected a power above 0, or {count} of them")
    return np.full(count, values, np.float64)


def _engine(configuration: Mapping[str, Any] | None) -> Bridge:
    bridge = Bridge()
    bridge.call("open", None, None, None, None)
    if configuration:
        bridge.call("load_json", json_text("config", configuration).encode())
    return bridge


def select_many(
    configuration: Mapping[str, Any] | None,
    rntis: NDArray[np.uint32],
    channels: NDArray[Any],
    noise: ArrayLike | None,
    threads: int | None,
    fields: Mapping[str, Any],
) -> tuple[list[str], list[str]]:
    """See Session.select_many(). `configuration` has the UEs' reports, as a file would."""
    noises = _noises(noise, len(channels))
    request = request_text("select", {**fields, "channel": {"shape": channels.shape[1:]}})
    firsts = range(0, len(channels), _CHUNK)
    if threads is not None and threads < 1:
        raise Error("bad_request", "threads", f"threads is {threads}; expected 1 or more")
    workers = max(min(threads or len(os.sched_getaffinity(0)), len(firsts)), 1)
    idle: queue.SimpleQueue[Bridge] = queue.SimpleQueue()
    for _ in range(workers):
        idle.put(_engine(configuration))

    def run(first: int) -> list[list[str]]:
        h, engine = complex_array("channel", channels[first : first + _CHUNK]), idle.get()
        try:
            results: list[list[str]] = json.loads(
                engine.call(
                    "select_many",
                    request,
                    len(h),
                    h.ctypes.data,
                    2 * h[0].size,
                    rntis[first:].ctypes.data,
                    noises[first:].ctypes.data,
                )
            )
        finally:
            idle.put(engine)
        if len(results[-1]) == 3:
            status, field, message = results[-1]
            raise Error(status, field, f"channel {first + len(results) - 1}: {message}")
        return results

    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        pairs = [pair for results in pool.map(run, firsts) for pair in results]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
