"""Areas to avoid that would close nothing, though they are meant to."""

import json

import httpx
import pytest

import navcore
from navcore.areas.axes import AxisCheck, Extent
from tests.support import commands
from tests.support.servers import serving

ENDS = (48, 10.998), (48, 11.02)
LAT_LON = [(47.9995, 11.005), (47.9995, 11.007), (48.0005, 11.006)]
LON_LAT = [(lon, lat) for lat, lon in LAT_LON]
ELSEWHERE = [(2, 40), (3, 40), (3, 41)]
HORN_OF_AFRICA = [(40, 0), (52, 0), (52, 15), (40, 15)]  # its mirror image holds the town


def geojson(*outlines):
    return {"type": "MultiPolygon", "coordinates": [[outline] for outline in outlines]}


@pytest.mark.parametrize(
    "areas",
    [
        [LON_LAT],
        geojson(LAT_LON),
        geojson(ELSEWHERE, LON_LAT, LAT_LON),
        [geojson(LON_LAT), geojson(HORN_OF_AFRICA)],
    ],
)
def test_swapped_axes_are_refused(town, areas):
    with pytest.raises(navcore.InputError, match="axes look swapped"):
        town.route(*ENDS, avoid_areas=areas)


def test_an_area_that_is_merely_off_the_map_is_accepted(town):
    direct = town.route(*ENDS).distance_m
    detour = town.route(*ENDS, avoid_areas=[LAT_LON]).distance_m
    assert town.route(*ENDS, avoid_areas=geojson(ELSEWHERE)).distance_m == direct < detour
    assert town.route(*ENDS, avoid_areas=geojson(HORN_OF_AFRICA, LON_LAT)).distance_m == detour


@pytest.mark.parametrize(
    ("bounding_box", "area"),
    [
        ([-17, 179, -16, -179], Extent(-16.5, -179.6, -16.4, -179.5)),
        ([30, 30.02, 30.01, 30.03], Extent(30.02, 30, 30.03, 30.01)),
    ],
)
def test_maps_on_the_antimeridian_and_the_diagonal(bounding_box, area):
    check = AxisCheck(bounding_box)
    check.add("the area", area, lon_first=True)
    check.add("a large area", Extent(*bounding_box).swapped().widened(5), lon_first=True)
    assert check.finish() is None


def test_outlines_given_as_holes_are_refused(town):
    with pytest.raises(navcore.InputError, match="MultiPolygon"):
        town.route(*ENDS, avoid_areas={"type": "Polygon", "coordinates": [ELSEWHERE, LON_LAT]})


def test_the_command_and_the_server_refuse_swapped_axes(town_pack, tmp_path):
    path = tmp_path / "fair.geojson"
    path.write_text(json.dumps(geojson(LAT_LON)))
    done = commands.run(
        "route", town_pack, "--from", "48,11", "--to", "48,11.02", "--avoid-areas", path
    )
    assert done.returncode == 2 and "fair.geojson" in done.stderr and "swapped" in done.stderr
    corners = ";".join(f"{lat},{lon}" for lat, lon in LAT_LON)
    with serving(town_pack) as address, httpx.Client(trust_env=False) as client:
        reply = client.get(f"{address}/route/v1/car/11,48;11.02,48?avoid_areas={corners}")
    assert reply.status_code == 400 and "swapped" in reply.json()["message"]
