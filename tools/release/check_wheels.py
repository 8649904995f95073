"""Checks, without running them, that each wheel's libraries suit the platform in its name."""

import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import lief

from navcore.runtime import loader, loops
from navcore.runtime.platforms import PLATFORMS, Platform
from navcore.toolchain import library
from navcore.toolchain.entries import with_entries
from tools.release.code_signature import signed_pages

FOLDER = "navcore/runtime/lib/"
MACHINES = {"x86_64": "X86_64", "aarch64": "ARM64", "armv6": "ARM", "armv7": "ARM"}
# What every installation of each system has.
SYSTEM_LIBRARIES = {
    "linux": r"lib[cm]\.so\.6|libc\.musl-\w+\.so\.1",
    "win32": r"ucrtbase\.dll|ntdll\.dll",
    "darwin": r"/usr/lib/libSystem\.B\.dylib|@rpath/navcore-kernels\.dylib",
}


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def check_mac(binary: Any, content: bytes, tag: str) -> str:
    """Check a macOS library's version, bindings and signature. Returns a note to print."""
    promised = [int(number) for number in tag.split("_")[1:3]]
    needed = list(binary.build_version.minos)[:2]
    require(needed <= promised, f"it needs macOS {needed}")
    for binding in binary.bindings:  # or the loader would look for it in the whole process
        require(binding.has_library, f"{binding.symbol.name} is bound to no library")
    if tag.endswith("x86_64") and not binary.has_code_signature:
        return "unsigned, as an Intel Mac allows"
    return f"{signed_pages(content)} pages signed"


def check_library(content: bytes, symbols: Iterable[str], platform: Platform, tag: str) -> str:
    """Check a library's format, entries and dependencies. Returns a note to print."""
    binary: Any = lief.parse(content)
    kinds = {"linux": lief.ELF.Binary, "win32": lief.PE.Binary, "darwin": lief.MachO.Binary}
    require(isinstance(binary, kinds[platform.system]), "it has another system's format")
    machine = binary.abstract.header.architecture.name
    require(machine == MACHINES[platform.machine], f"it is for {machine}")
    prefix = "_" if platform.system == "darwin" else ""
    entries = {prefix + name for name in symbols}
    absent = entries - {function.name for function in binary.exported_functions}
    require(not absent, f"it lacks {len(absent)} of its entries")
    for name in binary.abstract.libraries:
        require(re.fullmatch(SYSTEM_LIBRARIES[platform.system], name), f"it needs {name}")
    note = f"{len(entries)} entries"
    return f"{note}, {check_mac(binary, content, tag)}" if platform.system == "darwin" else note


def check_with_auditwheel(wheel: Path, tag: str) -> str:
    """Check that a Linux wheel has earned its tag. Returns a note to print."""
    command = [sys.executable, "-m", "auditwheel", "show", "--json", wheel]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    require(done.returncode == 0, f"auditwheel fails: {done.stdout}{done.stderr}")
    earned = json.loads(done.stdout)["overall_tag"]
    granted, wanted = (re.match(r"([a-z]+)_(\d+)_(\d+)_(.+)", name) for name in (earned, tag))
    fits = granted and wanted and granted.group(1, 2, 4) == wanted.group(1, 2, 4)
    require(fits and int(granted[3]) <= int(wanted[3]), f"auditwheel calls it {earned}")
    return f"auditwheel allows {earned}"


def check_wheel(wheel: Path) -> list[str]:
    """Check each library of a wheel. Raises ValueError at the first fault."""
    tag = wheel.stem.rpartition("-")[2]
    require(tag in PLATFORMS, "its tag is not one of the platforms")
    platform = PLATFORMS[tag]
    kernels = list(library.entries_of(with_entries()))
    wanted = {FOLDER + loader.library_name(platform, name): kernels for name in platform.variants}
    signatures = Path(loops.SIGNATURES_FILE).read_text().splitlines()
    if platform.is_64_bit:
        wanted[FOLDER + loops.library_path(platform, "")] = list(map(loops.symbol_of, signatures))
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if name.startswith(FOLDER)}
        require(held == set(wanted), f"it holds {sorted(held)}, not {sorted(wanted)}")
        notes = [
            f"{name.split('-')[1]}: {check_library(archive.read(name), symbols, platform, tag)}"
            for name, symbols in wanted.items()
        ]
    is_audited = tag.startswith(("manylinux", "musllinux"))  # no such tag exists for ARMv6
    return [*notes, check_with_auditwheel(wheel, tag)] if is_audited else notes


if __name__ == "__main__":
    lief.logging.disable()  # it complains of an empty table of function starts, which is allowed
    for path in map(Path, sys.argv[1:]):
        try:
            print(f"{path.name}: {'; '.join(check_wheel(path))}")
        except (ValueError, OSError, zipfile.BadZipFile) as error:
            sys.exit(f"{path}: {error}")
