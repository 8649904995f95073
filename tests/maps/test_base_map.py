"""`Router.tile` and `features`, against the Shortbread schema and the map's own tags."""

import json
import random
import sys

import numpy as np
import pytest
import shapely

import navcore
import navcore.maps.vector_tiles
from navcore.compiler.scenery import blocks
from navcore.maps.cut_polygons import simple_polygons
from tests.oracles import vector_tiles
from tests.oracles.shortbread import LAYERS
from tests.oracles.vector_tiles import tile_at
from tests.support.drawing import Drawing
from tests.support.harness import ROOT, TOWN, for_release
from tests.support.scenery import around, covered, shown
from tests.support.servers import client_of

MILLBROOK = 48.0, 11.008


def tile_of(router, tile):
    x, y, zoom = tile
    return router.tile(zoom, x, y)


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("newport.osm.pbf", (51.588, -2.995)),
        ("monaco.osm.pbf", (43.735, 7.423)),
        for_release("malta.osm.pbf", (35.897, 14.512)),
    ],
)
def test_tiles_agree_with_the_schema_and_their_tile_json(real_pack, tmp_path, name, point):
    router = navcore.Router(real_pack(name))
    described = client_of(navcore.asgi_app(real_pack(name))).get("/tiles.json").json()
    listed = {layer["id"]: layer for layer in described["vector_layers"]}
    seen = set()
    for zoom in range(17):
        tile = tile_at(point, zoom)
        read = tile_of(router, tile), tmp_path, tile
        for layer in vector_tiles.layer_names(*read):
            schema = LAYERS[layer]
            types = vector_tiles.field_types(*read, layer)
            assert types.items() <= (schema.fields | {"kind": str}).items(), layer
            assert types.keys() <= listed[layer]["fields"].keys()
            assert zoom >= listed[layer]["minzoom"] >= schema.zoom
            for feature in vector_tiles.features(*read, layer):
                assert feature["shape"].geom_type.removeprefix("Multi") == schema.geometry
                assert not schema.kinds or zoom >= schema.kinds[feature["kind"]], feature
            seen.add(layer)
    common = "ocean land buildings streets street_labels place_labels pois addresses"
    assert seen >= set(common.split())


def test_a_tile_has_the_features_of_its_box(town, tmp_path):
    tile = tile_at(MILLBROOK, 14)
    read = tile_of(town, tile), tmp_path, tile
    (street,) = (
        one for one in vector_tiles.features(*read, "street_labels") if one["name"] == "Market Row"
    )
    assert np.allclose(street["points"][:, 0], 48.0027, atol=5e-6, rtol=0)
    (bakery,) = (one for one in vector_tiles.features(*read, "pois") if one["shop"] == "bakery")
    assert bakery["name"] == "Crust and Crumb"
    assert np.allclose(bakery["points"], (48.003, 11.0052), atol=1e-5, rtol=0)
    (park,) = (one for one in vector_tiles.features(*read, "land") if one["kind"] == "park")
    assert np.allclose(park["points"].min(axis=0), (48.003, 11.0044), atol=1e-5, rtol=0)


def test_roads_and_places_have_their_own_names_at_each_zoom(town, tmp_path):
    def layer(name, zoom):
        tile = tile_at((48.0003, 11.0072), zoom)
        return vector_tiles.features(tile_of(town, tile), tmp_path, tile, name)

    assert {one["kind"] for one in layer("streets", 8)} == {"trunk", "primary"}
    # Mill Lane has the first row in the pack's table of labels.
    assert {("Park Walk", "footway"), ("Mill Lane", "residential")} <= {
        (one["name"], one["kind"]) for one in layer("street_labels", 14)
    }
    for zoom, name in ((10, None), (14, "Gull Island Ferry")):
        ferries = shown(town, town.bounding_box, "ferries", zoom)
        assert {one.get("name") for one in ferries} == {name}
    (place,) = layer("place_labels", 8)
    assert place["name"] == "Millbrook"
    assert place["points"][0] == pytest.approx([48.0013, 11.0062], abs=4e-4)
    assert "Brook Pharmacy" in [one["name"] for one in layer("pois", 15)]


def test_features_are_cut_to_their_box_and_are_plain_geojson(town):
    box = 47.995, 11.001, 48.004, 11.006
    found = town.features(box)
    assert json.loads(json.dumps(found)) == found
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in found["features"]]
    assert shapely.total_bounds(shapes) == pytest.approx([11.001, 47.995, 11.006, 48.004], abs=1e-5)
    numbers = {one["housenumber"] for one in shown(town, (47.9997, 11, 48, 11.004), "addresses")}
    assert numbers == {"1", "3", "5"}
    (sea,) = shown(town, box, "ocean")
    assert sea["shape"].exterior.is_ccw  # as RFC 7946 asks


@pytest.mark.parametrize("name", ["newport.osm.pbf", "monaco.osm.pbf"])
def test_areas_are_valid_and_the_same_however_they_are_cut(real_pack, name):
    router = navcore.Router(real_pack(name))
    south, west, north, east = whole = router.bounding_box
    chance = random.Random(1)
    for layer in ("ocean", "water_polygons", "land"):
        everywhere = covered(router, whole, layer, 13)
        valid = []
        for _ in range(15):
            lats = sorted(chance.uniform(south, north) for _ in "ab")
            lons = sorted(chance.uniform(west, east) for _ in "ab")
            box = lats[0], lons[0], lats[1], lons[1]
            expected = everywhere.intersection(shapely.box(lons[0], lats[0], lons[1], lats[1]))
            differing = covered(router, box, layer, 13).symmetric_difference(expected)
            assert differing.buffer(-5e-5).is_empty
            valid += [one["shape"].is_valid for one in shown(router, box, layer, 13)]
        assert np.mean(valid) > 0.9  # rounding makes a few rings touch themselves


def test_a_notch_that_touches_the_cut_parts_a_polygon():
    (left,), (right,) = sorted(simple_polygons([[(0, 0), (8, 0), (7, 5), (4, 0), (1, 5)]]))
    assert (set(left), set(right)) == ({(0, 0), (4, 0), (1, 5)}, {(4, 0), (8, 0), (7, 5)})


def test_roads_have_their_direction_their_level_and_their_number(tmp_path):
    ways = {
        "ab": "oneway=yes",
        "cd": "oneway=-1 | tunnel=yes",
        "ef": "highway=motorway | ref=M4;E30 | bridge=yes",
        "gh": "highway=corridor | name=Not drawn",
    }
    drawing = Drawing("a b\nc d\ne f\ng h", ways).compile(tmp_path, profiles=["car", "foot"])
    box = around(drawing.at["a"])

    def heads_east(street):
        (west, _), (east, _) = street["shape"].coords
        return street["oneway"] and (west < east) != street["oneway_reverse"]

    streets = shown(drawing.router, box, "streets")
    assert [(one["tunnel"], one["bridge"], heads_east(one)) for one in streets] == [
        (True, False, False),
        (False, False, True),
        (False, True, True),
    ]
    (label,) = shown(drawing.router, box, "street_labels")
    assert (label["kind"], label["ref"], label["ref_rows"]) == ("motorway", "M4\nE30", 2)


@pytest.mark.parametrize("zoom", range(10, 15))
def test_a_name_lies_only_on_a_road_that_is_drawn(real_pack, zoom):
    router = navcore.Router(real_pack("newport.osm.pbf", ("car", "foot")))
    box = 51.59, -3.02, 51.61, -2.99  # where a towpath runs beside the M4
    streets = shown(router, box, "streets", zoom)
    labels = shown(router, box, "street_labels", zoom)
    assert {one.get("name") for one in labels if one.get("ref") == "M4"} <= {None, "M4"}
    assert any(one.get("ref") == "M4" for one in labels)
    for kind in {one["kind"] for one in labels}:
        own = [one["shape"] for one in streets if one["kind"] == kind.removesuffix("_link")]
        near = shapely.union_all(own).buffer(2 / 2**zoom)
        assert all(near.covers(one["shape"]) for one in labels if one["kind"] == kind)


def test_a_pack_without_scenery_draws_its_roads(town, tmp_path):
    navcore.compile_map(
        TOWN, tmp_path / "pack", profiles=town.profiles, scenery=False, places=False
    )
    bare = navcore.Router(tmp_path / "pack")
    layers = {one["properties"]["layer"] for one in bare.features(around(MILLBROOK))["features"]}
    assert layers == {"streets", "street_labels", "ferries"}
    own, usual = (covered(one, around(MILLBROOK), "streets") for one in (bare, town))
    assert shapely.hausdorff_distance(own, usual) < 1e-5


@pytest.mark.parametrize("major", [1, 2])
def test_so_does_a_pack_of_an_older_format(major):
    router = navcore.Router(ROOT / "formats" / f"golden-{major}.navpack")
    south, west, north, east = router.bounding_box
    route = router.route((south, west), (north, east), radius_m=5000)
    streets = shown(router, (south - 0.01, west - 0.01, north + 0.01, east + 0.01), "streets")
    ferries = shown(router, (south - 0.01, west - 0.01, north + 0.01, east + 0.01), "ferries")
    near = shapely.union_all([one["shape"] for one in streets + ferries]).buffer(3e-5)
    assert near.covers(shapely.LineString(route.geometry[:, ::-1]))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda town: town.tile(23, 0, 0), "z"),
        (lambda town: town.tile(3, 8, 0), "x"),
        (lambda town: town.tile(3, 0, -1), "y"),
        (lambda town: town.tile(3.5, 0, 0), "z"),
        (lambda town: town.features((48.1, 11, 48, 11.1)), "swapped"),
        (lambda town: town.features((48, 11)), "south, west, north, east"),
        (lambda town: town.features((48, 11, 48.1, 11.1), float("nan")), "zoom"),
    ],
)
def test_a_bad_argument_is_named(town, call, words):
    with pytest.raises(navcore.InputError, match=words):
        call(town)


def test_a_tile_without_protobuf_says_what_to_install(town, monkeypatch):
    navcore.maps.vector_tiles._messages.cache_clear()
    monkeypatch.setitem(sys.modules, "navcore.common.protobuf", None)
    with pytest.raises(navcore.InputError, match="pip install protobuf"):
        town.tile(0, 0, 0)


def test_where_the_map_has_nothing_a_tile_is_empty(town):
    assert town.tile(14, 0, 0) == b""
    assert town.features((10, 10, 10.1, 10.1))["features"] == []


def test_the_server_lets_only_this_packs_tiles_be_kept(town_pack, town):
    client = client_of(navcore.asgi_app(town_pack))
    described = client.get("/tiles.json").json()
    x, y, zoom = tile_at(described["center"][1::-1], 14)
    reply = client.get(described["tiles"][0].format(z=zoom, x=x, y=y))
    assert (reply.content, reply.headers["cache-control"]) == (town.tile(14, x, y), "max-age=86400")
    assert "cache-control" not in client.get(f"/tiles/14/{x}/{y}.mvt?older").headers
    assert [client.get(f"/tiles/{path}").status_code for path in ("2/4/0.mvt", "a")] == [400, 404]


def test_verify_refuses_a_block_that_was_written_wrongly(tmp_path, monkeypatch):
    packed = blocks.msgpack.packb
    with monkeypatch.context() as patch:
        shortened = type("Packer", (), {"packb": lambda parts: packed([*parts[:2], parts[2][:-2]])})
        patch.setattr(blocks, "msgpack", shortened)
        navcore.compile_map(TOWN, tmp_path / "pack")
    with pytest.raises(navcore.PackError, match="scenery/block"):
        navcore.verify(tmp_path / "pack")
