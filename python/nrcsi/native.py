"""The C side: python/bridge/bridge.h."""

import ctypes
import functools
import json
import pathlib
import weakref
from typing import Any

FOLDER = pathlib.Path(__file__).absolute().parent
TOOL = FOLDER / "nrcsi-tool"


class Error(Exception):
    """A refusal. `status` is such as "bad_config", and `field` is the key at fault, or empty."""

    def __init__(self, status: str, field: str, message: str) -> None:
        super().__init__(status, field, message)
        self.status, self.field, self.message = status, field, message

    def __str__(self) -> str:
        return f"{self.status}: {self.message}"


@functools.cache
def library() -> ctypes.CDLL:
    """Loads the engine that came with the package."""
    loaded = ctypes.CDLL(str(FOLDER / "libnrcsi-python.so"))
    pointer, text, flag = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_bool
    size, number, real = ctypes.c_size_t, ctypes.c_uint32, ctypes.c_double
    signatures: dict[str, list[Any]] = {
        "new": [pointer],
        "free": [None, pointer],
        "open": [flag, pointer, text, text, text, text],
        "load": [flag, pointer, text],
        "load_json": [flag, pointer, text],
        "call": [text, pointer, text, pointer, size],
        "push": [text, pointer, ctypes.c_int64],
        "arrays": [pointer, pointer],
        "refusal": [text, pointer],
        "defaults": [text, pointer],
        "version": [text],
        "select_many": [text, pointer, text, size, pointer, size, pointer, pointer],
        "stack_begin": [flag, pointer, number, ctypes.c_int32, flag],
        "stack_fit": [flag, pointer, number],
        "stack_shape": [text, pointer],
        "stack_into": [flag, pointer, pointer, pointer, pointer, pointer],
        "stack_add": [flag, pointer, size, text, size, text, size],
        "stack_end": [text, pointer],
        "codebook": [text, pointer, text, number],
        "ports": [size, pointer, text],
        "channels": [
            flag,
            pointer,
            text,
            ctypes.c_uint64,
            size,
            pointer,
            size,
            size,
            size,
            real,
            real,
            real,
            real,
            pointer,
        ],
        "sinr": [flag, pointer, size, pointer, size, pointer, size, size, real, pointer],
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(loaded, f"nrcsi_py_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded


class Bridge:
    """An engine or a connection, for one thread at a time."""

    def __init__(self) -> None:
        self._handle = library().nrcsi_py_new()
        if not self._handle:
            raise MemoryError
        self.close = weakref.finalize(self, library().nrcsi_py_free, self._handle)

    def call(self, name: str, *arguments: object) -> Any:
        """Returns the function's result, or raises the reason why it has none."""
        if not self.close.alive:
            raise ValueError("the session is closed")
        result = getattr(library(), f"nrcsi_py_{name}")(self._handle, *arguments)
        if result:
            return result
        reason = library().nrcsi_py_refusal(self._handle)
        raise Error(*json.loads(reason)) if reason else MemoryError()

    def read(self, offset: int, size: int) -> bytes:
        """Copies from the arrays of the last answer."""
        return ctypes.string_at(self.call("arrays") + offset, size) if size else b""
