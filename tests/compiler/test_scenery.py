"""The sea and other areas, on drawn maps and on real coasts."""

import numpy as np
import osmium
import pytest
import shapely

import navcore
from navcore.pack.read import Pack
from tests.support.drawing import Drawing, relation
from tests.support.harness import TOWN, for_release, shared
from tests.support.scenery import COAST, LAKE, UNTAGGED, around, covered, lies_in, marks_in, shown

ZOOMS = (9, 11, 13, 15)
SHORE = """
                                  a   1   b

    c                                de                                       f

                                      2
                                    g   h
                                     3 4
                                    m   n
                                      5
"""


def drawn(folder, picture, ways, more="", **options):
    return Drawing(picture, {"ab": "", **ways}, more=more, cell_m=200, **options).compile(folder)


@pytest.mark.parametrize(
    ("coasts", "wet", "doubts"),
    [
        ("cdef", "2345", 0),
        ("cd de ef", "2345", 0),  # in pieces
        ("cd ef", "2345", 0),  # with a gap
        ("cdef gmnhg", "25", 0),  # an island
        ("cdef gmn nhg", "25", 0),
        ("cdef ghnmg", "25", 1),  # an island that is drawn the wrong way round
        ("fedc", "", 1),  # the sea would cover the only street
        ("", "", 0),
    ],
)
def test_the_sea_lies_to_the_right_of_the_coast(tmp_path, coasts, wet, doubts):
    drawing = drawn(tmp_path, SHORE, dict.fromkeys(coasts.split(), COAST))
    assert [marks_in(drawing, "ocean", zoom) for zoom in ZOOMS[1:]] == [wet] * 3
    assert drawing.summary.doubtful_seas == doubts


ISLAND = """
    1
      c               d
        a           b
          e       f
           2 i j
              3
             k l
          g       h
         4
      m               n
"""


def test_a_lake_on_an_island_has_an_island_of_its_own(tmp_path):
    ways = {"cmndc": COAST, "efh": UNTAGGED, "egh": UNTAGGED, "ijlki": UNTAGGED}
    members = [("way", 1002, "outer"), ("way", 1003, ""), ("way", 1004, "inner")]
    lake = relation(7, members, "type=multipolygon | natural=water | name=Mere <b>")
    drawing = drawn(tmp_path, ISLAND, ways, lake)
    for zoom in ZOOMS[1:]:
        assert marks_in(drawing, "ocean", zoom) == "1"
        assert marks_in(drawing, "water_polygons", zoom) == "2"
    (label,) = shown(drawing.router, around(drawing.at["3"]), "water_polygons_labels")
    assert label["name"] == "Mere <b>"
    assert covered(drawing.router, around(drawing.at["3"]), "water_polygons").covers(label["shape"])
    assert (drawing.summary.broken_areas, drawing.summary.doubtful_seas) == (0, 0)


@pytest.mark.parametrize(
    "outers",
    [["efh"], ["efh", "eg"], ["efghe"], []],
    ids=["open", "nearly closed", "crossing itself", "missing"],
)
def test_a_broken_multipolygon_is_skipped_and_counted(tmp_path, outers):
    ways = {"ijlki": LAKE} | dict.fromkeys(outers, UNTAGGED)
    members = [("way", 1002 + number, "outer") for number in range(max(1, len(outers)))]
    drawing = drawn(
        tmp_path, ISLAND, ways, relation(7, members, "type=multipolygon | natural=wood")
    )
    assert (marks_in(drawing, "land"), marks_in(drawing, "water_polygons")) == ("", "3")
    assert drawing.summary.broken_areas == 1
    assert "1 broken area" in str(drawing.summary)


def test_a_street_beyond_a_false_coast_stays_dry(tmp_path):
    picture = """
        a o p q r s t u v w x y z b

        c                          d


            1                  e2f
    """
    streets = dict.fromkeys("ao op pq qr rs st tu uv vw wx xy yz zb ef".split(), "") | {"cd": COAST}
    drawing = drawn(tmp_path, picture, streets)
    assert marks_in(drawing, "ocean") == "1"
    assert drawing.summary.doubtful_seas == 1


@pytest.mark.parametrize(
    "corner", [(-16.8, 179.96), (-16.8, -179.999), (78.2, 15.6), (0.005, -0.02)]
)
def test_an_island_anywhere_on_the_globe(tmp_path, corner):
    drawing = drawn(tmp_path, ISLAND, {"cmndc": COAST, "efhge": LAKE}, corner=corner)

    def layers_at(mark):
        lat, lon = drawing.at[mark]
        found = drawing.router.features((lat - 1e-4, lon - 1e-4, lat + 1e-4, lon + 1e-4))
        return {feature["properties"]["layer"] for feature in found["features"]}

    assert list(map(layers_at, "1234")) == [{"ocean"}, *[{"water_polygons"}] * 2, set()]


def test_each_kind_keeps_its_shape_and_its_facts(tmp_path):
    ways = {
        "ijlki": "highway= | building=house",
        "efhge": "highway= | leisure=park",
        "cd": "highway= | railway=rail | bridge=yes",
        "mn": "highway= | waterway=river | name=Ouse",
        "cm": "highway= | waterway=stream | tunnel=culvert | name=Hidden",
        "dn": UNTAGGED,
    }
    border = relation(7, [("way", 1006, "outer")], "boundary=administrative | admin_level=2")
    drawing = drawn(tmp_path, ISLAND, ways, border)

    def same(layer, marks, **facts):
        found = shown(drawing.router, around(drawing.at["3"], 0.05), layer)
        parts = [one["shape"] for one in found if facts.items() <= one.items()]
        make = shapely.Polygon if len(marks) > 2 else shapely.LineString
        expected = make([drawing.at[mark][::-1] for mark in marks])
        whole = shapely.union_all(parts)
        return whole.buffer(2e-5).covers(expected) and expected.buffer(2e-5).covers(whole)

    assert same("buildings", "ijlk")
    assert same("land", "efhg", kind="park")
    assert same("streets", "cd", kind="rail", rail=True, bridge=True)
    assert same("streets", "ab", kind="residential", rail=False)
    assert same("water_lines", "cm", kind="stream", tunnel=True)
    assert same("water_lines_labels", "mn")  # and none for the stream in its pipe
    assert same("boundaries", "dn", admin_level=2, maritime=False)
    assert not shown(drawing.router, around(drawing.at["3"]), "buildings", zoom=13)


def test_scenery_is_all_that_the_option_adds(tmp_path):
    tables = []
    for wanted in (True, False):
        navcore.compile_map(TOWN, tmp_path / "pack", scenery=wanted)
        entries = Pack(str(tmp_path / "pack")).manifest.tables
        tables.append({name: entry.bytes for name, entry in entries.items()})
    assert tables[0].keys() - tables[1].keys() == {"scenery/square", "scenery/block"}
    assert tables[1].items() < tables[0].items()


def test_a_patch_carries_a_change_of_scenery(tmp_path):
    felled = tmp_path / "felled.osc"
    felled.write_text('<osmChange><delete><way id="154" version="9"/></delete></osmChange>')
    old, new, patch = (tmp_path / name for name in ("old", "new", "patch"))
    navcore.compile_map(TOWN, old)
    navcore.compile_map([TOWN, felled], new, previous=old)
    in_the_wood = 48.002, 11.018
    assert lies_in(navcore.Router(old), in_the_wood, "land")
    navcore.diff(old, new, patch)
    navcore.patch(old, patch, old)
    assert not lies_in(navcore.Router(old, verify=True), in_the_wood, "land")
    assert patch.stat().st_size < 3000


# For each real coast: its files, points at sea, and points on land that no road is near.
COASTS = {
    "malta": (["osm/malta"], [(35.96, 14.5), (36.0, 14.3), (35.8, 14.4)], [(36.012, 14.335)]),
    "maldives": (["islands/maldives"], [(4.16, 73.5), (4.0, 73.1), (-0.65, 73.16)], []),
    "monaco": (["osm/monaco"], [(43.72, 7.44), (43.735, 7.4255)], [(43.76, 7.41)]),
    "gibraltar": (["borders/gibraltar"], [(36.13, -5.38), (36.13, -5.32)], [(36.135, -5.345)]),
    "cape cod": (
        ["borders/cape-cod-north", "borders/cape-cod-south"],
        [(41.68, -69.9), (41.65, -70.02), (41.85, -69.9)],
        [(41.69, -69.98)],
    ),
}


def road_points(paths):
    """Paths are left out, as many in the Maldives are jetties."""
    return np.array(
        [
            (node.lon, node.lat)
            for path in paths
            for way in osmium.FileProcessor(path)
            .with_locations()
            .with_filter(osmium.filter.KeyFilter("highway"))
            if way.is_way() and way.tags["highway"] not in ("footway", "path")
            for node in way.nodes
            if node.location.valid()
        ]
    )


@pytest.mark.parametrize(
    "name", [for_release("malta"), for_release("maldives"), "monaco", "gibraltar", "cape cod"]
)
def test_a_real_sea_is_wet_and_its_roads_are_dry(tmp_path, name):
    files, at_sea, on_land = COASTS[name]
    paths = [shared(f"maps/{file}.osm.pbf") for file in files]
    navcore.compile_map(paths, tmp_path / "pack", preset="small", places=False)
    router = navcore.Router(tmp_path / "pack", verify=True)
    for zoom in ZOOMS[2:]:
        assert [lies_in(router, point, "ocean", zoom) for point in at_sea] == [True] * len(at_sea)
        assert not any(lies_in(router, point, "ocean", zoom) for point in on_land)
    points = road_points(paths)
    cells = np.unique(np.floor(points / 0.1), axis=0) * 0.1
    boxes = [(lat, lon, lat + 0.1, lon + 0.1) for lon, lat in cells.tolist()]
    sea = shapely.union_all([covered(router, box, "ocean", 14) for box in boxes])
    assert shapely.contains_xy(sea, points).mean() < 0.02
