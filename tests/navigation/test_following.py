"""The navigator, on drawn maps and in simulated drives on real ones."""

import pickle
import random
from itertools import accumulate, pairwise

import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS
from tests.support.harness import python, real_maps
from tests.support.trips import real_routes, route_or_none
from tools.simulation.drives import Path, apart, drive, fixes, motion, moved, parting


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return Drawing(GRID, STREETS).compile(tmp_path_factory.mktemp("grid"))


def states(navigator, route, noise_m=0, seed=1, **receiver):
    return [
        one for _, one in drive(navigator, route, random.Random(seed), noise_m=noise_m, **receiver)
    ]


def spoken(states):
    return [one.announcement for one in states if one.announcement]


def never_goes_back(states):
    return all(b.remaining_m <= a.remaining_m for a, b in pairwise(states))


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
    assert rerouted.announcement.startswith("In ") and "Meter" in rerouted.announcement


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


REAL_MAPS = ["newport.osm.pbf", "malta.osm.pbf", "liechtenstein.osm.pbf"]


@pytest.mark.slow
@pytest.mark.parametrize("name", real_maps(*REAL_MAPS))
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
@pytest.mark.parametrize("name", real_maps(*REAL_MAPS))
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
