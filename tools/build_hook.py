"""Builds the native kernels into the wheel. Every wheel has them, so none is pure.

NAVCORE_PLATFORM, a wheel's tag, links for that platform with Zig. NAVCORE_MACHINE, such as
aarch64, links for another processor of this system, with CC.
"""

import os
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ZIG = "ziglang==0.17.*"  # as in pyproject.toml, which asks for it on every system but Linux
FOR_THE_COMPILER = ("numba", "lmdb", "shapely", "tzfpy", "holidays")


def _rename_musl(library: Path, machine: str) -> None:
    """Give musl its Alpine name in a library.

    Zig calls it libc.so. musl's loader takes either name, but auditwheel only Alpine's.
    """
    import lief

    binary = lief.ELF.parse(library)
    binary.get_library("libc.so").name = f"libc.musl-{machine}.so.1"
    binary.write(str(library))


class NativeKernels(BuildHookInterface):
    def dependencies(self) -> list[str]:
        """Zig, on a Linux that has none of the compilers that `linkers.system_linker` tries."""
        compilers = [os.environ.get("CC", "cc"), "gcc", "clang"]
        if sys.platform == "linux" and not any(map(shutil.which, compilers)):
            return [ZIG]
        return []

    def _build(self, *options: str) -> None:
        command = [sys.executable, "-m", "navcore.toolchain.build", *options]
        if subprocess.run(command, cwd=self.root, check=False).returncode:
            raise RuntimeError(f"the native kernels failed to build: {shlex.join(command)}")

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            self._build("--if-stale")
            return
        self._folder = tempfile.TemporaryDirectory()
        platform = os.environ.get("NAVCORE_PLATFORM")
        machine = os.environ.get("NAVCORE_MACHINE")
        options = ["--into", self._folder.name]
        options += ["--platform", platform] if platform else []
        options += ["--machine", machine] if machine else []
        self._build(*options)
        libraries = sorted(Path(self._folder.name).iterdir())
        for library in libraries:
            build_data["force_include"][str(library)] = f"navcore/runtime/lib/{library.name}"
        tag = platform or self._own_tag(libraries)
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")
        if tag.startswith("musllinux") or "_armv" in tag:
            for name in FOR_THE_COMPILER:
                self._drop_dependency(name)
        if platform and platform.startswith("musllinux"):
            for library in libraries:
                _rename_musl(library, platform.split("_", 3)[3])

    def _own_tag(self, libraries: list[Path]) -> str:
        machine = libraries[0].name.partition("-")[0]
        if sys.platform == "linux":
            tags = runpy.run_path(f"{self.root}/tools/release/wheel_tags.py")
            return tags["linux_tag"]([library.read_bytes() for library in libraries], machine)
        platforms = runpy.run_path(f"{self.root}/navcore/runtime/platforms.py")
        return platforms["tag_for"](machine)

    def _drop_dependency(self, name: str) -> None:
        """Take a package out of what the wheel requires.

        Numba has no wheel for musl or for 32 bits, and no environment marker tells those.
        """
        needs = self.metadata.core.dependencies
        needs[:] = [need for need in needs if not need.startswith(name)]
