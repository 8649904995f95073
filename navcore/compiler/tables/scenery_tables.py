"""Writes a map's scenery: a block for each square of each level, and the list of those."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from navcore.common.arrays import Array, offsets
from navcore.common.progress import Progress, Tick
from navcore.common.threads import in_parallel
from navcore.compiler.network.segments import Network
from navcore.compiler.places.columns import Growing
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.compiler.scenery import sea
from navcore.compiler.scenery.cutting import Level
from navcore.compiler.scenery.frames import frames_of
from navcore.compiler.scenery.reading import projected, read_scenery
from navcore.compiler.scenery.shapes import ShapeCollector, coastlines
from navcore.format import flags
from navcore.format.scenery import LEVELS
from navcore.pack.write import PackWriter

MOST_ROAD_POINTS = 1 << 20
_OFF_THE_GROUND = flags.BRIDGE | flags.TUNNEL


class RoadPoints(NamedTuple):
    """A sample of where a map's roads lie. Ferries are left out."""

    positions: Array
    is_on_land: Array  # as a street is, unlike a bridge, a pier or a path on stilts


class SceneryFaults(NamedTuple):
    """What was left out of the scenery."""

    broken_areas: int
    doubtful_seas: int


def road_points(network: Network, way_flags: Array, way_classes: Array) -> RoadPoints:
    """The ends of evenly spread segments."""
    is_ferry = way_flags[network.way] & flags.FERRY > 0
    segments = np.flatnonzero(~is_ferry | is_ferry.all())
    segments = segments[:: 1 + 2 * len(segments) // MOST_ROAD_POINTS]
    ways = network.way[segments].repeat(2)
    junctions = network.ends[segments].ravel()
    is_street = way_classes[ways] < flags.FIRST_MINOR_CLASS
    return RoadPoints(
        projected(network.junction_lat[junctions], network.junction_lon[junctions]),
        is_street & (way_flags[ways] & (_OFF_THE_GROUND | flags.FERRY) == 0),
    )


def _write_levels(writer: PackWriter, levels: Iterator[Level], tick: Tick) -> None:
    rows = Growing("q")

    def blocks() -> Iterator[bytes]:
        for done, level in enumerate(levels):
            for pieces in in_parallel(level.pieces, level.cuttings()):
                for key, wet, block in pieces:
                    rows.extend((key, wet, len(block)))
                    yield block
                tick(4.0 ** (done - len(LEVELS)))

    writer.add_bytes("scenery/block", blocks())
    keys, wet, sizes = rows.values().reshape(-1, 3).T
    columns = {"key": np.append(keys, 0), "wet": np.append(wet, 0), "first": offsets(sizes)}
    writer.add("scenery/square", columns)


def write_scenery(
    writer: PackWriter, sources: OsmSources, roads: RoadPoints, progress: Progress
) -> SceneryFaults:
    """Read the scenery from a map's files, and write it."""
    source = read_scenery(sources, progress)
    with progress.stage("Closing the coast"):
        coast = sea.joined(coastlines(source))
        islands = shapely.bounds(coast[shapely.is_closed(coast)]).reshape(-1, 2).astype(np.int32)
        frames = frames_of(np.concatenate([roads.positions, islands]))
        seas = [sea.sea_of(frame, coast, roads.positions[roads.is_on_land]) for frame in frames]
        polygons = [polygon for one in seas for polygon in one.polygons]
        reach = shapely.union_all([frame.outline for frame in frames])
    with progress.stage("Outlining areas"):
        collector = ShapeCollector(source)
        collector.add_ways()
        collector.add_multipolygons()
        collector.add_borders()
        faults = SceneryFaults(collector.broken, sum(one.doubts for one in seas))
        shapes = collector.finished()
        del source, collector, coast
    with progress.stage("Writing scenery") as tick:
        if len(shapes.group) or polygons:
            _write_levels(writer, (Level(zoom, shapes, polygons, reach) for zoom in LEVELS), tick)
    return faults
