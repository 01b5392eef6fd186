"""`python -m nrcsi`, and the `nrcsi` command that pip installs: both run the package's own copy of the tool."""

import os
import signal
import sys

from .native import TOOL


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the tool would inherit that
    os.execv(TOOL, ["nrcsi", *sys.argv[1:]])


if __name__ == "__main__":
    main()
