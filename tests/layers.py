"""Checks that the library's includes point one way, and that the upper floor names no family."""

import pathlib
import re
import sys

SOURCE = pathlib.Path(__file__).resolve().parents[1] / "src"
# Each may include itself and those before it.
FLOORS = ["spec", "common.h", "dsp", "link", "ieee80216m", "parts", "selection", "families", "payload", "mu"]
FAMILIES = ["beams", "type1", "type2", "enhanced", "multi_trp", "sub_configs", "release19", "cjt", "doppler", "table.h", "table.c"]


def height(path: str) -> tuple[int, int]:
    floor, _, rest = path.replace("common.c", "common.h").partition("/")
    return FLOORS.index(floor), FAMILIES.index(rest.partition("/")[0]) if floor == "families" else 0


def faults(path: pathlib.Path) -> list[str]:
    name, text = str(path.relative_to(SOURCE)), path.read_text()
    found = [f"{name} includes {other}, which is above it" for other in re.findall(r'#include "(.*)"', text) if height(other) > height(name)]
    if not name.startswith("families/"):
        found += [f"{name} names a family: {word}" for word in re.findall(r'NRCSI_E?TYPE[12]\w*|"families/(?!table).*"', text)]
    return found


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in sorted(SOURCE.rglob("*.[ch]")) for fault in faults(path)) or 0)
