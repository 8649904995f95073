"""Heights, and what slopes do to routes."""

import gzip
import json
import random
import zipfile
from collections import Counter

import gpxpy
import numpy as np
import pytest
import rasterio
import rasterio.warp

import navcore
from navcore.compiler.readers.elevation import read_heights
from navcore.engine.engine import Engine
from navcore.inspection.info import describe
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import EVERY_INDEX, SEARCHES, shared
from tests.support.trips import junction_pairs, route_or_none

SIDE, CORNER = 1201, (50.5, 10.5)
GAP = " " * 19
HILL = f"a{GAP}b{GAP}c" + "\n" * 13 + f"d{GAP} {GAP}e"


def ground(lat, lon):
    """A plain at 100 m, with a cone of 60 m that reaches 500 m around b."""
    north, east = (lat - CORNER[0]) * 111_195, (lon - CORNER[1]) * 70_729 - 1000
    return 100 + 60 * np.clip(1 - np.hypot(north, east) / 500, 0, 1)


def samples():
    return (
        ground(np.linspace(51, 50, SIDE)[:, None], np.linspace(10, 11, SIDE)).round().astype(">i2")
    )


@pytest.fixture(scope="module")
def tile(tmp_path_factory):
    path = tmp_path_factory.mktemp("tiles") / "N50E010.hgt"
    path.write_bytes(samples().tobytes())
    return path


def hill(folder, tile, tags="", profiles=("bicycle",), ways=None, **options):
    ways = ways or {"abc": tags, "adec": ""}
    return Drawing(HILL, ways, corner=CORNER).compile(folder, profiles, elevation=tile, **options)


def test_heights_follow_the_ground_and_slope_sets_the_speed(tmp_path, tile):
    drawing = hill(tmp_path, tile, profiles=["bicycle", "foot", "car"], ways={"ab": "", "bc": ""})
    over, up, down = (drawing.route(ends) for ends in ("ac", "ab", "ba"))
    assert len(over.elevation_m) == len(over.geometry) and over.elevation_m[0] == 100
    assert over.ascent_m == over.descent_m == up.ascent_m == pytest.approx(52, abs=8)
    assert up.duration_s > 1.8 * 1000 / (17 / 3.6) and down.duration_s < 0.95 * 1000 / (17 / 3.6)
    naismith = 1000 / (5 / 3.6) + 6 * up.ascent_m
    assert drawing.route("ab", profile="foot").duration_s == pytest.approx(naismith, rel=0.04)
    assert (
        drawing.route("ab", profile="car").duration_s
        == drawing.route("ba", profile="car").duration_s
    )
    halfway = drawing.router.route(drawing.at["a"], np.mean([drawing.at[one] for one in "abbb"], 0))
    assert halfway.elevation_m[-1] == pytest.approx(130, abs=5)


@pytest.mark.parametrize("tags", ["tunnel=yes", "bridge=yes"])
def test_tunnels_and_bridges_run_straight(tmp_path, tile, tags):
    route = hill(tmp_path, tile, ways={"ab": tags, "bc": tags, "adec": ""}).route("ac")
    assert route.distance_m < 2100 and route.ascent_m == 0


def test_every_method_weighs_slopes_alike_and_a_flat_profile_goes_round(tmp_path, tile):
    drawing = hill(tmp_path, tile, profiles=["bicycle", "bicycle-flat"], indexes=EVERY_INDEX)
    for profile, way in (("bicycle", "abc"), ("bicycle-flat", "adec")):
        for method, two in SEARCHES:
            assert drawing.taken("ac", profile=profile, method=method, bidirectional=two) == way
    navcore.verify(drawing.pack)


def test_the_quiet_bicycle_and_the_wheelchair(tmp_path):
    picture, profiles = "a     b\n\nc     d", ["bicycle", "bicycle-quiet", "foot", "wheelchair"]
    drawing = Drawing(picture, {"ab": "highway=secondary", "acdb": ""}).compile(tmp_path, profiles)
    assert [drawing.taken("ab", profile=one) for one in profiles[:2]] == ["ab", "acdb"]
    assert (drawing.route("ab").elevation_m, drawing.route("ab").ascent_m) == (None, None)
    for tags in ("highway=steps", "highway=footway | wheelchair=no"):
        drawing = Drawing(picture, {"ab": tags, "acdb": ""}).compile(tmp_path, profiles)
        assert [drawing.taken("ab", profile=one) for one in profiles[2:]] == ["ab", "acdb"]


def test_every_kind_of_file_and_voids(tmp_path, tile):
    lat, lon = np.full(50, CORNER[0]), np.linspace(10.5, 10.53, 50)
    holed = samples()
    holed[599:602, 613] = -32768
    (tmp_path / "n50e010.hgt.gz").write_bytes(gzip.compress(holed.tobytes()))
    with zipfile.ZipFile(tmp_path / "any.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tile, "tiles/N50E010.SRTMGL3.hgt")
    (x,), (y,) = rasterio.warp.transform("EPSG:4326", "EPSG:32632", [10.49], [50.51])
    east, north = np.meshgrid(x + 15 + 30 * np.arange(150), y - 15 - 30 * np.arange(100))
    there = rasterio.warp.transform("EPSG:32632", "EPSG:4326", east.ravel(), north.ravel())
    facts = {"width": 150, "height": 100, "count": 1, "dtype": "float32", "crs": "EPSG:32632"}
    with rasterio.open(
        tmp_path / "utm.tif", "w", transform=rasterio.Affine(30, 0, x, 0, -30, y), **facts
    ) as image:
        image.write(ground(*map(np.array, there[::-1])).reshape(100, 150), 1)
    for path in (tile, *tmp_path.iterdir()):
        assert read_heights([str(path)], lat, lon) == pytest.approx(ground(lat, lon), abs=4), path


def geotiff(path, values, transform=(0.1, 0, -71, 0, -0.1, 41), unit=None, **options):
    values = np.array(values, ndmin=3)
    count, height, width = values.shape
    facts = {"count": count, "height": height, "width": width, "dtype": values.dtype}
    with rasterio.open(
        path, "w", "GTiff", crs=4326, transform=rasterio.Affine(*transform), **facts, **options
    ) as image:
        image.write(values)
        image.units = [unit] * count
    return read_heights([str(path)], np.array([40.75]), np.array([-70.45]))[0]


SLOPE = (100 + np.add.outer(10 * np.arange(10), np.arange(10))).astype("int16")


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (SLOPE, {}),
        (SLOPE, {"bigtiff": "yes", "endianness": "big"}),
        (SLOPE.astype("float32"), {"tiled": True, "compress": "deflate", "predictor": 3}),
        (np.where(SLOPE == 125, 0, SLOPE), {"nodata": 0, "compress": "lzw"}),
        (SLOPE[::-1], {"transform": (0.1, 0, -71, 0, 0.1, 40)}),
        (SLOPE, {"transform": (0.1, 0, 289, 0, -0.1, 41)}),
        (SLOPE / 0.3048, {"unit": "US survey foot"}),
    ],
)
def test_geotiff_as_agencies_write_it(tmp_path, values, options):
    assert geotiff(tmp_path / "a.tif", values, **options) == pytest.approx(125, abs=0.01)


def test_a_geotiff_of_something_else_is_refused(tmp_path):
    with pytest.raises(navcore.InputError, match="a.tif: .*picture"):
        geotiff(tmp_path / "a.tif", [SLOPE.astype("uint8")] * 3)
    with pytest.raises(navcore.InputError, match="a.tif: .*'degree'"):
        geotiff(tmp_path / "a.tif", SLOPE, unit="degree")


def test_roads_that_no_tile_covers_are_counted(tmp_path, tile):
    drawing = Drawing("a b     c", "ab bc", corner=(50.5, 10.997)).compile(
        tmp_path, elevation=tile.parent
    )
    assert drawing.summary.ways_without_heights == 1 and "1 ways lie outside" in str(
        drawing.summary
    )
    route = drawing.route("ac")
    assert np.isnan(route.elevation_m[-1]) and route.ascent_m == 0
    json.dumps(route.__geo_interface__, allow_nan=False)
    with pytest.raises(navcore.InputError, match=r"N50E010\.hgt: no tile .* covers"):
        Drawing("a b", "ab", corner=(5, 5)).compile(tmp_path, elevation=tile)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("N50E010.hgt", b"\0" * 1000, "cut short"),
        ("heights.hgt", b"\0" * 8, "named after its corner"),
        ("N50E010.zip", b"<html>", "not a zip"),
        ("a.tif", b"II*\0 and so on", "GeoTIFF"),
    ],
)
def test_a_bad_tile_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(navcore.InputError, match=f"{name}: .*{cause}"):
        hill(tmp_path, tmp_path / name)


def test_damaged_tiles_are_read_or_refused(tmp_path):
    chance, path, plain = (
        random.Random(1),
        tmp_path / "N50E010.hgt",
        np.arange(121, dtype=">i2").tobytes(),
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N50E010.hgt", plain)
    forms = {"plain": plain, "gzip": gzip.compress(plain), "zip": path.read_bytes()}
    read = Counter()
    for form, whole in 300 * list(forms.items()):
        data = bytearray(whole[: chance.choice([None, None, chance.randrange(1, len(whole))])])
        data[chance.randrange(len(data))] = chance.randrange(256)
        path.write_bytes(data)
        try:
            assert -500 <= read_heights([str(path)], np.array([50.5]), np.array([10.5]))[0] <= 9000
        except navcore.InputError as error:
            assert str(error).startswith(f"{path}: ")
        else:
            read[form] += 1
    # Some damage is harmless in each form, if only that to the header of a gzip file.
    assert all(3 < read[form] < 290 for form in forms), read


def test_heights_reach_the_formats(tmp_path, tile):
    drawing = hill(tmp_path, tile)
    route, ends = drawing.route("ac"), ["{},{}".format(*drawing.at[one]) for one in "ac"]
    commands.run(
        "compile",
        tmp_path / "map.osm",
        "-o",
        tmp_path / "p",
        "--profile",
        "bicycle",
        "--elevation",
        tile,
    )
    words = ["route", tmp_path / "p", "--from", ends[0], "--to", ends[1], "--format"]
    points = gpxpy.parse(commands.run(*words, "gpx").stdout).tracks[0].segments[0].points
    assert [one.elevation for one in points] == pytest.approx(route.elevation_m, abs=0.06)
    feature = json.loads(commands.run(*words, "geojson").stdout)
    assert [one[2] for one in feature["geometry"]["coordinates"]] == route.elevation_m.tolist()
    assert feature["properties"]["ascent_m"] == route.ascent_m > 40
    assert " m up, " in commands.run(*words, "text", "--plot", tmp_path / "r.svg").stdout
    assert "<!-- km -->" in (tmp_path / "r.svg").read_text()


@pytest.mark.slow
def test_andorra(tmp_path):
    source, tile = shared("maps/osm/andorra-2026.osm.pbf"), shared("maps/elevation/N42E001.hgt.zip")
    options = {
        "profiles": ["bicycle", "car"],
        "elevation": tile,
        "preset": "small",
        "places": False,
    }
    summary = navcore.compile_map(source, tmp_path / "p", **options)
    router = navcore.Router(tmp_path / "p")
    size = describe(Engine.of(router))["bytes_by_part"]["heights"] / summary.junctions
    low, high = (42.4637, 1.4913), (42.5770, 1.6679)  # Sant Julià at about 900 m, Soldeu at 1,830
    up, down, loop = (
        router.route(low, high),
        router.route(high, low),
        router.route(low, low, via=[high]),
    )
    print(size, up.duration_s / down.duration_s, up.ascent_m, up.elevation_m[[0, -1]])
    assert size <= 6 and up.duration_s > 2 * down.duration_s and 900 < up.ascent_m < 1150
    assert loop.ascent_m == pytest.approx(loop.descent_m, abs=0.1)
    climbs = []
    for route in filter(
        None,
        (
            route_or_none(router, *ends, profile="car")
            for ends in junction_pairs(tmp_path / "p", 60)
        ),
    ):
        for one, after in zip(route.segments, route.segments[1:], strict=False):
            if one.tunnel and one.distance_m > 200:
                climbs.append(
                    np.ptp(route.elevation_m[one.first_point : after.first_point + 1])
                    / one.distance_m
                )
    assert len(climbs) > 20 and max(climbs) < 0.12


def test_data_in_one_file_wins_over_a_void_in_another(tmp_path):
    ramp = np.tile(100.0 * np.arange(20), (20, 1))
    west, east, holed = ramp.copy(), ramp.copy(), ramp.copy()
    west[:, 10:] = east[:, :10] = holed[5:15, 5:15] = -9999
    for name, values in (("west", west), ("east", east), ("holed", holed), ("whole", ramp)):
        geotiff(tmp_path / name, values, (0.1, 0, 10, 0, -0.1, 50), nodata=-9999)

    def heights(*names):
        files = [str(tmp_path / name) for name in names]
        return read_heights(files, np.full(20, 48.95), 10.05 + np.arange(20) / 10)

    for names in (("west", "east"), ("east", "west"), ("holed", "whole")):
        assert heights(*names) == pytest.approx(ramp[0])
    assert not np.isnan(heights("holed")).any()
    assert np.isnan(heights("west")[14:]).all()  # no-data beyond the edge of the data is no void
