"""The places whose names a map shows."""

from bisect import bisect_left
from itertools import islice, takewhile
from typing import NamedTuple

from navcore.format.places import LEAST_TOWN_RANK, POSTCODE, STREET
from navcore.geo import Point
from navcore.pack.read import Pack
from navcore.places.store import Store, Viewpoint, degrees

MOST_LOOKED_AT = 600
_UNLABELLED = (STREET, POSTCODE, "bus_stop")  # a stop is named after its street or a neighbour


class Named(NamedTuple):
    """A place as a map labels it. A higher `rank` matters more."""

    location: Point
    name: str
    kind: str
    rank: int


def named_near(pack: Pack, centre: Point, reach_m: float, least_rank: int) -> list[Named]:
    """The named places round a point. Streets are left out, as their roads have their names."""
    store = Store(pack)
    view = Viewpoint(centre)
    least = max(least_rank, LEAST_TOWN_RANK)
    towns = bisect_left(range(store.count), True, key=lambda place: store.rank[place] < least)
    groups = [range(towns)]
    if least_rank < least:
        groups.append(range(towns, store.count))
    named = []
    for among in filter(None, groups):
        near = takewhile(lambda pair: pair[0] <= reach_m, store.nearest(view, among))
        for place in sorted(place for _, place in islice(near, MOST_LOOKED_AT)):
            record = store.record(place)
            if record.name and record.kind not in _UNLABELLED and store.rank[place] >= least_rank:
                location = degrees(store.lat[place], store.lon[place])
                named.append(Named(location, record.name, record.kind, store.rank[place]))
    return named
