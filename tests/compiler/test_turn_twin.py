"""The turn graph against its slow twin, on seeded random maps."""

import functools
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

import navcore
from tests.oracles.turn_twin import Twin, reverse
from tests.support.random_maps import (
    as_xml,
    random_map,
)

PROFILES = ["car", "truck", "bicycle", "foot"]
SEEDS = range(60)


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
