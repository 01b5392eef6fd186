"""pip installs the package from a checkout, a wheel and a git URL, and it then works anywhere."""

import re
import shutil
import sys

from support.harness import ROOT, SAMPLES, Case, run

USE = f"""
import nrcsi, sys
assert nrcsi.__file__.startswith(sys.argv[1])
report = nrcsi.Session(config={str(ROOT / "configs/type1-4-ports.yaml")!r}).decode(part1="11010111100").reports[0]
print(report.w.shape, next(nrcsi.read_log({str(SAMPLES / "srsran.log")!r})).status)
"""


class Pip(Case):
    def test_each_source_installs(self):
        checkout, pip = self.folder / "checkout", [sys.executable, "-m", "pip"]
        offline = ["--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir"]
        shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns("build", ".git", "tests"))
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test", "commit", "-m", "test"],
        ):
            run("git", *command, cwd=checkout)
        run(*pip, "wheel", *offline, "--wheel-dir", self.folder, checkout)
        targets = {
            self.folder / str(n): source
            for n, source in enumerate((checkout, *self.folder.glob("*.whl"), f"git+file://{checkout}"))
        }
        for target, source in targets.items():
            run(*pip, "install", *offline, "--target", target, source)
        shutil.rmtree(checkout)
        self.assertEqual(len(targets), 3)
        for target in targets:
            self.assertEqual(
                run(sys.executable, "-c", USE, target, cwd="/", env={"PYTHONPATH": str(target)}), "(1, 4, 4) ok\n"
            )
        self.check_the_readme_and_the_command(next(iter(targets)))

    def check_the_readme_and_the_command(self, target):
        empty = self.folder / "empty"
        empty.mkdir()
        there = {"cwd": empty, "env": {"PYTHONPATH": str(target)}}
        (snippet,) = re.findall(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text(), re.S | re.M)
        self.assertEqual(run(sys.executable, "-c", snippet, **there), snippet.rpartition("# ")[2])
        version = run(sys.executable, "-c", "import nrcsi; print(nrcsi.__version__)", **there).strip()
        self.assertIn(version, run(target / "bin" / "nrcsi", "--version", **there))
