"""The turn graph against its slow twin, on seeded random maps."""

import functools
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from turn_twin import Twin, reverse

import navcore

PROFILES = ["car", "truck", "bicycle", "foot"]
SEEDS = range(60)
SIDE = 4
SPACING = 0.03  # degrees; the middle of a road is too far from any other to be snapped to it
WAY_TAGS = [
    (0.25, [{"oneway": "yes"}, {"oneway": "-1"}, {"oneway": "yes", "oneway:bicycle": "no"}]),
    (0.2, [{"access": "private"}, {"access": "destination"}, {"hgv": "destination"}]),
    (0.1, [{"motor_vehicle": "no"}, {"hgv": "no"}, {"foot": "no"}, {"maxheight": "3"}]),
    (0.4, [{"highway": name} for name in "primary primary service footway cycleway".split()]),
    (0.2, [{"maxspeed": "10"}, {"maxspeed": "70"}]),
    (0.2, [{"driving_side": "left"}]),
]
NODE_TAGS = [
    {"barrier": "bollard"},
    {"barrier": "wall"},
    {"barrier": "gate"},
    {"barrier": "gate", "access": "private"},
    {"barrier": "gate", "access": "private", "foot": "yes"},
    {"highway": "traffic_signals"},
]


def random_ways(chance):
    """Part of a grid, with some ways that run on through a junction."""
    across = [[node, node + 1] for node in range(SIDE**2) if (node + 1) % SIDE]
    down = [[node, node + SIDE] for node in range(SIDE**2 - SIDE)]
    lines = chance.sample(across + down, chance.randint(16, 23))
    degree = Counter(node for line in lines for node in line)
    for node in chance.sample(sorted(degree), 5):
        meeting = [line for line in lines if len(line) == 2 and node in line]
        if degree[node] == len(meeting) > 2:
            lines = [line for line in lines if line not in meeting[:2]]
            lines.append([sum(meeting[0]) - node, node, sum(meeting[1]) - node])
    ways = {}
    for way, line in enumerate(lines, 1):
        tags = {"highway": "residential"}
        for share, choices in WAY_TAGS:
            tags |= chance.choice(choices) if chance.random() < share else {}
        if tags["highway"] in ("footway", "cycleway"):  # what would close or open them is left out
            tags = {key: tags[key] for key in ("highway", "oneway", "access") if key in tags}
        ways[way] = line, tags
    return ways


def random_restriction(chance, ways):
    """Along a random walk from way's end to way's end, which may turn back at the last."""
    walk = [chance.choice(sorted(ways))]
    node = ways[walk[0]][0][chance.choice((0, -1))]
    via_node, length = node, chance.choice((2, 2, 3, 3, 4, 5))
    while len(walk) < length:
        meeting = [way for way, (refs, _) in ways.items() if node in (refs[0], refs[-1])]
        fresh = [way for way in meeting if way not in walk]
        if not fresh or chance.random() < 0.1:
            walk.append(walk[-1])
            break
        walk.append(chance.choice(fresh))
        node = ways[walk[-1]][0][0] + ways[walk[-1]][0][-1] - node
    kind = chance.choice(("no_", "no_", "only_")) + "straight_on"
    tags = chance.choice(
        [{"restriction": kind}] * 4
        + [{"restriction": kind, "except": "bicycle"}, {"restriction:hgv": kind}]
    )
    return walk[0], walk[1:-1] or via_node, walk[-1], tags


def random_map(seed):
    chance = random.Random(seed)
    nodes = {
        node: (
            tuple(round(SPACING * (k + chance.uniform(-0.2, 0.2)), 6) for k in divmod(node, SIDE)),
            chance.choice(NODE_TAGS) if chance.random() < 0.25 else {},
        )
        for node in range(SIDE**2)
    }
    ways = random_ways(chance)
    return nodes, ways, [random_restriction(chance, ways) for _ in range(chance.randint(2, 9))]


def as_xml(nodes, ways, restrictions):
    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    yield '<osm version="0.6">'
    for node, ((lat, lon), tags) in nodes.items():
        yield f'<node id="{node + 1}" lat="{lat:f}" lon="{lon:f}">{tagged(tags)}</node>'
    for way, (refs, tags) in ways.items():
        listed = "".join(f'<nd ref="{node + 1}"/>' for node in refs)
        yield f'<way id="{way}">{listed}{tagged(tags)}</way>'
    for number, (source, via, target, tags) in enumerate(restrictions, 1):
        vias = [("node", via + 1)] if isinstance(via, int) else [("way", way) for way in via]
        members = [("way", source, "from"), *((*one, "via") for one in vias), ("way", target, "to")]
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*one) for one in members)
        yield f'<relation id="{number}">{listed}{tagged({"type": "restriction"} | tags)}</relation>'
    yield "</osm>"


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    @functools.cache
    def router(seed):
        folder = tmp_path_factory.mktemp("twin")
        (folder / "map.osm").write_text("\n".join(as_xml(*random_map(seed))))
        summary = navcore.compile_map(
            folder / "map.osm", folder / "pack", profiles=PROFILES, indexes=[]
        )
        assert summary.broken_restrictions == 0
        return navcore.Router(folder / "pack"), folder / "map.osm"

    return router


def twin_costs(twin, roads):
    rows = {road: twin.costs_from(road) for road in roads}
    return {(a, b): rows[a].get(b, math.inf) for a, b in itertools.permutations(roads, 2)}


def roads_of(twin):
    return sorted({min(move, reverse(move)) for move in twin.moves})


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
def test_costs_equal_the_twins(compiled, profile):
    outcomes = Counter()
    for seed in SEEDS:
        (router, source), drawn = compiled(seed), random_map(seed)
        twin = Twin(profile, *drawn)
        roads = roads_of(twin)
        middles = {
            road: [(a + b) / 2 for a, b in zip(*(drawn[0][n][0] for n in road[1:]), strict=True)]
            for road in roads
        }
        for (a, b), expected in twin_costs(twin, roads).items():
            try:
                cost = router.route(middles[a], middles[b], profile=profile).cost
            except navcore.NoRoute:
                cost = math.inf
            # The pack rounds each segment and turn to a hundredth of a second.
            assert cost == pytest.approx(expected, abs=0.15), (seed, source, a, b)
            outcomes[cost < math.inf] += 1
    assert outcomes[True] > 5000 and outcomes[False] > 300


def some_stops(chance, roads):
    """Roads and nodes, of which no two in a row touch."""

    def nodes_of(stop):
        return {stop} if isinstance(stop, int) else set(stop[1:])

    while True:
        vias = [chance.choice((road, road[1])) for road in chance.sample(roads, 2)]
        stops = [chance.choice(roads), *vias[: chance.choice((1, 2))], chance.choice(roads)]
        if not any(nodes_of(a) & nodes_of(b) for a, b in itertools.pairwise(stops)):
            return stops


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
def test_trips_through_via_points_cost_what_the_twins_best_does(compiled, profile):
    found = 0
    for seed in SEEDS[:30]:
        (router, source), (nodes, *rest) = compiled(seed), random_map(seed)
        twin, chance = Twin(profile, nodes, *rest), random.Random(seed)
        for may_turn in [True, False] * 20:
            stops = some_stops(chance, roads_of(twin))
            ends = [[stop] * 2 if isinstance(stop, int) else stop[1:] for stop in stops]
            first, *via, last = ((np.array(nodes[a][0]) + nodes[b][0]) / 2 for a, b in ends)
            options = {"profile": profile, "continue_straight": not may_turn}
            try:
                cost = router.route(first, last, via=via, **options).cost
            except navcore.NoRoute:
                cost = math.inf
            expected = twin.cost_through(stops, may_turn)
            assert cost == pytest.approx(expected, abs=0.3), (seed, source, stops, may_turn)
            found += cost < math.inf
    assert found > 200


def without_tag(key, elements):
    return {
        name: (own, {its_key: value for its_key, value in tags.items() if its_key != key})
        for name, (own, tags) in elements.items()
    }


def without_rule(rule, nodes, ways, restrictions):
    def is_kind(restriction):
        via_kind = "node" if isinstance(restriction[1], int) else "way"
        return rule == f"{next(iter(restriction[3].values())).split('_')[0]} via {via_kind}"

    return (
        without_tag(rule.removeprefix("node "), nodes) if rule.startswith("node ") else nodes,
        without_tag(rule, ways),
        [restriction for restriction in restrictions if not is_kind(restriction)],
    )


@pytest.mark.parametrize(
    "rule",
    [
        *("oneway", "access", "driving_side", "node barrier", "node access", "node highway"),
        *("no via node", "only via node", "no via way", "only via way"),
    ],
)
def test_each_rule_matters_on_several_maps(rule):
    """Otherwise the comparison above would pass with that rule broken."""

    def matters(seed):
        drawn = random_map(seed)
        twins = Twin("car", *drawn), Twin("car", *without_rule(rule, *drawn))
        with_it, without = (twin_costs(twin, roads_of(twins[0])) for twin in twins)
        return with_it != pytest.approx(without, abs=1)

    assert len(list(itertools.islice(filter(matters, SEEDS), 5))) == 5
