"""Searching for places, on a drawn town and on real maps."""

import csv
import io
import json
import pickle
import random

import geopy
import httpx
import osmium
import pytest

import navcore
from navcore.places.lexicon import is_slip
from tests.support import commands
from tests.support.drawing import Drawing, relation
from tests.support.harness import ROOT, for_release, python, shared
from tests.support.servers import serving
from tools.simulation.addresses import sought_in, tried
from tools.simulation.drives import apart, moved

PICTURE = """
    A                    B                    C
       T                           V
            h   k     P         m      Q
     a         b          c          d      e
          i    l   j
                   y z        n         o
     f         g          u          v      w
       E F     G H
       J I     L K        p          q
    D                    M                    N
"""
HIGH, MILL, HAUPT = "addr:street=High Street", "addr:street=Mill Lane", "addr:street=Hauptstraße"
NO_ROAD, MARKUP = "highway=", '=1+1 <b>"Tea" & {x}</b>'
WAYS = {
    "ab": "name=High Street | alt_name=The Parade | name:cy=Stryd Fawr",
    "bc": "name=High Street",
    "cde": "name=High Street",
    "fgu": "name=Mill Lane",
    "uvw": "name=Hauptstraße",
    "af": "name=St John's Road",
    "bg": "name=Münchener Straße",
    "cu": "name=道玄坂 | name:en=Dogenzaka",
    "ew": "name=Old Mill Lane",
    "EFIJE": f"{NO_ROAD} | building=yes | addr:housenumber=3 | {MILL}",
    "GHKLG": NO_ROAD,
    "pq": f"{NO_ROAD} | addr:interpolation=even | {HAUPT}",
    "ABMDA": NO_ROAD,
    "BCNMB": NO_ROAD,
}
NODES = {
    "h": f"addr:housenumber=12 | {HIGH} | addr:postcode=AB1 2CD",
    "k": f"addr:housenumber=12a | {HIGH} | addr:postcode=AB1 2CE",
    "m": f"addr:housenumber=12 | {HIGH}",
    "i": "addr:housenumber=7",
    "j": f"addr:housenumber=20-24 | {HIGH}",
    "y": f"addr:housenumber=40 | {HIGH}",  # nearer to Mill Lane
    "z": "addr:housenumber=5 | addr:place=Little End",
    "n": "addr:housenumber=9 | addr:street=Old Mill Lane",
    "o": f"amenity=cafe | name={MARKUP}",
    "p": "addr:housenumber=2",
    "q": "addr:housenumber=10",
    "E": "entrance=main",
    "P": "amenity=pharmacy | name=Green Cross",
    "Q": "amenity=pharmacy",
    "T": "place=town | name=Aston",
    "V": "shop=bakery | name=Aston",
}
IDS = {name: 1000 + number for number, name in enumerate(WAYS)}
BORDER = "type=boundary | boundary=administrative | admin_level=8"
RELATIONS = "".join(
    relation(number, *own)
    for number, own in enumerate(
        [
            ([("way", IDS["ABMDA"], "outer")], f"{BORDER} | name=Aston"),
            ([("way", IDS["BCNMB"], "outer")], f"{BORDER} | name=Burton"),
            ([("way", 9, "outer")], "boundary=administrative | admin_level=4 | name=Old Shire"),
            ([("way", IDS["ab"], "street"), ("node", ord("i"), "house")], "type=associatedStreet"),
            ([("way", IDS["GHKLG"], "outer")], f"type=multipolygon | addr:housenumber=5 | {MILL}"),
        ],
        1,
    )
)


def drawn(**changes):
    return Drawing(PICTURE, WAYS, NODES | changes, cell_m=30, more=RELATIONS)


@pytest.fixture(scope="module")
def aston(tmp_path_factory):
    return drawn().compile(tmp_path_factory.mktemp("aston"), ["car", "foot"])


@pytest.mark.parametrize(
    ("text", "label"),
    [
        *(
            (text, "12 High Street, Aston AB1 2CD")
            for text in (
                "12 High Street, Aston",
                "aston high st 12",
                "12 HIGH ST. ab12cd",
                "No. 12 High Street AB1 2CD",
                "12 hihg street aston",
                "12 highstreet aston",
                "aston 12 high stre",
                "12 Stryd Fawr",
                "12 the parade",
                "12 High Street, Aston, Old Shire",
            )
        ),
        ("12 high street burton", "12 High Street, Burton"),
        ("12a high street", "12a High Street, Aston AB1 2CE"),
        ("High Street 12 A", "12a High Street, Aston AB1 2CE"),
        ("22 high street", "20-24 High Street, Aston"),
        ("7 high street", "7 High Street, Aston"),
        ("7 high street zz9 9zz", "7 High Street, Aston"),
        ("3 mill ln", "3 Mill Lane, Aston"),
        ("5 mill lane", "5 Mill Lane, Aston"),
        ("little end 5", "5 Little End, Aston"),
        *(
            (f"{name} 6", "6 Hauptstraße, Burton")
            for name in ("Hauptstr", "haupt str.", "HAUPTSTRASSE")
        ),
        ("Hauptstraße 10", "10 Hauptstraße, Burton"),
        *((text, "Münchener Straße, Aston") for text in ("muenchener str", "munchenerstrasse")),
        ("saint johns rd", "St John's Road, Aston"),
        *((text, "道玄坂, Burton") for text in ("道玄坂", "道玄", "玄道坂", "dogenzaka")),
        ("green cr", "Green Cross, Aston"),
        ("Aston", "Aston"),
        ("Burton", "Burton"),
        ("pharmacy in burton", "Pharmacy, Burton"),
    ],
)
def test_what_people_type(aston, text, label):
    assert aston.router.search(text)[0].label.replace("Aston, Burton", "Burton") == label


def test_a_place_has_its_parts(aston):
    place = aston.router.search("12a high st")[0]
    parts = (place.kind, place.name, place.street, place.number, place.postcode, place.town)
    assert parts == ("address", "", "High Street", "12a", "AB1 2CE", "Aston")
    assert apart(place.location, aston.at["k"]) < 1 and pickle.loads(pickle.dumps(place)) == place
    assert apart(aston.router.search("hauptstr 6")[0].location, moved(aston.at["p"], 165, 0)) < 2


def test_a_number_that_is_not_mapped_gives_its_own_street(aston):
    best = aston.router.search("9 mill lane")[0]
    assert (best.kind, best.name, best.number) == ("street", "Mill Lane", "")


def test_a_street_is_one_result_for_each_town_and_the_nearer_comes_first(aston):
    for near, towns in (("a", ["Aston", "Burton"]), ("e", ["Burton", "Aston"])):
        assert [one.town for one in aston.router.search("high street", aston.at[near])] == towns


def test_a_category_gives_the_nearest(aston):
    for text in ("pharmacy", "Pharmacies", "nearest chemist", "Apotheke"):
        for near, names in (("a", ["Green Cross", ""]), ("e", ["", "Green Cross"])):
            assert [one.name for one in aston.router.search(text, near=aston.at[near])] == names


def test_coordinates_give_that_point(aston):
    for text in ("50.5, -9.25", "50°30'N 9°15'W", "geo:50.5,-9.25"):
        (place,) = aston.router.search(text)
        assert (place.kind, place.location) == ("point", (50.5, -9.25))


@pytest.mark.parametrize(
    "text",
    [
        "",
        " ,",
        "qwertz",
        "12",
        "12 Banana Street",
        "坂東",
        "\ud800\0",
        "a " * 40,
        "1 " * 40,
    ],
)
def test_nonsense_gives_nothing(aston, text):
    assert aston.router.search(text) == []


def test_bad_arguments_are_refused_by_name(aston):
    for name, given in (("text", "x" * 501), ("text", None), ("limit", 0), ("near", "here")):
        with pytest.raises(navcore.InputError, match=name):
            aston.router.search(**{"text": "mill"} | {name: given})


def test_slips_against_all_edits():
    chance = random.Random(1)
    for _ in range(3000):
        one, other = ("".join(chance.choices("ab", k=chance.randrange(1, 6))) for _ in range(2))
        cuts = [(one[:at], one[at:]) for at in range(len(one) + 1)]
        edits = {a + new + b[gone:] for a, b in cuts for new in ("", "a", "b") for gone in (0, 1)}
        edits |= {a + b[1::-1] + b[2:] for a, b in cuts}
        assert is_slip(one, other) == (other in edits - {one})


def test_reverse(aston):
    router = aston.router
    assert router.reverse(moved(aston.at["k"], 9, 9)).number == "12a"
    street = router.reverse(moved(aston.at["e"], 5, -45))
    assert (street.kind, street.name, street.town) == ("street", "Old Mill Lane", "Burton")
    assert apart(street.location, moved(aston.at["e"], 0, -45)) < 1
    assert router.reverse((0, 0)) is None


def test_a_place_is_a_point_on_its_own_street_or_at_its_entrance(aston):
    router, start = aston.router, aston.at["a"]
    house, block = router.search("40 high street")[0], router.search("3 mill lane")[0]
    assert router.nearest(house.location).name == "Mill Lane"
    route = router.route(start, house)
    assert (route.waypoints[-1].name, route.steps[-1].modifier) == ("High Street", "right")
    assert route.waypoints[-1].distance_m == pytest.approx(60, abs=1)
    assert apart(router.nearest(block).location, moved(aston.at["E"], 0, 30)) < 2
    metres = pytest.approx(route.distance_m)
    assert router.table([start], [house]).distance_m[0, 0] == metres
    assert router.route_many([start], [house]).distance_m[0] == metres
    assert router.route(start, start, via=[house]).legs[0].distance_m == metres
    assert router.alternatives(start, house)[0].distance_m == metres
    assert router.isochrone(house)["features"] and router.search("mill lane", near=house)
    assert pickle.loads(pickle.dumps(route)).steps == route.steps


def test_without_a_boundary_the_nearest_settlement_is_the_town(tmp_path):
    nodes = {"t": "place=village | name=West", "u": "place=village | name=East"}
    drawing = Drawing(
        "t" + " " * 60 + "u\na  b" + " " * 54 + "c  d",
        {"ab": "name=A Road", "cd": "name=B Road"},
        nodes,
    )
    router = drawing.compile(tmp_path).router
    assert [router.search(f"{one} road")[0].town for one in "ab"] == ["West", "East"]


def test_across_longitude_180(tmp_path):
    nodes = {
        one: f"addr:housenumber={number} | addr:street=Date Line"
        for number, one in enumerate("hi", 1)
    }
    drawing = Drawing(
        "h       i\na       b", {"ab": "name=Date Line"}, nodes, corner=(-16.8, 179.998)
    )
    router = drawing.compile(tmp_path).router
    for number, mark in enumerate("hi", 1):
        assert apart(router.search(f"{number} date line")[0].location, drawing.at[mark]) < 1
        assert router.reverse(drawing.at[mark]).number == str(number)


def test_every_format_and_a_change_file(aston, tmp_path):
    source = aston.pack.with_name("map.osm")
    with osmium.SimpleWriter(str(tmp_path / "map.osm.pbf")) as writer:
        for element in osmium.FileProcessor(str(source)):
            writer.add(element)
    navcore.compile_map(
        tmp_path / "map.osm.pbf", tmp_path / "p", profiles=["car", "foot"], indexes=["shortcuts"]
    )
    assert (tmp_path / "p").read_bytes() == aston.pack.read_bytes()
    (tmp_path / "c.osc").write_text(
        f'<osmChange version="0.6"><delete><node id="{ord("k")}" version="2"/></delete><modify>'
        f'<node id="{ord("P")}" version="2" lat="50" lon="10"/></modify></osmChange>'
    )
    navcore.compile_map([source, tmp_path / "c.osc"], tmp_path / "p")
    router = navcore.Router(tmp_path / "p")
    assert router.search("12a high street")[0].unmatched == ("12a",)
    assert not router.search("green cross")


def test_packs_without_places_say_so(tmp_path):
    for router in (
        drawn().compile(tmp_path, places=False).router,
        navcore.Router(ROOT / "formats" / "golden-1.navpack"),
    ):
        with pytest.raises(navcore.InputError, match="no places; compile it again"):
            router.search("mill")
    bare = Drawing("a b", "ab").compile(tmp_path)
    assert (
        bare.router.search("mill", bare.at["a"]) == [] and bare.router.reverse(bare.at["a"]) is None
    )
    navcore.verify(bare.pack)


def test_patches_and_verify_cover_places(aston, tmp_path):
    new = drawn(i="addr:housenumber=77").compile(tmp_path, ["car", "foot"], previous=aston.pack)
    navcore.diff(aston.pack, new.pack, tmp_path / "d")
    navcore.patch(aston.pack, tmp_path / "d", tmp_path / "patched")
    assert navcore.Router(tmp_path / "patched", verify=True).search("77 high st")[0].number == "77"
    (tmp_path / "bad").write_bytes(aston.pack.read_bytes().replace(b"\nburton\n", b"\nzurton\n"))
    with pytest.raises(navcore.PackError, match="places/text"):
        navcore.verify(tmp_path / "bad")


def test_it_needs_no_numpy(aston):
    script = (
        "import sys, navcore; router = navcore.Router(sys.argv[1])\n"
        "one = router.search('3 mil ln')[0]\n"
        "print(router.reverse(one).number, router.route(one, one).distance_m, "
        "'numpy' in sys.modules)"
    )
    assert python(script, aston.pack).split() == ["3", "0.0", "False"]


def test_it_needs_no_package_but_msgpack(aston):
    script = (
        "import sys, navcore; sys.modules.update(anyascii=None, tzdata=None)\n"
        "print(navcore.Router(sys.argv[1]).search('3 mill ln, Aston, Peru')[0].unmatched)"
    )
    assert python(script, aston.pack).strip() == "('Peru',)"


def test_the_commands(aston):
    pack = aston.pack
    assert (
        "12a High Street, Aston AB1 2CE (address)"
        in commands.run("search", pack, "12a", "high", "st").stdout
    )
    (found,) = json.loads(
        commands.run("reverse", pack, "{},{}".format(*aston.at["k"]), "--json").stdout
    )
    assert (found["number"], len(found)) == ("12a", 14)
    assert [
        commands.run("search", pack, "qwertz").returncode,
        commands.run("reverse", pack, "-1,-1").returncode,
    ] == [
        1,
        1,
    ]
    done = commands.run(
        "route", pack, "--from", "3 mill ln", "--via", "pharmacy", "--to", "hauptstr 6"
    )
    assert done.returncode == 0 and done.stderr.count("is taken as") == 3
    assert "Green Cross" in done.stderr
    done = commands.run("route", pack, "--from", "3 mill ln", "--to", "12 high st")
    assert done.returncode == 2 and not done.stdout
    assert all(one in done.stderr for one in ("ambiguous", "High Street, Aston", "Burton"))


def test_csv_files_take_addresses(aston, tmp_path):
    (tmp_path / "stops.csv").write_text('Address\n3 Mill Lane\n"=1+1 <b>Tea"\n')
    rows = list(
        csv.reader(io.StringIO(commands.run("table", aston.pack, tmp_path / "stops.csv").stdout))
    )
    assert rows[2][:2] == ["3 Mill Lane", "'=1+1 <b>Tea"] and float(rows[2][3]) > 500
    (tmp_path / "trips.csv").write_text(
        "from_address,to_address\n3 mill lane,7 high st\n3 mill lane,12 high st\nqwertz,7 high st\n"
    )
    rows = list(
        csv.DictReader(
            io.StringIO(commands.run("batch", aston.pack, tmp_path / "trips.csv").stdout)
        )
    )
    assert [bool(row["distance_m"]) for row in rows] == [True, False, False]
    assert "ambiguous" in rows[1]["error"] and "qwertz" in rows[2]["error"]


def test_geopys_client(aston):
    with serving(aston.pack) as address, httpx.Client(trust_env=False) as plain:
        client = geopy.Nominatim(
            user_agent="test", domain=address[7:], scheme="http", proxies={}, timeout=30
        )
        found = client.geocode("hauptstraße 6", addressdetails=True)
        assert (
            found.raw["address"]["house_number"] == "6" and "OpenStreetMap" in found.raw["licence"]
        )
        assert client.reverse(found.point).address == found.address
        assert client.geocode({"street": "12 High Street", "city": "Burton"}).address.endswith(
            "Burton"
        )
        assert len(client.geocode("high street", exactly_one=False)) == 2
        box = [aston.at["B"], aston.at["N"]]
        assert len(client.geocode("high street", exactly_one=False, viewbox=box, bounded=True)) == 1
        assert client.geocode("qwertz") is None and client.reverse((0, 0)) is None
        assert client.geocode("cafe").raw["name"] == MARKUP
        for query in (
            "search?q=" + "x" * 501,
            "search",
            "reverse?lat=nan&lon=1",
            "search?q=a&format=xml",
        ):
            assert plain.get(f"{address}/{query}").status_code == 400


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["newport.osm.pbf", for_release("munich.osm.pbf"), "shibuya.osm.gz"]
)
def test_queries_from_a_real_maps_own_tags(real_pack, name):
    router, every = navcore.Router(real_pack(name)), sought_in(shared(f"maps/osm/{name}"))
    shares, missed, _ = tried(router, every, 500)
    targets = {"plain": 0.98, "casual": 0.95, "slip": 0.9, "street for cars": 0.98}
    assert all(shares.get(kind, 1) >= least for kind, least in targets.items()), (
        shares,
        missed[:9],
    )
    for one in random.Random(1).sample(every, 100) if every[0].number else ():
        assert apart(router.reverse(one.location).location, one.location) < 60
