"""A router's roads and searches, for drawing them."""

import random
from typing import Any, NamedTuple

import numpy as np

from navcore._arrays import Array
from navcore.pack import flags
from navcore.query.costs.weighting import CostOptions
from navcore.query.engine.engine import engine_of
from navcore.query.engine.plans import method_of
from navcore.query.engine.requests import checked_request
from navcore.query.inputs.arguments import Point
from navcore.query.inspect.search_space import expanded_vertices
from navcore.query.places.labelling import Named, named_near
from navcore.query.roads import shapes, ways
from navcore.query.roads.geometry import distance_m
from navcore.query.roads.lookups import some_segments, some_vertices
from navcore.query.router import Router

ROAD_CLASSES = flags.ROAD_CLASSES


class Lines(NamedTuple):
    """Segments, the minor ones first."""

    points: Array  # of all of them, one after another
    counts: Array
    classes: Array  # places in ROAD_CLASSES; the one after the last is a path
    ferries: Array
    tunnels: Array
    names: list[str]


class Search(NamedTuple):
    method: str  # that ran
    is_two_sided: bool
    sides: list[Array]  # where each expanded vertices


class MapView:
    def __init__(self, router: Router) -> None:
        self._engine = engine_of(router)
        self._engine.road_profile(None)  # refuses a bare graph

    def sample_places(self, chance: np.random.RandomState, count: int) -> Array:
        """Junctions that the first profile may use, or else the two ends of some road."""
        engine, own = self._engine, random.Random(int(chance.randint(1 << 30)))
        vertices = np.array(some_vertices(engine, engine.first_profile, own, count))
        places = shapes.places_of(engine, engine.first_profile, vertices)
        some_road = [2 * segment for segment in some_segments(engine, own, 1)]
        return places if len(places) else np.array(ways.shapes_of(engine, some_road)[0][:2])

    def lines_in(self, box: shapes.Box, most: int, tiers: int, with_names: bool) -> Lines:
        engine = self._engine
        segments = shapes.segments_in(engine, box, most, tiers)
        classes = shapes.kinds_of(engine, segments, "class")
        order = np.argsort(-classes, kind="stable")[-most:]
        segments, names = segments[order], []
        points, counts = shapes.points_of(engine, segments)
        if with_names:
            roads = ways.roads_of(engine, segments.tolist())
            names = [road.label.name or road.label.ref for road in roads]
        own = shapes.kinds_of(engine, segments, "flags")
        return Lines(points, counts, classes[order], own & flags.FERRY, own & flags.TUNNEL, names)

    def places_in(self, box: shapes.Box, least_rank: int) -> list[Named]:
        """Some beside it too."""
        south, west, north, east = box
        centre = (south + north) / 2, (west + east) / 2
        reach_m = max(distance_m(centre, (lat, east)) for lat in (south, north))
        pack = self._engine.pack
        return named_near(pack, centre, reach_m, least_rank) if pack.has("places/place") else []

    def way_in(self, box: shapes.Box, way_id: int) -> list[list[Point]]:
        segments = shapes.segments_in(self._engine, box, 10**7)
        own = shapes.looked_up(self._engine, "ways", segments) == way_id
        return ways.shapes_of(self._engine, (2 * segments[own]).tolist())

    def search(
        self,
        origin: Point,
        destination: Point,
        *,
        profile: str,
        method: str,
        radius_m: float,
        **closures: Any,
    ) -> Search:
        own = self._engine.road_profile(profile)
        request = checked_request(own, method, radius_m=radius_m)
        request = CostOptions(**closures).apply(self._engine, request)
        sides = expanded_vertices(self._engine, request, origin, destination)
        is_two_sided = self._engine.plan(request).options.two_sided
        places = [shapes.places_of(self._engine, own, side) for side in sides]
        return Search(method_of(request), bool(is_two_sided), places)
