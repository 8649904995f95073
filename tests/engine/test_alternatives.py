"""Alternatives on drawn maps. Those on a real one are in test_changes.py."""

from datetime import datetime

import pytest

import navcore
from tests.support.drawing import Drawing

# Three ways from 1 to 2. The northern is a little longer than the middle, the southern far more.
ROADS = """
    c           d           e       f
a 1 b                               g 2 z






    h                               i
"""
WAYS = dict.fromkeys("ab bg gz bc cd de ef fg bh hi ig".split(), "maxspeed=30")


@pytest.fixture(
    scope="module", params=[("shortcuts",), ("cells",), ()], ids=["fast", "cells", "plain"]
)
def roads(request, tmp_path_factory):
    drawing = Drawing(ROADS, WAYS, cell_m=100)
    return drawing.compile(tmp_path_factory.mktemp("roads"), indexes=request.param)


def lengths(roads, **options):
    routes = roads.router.alternatives(roads.at["1"], roads.at["2"], **options)
    return [route.distance_m for route in routes]


def test_a_route_is_offered_only_if_it_is_not_much_dearer(roads):
    best, other = roads.router.alternatives(roads.at["1"], roads.at["2"])
    through = roads.router.route(roads.at["1"], roads.at["2"], via=[roads.at["d"]])
    assert other.way_ids.tolist() == through.way_ids.tolist() != best.way_ids.tolist()
    assert (other.cost, other.distance_m) == pytest.approx((through.cost, through.distance_m))
    assert other.geometry.tolist() == through.geometry.tolist()


def test_the_clock_runs_on_along_an_alternative(roads, tmp_path):
    jam = tmp_path / "jam.csv"
    jam.write_text(f"way_id,speed_kmh,start,end\n{roads.ids['ef']},3,08:00,09:00\n")
    traffic = navcore.Traffic.read(jam, roads.router)

    def leaving(hour, minute):
        return lengths(roads, traffic=traffic, depart_at=datetime(2027, 3, 1, hour, minute))

    best, other = lengths(roads)
    assert leaving(7, 30) == pytest.approx([best, other])
    assert leaving(7, 57) == pytest.approx([best])  # the jam begins on the way to it
    assert leaving(8, 57) == pytest.approx([best, other])  # it ends on the way
