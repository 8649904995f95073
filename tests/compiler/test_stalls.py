"""Tiny maps that could stall the compiler or exhaust its memory.

Each is compiled with the default indexes, beside an ordinary crossing that must stay as it is.
The tests check routes and counts; a compiler that stalls never gets that far.
"""

import itertools
import math
import random
from xml.sax.saxutils import quoteattr

import pytest

import navcore

PROFILES = ["car", "truck", "bicycle", "foot"]
VEHICLES = PROFILES[:3]
DEGREE_M = 111_195.08


class Map:
    """Nodes have any name, and places in metres east and north."""

    def __init__(self):
        self.nodes, self.ways, self.restrictions = {}, [], []
        for name, east, north in (("w", -3200, 0), ("x", -3100, 0), ("n", -3100, 100)):
            self.node(name, east, north)
        self.banned = [self.way("wx"), self.way("xn")]
        self.way(["w", self.node("far", -3300, 300), "n"])

    def node(self, name, east, north, **tags):
        self.nodes[name] = (round(north / DEGREE_M, 7), round(east / DEGREE_M, 7), tags)
        return name

    def way(self, nodes, **tags):
        self.ways.append((list(nodes), {"highway": "residential", **tags}))
        return len(self.ways)

    def restrict(self, kind, sources, via, targets, **tags):
        """`via` is a node, or a list of ways."""
        self.restrictions.append((sources, via, targets, {"restriction": kind, **tags}))

    def star(self, count, **tags):
        """Dead ends 0, 1, ... of 1 km around the node "hub". Returns their ways."""
        self.node("hub", 0, 0, **tags)
        angles = [2 * math.pi * number / count for number in range(count)]
        return [
            self.way(["hub", self.node(number, 1000 * math.cos(angle), 1000 * math.sin(angle))])
            for number, angle in enumerate(angles)
        ]

    def line(self, count):
        """Nodes 0, 1, ... to the east, 20 m apart."""
        return [self.node(number, 20 * number, 0) for number in range(count)]

    def _xml(self):
        ids = {name: number for number, name in enumerate(self.nodes, 1)}

        def tagged(tags):
            return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())

        def members(role, ways):
            return "".join(f'<member type="way" ref="{way}" role="{role}"/>' for way in ways)

        yield '<osm version="0.6">'
        for name, (lat, lon, tags) in self.nodes.items():
            yield f'<node id="{ids[name]}" lat="{lat}" lon="{lon}">{tagged(tags)}</node>'
        for number, (nodes, tags) in enumerate(self.ways, 1):
            refs = "".join(f'<nd ref="{ids[node]}"/>' for node in nodes)
            yield f'<way id="{number}">{refs}{tagged(tags)}</way>'
        for number, (sources, via, targets, tags) in enumerate(self.restrictions, 1):
            yield f'<relation id="{number}">{members("from", sources)}{members("to", targets)}'
            if isinstance(via, list):
                yield members("via", via)
            else:
                yield f'<member type="node" ref="{ids[via]}" role="via"/>'
            yield f"{tagged({'type': 'restriction', **tags})}</relation>"
        yield "</osm>"

    def compile(self, folder):
        """The ordinary ban comes last, so that no limit can be used up before it unnoticed."""
        self.restrict("no_left_turn", self.banned[:1], "x", self.banned[1:])
        (folder / "map.osm").write_text("\n".join(self._xml()), encoding="utf-8")
        summary = navcore.compile_map(folder / "map.osm", folder / "pack", profiles=PROFILES)
        self.router = navcore.Router(folder / "pack")
        assert [self.taken("w", "n", name) == self.banned for name in PROFILES] == [0, 0, 0, 1]
        assert summary.restrictions + summary.broken_restrictions == len(self.restrictions)
        return summary

    def route(self, origin, destination, profile, **options):
        ends = (self.nodes[name][:2] for name in (origin, destination))
        return self.router.route(*ends, profile=profile, **options)

    def taken(self, origin, destination, profile):
        try:
            route = self.route(origin, destination, profile)
        except navcore.NoRoute:
            return None
        assert route.cost == self.route(origin, destination, profile, method="dijkstra").cost
        assert sum(step.distance_m for step in route.steps) == pytest.approx(route.distance_m)
        return route.way_ids.tolist()


@pytest.fixture
def roads():
    return Map()


def test_a_way_that_goes_to_and_fro(tmp_path, roads):
    roads.line(3)
    roads.way([0, 1] * 1000 + [2])
    summary = roads.compile(tmp_path)
    assert summary.crowded_junctions == 2 and "2 junctions of more than 32 roads" in str(summary)
    for profile in PROFILES:
        assert roads.route(0, 2, profile).distance_m == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize(("count", "crowded"), [(32, 0), (33, 1), (1000, 1)])
def test_many_ways_at_one_node(tmp_path, roads, count, crowded):
    ways = roads.star(count)
    summary = roads.compile(tmp_path)
    assert (summary.crowded_junctions, summary.without_shortcuts) == (crowded, [])
    assert ("junctions of more than" in str(summary)) == crowded
    for profile, (a, b) in itertools.product(PROFILES, [(0, 1), (count - 1, 7), (20, 3)]):
        assert roads.taken(a, b, profile) == [ways[a], ways[b]]


def test_many_ways_between_two_nodes(tmp_path, roads):
    roads.line(4)
    first, last = roads.way([0, 1]), roads.way([2, 3])
    ways = [roads.way([1, roads.node(("bend", n), 30, 1000 - n), 2]) for n in range(990)]
    roads.way([2, 1], oneway="yes")
    roads.way([1, 2], access="private")
    assert roads.compile(tmp_path).crowded_junctions == 2
    for profile in VEHICLES:
        assert roads.taken(0, 3, profile) == [first, ways[-1], last]


def test_many_loops_at_one_node(tmp_path, roads):
    roads.line(3)
    first, last = roads.way([0, 1]), roads.way([1, 2])
    for n in range(1000):
        roads.way([1, roads.node(("a", n), 10, 50 + n), roads.node(("b", n), 30, 50 + n), 1])
    assert roads.compile(tmp_path).crowded_junctions == 1
    for profile in PROFILES:
        assert roads.taken(0, 2, profile) == [first, last]


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ({"barrier": "wall"}, []),
        ({"barrier": "bollard"}, ["bicycle", "foot"]),
        ({"barrier": "gate", "access": "private"}, []),
        ({"barrier": "gate"}, PROFILES),
    ],
)
def test_a_barrier_still_bars_a_crowded_junction(tmp_path, roads, tags, passing):
    ways = roads.star(1000, **tags)
    roads.way([0, roads.node("round", 3000, 3000), 250])
    roads.compile(tmp_path)
    through = [ways[0], ways[250]]
    assert [name for name in PROFILES if roads.taken(0, 250, name) == through] == passing
    for profile in PROFILES if "access" in tags else []:
        assert roads.taken(0, 500, profile) == [ways[0], ways[500]]  # it lies behind the gate


def test_restrictions_still_bind_at_a_crowded_junction(tmp_path, roads):
    ways = roads.star(1000)
    stub = roads.way([5, roads.node("beyond", 2000, 0)])
    roads.restrict("no_left_turn", [ways[0]], "hub", [ways[1]])
    roads.restrict("only_straight_on", [ways[2]], "hub", [ways[3]])
    roads.restrict("no_right_turn", [stub], [ways[5]], [ways[6]])
    assert roads.compile(tmp_path).broken_restrictions == 0
    for profile in VEHICLES:
        for a, b in ((0, 2), (1, 0), (2, 3), (5, 6)):
            assert roads.taken(a, b, profile) == [ways[a], ways[b]]
        assert len(roads.taken(0, 1, profile)) == 3
        assert roads.taken(2, 4, profile) == [ways[2], ways[3], ways[4]]
        assert roads.taken("beyond", 7, profile) == [stub, ways[5], ways[7]]
        assert len(roads.taken("beyond", 6, profile)) == 4


def test_many_restrictions_at_one_node(tmp_path, roads):
    ways = roads.star(30)
    for source, target in list(itertools.permutations(ways[1:], 2)) * 6:
        roads.restrict("no_entry", [source], "hub", [target])
    assert roads.compile(tmp_path).broken_restrictions == 0
    for profile in VEHICLES:
        assert roads.taken(5, 9, profile) == [ways[5], ways[0], ways[9]]


@pytest.mark.slow
def test_a_restriction_on_every_road_of_a_crowded_junction(tmp_path, roads):
    ways = roads.star(1000)
    for source, target in itertools.pairwise(ways):
        roads.restrict("no_left_turn", [source], "hub", [target])
    summary = roads.compile(tmp_path)
    obeyed = sum(len(roads.route(n, n + 1, "car").way_ids) > 2 for n in range(999))
    assert obeyed == summary.restrictions - 1 > 50 and summary.broken_restrictions > 0


def test_restrictions_with_many_members(tmp_path, roads):
    ways = roads.star(70)
    roads.restrict("no_entry", ways[:31], "hub", ways[31:63])
    roads.restrict("no_entry", ways[31:63], "hub", ways[:32])  # one member too many
    assert roads.compile(tmp_path).broken_restrictions == 1
    for profile in VEHICLES:
        assert len(roads.taken(30, 62, profile)) == 3
        assert roads.taken(62, 30, profile) == [ways[62], ways[30]]


def test_a_restriction_whose_ways_meet_a_thousand_times(tmp_path, roads):
    roads.line(3)
    source, target = roads.way([0, 1] * 1000), roads.way([1, 2] * 1000)
    roads.restrict("no_straight_on", [source], 1, [target])
    assert roads.compile(tmp_path).broken_restrictions == 1


def test_via_ways_that_join_in_any_order(tmp_path, roads):
    roads.line(3)
    first, last = roads.way([0, 1]), roads.way([1, 2])
    loops = [
        roads.way([1, roads.node(("a", n), 10, 50 + n), roads.node(("b", n), 30, 50 + n), 1])
        for n in range(62)
    ]
    for _ in range(30):
        roads.restrict("no_straight_on", [first], loops, [last])
    assert roads.compile(tmp_path).broken_restrictions == 30


def test_long_restrictions_along_one_chain(tmp_path, roads):
    chain = [roads.way(pair) for pair in itertools.pairwise(roads.line(100))]
    for start in range(30):
        via = random.Random(start).sample(chain[start + 1 : start + 63], 62)
        roads.restrict("no_straight_on", [chain[start]], via, [chain[start + 63]])
    assert roads.compile(tmp_path).broken_restrictions == 0
    for profile in VEHICLES:
        assert roads.taken(10, 73, profile) == chain[10:73]
        assert roads.route(10, 74, profile).distance_m > 65 * 20  # it has to double back
        assert roads.taken(30, 99, profile) == chain[30:]
        assert roads.taken(99, 0, profile) == chain[::-1]


def comb(roads):
    """A way from node 1 to node 2002 with 2,000 side roads, and a way before and after it."""
    nodes = roads.line(2004)
    for node in nodes[2:-2]:
        roads.way([node, roads.node(("side", node), 20 * node, 50)])
    return roads.way(nodes[:2]), roads.way(nodes[1:-1]), roads.way(nodes[-2:])


@pytest.mark.slow
def test_an_only_restriction_past_many_side_roads(tmp_path, roads):
    first, via, last = comb(roads)
    roads.restrict("only_straight_on", [first], [via], [last])
    assert roads.compile(tmp_path).broken_restrictions == 0
    for profile in VEHICLES:
        assert roads.taken(0, 2003, profile) == [first, via, last]
        assert roads.taken(0, ("side", 1500), profile)[:4] == [first, via, last, via]
        assert len(roads.taken(("side", 2), ("side", 1500), profile)) == 3


@pytest.mark.slow
def test_many_restrictions_through_one_long_way(tmp_path, roads):
    _, via, last = comb(roads)
    for number in range(500):
        source = roads.way([roads.node(("from", number), number, -500), 1])
        roads.restrict("no_straight_on", [source], [via], [last])
    summary = roads.compile(tmp_path)
    obeyed = sum(len(roads.route(("from", n), 2003, "car").way_ids) > 3 for n in range(500))
    assert obeyed == summary.restrictions - 1 > 5 and summary.broken_restrictions > 0


@pytest.mark.release
def test_a_tangle_gets_no_shortcuts(tmp_path, roads):
    chance = random.Random(1)
    nodes = [roads.node(n, chance.uniform(0, 2000), chance.uniform(0, 2000)) for n in range(250)]
    roads.way(node for _ in range(8) for node in chance.sample(nodes, len(nodes)))
    summary = roads.compile(tmp_path)
    assert summary.without_shortcuts == VEHICLES
    assert "No shortcuts for car, truck, bicycle" in str(summary)
    assert all(roads.taken(0, 1, profile) for profile in PROFILES)
    assert navcore.verify(tmp_path / "pack").sampled_pairs


@pytest.mark.slow
def test_a_huge_hub_gets_no_shortcuts(tmp_path, roads):
    ways = roads.star(10_001)
    assert roads.compile(tmp_path).without_shortcuts == PROFILES
    assert roads.taken(0, 5000, "car") == [ways[0], ways[5000]]


SPACES = " " * 50_000


@pytest.mark.parametrize(
    ("key", "value", "truck_passes", "unparsed"),
    [
        ("access", f"no{SPACES}x", True, 1),
        ("access", f"no{SPACES}x;{SPACES}no", False, 0),
        ("access", "no;" * 20_000, False, 1),
        ("maxheight", f"3{SPACES}3", True, 1),
        ("maxheight", f"3{SPACES}m", False, 0),
        ("maxheight", f"9'{SPACES}6{SPACES}in", False, 0),
        ("maxheight", "3." + "0" * 50_000, False, 1),
        ("maxweight", f"7{SPACES}7", True, 1),
        ("maxspeed", f"30{SPACES}30", True, 1),
        ("access:conditional", f"no @ (wet{SPACES}or weight>{SPACES}7)", False, 0),
        ("access:conditional", f"no{SPACES}@ weight{SPACES}>{SPACES}50", True, 0),
        ("access:conditional", "x@(" * 20_000, True, 1),
        ("hgv:conditional", "x" * 50_000, True, 1),
    ],
    ids=lambda value: " ".join(str(value).split())[:24],
)
def test_a_very_long_value(tmp_path, roads, key, value, truck_passes, unparsed):
    roads.line(4)
    direct = [roads.way([0, 1]), roads.way([1, 2], **{key: value}), roads.way([2, 3])]
    roads.way([1, roads.node("round", 30, 900), 2])
    summary = roads.compile(tmp_path)
    assert (roads.taken(0, 3, "truck") == direct) == truck_passes
    assert sum(summary.unparsed_values.values()) == unparsed


def test_very_long_values_on_a_ferry_and_a_restriction(tmp_path, roads):
    roads.line(3)
    ferry, road = roads.way([0, 1], route="ferry", duration=f"1{SPACES}1"), roads.way([1, 2])
    roads.way([0, roads.node("round", 30, 900), 2])
    roads.restrict("no_entry", [ferry], 1, [road], **{"except": f"a{SPACES}b;{SPACES}hgv"})
    assert roads.compile(tmp_path).unparsed_values == {"duration=1 1": 1}
    assert [roads.taken(0, 2, name) == [ferry, road] for name in ("car", "truck")] == [0, 1]


def test_a_file_of_blank_lines_is_no_map(tmp_path):
    (tmp_path / "blank").write_text("x" + "\n" * 65_000)
    with pytest.raises(navcore.InputError, match="blank: it is not an OSM"):
        navcore.compile_map(tmp_path / "blank", tmp_path / "pack")
