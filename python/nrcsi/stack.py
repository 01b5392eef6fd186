"""Many payloads in one call."""

import ctypes
import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .native import Bridge, Error


@dataclasses.dataclass(frozen=True)
class Stack:
    """Arrays whose first axis is the payload. What a report lacks is 0 in `w`, and -1 elsewhere."""

    w: NDArray[np.complex64]  #: [payload, precoder, layer, port], up to the highest rank allowed
    rank: NDArray[np.int32]
    cqi: NDArray[np.int32]  #: [payload, codeword]
    subband_cqi: NDArray[np.int8]  #: [payload, codeword, subband]
    precoders: NDArray[np.int32]  #: how many of them the report has
    omitted: NDArray[np.int32]  #: a bit for each group of Part 2
    warnings: NDArray[np.int32]  #: 1 nonzero_padding, 2 restricted_pmi, 8 zero_layer
    refused: dict[int, Error]  #: by payload


class _Job(ctypes.Structure):
    """`stack` in bridge.h."""

    _fields_ = [
        ("count", ctypes.c_size_t), ("cell", ctypes.c_uint32), ("report", ctypes.c_int32), ("rntis", ctypes.c_void_p),
        ("digits", ctypes.c_char_p * 2), ("sizes", ctypes.c_size_t * 2),
        ("precoders", ctypes.c_size_t), ("layers", ctypes.c_size_t), ("ports", ctypes.c_size_t), ("subbands", ctypes.c_size_t),
        ("w", ctypes.c_void_p), ("fields", ctypes.c_void_p), ("subband_cqi", ctypes.c_void_p), ("next", ctypes.c_size_t),
    ]


#: Payloads are joined so many at a time, which keeps their text in the processor's cache.
_CHUNK = 128


def _identifiers(name: str, given: ArrayLike, count: int, limit: int) -> NDArray[np.uint32]:
    values = np.asarray(given)
    if values.shape not in ((), (count,)) or values.size and (
            values.dtype.kind not in "iu" or values.min() < 0 or values.max() >= limit):
        raise Error("bad_request", name, f"{name} is {values}; expected a whole number below {limit}, or {count} of them")
    return np.full(count, values, np.uint32)


def _run(bridge: Bridge, job: _Job, parts: list[Sequence[str]], strict: bool) -> dict[int, Error]:
    refused = {}
    while job.next < len(parts[0]):
        job.count = min(job.next + _CHUNK, len(parts[0]))
        for k, part in enumerate(parts):
            text = "\n".join([*part[job.next:job.count], ""]).encode("ascii", "replace")
            job.digits[k], job.sizes[k] = text, len(text)
        try:
            bridge.call("stack", ctypes.byref(job))
        except Error as error:
            if strict or error.status == "exhausted":
                raise Error(error.status, error.field, f"payload {job.next}: {error.message}") from None
            refused[job.next] = error
            job.next += 1
            continue
        if any(job.sizes):
            raise Error("bad_request", "part1", f"a payload before {job.count} has a line break; expected only 0 and 1")
    return refused


def decode_many(bridge: Bridge, cell: int, rnti: ArrayLike, report: int | None, parts: list[Sequence[str]], strict: bool,
                out: NDArray[np.complex64] | None) -> Stack:
    """See Session.decode_many()."""
    count = len(parts[0])
    if any(isinstance(part, str) or len(part) != count for part in parts):
        raise Error("bad_request", "part2", "part1 and part2 differ in length or are single strings; expected two equal lists")
    rntis = _identifiers("rnti", rnti, count, 2**32)
    number = -1 if report is None else int(_identifiers("report", report, 1, 1536)[0])
    job = _Job(cell=int(_identifiers("cell", cell, 1, 2**32)[0]), report=number, rntis=rntis.ctypes.data)
    for one in np.unique(np.asarray(rnti)):
        bridge.call("shape", ctypes.byref(job), int(one))
    shape = (count, job.precoders, job.layers, job.ports)
    w = np.empty(shape, np.complex64) if out is None else out
    if w.shape != shape or w.dtype != np.complex64 or not w.flags.carray:
        raise Error("bad_request", "out", f"out is {w.dtype} {w.shape}; expected a writable C array of complex64 {shape}")
    fields, subband_cqi = np.full((count, 6), -1, np.int32), np.full((count, 2, job.subbands), -1, np.int8)
    job.w, job.fields, job.subband_cqi = w.ctypes.data, fields.ctypes.data, subband_cqi.ctypes.data
    refused = _run(bridge, job, parts, strict)
    w[list(refused)] = 0
    return Stack(w, fields[:, 0], fields[:, 1:3], subband_cqi, fields[:, 3], fields[:, 4], fields[:, 5], refused)
