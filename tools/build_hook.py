"""Builds the native kernels into the wheel. Only where there is no linker is the wheel pure.

NAVCORE_PLATFORM, a wheel's tag, links for that platform with Zig. NAVCORE_MACHINE, such as
aarch64, links for another processor of this system, with CC.
"""

import os
import runpy
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NO_LINKER = 3  # as in navcore/toolchain/build.py, which this process must not import


def _rename_musl(library: Path, machine: str) -> None:
    """Zig calls it libc.so. musl's loader takes either name, but auditwheel only Alpine's."""
    import lief

    binary = lief.ELF.parse(library)
    binary.get_library("libc.so").name = f"libc.musl-{machine}.so.1"
    binary.write(str(library))


class NativeKernels(BuildHookInterface):
    def _built(self, *options: str, may_be_pure: bool = True) -> bool:
        command = [sys.executable, "-m", "navcore.toolchain.build", *options]
        status = subprocess.run(command, cwd=self.root, check=False).returncode
        if status == NO_LINKER and may_be_pure:
            self.app.display_warning("navcore: this wheel has no native kernels, and needs Numba")
        elif status:
            raise RuntimeError(f"the native kernels failed to build: {shlex.join(command)}")
        return status == 0

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            self._built("--if-stale")
            return
        self._folder = tempfile.TemporaryDirectory()
        platform, machine = (os.environ.get(f"NAVCORE_{name}") for name in ("PLATFORM", "MACHINE"))
        options = ["--into", self._folder.name]
        options += ["--platform", platform] if platform else []
        options += ["--machine", machine] if machine else []
        if not self._built(*options, may_be_pure=not (platform or machine)):
            return
        libraries = sorted(Path(self._folder.name).iterdir())
        for library in libraries:
            build_data["force_include"][str(library)] = f"navcore/runtime/lib/{library.name}"
        tag = platform or self._own_tag(libraries)
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")
        if tag.startswith("musllinux"):
            self._drop_dependency("numba")
        if platform and platform.startswith("musllinux"):
            for library in libraries:
                _rename_musl(library, platform.split("_", 3)[3])

    def _own_tag(self, libraries: list[Path]) -> str:
        machine = libraries[0].name.partition("-")[0]
        if sys.platform == "linux":
            tags = runpy.run_path(f"{self.root}/tools/release/wheel_tags.py")
            return tags["linux_tag"]([one.read_bytes() for one in libraries], machine)
        platforms = runpy.run_path(f"{self.root}/navcore/runtime/platforms.py")
        return platforms["tag_for"](machine)

    def _drop_dependency(self, name: str) -> None:
        """Numba has no wheel for musl, and no environment marker tells musl from glibc."""
        needs = self.metadata.core.dependencies
        needs[:] = [one for one in needs if not one.startswith(name)]
