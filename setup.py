"""Builds the engine and the `nrcsi` tool with CMake, and puts both inside the Python package."""

import os
import pathlib
import re
import subprocess

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

ROOT = pathlib.Path(__file__).resolve().parent


class BuildNative(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        tree = pathlib.Path(self.build_temp).resolve()
        package = ROOT / "python" / "nrcsi" if self.inplace else pathlib.Path(self.build_lib) / "nrcsi"
        targets = ["--target", "nrcsi_python", "nrcsi_cli"]
        options = ["-DCMAKE_BUILD_TYPE=Release", "-DNRCSI_TESTS=OFF", "-DNRCSI_INSTALL=OFF", "-DNRCSI_LTO=OFF"]
        subprocess.run(["cmake", "-S", str(ROOT), "-B", str(tree), *options], check=True)
        subprocess.run(["cmake", "--build", str(tree), "--parallel", str(os.cpu_count() or 1), *targets], check=True)
        package.mkdir(parents=True, exist_ok=True)
        self.copy_file(str(tree / "lib" / "libnrcsi-python.so"), str(package))
        self.copy_file(str(tree / "bin" / "nrcsi"), str(package / "nrcsi-tool"))


class NativeDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=".".join(re.findall(r"#define NRCSI_VERSION_\w+ (\d+)", (ROOT / "include/nrcsi/base.h").read_text())),
    distclass=NativeDistribution,
    cmdclass={"build_ext": BuildNative},
    options={"build": {"build_base": "build/pip"}},  # build/lib is CMake's
)
