"""5G NR CSI reports: from a channel to bits, and from bits to precoding matrices.

>>> with nrcsi.Session() as s:
...     s.configure(rnti=1, reports=[{...}])
...     part1, part2 = s.select(rnti=1, channel=h, noise=0.01)
...     w = s.decode(rnti=1, part1=part1, part2=part2).reports[0].w
"""

import pkgutil

from . import messages
from .log import LogAnswer, read_log
from .messages import Csi, Grant, Group, PairAnswer, Pmi, Precoders, Report, UciAnswer
from .native import Error, library
from .record import Record
from .session import Session
from .simulation import Codewords, channels, codebook, mmse_sinr, received_efficiency
from .stack import Stack

# A client's generated nrcsi.v1, wherever it lies, stays importable.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__: str = library().nrcsi_py_version().decode()
__all__ = [
    "Codewords",
    "Csi",
    "Error",
    "Grant",
    "Group",
    "LogAnswer",
    "PairAnswer",
    "Pmi",
    "Precoders",
    "Record",
    "Report",
    "Session",
    "Stack",
    "UciAnswer",
    "channels",
    "codebook",
    "messages",
    "mmse_sinr",
    "read_log",
    "received_efficiency",
]
