"""The Python package's classes follow the schema, and a type checker sees their fields."""

import subprocess
import sys

from support.harness import ROOT, Case, run

PROGRAM = """
import nrcsi
report = nrcsi.Session().decode(1, "101").reports[0]
reveal_type(report.cqi)
report.rnak
"""


class Typing(Case):
    def test_the_generated_classes_are_up_to_date(self):
        generated = run(sys.executable, ROOT / "python/generate_messages.py")
        self.assertEqual(generated, (ROOT / "python/nrcsi/messages.py").read_text())

    def test_mypy_knows_the_fields(self):
        said = subprocess.run(
            [sys.executable, "-m", "mypy", "--follow-imports=silent", self.write("a.py", PROGRAM)],
            cwd=self.folder,
            env={"MYPYPATH": str(ROOT / "python")},
            capture_output=True,
            text=True,
        ).stdout
        self.assertIn('"builtins.list[builtins.int]"', said)
        self.assertIn('"Report" has no attribute "rnak"', said)
