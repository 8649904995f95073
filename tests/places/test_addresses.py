"""Addresses as people write them, and the doubt about each result."""

import random

import pytest

import navcore
from navcore.inputs import plus_codes
from navcore.places.postal_rules import rules_of
from navcore.places.vocabulary import data_file, data_files
from tests.support.drawing import Drawing, relation
from tests.support.harness import ROOT, SHARED, for_release, shared
from tools.simulation import dressings
from tools.simulation.drives import apart, moved

PICTURE = """
    T                                                                U
      h  i  j   k    l       m
    a                   b          c                             x  z  y
      n  o          p  q   s F G
                    r        I H
    d                   e          f
      t       u           v w
"""
HIGH, MILL = "addr:street=High Street", "addr:street=Mill Lane"
CODE = "addr:postcode=NP20 1AA"
WAYS = {
    "abc": "name=High Street",
    "def": "name=Mill Lane",
    "be": "name=2nd Avenue",
    "xy": "name=High Street",
    "FGHIF": f"highway= | building=yes | addr:housenumber=41 | {HIGH}",
    "tu": "highway= | addr:interpolation=even | addr:street=Mill Lane",
}
NODES = {
    "T": "place=town | name=Aston | name:cy=Trefastan",
    "U": "place=town | name=Burton",
    "h": f"addr:housenumber=2 | {HIGH} | {CODE}",
    "i": f"addr:housenumber=6 | {HIGH} | {CODE}",
    "j": f"addr:housenumber=26 | {HIGH} | {CODE}",
    "k": f"addr:housenumber=48 | {HIGH} | addr:postcode=NP20 1AB",
    "l": f"addr:housenumber=108 | {HIGH}",
    "m": f"addr:housenumber=122 | {HIGH}",
    "n": f"addr:housenumber=17 | {HIGH} | addr:unit=A",
    "o": f"addr:housenumber=17 | {HIGH} | addr:unit=B",
    "p": "addr:housenumber=35",
    "q": "addr:housenumber=37",
    "s": f"addr:housenumber=39 | {HIGH}",
    "r": "addr:housenumber=140-45 | addr:street=2nd Avenue",
    "t": "addr:housenumber=1",
    "u": "addr:housenumber=10",
    "v": f"addr:housenumber=Unit 9 | {MILL}",
    "w": f"amenity=cafe | name=Copper Kettle | {MILL}",
    "z": f"addr:housenumber=6 | {HIGH}",
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    drawing = Drawing(PICTURE, WAYS, NODES, cell_m=20)
    drawing.at = {  # Burton is 15 km away
        mark: moved(at, 15_000, 0) if mark in "Uxyz" else at for mark, at in drawing.at.items()
    }
    return drawing.compile(tmp_path_factory.mktemp("addresses"), country="GB")


def best(town, text):
    return town.router.search(text)[0]


@pytest.mark.parametrize(
    ("text", "mark", "unmatched"),
    [
        ("6 High Street, Aston", "i", ""),
        ("Flat 2, 6 High Street, Aston", "i", "Flat 2"),
        ("Flat 2 6 High Street Aston", "i", "Flat 2"),
        ("Top Flat 6 High St Aston", "i", "Top Flat"),
        ("FLAT 6-20, 26 HIGH STREET, ASTON, Scotland, United Kingdom", "j", "FLAT 6-20"),
        ("108 122 High St Room 108, Aston", "m", "108 Room"),
        ("PH2 26 High Street, Aston", "j", "PH2"),
        ("26 HIGH STREET - 6TH FLOOR, NP20 1AA", "j", "6TH FLOOR"),
        ("High Street 48/17, Aston", "k", ""),
        ("High Street 26/2/6/48, Aston", "j", ""),
        ("Burton Tyres Ltd, 6 High Street, Aston, Gwent, NP20 1AA, UK", "i", "Burton Tyres Ltd"),
        ("c/o Mrs Lane\n6 High St.\nAston\nnp201aa", "i", "c/o Mrs Lane"),
        ("6 High St, Aston (leave at no. 2), tel 01633 656656", "i", None),
        ("6 High Street, Trefastan, Wales", "i", ""),
        ("Address line 1: 6 High St\nTown/City: Aston\nPostcode: NP20 1AA", "i", ""),
        ("Ship to: Ann Lee · 6 High Street · Aston", "i", "Ann Lee"),
        ("Cpr. Kettle, Aston", "w", ""),
        ("26 High Street, Aston-Northside", "j", "Aston-Northside"),
        ("6, High Street, Burton", "z", ""),
        ("17 High Street, Flat B, Aston", "o", ""),
        ("17a High Street, Aston", "n", ""),
        ("Unit 9, Mill Lane, Aston", "v", ""),
        ("140-45, Second Ave, Aston", "r", ""),
        ("#26 High Street, Aston", "j", ""),
        ("26 NP20 1AA", "j", ""),
        ("NP20 1AB, Wales", "k", ""),
        ("35 High Street, Aston", "p", ""),
        ("Copper Kettle, 70 Mill Lane, Aston", "w", ""),
        ("High St & 2nd Ave, Aston", "b", ""),
        ("Mill Lane / Second Avenue", "e", ""),
    ],
)
def test_a_sure_address(town, text, mark, unmatched):
    place = best(town, text)
    assert apart(place.location, town.at[mark]) < 1.5 and 0.8 <= place.score <= 1
    assert unmatched is None or " ".join(place.unmatched) == unmatched


@pytest.mark.parametrize(
    ("text", "label", "unmatched"),
    [
        ("26 Hihg Street, Aston", "26 High Street, Aston NP20 1AA", ()),
        ("26b High Street, Aston", "26 High Street, Aston NP20 1AA", ("26b",)),
        ("999 High Street, Aston", "High Street, Aston", ("999",)),
        ("Flat 2, High Street, Aston", "High Street, Aston", ("Flat", "2")),
        ("26 High Street, Aston NP20 1AB", "26 High Street, Aston NP20 1AA", ("NP20", "1AB")),
        ("26 High Street, Cardiff, NP20 1AA", "26 High Street, Aston NP20 1AA", ("Cardiff",)),
        ("26 High Street North, Aston", "26 High Street, Aston NP20 1AA", ("North",)),
        ("26 High Street", "26 High Street, Aston NP20 1AA", ()),  # Burton's may have a 26 too
        ("999 High Street, Aston NP20 1AA", "High Street, Aston", ("999",)),
        (
            "6 High Street, c/o Meier Cardiff",
            "6 High Street, Aston NP20 1AA",
            ("c/o", "Meier", "Cardiff"),
        ),
        ("6 High Street", "6 High Street, Aston NP20 1AA", ()),  # and in Burton
    ],
)
def test_a_doubtful_address(town, text, label, unmatched):
    place = best(town, text)
    assert (place.label, place.unmatched) == (label, unmatched) and 0.5 <= place.score < 0.8


@pytest.mark.parametrize(
    "text",
    [
        "26 High Street, Cardiff",
        "Aston Tyres, 26 High Street, Cardiff",
        "26 High Street Cardiff CF10 1AA",
        "26 High Street, Aston, Australia",
        "26 High Street, Aston, Rhode Island",
        "Unit 9, Mill Lane, Burton",
        "26 High Road, Aston",
        "26 Front Street, Aston NP20 1AA",
        "Mr Lee 26 Banana Street NP20 1AA",
        "26 Bananaway, Aston NP20 1AA",
        "26 Upper High Street, Aston",
        "Acme Ltd, 26 Banana Street, Aston",
    ],
)
def test_an_address_that_is_contradicted_is_not_found(town, text):
    assert town.router.geocode([text]) == [None]
    assert all(place.score < 0.5 and place.unmatched for place in town.router.search(text))


def test_a_missing_number_is_estimated_on_its_own_side(town):
    place = best(town, "16 High Street, Aston")
    assert (place.kind, place.number, place.is_estimated) == ("address", "16", True)
    assert place.label.endswith("(estimated)") and 0.5 <= place.score < 0.8
    assert apart(place.location, moved(town.at["i"], 30, 0)) < 1.5
    odd = best(town, "23 High Street, Aston")
    assert odd.is_estimated and odd.location[0] == pytest.approx(town.at["o"][0], abs=1e-5)


def test_interpolation_keeps_its_parity_whatever_its_ends_are(town):
    places = town.router.geocode(f"{number} Mill Lane" for number in range(2, 10))
    assert [place.number for place in places if place.score >= 0.8] == [
        "2",
        "4",
        "6",
        "8",
        "Unit 9",
    ]
    assert apart(places[2].location, moved(town.at["t"], 160 / 3, 0)) < 1.5


def test_a_house_without_a_street_is_doubtful_at_a_corner(town):
    places = town.router.geocode(["37 High Street, Aston", "37 2nd Avenue, Aston"])
    (house,) = (place for place in places if apart(place.location, town.at["q"]) < 1.5)
    assert house.number == "37" and not house.is_estimated and house.score < 0.8


def test_a_unit_is_named_only_if_it_was_asked_for(town):
    assert best(town, "17 High Street Apt B, Aston").label == "17 High Street (B), Aston"
    whole = town.router.search("17 High Street, Aston")
    assert [(place.number, place.unit) for place in whole if place.score >= 0.8] == [("17", "")]


def test_reverse_prefers_the_building_that_holds_the_point(tmp_path):
    ways = {"ab": "name=High Street", "FGHIF": WAYS["FGHIF"]}
    hall = Drawing("a         b\n hF       G\n  I       H", ways, {"h": NODES["h"]}, cell_m=10)
    router = hall.compile(tmp_path).router
    numbers = [router.reverse(moved(hall.at["F"], east, -1)).number for east in (0.5, -0.5)]
    assert numbers == ["41", "2"]


def test_a_courtyard_is_not_its_building(tmp_path):
    picture = """
        a                 b
          C             D
             G    H
              h
             J    I
          F             E
    """
    ways = {"ab": "name=High Street", "CDE": "highway=", "CFE": "highway=", "GHIJG": "highway="}
    members = [("way", 1001, "outer"), ("way", 1003, "inner"), ("way", 1002, "outer")]
    tags = f"type=multipolygon | building=yes | addr:housenumber=1 | {HIGH}"
    block = Drawing(picture, ways, {"h": NODES["h"]}, cell_m=10, more=relation(1, members, tags))
    router = block.compile(tmp_path).router
    numbers = [router.reverse(moved(block.at["h"], east, 3)).number for east in (-12, -8)]
    assert numbers == ["1", "2"]


def test_a_town_with_a_boundary_names_nothing_beyond_it(tmp_path):
    picture = """
        A     B
          T      h
          a   b  c   d
        D     C
    """
    ways = {"ab": "name=Seestraße", "cd": "name=Albert-Ueberle-Straße", "ABCDA": "highway="}
    address = "addr:housenumber=3 | addr:street=Albert-Ueberle-Straße | addr:postcode=69120"
    border = relation(
        1, [("way", 1002, "outer")], "boundary=administrative | admin_level=8 | name=Aston"
    )
    drawing = Drawing(picture, ways, {"T": "place=city | name=Aston", "h": address}, more=border)
    router = drawing.compile(tmp_path).router
    house, beyond = router.geocode(
        ["Albert-Überle-Str. 3, 69120, Tel. 06221/123456", "Albert-Ueberle-Str. 3, Aston"]
    )
    assert (house.number, house.town) == ("3", "") and house.score > 0.9 and beyond.score < 0.8


def test_a_state_tells_two_towns_of_one_name_apart(tmp_path):
    nodes = {
        mark: f"addr:housenumber=5 | addr:street=Main Street | addr:city=Salem | addr:state={state}"
        for mark, state in (("h", "OR"), ("i", "Massachusetts"))
    }
    ways = dict.fromkeys(["ab", "cd"], "name=Main Street")
    drawing = Drawing("h" + " " * 80 + "i\na b" + " " * 78 + "c d", ways, nodes)
    router = drawing.compile(tmp_path, country="US").router
    for state, mark in (("Oregon", "h"), ("MA", "i")):
        (place,) = router.geocode([f"5 Main St, Salem, {state}"])
        assert apart(place.location, drawing.at[mark]) < 1.5 and place.score > 0.95
    assert router.geocode(["5 Main St, Salem, NH"]) == [None]
    assert router.geocode(["5 Main St, Salem"])[0].score < 0.8


@pytest.mark.parametrize(
    "text",
    [
        "50 30 0 N 9 15 0 W",
        "N50°30.000 W009°15.000",
        "50:30:00N 9:15:00W",
        "9°15'W 50°30'N",
        "lat: 50.5, lon: -9.25",
        '{"lng": -9.25, "lat": 50.5}',
        "POINT (-9.25 50.5)",
        "https://www.google.com/maps/place/X/@50.4,-9.2,17z/data=!3d50.5!4d-9.25",
        "https://maps.google.com/?q=50.5%2C-9.25",
        "https://www.openstreetmap.org/?mlat=50.5&mlon=-9.25#map=5/50/-9",
        "https://www.openstreetmap.org/#map=17/50.5/-9.25",
    ],
)
def test_coordinates_in_their_usual_forms(town, text):
    assert [(one.kind, one.location) for one in town.router.search(text)] == [
        ("point", (50.5, -9.25))
    ]


def test_plus_codes_against_the_reference_library():
    openlocationcode = pytest.importorskip("openlocationcode.openlocationcode")  # not on Windows
    chance = random.Random(1)
    for _ in range(300):
        point = chance.uniform(-85, 85), chance.uniform(-180, 180)
        code = openlocationcode.encode(*point, chance.choice((10, 11, 13)))
        expected = pytest.approx(openlocationcode.decode(code).latlng(), abs=1e-9)
        assert plus_codes.middle_of(code, (0, 0)) == expected
        dropped, reach = chance.choice(((2, 4), (4, 0.4)))
        near = [degrees + chance.uniform(-reach, reach) for degrees in point]
        assert plus_codes.middle_of(code[dropped:], near) == expected


@pytest.mark.parametrize(
    ("text", "cause"), [("a " * 41, "41 words.* at most 40"), ("x" * 501, "501 characters")]
)
def test_a_text_past_a_limit_is_refused_by_name(town, text, cause):
    with pytest.raises(navcore.InputError, match=f"text has {cause}"):
        town.router.search(text)
    with pytest.raises(navcore.InputError, match=rf"addresses\[1\]: text has {cause}"):
        town.router.geocode(["6 High Street", text])


def test_no_jumble_of_words_fails_or_scores_out_of_range(town):
    parts = """6 26 17 2nd 0 ٣ ² ½ 12345678901234567890 High Street Mill Lane Aston Burton NP20 1AA
        flat floor # & / - , ( ) + c/o and to a b д к2 丁目 番 ー 9F2V+XX no cafe l' ß""".split()
    chance = random.Random(1)
    for _ in range(1500):
        words = chance.choices(parts, k=chance.randint(1, 7))
        text = "".join(word + chance.choice(("", " ", " ", " ")) for word in words)
        scores = [place.score for place in town.router.search(text)]
        assert all(0 < score <= 1 for score in scores), text
        fields = dict(zip(("unit", "number", "street", "town", "zip"), words, strict=False))
        town.router.geocode([{"street": "", **fields}])


@pytest.mark.parametrize("folder", ["languages", "countries"])
def test_the_manual_explains_every_key_of_the_data_files(folder):
    manual = (ROOT / "docs" / "search.md").read_text("utf-8")
    for name in data_files(folder):
        assert all(f"`{key}`" in manual for key in data_file(folder, name)), name
        assert folder == "languages" or rules_of(name[:2].upper()).postcode


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["Munich", "Minsk", "Williamstown", "Newport", for_release("Queens Village")]
)
def test_real_addresses_as_people_write_them(real_pack, name):
    place = dressings.places()[name]
    shared(f"maps/osm/{place['map']}")
    router = navcore.Router(real_pack(place["map"]))
    single, by_street = dressings.addresses_of(SHARED / "maps", place)
    ways = place["ways"] + dressings.places("ways_kept_aside.toml")[name]["ways"]
    counts, misses = dressings.tried(router, single, place, ways, 60)
    assert counts["right"] >= 0.97 * counts["texts"] == 0.97 * 600, sorted(misses)[:5]
    assert counts["wrong_and_sure"] <= 1
    false, fooled = dressings.misled(router, single, by_street, place, ways, 100)
    assert sum(map(len, fooled.values())) <= 0.01 * false.total(), fooled
