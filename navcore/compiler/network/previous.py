"""Matches the network with an earlier pack of the same map, so that ids can stay as they were.

That keeps the patch between the two packs small.
"""

import numpy as np

from navcore.common.arrays import Array, matched
from navcore.compiler.network.segments import Network
from navcore.errors import InputError
from navcore.format.layout import IMPLIED
from navcore.format.units import FAR_WEST, SOUTH_POLE, STEP_UNITS
from navcore.pack.read import Pack
from navcore.pack.tiles import BLOCK_IDS, TileRun, tile_runs


def stored(units: Array) -> Array:
    """Coordinates as a pack rounds them."""
    rounded: Array = (units.astype(np.int64) + STEP_UNITS // 2) // STEP_UNITS
    return rounded


def open_previous(path: str) -> Pack:
    """Open and check the pack that was given as `previous`."""
    pack = Pack(path)
    if pack.form != IMPLIED:
        held = "has format 1" if pack.major == 1 else "holds a bare graph"
        raise InputError(f"{path}: it {held}, so it has no tiles to keep; compile without previous")
    pack.check_sums()
    return pack


def _columns(run: TileRun) -> dict[str, Array]:
    """What some old tiles hold for each of their junctions and segments."""
    junctions = run.counts("junction")
    lat, lon = (
        np.repeat(run.read("own", corner), junctions) + run.read("junction", axis)
        for corner, axis in (("south", "lat"), ("west", "lon"))
    )
    wide = {"place": lat << 32 | lon, "way": run.of_ways(run.way_ids())}
    narrow = {
        "junction": run.ids("junction"),
        "segment": run.ids("segment"),
        "start": run.starts_of_segments(),
        "end": run.ends_of_segments(),
        "hub": run.read("junction", "hub"),
        "length": run.read("segment", "length"),
        **{name: run.shared("passages", name) for name in ("along", "against")},
        **{name: run.of_ways(run.shared("style", name)) for name in ("kind", "label")},
    }
    return wide | {name: values.astype(np.int32) for name, values in narrow.items()}


def _mixed(*columns: Array) -> Array:
    """A hash of each row of some columns."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        keys = (keys ^ column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    return keys


class Previous:
    """An older pack's junctions and segments, matched with those of the new network.

    Junctions match by position, and segments by their way, ends and length. The attributes
    `junctions` and `segments` hold each new one's row among the old, or -1.
    """

    def __init__(self, pack: Pack, network: Network, way_ids: Array) -> None:
        self.pack = pack
        runs = list(map(_columns, tile_runs(pack)))
        if not runs:
            raise pack.damage()
        self._old = old = {
            name: np.concatenate([run.pop(name) for run in runs]) for name in list(runs[0])
        }
        lat, lon = stored(network.junction_lat), stored(network.junction_lon)
        places = (lat - SOUTH_POLE) << 32 | lon - FAR_WEST
        ends = np.stack([old.pop("start"), old.pop("end")], axis=1)
        ends = np.searchsorted(old["junction"], ends).clip(0, len(old["junction"]) - 1)
        ways = old.pop("way")
        self.segments = matched(
            _mixed(way_ids[network.way], *places[network.ends].T, network.length_cm.view(np.int32)),
            _mixed(ways, *old["place"][ends].T, old.pop("length")),
        )
        self.junctions = matched(places, old.pop("place"))
        same = self.segments >= 0
        self.junctions[network.ends[same]] = ends[self.segments[same]]  # two may share a place
        blocks = np.arange(len(pack.column("roads/block", "cell")))
        self.block_cells = pack.column("roads/block", "cell").take(blocks)
        self.first_blocks = np.flatnonzero(pack.column("roads/block", "skip").take(blocks) == 0)

    def of_junctions(self, column: str) -> Array:
        """For each new junction, its value in a column of the old pack, or -1."""
        return np.append(self._old[column], np.int32(-1))[self.junctions]

    def of_segments(self, column: str) -> Array:
        """For each new segment, its value in a column of the old pack, or -1."""
        return np.append(self._old[column], np.int32(-1))[self.segments]

    def cells(self) -> Array:
        """For each new junction, its lowest cell in the old pack, or -1."""
        ids = self.of_junctions("junction")
        return np.where(ids >= 0, self.block_cells.take(ids // BLOCK_IDS, mode="clip"), -1)

    def ancestors(self) -> Array:
        """The old pack's nested cells, in the form of `Tiling.ancestors`."""
        parents = self.pack.column("roads/cell", "parent")
        levels = [np.arange(self.block_cells.max() + 1)]
        while len(levels) < 32 and parents[int(levels[-1][0])] >= 0:
            levels.append(parents.take(levels[-1]))
        return np.array([cells - cells.min() for cells in levels])
