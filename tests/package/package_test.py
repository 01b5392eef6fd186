"""The package, and the ways to build against the library, all outside the checkout."""

import json
import os
import pathlib
import re
import shutil
import subprocess
import tempfile
import unittest

from support.harness import BUILD, RANK2, ROOT, run, wait_until

PROJECT = """cmake_minimum_required(VERSION 3.21)
project(user C)
%s
foreach(library %s)
    add_executable(with_${library} decode.c)
    target_link_libraries(with_${library} PRIVATE nrcsi::${library})
endforeach()
"""
DECODED = "rank 2, CQI 9, w[0][0] = 0.3536\n"


class Package(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = pathlib.Path(tempfile.mkdtemp(prefix="nrcsi-"))
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", cls.folder / "deb", cwd=cls.folder)
        [cls.deb] = (cls.folder / "deb").glob("*.deb")
        run("dpkg", "-x", cls.deb, cls.folder / "root")
        cls.usr = cls.folder / "root" / "usr"
        [cls.library] = cls.usr.glob("lib/**/libnrcsi.so.1")
        cls.env = os.environ | {
            "LD_LIBRARY_PATH": str(cls.library.parent),
            "PKG_CONFIG_PATH": str(cls.library.parent / "pkgconfig"),
        }

    def test_the_main_job_runs_from_it(self):
        path = self.folder / "socket"
        with subprocess.Popen(
            [
                self.usr / "bin" / "nrcsid",
                "--listen",
                f"unix:{path}",
                "--config",
                self.usr / "share/nrcsi/configs/type1-4-ports.yaml",
            ],
            stderr=subprocess.DEVNULL,
        ) as daemon:
            try:
                wait_until(path.exists, "the daemon")
                answer = json.loads(
                    run(
                        self.usr / "bin" / "nrcsi",
                        "decode",
                        "--server",
                        f"unix:{path}",
                        input=json.dumps({"uci": {"part1": RANK2}}),
                        cwd=self.folder,
                    )
                )
            finally:
                daemon.terminate()
        self.assertEqual(len(answer["reports"][0]["precoders"][0]["w"]), 2)

    def test_it_holds_the_rest_and_does_not_need_openblas(self):
        for path in (
            "share/nrcsi/proto/nrcsi/v1/nrcsi.proto",
            "share/man/man1/nrcsi.1.gz",
            "share/man/man8/nrcsid.8.gz",
            "share/doc/nrcsi/changelog.gz",
            "lib/systemd/system/nrcsid.service",
            "share/doc/nrcsi/docs/decoding.md",
        ):
            self.assertTrue((self.usr / path).is_file(), path)
        self.assertRegex(run("dpkg", "-f", self.deb, "Depends"), r"^(?!.*blas)(?=.*procps).*libevent")

    def test_its_demo_runs(self):
        self.assertIn("x 128:", run(self.usr / "share/doc/nrcsi/examples/demo.sh", self.usr / "bin", cwd=self.folder))

    def test_lintian_misses_only_a_licence_and_an_address(self):
        found = subprocess.run(["lintian", "--allow-root", self.deb], capture_output=True, text=True).stdout
        self.assertEqual(
            {tag for tag in re.findall(r"^E: nrcsi: (\S+)", found, re.M) if "contact" not in tag},
            {"no-copyright-file"},
            found,
        )

    def test_a_c_client_builds_as_the_manual_says(self):
        commands = re.search(r"```bash\n(cc .*?)```", (ROOT / "docs/library.md").read_text(), re.S)[1].replace(
            "/usr/", f"{self.usr}/"
        )
        with subprocess.Popen(
            [self.usr / "bin/nrcsid", "--listen", f"unix:{self.folder}/c"], stderr=subprocess.DEVNULL
        ) as daemon:
            try:
                run("bash", "-ec", commands, cwd=self.folder, env=self.env)
                wait_until((self.folder / "c").exists, "the daemon")
                self.assertEqual(
                    run(self.folder / "scheduler", f"unix:{self.folder}/c", 1, env=self.env),
                    "0 UEs; 0 groups with 0 layers\n",
                )
                self.assertRegex(
                    run(self.folder / "client", f"unix:{self.folder}/c", env=self.env), r"^nrcsid 1\.\d+\.\d+ has 0 UEs"
                )
            finally:
                daemon.terminate()

    def test_the_libraries_export_the_public_api_and_nothing_else(self):
        headers = {
            path.name: set(re.findall(r"NRCSI_API [^;(]*?(nrcsi_\w+)\(", path.read_text()))
            for path in (self.usr / "include/nrcsi").glob("*.h")
        }
        client = headers.pop("client.h")
        for name, declared in (("libnrcsi", set().union(*headers.values())), ("libnrcsi-client", client)):
            for file, flags in ((name + ".so.1", ["--dynamic"]), (name + ".a", ["--extern-only"])):
                symbols = run("nm", "--defined-only", *flags, self.library.parent / file)
                self.assertEqual(set(re.findall(r" [B-Z] (\w+)", symbols)), declared, file)
        self.assertEqual(
            set(re.findall(r"NEEDED +(\S+)", run("objdump", "-p", self.library))), {"libm.so.6", "libc.so.6"}
        )

    def test_pkg_config_and_c_plus_plus(self):
        source = self.folder / "user.cpp"
        source.write_text(
            "#include <nrcsi/messages.h>\n#include <nrcsi/nrcsi.h>\n"
            "int main() { nrcsi_client_free(nrcsi_client_new(nullptr, nullptr)); return *nrcsi_version() != '1'; }\n"
        )
        flags = run("pkg-config", "--cflags", "--libs", "nrcsi", "nrcsi-client", env=self.env).split()
        run("c++", "-std=c++11", "-Wall", "-Wextra", "-pedantic", "-Werror", source, "-o", self.folder / "user", *flags)
        run(self.folder / "user", env=self.env)

    def build(self, name, preamble, libraries, *options):
        folder = self.folder / name
        folder.mkdir()
        shutil.copy(ROOT / "examples" / "decode.c", folder)
        (folder / "CMakeLists.txt").write_text(PROJECT % (preamble, " ".join(libraries)))
        run("cmake", "-S", folder, "-B", folder / "build", *options)
        run("cmake", "--build", folder / "build", "--parallel", "2")
        self.assertEqual(
            [run(folder / "build" / f"with_{library}") for library in libraries], [DECODED] * len(libraries)
        )
        return (folder / "build" / "CMakeCache.txt").read_text()

    def test_the_daemon_alone_needs_none_of_the_tools_libraries(self):
        build = self.folder / "daemon"
        run("cmake", "-S", ROOT, "--preset", "daemon", "-B", build, "-DCMAKE_BUILD_TYPE=Debug")
        run("cmake", "--build", build, "--parallel", "2")
        run("cmake", "--install", build, "--prefix", build / "root")
        self.assertNotRegex((build / "CMakeCache.txt").read_text(), "(?i)pcap|expat|minizip|dygraph")
        self.assertEqual([path.name for path in (build / "root/bin").iterdir()], ["nrcsid"])
        self.assertIn("nrcsi", run(build / "root/bin/nrcsid", "--version"))

    def test_every_link_of_the_installed_manual_leads_somewhere(self):
        pages = list((self.usr / "share/doc/nrcsi").rglob("*.md"))
        self.assertGreater(len(pages), 15)
        for page in pages:
            for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_find_package(self):
        self.build(
            "found", "find_package(nrcsi 1 REQUIRED)", ["nrcsi", "nrcsi_static"], f"-DCMAKE_PREFIX_PATH={self.usr}"
        )

    def test_fetch_content_needs_neither_libevent_nor_protobuf(self):
        repository = self.folder / "repository"
        shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".git", "build*", BUILD.name))
        for command in (
            ["init", "-b", "main"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Copy"],
        ):
            run("git", *command, cwd=repository)
        preamble = re.search(r"```cmake\n(include.*?)```", (ROOT / "docs/install.md").read_text(), re.S)[1].replace(
            "<url>", f"file://{repository}"
        )
        self.assertNotRegex(
            self.build("fetched", preamble, ["nrcsi", "nrcsi_static"]),
            "(?i)libevent|protobuf|protoc|PKG_CONFIG_EXECUTABLE",
        )
        self.assertIn("-O3", next(self.folder.glob("fetched/**/nrcsi_objects.dir/flags.make")).read_text())
