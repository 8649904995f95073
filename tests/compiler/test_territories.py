"""Which country, clock and driving side each road gets, and which tags are kept."""

from itertools import groupby

import pytest

import navcore
from navcore.format import flags
from navcore.pack.read import Pack
from tests.support.borders import boundary, country, two_countries
from tests.support.drawing import Drawing, relation
from tests.support.harness import shared
from tools.simulation.drives import moved


def countries(route):
    return [code for code, _ in groupby(segment.country for segment in route.segments)]


def keeps_left(router, route):
    """Whether a stop on the left of a route's middle is on the driver's kerb."""
    start = route.geometry[0]
    stop = moved(start, route.distance_m / 2, 10)  # the road runs east
    return router.route(start, stop, kerb_side=True).distance_m < route.distance_m


@pytest.mark.parametrize(
    ("corner", "code", "zone", "is_left"),
    [
        ((35.66, 139.7), "JP", "Asia/Tokyo", True),
        ((13.75, 100.5), "TH", "Asia/Bangkok", True),
        ((21.03, 105.85), "VN", "Asia/Ho_Chi_Minh", False),
        ((-33.9, 18.5), "ZA", "Africa/Johannesburg", True),
        ((-16.8, 179.998), "FJ", "Pacific/Fiji", True),
        ((-36.85, 174.76), "NZ", "Pacific/Auckland", True),
        ((-13.85, -171.76), "WS", "Pacific/Apia", True),
        ((78.22, 15.63), "SJ", "Arctic/Longyearbyen", False),
        ((43.8, 87.6), "CN", "Asia/Shanghai", False),
        ((40.0, -40.0), None, None, False),
    ],
)
def test_a_map_that_names_no_country_has_that_of_its_position(
    tmp_path, corner, code, zone, is_left
):
    drawing = Drawing("a      b", "ab", corner=corner).compile(tmp_path)
    route = drawing.route("ab")
    assert (countries(route), drawing.summary.timezones) == ([code], [zone] if zone else [])
    assert keeps_left(drawing.router, route) == is_left


def test_a_way_that_crosses_a_border_has_each_country_s_rules_on_its_side(tmp_path):
    ways = {"abcde": "highway=trunk", "ex": "", "ey": "", "xy": ""}
    ban = [("abcde", "e", "ex", "restriction=no_left_turn")]
    drawing = Drawing("        x\na b c d e\n        y", ways, restrictions=ban)
    two_countries(drawing, drawing.at["c"][1], ("SK",), ("PL",)).compile(tmp_path, ["car", "foot"])
    assert countries(drawing.route("ae")) == ["SK", "PL"]
    assert drawing.taken("ax") == "abcde ey xy"
    assert drawing.route("ae", profile="foot").distance_m == pytest.approx(200, abs=1)
    assert (drawing.summary.ways, sorted(drawing.summary.countries)) == (4, ["PL", "SK"])


def test_a_ferry_between_two_countries_keeps_its_duration(tmp_path):
    drawing = Drawing("a b c d e", {"ab": "", "bcd": "route=ferry | duration=00:10", "de": ""})
    route = two_countries(drawing, drawing.at["c"][1]).compile(tmp_path).route("ae")
    assert sum(s.duration_s for s in route.segments if s.ferry) == pytest.approx(600, abs=10)
    assert countries(route) == ["PT", None, "ES"]
    assert drawing.taken("ac", exclude=["border"]) in (None, "ab")


def test_the_options_hold_as_far_as_they_should(tmp_path):
    def found(more, **options):
        drawing = Drawing("a b c", "ab bc", more=more).compile(tmp_path, **options)
        return countries(drawing.route("ac")), sorted(drawing.summary.timezones)

    middle = Drawing("a b c", "").at["b"][1]
    west = country("PT", 9.9, middle, "Europe/Lisbon")
    assert found(west) == (["PT", "DE"], ["Europe/Berlin", "Europe/Lisbon"])
    assert found(west, country="jp") == (["JP"], ["Europe/Berlin", "Europe/Lisbon"])
    assert found(west, timezone="Asia/Tokyo") == (["PT", "DE"], ["Asia/Tokyo", "Europe/Lisbon"])
    assert found("", country="none") == ([None], ["Europe/Berlin"])
    with pytest.raises(navcore.InputError, match="country 'UK'.*did you mean 'GB'"):
        found("", country="UK")


RING = [(49.9, 9.9), (49.9, 10.1), (50.1, 10.1), (50.1, 9.9)]


def addresses(code, count):
    return "".join(
        f'<node id="{node}" lat="50" lon="10"><tag k="addr:country" v="{code}"/></node>'
        for node in range(9000, 9000 + count)
    )


@pytest.mark.parametrize(
    ("more", "code"),
    [
        (boundary(RING, "admin_level=2 | ISO3166-1=AT"), "AT"),
        (boundary(RING, "admin_level=2 | ISO3166-1=AT", closed=False), "DE"),
        (boundary(RING, "admin_level=2 | ISO3166-1=AT", role="inner"), "DE"),
        (boundary(RING, "admin_level=2 | ISO3166-1=AT | boundary=disputed"), "DE"),
        (boundary(RING, "admin_level=2 | ISO3166-1=AT | timezone=CET or so"), "AT"),
        (boundary([RING[n] for n in (0, 2, 1, 3)], "admin_level=2 | ISO3166-1=DE"), "DE"),
        (country("AT", 9.9, 10.1) + country("DE", 9.8, 10.2), "DE"),
        (addresses("NO", 3), "DE"),
        (addresses("XK", 12), "XK"),
    ],
    ids="closed open hole claim bad-zone twisted both stray many".split(),
)
def test_what_in_a_map_overrules_its_position(tmp_path, more, code):
    drawing = Drawing("a b", "ab", more=more).compile(tmp_path)
    assert (drawing.summary.countries, drawing.summary.timezones) == ([code], ["Europe/Berlin"])


def test_an_open_boundary_says_exactly_where_the_border_runs(tmp_path):
    """It is drawn 100 m from where the time zones' outlines have that of Gibraltar."""
    drawing = Drawing("\n".join("abcdefghij"), "abcdefghij", corner=(36.1575, -5.348))
    line = [(drawing.at["e"][0], lon) for lon in (-5.36, -5.33)]
    drawing.more = boundary(line, "admin_level=2 | ISO3166-1=GI", closed=False)
    spain, gibraltar = drawing.compile(tmp_path).route("aj").segments
    assert (spain.country, gibraltar.country) == ("ES", "GI")
    assert spain.distance_m == pytest.approx(200, abs=1)


def test_a_part_of_a_country_may_have_its_own_limits(tmp_path):
    def seconds(more):
        drawing = Drawing("a      b", {"ab": "highway=primary"}, more=more).compile(tmp_path)
        assert countries(drawing.route("ab")) == ["BE"]
        return drawing.route("ab").duration_s

    belgium = country("BE", 9.8, 10.2)
    assert seconds(belgium + country("BE-VLG", 9.9, 10.1)) > 1.1 * seconds(belgium)


def test_one_roundabout_that_is_drawn_backwards_changes_no_country_s_side(tmp_path):
    ways = {"ab": "", "pqr": "junction=roundabout", "rsp": "junction=roundabout"}
    drawing = Drawing("a      b\n\n\np q\ns r", ways).compile(tmp_path, country="DE")
    assert not keeps_left(drawing.router, drawing.route("ab"))


def test_the_tags_for_preferences_are_kept(tmp_path):
    ways = {
        "ab": "surface=gravel | cycleway:left=lane | cycleway:right=track | hazmat:C=no",
        "bc": "highway=tertiary | lcn=yes | cycleway=no | smoothness=good",
        "cd": "",
    }
    routes = (
        relation(1, [("way", 1000, ""), ("way", 1001, "")], "type=route | route=foot")
        + relation(2, [("way", 1000, "forward")], "type=route | route=bicycle")
        + relation(3, [("way", 1002, "")], "type=route | route=bicycle | state=proposed")
    )
    route = Drawing("a b c d", ways, more=routes).compile(tmp_path).route("da")
    assert [segment.tags for segment in route.segments] == [
        {"highway": "residential"},
        {"highway": "tertiary", "route": "bicycle;hiking", "smoothness": "good"},
        {
            "highway": "residential",
            "surface": "gravel",
            "cycleway": "track",
            "hazmat:C": "no",
            "route": "bicycle;hiking",
        },
    ]
    assert not any(segment.forward for segment in route.segments)


def test_the_bounding_box_holds_the_roads(tmp_path):
    drawing = Drawing("a\n\n    b", "ab").compile(tmp_path)
    (north, west), (south, east) = drawing.at["a"], drawing.at["b"]
    assert drawing.router.bounding_box == pytest.approx((south, west, north, east), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code"), [("osm/shibuya.osm.gz", "JP"), ("islands/maldives.osm.pbf", "MV")]
)
def test_real_left_hand_countries_keep_left(tmp_path, name, code):
    summary = navcore.compile_map(shared(f"maps/{name}"), tmp_path / "p", indexes=[], places=False)
    sides = Pack(str(tmp_path / "p")).column("roads/kind", "flags")
    assert summary.countries == [code]
    assert all(sides[kind] & flags.LEFT_HAND for kind in range(len(sides)))
