"""Builds the native kernels into the wheel. Without a linker the wheel is pure, and uses njit."""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NativeKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        command = [sys.executable, "-m", "navcore.kernels.native.build"]
        if version == "editable":
            subprocess.run([*command, "--if-stale"], cwd=self.root, check=False)
            return
        self._folder = tempfile.TemporaryDirectory()
        machine = os.environ.get("NAVCORE_MACHINE")  # such as aarch64, with CC as its linker
        command += ["--into", self._folder.name, *(["--machine", machine] if machine else [])]
        failed = subprocess.run(command, cwd=self.root, check=False).returncode
        libraries = [] if failed else sorted(Path(self._folder.name).glob("*.so"))
        if machine and not libraries:
            raise RuntimeError(f"no library was built by: {shlex.join(command)}")
        for library in libraries:
            build_data["force_include"][str(library)] = f"navcore/kernels/lib/{library.name}"
        if libraries:
            system = f"linux_{machine}" if machine else sysconfig.get_platform().replace("-", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{system}")
