"""Many payloads in one call."""

import dataclasses
import functools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arguments import Bits, digits, identifiers
from .native import Bridge, Error
from .record import same_values

#: Payloads, as a list or as the rows of an array.
Payloads = Sequence[Bits] | NDArray[Any]


class PmiArrays(dict[str, NDArray[np.int64]]):
    """The fields of nrcsi.messages.Pmi, as keys or attributes. Each is [payload], or [payload, value] for a list."""

    def __getattr__(self, name: str) -> NDArray[np.int64]:
        if name not in self:
            raise AttributeError(f"{name} is no field of a PMI; expected one of {', '.join(self)}")
        return self[name]


@dataclasses.dataclass(frozen=True)
class _PmiField:
    values: NDArray[np.int64]  #: those of all payloads, one after another
    counts: NDArray[np.int32]  #: by payload
    is_list: bool

    def stacked(self) -> NDArray[np.int64]:
        width = self.counts.max(initial=0) if self.is_list else 1
        array = np.full((len(self.counts), width), -1, np.int64)
        array[np.arange(width) < self.counts[:, None]] = self.values
        return array if self.is_list else array[:, 0]


@dataclasses.dataclass(frozen=True, eq=False)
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
    cri: NDArray[np.int32] = dataclasses.field(default_factory=lambda: np.zeros(0, np.int32))
    li: NDArray[np.int32] = dataclasses.field(default_factory=lambda: np.zeros(0, np.int32))
    _pmi_fields: dict[str, _PmiField] = dataclasses.field(default_factory=dict, repr=False)

    @functools.cached_property
    def pmi(self) -> PmiArrays:
        """The PMI's indices, such as `pmi.i11` and `pmi.i2`."""
        return PmiArrays({name: field.stacked() for name, field in self._pmi_fields.items()})

    def __len__(self) -> int:
        return len(self.rank)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stack) and same_values(self._compared(), other._compared())

    def _compared(self) -> dict[str, Any]:
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return {**arrays, **self.pmi, "refused": {index: error.args for index, error in self.refused.items()}}


#: Payloads are joined so many at a time, which keeps their text in the processor's cache.
_CHUNK = 128


def _lines(name: str, payloads: Any) -> tuple[bytes, int]:
    try:
        text = "\n".join([*payloads, ""])
    except TypeError:
        text = "\n".join([*(digits(name, bits) for bits in payloads), ""])
    return text.encode("ascii", "replace"), len(text)


def decode_many(
    bridge: Bridge,
    cell: int,
    rnti: ArrayLike,
    report: int | None,
    parts: list[Payloads],
    strict: bool,
    out: NDArray[np.complex64] | None,
) -> Stack:
    """See Session.decode_many()."""
    count = len(parts[0])
    if any(isinstance(part, str) or len(part) != count for part in parts):
        raise Error(
            "bad_request", "part2", "part1 and part2 differ in length or are single strings; expected two equal lists"
        )
    rntis = identifiers("rnti", rnti, count)
    number = -1 if report is None else int(identifiers("report", report, 1, 1536)[0])
    bridge.call("stack_begin", int(identifiers("cell", cell, 1)[0]), number, strict)
    for one in np.unique(np.asarray(rnti)):
        bridge.call("stack_fit", int(one))
    layout = json.loads(bridge.call("stack_shape"))
    shape = (count, *layout["w"])
    w = np.empty(shape, np.complex64) if out is None else out
    if w.shape != shape or w.dtype != np.complex64 or not w.flags.carray:
        raise Error(
            "bad_request", "out", f"out is {w.dtype} {w.shape}; expected a writable C array of complex64 {shape}"
        )
    fields = np.full((count, len(layout["columns"])), -1, np.int32)
    subband_cqi = np.full((count, 2, layout["subbands"]), -1, np.int8)
    bridge.call("stack_into", rntis.ctypes.data, w.ctypes.data, fields.ctypes.data, subband_cqi.ctypes.data)
    for first in range(0, count, _CHUNK):
        chunk = slice(first, first + _CHUNK)
        bridge.call(
            "stack_add",
            min(_CHUNK, count - first),
            *_lines("part1", parts[0][chunk]),
            *_lines("part2", parts[1][chunk]),
        )
    result = json.loads(bridge.call("stack_end"))
    refused = {index: Error(*reason) for index, reason in result["refused"]}
    w[list(refused)] = 0
    column = {name: fields[:, place] for place, name in enumerate(layout["columns"])}
    pmi = {
        name: _PmiField(np.frombuffer(bridge.read(*values), np.int64), column[name], is_list)
        for name, (values, is_list) in result["pmi"].items()
    }
    cqi = layout["columns"].index("cqi")
    return Stack(
        w,
        column["rank"],
        fields[:, cqi : cqi + 2],
        subband_cqi,
        column["precoders"],
        column["omitted"],
        column["warnings"],
        refused,
        column["cri"],
        column["li"],
        pmi,
    )
