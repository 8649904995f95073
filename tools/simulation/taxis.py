"""Porto's taxis as travellers: each is navigated from its first fix to its own last one."""

import csv
import gzip
import json

import navcore

FIX_EVERY_S = 15


def taxi_trips(path):
    """The points of each trip that has at least two."""
    with gzip.open(path, "rt", newline="") as file:
        trips = [json.loads(row["POLYLINE"]) for row in csv.DictReader(file)]
    return [[(lat, lon) for lon, lat in trip] for trip in trips if len(trip) > 1]


def arrival(router, points):
    """The number of the fix at which a taxi arrives, or None. It raises if there is no route."""
    navigator = router.navigate(router.route(points[0], points[-1]))
    for number, point in enumerate(points):
        if navigator.update(point, time=FIX_EVERY_S * number).status == "arrived":
            return number
    return None


def arrivals(router, trips):
    """Each trip that has a route, with the number of the fix at which it arrives."""
    for points in trips:
        try:
            yield points, arrival(router, points)
        except (navcore.NoRoute, navcore.InputError):
            continue
