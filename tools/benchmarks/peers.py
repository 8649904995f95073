"""Installs OSRM, Valhalla and the graph libraries apart from the project, and builds their maps."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from tools.benchmarks.processes import measured

PACKAGES = (
    "osrm-bindings==26.10.0 pyvalhalla==3.9.1 numpy==2.5.5 pandana==0.8 "
    "pyroutingkit==0.2.1 routingkit-cch==0.1.4 msgpack"
).split()
_NOT_FOR_QUERIES = (
    ".cnbg",
    ".cnbg_to_ebg",
    ".ebg",
    ".enw",
    ".restrictions",
    ".turn_penalties_index",
)
_VALHALLA_CONFIG = """
import json, sys, valhalla
config = valhalla.get_config(tile_extract="", tile_dir=sys.argv[1] + "/tiles")
config["mjolnir"].update(tile_extract=sys.argv[1] + "/tiles.tar")
others = sys.argv[2] == "all"
config["mjolnir"].update(include_bicycle=others, include_pedestrian=others)
json.dump(config, open(sys.argv[1] + "/config.json", "w"))
"""


def install(folder: Path) -> Path:
    """Install the peers in a folder, and return its Python. OSRM needs 3.12 or later."""
    python = folder / "bin" / "python"
    if not python.exists():
        if sys.version_info >= (3, 12):
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        elif shutil.which("micromamba"):
            subprocess.run(
                [
                    "micromamba",
                    "create",
                    "-qy",
                    "-p",
                    folder,
                    "-c",
                    "conda-forge",
                    "python=3.12",
                    "pip",
                ],
                check=True,
            )
        else:
            raise SystemExit("the peers need Python 3.12: run this with it, or install micromamba")
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "--only-binary", ":all:", *PACKAGES], check=True
    )
    return python


def _package(python: Path, name: str) -> Path:
    return next(python.parent.parent.glob(f"lib/python3*/site-packages/{name}"))


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def build_osrm(python: Path, source: Path, folder: Path) -> tuple[Path, dict[str, float]]:
    """Build OSRM's map. Returns its path, and the time, memory and size that it took.

    It uses the stock car profile less its three exclusion variants, which is smaller and faster.
    """
    package = _package(python, "osrm")
    profiles = shutil.copytree(package / "share" / "profiles", _emptied(folder) / "profiles")
    car = profiles / "car.lua"
    text, count = re.subn(
        r"excludable = Sequence \{.*?\n    \},",
        "excludable = Sequence {},",
        car.read_text(),
        flags=re.DOTALL,
    )
    assert count == 1, "OSRM's car profile has changed"
    car.write_text(text)
    (folder / "map.osm.pbf").symlink_to(source.resolve())
    extract = measured(python, package / "bin" / "osrm-extract", "-p", car, folder / "map.osm.pbf")
    contract = measured(python, package / "bin" / "osrm-contract", folder / "map.osrm")
    size = sum(
        file.stat().st_size
        for file in folder.glob("map.osrm.*")
        if file.suffix not in _NOT_FOR_QUERIES
    )
    return folder / "map.osrm", {
        "seconds": extract[0] + contract[0],
        "peak_mb": max(extract[1], contract[1]),
        "bytes": size,
    }


def build_valhalla(
    python: Path, source: Path, folder: Path, is_for_cars: bool = True
) -> tuple[Path, dict[str, float]]:
    """Build Valhalla's tiles. Returns its settings' path, and the time, memory and size."""
    (_emptied(folder) / "tiles").mkdir()
    subprocess.run(
        [python, "-c", _VALHALLA_CONFIG, folder, "cars" if is_for_cars else "all"], check=True
    )
    config = folder / "config.json"
    seconds, peak = measured(
        python, _package(python, "valhalla") / "bin" / "valhalla_build_tiles", "-c", config, source
    )
    seconds += measured(python, python, "-m", "valhalla.valhalla_build_extract", "-c", config)[0]
    return config, {
        "seconds": seconds,
        "peak_mb": peak,
        "bytes": (folder / "tiles.tar").stat().st_size,
    }
