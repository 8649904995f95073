"""Checks that format 2's tiles make sense, each in itself and with its neighbours."""

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.engine.engine import Engine
from navcore.engine.roads.shapes import looked_up
from navcore.pack.tiles import BLOCK_IDS, TileRun, tile_runs

_CHUNK = 1 << 16


def _digest(junctions: Array, directed: Array) -> int:
    """A sum over the pairs that does not depend on their order."""
    mixed = (junctions << 32 | directed).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return int((mixed ^ mixed >> np.uint64(29)).sum())


def _runs(run: TileRun, section: str, column: str) -> Array:
    """The lengths of the runs whose ends a column holds."""
    ends = run.read(section, column)
    counts = run.counts(section)
    before = np.roll(ends, 1)
    before[offsets(counts)[:-1][counts > 0]] = 0
    lengths: Array = ends - before
    return lengths


def _check_run(engine: Engine, run: TileRun) -> int:
    """Check a run of tiles.

    Returns a digest that adds up to 0 over all runs if the junctions' exits and the segments agree.
    """
    pack = engine.pack
    facts = engine.pack.road_facts

    def require(holds: Array, what: str) -> None:
        if not np.all(holds):
            raise pack.damage(f"the array roads/tile has {what} out of range")

    def below(section: str, column: str, stops: Array | int) -> None:
        stop = stops if isinstance(stops, int) else np.repeat(stops, run.counts(section))
        require(run.read(section, column) < stop, f"a {section}'s {column}")

    last_block = (np.maximum(run.counts("junction"), run.counts("segment")) - 1) // BLOCK_IDS
    skips = pack.column("roads/block", "skip").take(run.first_ids // BLOCK_IDS + last_block)
    require(skips == last_block, "its ids")
    passages = min(len(profile.column("passage", "flags")) for profile in engine.profiles.values())
    for section, column in (("segment", "along"), ("segment", "against"), ("junction", "hub")):
        below(section, column, passages)
    below("segment", "start", run.counts("junction"))
    below("segment", "way", run.counts("way"))
    below("segment", "shape", 8 * run.counts("shape") + 1)
    below("way", "kind", len(pack.column("roads/kind", "class")))
    below("way", "label", len(pack.column("roads/label", "name")))
    bits = _runs(run, "segment", "shape")
    roads = _runs(run, "junction", "exits")
    require(bits >= 0, "a shape")
    require(bits <= 2 * run.read("segment", "width") * facts.max_shape_points, "a shape")
    require((roads >= 0) & (roads <= engine.first_profile.roads.tiles.max_roads), "a junction")
    exits = run.resolved("exit", run.read("exit", "segment"), 2)
    require(roads.sum() == len(exits), "its exits")
    segments = run.ids("segment")
    starts = run.resolved("segment", 2 * run.read("segment", "start"))
    ends = run.resolved("segment", run.read("segment", "end"))
    listed = _digest(np.repeat(run.ids("junction"), roads), exits)
    return listed - _digest(starts, 2 * segments) - _digest(ends, 2 * segments + 1)


def check_tiles(engine: Engine) -> None:
    """Check every tile, and that the index of ways is sorted."""
    if sum(_check_run(engine, run) for run in tile_runs(engine.pack)) % 2**64:
        raise engine.pack.damage("the array roads/tile has exits that disagree with its segments")
    count = min(len(engine.pack.column("roads/order", "segment")), engine.pack.size)
    for first in range(0, count, _CHUNK):
        ways = looked_up(engine, "ways_at", np.arange(first, min(count, first + _CHUNK + 1)))
        if (np.diff(ways) < 0).any():
            raise engine.pack.damage("the array roads/order is not sorted")
