"""Builds the kernels into shared libraries that need neither Numba nor Python.

It first compiles the directions' catalogues, in place.

python -m navcore.toolchain.build [--checked] [--platform TAG] [--into DIR]
"""

import argparse
import sys
from pathlib import Path

from navcore.runtime import loader
from navcore.runtime.platforms import PLATFORMS, Platform, tag_for
from navcore.toolchain import linkers
from navcore.toolchain.catalogues import compile_catalogues
from navcore.toolchain.entries import with_entries

NO_LINKER = 3  # the exit status where this platform can have no library


def find_linker(platform: Platform, options: argparse.Namespace) -> list[str] | None:
    if options.platform or platform.system != "linux":
        return linkers.zig_linker(platform)
    return linkers.system_linker(options.linker)


def build(platform: Platform, options: argparse.Namespace) -> bool:
    """False if that needs a linker, and there is none."""
    folder, processors = options.into, dict(platform.processors)
    if options.checked:
        processors["checked"] = processors["baseline"]
    paths = {variant: folder / loader.library_name(platform, variant) for variant in processors}
    if options.if_stale and all(path.exists() for path in paths.values()):
        return True
    if not (linker := find_linker(platform, options)):
        return False
    from navcore.toolchain import library, objects

    entries = library.entries_of(with_entries())
    libraries = {
        objects.Target(platform.triple, variant, processors[variant]): path
        for variant, path in paths.items()
    }
    folder.mkdir(parents=True, exist_ok=True)
    library.link(entries, libraries, linker, options.cache.resolve(), options.assembly)
    for old in folder.glob(f"{platform.machine}-*"):
        if loader.source_digest() not in old.name:
            old.unlink()
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, help="link for this one, with Zig")
    parser.add_argument("--machine", help="another processor of this system, such as aarch64")
    parser.add_argument("--linker", help="the C compiler to link with, on Linux")
    parser.add_argument("--into", type=Path, default=Path(loader.LIBRARY_FOLDER))
    parser.add_argument("--cache", type=Path, default=Path(loader.LIBRARY_FOLDER, "objects"))
    parser.add_argument("--checked", action="store_true", help="also build the checked library")
    parser.add_argument("--assembly", action="store_true", help="also write the assembly")
    parser.add_argument("--if-stale", action="store_true", help="keep libraries that are current")
    options = parser.parse_args()
    compile_catalogues(if_stale=options.if_stale)
    platform = PLATFORMS.get(options.platform or tag_for(options.machine) or "")
    if not platform or not build(platform, options):
        print("navcore: no linker for this platform; the kernels will run under Numba")
        return NO_LINKER
    return 0


if __name__ == "__main__":
    sys.exit(main())
