"""Tables, batches, trips and isochrones with a time give what routes with that time give."""

import io
import math
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
import shapely

import navcore
from tests.support.drawing import Drawing
from tests.support.trips import junction_pairs, route_or_none

MORNING, NOON = datetime(2027, 3, 1, 8), datetime(2027, 3, 1, 12)


@pytest.fixture
def school_street(tmp_path):
    """The way bc is shut in the morning, and the way round is long."""
    ways = {"ab": "", "bc": "motor_vehicle:conditional=no @ (07:00-09:00)", "cd": "", "befc": ""}
    picture = "a b  1  c  2d" + "\n" * 12 + "  e     f"
    return Drawing(picture, ways).compile(tmp_path, indexes=["shortcuts", "cells:size=2,fan=2"])


def holds(areas, point):
    return shapely.geometry.shape(areas["features"][0]["geometry"]).intersects(
        shapely.Point(point[::-1])
    )


@pytest.mark.parametrize(("moment", "metres"), [(MORNING, 1800), (NOON, 600)])
def test_every_call_obeys_a_timed_rule(school_street, moment, metres):
    router, (a, d) = school_street.router, (school_street.at[mark] for mark in "ad")
    found = [
        router.table([a], [d], depart_at=moment).distance_m[0, 0],
        router.route_many([a], [d], depart_at=moment).distance_m[0],
        router.trip([a, d], closed=False, depart_at=moment).distance_m,
    ]
    assert found == pytest.approx([metres] * 3, abs=1)
    for inbound in (False, True):
        areas = router.isochrone(a, seconds=130, depart_at=moment, inbound=inbound)
        assert holds(areas, school_street.at["2"]) == (moment == NOON)


def test_an_end_on_a_shut_road_moves_as_that_of_a_route_does(school_street):
    router, points = school_street.router, [school_street.at[mark] for mark in "a1d"]
    routes = [router.route(a, b, depart_at=MORNING).cost for a in points for b in points]
    assert router.table(points, depart_at=MORNING).cost.ravel().tolist() == routes


def test_an_inbound_isochrone_goes_against_a_one_way(tmp_path):
    ways = {"ab": "oneway=yes", "bcda": "oneway=yes"}
    drawn = Drawing("a     1     b" + "\n" * 6 + "2" + "\n" * 6 + "d           c", ways)
    router = drawn.compile(tmp_path).router
    for inbound, inside, outside in ((False, "1", "2"), (True, "2", "1")):
        areas = router.isochrone(drawn.at["a"], seconds=80, inbound=inbound)
        assert holds(areas, drawn.at[inside]) and not holds(areas, drawn.at[outside])


@pytest.mark.parametrize("minute", [50, 57, 58, 59])
def test_an_inbound_isochrone_minds_a_jam_that_begins_on_the_way(tmp_path, minute):
    marks = "abcdefghijklmnopqrstuvwxy"
    drawn = Drawing(" ".join(marks), dict.fromkeys(map("".join, pairwise(marks)), ""))
    router = drawn.compile(tmp_path, indexes=["cells:size=2"]).router
    rows = [f"{way},9,08:00,09:00" for way in drawn.ids.values()]
    text = io.StringIO("\n".join(["way_id,speed_kmh,start,end", *rows]))
    when = {
        "traffic": navcore.Traffic.read(text, router),
        "depart_at": datetime(2027, 3, 1, 7, minute),
    }
    points = [drawn.at[mark] for mark in marks]
    seconds = router.table(points, points[:1], **when).duration_s.ravel()
    areas = router.isochrone(points[0], seconds=[300, 150], inbound=True, **when)["features"]
    for area, limit in zip(areas, (300, 150), strict=True):
        inside = sum(holds({"features": [area]}, point) for point in points)
        assert inside - (seconds <= limit).sum() in (0, 1)  # it reaches 45 m beyond a road


@pytest.mark.parametrize("profile", ["car", "bicycle"])
def test_a_table_in_timed_traffic_equals_its_routes(real_pack, profile):
    path = real_pack("krems.osm.gz", (profile,), ("cells:size=8",))
    router, points = navcore.Router(path), junction_pairs(path, 5).reshape(-1, 2)
    routes = [route_or_none(router, a, b) for a in points for b in points]
    ways = sorted({way for route in routes if route for way in route.way_ids.tolist()})
    rows = [f"{way},{3 + way % 50},08:0{way % 4},08:0{4 + way % 5}" for way in ways[::2]]
    text = io.StringIO("\n".join(["way_id,speed_kmh,start,end", *rows]))
    options = {"traffic": navcore.Traffic.read(text, router), "depart_at": MORNING}
    singles = [route_or_none(router, a, b, **options) for a in points for b in points]
    costs = [route.cost if route else math.inf for route in singles]
    assert router.table(points, **options).cost.ravel().tolist() == costs
    pairs = np.repeat(points, len(points), 0), np.tile(points, (len(points), 1))
    assert router.route_many(*pairs, **options).cost.tolist() == costs
    assert (router.table(points).cost.ravel() != costs).sum() > 30
    at_noon = router.table(points, **options | {"depart_at": NOON})
    assert at_noon.cost.tolist() == router.table(points).cost.tolist()
