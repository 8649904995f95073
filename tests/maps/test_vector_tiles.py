"""The tiles of OSRM's tile service, as GDAL reads them."""

import numpy as np
import pytest

from tests.oracles.vector_tiles import features, tile_at
from tests.support.drawing import Drawing
from tests.support.servers import serving
from tools.servers import fetched


def test_speeds_turns_and_nodes(tmp_path):
    ways = {"ab": "name=Ünter <b>", "bc": "oneway=yes | name=Out", "bd": "name=Side", "cd": ""}
    ban = [("ab", "b", "bd", "restriction=no_right_turn")]
    drawing = Drawing("a  b  c\n   d", ways, restrictions=ban, corner=(50.003, 10.0))
    drawing.compile(tmp_path, node_ids=True)
    at, tile = drawing.at, tile_at(drawing.at["b"], 15)
    (tmp_path / "jam.csv").write_text(f"way_id,speed_kmh\n{drawing.ids['bc']},9\n")
    with serving(drawing.pack, "--traffic", tmp_path / "jam.csv") as address:
        _, content = fetched(address, "tile/v1/car/tile({},{},{}).mvt".format(*tile))
    speeds = features(content, tmp_path, tile, "speeds")
    assert sorted(one["name"] for one in speeds) == [
        "",
        "",
        "Out",
        *["Side"] * 2,
        *["Ünter <b>"] * 2,
    ]
    (out,) = (one for one in speeds if one["name"] == "Out")
    assert (out["speed"], out["duration"], out["datasource"]) == (9, 60, "changed speed")
    assert np.allclose(out["points"], [at["b"], at["c"]], atol=5e-6)
    usual = drawing.route("ab").duration_s
    assert [one["duration"] for one in speeds if "<" in one["name"]] == pytest.approx(
        [usual] * 2, abs=0.06
    )
    at_b = {
        (one["bearing_in"], one["turn_angle"], one["modifier"])
        for one in features(content, tmp_path, tile, "turns")
        if np.allclose(one["points"], at["b"], atol=5e-6, rtol=0)
    }
    assert at_b == {(90, 0, "straight"), (0, 90, "right"), (0, -90, "left"), (0, -180, "uturn")}
    nodes = features(content, tmp_path, tile, "osmnodes")
    assert len(nodes) == 4
    assert all(
        np.allclose(one["points"], at[chr(one["mvt_id"])], atol=5e-6, rtol=0) for one in nodes
    )


def test_a_long_road_is_cut_to_the_tile(tmp_path):
    drawing = Drawing("a   1   b", "ab", cell_m=5000).compile(tmp_path)
    tile = tile_at(drawing.at["1"], 19)
    with serving(drawing.pack) as address:
        _, content = fetched(address, "tile/v1/car/tile({},{},{}).mvt".format(*tile))
    speeds = features(content, tmp_path, tile, "speeds")
    assert len(speeds) == 2
    for one in speeds:
        assert np.allclose(one["points"][:, 0], 50, atol=1e-6, rtol=0)
        assert 1 < np.ptp(one["points"][:, 1]) / (360 / 2**19) < 1.2
