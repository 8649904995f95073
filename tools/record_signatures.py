"""Writes navcore/compiler/signatures.txt: the types with which the compiler calls its loops.

    python -m tools.record_signatures MAPS

Run it after a loop has been added, or its arguments have changed. MAPS holds Monaco with its
heights, which is compiled in every way.
"""

import sys
import tempfile
from pathlib import Path

import navcore
from navcore.compiler import jit
from navcore.compiler.indexes.spec import BUILDERS
from navcore.runtime.loops import SIGNATURES_FILE

SIDE = 30  # of a grid


def signatures(maps: Path, folder: Path) -> list[str]:
    """Those that this process has used, after compiles of every kind."""
    monaco = maps / "osm" / "monaco.osm.pbf"
    pack = folder / "monaco.navpack"
    indexes = list(BUILDERS)
    heights = maps / "elevation" / "N43E007.hgt.zip"
    profiles = ["car", "foot"]
    navcore.compile_map(monaco, pack, profiles=profiles, indexes=indexes, elevation=heights)
    navcore.compile_map(monaco, folder / "next.navpack", previous=pack, memory_mb=400)
    navcore.diff(pack, folder / "next.navpack", folder / "next.navpatch")
    rows = [(vertex, vertex + 1) for vertex in range(1, SIDE**2) if vertex % SIDE]
    columns = [(vertex, vertex + SIDE) for vertex in range(1, SIDE**2 - SIDE + 1)]
    arcs = [f"a {a} {b} 7\na {b} {a} 9\n" for a, b in rows + columns]
    grid = folder / "grid.gr"
    grid.write_text("".join([f"p sp {SIDE**2} {2 * len(arcs)}\n", *arcs]))
    places = [f"v {n + 1} {n % SIDE * 900} {n // SIDE * 900}\n" for n in range(SIDE**2)]
    coordinates = folder / "grid.co"
    coordinates.write_text("".join([f"p aux sp co {SIDE**2}\n", *places]))
    navcore.compile_map([grid, coordinates], pack, indexes=indexes)
    navcore.compile_map(grid, pack)
    return sorted(jit.used_signatures)


def main(maps: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        lines = signatures(Path(maps), Path(folder))
    Path(SIGNATURES_FILE).write_text("".join(f"{line}\n" for line in lines), newline="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
