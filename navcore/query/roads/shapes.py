"""Road shapes and search spaces in bulk, as arrays."""

import numpy as np

from navcore.kernels.answers import drawing
from navcore.kernels.search.astar import Bound
from navcore.pack import flags
from navcore.query.bulk.batches import Array
from navcore.query.engine.binding import lend
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan, Profile
from navcore.query.inputs.arguments import Point

Box = tuple[float, float, float, float]  # south, west, north, east
_CHUNK = 8192  # segments


def segments_in(engine: Engine, box: Box, most: int) -> Array:
    """Those near a box, from as many tiers of roads as stay below about `most` segments."""
    found = np.empty(0, np.int64)
    for tier_end in engine.pack.road_facts.tier_ends:
        plan = Plan(engine.first_profile, Bound, drawing.find_segments)
        plan.options.horizon = tier_end
        with engine.workspace(plan) as space:
            space.ask(box[:2], box[2:])
            space.run(plan.entry, plan.guide)
            if len(found) and space.query.vertices.count > most:
                break
            found = space.copy_of(space.query.vertices)
        if 3 * len(found) > most:  # the next tier is several times larger
            break
    return found


def shapes_of(engine: Engine, segments: Array) -> tuple[Array, Array]:
    """All the segments' points as rows of (lat, lon), and how many each has."""
    plan = Plan(engine.first_profile, Bound, drawing.draw_segments)
    points, counts = [np.empty(0)], [np.empty(0, np.int64)]
    with engine.workspace(plan) as space:
        for first in range(0, len(segments), _CHUNK):
            chunk = np.ascontiguousarray(segments[first : first + _CHUNK], np.int64)
            lend(space.query.batch.statuses, chunk)
            space.run(plan.entry, plan.guide)
            points.append(space.copy_of(space.query.geometry))
            counts.append(space.copy_of(space.query.vertices))
    return np.concatenate(points).reshape(-1, 2), np.concatenate(counts)


def lines_in(engine: Engine, box: Box, most: int) -> tuple[Array, list[Array]]:
    """The segments near a box, and each one's points."""
    segments = segments_in(engine, box, most)
    points, counts = shapes_of(engine, segments)
    return segments, np.split(points, np.cumsum(counts))[:-1]


def kinds_of(engine: Engine, segments: Array, column: str) -> Array:
    pack = engine.pack
    ways = pack.column("roads/segment", "way").take(segments)
    return pack.column("roads/kind", column).take(pack.column("roads/way", "kind").take(ways))


def ferries_among(engine: Engine, segments: Array) -> Array:
    return kinds_of(engine, segments, "flags") & flags.FERRY


def _vertices_of_nodes(profile: Profile, labels: Array, seeds: Array, backward: bool) -> Array:
    """A hierarchy stores no vertex for a node, but the graph's arcs inside a shortcut name them."""
    children, gaps = (
        profile.column("shortcuts/arc", "child"),
        profile.column("shortcuts/arc", "gap"),
    )
    roots = seeds["vertex"][-1 - labels["parent"][labels["tag"] < 0]]
    arcs = labels["tag"][labels["tag"] >= 0].astype(np.int64)
    for _ in range(256):
        gap = gaps.take(arcs)
        if not gap.any():
            break
        # Backwards, the first arc enters the vertex right after the node, which is as good to draw.
        arcs = np.where(gap > 0, children.take(arcs) - gap * (not backward), arcs)
    return np.append(roots, children.take(arcs))


def expanded_vertices(
    engine: Engine, plan: Plan, ends: tuple[Point, Point], source: int = -1, target: int = -1
) -> list[Array]:
    """The vertices that the forward and the backward side of a search expanded."""
    found = []
    with engine.workspace(plan) as space:
        space.ask(*ends, source, target)
        space.run(plan.entry, plan.guide)
        for side in (space.query.forward, space.query.backward):
            labels = space.copy_of(side.labels.items)
            labels = labels[labels["closed"] > 0]
            if isinstance(plan.guide, Bound):
                found.append(labels["vertex"])
            else:
                found.append(
                    _vertices_of_nodes(
                        plan.profile, labels, space.copy_of(side.seeds), bool(side.backward)
                    )
                )
    return found


def places_of(profile: Profile, vertices: Array) -> Array:
    """The (lat, lon) at which each vertex of a road graph ends."""
    pack = profile.pack
    directed = profile.column("vertex", "segment").take(vertices)
    directed = directed[directed >= 0]
    start, end = (
        pack.column("roads/segment", name).take(directed >> 1) for name in ("start", "end")
    )
    junctions = np.where(directed & 1, start, end)
    return (
        np.stack(
            [pack.column("roads/junction", axis).take(junctions) for axis in ("lat", "lon")], axis=1
        )
        / 1e7
    )
