"""The words for stops, paths, steps and limits, and that words agree with their manoeuvre."""

import itertools
import re

import pytest

import navcore
from navcore.engine.routes.cutting import merged
from navcore.guidance.locales import PLAIN_LOCALE, checked_locale
from navcore.guidance.phrases import AHEAD, BOARDS, LISTED, REACHED, TURNS, Speaker, Wording
from navcore.guidance.steps import spans_of
from tests.support.drawing import Drawing
from tests.support.trips import junction_pairs, route_or_none

ENGLISH = Speaker(PLAIN_LOCALE)
BLANK = Wording("arrive", None, None, 0, "", [], "", "", "")


def speaker(language, units="metric"):
    return Speaker(checked_locale(language, units, None))


def said(drawing, ends, **options):
    return [step.instruction for step in drawing.route(ends, **options).steps[1:-1]]


@pytest.mark.parametrize(
    ("language", "metres", "road_class", "expected"),
    [
        ("en", 5100, "primary", "follow the road for 5 kilometres"),
        ("en", 1000, "footway", "follow the path for 1 kilometre"),
        ("en", 1500, "cycleway", "follow the cycle path for 1.5 kilometres"),
        ("en", 800, None, "follow the track for 800 metres"),
        ("en", 9000, "ferry", "stay on the ferry for 9 kilometres"),
        ("de", 5000, "primary", "dem Straßenverlauf 5 Kilometer folgen"),
        ("de", 1000, "cycleway", "dem Radweg einen Kilometer folgen"),
        ("pl", 3000, "path", "podążaj ścieżką przez 3 kilometry"),
    ],
)
def test_following_a_way(language, metres, road_class, expected):
    assert speaker(language).follow(metres, road_class) == expected


@pytest.mark.parametrize(
    ("language", "road", "measure", "limit", "expected"),
    [
        ("en", "", "height", 3.05, "this road has a height limit of 3.05 metres"),
        ("en", "B2", "weight", 1, "B2 has a weight limit of 1 tonne"),
        ("de", "B2", "width", 2.2000001, "B2 hat eine Breitenbeschränkung von 2,2 Metern"),
        ("pl", "", "weight", 3.5, "ta droga ma ograniczenie masy do 3,5 tony"),
        ("pl", "", "weight", 12, "ta droga ma ograniczenie masy do 12 ton"),
    ],
)
def test_limits(language, road, measure, limit, expected):
    assert speaker(language).limited(road, measure, limit) == expected


@pytest.mark.parametrize(
    ("via", "gap_m", "stage", "expected"),
    [
        (None, 0, LISTED, "arrive at Café {0}"),
        (None, 0, AHEAD, "you will arrive at Café {0}"),
        (None, 0, REACHED, "you have arrived at Café {0}"),
        (2, 0, REACHED, "you have reached Café {0}"),
        (None, 230, REACHED, "the route ends here, 230 metres from Café {0}"),
        (2, 230, AHEAD, "the route will pass 230 metres from Café {0}"),
    ],
)
def test_a_stop_is_called_by_its_name(via, gap_m, stage, expected):
    wording = BLANK._replace(exit=via, gap_m=gap_m, stop_name="Café {0}")
    assert ENGLISH.arrival(wording, stage) == expected
    for language in ("de", "es", "fr", "it", "nl", "pl", "pt"):
        assert "Café {0}" in speaker(language).arrival(wording._replace(modifier="left"), stage)


def test_the_shortest_calls():
    calls = {
        "take the third exit": BLANK._replace(type="roundabout", exit=3),
        "take exit 10": BLANK._replace(type="rotary", exit=10),
        "turn round": BLANK._replace(type="continue", modifier="uturn", is_unpowered=True),
        "take the steps": BLANK._replace(type="notification", takes_steps=True),
        "take the ferry": BLANK._replace(type="notification", change=BOARDS),
        "arrive at your destination": BLANK._replace(modifier="left"),
    }
    assert list(map(ENGLISH.shortest, calls.values())) == list(calls)


def test_a_way_with_no_name_is_called_by_its_kind(tmp_path):
    ways = {"axe": "name=Elm", "xn": "highway=cycleway | foot=yes", "xs": "highway=footway"}
    drawing = Drawing("  n\n\na x e\n\n  s", ways).compile(tmp_path, ["foot"], [])
    assert said(drawing, "an") == ["Turn left onto the cycle path"]
    assert said(drawing, "as") == ["Turn right onto the path"]
    assert drawing.route("sa").steps[0].instruction == "Head north on the path"


def test_steps_are_always_told(tmp_path):
    path = "highway=footway"
    stairs = "highway=steps"
    ways = {"abc": path, "cd": stairs, "de": f"{stairs} | surface=wood", "ef": path, "bg": stairs}
    drawing = Drawing("a b c d e f\n\n  g", ways).compile(tmp_path, ["foot"], [])
    route = drawing.route("af")
    depart, step, _ = route.steps
    assert (step.type, step.modifier) == ("notification", "straight")
    assert (step.instruction, step.location) == ("Take the steps", drawing.at["c"])
    assert [depart.distance_m, step.distance_m] == pytest.approx([200, 300], abs=1)
    assert depart.duration_s + step.duration_s == pytest.approx(route.duration_s)
    assert said(drawing, "ag") == ["Turn right and take the steps"]
    assert drawing.route("ga").steps[0].instruction == "Head north and take the steps"


def test_a_cyclist_is_told_of_steps_and_of_pushing(tmp_path):
    ways = {"ab": "name=Elm", "bc": "highway=steps | ramp:bicycle=yes", "cd": "name=Elm"}
    drawing = Drawing("a b c d", ways).compile(tmp_path, ["bicycle"], [])
    assert said(drawing, "ad") == [
        "Take the steps, pushing your bicycle",
        "Get back on and continue on Elm",
    ]


@pytest.mark.parametrize("profile", ["car", "bicycle", "foot"])
@pytest.mark.parametrize("far_end", ["", "highway=mini_roundabout"])
def test_a_u_turn_in_mid_segment_is_one_step(tmp_path, profile, far_end):
    ways = {"abx": "name=Elm", "nxs": "name=Fir"}
    drawing = Drawing("a 1 2 b\n\n    n x s", ways, {"x": far_end})
    drawing.compile(tmp_path, [profile], [])
    legs = [drawing.route(ends)._road_path for ends in ("12", "2a")]
    _, span, _ = spans_of(merged(legs), PLAIN_LOCALE, None, is_first=True)
    assert (span.step.type, span.step.modifier) == ("continue", "uturn")
    assert span.step.location == pytest.approx(drawing.at["2"], abs=1e-6)
    assert (span.bearing_before, span.wording.bearing) == (90, 270)
    assert ENGLISH.shortest(span.wording) == ("make a U-turn" if profile == "car" else "turn round")


def disagreements(wording):
    """The forms of a manoeuvre's words that show another way than its modifier does."""
    if wording.type in ("depart", "arrive") or re.search("roundabout|rotary", wording.type):
        return []  # these are told by the compass, or by the count of exits
    wording = wording._replace(name=wording.name and "Elm", destinations="")
    side = wording.modifier.rpartition(" ")[2]
    expected = {"straight": set(), "uturn": {"back"}}.get(side, {side})
    wrong = []
    for text in (
        ENGLISH.phrase(wording),
        ENGLISH.phrase(wording, is_spoken=True, is_brief=True),
        ENGLISH.shortest(wording),
    ):
        ways = set(re.findall("left|right|back$", re.sub("(U-turn|turn round).*", "back", text)))
        goes_on = re.search("continue|straight", text)
        if ways != expected or (goes_on and expected):
            wrong.append((wording.type, wording.modifier, text))
    return wrong


def test_words_agree_with_every_type_and_modifier():
    kinds = ("turn", "continue", "new name", "notification", "end of road", "fork", "merge")
    extras = ({}, {"change": BOARDS}, {"takes_steps": True}, {"exit_ref": "7"}, {"name": "Elm"})
    for kind, way, extra in itertools.product((*kinds, "on ramp", "off ramp"), TURNS, extras):
        assert disagreements(BLANK._replace(type=kind, modifier=way, **extra)) == []


@pytest.mark.parametrize("profile", ["car", "bicycle", "foot"])
def test_words_agree_with_the_manoeuvres_of_real_routes(real_pack, profile):
    pack = real_pack("newport.osm.pbf", (profile,), (), "none", False)
    router = navcore.Router(pack)
    wordings = []
    for ends in junction_pairs(pack, 200):
        if route := route_or_none(router, *ends, profile=profile):
            spans = spans_of(route._road_path, PLAIN_LOCALE, None, is_first=True)
            wordings += [span.wording for span in spans]
    assert sum(one.type == "new name" and one.modifier != "straight" for one in wordings) > 2
    assert [wrong for wording in wordings for wrong in disagreements(wording)] == []
