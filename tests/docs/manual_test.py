"""Runs the README and then the manual as written, in one folder and with the README's daemon still up.

`sh` and `python` blocks must succeed, and `console` blocks must also print what they show, where
"..." stands for anything. `bash` blocks build or install, which the package's tests cover.
"""

import contextlib
import os
import re
import signal
import subprocess

from support.harness import BUILD, ROOT, Case

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


class Manual(Case):
    def execute(self, *command):
        env = os.environ | {
            "PATH": f"{BUILD}/bin:/usr/bin:/bin",
            "XDG_RUNTIME_DIR": str(self.folder),
            "PYTHONPATH": str(BUILD / "site"),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        with open(self.folder / "out", "w") as out, open(self.folder / "err", "w") as err:
            process = subprocess.Popen(
                command, cwd=self.folder, env=env, stdout=out, stderr=err, start_new_session=True
            )
        self.addCleanup(self.end, process.pid)
        self.assertEqual(process.wait(600), 0, (self.folder / "err").read_text())
        self.assertNotIn("in use", (self.folder / "err").read_text())
        return (self.folder / "out").read_text()

    @staticmethod
    def end(group):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, signal.SIGTERM)

    def test_every_block_runs(self):
        for name in ("configs", "examples", "proto", "tests"):
            (self.folder / name).symlink_to(ROOT / name)
        (self.folder / "build").symlink_to(BUILD)
        blocks = [
            (page.name, *block)
            for page in PAGES
            for block in re.findall(r"^```(sh|python|console)\n(.*?)^```", page.read_text(), re.S | re.M)
        ]
        self.assertGreater(len(blocks), 15)
        for page, kind, text in blocks:
            with self.subTest(page=page, text=text[:60]):
                if kind != "console":
                    self.execute(*(["python3", "-c"] if kind == "python" else ["bash", "-eo", "pipefail", "-c"]), text)
                    continue
                for command, shown in re.findall(
                    r"^\$ ((?:.*<<'END'\n(?:.*\n)*?END|.*)\n)((?:(?!\$ ).*\n)*)", text, re.M
                ):
                    pattern = ".*?".join(map(re.escape, shown.split("...")))
                    self.assertRegex(self.execute("bash", "-eo", "pipefail", "-c", command), f"(?s)\\A{pattern}\\Z")

    def test_the_reference_pages_are_those_of_todays_headers_and_docstrings(self):
        self.execute("python3", ROOT / "docs/generate_reference.py", self.folder)
        for name in ("c-reference.md", "python-reference.md"):
            self.assertEqual((self.folder / name).read_text(), (ROOT / "docs" / name).read_text())

    def test_every_public_function_is_in_the_reference_with_its_threads(self):
        sections = dict(
            re.findall(r"^### (\w+)\n(.*?)(?=^##|\Z)", (ROOT / "docs/c-reference.md").read_text(), re.S | re.M)
        )
        for header in (ROOT / "include/nrcsi").glob("*.h"):
            for name in re.findall(r"^NRCSI_API [^;(]*?(nrcsi_\w+)\(", header.read_text(), re.M):
                self.assertIn("Threads:", sections[name], name)

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                path = page.parent / target if target else page
                self.assertTrue(path.exists(), f"{page.name}: {target}")
                if anchor:
                    headings = [
                        re.sub(r"[^\w -]", "", h).lower().replace(" ", "-")
                        for h in re.findall(r"^#+ (.*)", path.read_text(), re.M)
                    ]
                    self.assertIn(anchor, headings, page.name)
