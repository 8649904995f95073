"""Tables, batches, isochrones, clusters and NetworkX."""

import csv
import io
import json
import math
import os
import shutil
import signal
import threading

import distributed
import networkx
import numpy as np
import pandas
import pytest
import shapely

import navcore
from navcore.api.cost_arguments import CostArguments
from navcore.engine.engine import Engine
from navcore.geo import Bearing, Facing
from navcore.matrix import tables
from navcore.matrix.bearings import Bearings
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import cli
from tests.support.servers import local_cluster
from tests.support.trips import junction_pairs, route_or_none


@pytest.mark.parametrize(
    ("profile", "indexes", "limit"),
    [
        ("car", None, 64),
        ("car", None, 0.15),
        ("car", ("separators",), 64),
        ("car", ("cells:size=8",), 64),
        ("foot", ("cells", "separators"), 1),
        ("foot", None, 64),
        ("bicycle", None, 64),
    ],
)
def test_tables_and_batches_equal_single_routes(real_pack, profile, indexes, limit):
    path = real_pack("baltimore.osm.pbf", (profile,), indexes)
    points = junction_pairs(path, 20).reshape(-1, 2)
    points = np.vstack([points, points[:8] + 2e-5])  # often on the same segment
    router, origins = navcore.Router(path, memory_limit_mb=limit), points[:30]
    table = router.table(origins, points)
    many = router.route_many(
        np.repeat(origins, len(points), axis=0), np.tile(points, (len(origins), 1))
    )
    singles = [route_or_none(router, a, b) for a in origins for b in points]
    for name, share in (
        ("cost", 1),
        ("duration_s", 0.98),
        ("distance_m", 0.98),
    ):  # best routes may tie
        expected = [getattr(route, name, math.inf) for route in singles]
        assert getattr(table, name).shape == (30, 48) and getattr(many, name).tolist() == expected
        assert (
            np.isclose(
                getattr(table, name).ravel(),
                expected,
                rtol=1e-12 if share == 1 else 1e-9,
                atol=1e-6,
            ).mean()
            >= share
        )
    assert np.isfinite(table.cost).mean() > 0.7


@pytest.mark.parametrize("indexes", [None, ("separators",), ("cells:size=8",)])
def test_a_table_with_bearings_equals_single_routes(real_pack, indexes):
    path = real_pack("baltimore.osm.pbf", ("car",), indexes)
    chance = np.random.default_rng(1)
    points = junction_pairs(path, 15).reshape(-1, 2) + chance.normal(0, 2e-4, (30, 2))
    points = np.vstack([points, points[:6] + 2e-5])  # often on the same segment
    bearings = [
        Bearing.within(chance.uniform(0, 360), chance.choice([5, 45, 90, 180])) for _ in points
    ]
    router = navcore.Router(path)
    engine = Engine.of(router)
    request = CostArguments().request(engine, None, 1000)
    table = tables.table(engine, request, points[:20], points, Bearings(bearings[:20], bearings))
    stops = [
        Facing(point, bearing) if bearing else point
        for point, bearing in zip(map(tuple, points.tolist()), bearings, strict=True)
    ]
    singles = [route_or_none(router, a, b) for a in stops[:20] for b in stops]
    for name in ("cost", "distance_m", "duration_s"):
        expected = [getattr(route, name, math.inf) for route in singles]
        assert getattr(table, name).ravel() == pytest.approx(expected, abs=0.02), name
    assert (table.cost != router.table(points[:20], points).cost).mean() > 0.3


def test_threads_that_share_a_table_fill_it_as_one_thread_does(real_pack):
    path = real_pack("baltimore.osm.pbf", ("car",), ("cells:size=8",))
    points = junction_pairs(path, 60).reshape(-1, 2)
    alone, shared = (navcore.Router(path, threads=count).table(points) for count in (1, 2))
    assert np.isfinite(alone.cost).mean() > 0.5
    assert (alone.cost == shared.cost).all()
    assert shared.distance_m == pytest.approx(alone.distance_m)


def test_one_bad_point_does_not_lose_the_batch(town):
    good, far = (48.0, 11.0), (10.0, 10.0)
    found = town.route_many([good, (math.nan, 0), far, (91, 0), good], [(48.005, 11.01)] * 5)
    assert np.isinf(found.cost).tolist() == [False, True, True, True, False]
    assert np.isinf(town.table([good, far]).duration_s).tolist() == [[False, True], [True, True]]
    assert town.table([], [good]).cost.shape == (0, 1) and town.route_many([], []).cost.shape == (
        0,
    )
    with pytest.raises(navcore.InputError, match=r"origins\[1\]"):
        town.table([good, (math.nan, 0)])
    with pytest.raises(navcore.InputError, match="equally many"):
        town.route_many([good], [good, good])


def test_a_data_frame_is_read_by_its_column_names(town):
    frame = pandas.DataFrame({"name": ["a", "b"], "Lon": [11.0, 11.01], "Lat": [48.0, 48.005]})
    assert (
        town.table(frame).cost.tolist() == town.table([(48.0, 11.0), (48.005, 11.01)]).cost.tolist()
    )


def test_an_isochrone_follows_the_roads_and_has_holes(tmp_path):
    picture = (
        "a"
        + " " * 19
        + "b"
        + " " * 30
        + "1"
        + " " * 30
        + "e"
        + "\n" * 10
        + " " * 10
        + "2"
        + " " * 30
        + "3"
        + "\n" * 10
        + "d"
        + " " * 19
        + "c"
    )
    drawing = Drawing(picture, "abcda be").compile(tmp_path)
    small, large = (
        shapely.geometry.shape(area["geometry"])
        for area in drawing.router.isochrone(drawing.at["b"], seconds=[60, 300])["features"]
    )
    assert (
        large.is_valid
        and large.contains(small)
        and (len(small.interiors), len(large.interiors)) == (0, 1)
    )
    assert large.exterior.is_ccw and not large.interiors[0].is_ccw
    assert [mark for mark in "123de" if large.contains(shapely.Point(drawing.at[mark][::-1]))] == [
        "1",
        "d",
    ]


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_isochrones_on_a_real_map_hold_what_can_be_reached(real_pack, profile):
    path = real_pack("baltimore.osm.pbf", (profile,), None)
    router, points = navcore.Router(path), junction_pairs(path, 400)[:, 0]
    for origin in points[:5]:
        routes = list(filter(None, (route_or_none(router, origin, point) for point in points)))
        seconds, ends = (
            np.array([route.duration_s for route in routes]),
            np.array([route.geometry[-1] for route in routes]),
        )
        limit = float(np.quantile(seconds, 0.3)) + 1
        area = shapely.geometry.shape(
            router.isochrone(origin, seconds=[limit])["features"][0]["geometry"]
        )
        inside = shapely.contains_xy(area, ends[:, 1], ends[:, 0])
        assert (
            area.is_valid
            and inside[seconds < limit].all()
            and inside[seconds > 1.5 * limit].mean() < 0.1
        )


def test_the_csv_commands(town_pack, town, tmp_path):
    (tmp_path / "points.csv").write_bytes(
        "Depots\r\n\r\nName;Longitude;Latitude\r\n=1+1;11,0;48,0\r\n;;\r\nCafé;11,01;48,005\r\n".encode()
    )
    printed = commands.run("table", town_pack, tmp_path / "points.csv").stdout
    rows = list(csv.reader(io.StringIO(printed), delimiter=";"))
    seconds = f"{town.route((48, 11), (48.005, 11.01)).duration_s:.2f}"
    assert len(rows) == 5 and rows[2][:3] == ["'=1+1", "Café", seconds.replace(".", ",")]
    (tmp_path / "pairs.csv").write_text(
        "@note,Origin Lat,Origin "
        "Lng,dest_lat,dest_lon\n-cmd,48,11,48.005,11.01\nx,north,11,48,11\ny,-10,10,48,11\n"
    )
    done = commands.run("batch", town_pack, tmp_path / "pairs.csv", "-o", tmp_path / "out.csv")
    header, good, bad, far = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert (header[0], good[0], good[5], far[1]) == ("'@note", "'-cmd", seconds, "-10")
    assert "line 3" in bad[8] and "far from any road" in far[8] and "2 of 3 rows" in done.stderr
    assert (
        "overwrite"
        in commands.run(
            "batch", town_pack, tmp_path / "pairs.csv", "-o", tmp_path / "pairs.csv"
        ).stderr
    )
    assert "no header row" in commands.run("table", town_pack, tmp_path / "pairs.csv").stderr
    areas = json.loads(
        commands.run("isochrone", town_pack, "--from", "48,11", "--seconds", "30,60").stdout
    )
    assert areas == town.isochrone((48, 11), seconds=[30, 60])
    areas = json.loads(
        commands.run("isochrone", town_pack, tmp_path / "points.csv", "--seconds", "30").stdout
    )
    assert [area["properties"]["origin"] for area in areas["features"]] == ["=1+1", "Café"]


@pytest.mark.slow
def test_a_cluster_gives_the_same_answers_even_when_a_worker_is_lost(
    real_pack, town_pack, tmp_path
):
    path = shutil.copy(real_pack("baltimore.osm.pbf", ("car",), None), tmp_path / "own.navpack")
    router, points = navcore.Router(path), junction_pairs(path, 150).reshape(-1, 2)
    with local_cluster(workers=2) as local, distributed.Client(local) as client:
        cluster, victim = (
            navcore.Cluster(router, client, tile=20),
            next(iter(local.workers.values())),
        )
        killed_at = []

        def kill_midway():
            while len(local.scheduler.tasks) < 100:
                threading.Event().wait(0.005)
            os.kill(victim.pid, signal.SIGKILL)
            killed_at.append(len(local.scheduler.tasks))

        threading.Thread(target=kill_midway, daemon=True).start()
        assert cluster.table(points).cost.tolist() == router.table(points).cost.tolist()
        assert killed_at
        assert (
            cluster.route_many(points, points[::-1]).cost.tolist()
            == router.route_many(points, points[::-1]).cost.tolist()
        )
        slow = router.weighting(vehicle={"max_speed_kmh": 20})
        for options in ({"weighting": slow}, {"weighting": slow, "exclude": ["motorway"]}):
            for name in ("table", "route_many"):
                own, expected, plain = (
                    getattr(solver, name)(points[:30], points[30:60], **given).cost.tolist()
                    for solver, given in ((cluster, options), (router, options), (router, {}))
                )
                assert own == expected != plain
        (tmp_path / "pairs.csv").write_text(
            "from_lat,from_lon,to_lat,to_lon\n" + ",".join(map(str, points[:2].ravel()))
        )
        words = ["batch", path, tmp_path / "pairs.csv"]
        assert (
            cli(*words, "--scheduler", local.scheduler_address).stdout
            == commands.run(*words).stdout
            != ""
        )
        other = navcore.Router(shutil.copy(path, tmp_path / "other.navpack"))
        shutil.move(shutil.copy(town_pack, tmp_path / "new"), tmp_path / "other.navpack")
        with pytest.raises(navcore.PackError, match="not the same pack"):
            navcore.Cluster(other, client).table(points[:2])


@pytest.mark.parametrize(
    "name_of", [lambda n: 10**10 - 7 * n, lambda n: f"n{n}", lambda n: (n // 5, n % 5)]
)
@pytest.mark.parametrize("kind", [networkx.MultiDiGraph, networkx.Graph])
def test_a_networkx_graph_keeps_its_node_ids(tmp_path, kind, name_of):
    chance, graph = np.random.default_rng(1), kind()
    graph.add_nodes_from(
        (name_of(n), {"x": chance.random(), "y": chance.random()}) for n in range(30)
    )
    graph.add_edges_from(
        (name_of(a), name_of(b), {"length": chance.integers(1, 9000) / 1000})
        for a, b in chance.integers(0, 30, (200, 2)).tolist()
    )
    navcore.from_networkx(graph, tmp_path / "g")
    router, source = navcore.Router(tmp_path / "g", verify=True), name_of(3)
    lengths = networkx.single_source_dijkstra_path_length(graph, source, weight="length")
    assert len(lengths) > 20
    for target, length in lengths.items():
        path = router.shortest_path(source, target)
        assert (
            path.cost == round(1000 * length)
            and networkx.is_path(graph, path.vertices.tolist())
            and path.vertices[-1] == target
        )
    with pytest.raises(navcore.InputError, match="no node"):
        router.cost(source, name_of(99))
    with pytest.raises(navcore.InputError, match="has time=None"):
        navcore.from_networkx(graph, tmp_path / "g", weight="time")
