"""A drawn map for each kind of junction, and real maps' steps against their own geometry."""

from collections import defaultdict
from itertools import accumulate

import osmium
import pytest

import navcore
from tests.support.drawing import Drawing, relation
from tests.support.harness import real_maps, shared
from tests.support.trips import junction_pairs, route_or_none
from tools.simulation.drives import Path, bearing, turn

ELM, FIR, OAK = "name=Elm Road", "name=Fir Lane", "name=Oak Way"
ONE_WAY, RING = "oneway=yes", "junction=roundabout"


@pytest.fixture
def draw(tmp_path):
    def drawn(picture, ways, cell_m=50, profiles=("car",), **more):
        return Drawing(picture, ways, cell_m=cell_m, **more).compile(tmp_path, profiles)

    return drawn


def told(drawing, ends, **options):
    return [
        f"{step.type} {step.exit or step.modifier}"
        for step in drawing.route(ends, **options).steps[1:-1]
    ]


RING_PICTURE = "      n\n\n\n      b\nw    a c    e\n      d\n\n\n      s"
ARMS = {"wa": "name=W", "sd": "name=S", "ce": "name=E", "bn": "name=N"}


@pytest.mark.parametrize(
    ("cell_m", "tags", "expected"),
    [
        (10, RING, ["roundabout turn 3"]),
        (50, RING, ["roundabout 3", "exit roundabout 3"]),
        (50, f"{RING} | name=Circus", ["rotary 3", "exit rotary 3"]),
        (10, f"junction=circular | {ONE_WAY} | name=Circus", ["roundabout turn 3"]),
        (50, f"junction=circular | {ONE_WAY} | name=Circus", ["rotary 3", "exit rotary 3"]),
    ],
)
def test_kinds_of_roundabout(draw, cell_m, tags, expected):
    drawing = draw(RING_PICTURE, {"adcba": tags, **ARMS}, cell_m)
    assert told(drawing, "wn") == expected
    assert drawing.route("wn").steps[1].modifier == "left"


def test_trips_that_start_or_end_on_a_ring(draw):
    drawing = draw(RING_PICTURE, {"adcba": RING, **ARMS})
    assert [one.type for one in drawing.route("dn").steps[1:-1]] == ["exit roundabout"]
    assert [(one.type, one.exit) for one in drawing.route("wc").steps[1:-1]] == [
        ("roundabout", None)
    ]


def test_a_mini_roundabout_counts_its_exits(draw):
    ways = {f"x{end}": f"name={end}" for end in "nwes"}
    drawing = draw("  n\n\nw x e\n\n  s", ways, nodes={"x": "highway=mini_roundabout"})
    assert [told(drawing, f"s{end}") for end in "enw"] == [
        [f"roundabout turn {count}"] for count in (1, 2, 3)
    ]


@pytest.mark.parametrize(("entry", "exit", "count"), [("p", "q", 2), ("q", "p", 1)])
def test_an_exit_at_the_entry_counts_on_the_kerb_side(draw, entry, exit, count):
    picture = "q   p\n\n  a\n b d  s\n  c\n\n  r"
    ways = {"abcda": RING, f"{entry}a": ONE_WAY, f"a{exit}": ONE_WAY, "cr": "", "ds": ""}
    drawing = draw(picture, ways)
    assert told(drawing, f"{entry}r")[0] == f"roundabout {count}"
    assert told(drawing, entry + exit)[0] == ("exit roundabout right", "roundabout 3")[entry == "q"]


def test_a_service_road_is_an_exit_only_when_taken(draw):
    drawing = draw(RING_PICTURE, {"adcba": RING, **ARMS, "sd": "highway=service"})
    assert [told(drawing, ends)[0] for ends in ("ws", "we")] == ["roundabout 1"] * 2


def lanes(drawing, ends, number=1):
    own = drawing.route(ends).steps[number].lanes
    return " ".join("+".join(one.indications) + "*" * one.valid for one in own)


CROSS = "    n\n\na   x   e\n\n    s"


@pytest.mark.parametrize(
    ("tags", "end", "expected"),
    [
        ("turn:lanes:forward=left|through|through;right", "n", "left* straight straight+right"),
        ("turn:lanes:forward=left|through|through;right", "s", "left straight straight+right*"),
        (f"{ONE_WAY} | turn:lanes=left||", "s", "left none none*"),
        (f"{ONE_WAY} | turn:lanes=left|through|slight_right", "s", "left straight slight right*"),
        (f"{ONE_WAY} | turn:lanes=left|right|right | vehicle:lanes=yes|yes|no", "s", "left right*"),
        ("turn:lanes:backward=left|right", "s", ""),
    ],
)
def test_lanes(draw, tags, end, expected):
    assert lanes(draw(CROSS, {"ax": tags, "xe": ELM, "nxs": FIR}), f"a{end}") == expected


@pytest.mark.parametrize(
    ("tags", "for_car", "for_truck"),
    [
        ("hov:lanes=designated||", "23", "23"),
        ("hov:lanes:forward=designated|yes|yes | access:lanes=yes|yes|yes", "23", "23"),
        ("hov:lanes:backward=designated||", "123", "123"),
        ("hov:lanes=yes|no|no", "123", "123"),
        ("hov:lanes:conditional=designated|| @ (Mo-Fr 06:00-09:00; Sa)", "23", "23"),
        ("bus:lanes:forward:conditional=||designated @ 07:00-19:00", "12", "12"),
        ("motor_vehicle:lanes:conditional=no @ (Mo-Fr)||", "23", "23"),
        ("psv:lanes=|designated|", "13", "13"),
        ("taxi:lanes=||designated", "12", "12"),
        ("bicycle:lanes=||designated", "12", "12"),
        ("bicycle:lanes=||designated | vehicle:lanes=yes|yes|yes", "123", "123"),
        ("access:lanes=hov||private", "2", "2"),
        ("access:lanes=no|no| | motorcar:lanes=yes||", "13", "13"),
        ("hgv:lanes=no|designated|designated", "123", "23"),
        ("hgv:lanes=||designated", "12", "123"),
        ("hov:lanes=designated|| | lanes:bus=1", "2", "2"),
    ],
)
def test_a_lane_that_is_closed_to_the_vehicle_is_not_offered(tmp_path, tags, for_car, for_truck):
    numbers = {("left",): "1", ("left", "straight"): "2", ("left", "right"): "3"}
    road = f"{ONE_WAY} | turn:lanes=left|left;through|left;right | {tags}"
    roads = Drawing(CROSS, {"ax": road, "xe": ELM, "nxs": FIR})
    roads.compile(tmp_path, ["car", "truck"], [])
    for profile, expected in (("car", for_car), ("truck", for_truck)):
        offered = roads.route("an", profile=profile).steps[1].lanes
        assert "".join(numbers[lane.indications] for lane in offered if lane.valid) == expected


@pytest.mark.parametrize(
    ("gap", "expected"), [(2, "left left* straight"), (8, "left* left* straight")]
)
def test_lanes_narrow_for_a_turn_that_follows_closely(draw, gap, expected):
    picture = "    m\n\n    n   t" + "\n" * gap + "a   x   e"
    ways = {"ax": f"{ONE_WAY} | turn:lanes=left|left|through", "xe": "", "xnm": ELM, "nt": FIR}
    assert lanes(draw(picture, ways), "at") == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ((ELM, FIR, FIR, FIR), ["Fir Lane"]),
        ((ELM, ELM, FIR, OAK), ["Oak Way"]),  # too brief
        ((ELM, "name=Elm Bridge", ELM, ELM), []),
        ((f"{ELM} N", ELM, ELM, ELM), []),
        ((f"{ELM} | ref=B1", "ref=B1;B2", "ref=B1", "ref=B1"), []),
    ],
)
def test_names_not_worth_a_step(draw, names, expected):
    drawing = draw("a    b    c d    e", dict(zip(("ab", "bc", "cd", "de"), names, strict=True)))
    assert [step.name for step in drawing.route("ae").steps[1:-1]] == expected


def test_a_name_just_after_a_turn_belongs_to_it(draw):
    picture = "a    b    f\n     c" + "\n" * 9 + "     d"
    steps = draw(picture, {"abf": ELM, "bc": FIR, "cd": OAK}, 20).route("ad").steps
    assert [step.instruction for step in steps[1:-1]] == ["Turn right onto Oak Way"]


def test_a_u_turn_across_a_median(draw):
    half = f"{ELM} | {ONE_WAY}"
    drawing = draw("d     e     f\na     b     c", {"abc": half, "fed": half, "be": ""}, 16)
    assert told(drawing, "ad") == ["continue uturn"]


def test_forks_and_what_only_looks_like_one(draw):
    drawing = draw("         c\n\na   b    d", {"abd": ELM, "bc": FIR})
    assert (told(drawing, "ac"), told(drawing, "ad")) == (["turn slight left"], [])
    picture = "         c\n\na   b    d\n\n         e"
    drawing = draw(picture, {"ab": ELM, "bc": FIR, "be": OAK})
    assert told(drawing, "ac") + told(drawing, "ae") == ["fork slight left", "fork slight right"]
    drawing = draw(picture, {"ab": ELM, "bc": FIR, "be": "highway=service"})
    assert told(drawing, "ac") == ["new name slight left"]


def test_a_street_that_turns_is_left_or_is_joined(draw):
    picture = "t\n\ns   u\n\nr"
    drawing = draw(picture, {"rsu": ELM, "st": FIR})
    assert [told(drawing, ends) for ends in ("rt", "ru", "tr")] == [
        ["turn straight"],
        ["continue right"],
        ["turn straight"],
    ]
    assert told(draw(picture, {"rsu": ELM, "ts": ONE_WAY}), "ru") == ["continue right"]


def test_junctions_of_divided_roads(draw):
    picture = "       n m" + "\n" * 7 + "a      b c      d" + "\n" * 7 + "       s t"
    half = f"{FIR} | {ONE_WAY}"
    drawing = draw(picture, {"abcd": ELM, "nbs": half, "tcm": half}, 8)
    assert [told(drawing, ends) for ends in ("ad", "am", "nd")] == [
        [],
        ["turn left"],
        ["turn left"],
    ]


def test_a_staggered_junction_is_straight_on(draw):
    gap = " " * 20
    picture = f"{gap}n" + "\n" * 20 + f"{gap}c{gap}d\na{gap[1:]}b" + "\n" * 20 + f"{gap}s"
    drawing = draw(picture, {"ab": ELM, "cd": ELM, "ncbs": FIR}, 2)
    assert told(drawing, "ad") == []


@pytest.mark.parametrize(
    ("column", "rows", "modifier"),
    [(11, 4, "slight right"), (9, 5, "right"), (2, 5, "right"), (0, 4, "sharp right")],
)
def test_bands_of_angle(draw, column, rows, modifier):
    picture = "a   b   c" + "\n" * rows + " " * column + "d"
    assert told(draw(picture, {"abc": ELM, "bd": FIR}), "ad") == [f"turn {modifier}"]


def test_the_end_of_a_road_comes_after_a_junction(draw):
    picture = "  p   b\n\na q   x\n\n      c"
    assert told(draw(picture, {"aqx": ELM, "bxc": FIR}), "ac") == ["turn right"]
    for tags in (FIR, f"{FIR} | {ONE_WAY}"):
        drawing = draw(picture, {"aqx": ELM, "qp": "", "bxc": tags})
        assert told(drawing, "ac") == ["end of road right"]


def test_a_slip_road_is_one_turn(draw):
    picture = """
                    n

        a    b      c    d
                 g
                   h

                    e


                    f
    """
    main, slip = "highway=primary", f"highway=primary_link | {ONE_WAY}"
    ways = {"abcd": f"{main} | {ELM}", "ncef": f"{main} | {FIR}", "bghe": slip}
    drawing = draw(
        picture, ways, 10, restrictions=[("abcd", "c", "ncef", "restriction=no_right_turn")]
    )
    (step,) = drawing.route("af").steps[1:-1]
    assert (step.instruction, step.location) == ("Turn right onto Fir Lane", drawing.at["b"])


def test_a_merge_names_the_way_the_driver_moves(draw):
    link = "highway=motorway_link"
    drawing = draw("l\na     b     c\nr", {"abc": "highway=motorway", "lb": link, "rb": link})
    assert told(drawing, "rc") + told(drawing, "lc") == ["merge slight left", "merge slight right"]


def test_an_exit_has_its_number_and_a_tidy_sign(draw):
    sign = "destination=Port; Old Town;Port | destination:ref=A 1;A 2"
    ways = {"abc": "highway=motorway", "bd": f"highway=motorway_link | {sign}"}
    nodes = {"b": "highway=motorway_junction | ref=12a"}
    step = draw("a     b     c\n            d", ways, nodes=nodes).route("ad").steps[1]
    assert (step.exit_ref, step.destinations) == ("12a", "A 1, A 2: Port, Old Town")
    assert step.instruction == "Take exit 12a on the right towards A 1, A 2, Port"


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("type=maneuver | maneuver=fork | direction=slight_right", ["fork slight right"]),
        ("type=manoeuvre | manoeuvre=suppress", []),
    ],
)
def test_a_manoeuvre_relation_decides(draw, tags, expected):
    members = [("way", 1000, "from"), ("node", ord("x"), "via"), ("way", 1002, "to")]
    ways = {"ax": ELM, "xe": ELM, "xs": FIR, "xn": OAK}
    drawing = draw(CROSS, ways, more=relation(1, members, tags))
    assert (told(drawing, "as"), told(drawing, "an")) == (expected, ["turn left"])


def test_pushing_is_always_a_step(draw):
    ways = {"ab": ELM, "bc": f"{ELM} | bicycle=dismount", "cd": ELM}
    steps = draw("a   b   c   d", ways, profiles=["bicycle"]).route("ad").steps
    assert [step.instruction for step in steps[1:-1]] == [
        "Continue on Elm Road, pushing your bicycle",
        "Get back on and continue on Elm Road",
    ]


def test_a_last_piece_under_a_metre_is_no_step(draw):
    drawing = draw(CROSS, {"axe": ELM, "nxs": FIR})
    lat, lon = drawing.at["x"]
    route = drawing.router.route(drawing.at["a"], (lat - 5e-6, lon))
    assert [step.type for step in route.steps] == ["depart", "arrive"]


def test_the_side_of_arrival(draw):
    drawing = draw("      1\na     3   b\n      2", {"ab": ELM}, 20)
    sides = [drawing.route(ends).steps[-1].modifier for ends in ("a1", "a2", "b1", "a3")]
    assert sides == ["left", "right", "right", None]


def test_segments_have_the_posted_limit(draw):
    drawing = draw("a  b  c  d", {"ab": "maxspeed=30", "bc": "maxspeed=20 mph", "cd": ""})
    limits = [one.speed_limit_kmh for one in drawing.route("ad").segments]
    assert limits == [30, pytest.approx(32.2, abs=0.3), None]


def test_a_left_turn_in_newport(real_pack):
    route = navcore.Router(real_pack("newport.osm.pbf")).route(
        (51.5845, -2.9971), (51.5870, -2.99689)
    )
    assert route.steps[1].instruction == "Turn left onto Havelock Street"


def _key(lat, lon):
    return round(lat * 1e5), round(lon * 1e5)


def forks_of(name):
    """For each node of a public road, the nodes that it leads to, by the map alone."""
    public = "primary secondary tertiary unclassified residential trunk motorway".split()
    ways_out = defaultdict(set)
    for way in osmium.FileProcessor(str(shared(f"maps/osm/{name}"))).with_locations():
        tags = way.tags
        if way.is_way() and tags.get("highway", "").removesuffix("_link") in public:
            if any(one.k.startswith(("access", "area", "vehicle", "motor")) for one in tags):
                continue
            points = [(one.lat, one.lon) for one in way.nodes if one.location.valid()]
            is_one_way = tags.get("oneway", "no") != "no" or "junction" in tags
            for a, b in zip(points, points[1:], strict=False):
                if tags.get("oneway") != "-1":
                    ways_out[_key(*a)].add(b)
                if not is_one_way and "motorway" not in tags["highway"]:
                    ways_out[_key(*b)].add(a)
    return ways_out


def faults_of(route, ways_out):
    """Turns that go untold, and sides that are wrong; and how many of each were looked at."""
    path, steps = Path(route.geometry), route.steps
    marks = []
    for step, at in zip(
        steps, accumulate((one.distance_m for one in steps), initial=0), strict=False
    ):
        places = [
            mark
            for point, mark in zip(path.points, path.marks, strict=True)
            if point == step.location
        ]
        marks.append(min(places, key=lambda mark, at=at: abs(mark - at)))

    def angles(at, reaches):
        return [turn(path.bearing(at - far, at), path.bearing(at, at + far)) for far in reaches]

    rings = [
        (at, stop + 200 * (step.type == "roundabout turn"))
        for step, at, stop in zip(steps, marks, marks[1:], strict=False)
        if step.type in ("roundabout", "rotary", "roundabout turn", "depart")
    ]
    rings = rings if steps[1].type.startswith("exit") else rings[1:]
    for before, here, after, at in zip(
        path.points, path.points[1:], path.points[2:], path.marks[1:], strict=False
    ):
        has_choice = any(
            all(abs(turn(bearing(here, one), bearing(here, own))) > 10 for own in (before, after))
            for one in ways_out[_key(*here)]
        )
        if has_choice and 12 < at < path.length - 12 and len(ways_out[_key(*here)]) > 1:
            if min(map(abs, angles(at, (3, 12)))) > 60:
                is_told = any(-1 < at - mark < 61 for mark in marks[1:-1])
                is_on_ring = any(start - 1 < at < stop + 1 for start, stop in rings)
                yield "turn", is_told or is_on_ring, here
    for step, at in zip(steps, marks, strict=False):
        if step.type in ("turn", "continue", "end of road") and step.modifier.endswith(
            ("left", "right")
        ):
            sign = 1 if step.modifier.endswith("right") else -1
            yield "side", max(sign * one for one in angles(at, (3, 12, 40))) > -20, step.location


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", real_maps("newport.osm.pbf", "malta.osm.pbf", "heidelberg.osm.pbf")
)
def test_real_steps_agree_with_the_geometry(real_pack, name):
    router, ways_out, checks = navcore.Router(real_pack(name)), forks_of(name), []
    for ends in junction_pairs(real_pack(name), 200):
        if (route := route_or_none(router, *ends)) and route.distance_m > 100:
            assert sum(one.distance_m for one in route.steps) == pytest.approx(route.distance_m)
            checks += faults_of(route, ways_out)
    assert min(sum(one[0] == kind for one in checks) for kind in ("turn", "side")) > 300
    assert {one for one in checks if not one[1]} == set()
