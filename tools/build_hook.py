"""Builds the native kernels into the wheel. Only where there is no linker is the wheel pure."""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NO_LINKER = 3  # as in navcore/kernels/native/build.py, which this process must not import


class NativeKernels(BuildHookInterface):
    def _built(self, *options: str, may_be_pure: bool = True) -> bool:
        command = [sys.executable, "-m", "navcore.kernels.native.build", *options]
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
        machine = os.environ.get("NAVCORE_MACHINE")  # such as aarch64, with CC as its linker
        options = ["--into", self._folder.name, *(["--machine", machine] if machine else [])]
        if self._built(*options, may_be_pure=not machine):
            for library in sorted(Path(self._folder.name).glob("*.so")):
                build_data["force_include"][str(library)] = f"navcore/kernels/lib/{library.name}"
            system = f"linux_{machine}" if machine else sysconfig.get_platform().replace("-", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{system}")
