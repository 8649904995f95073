"""Checks that the tiles make sense, each in itself and with its neighbours."""

import numpy as np

from navcore.common.arrays import Array, ranges, repeated
from navcore.engine.engine import Engine
from navcore.engine.roads.shapes import looked_up
from navcore.format import schema
from navcore.format.layout import RUN_BITS
from navcore.pack.tiles import BLOCK_IDS, TileRun, tile_runs

_CHUNK = 1 << 16


def _digest(junctions: Array, directed: Array) -> int:
    """A sum over the pairs that does not depend on their order."""
    mixed = (junctions << 32 | directed).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return int((mixed ^ mixed >> np.uint64(29)).sum())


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
        stop = stops if isinstance(stops, int) else repeated(stops, run.counts(section))
        values = run.read(section, column)
        require((values >= 0) & (values < stop), f"a {section}'s {column}")

    last_block = (np.maximum(run.counts("junction"), run.counts("segment")) - 1) // BLOCK_IDS
    skips = pack.column("roads/block", "skip").take(run.first_ids // BLOCK_IDS + last_block)
    require(skips == last_block, "its ids")
    passages = min(len(profile.column("passage", "flags")) for profile in engine.profiles.values())
    below("junction", "hub", passages)
    for shared, owner in schema.SHARED_BY.items():
        below(owner, shared, np.maximum(run.counts(shared), 1))
    for direction in ("along", "against"):
        require(run.shared("passages", direction) < passages, f"a segment's {direction}")
    for column, rows in (("kind", "class"), ("label", "name")):
        stop = len(pack.column(f"roads/{column}", rows))
        require(run.shared("style", column) < stop, f"a way's {column}")
    below("segment", "start", run.counts("junction"))
    below("segment", "way", run.counts("way"))
    below("segment", "shape", (8 * run.counts("shape") >> facts.compact) + 1)
    below("junction", "starts", run.counts("segment") + 1)
    bits = run.lengths("segment", "shape") << facts.compact
    require(bits >= 0, "a shape")
    require(bits <= 2 * run.read("segment", "width") * facts.max_shape_points, "a shape")
    starting, others = (run.lengths("junction", column) for column in ("starts", "exits"))
    require((starting >= 0) & (others >= 0), "a junction")
    require(starting + others <= engine.first_profile.roads.tiles.max_roads, "a junction")
    exits = run.listed_exits()
    require(others.sum() == len(exits), "its exits")
    junctions = run.ids("junction")
    run_stops = repeated(run.first_ids, run.counts("junction")) + run.read("junction", "starts")
    segments = run.ids("segment")
    starts = run.starts_of_segments()
    ends = run.ends_of_segments()
    listed = _digest(repeated(junctions, others), exits)
    listed += _digest(repeated(junctions, starting), 2 * ranges(run_stops - starting, starting))
    return listed - _digest(starts, 2 * segments) - _digest(ends, 2 * segments + 1)


def check_tiles(engine: Engine) -> None:
    """Check every tile, and that the index of ways is sorted."""
    if sum(_check_run(engine, run) for run in tile_runs(engine.pack)) % 2**64:
        raise engine.pack.damage("the array roads/tile has exits that disagree with its segments")
    count = min(len(engine.pack.column("roads/order", "segment")), engine.pack.size)
    for first in range(0, count, _CHUNK):
        runs = np.arange(first, min(count, first + _CHUNK + 1))
        ways = looked_up(engine, "ways_at", runs << RUN_BITS)
        if (np.diff(ways) < 0).any():
            raise engine.pack.damage("the array roads/order is not sorted")
