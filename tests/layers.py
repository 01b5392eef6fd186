"""Checks that the tree is as docs/architecture.md draws it.

Includes point only downwards, and the library's shared code names no family.
"""

import pathlib
import re
import sys

ROOT = pathlib.Path(__file__).resolve().parents[1]
FAMILIES = ["beams", "type1", "type2", "enhanced", "multi_trp", "sub_configs", "release19", "cjt", "doppler"]
# The public API has these names, and some shared code must map them.
API_NAMES = re.compile(r"NRCSI_PLAN_TRP|NRCSI_PLAN_IS_JOINT|multi_trp")


def drawn_folders() -> list[str]:
    """From the lowest layer to the highest. The page lists them from the top."""
    page = (ROOT / "docs" / "architecture.md").read_text()
    return re.findall(r"^\| `((?:src|service|tools|python)/\w+)` \|", page, re.M)[::-1]


FOLDERS = drawn_folders()
BY_NAME = {folder.partition("/")[2]: folder for folder in FOLDERS}


def height(path: str) -> tuple[int, int]:
    """Of a path as an #include writes it. src/common.h lies between src/spec and the rest."""
    name, _, rest = path.partition("/")
    if not rest:
        return FOLDERS.index("src/spec"), 1
    family = rest.partition("/")[0]
    return FOLDERS.index(BY_NAME[name]), (FAMILIES.index(family) if family in FAMILIES else 99) * (name == "families")


def faults(path: pathlib.Path) -> list[str]:
    name, text = str(path.relative_to(ROOT)), path.read_text()
    top, _, own = name.partition("/")
    if "/" in own and f"{top}/{own.partition('/')[0]}" not in FOLDERS:
        return [f"{name} is in a folder that docs/architecture.md does not list"]
    found = []
    for other in re.findall(r'#include "(.*)"', text):
        if height(other) > height(own):
            found.append(f"{name} includes {other}, which is above it")
        if top != "src" and FOLDERS[height(other)[0]].startswith("src/") and not other.startswith("spec/"):
            found.append(f"{name} includes {other}, which is private to the library")
    if top == "src" and not own.startswith(("families/", "spec/")):
        words = re.findall(r'NRCSI_E?TYPE[12]\w*|"families/(?!table).*"|(?i:\w*(?:trp|joint)\w*)', text)
        found += [f"{name} names a family: {word}" for word in words if not API_NAMES.fullmatch(word)]
    return found


def main() -> list[str]:
    sources = [path for top in ("src", "service", "tools", "python") for path in sorted((ROOT / top).rglob("*.[ch]"))]
    missing = [f"docs/architecture.md lists {name}, which is gone" for name in FOLDERS if not (ROOT / name).is_dir()]
    for tests in sorted(path for top in ("src", "service", "tools") for path in (ROOT / "tests" / top).iterdir()):
        if not (ROOT / tests.relative_to(ROOT / "tests")).is_dir():
            missing.append(f"{tests.relative_to(ROOT)} mirrors no folder")
    return missing + [fault for path in sources for fault in faults(path)]


if __name__ == "__main__":
    sys.exit("\n".join(main()) or 0)
