"""Finding a point on a route's line through its tree of boxes."""

import random

import pytest

from navcore.geo import distance_m, moved
from navcore.guidance.line import Piece, RouteLine
from navcore.guidance.progress import SAME_PASS_M, first_pass


def wandering(chance, start, count):
    """A line that keeps crossing itself, and now and then goes back the way it came."""
    points = [start]
    while len(points) < count:
        if chance.random() < 0.02:
            points += points[-2:-20:-1]
        points.append(moved(points[-1], chance.uniform(0, 360), chance.choice([0, 3, 30, 200])))
    length = sum(map(distance_m, points, points[1:]))
    return points, RouteLine(points, [Piece(len(points) - 1, length, 60)])


@pytest.mark.parametrize("start", [(41.15, -8.61), (-16.8, 179.9999), (78.2, 15.6)])
@pytest.mark.parametrize("count", [2, 9, 10, 700])
def test_the_boxes_lead_to_the_place_that_a_scan_of_every_edge_finds(start, count):
    chance = random.Random(count)
    points, line = wandering(chance, start, count)
    for _ in range(100):
        point = moved(chance.choice(points), chance.uniform(0, 360), chance.choice([0, 8, 5000]))
        after_m = chance.choice([0, chance.uniform(0, line.end_m), line.end_m])
        every = list(line.nearest(point, after_m, line.end_m))
        some = line.about_nearest(point, after_m, SAME_PASS_M)
        assert first_pass(some, SAME_PASS_M) == first_pass(every, SAME_PASS_M)


def test_few_edges_of_a_long_line_are_looked_at():
    points = [(41 + step / 2000, -8.0) for step in range(5000)]
    line = RouteLine(points, [Piece(len(points) - 1, 278_000, 9000)])
    assert 0 < len(line.about_nearest((42.2, -8.0001), 0, SAME_PASS_M)) < 30
