"""Builds the kernels into shared libraries that need neither Numba nor Python.

python -m navcore.kernels.native.build [--checked] [--machine aarch64 --linker CC] [--into DIR]
"""

import argparse
import os
import platform
import shutil
import sys
from pathlib import Path

from navcore.kernels.entries import with_entries
from navcore.kernels.native import loader

PROCESSORS = {
    "x86_64": {"baseline": "x86-64", "avx2": "x86-64-v3"},
    "aarch64": {"baseline": "generic"},
}
NO_LINKER = 3  # the exit status where this platform can have no library


def find_linker() -> str | None:
    return next(filter(None, map(shutil.which, (os.environ.get("CC", "cc"), "gcc", "clang"))), None)


def build(options: argparse.Namespace) -> None:
    machine, folder = options.machine, options.into
    processors = dict(PROCESSORS[machine])
    if options.checked:
        processors["checked"] = processors["baseline"]
    paths = {variant: folder / loader.library_name(machine, variant) for variant in processors}
    if options.if_stale and all(path.exists() for path in paths.values()):
        return
    from navcore.kernels.native import library, objects

    entries = library.entries_of(with_entries())
    libraries = {
        objects.Target(machine, variant, processors[variant]): path
        for variant, path in paths.items()
    }
    folder.mkdir(parents=True, exist_ok=True)
    library.link(entries, libraries, options.linker, options.cache, options.assembly)
    for old in folder.glob(f"{machine}-*"):
        if loader.source_digest() not in old.name:
            old.unlink()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machine", default=platform.machine())
    parser.add_argument("--linker", default=find_linker())
    parser.add_argument("--into", type=Path, default=Path(loader.LIBRARY_FOLDER))
    parser.add_argument("--cache", type=Path, default=Path(loader.LIBRARY_FOLDER, "objects"))
    parser.add_argument("--checked", action="store_true", help="also build the checked library")
    parser.add_argument("--assembly", action="store_true", help="also write the assembly")
    parser.add_argument("--if-stale", action="store_true", help="keep libraries that are current")
    options = parser.parse_args()
    if sys.platform != "linux" or options.machine not in PROCESSORS or not options.linker:
        print("navcore: no linker for this platform; the kernels will run under Numba")
        return NO_LINKER
    build(options)
    return 0


if __name__ == "__main__":
    sys.exit(main())
