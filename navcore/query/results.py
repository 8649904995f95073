"""Routes and paths. Their larger parts are made when first asked for, even after `close()`."""

from __future__ import annotations

import struct
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.kernels.data.graph import COST_PER_SECOND
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.roads.ways import distance_m

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from navcore.query.engine.engine import Engine
    from navcore.query.guidance.progress import RouteProgress
    from navcore.query.guidance.steps import Step

_PIECE = struct.Struct("4i3d")
_POINT = struct.Struct("2d")


class Piece(NamedTuple):
    """As `kernels.state.Piece`."""

    vertex: int
    segment: int
    points: int
    turn: int
    distance: float
    duration: float
    cost: float


class Waypoint(NamedTuple):
    """A point snapped to a road."""

    location: Point
    distance_m: float  # from the point that was asked for
    way_id: int
    name: str


class _Searched:
    _reply: tuple[Any, ...]

    @property
    def expanded(self) -> int:
        """How many times the search took a vertex from its queue."""
        return int(self._reply[2])

    @property
    def reached(self) -> int:
        """How many vertices it labelled."""
        return int(self._reply[3])

    @property
    def reopened(self) -> int:
        """How many times it found a cheaper way to a vertex that it had expanded."""
        return int(self._reply[4])


class Path(_Searched):
    """A shortest path in a bare graph."""

    def __init__(self, engine: Engine, reply: tuple[Any, ...], vertices: bytes) -> None:
        self._engine, self._reply, self._vertices = engine, reply, vertices
        self.cost: int = reply[0]

    @property
    def error_bound(self) -> int:
        """The best path costs at most this much less."""
        return max(0, self.cost - int(self._reply[1]))

    @property
    def vertices(self) -> NDArray[Any]:
        return self._engine.ids.ids(self._vertices)

    def __repr__(self) -> str:
        return f"<Path: cost {self.cost}, {len(self._vertices) // 8} vertices>"


class Route(_Searched):
    """A route between points, or one leg of it."""

    _legs: tuple[Route, ...] = ()

    def __init__(
        self,
        engine: Engine,
        profile: str,
        asked: tuple[Point, Point],
        reply: tuple[Any, ...],
        points: bytes,
        pieces: bytes,
    ) -> None:
        self._engine, self._profile, self._asked, self._reply = engine, profile, asked, reply
        self._point_bytes, self._piece_bytes = points, pieces

    @classmethod
    def _joined(cls, parts: list[Route], as_legs: bool) -> Route:
        """Legs each begin with the point that the last ended on; halves of one leg do not."""
        reply = tuple(sum(part._reply[field] for part in parts) for field in range(7))
        points = [parts[0]._point_bytes]
        for part in parts[1:]:
            repeats = as_legs and points[-1].endswith(part._point_bytes[: _POINT.size])
            points.append(part._point_bytes[_POINT.size * repeats :])
        asked = (parts[0]._asked[0], parts[-1]._asked[1])
        route = cls(
            parts[0]._engine,
            parts[0]._profile,
            asked,
            reply,
            b"".join(points),
            b"".join(part._piece_bytes for part in parts),
        )
        route._legs = tuple(parts) if as_legs else ()
        return route

    @property
    def distance_m(self) -> float:
        return float(self._reply[5])

    @property
    def duration_s(self) -> float:
        return float(self._reply[6])

    @property
    def cost(self) -> float:
        """What the search minimised, in weighted seconds."""
        return float(self._reply[0] / COST_PER_SECOND)

    @property
    def error_bound(self) -> float:
        """The best route costs at most this much less."""
        return float(max(0, self._reply[0] - self._reply[1]) / COST_PER_SECOND)

    @property
    def geometry(self) -> NDArray[Any]:
        """A read-only array with a row of (lat, lon) for each point."""
        import numpy as np

        return np.ndarray((len(self._point_bytes) >> 4, 2), np.float64, self._point_bytes)

    @property
    def legs(self) -> list[Route]:
        """One route from each waypoint to the next."""
        return list(self._legs or (self,))

    @cached_property
    def _pieces(self) -> list[Piece]:
        if len(self._point_bytes) < _POINT.size or not self._piece_bytes:
            raise self._engine.pack.damage()
        return list(map(Piece._make, _PIECE.iter_unpack(self._piece_bytes)))

    @cached_property
    def _points(self) -> list[Point]:
        return list(_POINT.iter_unpack(self._point_bytes))

    @cached_property
    def way_ids(self) -> NDArray[Any]:
        """The OSM ways followed, in order; a way is listed once for each stretch on it."""
        import numpy as np

        pack = self._engine.pack
        segments = np.array([piece.segment >> 1 for piece in self._pieces])
        ids = pack.column("roads/way", "id").take(
            pack.column("roads/segment", "way").take(segments)
        )
        return np.compress(np.append(True, ids[1:] != ids[:-1]), ids)

    @cached_property
    def waypoints(self) -> list[Waypoint]:
        """Where the origin, each via point and the destination were snapped to."""
        ends = [(self.legs[0], 0), *((leg, -1) for leg in self.legs)]
        waypoints = []
        for leg, end in ends:
            road = self._engine.atlas.road(leg._pieces[end].segment >> 1)
            location = leg._points[end]
            waypoints.append(
                Waypoint(location, distance_m(leg._asked[end], location), road.way_id, road.name)
            )
        return waypoints

    @cached_property
    def steps(self) -> list[Step]:
        """Directions. Each leg's begin with a departure and end with an arrival."""
        from navcore.query.guidance.steps import steps_of

        return steps_of(self)

    def progress(self, point: Point, *, after_m: float = 0) -> RouteProgress:
        """Where a traveller at `point` is, who has come at least `after_m` along the route."""
        from navcore.query.guidance.progress import locate

        return locate(
            self, arguments.point("point", point), arguments.number("after_m", after_m, 0, 1e300)
        )

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        from navcore.query.export.formats import line_feature

        return line_feature(self)

    def _repr_svg_(self) -> str:
        from navcore.query.export.pictures import svg

        return svg(self)

    def __repr__(self) -> str:
        return f"<Route for {self._profile}: {self.distance_m:,.0f} m, {self.duration_s:,.0f} s>"
