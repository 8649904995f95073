"""What format 2 promises of its presets, its bytes and its compiler."""

import json
import shutil

import lmdb
import numpy as np
import pytest
from routingpy.utils import decode_polyline5, decode_polyline6

import navcore
from navcore.pack.read import Pack
from tests.oracles.spec_reader import SpecPack
from tests.support.drawing import Drawing
from tests.support.harness import TOWN, python, shared
from tests.support.trips import junction_pairs

A, B = (48.0, 10.998), (48.0054, 11.01)


def test_both_presets_give_the_same_costs(tmp_path):
    profiles, routers = ["car", "bicycle", "foot"], {}
    for preset in ("small", "fast"):
        source = shared("maps/osm/monaco.osm.pbf")
        navcore.compile_map(source, tmp_path / preset, profiles=profiles, preset=preset)
        routers[preset] = navcore.Router(tmp_path / preset, verify=True)
    ends = junction_pairs(tmp_path / "small", 200).transpose(1, 0, 2)
    for profile in profiles:
        small, fast = (one.route_many(*ends, profile=profile).cost for one in routers.values())
        assert small.tolist() == fast.tolist() and np.isfinite(small).mean() > 0.8
    costs = routers["small"].route_many(*ends).cost
    pair = np.isfinite(costs).argmax()
    for method in ("shortcuts", "astar", "hsh", "r2r", "pcd", "cells"):
        assert routers["fast"].route(*ends[:, pair], method=method).cost == costs[pair]
    assert list(SpecPack(tmp_path / "small").manifest["profiles"]["car"]["indexes"]) == ["cells"]
    with pytest.raises(navcore.InputError, match="preset"):
        navcore.compile_map(TOWN, tmp_path / "p", preset="tiny")


def test_lmdb_reads_the_file_as_our_own_walker_does(town_pack):
    with (
        lmdb.open(str(town_pack), subdir=False, readonly=True, lock=False, lib_version=0) as file,
        file.begin() as reading,
    ):
        values, data = dict(reading.cursor()), town_pack.read_bytes()
    places = Pack(str(town_pack)).values
    assert values == {key: data[start : start + size] for key, (start, size) in places.items()}


def test_a_road_keeps_its_limit_surface_tunnel_and_bridge(tmp_path):
    ways = {"ab": "maxspeed=30 mph | surface=sett | tunnel=yes", "bc": "bridge=viaduct"}
    pack = SpecPack(Drawing("a b c", ways).compile(tmp_path).pack)
    kinds, speeds = pack.rows("roads/kind"), pack.rows("profiles/car/kind")
    found = {
        one.way: (pack.text(kind.surface), kind.flags, speeds[one.kind].forward_limit)
        for one in pack.roads[1].values()
        for kind in [kinds[one.kind]]
    }
    assert found == {1000: ("sett", 256, 4828), 1001: ("", 512, 0)}


def test_sparing_memory_on_a_large_file_changes_no_byte(tmp_path, monkeypatch):
    navcore.compile_map(TOWN, tmp_path / "once")
    monkeypatch.setattr("navcore.compiler.readers.osm.xml.BLOCK", 256)
    monkeypatch.setattr("navcore.compiler.readers.osm.elements._BATCH_ROWS", 5)
    monkeypatch.setattr("navcore.compiler.pipeline.MOST_HELD_POINTS", 5)
    navcore.compile_map(TOWN, tmp_path / "twice")
    assert (tmp_path / "once").read_bytes() == (tmp_path / "twice").read_bytes()


def test_a_small_disk_is_noticed_before_the_work(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=100)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setattr("navcore.compiler.pipeline.tile", None)
    with pytest.raises(navcore.InputError, match="p: the pack needs about .* MB free"):
        navcore.compile_map(TOWN, tmp_path / "p")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("corner", [(50.0, 10.0), (-33.0, -70.0), (-16.0, 179.9995)])
def test_a_polyline_decodes_to_the_geometry(tmp_path, corner):
    route = Drawing("a b\n\n  c   d", "abcd", corner=corner).compile(tmp_path).route("ad")
    for digits, decode in ((5, decode_polyline5), (6, decode_polyline6)):
        points = decode(route.polyline(digits), order="latlng")
        assert np.abs(points - route.geometry).max() < 0.51 * 10**-digits
    assert route.polyline() == route.polyline(precision=5)
    with pytest.raises(navcore.InputError, match="precision"):
        route.polyline(20)


def test_polylines_and_geojson_need_no_numpy(town, town_pack):
    script = """
import json, sys
sys.modules["numpy"] = None
import navcore
from navcore.cli import main
route = navcore.Router(sys.argv[1]).route((48.0, 10.998), (48.0054, 11.01))
print(json.dumps([route.polyline(), route.__geo_interface__]), flush=True)
sys.argv[1:] = ["route", sys.argv[1], *"--from 48,10.998 --to 48.0054,11.01".split()]
sys.argv += ["--format", "geojson"]
sys.exit(main())
"""
    (line, feature), printed = map(json.loads, python(script, town_pack).splitlines())
    assert line == town.route(A, B).polyline()
    assert feature == printed == json.loads(json.dumps(town.route(A, B).__geo_interface__))
