"""Compiling only an area of a map."""

import json
import random

import pytest
import shapely

import navcore
from navcore.areas.polygons import read_polygons
from navcore.compiler.readers.osm import pbf_block, xml
from navcore.compiler.readers.osm.blocks import Parts
from tests.support import commands
from tests.support.drawing import Drawing, relation
from tests.support.harness import TOWN, shared
from tests.support.map_files import rewritten

LIECHTENSTEIN = "maps/updates/liechtenstein-2026-03-29.osm.pbf"
VADUZ = (47.125, 9.505, 47.155, 9.535)
WEST_OF_TOWN = (47.99, 10.99, 48.01, 11.005)
RING = "1\n 10.99 47.99\n 11.005 47.99\n 1.1005E+01 48.01\n 10.99 48.01\nEND\n"
POLY = f"west\n{RING}END\n"


def box(drawing, corners):
    """The box between two marks, the north-western first."""
    (north, west), (south, east) = (drawing.at[mark] for mark in corners)
    return south, west, north, east


def pack_bytes(tmp_path, sources, **options):
    navcore.compile_map(sources, tmp_path / "pack", indexes=[], **options)
    return (tmp_path / "pack").read_bytes()


def found(router, text):
    return [place.name for place in router.search(text) if place.name == text]


@pytest.fixture(scope="module")
def whole_and_part(tmp_path_factory):
    routers = []
    for area in (None, VADUZ):
        path = tmp_path_factory.mktemp("area") / "pack"
        navcore.compile_map(
            shared(LIECHTENSTEIN), path, profiles=["car", "foot"], indexes=[], area=area
        )
        routers.append(navcore.Router(path))
    return routers


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_routes_inside_are_those_of_the_whole_map(whole_and_part, profile):
    whole, part = whole_and_part
    south, west, north, east = VADUZ
    rng = random.Random(1)
    compared = 0
    for _ in range(100):
        ends = [(rng.uniform(47.133, 47.148), rng.uniform(9.513, 9.524)) for _ in "ab"]
        route = whole.route(*ends, profile=profile)
        if all(south < lat < north and west < lon < east for lat, lon in route.geometry):
            own = part.route(*ends, profile=profile)
            assert own.distance_m == pytest.approx(route.distance_m, abs=0.1)
            assert own.duration_s == pytest.approx(route.duration_s, abs=0.1)
            assert own.geometry.tolist() == route.geometry.tolist()
            assert {segment.country for segment in own.segments} == {"LI"}
            compared += 1
    assert compared > 80


def test_places_inside_are_those_of_the_whole_map(whole_and_part):
    whole, part = whole_and_part
    for text in ("Städtle 38", "Kunstmuseum Liechtenstein", "Vaduz"):
        own, expected = (router.search(text)[0] for router in (part, whole))
        assert (own.label, own.location) == (expected.label, expected.location)
    for text in ("Balzers", "Triesenberg", "Schaan"):
        assert found(whole, text)
        assert not found(part, text)


def test_an_area_abroad_is_not_outvoted_by_the_rest_of_the_map(tmp_path):
    source = shared("maps/borders/gibraltar.osm.pbf")
    for area, country, zone in [
        ((36.157, -5.36, 36.17, -5.34), "ES", "Europe/Madrid"),
        ((36.12, -5.36, 36.14, -5.34), "GI", "Europe/Gibraltar"),
    ]:
        summary = navcore.compile_map(source, tmp_path / "p", indexes=[], area=area)
        assert (summary.country, summary.timezones[0]) == (country, zone)


def test_a_box_round_the_whole_map_changes_no_byte(tmp_path):
    assert pack_bytes(tmp_path, TOWN, area=(47, 10, 49, 12)) == pack_bytes(tmp_path, TOWN)


def test_a_packs_own_bounding_box_holds_all_its_roads(tmp_path):
    whole = navcore.compile_map(TOWN, tmp_path / "whole", indexes=[])
    area = navcore.Router(tmp_path / "whole").bounding_box
    part = navcore.compile_map(TOWN, tmp_path / "part", indexes=[], area=area)
    assert (part.ways, part.junctions) == (whole.ways, whole.junctions)


CROSSING = """
    1
  a   b     c   d   e
 f        g
        2
  h   i
"""


@pytest.mark.parametrize("corner", [(50, 10), (-17, 179.997), (-17, 179.999), (60, -0.003)])
def test_roads_that_cross_the_edge_are_whole_even_with_no_node_inside(tmp_path, corner):
    town = Drawing(CROSSING, "abcd de fg hi", corner=corner)
    town.compile(tmp_path, area=box(town, "12"))
    assert (town.summary.ways, town.summary.missing_nodes) == (2, 0)
    assert town.route("ad").distance_m == pytest.approx(700, abs=2)
    assert town.route("fg").distance_m == pytest.approx(450, abs=2)


def test_the_edge_is_inside_on_every_side(tmp_path):
    town = Drawing("  a\n1 b\nc d   e f\n  g   2\n  h", "ab ef gh")
    south, _, north, east = box(town, "12")
    town.compile(tmp_path, area=(south, town.at["b"][1], north, east))
    assert town.summary.ways == 3


def test_holes_are_cut_out_and_overlaps_are_not(tmp_path):
    town = Drawing("a b   c d   e f", "ab cd ef")

    def around(marks):
        west, east = (town.at[mark][1] for mark in marks)
        return shapely.box(west - 1e-4, 49.99, east + 1e-4, 50.01)

    assert town.compile(tmp_path, area=[around("ad"), around("cf")]).summary.ways == 3
    holed = around("af").buffer(0.1).difference(around("cd"))
    assert town.compile(tmp_path, area=holed).summary.ways == 2


def test_a_forced_turn_just_outside_still_binds(tmp_path):
    picture = """
    1
      a   b   c
      d
        2     e
    """
    town = Drawing(
        picture,
        "ab bc db ce",
        restrictions=[
            ("ab", "b", "bc", "restriction=only_straight_on"),
            ("bc", "c", "ce", "restriction=no_right_turn"),
        ],
    )
    town.compile(tmp_path, area=box(town, "12"))
    assert (town.summary.restrictions, town.summary.broken_restrictions) == (1, 0)
    assert town.route("da").distance_m == pytest.approx(406, abs=2)
    assert town.route("ad").distance_m == pytest.approx(806, abs=2)  # it turns round at c


def test_a_ferry_that_only_its_relation_tags_is_kept_to_its_far_shore(tmp_path):
    line = relation(1, [("way", 1001, "")], "type=route | route=ferry | motorcar=yes")
    ways = {"ab": "", "bc": "highway=", "cd": ""}
    town = Drawing("1\n a b     c d\n    2", ways, more=line, cell_m=1000)
    town.compile(tmp_path, area=box(town, "12"))
    assert town.summary.ways == 2
    assert town.route("ac").distance_m == pytest.approx(8000, rel=0.01)


def test_boundaries_and_towns_far_outside_still_name_what_is_inside(tmp_path):
    picture = """
    p                   q
             1
              ab    t
                2
    s                   r
    """
    outline = [("way", 1001, "outer")]
    border = "type=boundary | boundary=administrative | admin_level="
    more = relation(1, outline, f"{border}2 | ISO3166-1=GB | timezone=Europe/London")
    more += relation(2, outline, f"{border}9 | name=Riverside")
    nodes = {"t": "place=city | name=Farby"}
    ways = {"ab": "name=Mill Lane", "pqrsp": "highway="}
    town = Drawing(picture, ways, nodes, more=more, cell_m=3000)
    label = town.compile(tmp_path).router.search("Mill Lane")[0].label
    assert "Farby" in label
    town.compile(tmp_path, area=box(town, "12"))
    assert (town.summary.country, town.summary.timezones) == ("GB", ["Europe/London"])
    assert town.router.search("Mill Lane")[0].label == label
    assert town.router.search("Mill Lane Riverside")[0].label == label
    assert not found(town.router, "Farby")


def test_changes_move_roads_into_the_area_and_out_of_it(tmp_path):
    town = Drawing("1\n a b      c d\n    2", {"ab": "name=Out", "cd": "name=In"}, cell_m=1000)
    (tmp_path / "map.osm").write_text(town.xml())
    moved = "".join(
        '<node id="{}" lat="{}" lon="{}"/>'.format(ord(mark), *town.at[target])
        for mark, target in zip("abcd", "cdab", strict=True)
    )
    (tmp_path / "moves.osc").write_text(f"<osmChange><modify>{moved}</modify></osmChange>")
    sources = [tmp_path / "map.osm", tmp_path / "moves.osc"]
    assert navcore.compile_map(sources, tmp_path / "p", area=box(town, "12")).ways == 1
    assert navcore.Router(tmp_path / "p").route(town.at["a"], town.at["b"]).steps[0].name == "In"


def test_an_area_of_a_changed_map_is_that_of_the_later_map(tmp_path):
    old = shared("maps/updates/liechtenstein-2025-09-19.osm.pbf")
    changes = shared("maps/updates/liechtenstein-2025-09-19-to-2026-03-29.osc.gz")
    navcore.compile_map(old, tmp_path / "old", indexes=[], area=VADUZ)
    options = {"area": VADUZ, "previous": tmp_path / "old"}
    later = pack_bytes(tmp_path, shared(LIECHTENSTEIN), **options)
    assert pack_bytes(tmp_path, [old, changes], **options) == later


def test_ways_may_come_before_their_nodes_or_in_another_file(tmp_path):
    nodes = rewritten(TOWN, tmp_path / "nodes.pbf", keeps=lambda item: item.is_node())
    rest = rewritten(TOWN, tmp_path / "rest.pbf", keeps=lambda item: not item.is_node())
    (tmp_path / "both.pbf").write_bytes(rest.read_bytes() + nodes.read_bytes())
    expected = pack_bytes(tmp_path, TOWN, area=WEST_OF_TOWN)
    for sources in ([nodes, rest], [rest, nodes], tmp_path / "both.pbf"):
        assert pack_bytes(tmp_path, sources, area=WEST_OF_TOWN) == expected


def test_blocks_of_no_use_are_decoded_only_once(tmp_path, monkeypatch):
    far = Drawing("a b", "ab", corner=(-30, 20)).xml().replace('id="', 'id="9999')
    (tmp_path / "far.osm").write_text(far.replace('ref="', 'ref="9999'))
    files = [
        rewritten(path, tmp_path / f"{path.stem}.pbf") for path in (TOWN, tmp_path / "far.osm")
    ]
    (tmp_path / "both.pbf").write_bytes(b"".join(path.read_bytes() for path in files))
    decoded = pbf_block.decoded
    far_blocks = []

    def noting(content, parts):
        block = decoded(content, parts)
        if any(table and table.ids[0] > 999_900 for table in (block.ways, *block.nodes)):
            far_blocks.append(block.has)
        return block

    monkeypatch.setattr(pbf_block, "decoded", noting)
    navcore.compile_map(tmp_path / "both.pbf", tmp_path / "p", indexes=[], area=WEST_OF_TOWN)
    assert sorted(far_blocks, key=str) == [Parts.NODES, Parts.WAYS]


@pytest.mark.parametrize("area", [None, WEST_OF_TOWN])
def test_xml_is_parsed_only_once(tmp_path, monkeypatch, area):
    parse = xml.XmlFile.parse
    parsed = []
    monkeypatch.setattr(xml.XmlFile, "parse", lambda *given: parsed.append(parse(*given)))
    assert navcore.compile_map(TOWN, tmp_path / "p", indexes=[], area=area).ways
    assert len(parsed) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["p"]


def test_every_form_of_an_area_gives_the_same_pack(tmp_path):
    south, west, north, east = WEST_OF_TOWN
    expected = pack_bytes(tmp_path, TOWN, area=WEST_OF_TOWN)
    assert expected != pack_bytes(tmp_path, TOWN)
    shape = shapely.box(west, south, east, north)
    corners = [(south, west), (south, east), (north, east), (north, west)]
    for area in (corners, [corners], shape, [shape], shape.__geo_interface__):
        assert pack_bytes(tmp_path, TOWN, area=area) == expected
    (tmp_path / "a.geojson").write_text(json.dumps(shape.__geo_interface__))
    (tmp_path / "a.poly").write_text(POLY)
    (tmp_path / "twice.poly").write_text(POLY + POLY)
    files = [tmp_path / name for name in ("a.geojson", "a.poly", "twice.poly")]
    for text in ("47.99,10.99,48.01,11.005", str(WEST_OF_TOWN), *files):
        commands.run("compile", TOWN, "-o", tmp_path / "p", "--index", "none", "--area", text)
        assert (tmp_path / "p").read_bytes() == expected
        (tmp_path / "p").unlink()


def test_a_poly_files_holes(tmp_path):
    hole = "!lake\n11 48\n11.001 48\n11 48.001\nEND\n"
    (tmp_path / "a.poly").write_text(f"west\n{RING}{hole}END\n")
    ((outline, lake),) = read_polygons(str(tmp_path / "a.poly"), None, None)["coordinates"]
    assert (outline[2], lake) == ((11.005, 48.01), [(11, 48), (11.001, 48), (11, 48.001)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"west\n{RING}", "truncated"),
        (POLY.replace("END", ""), "truncated"),
        (f"{RING}END\n", "line 2: a corner comes too early"),
        (POLY.replace("10.99 48.01", "10.99"), "line 6: '10.99' is not a longitude and a latitude"),
        (POLY.replace("10.99 48.01", "10.99 98"), "off the globe"),
        (POLY.replace("1\n", "!1\n", 1), "line 2: the hole lies in no ring"),
        ("west\nEND\n", "holds no polygon"),
    ],
)
def test_a_bad_poly_file_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "a.poly").write_text(text)
    with pytest.raises(navcore.InputError, match=f"a.poly.*{cause}"):
        read_polygons(str(tmp_path / "a.poly"), None, None)


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ((40, 10, 41, 11), r"town.osm: the area holds no road\. The map lies within 47\.9"),
        ((10.99, 47.99, 11.01, 48.01), "no road, and its axes look swapped; give latitude first"),
        (shapely.box(47.99, 10.99, 48.01, 11.01), "swapped; GeoJSON has longitude first"),
        ((-122.7, 45.4, -122.5, 45.6), "latitude and longitude look swapped"),
        ((48.01, 10.99, 47.99, 11.01), "its south below its north"),
        ((47.99, 11.01, 48.01, 10.99), "its west and east look swapped"),
        ((48, 11, 49), "area has 3 numbers; a box has four"),
        ((48, 11, float("nan"), 12), "north-east corner of area"),
        ([(48, 11), (49, 12)], "three different corners"),
        ([(48, 11), (49, 12), (50, 13)], "encloses nothing"),
        ([], "encloses nothing"),
        ("west.poly", "area must be a list"),
        (shapely.Point(11, 48), "not a Polygon"),
    ],
)
def test_a_bad_area_is_refused_with_its_cause(tmp_path, area, cause):
    with pytest.raises(navcore.InputError, match=cause):
        navcore.compile_map(TOWN, tmp_path / "p", area=area)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("side", [180, -180])
def test_a_polygon_that_ends_at_longitude_180_holds_the_roads_on_it(tmp_path, side):
    town = Drawing("a\nb", "ab")
    town.at = {"a": (65, side), "b": (65.001, side)}
    assert town.compile(tmp_path, area=shapely.box(179, 64, 180, 66)).summary.ways == 1
    assert town.compile(tmp_path, area=shapely.box(-180, 64, -179, 66)).summary.ways == 1
