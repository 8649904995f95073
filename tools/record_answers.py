"""Prints a digest of what every public call answers, to show that a change alters nothing.

    python tools/record_answers.py FOLDER [MAP ...] > answers.txt

Each map is compiled into the folder, and the digests of those packs come first. Then every pack in
the folder is asked seeded questions. Run it before and after a change, and compare the outputs.
"""

import dataclasses
import hashlib
import os
import random
import sys
import warnings
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import navcore

ROUNDS = 12
MONDAY_MORNING = datetime(2027, 3, 1, 8)
PROFILES = ["car", "bicycle", "foot", "truck"]
INDEXES = "separators regions landmarks shortcuts cells".split()
METHODS = "auto dijkstra astar hsh r2r alt pcd cells shortcuts".split()

Question = tuple[str, Callable[[], Any]]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def plain(answer: Any) -> Any:
    """An answer as values whose repr says all of it."""
    if isinstance(answer, navcore.Route):
        totals = answer.cost, answer.duration_s, answer.distance_m, answer.expanded, answer.order
        parts = answer.geometry, answer.steps, answer.segments, answer.waypoints, answer.elevation_m
        return totals, plain(parts)
    if isinstance(answer, navcore.Match):
        return plain(answer.routes), answer.waypoints, answer.confidence
    if isinstance(answer, navcore.Costs):
        return plain(dataclasses.astuple(answer))
    if isinstance(answer, navcore.NavigationState):
        return answer.status, answer.remaining_m, answer.announcement
    if isinstance(answer, list | tuple):
        return [plain(part) for part in answer]
    return answer.tolist() if hasattr(answer, "tolist") else answer


def drive(router: navcore.Router, planned: navcore.Route, driven: navcore.Route) -> list[Any]:
    navigator = router.navigate(planned)
    return [navigator.update(point) for point in driven.geometry[:150]]


def questions(router: navcore.Router, profile: str, chance: random.Random) -> Iterator[Question]:
    """One round. Its points are those of places that a search for a letter finds."""
    places = router.search(chance.choice("abcdelmprst"), limit=100) + router.search("road", limit=9)
    stops = [chance.choice(places).location for _ in range(5)]
    origin, *via, destination = stops
    usual = {"profile": profile}

    def route(**options: Any) -> navcore.Route:
        return router.route(origin, destination, **usual, **options)

    for method in METHODS:
        yield f"route {method}", lambda method=method: route(method=method)
    closed = [router.nearest(via[0], **usual).way_id]
    lat, lon = via[1]
    area = [(lat, lon), (lat + 0.001, lon), (lat, lon + 0.001)]
    for name, options in {
        "via": {"via": via},
        "straight on": {"via": via, "continue_straight": True, "kerb_side": True},
        "heading": {"heading": chance.randrange(360), "language": "de", "units": "imperial"},
        "closures": {"avoid_ways": closed, "avoid_areas": [area], "exclude": ["toll"]},
        "vehicle": {"vehicle": {"height_m": 3.9, "weight_t": 20, "max_speed_kmh": 40}},
        "depart_at": {"depart_at": MONDAY_MORNING},
        "arrive_by": {"arrive_by": MONDAY_MORNING},
    }.items():
        yield f"route {name}", lambda options=options: route(**options)
    yield "weighting", lambda: route(weighting=router.weighting(profile, avoid_ways=closed))
    yield "alternatives", lambda: router.alternatives(origin, destination, **usual)
    yield "table", lambda: router.table(stops, **usual)
    yield "table with closures", lambda: router.table(stops, avoid_ways=closed, **usual)
    yield "route_many", lambda: router.route_many(stops, stops[::-1], **usual)
    yield "trip", lambda: router.trip(stops, **usual)
    yield "round_trip", lambda: router.round_trip(origin, 2000, **usual)
    yield "isochrone", lambda: router.isochrone(origin, seconds=[60, 120], **usual)
    yield "match", lambda: router.match(route().geometry[::3] + 0.00003, **usual)
    yield "navigate", lambda: drive(router, route(), route(via=via))
    yield "search", lambda: router.search(places[0].label, near=origin)
    yield "reverse", lambda: router.reverse(origin)


def record(pack: Path) -> None:
    router = navcore.Router(pack)
    chance = random.Random(1)
    answers: dict[str, list[Any]] = {}
    for number in range(ROUNDS):
        profile = router.profiles[number % len(router.profiles)]
        for name, ask in questions(router, profile, chance):
            try:
                answer = plain(ask())
            except navcore.NavcoreError as error:
                answer = str(error).replace(str(pack), "the pack")
            answers.setdefault(name, []).append(answer)
    for name, found in answers.items():
        refused = sum(isinstance(answer, str) for answer in found)
        print(pack.stem, name, digest(repr(found).encode()), f"{refused} refused")


def main(folder: Path, maps: list[Path]) -> None:
    warnings.simplefilter("ignore")
    os.environ["SOURCE_DATE_EPOCH"] = "1798761600"
    folder.mkdir(parents=True, exist_ok=True)
    for source in maps:
        for name, options in {"all": {"indexes": INDEXES}, "small": {"preset": "small"}}.items():
            pack = folder / f"{source.name.partition('.')[0]}-{name}.navpack"
            navcore.compile_map(source, pack, profiles=PROFILES, timezone="UTC", **options)
            print(pack.stem, "pack", digest(pack.read_bytes()))
    for pack in sorted(folder.glob("*.navpack")):
        record(pack)


if __name__ == "__main__":
    main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
