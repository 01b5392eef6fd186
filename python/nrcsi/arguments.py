"""Turns what callers pass into what the engine takes, or refuses it by name."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .native import Error
from .record import to_json

Path = str | os.PathLike[str]
#: A string of 0 and 1, or an array or a list of them. The first is the specification's a0.
Bits = str | ArrayLike


def digits(name: str, bits: Any) -> Any:
    """An array of bits as a string. Other forms are left for the engine to judge."""
    if not isinstance(bits, (np.ndarray, list, tuple)):
        return bits
    values = np.asarray(bits)
    if values.ndim != 1 or values.dtype.kind not in "biuf" or not ((values == 0) | (values == 1)).all():
        raise Error("bad_request", name, f"{name} is {values}; expected one row of 0 and 1")
    return (values.astype(np.uint8) + ord("0")).tobytes().decode()


def identifiers(name: str, given: ArrayLike, count: int, limit: int = 2**32) -> NDArray[np.uint32]:
    """One whole number for all, or one for each."""
    values = np.asarray(given)
    if (
        values.shape not in ((), (count,))
        or values.size
        and (values.dtype.kind not in "iu" or values.min() < 0 or values.max() >= limit)
    ):
        raise Error(
            "bad_request", name, f"{name} is {values}; expected a whole number below {limit}, or {count} of them"
        )
    return np.full(count, values, np.uint32)


def complex_array(name: str, given: ArrayLike) -> NDArray[np.complex64]:
    try:
        return np.ascontiguousarray(given, np.complex64)
    except (TypeError, ValueError) as error:
        raise Error("bad_request", name, f"{name} is no array of numbers: {error}") from None


def json_text(name: str, fields: Mapping[str, Any]) -> str:
    try:
        return json.dumps(fields, default=to_json, allow_nan=False)
    except ValueError:
        key = next((k for k, v in fields.items() if isinstance(v, (float, np.floating)) and not np.isfinite(v)), name)
        raise Error("bad_request", key, f"{key} has a NaN or an infinity; expected finite numbers") from None


def request_text(kind: str, fields: Mapping[str, Any]) -> bytes:
    plain = {key: digits(key, value) if key in ("part1", "part2") else value for key, value in fields.items()}
    return f"{{{json.dumps(kind)}:{json_text(kind, plain)}}}".encode()
