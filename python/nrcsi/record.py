"""Answers, as objects. Their attributes are the fields of nrcsi.proto, which the engine supplies."""

import copy
import functools
import json
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .native import Bridge


@functools.cache
def _defaults() -> dict[str, dict[str, Any]]:
    defaults: dict[str, dict[str, Any]] = json.loads(Bridge().call("defaults"))
    return defaults


class Record:
    """One message of an answer. A field that was left out reads as its default, such as 0 or [].

    A report or a group also has `w`, its precoders as complex64 [precoder, layer, port].
    """

    def __init__(self, kind: str, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields, _kind=kind)

    def __getattr__(self, name: str) -> Any:
        known = {} if name.startswith("_") else _defaults()[self._kind]
        if name == "w" and "precoders" in known:
            return self.precoders.w if self.precoders else np.zeros((0, getattr(self, "rank", 0), 0), np.complex64)
        if name in known:
            return copy.copy(known[name])
        raise AttributeError(f"{name} is no field of this message; expected one of {', '.join(known)}")

    def __dir__(self) -> list[str]:
        return sorted({*self.to_dict(), *_defaults()[self._kind], "to_dict"})

    def __repr__(self) -> str:
        shown = {key: f"<{value.shape}>" if isinstance(value, np.ndarray) else repr(value) for key, value in self._given()}
        return f"{self._kind}({', '.join(f'{key}={value}' for key, value in shown.items())})"

    def _given(self) -> list[tuple[str, Any]]:
        return [item for item in vars(self).items() if item[0] != "_kind"]

    def to_dict(self) -> dict[str, Any]:
        """The fields that were given, as plain dictionaries and lists, without the precoders."""
        return {key: _plain(value) for key, value in self._given() if key != "precoders"}


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.to_dict() if isinstance(value, Record) else value


def _weights(precoders: Record, data: bytes) -> NDArray[Any]:
    """Formats other than float32 keep their own numbers: [..., port, 2], or the bytes of each layer."""
    bands, layers = len(precoders.prb_start), precoders.layers
    if precoders.format.startswith("oran"):
        return np.frombuffer(data, np.uint8).reshape(bands, layers, -1).copy()
    if precoders.format == "float32":
        return np.frombuffer(data, np.complex64).reshape(bands, layers, -1).copy()
    return np.frombuffer(data, np.float16 if precoders.format == "float16" else np.int16).reshape(bands, layers, -1, 2).copy()


def parse(text: bytes, read: Callable[[int, int], bytes]) -> Any:
    """An answer from its JSON. `read` gives the bytes that an offset and a size stand for."""

    def convert(fields: dict[str, Any]) -> Record:
        kind = fields.pop("@", "UciAnswer")
        record = Record(kind, fields)
        if kind == "Precoders":
            vars(record)["w"] = _weights(record, read(*fields["w"]))
        return record

    return json.loads(text, object_hook=convert)


def to_json(value: object) -> object:
    """What json.dumps() needs for records and numpy's types."""
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a request cannot hold a {type(value).__name__}")
