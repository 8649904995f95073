"""Routes with a clock against a plain time-dependent Dijkstra, on seeded random rules."""

import heapq
import itertools
import math
import random
from datetime import datetime, timedelta

import pytest

import navcore
from tests.oracles.turn_twin import U_TURN_PENALTY_S, Twin, reverse
from tests.support.drawing import Drawing
from tests.support.harness import EVERY_INDEX, SEARCHES
from tests.support.random_maps import as_xml, random_map

START = datetime(2027, 3, 1, 8)
# A tag, what it is outside its hours, and what in them.
ON_WAYS = [
    ("motor_vehicle", "yes", "no"),
    ("motor_vehicle", "no", "yes"),
    ("oneway", "no", "yes"),
    ("oneway", "-1", "no"),
    ("maxspeed", "70", "10"),
    ("maxspeed", "10", "70"),
]
ON_NODES = [("motor_vehicle", "yes", "no"), ("motor_vehicle", "no", "yes")]
BAN = ("restriction", "none", "no_straight_on")


class TimedMap:
    """Public roads, some of whose tags change for a few minutes after eight."""

    def __init__(self, seed):
        chance, (nodes, ways, restrictions) = random.Random(seed), random_map(seed)
        self.nodes = {node: (place, {}) for node, (place, _) in nodes.items()}
        self.ways = {way: (refs, {"highway": "residential"}) for way, (refs, _) in ways.items()}
        self.restrictions = [(*one[:3], {}) for one in restrictions if isinstance(one[1], int)]
        self.rules = []
        for tags, choices in [
            *((tags, ON_WAYS) for _, tags in chance.sample(list(self.ways.values()), 7)),
            *((tags, ON_NODES) for _, tags in chance.sample(list(self.nodes.values()), 2)),
            *((one[3], [BAN]) for one in self.restrictions),
        ]:
            (key, usual, timed), minutes = (
                chance.choice(choices),
                sorted(chance.sample(range(60), 2)),
            )
            tags |= {
                key: usual,
                f"{key}:conditional": "{} @ (08:{:02}-08:{:02})".format(timed, *minutes),
            }
            self.rules.append((tags, key, usual, timed, minutes))
        self._twins = {}

    def xml(self):
        return "\n".join(as_xml(self.nodes, self.ways, self.restrictions))

    def at(self, seconds):
        """The twin of the map as it is then, with no conditional tag."""
        holding = tuple(first <= seconds / 60 < stop for *_, (first, stop) in self.rules)
        if holding not in self._twins:
            now = {
                id(tags): tags | {key: timed if holds else usual}
                for (tags, key, usual, timed, _), holds in zip(self.rules, holding, strict=True)
            }
            nodes, ways = (
                {name: (own, now.get(id(tags), tags)) for name, (own, tags) in elements.items()}
                for elements in (self.nodes, self.ways)
            )
            bans = [(*one[:3], now[id(one[3])]) for one in self.restrictions]
            twin = Twin(
                "car", nodes, ways, [one for one in bans if one[3]["restriction"] != "none"]
            )
            twin.moves_at_any_size = twin.every_move
            self._twins[holding] = twin
        return self._twins[holding]

    def earliest(self, source, target, start):
        """From the middle of a road to the middle of another. Only the first arrival counts.

        It never turns round. Returns the seconds, and how near it came to a full minute.
        """
        twin, done, best, margin = self.at(start), set(), math.inf, math.inf
        heap = sorted((start + twin._cost((move,)) / 2, move) for move in (source, reverse(source)))
        while heap and heap[0][0] < best:
            now, move = heapq.heappop(heap)
            twin = self.at(now)
            for onward in twin.every_move if move not in done else ():
                if onward[1] != move[2] or onward == reverse(move):
                    continue
                entered = now + twin._turn_cost(move, onward)
                margin = min(margin, *(abs(own - 60 * round(own / 60)) for own in (now, entered)))
                is_banned = any(
                    (source_way, via, target_way) == (move[0], move[2], onward[0])
                    and first <= now / 60 < stop
                    for source_way, via, target_way, tags in self.restrictions
                    for own, *_, (first, stop) in self.rules
                    if own is tags
                )
                if (
                    is_banned
                    or twin._barrier(move[2]) == "no"
                    or onward not in self.at(entered).moves
                ):
                    continue
                whole = self.at(entered)._cost((onward,))
                heapq.heappush(heap, (entered + whole, onward))
                best = (
                    min(best, entered + whole / 2) if target in (onward, reverse(onward)) else best
                )
            done.add(move)
        return best - start, margin


@pytest.mark.parametrize("seed", range(10))
def test_timed_routes_equal_a_plain_dijkstra(tmp_path, seed):
    drawn, chance, compared = TimedMap(seed), random.Random(seed), []
    (tmp_path / "map.osm").write_text(drawn.xml())
    navcore.compile_map(
        tmp_path / "map.osm", tmp_path / "p", indexes=[*EVERY_INDEX[:-1], "cells:size=2,fan=2"]
    )
    router = navcore.Router(tmp_path / "p", verify=True)
    plain = [(way, *refs[:2]) for way, (refs, tags) in drawn.ways.items() if len(tags) == 1]
    for source, target in chance.sample(list(itertools.permutations(plain, 2)), 40):
        start = chance.randrange(-600, 3000)
        ends = [
            [(a + b) / 2 for a, b in zip(*(drawn.nodes[node][0] for node in road[1:]), strict=True)]
            for road in (source, target)
        ]
        found, when = [], {"depart_at": START + timedelta(seconds=start), "radius_m": 5}
        for method, two in [one for one in SEARCHES if one[0] != "shortcuts"]:
            try:
                found.append(router.route(*ends, method=method, bidirectional=two, **when).cost)
            except navcore.NoRoute:
                found.append(math.inf)
        expected, margin = drawn.earliest(source, target, start)
        assert len(set(found)) == 1, (source, target, start)
        if margin > 0.1:  # the pack rounds to hundredths of a second
            turns_round = (
                found[0] < math.inf
                and found[0] - router.route(*ends, **when).duration_s > U_TURN_PENALTY_S - 1
            )
            if not turns_round:
                assert found[0] == pytest.approx(expected, abs=0.15), (source, target, start)
                compared.append(expected)
    assert sum(map(math.isfinite, compared)) > 8


def test_destination_only_hours_bar_through_traffic_but_not_arrivals(tmp_path):
    hours = "motor_vehicle:conditional=destination @ (08:00-09:00)"
    roads = Drawing("a b 1 c d\n\n  e   f", {"ab": "", "bc": hours, "cd": "", "befc": ""})
    roads.compile(tmp_path, indexes=None)
    found = [
        roads.taken(ends, depart_at=START + timedelta(hours=h))
        for h in (0, 1)
        for ends in ("ad", "a1", "1d")
    ]
    assert found == ["ab befc cd", "ab bc", "bc cd", "ab bc cd", "ab bc", "bc cd"]


def test_an_end_on_a_road_that_is_shut_at_the_time_snaps_to_an_open_one(tmp_path):
    zone = "highway=pedestrian | motor_vehicle:conditional=delivery @ (06:00-11:00)"
    roads = Drawing("a      b      c\n       1\n       d", {"abc": "", "bd": zone}).compile(
        tmp_path
    )
    for ends in ("a1", "1a"):
        assert "bd" in roads.taken(ends, depart_at=START)
        assert roads.taken(ends, depart_at=START.replace(hour=12)) == roads.taken(ends) == "abc"


def test_a_route_says_which_roads_are_timed_and_their_limit_at_the_time(tmp_path):
    night = "maxspeed=50 | maxspeed:conditional=30 @ (22:00-06:00)"
    roads = Drawing("a b    c", {"ab": "", "bc": night}).compile(tmp_path, indexes=None)
    day, late, untimed = (
        roads.route("ac", depart_at=at) for at in (START, START.replace(hour=23), None)
    )
    assert [(one.timed, one.speed_limit_kmh) for one in day.segments] == [(False, None), (True, 50)]
    assert late.segments[1].speed_limit_kmh == 30 and untimed.segments[1].timed
    assert day.duration_s < late.duration_s == untimed.duration_s


def test_a_time_and_a_size_together(tmp_path):
    ban = "motor_vehicle:conditional=no @ (08:00-09:00 AND weight>7.5)"
    roads = Drawing("a b c d\n\n  e f", {"ab": "", "bc": ban, "cd": "", "befc": ""})
    roads.compile(tmp_path, ["car", "truck"], None)
    for options, expected in (
        ({}, [True, True, True]),
        ({"profile": "truck"}, [False, True, False]),
        ({"vehicle": {"weight_t": 8}}, [False, True, False]),
    ):
        moments = START, START.replace(hour=10), None
        assert ["bc " in roads.taken("ad", depart_at=at, **options) for at in moments] == expected


def test_arrive_by_leaves_before_the_only_road_shuts(tmp_path):
    ways = {"ab": "", "bc": "access:conditional=no @ (08:00-12:00)", "cd": ""}
    roads = Drawing("a" + " " * 150 + "b c" + " " * 150 + "d", ways).compile(tmp_path, indexes=None)
    route = roads.route("ad", arrive_by=START.replace(hour=10))
    entered = route.depart_at + timedelta(seconds=route.segments[0].duration_s)
    assert START - timedelta(seconds=0.1) < entered < START
    with pytest.raises(navcore.NoRoute, match="at that time"):
        roads.route("ad", depart_at=START)
