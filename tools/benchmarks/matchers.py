"""Each engine's matching and ordering, in the peers' environment. JSON comes in and goes out."""

import json
import os
import sys
import time

import osrm
import valhalla

import navcore


def decoded(text):
    """The points of a polyline with six decimals."""
    numbers = []
    value = 0
    shift = 0
    for letter in text:
        value = value | (ord(letter) - 63 & 31) << shift
        shift = shift + 5
        if ord(letter) < 95:
            numbers.append(
                (numbers[-2] if len(numbers) > 1 else 0) + (~value if value & 1 else value) // 2
            )
            value = shift = 0
    return [(lat / 1e6, lon / 1e6) for lat, lon in zip(numbers[::2], numbers[1::2], strict=True)]


def engines(pack, osrm_path, valhalla_path):
    """The engines' matchers, and their orderers of stops, each by name.

    A matcher gives polylines and how many fixes it matched.
    """
    router = navcore.Router(pack)
    actor = valhalla.Actor(valhalla_path)
    engine = osrm.OSRM(
        storage_config=osrm_path, algorithm="CH", use_mmap=True, use_shared_memory=False
    )

    def ours(points, times):
        answer = router.match(points, times)
        return [item.polyline(6) for item in answer.routes], sum(map(bool, answer.waypoints))

    def by_osrm(points, times):
        request = osrm.MatchParameters(
            coordinates=[(lon, lat) for lat, lon in points],
            timestamps=times,
            radiuses=[10.0] * len(points),
            overview="full",
            geometries="polyline6",
            generate_hints=False,
        )
        answer = engine.Match(request)
        return [item["geometry"] for item in answer["matchings"]], sum(
            item is not None for item in answer["tracepoints"]
        )

    def by_valhalla(points, times):
        answer = actor.trace_attributes(
            {
                "shape": [
                    {"lat": lat, "lon": lon, "time": at}
                    for (lat, lon), at in zip(points, times, strict=True)
                ],
                "costing": "auto",
                "shape_match": "map_snap",
                "trace_options": {"gps_accuracy": 10, "search_radius": 50},
                "filters": {
                    "action": "include",
                    "attributes": ["edge.way_id", "matched.type", "shape"],
                },
            }
        )
        return [answer["shape"]], sum(
            item["type"] != "unmatched" for item in answer["matched_points"]
        )

    def osrm_trip(stops):
        places = [(lon, lat) for lat, lon in stops]
        engine.Trip(
            osrm.TripParameters(
                coordinates=places, source="first", roundtrip=True, generate_hints=False
            )
        )

    return {"navcore": ours, "osrm": by_osrm, "valhalla": by_valhalla}, {
        "navcore": router.trip,
        "osrm": osrm_trip,
    }


def timed(work, *given):
    """The seconds that a call takes, and its answer, or None if it is refused."""
    start = time.perf_counter()
    try:
        answer = work(*given)
    except (RuntimeError, ValueError):  # a peer refuses it
        answer = None
    return time.perf_counter() - start, answer


def main():
    replies = os.fdopen(os.dup(1), "w")
    request = json.load(sys.stdin)
    os.dup2(2, 1)  # the peers log to standard output
    matchers, orderers = engines(*sys.argv[1:])
    rows = []
    for track in request["tracks"]:
        results = {name: timed(work, *track) for name, work in matchers.items()}
        rows.append(
            {
                name: [seconds, list(map(decoded, answer[0])), answer[1]]
                if answer
                else [seconds, [], 0]
                for name, (seconds, answer) in results.items()
            }
        )
    trips = [
        {name: timed(work, request["stops"])[0] for name, work in orderers.items()}
        for _ in range(9)
    ]
    json.dump({"tracks": rows, "trips": trips}, replies)
    replies.close()


if __name__ == "__main__":
    main()
