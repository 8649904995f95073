"""Weightings as users hold them, top speeds, new dead ends, deadlines and time zones."""

import copy
import io
import json
import pickle
import signal
import threading
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import shapely

import navcore
from navcore.engine.costs import weighting
from navcore.engine.engine import Engine
from navcore.runtime.layouts import Customizer
from navcore.runtime.runner import KernelRunner
from tests.oracles.spec_reader import SpecPack
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import ROOT, TOWN, interrupt_main_thread
from tests.support.trips import junction_pairs, route_or_none

A, B, ISLAND = (48.0, 10.998), (48.0, 11.02), (47.9917, 11.019)
MONDAY = datetime(2027, 3, 1)
SLOW = {"max_speed_kmh": 20}


def traffic(router, rows):
    return navcore.Traffic.read(io.StringIO(f"way_id,speed_kmh,start,end\n{rows}"), router)


@pytest.fixture
def recomputed(monkeypatch):
    """The cells whose matrices are computed during a test."""
    run, cells = KernelRunner.run, []

    def watched(machine, entry="run"):
        cells.extend([1] * machine.state.todo.count if machine.kind is Customizer else [])
        return run(machine, entry)

    monkeypatch.setattr(KernelRunner, "run", watched)
    return cells


@pytest.fixture(scope="module")
def city(real_pack):
    return real_pack("baltimore.osm.pbf", ("car",), None)


def test_a_weighting_is_immutable_and_travels(town, town_pack):
    square = shapely.Point(11.006, 48).buffer(2e-4)
    options = {"vehicle": dict(SLOW), "avoid_ways": [109], "avoid_areas": square}
    options["traffic"] = traffic(town, "101,9,,")
    own, expected = town.weighting(**options), town.route(A, B, **options).cost
    options["vehicle"]["max_speed_kmh"], options["avoid_ways"][0] = 5, 101
    with pytest.raises(AttributeError):
        own.profile = "foot"
    other, copies = (
        navcore.Router(town_pack),
        [own, pickle.loads(pickle.dumps(own)), copy.deepcopy(own)],
    )
    with ThreadPoolExecutor(4) as pool:
        costs = set(pool.map(lambda one: other.route(A, B, weighting=one).cost, copies * 30))
    assert costs == {expected} and expected > 2 * town.route(A, B).cost
    walk = town.route(A, B, weighting=town.weighting("foot"))
    assert walk.cost == town.route(A, B, profile="foot").cost


def test_options_on_top_of_a_weighting_only_ever_slow_down(town):
    base = town.weighting(
        traffic=traffic(town, "101,9,,\n102,30,,\n103,5,08:00,09:00"), vehicle=SLOW
    )
    more = {
        "traffic": traffic(town, "101,30,,\n102,9,,\n103,7,07:59,08:01"),
        "vehicle": {"max_speed_kmh": 90},
    }
    both = {
        "traffic": traffic(town, "101,9,,\n102,9,,\n103,7,07:59,08:00\n103,5,08:00,09:00"),
        "vehicle": SLOW,
    }
    for depart_at in (None, *(MONDAY + timedelta(minutes=470 + n) for n in range(12))):
        found = town.route(A, B, weighting=base, depart_at=depart_at, **more)
        expected = town.route(A, B, depart_at=depart_at, **both).cost
        assert found.cost == pytest.approx(expected, abs=0.021)  # each slot may round
    one, other = (
        shapely.Point(lon, lat).buffer(2e-4) for lat, lon in ((48, 11.006), (48.0027, 11.01))
    )
    stacked = town.route(A, B, weighting=town.weighting(avoid_areas=one), avoid_areas=other)
    assert stacked.cost == town.route(A, B, avoid_areas=[one, other]).cost
    assert not shapely.geometry.shape(stacked).intersects(one | other)


@pytest.mark.parametrize(
    ("vehicle", "named"),
    [
        ({"max_speed": 80}, "'max_speed'; did you mean 'max_speed_kmh'"),
        ({7: 80}, "key 7"),
        *(
            ({"max_speed_kmh": wrong}, "max_speed_kmh")
            for wrong in (0, -5, np.nan, np.inf, "80", True, None)
        ),
        (80, "vehicle must be a dict"),
        ([("max_speed_kmh", 80)], "vehicle must be a dict"),
    ],
)
def test_a_vehicle_that_makes_no_sense_is_named(town, vehicle, named):
    for call in (
        town.weighting,
        lambda **own: town.route(A, B, **own),
        lambda **own: town.table([A], **own),
    ):
        with pytest.raises(navcore.InputError, match=named):
            call(vehicle=vehicle)


def test_a_weighting_from_elsewhere_is_refused(town):
    foreign = navcore.Router(ROOT / "formats" / "golden-1.navpack").weighting(exclude=["toll"])
    for options, named in (
        ({"weighting": foreign}, "weighting was made for another pack"),
        (
            {"weighting": town.weighting("foot"), "profile": "car"},
            "weighting is for the profile foot",
        ),
        ({"weighting": {"exclude": "toll"}}, "weighting must come from"),
    ):
        for call, ends in ((town.route, (A, B)), (town.table, ([A],)), (town.isochrone, (A,))):
            with pytest.raises(navcore.InputError, match=named):
                call(*ends, **options)


def test_a_top_speed_gives_the_times_of_a_profile_compiled_with_it(town, tmp_path):
    """So a wait at traffic signals stays as long, and a ferry as fast."""
    (tmp_path / "moped.toml").write_text('extends = "car"\ntop_speed_kmh = 8')
    navcore.compile_map(TOWN, tmp_path / "p", profiles=[tmp_path / "moped.toml"])
    for end in (B, ISLAND):
        capped = town.route(A, end, vehicle={"max_speed_kmh": 8})
        compiled = navcore.Router(tmp_path / "p").route(A, end)
        assert capped.duration_s == pytest.approx(compiled.duration_s, abs=0.2)
        assert capped.way_ids.tolist() == compiled.way_ids.tolist()
    assert town.route(A, B, vehicle={"max_speed_kmh": 200}).cost == town.route(A, B).cost


@pytest.mark.parametrize("indexes", [None, ["shortcuts"], [], ["cells:size=1,fan=2"]])
def test_a_closure_allows_turning_round_at_the_dead_end_it_makes(tmp_path, indexes):
    picture = """
      a   b   c   d
              p
      e   f       g
    """
    ways = {
        "ab": "oneway=yes",
        "bc": "",
        "cdg": "toll=yes",
        "gf": "",
        "fb": "",
        "fe": "",
        "cp": "access=private",
    }
    ban = [("ab", "b", "fb", "restriction=no_right_turn")]
    roads = Drawing(picture, ways, restrictions=ban).compile(tmp_path, indexes=indexes)
    assert roads.taken("ae") == "ab bc cdg gf fe"
    closures = [
        {"avoid_ways": [roads.ids["cdg"]]},
        {"exclude": ["toll"]},
        {"avoid_areas": shapely.Point(roads.at["d"][::-1]).buffer(1e-4)},
        {"traffic": traffic(roads.router, f"{roads.ids['cdg']},0,,")},
    ]
    found = [roads.route("ae", **own, depart_at=at) for own in closures for at in (None, MONDAY)]
    assert {route.steps[1].modifier for route in found} == {"uturn"}
    del ways["cdg"]
    rebuilt = Drawing(picture, ways, restrictions=ban).compile(tmp_path).route("ae")
    assert [route.cost for route in found] == pytest.approx([rebuilt.cost] * 8, abs=0.05)
    assert (
        roads.router.table([roads.at["a"]], [roads.at["e"]] * 20, **closures[0]).cost[0, 0]
        == found[0].cost
    )


def test_a_banned_u_turn_stays_banned_at_a_new_dead_end(tmp_path):
    ways = {"ab": "oneway=yes", "bc": "", "cdg": "", "gf": "", "fb": "", "fe": ""}
    bans = [
        ("ab", "b", "fb", "restriction=no_right_turn"),
        ("bc", "c", "bc", "restriction=no_u_turn"),
    ]
    roads = Drawing("a b c d\n\ne f   g", ways, restrictions=bans).compile(tmp_path, indexes=None)
    assert roads.taken("ae") and roads.taken("ae", avoid_ways=[roads.ids["cdg"]]) is None


def test_only_the_cells_that_are_touched_are_recomputed(city, recomputed):
    router = navcore.Router(city)
    profile = Engine.of(router).first_profile
    cells, levels = (
        len(profile.column("cells/cell", "level")) - 1,
        profile.entry.indexes["cells"].numbers["levels"],
    )
    route = next(filter(None, (route_or_none(router, *ends) for ends in junction_pairs(city, 9))))
    lengths = Counter(one.way for one in SpecPack(city).roads[1].values())
    ends, way = [one.location for one in route.waypoints], min(route.way_ids[1:], key=lengths.get)

    def cost_of(call):
        recomputed.clear()
        call()
        return len(recomputed)

    assert cost_of(lambda: router.weighting(exclude=["motorway"])) == 0
    assert cost_of(lambda: route_or_none(router, *ends, avoid_ways=[way])) == 0
    assert levels <= cost_of(lambda: router.weighting(avoid_ways=[way])) <= cells / 8
    assert 0 < cost_of(lambda: router.weighting(exclude=["motorway", "toll"])) < cells / 4
    assert 0 < cost_of(lambda: router.weighting(vehicle={"max_speed_kmh": 65})) < cells / 2
    assert cost_of(lambda: router.route(*ends, vehicle={"max_speed_kmh": 3})) == cells > 30
    assert cost_of(lambda: router.table(ends, vehicle={"max_speed_kmh": 3})) == 0
    slow = router.weighting(vehicle={"max_speed_kmh": 4})
    assert cost_of(lambda: route_or_none(router, *ends, weighting=slow, avoid_ways=[way])) == 0


def test_the_router_remembers_a_few_weightings_within_its_limit(city):
    ends = next(one for one in junction_pairs(city, 9) if route_or_none(navcore.Router(city), *one))
    held = []
    for limit_mb in (64, 0.25):
        router = navcore.Router(city, memory_limit_mb=limit_mb)
        for kmh in range(3, 15):
            router.route(*ends, vehicle={"max_speed_kmh": kmh})
        held.append([one.metric.bytes for one in Engine.of(router).remembered.values()])
    assert len(held[0]) == weighting.MOST_REMEMBERED and 0 < sum(held[1]) <= 2**18 < sum(held[0])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_build_can_be_interrupted(city, threads, monkeypatch):
    router, run, first = navcore.Router(city, threads=threads), KernelRunner.run, threading.Lock()

    def watched(machine, entry="run"):
        if machine.kind is Customizer and first.acquire(blocking=False):
            interrupt_main_thread()
        return run(machine, entry)

    monkeypatch.setattr(KernelRunner, "run", watched)
    previous, points = (
        signal.signal(signal.SIGINT, signal.default_int_handler),
        junction_pairs(city, 4)[:, 0],
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            router.table(points, vehicle=SLOW)
    finally:
        signal.signal(signal.SIGINT, previous)
    expected = navcore.Router(city).table(points, vehicle=SLOW).cost.tolist()
    assert router.table(points, vehicle=SLOW).cost.tolist() == expected


@pytest.mark.parametrize("via", [[], [(48.0054, 11.01)]])
def test_arrive_by_leaves_as_late_as_it_can(town, via):
    jam = traffic(
        town, "101,4,07:55,08:02\n102,2,07:58,08:20\n106,0,08:00,08:30\n119,0,08:00,08:30"
    )
    options, slack = {"traffic": jam, "via": via}, []
    for minutes in range(470, 530, 3):
        deadline = MONDAY + timedelta(minutes=minutes)
        route = town.route(A, ISLAND, arrive_by=deadline, **options)
        same, later = (
            town.route(A, ISLAND, depart_at=route.depart_at + step, method="dijkstra", **options)
            for step in (timedelta(), timedelta(seconds=0.01))
        )
        arrivals = [
            one.depart_at + timedelta(seconds=round(one.duration_s, 2)) for one in (same, later)
        ]
        assert same.duration_s == route.duration_s and arrivals[0] <= deadline < arrivals[1]
        assert (
            route.legs[-1].depart_at + timedelta(seconds=route.legs[-1].duration_s) == arrivals[0]
        )
        slack.append(deadline - arrivals[0])
    assert min(slack) == timedelta() and max(slack) > timedelta(minutes=5)  # before the road shuts
    plain = town.route(A, B, arrive_by=MONDAY)
    assert plain.depart_at == MONDAY - timedelta(seconds=plain.duration_s)
    assert town.route(A, B).depart_at is None
    for wrong, named in (
        ({"depart_at": MONDAY}, "not both"),
        ({"arrive_by": "9:00"}, "arrive_by must"),
    ):
        with pytest.raises(navcore.InputError, match=named):
            town.route(A, B, **{"arrive_by": MONDAY} | wrong)


def test_a_time_with_a_zone_is_converted_or_warned_of(tmp_path):
    navcore.compile_map(TOWN, tmp_path / "p", timezone="Europe/Berlin")
    berlin, rows = navcore.Router(tmp_path / "p"), "101,4,08:00,09:00"
    zoneless = navcore.Router(ROOT / "formats" / "golden-1.navpack")

    def seconds(router, **when):
        return router.route(A, B, traffic=traffic(router, rows), **when).duration_s

    jammed, free = seconds(berlin, depart_at=MONDAY.replace(hour=8)), seconds(berlin)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for month, hour, expected in ((3, 7, jammed), (3, 8, free), (7, 6, jammed), (7, 7, free)):
            moment = datetime(2027, month, 1, hour, 30, tzinfo=UTC)
            assert (
                seconds(berlin, depart_at=moment) == seconds(berlin, arrive_by=moment) == expected
            )
        spring = datetime(2027, 3, 28, 3, 1, tzinfo=ZoneInfo("Europe/Berlin"))
        assert berlin.route(A, B, arrive_by=spring).depart_at.hour == 1
    for name in ("depart_at", "arrive_by"):
        with pytest.warns(UserWarning, match=f"{name} has a time zone") as caught:
            taken = seconds(zoneless, **{name: MONDAY.replace(hour=8, minute=30, tzinfo=UTC)})
        assert taken == seconds(zoneless, depart_at=MONDAY.replace(hour=8)) > 2 * seconds(zoneless)
        assert [one.filename for one in caught] == [__file__]
    for wrong, hint in (("Berlin", "Europe/Berlin"), ("../../x", "such as"), (1, "such as")):
        with pytest.raises(navcore.InputError, match=f"unknown timezone .*{hint}"):
            navcore.compile_map(TOWN, tmp_path / "q", timezone=wrong)


def test_every_command_takes_the_same_changes(town, town_pack, tmp_path):
    area = shapely.Point(11.006, 48).buffer(2e-4)
    for name, text in {
        "jam.csv": "way_id,speed_kmh\n101,9\n",
        "area.json": shapely.to_geojson(area),
        "points.csv": "lat,lon\n48,10.998\n48,11.02\n",
        "pairs.csv": "from_lat,from_lon,to_lat,to_lon\n48,10.998,48,11.02\n",
    }.items():
        (tmp_path / name).write_text(text)
    options = {"traffic": traffic(town, "101,9,,"), "avoid_areas": area, "vehicle": SLOW}
    options |= {"avoid_ways": [109], "exclude": ["ferry"]}
    flags = "--traffic jam.csv --avoid-areas area.json --vehicle max_speed_kmh=20"
    flags += " --avoid-ways 109 --exclude ferry"

    def run(command, *words):
        return commands.run(command, town_pack, *words, *flags.split(), cwd=tmp_path)

    seconds = town.route(A, B, **options).duration_s
    assert f"1,2,{seconds:.2f}," in run("table", "points.csv").stdout
    assert f"11.02,{seconds:.2f}," in run("batch", "pairs.csv").stdout
    assert json.loads(run("isochrone", "--from", "48,10.998").stdout) == town.isochrone(
        A, **options
    )
    trip = "--from 48,10.998 --to 48,11.02 --arrive-by 2027-03-01T09:00".split()
    done = run("route", *trip)
    leave = MONDAY + timedelta(hours=9, seconds=-seconds)
    assert done.stderr == f"Leave by {leave:%Y-%m-%d %H:%M:%S}\n" and "Head east" in done.stdout
    assert (
        json.loads(run("route", *trip, "--format", "json").stdout)["depart_at"] == leave.isoformat()
    )
    assert "KEY=VALUE" in run("table", "points.csv", "--vehicle", "80").stderr
