"""Each engine's matching and ordering, in the peers' environment. JSON comes in and goes out."""

import json
import os
import sys
import time

import osrm
import valhalla

import navcore


def decoded(text):
    """A polyline with six decimals."""
    numbers, value, shift = [], 0, 0
    for letter in text:
        value, shift = value | (ord(letter) - 63 & 31) << shift, shift + 5
        if ord(letter) < 95:
            numbers.append(
                (numbers[-2] if len(numbers) > 1 else 0) + (~value if value & 1 else value) // 2
            )
            value = shift = 0
    return [(lat / 1e6, lon / 1e6) for lat, lon in zip(numbers[::2], numbers[1::2], strict=True)]


def engines(pack, osrm_path, valhalla_path):
    """Matchers give polylines and how many fixes they matched."""
    router, actor = navcore.Router(pack), valhalla.Actor(valhalla_path)
    engine = osrm.OSRM(
        storage_config=osrm_path, algorithm="CH", use_mmap=True, use_shared_memory=False
    )

    def ours(points, times):
        found = router.match(points, times)
        return [one.polyline(6) for one in found.routes], sum(map(bool, found.waypoints))

    def by_osrm(points, times):
        asked = osrm.MatchParameters(
            coordinates=[(lon, lat) for lat, lon in points],
            timestamps=times,
            radiuses=[10.0] * len(points),
            overview="full",
            geometries="polyline6",
            generate_hints=False,
        )
        found = engine.Match(asked)
        return [one["geometry"] for one in found["matchings"]], sum(
            one is not None for one in found["tracepoints"]
        )

    def by_valhalla(points, times):
        found = actor.trace_attributes(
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
        return [found["shape"]], sum(one["type"] != "unmatched" for one in found["matched_points"])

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
    start = time.perf_counter()
    try:
        found = work(*given)
    except (RuntimeError, ValueError):  # a peer refuses it
        found = None
    return time.perf_counter() - start, found


def main():
    replies, asked = os.fdopen(os.dup(1), "w"), json.load(sys.stdin)
    os.dup2(2, 1)  # the peers log to standard output
    matchers, orderers = engines(*sys.argv[1:])
    rows = []
    for track in asked["tracks"]:
        results = {name: timed(work, *track) for name, work in matchers.items()}
        rows.append(
            {
                name: [seconds, list(map(decoded, found[0])), found[1]]
                if found
                else [seconds, [], 0]
                for name, (seconds, found) in results.items()
            }
        )
    trips = [
        {name: timed(work, asked["stops"])[0] for name, work in orderers.items()} for _ in range(9)
    ]
    json.dump({"tracks": rows, "trips": trips}, replies)
    replies.close()


if __name__ == "__main__":
    main()
