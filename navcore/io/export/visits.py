"""The stops of a trip, as a driver's file lists them."""

from datetime import datetime
from typing import Any, NamedTuple

from navcore.engine.routes.moments import Moment, territory_near
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Access, Point, meant_by, name_of


class Visit(NamedTuple):
    """One stop of a trip."""

    stop: int  # its number among the visits, from 0 at the start
    name: str
    address: str
    location: Point
    arrival_s: float
    arrive_at: datetime | None  # on the clock of the stop itself

    def properties(self) -> dict[str, Any]:
        """All but its location, for JSON."""
        fields = self._asdict() | {"arrive_at": self.arrive_at and self.arrive_at.isoformat()}
        del fields["location"]
        return fields


def visits_of(road_path: RoadPath, departure: Moment | None) -> list[Visit]:
    """The visits of a path whose stops were put in order."""
    points = [road_path.requested[0], *(leg.requested[1] for leg in road_path.legs)]
    visits = []
    for number, (point, seconds) in enumerate(zip(points, road_path.arrivals_s, strict=True)):
        arrive_at = None
        if departure:
            territory = territory_near(road_path.engine, road_path.request.profile, point)
            arrive_at = departure.later(seconds).in_territory(territory)
        name = name_of(point)
        label = point.label if isinstance(point, Access) else ""
        address = "" if label == name else label
        visits.append(Visit(number, name, address, meant_by(point), seconds, arrive_at))
    return visits
