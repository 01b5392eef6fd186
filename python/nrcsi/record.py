"""Answers, as objects. Their attributes are the fields of nrcsi.proto, which the engine supplies."""

import copy
import functools
import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .native import Bridge


@functools.cache
def _defaults() -> dict[str, dict[str, Any]]:
    defaults: dict[str, dict[str, Any]] = json.loads(Bridge().call("defaults"))
    return defaults


_CLASSES: dict[str, type["Record"]] = {}


class Record:
    """One message of an answer. A field that was left out reads as its default, such as 0 or [].

    Each kind of message has a subclass in nrcsi.messages. Records with the same fields are equal.
    """

    _kind: str

    def __init__(self, kind: str, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields, _kind=kind)

    def __init_subclass__(cls) -> None:
        _CLASSES.setdefault(cls.__name__, cls)

    def _default(self, name: str) -> Any:
        known = {} if name.startswith("_") else _defaults()[self._kind]
        if name == "w" and "precoders" in known:
            precoders = vars(self).get("precoders")
            return precoders.w if precoders else np.zeros((0, getattr(self, "rank", 0), 0), np.complex64)
        if name in known:
            return copy.copy(known[name])
        if name in ("message", "field") and "status" in vars(self):
            return ""
        raise AttributeError(f"{name} is no field of this message; expected one of {', '.join(known)}")

    if not TYPE_CHECKING:  # so that a type checker finds a misspelt field
        __getattr__ = _default

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and same_values(vars(self), vars(other))

    def __hash__(self) -> int:
        return hash(frozenset(item for item in vars(self).items() if isinstance(item[1], (int, str))))

    def __dir__(self) -> list[str]:
        return sorted({*self.to_dict(), *_defaults()[self._kind], "to_dict"})

    def __repr__(self) -> str:
        shown = {
            key: f"<{value.shape}>" if isinstance(value, np.ndarray) else repr(value) for key, value in self._given()
        }
        return f"{self._kind}({', '.join(f'{key}={value}' for key, value in shown.items())})"

    def _given(self) -> list[tuple[str, Any]]:
        return [item for item in vars(self).items() if item[0] != "_kind"]

    def to_dict(self) -> dict[str, Any]:
        """The fields that were given, as plain dictionaries and lists, without the precoders."""
        return {key: _plain(value) for key, value in self._given() if key != "precoders"}


def same_values(a: Mapping[str, Any], b: Mapping[str, Any]) -> bool:
    """Equality of two dictionaries that may hold arrays."""
    return a.keys() == b.keys() and all(
        np.array_equal(value, b[key]) if isinstance(value, np.ndarray) else value == b[key] for key, value in a.items()
    )


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.to_dict() if isinstance(value, Record) else value


def _weights(precoders: Any, data: bytes) -> NDArray[Any]:
    """Formats other than float32 keep their own numbers: [..., port, 2], or the bytes of each layer."""
    bands, layers = len(precoders.prb_start), precoders.layers
    if not data:  # as with indices_only
        return np.zeros((0, layers, precoders.ports), np.complex64)
    if precoders.format.startswith("oran"):
        return np.frombuffer(data, np.uint8).reshape(bands, layers, -1).copy()
    if precoders.format == "float32":
        return np.frombuffer(data, np.complex64).reshape(bands, layers, -1).copy()
    return (
        np.frombuffer(data, np.float16 if precoders.format == "float16" else np.int16)
        .reshape(bands, layers, -1, 2)
        .copy()
    )


def parse(text: bytes, read: Callable[[int, int], bytes]) -> Any:
    """An answer from its JSON. `read` gives the bytes that an offset and a size stand for."""

    def convert(fields: dict[str, Any]) -> Record:
        kind = fields.pop("@", "UciAnswer")
        record = _CLASSES.get(kind, Record)(kind, fields)
        if kind == "Precoders":
            vars(record)["w"] = _weights(record, read(*fields.get("w", (0, 0))))
        return record

    return json.loads(text, object_hook=convert)


def to_json(value: object) -> object:
    """What json.dumps() needs for records and numpy's types."""
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a request cannot hold a {type(value).__name__}")
