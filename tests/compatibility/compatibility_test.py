"""What users stored with a release must open in every later one, and its schema must still hold.

Each folder here is a release's record. Add one for a new release; never change an old one.
`programs` has each release's headers, with those of its tests that use only the library.
"""

import subprocess
import tarfile
import unittest

from google.protobuf import descriptor_pb2

from support.expectation import differences
from support.harness import BUILD, ROOT, SANITIZED, Case, json_lines, nrcsi, pb, run

RELEASES = sorted(path for path in (ROOT / "tests" / "compatibility").iterdir() if path.name[0].isdigit())


def schema_lines():
    """One line for each field and enum value of today's schema."""

    def walk(scope, messages, enums):
        for enum in enums:
            yield from (f"{scope}{enum.name} {value.name} = {value.number}" for value in enum.value)
        for message in messages:
            for f in message.field:
                yield (
                    f"{scope}{message.name} {f.name} = {f.number}: label {f.label}, "
                    f"type {f.type_name or f.type}, default {f.default_value or '-'}"
                )
            yield from walk(f"{scope}{message.name}.", message.nested_type, message.enum_type)

    file = descriptor_pb2.FileDescriptorProto.FromString(pb.DESCRIPTOR.serialized_pb)
    return list(walk("", file.message_type, file.enum_type))


class Compatibility(Case):
    def test_the_schema_has_only_grown(self):
        self.assertTrue(RELEASES)
        for release in RELEASES:
            self.assertEqual(set((release / "schema.txt").read_text().splitlines()) - set(schema_lines()), set())

    def test_no_function_has_gone(self):
        listed = subprocess.check_output(
            ["nm", "-Dj", "--defined-only", BUILD / "lib/libnrcsi.so", BUILD / "lib/libnrcsi-client.so"], text=True
        )
        for release in RELEASES:
            self.assertEqual(
                set((release / "functions.txt").read_text().split()) - {name.split("@")[0] for name in listed.split()},
                set(),
            )

    def test_each_function_has_the_version_node_of_the_release_that_brought_it(self):
        listed = subprocess.check_output(["nm", "-Dj", "--defined-only", BUILD / "lib/libnrcsi.so"], text=True)
        for name, node in (symbol.split("@@") for symbol in listed.split() if symbol.startswith("nrcsi_")):
            first = next(r.name for r in RELEASES if name in (r / "functions.txt").read_text().split())
            release = tuple(map(int, first.split(".")[:2]))
            self.assertEqual(node, "NRCSI_1" if release <= (1, 2) else "NRCSI_%d.%d" % release, name)

    @unittest.skipIf(SANITIZED, "they are built without the sanitizers' runtime")
    def test_programs_built_on_a_releases_headers_run_on_todays_library(self):
        for release in RELEASES:
            folder = self.folder / release.name
            with tarfile.open(release.parent / "programs" / f"{release.name}.tar.gz") as archive:
                archive.extractall(folder)
            programs = sorted(folder.rglob("*_test.c"))
            self.assertTrue(programs)
            for program in programs:
                run(
                    "cc",
                    "-D_GNU_SOURCE",
                    f'-DSOURCE_DIR="{ROOT}"',
                    "-Iinclude",
                    "-Itests",
                    "-Iservice",
                    "-Isrc",
                    program,
                    *folder.glob("tests/support/*.c"),
                    f"-L{BUILD}/lib",
                    f"-Wl,-rpath,{BUILD}/lib",
                    "-lnrcsi",
                    "-lcmocka",
                    "-lm",
                    "-o",
                    "program",
                    cwd=folder,
                )
                run(folder / "program")

    def test_stored_configurations_and_requests_give_the_same_answers(self):
        for release in RELEASES:
            answers = json_lines(nrcsi("decode", "--config", release / "config.yaml", release / "requests.jsonl").out)
            self.assertEqual(list(differences(json_lines((release / "answers.jsonl").read_text()), answers)), [])
