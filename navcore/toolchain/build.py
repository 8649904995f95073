"""Builds the kernels into shared libraries that need neither Numba nor Python.

It first compiles the directions' catalogues, in place, and last the compiler's own loops.
It also rewrites navcore/runtime/layouts.py, if the kernels' structs have changed.

python -m navcore.toolchain.build [--checked] [--platform TAG] [--into DIR]
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from navcore.runtime import loader
from navcore.runtime.loops import library_path
from navcore.runtime.platforms import PLATFORMS, Platform, tag_for
from navcore.toolchain import linkers
from navcore.toolchain.catalogues import compile_catalogues

NO_LINKER = 3  # the exit status where neither a C compiler nor Zig is installed


def find_linker(platform: Platform, options: argparse.Namespace) -> list[str] | None:
    """The command that links: on Linux the system's C compiler if it has one, and else Zig."""
    if options.platform or platform.system != "linux":
        return linkers.zig_linker(platform)
    if options.linker:
        return linkers.system_linker(options.linker)
    return linkers.system_linker() or linkers.zig_linker(platform)


def _library_paths(platform: Platform, variants: Iterable[str], folder: Path) -> dict[str, Path]:
    return {variant: folder / loader.library_name(platform, variant) for variant in variants}


def build(platform: Platform, options: argparse.Namespace) -> bool:
    """Bring the layouts and the libraries up to date. False if there is no linker to do it."""
    folder = options.into
    processors = platform.variants
    if options.checked:
        processors["checked"] = processors["baseline"]
    paths = _library_paths(platform, processors, folder)
    if options.if_stale and all(path.exists() for path in paths.values()):
        return True
    linker = find_linker(platform, options)
    if linker is None:
        return False
    # These import all kernel source, and Numba, which a current library should not wait for.
    from navcore.toolchain import layouts, library, objects
    from navcore.toolchain.entries import with_entries

    layouts.update()
    loader.source_digest.cache_clear()  # the layouts count in the libraries' names
    paths = _library_paths(platform, processors, folder)
    entries = library.entries_of(with_entries())
    libraries = {
        objects.Target(platform.triple, variant, processors[variant]): path
        for variant, path in paths.items()
    }
    folder.mkdir(parents=True, exist_ok=True)
    library.link(entries, libraries, linker, options.cache.resolve(), options.assembly)
    for old in folder.glob(f"{platform.machine}-*"):
        if loader.source_digest() not in old.name and "-loops-" not in old.name:
            old.unlink(missing_ok=True)
    return True


def build_loops(platform: Platform, options: argparse.Namespace) -> bool:
    """Bring the library of the compiler's loops up to date. False if there is no linker."""
    path = Path(library_path(platform, options.into))
    if not platform.is_64_bit or (options.if_stale and path.exists()):  # nor has Numba 32 bits
        return True
    linker = find_linker(platform, options)
    if linker is None:
        return False
    from navcore.toolchain import loops, objects

    target = objects.Target(platform.triple, "loops", platform.processors["baseline"])
    loops.link(path, target, linker, options.cache.resolve().with_name("loops"))
    for old in options.into.glob(f"{platform.machine}-loops-*"):
        if old != path:
            old.unlink(missing_ok=True)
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
    if platform is None:
        print(f"navcore: there are kernels only for {', '.join(PLATFORMS)}", file=sys.stderr)
        return 1
    if not (build(platform, options) and build_loops(platform, options)):
        print("navcore: the kernels need a linker: pip install 'ziglang==0.17.*'", file=sys.stderr)
        return NO_LINKER
    return 0


if __name__ == "__main__":
    sys.exit(main())
