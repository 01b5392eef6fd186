"""Logs and captures, read by the package's own copy of `nrcsi replay`."""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

from .arguments import Path
from .messages import UciAnswer
from .native import TOOL, Error
from .record import parse

_PREFIX = "nrcsi replay: "


class LogAnswer(UciAnswer):
    """The answer to a payload of a log, and where the payload stands."""

    file: str
    line: int
    time: str  #: as logged
    part1: str
    part2: str


def _arguments(options: dict[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False:
            yield f"{flag}={','.join(map(str, value)) if isinstance(value, (list, tuple, range)) else value}"


def read_log(*paths: Path, **options: Any) -> Iterator[LogAnswer]:
    """Yields an answer for each CSI payload, as Session.decode() gives it, with `file`, `line`, `part1` and `part2`.

    The options are those of `nrcsi replay`, such as config="cell.yaml", rnti=[1, 2] or guess=True. A refused payload
    comes too, with its `status` and `message`. Notes on the input become warnings, and unreadable input raises Error.
    """
    if not paths:
        raise Error("bad_request", "paths", "no log is given; expected at least one path")
    command = [str(TOOL), "replay", "--records", *_arguments(options), "--", *(os.fspath(p) for p in paths)]
    with tempfile.TemporaryFile() as said, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=said) as replay:
        assert replay.stdout
        try:
            while line := replay.stdout.readline():
                size, _, text = line.partition(b" ")
                arrays = replay.stdout.read(int(size))
                answer = parse(text, lambda offset, count: arrays[offset : offset + count])
                yield LogAnswer("UciAnswer", {"time": "", "message": "", "part1": "", "part2": "", **vars(answer)})
        except BaseException:
            replay.kill()
            raise
        status = replay.wait()
        said.seek(0)
        lines = said.read().decode(errors="replace").splitlines()
    notes = [line.removeprefix(_PREFIX) for line in lines if line.startswith(_PREFIX)]
    if status not in (0, 1):
        raise Error("bad_request", "", "; ".join(notes or lines) or f"replay ended with status {status}")
    for note in notes:
        warnings.warn(note, stacklevel=2)
