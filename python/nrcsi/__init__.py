"""5G NR CSI reports: from a channel to bits, and from bits to precoding matrices.

>>> with nrcsi.Session() as s:
...     s.configure(rnti=1, reports=[{...}])
...     part1, part2 = s.select(rnti=1, channel=h, noise=0.01)
...     w = s.decode(rnti=1, part1=part1, part2=part2).reports[0].w
"""

import pkgutil

from .log import read_log
from .native import Error
from .record import Record
from .session import Session
from .stack import Stack

# A client's generated nrcsi.v1, wherever it lies, stays importable.
__path__ = pkgutil.extend_path(__path__, __name__)
__all__ = ["Error", "Record", "Session", "Stack", "read_log"]
