"""The options of /search and /reverse."""

import pytest

import navcore
from tests.support.harness import TOWN
from tests.support.servers import client_of

ON_CHURCH_HILL = "lat=48.0044&lon=11.0101"
AT_A_HOUSE = "lat=47.99985&lon=11.00173"


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    pack = tmp_path_factory.mktemp("nominatim") / "town.navpack"
    navcore.compile_map(TOWN, pack, country="GB")
    with client_of(navcore.asgi_app(pack)) as client:
        yield lambda url: client.get(url).json()


def names(places):
    return [place["name"] for place in places]


@pytest.mark.parametrize("on", ["1", "true", "True", "yes"])
def test_a_switch_is_on_with_any_value_but_0(ask, on):
    boxed = "/search?q=road&viewbox=11.015,47.99,11.025,47.995"
    assert ask(f"{boxed}&bounded={on}") == ask(f"{boxed}&bounded=1") != ask(f"{boxed}&bounded=0")
    assert ask(f"/search?q=mill lane&addressdetails={on}")[0]["address"]["road"] == "Mill Lane"
    assert "bounded" in ask(f"{boxed}&bounded=false")["message"]


@pytest.mark.parametrize("name", ["countrycodes", "country"])
def test_countries(ask, name):
    for codes in ("gb", "UK", "FR, GB", f"fr&{name}=gb" if name == "countrycodes" else "Gb"):
        assert ask(f"/search?q=mill lane&{name}={codes}") == ask("/search?q=mill lane") != []
    assert ask(f"/search?q=mill lane&{name}=fr") == []
    assert "countrycodes" in ask("/search?q=mill lane&countrycodes=England")["message"]


def test_a_structured_query_knows_its_fields_and_states_any_doubt(ask):
    house = "/search?street=3 Mill Lane&city=Millbrook"
    (sure,) = ask(f"{house}&postalcode=MB1 2ML&county=Gwent&state=Wales&country=United Kingdom")
    assert sure["display_name"].startswith("3 Mill Lane") and sure["score"] > 0.95
    assert ask("/search?street=3 Mill Lane&city=Cardiff") == [] == ask(f"{house}&country=France")
    (street,) = ask("/search?street=300 Mill Lane&city=Millbrook")
    assert (street["type"], street["score"], street["unmatched"]) == ("road", 0.68, ["300"])


def test_excluded_places_make_room_for_the_next(ask):
    first, second, *rest = ask("/search?q=road&limit=4")
    ids = f"{first['place_id']},{second['place_id']}"
    assert len(rest) == 2 and ask(f"/search?q=road&limit=2&exclude_place_ids={ids}") == rest


def test_zoom_sets_the_detail(ask):
    found = {zoom: ask(f"/reverse?{AT_A_HOUSE}&zoom={zoom}") for zoom in (18, 17, 16, 12, 10)}
    assert found[18] == ask(f"/reverse?{AT_A_HOUSE}")
    assert [place["type"] for place in found.values()] == ["house", "road", "road", "town", "town"]
    assert names(found.values()) == ["", "High Street", "High Street", "Millbrook", "Millbrook"]
    assert found[10]["address"]["town"] == "Millbrook"
    on_the_hill = [ask(f"/reverse?{ON_CHURCH_HILL}&zoom={zoom}") for zoom in (14, 10)]
    assert names(on_the_hill) == ["Church Hill", "Millbrook"]
    assert "zoom" in ask(f"/reverse?{AT_A_HOUSE}&zoom=3")["message"]


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("Millbrook Station", "railway", "station"),
        ("Crust and Crumb", "shop", "bakery"),
        ("Brook Pharmacy", "amenity", "pharmacy"),
        ("Gull Island", "place", "hamlet"),
    ],
)
def test_a_place_has_its_tags_key_as_its_class(ask, text, key, value):
    place = ask(f"/search?q={text}&format=json&addressdetails=1")[0]
    assert (place["class"], place["type"]) == (key, value)
    assert place["address"][value if key == "place" else key] == text


def test_what_changes_no_answer_is_passed_over(ask):
    harmless = "email=a@b.example&accept-language=de&extratags=0&dedupe=1&countrycodes=&_=1"
    assert ask(f"/search?q=mill lane&{harmless}") == ask("/search?q=mill lane")
    assert "either q" in ask("/search?q=mill lane&city=Burton")["message"]
