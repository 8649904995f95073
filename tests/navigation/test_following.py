"""The navigator, on drawn maps and in simulated drives on real ones."""

import pickle
import random
from itertools import accumulate, pairwise

import pytest

import navcore
from navcore.api.navigator import line_of
from navcore.navigation import sections
from navcore.navigation.motion import Motion
from navcore.navigation.position import Position, placed_at
from navcore.navigation.stops import is_reached
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS
from tests.support.harness import for_release, python, shared
from tests.support.navigating import fed, never_goes_back, spoken, states, statuses, steady
from tests.support.trips import real_routes, route_or_none
from tools.simulation.drives import Path, apart, drive, fixes, motion, moved, parting


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return Drawing(GRID, STREETS).compile(tmp_path_factory.mktemp("grid"))


def test_each_manoeuvre_is_said_early_near_and_at_the_turn(tmp_path):
    ways = {"abx": "name=A | highway=primary | maxspeed=50", "bc": "name=Mill Lane"}
    drawing = Drawing("a" + " " * 30 + "b x" + "\n" * 4 + " " * 31 + "c", ways).compile(tmp_path)
    route = drawing.route("ac")
    seen = states(drawing.router.navigate(route), route)
    start, early, near, now, *_, end = spoken(seen)
    assert (start, now) == ("Head east on A", "Turn right onto Mill Lane")
    assert all(one.endswith(" metres, turn right onto Mill Lane") for one in (early, near))
    assert int(early.split()[1]) >= 2 * int(near.split()[1]) > 100
    assert (end, seen[-1].status) == ("You have arrived at your destination", "arrived")
    assert (seen[5].speed_limit_kmh, seen[-2].speed_limit_kmh) == (50, None)
    assert seen[5].next_step == route.steps[1] and seen[-1].remaining_m == 0


def test_a_manoeuvre_that_follows_closely_is_said_with_the_first(tmp_path):
    ways = {"abx": "name=A", "bcy": "name=B", "cd": "name=D"}
    drawing = Drawing("a         b x\n          c    d\n          y", ways, cell_m=40).compile(
        tmp_path
    )
    route = drawing.route("ad")
    assert "Turn right onto B, then turn left" in spoken(
        states(drawing.router.navigate(route), route)
    )


def test_a_roundabouts_instruction_stays_until_its_exit(tmp_path):
    picture = "      n\n\n\n      b\nw    a c    e\n      d\n\n\n      s"
    ways = {"adcba": "junction=roundabout", "wa": "", "sd": "", "ce": "", "bn": ""}
    drawing = Drawing(picture, ways).compile(tmp_path)
    route = drawing.route("wn")
    seen = states(drawing.router.navigate(route), route)
    on_ring = [one for one in seen if apart(one.location, drawing.at["c"]) < 60]
    assert on_ring and {one.next_step.exit for one in on_ring} == {3}
    assert route.progress(drawing.at["c"]).next_step.exit == 3


@pytest.mark.parametrize("has_course", [True, False])
@pytest.mark.parametrize("ends", ["ada", "acgfbd", "ahah"])
def test_it_keeps_its_place_where_a_road_is_passed_twice(grid, ends, has_course):
    route = grid.route(ends)
    for seed in range(3):
        seen = states(grid.router.navigate(route), route, 8, seed, has_course=has_course)
        assert {one.status for one in seen} == {"on_route", "arrived"} and never_goes_back(seen)
        assert max(a.remaining_m - b.remaining_m for a, b in pairwise(seen)) < 60
        assert seen[-1].reached_via == len(ends) - 2
        assert sum("have reached via point" in one for one in spoken(seen)) == len(ends) - 2


def test_standing_still_is_not_driving(grid):
    route = grid.route("ad")
    navigator, moves = grid.router.navigate(route), [(10 * one, 10) for one in range(20)]
    own = fixes(Path(route.geometry), moves + [(200, 0)] * 600, random.Random(1))
    seen = [navigator.update(**fix) for _, fix in own]
    assert {one.status for one in seen} == {"on_route"} and never_goes_back(seen)
    assert seen[-1].remaining_m == pytest.approx(700, abs=30)


def test_lost_fixes_and_a_tunnel(tmp_path):
    ways = {"ab": "", "bc": "tunnel=yes", "cd": ""}
    drawing = Drawing("a     b         c         d", ways).compile(tmp_path)
    route = drawing.route("ad")
    navigator, inside = drawing.router.navigate(route), []
    for along, fix in fixes(Path(route.geometry), motion(route), random.Random(1), 3):
        is_lost = 300 < along < 800 or 900 < along < 1100
        state = navigator.update(None, time=fix["time"]) if is_lost else navigator.update(**fix)
        assert state.status in ("on_route", "arrived")
        inside += [abs(1300 - along - state.remaining_m)] * (300 < along < 800)
    assert state.status == "arrived" and max(inside) < 60


def test_one_wild_fix_changes_nothing(grid):
    route = grid.route("ad")
    navigator = grid.router.navigate(route)
    for _, fix in fixes(Path(route.geometry), motion(route), random.Random(1), 3):
        wild = {"point": grid.at["f"]} if fix["time"] == 20 else {}
        assert navigator.update(**fix | wild).route is route


def test_a_reroute_keeps_the_options_and_the_stops_ahead(grid):
    route = grid.route("abdh", avoid_ways=[grid.ids["cg"]], language="de")
    navigator, astray = grid.router.navigate(route), grid.route("abfg")
    rerouted = next(one for one in states(navigator, astray) if one.status == "rerouted")
    new = rerouted.route
    assert rerouted.reached_via == 1 and grid.ids["cg"] not in new.way_ids
    assert [one.location for one in new.steps if one.type == "arrive"] == [grid.at[m] for m in "dh"]
    assert new.geometry[1][0] < new.geometry[0][0]  # it goes on the way it is heading
    assert rerouted.announcement.endswith(". In 200 Metern links abbiegen auf Low Street")


@pytest.mark.parametrize("has_course", [True, False])
def test_driving_the_wrong_way_is_noticed(grid, has_course):
    route = grid.route("ad")
    there_and_back = [(10 * one, 10) for one in range(60)]
    path = Path([grid.at["a"], moved(grid.at["a"], 450, 0), grid.at["a"]])
    navigator = grid.router.navigate(route)
    own = fixes(path, there_and_back, random.Random(1), 5, has_course)
    noticed = next(along for along, fix in own if navigator.update(**fix).status == "rerouted")
    assert 450 < noticed <= 450 + 90


def test_with_no_route_it_says_so_and_tries_again(tmp_path):
    drawing = Drawing("a   b    c\n\n\n    d", {"abc": "", "bd": "oneway=yes"}).compile(tmp_path)
    route, trap = drawing.route("ac"), drawing.route("ad")
    navigator = drawing.router.navigate(route)
    seen = states(navigator, trap)
    assert seen[-1].status == "off_route" and spoken(seen).count("You have left the route") == 1
    assert states(navigator, drawing.route("bc"))[-1].status == "arrived"


def test_the_arrival_is_final(grid):
    route = grid.route("ab")
    navigator = grid.router.navigate(route)
    states(navigator, route)
    for _ in range(10):
        state = navigator.update(grid.at["h"], heading=90)
        assert (state.status, state.announcement, state.remaining_m) == ("arrived", None, 0)


def test_a_route_of_no_length_arrives(grid):
    assert grid.router.navigate(grid.route("aa")).update(grid.at["a"]).status == "arrived"


def test_a_trip_survives_a_restart(grid, tmp_path):
    route, astray = grid.route("abd", exclude=["toll"]), grid.route("abfgcd")
    own = [fix for _, fix in fixes(Path(astray.geometry), motion(astray), random.Random(1), 4)]
    navigator = grid.router.navigate(route)
    for fix in own[:20]:
        navigator.update(**fix)
    (tmp_path / "trip").write_bytes(pickle.dumps((navigator, own[20:])))
    script = (
        "import pickle, sys; navigator, fixes = pickle.load(open(sys.argv[1], 'rb'))\n"
        "seen = [navigator.update(**fix) for fix in fixes]\n"
        "print([(one.status, one.announcement, one.remaining_m) for one in seen])"
    )
    seen = [navigator.update(**fix) for fix in own[20:]]
    assert "rerouted" in {one.status for one in seen} and seen[-1].status == "arrived"
    expected = [(one.status, one.announcement, one.remaining_m) for one in seen]
    assert python(script, tmp_path / "trip").strip() == str(expected)


def test_it_needs_no_numpy(grid):
    script = (
        "import sys, navcore; router = navcore.Router(sys.argv[1])\n"
        f"route = router.route({grid.at['a']}, {grid.at['d']}, language='pl')\n"
        "navigator = router.navigate(route); route.segments\n"
        f"seen = [navigator.update({grid.at['f']}, heading=90).status for _ in range(6)]\n"
        "print('rerouted' in seen, 'numpy' in sys.modules)"
    )
    assert python(script, grid.pack).split() == ["True", "False"]


@pytest.mark.parametrize(
    "fix", [{"point": (91, 0)}, {"heading": "north"}, {"speed_ms": -1}, {"time": "noon"}]
)
def test_a_bad_fix_is_refused_and_harms_nothing(grid, fix):
    navigator = grid.router.navigate(grid.route("ad"))
    with pytest.raises(navcore.InputError):
        navigator.update(**{"point": grid.at["a"]} | fix)
    assert navigator.update(grid.at["a"], heading=float("nan")).status == "on_route"


def test_a_coarse_receiver_is_rerouted_and_not_told_that_it_has_arrived(tmp_path):
    navcore.compile_map(shared("cases/defaults/main-and-loop.osm"), tmp_path / "pack")
    router = navcore.Router(tmp_path / "pack")
    navigator = router.navigate(router.route((48, 11.005), (48.004, 11.012)))
    straight_on = steady([(48, 11.005), (48, 11.03)], speed=12)
    seen = fed(navigator, [fix | {"accuracy_m": 50} for fix in straight_on])
    assert "rerouted" in statuses(seen) and "arrived" not in statuses(seen)


@pytest.mark.parametrize("has_course", [True, False])
@pytest.mark.parametrize(("stand_s", "counts"), [(40, True), (10, False)])
def test_parking_short_of_a_via_point_counts(grid, stand_s, counts, has_course):
    at = grid.at
    via = moved(at["c"], 0, -100)
    navigator = grid.router.navigate(grid.router.route(at["a"], at["d"], via=[via]))
    parked = moved(via, 0, 40)
    receiver = {"noise_m": 3, "has_course": has_course}
    there = steady([at["a"], at["c"], parked], stand_s=stand_s, **receiver)
    back = steady([parked, at["c"], at["d"]], start_s=len(there), stand_s=5, **receiver)
    last = fed(navigator, there + back)[-1]
    assert (last.reached_via, last.status == "arrived") == (counts, counts)


@pytest.mark.parametrize(
    ("stand_s", "away_m", "lag_m", "counts"),
    [(9, 10, 28, True), (5, 10, 28, False), (9, 25, 28, False), (9, 10, 80, False)],
)
def test_halting_at_a_stop_counts_though_the_place_has_lagged(grid, stand_s, away_m, lag_m, counts):
    line = line_of(grid.router.navigate(grid.route("ad")))
    (stop,) = line.stops
    position = placed_at(Position.at_start(0), stop.at - lag_m)
    motion = Motion(clock=100, standing_since=100 - stand_s, smoothed=moved(stop.point, away_m, 0))
    assert is_reached(line, stop, position, motion, None, 1) == counts


def test_one_stand_serves_one_stop(grid):
    at = grid.at
    stops = [moved(at["b"], 50, 0), moved(at["b"], 95, 0)]
    navigator = grid.router.navigate(grid.router.route(at["a"], at["d"], via=stops))
    last = fed(navigator, steady([at["a"], stops[0]], stand_s=300))[-1]
    assert (last.reached_via, last.next_stop_m) == (1, pytest.approx(45, abs=3))


def test_a_receiver_that_repeats_its_last_place_does_not_end_the_trip(grid):
    navigator = grid.router.navigate(grid.route("ad"))
    stale = [{"point": grid.at["d"], "time": second} for second in range(8)]
    seen = fed(navigator, stale + steady([grid.at["a"], grid.at["d"]], start_s=8, stand_s=3))
    assert [state.status for state in seen].index("arrived") > 90


def test_a_fix_that_comes_late_is_passed_over_and_a_clock_may_be_set_back(grid):
    navigator = grid.router.navigate(grid.route("ad"))
    given = steady([grid.at["a"], grid.at["d"]], start_s=1000, stand_s=3)
    late = fed(navigator, [*given[:30], given[20]])
    assert late[-1].remaining_m == late[-2].remaining_m
    seen = fed(navigator, [fix | {"time": fix["time"] - 1000} for fix in given[30:]])
    assert statuses(seen) == ["on_route", "arrived"]


def test_the_state_tells_of_the_road_and_of_what_follows(tmp_path):
    ways = {"abx": "name=A | maxspeed=30 mph", "bcy": "name=B | maxspeed=50", "cd": "name=D"}
    drawing = Drawing("a         b x\n          c 1  d\n          y", ways).compile(tmp_path)
    route = drawing.route("a1d")
    seen = states(drawing.router.navigate(route), route)
    on_a = seen[10]
    assert (on_a.segment, on_a.speed_limit_mph) == (route.segments[0], 30)
    assert (on_a.next_step, on_a.then_step) == tuple(route.steps[1:3])
    assert on_a.bearing == pytest.approx(90, abs=0.1)
    assert on_a.remaining_m - on_a.next_stop_m == pytest.approx(150, abs=1)
    on_b = next(state for state in seen if state.segment.name == "B")
    assert (on_b.speed_limit_kmh, on_b.speed_limit_mph) == (50, None)
    assert seen[-3].segment == route.segments[-1] and seen[-3].then_step is None


@pytest.mark.parametrize("pace", [0.5, 1, 1.5])
def test_the_time_of_arrival_follows_the_travellers_pace(tmp_path, pace):
    drawing = Drawing("a" + " " * 100 + "b", {"ab": ""}).compile(tmp_path, profiles=["bicycle"])
    route = drawing.route("ab")
    given = steady(route.geometry, speed=pace * route.distance_m / route.duration_s, noise_m=4)
    seen = fed(drawing.router.navigate(route), given)
    assert seen[0].remaining_s == pytest.approx(route.duration_s)
    assert seen[len(given) // 2].remaining_s == pytest.approx(len(given) / 2, rel=0.06)


def test_a_break_does_not_slow_the_rest_of_the_trip(tmp_path):
    drawing = Drawing("a" + " " * 100 + "b", {"ab": ""}).compile(tmp_path, profiles=["bicycle"])
    route = drawing.route("ab")
    half = [route.geometry[0], Path(route.geometry).at(route.distance_m / 2)]
    given = steady(half, speed=route.distance_m / route.duration_s, stand_s=1800)
    last = fed(drawing.router.navigate(route), given)[-1]
    assert last.remaining_s == pytest.approx(route.duration_s / 2, rel=0.12)


@pytest.mark.parametrize("has_course", [True, False])
def test_with_no_route_it_tells_the_road_and_its_limit(grid, has_course):
    navigator = grid.router.navigate()
    before = navigator.update(None)
    assert (before.status, before.location, before.has_signal) == ("no_route", None, False)
    way = [grid.at[mark] for mark in "abfg"]
    seen = fed(navigator, steady(way, noise_m=4, has_course=has_course))
    roads = [(state.segment.name, state.speed_limit_kmh) for state in seen]
    assert (roads[15], roads[40], roads[65]) == (
        ("High Street", 50),
        ("BF Lane", None),
        ("Low Street", None),
    )
    assert len([pair for pair in pairwise(roads) if pair[0] != pair[1]]) == 2
    assert seen[40].bearing == pytest.approx(180, abs=1)
    assert {(state.route, state.next_step, state.announcement) for state in seen} == {(None,) * 3}
    in_a_field = fed(navigator, steady([way[-1], moved(way[-1], 150, -200)], start_s=len(seen)))
    assert in_a_field[-1].segment is None


def test_a_long_leg_in_sections_is_followed_as_it_is_whole(real_pack, monkeypatch):
    pack = real_pack("newport.osm.pbf")
    router = navcore.Router(pack)
    route = max(real_routes(router, pack, 20), key=lambda route: route.distance_m)
    whole = states(router.navigate(route), route, 3)
    monkeypatch.setattr(sections, "MOST_EDGES", 7)
    monkeypatch.setattr(sections, "CONTEXT_M", 700)
    in_sections = states(router.navigate(route), route, 3)
    assert spoken(in_sections) == spoken(whole) and len(route.segments) > 100
    for one, other in zip(whole, in_sections, strict=True):
        assert one.segment == other.segment
        assert one.next_step.instruction == other.next_step.instruction
        assert one.next_step.lanes == other.next_step.lanes
        assert one.next_step.distance_m == pytest.approx(other.next_step.distance_m)
        assert one.remaining_m == pytest.approx(other.remaining_m, abs=1)


def unannounced(route, log):
    """The steps that no words told of before they were reached."""
    said = [(along, state.announcement.lower()) for along, state in log if state.announcement]
    marks = accumulate(one.distance_m for one in route.steps)
    for step, at in zip(route.steps[1:-1], marks, strict=False):
        side = (step.modifier or "").split()[-1].replace("uturn", "u-turn")
        is_ring = "round" in step.type or "rotary" in step.type
        words = ["roundabout"] if is_ring else [side, step.name.lower() or side]
        words += ["continue", "ferry"] * (step.type in ("new name", "notification"))
        words += ["ramp", "exit", "merge"] * (side == "straight")
        if not any(
            at - 1500 < along <= at and word in text for along, text in said for word in words
        ):
            yield step


REAL_MAPS = ["newport.osm.pbf", for_release("malta.osm.pbf"), for_release("liechtenstein.osm.pbf")]


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_MAPS)
def test_noisy_drives_on_real_maps(real_pack, name):
    router, chance, km, false = navcore.Router(real_pack(name)), random.Random(1), 0, 0
    for route in real_routes(router, real_pack(name), 200):
        log = list(drive(router.navigate(route), route, chance))
        seen, km = [state for _, state in log], km + route.distance_m / 1000
        false += sum(one.status == "rerouted" for one in seen)
        assert seen[-1].status == "arrived"
        if seen[-1].route is route:
            assert never_goes_back(seen) and not list(unannounced(route, log))
        if km > 750:
            break
    print(f"{name}: {false} false reroutes in {km:.0f} km")
    assert km > 500 * false and km > 500


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_MAPS)
def test_wrong_turns_on_real_maps(real_pack, name):
    """A wrong turn heads for a random point 300 m to one side of a random place on the route."""
    router, chance, delays, hidden = navcore.Router(real_pack(name)), random.Random(1), [], 0
    for whole in real_routes(router, real_pack(name), 300):
        path = Path(whole.geometry)
        at = chance.uniform(0, path.length - 500)
        start = {"heading": path.bearing(at, at + 1)}
        aside = moved(path.at(at + 400), *chance.choice([(300, 0), (-300, 0), (0, 300), (0, -300)]))
        route, other = (
            route_or_none(router, path.at(at), end, **start) for end in (path.points[-1], aside)
        )
        parts = route and other and parting(route, other)
        if not parts or parts < 60 or min(route.distance_m, other.distance_m) < parts + 150:
            continue
        log = drive(router.navigate(route), other, chance)
        delays.append(next((along for along, one in log if one.status != "on_route"), 1e9) - parts)
        there, meant = Path(other.geometry).at(parts + 60), Path(route.geometry)
        hidden += (
            delays[-1] > 75 and min(apart(there, meant.at(parts + far)) for far in range(120)) < 25
        )
    in_time = sum(0 < one <= 75 for one in delays)
    print(f"{name}: {in_time} of {len(delays)} within 75 m; {hidden} later ones ran alongside")
    assert len(delays) > 100 and in_time >= 0.95 * (len(delays) - hidden)
