"""What a query owns: its scratch memory, its plan, its threads and its results."""

import contextlib
import gc
import math
import pickle
import signal
import threading
import time
import tracemalloc
import warnings
import weakref
from datetime import datetime

import numpy as np
import pytest
import shapely

import navcore
from navcore.common.threads import in_parallel, using_threads
from navcore.engine import engine, workspace
from navcore.kernels.language.status import PAUSED, STEPS_PER_CALL
from navcore.runtime import scratch
from tests.support.harness import (
    EVERY_INDEX,
    SEARCHES,
    TOWN,
    eventually,
    interrupt_main_thread,
    linux_only,
    posix_only,
    python,
)
from tests.support.trips import junction_pairs, route_or_none

A, B = (48.0, 10.998), (48.0054, 11.01)


@pytest.fixture(scope="module")
def monaco(real_pack):
    return real_pack("monaco.osm.pbf", ("car", "bicycle", "foot"), tuple(EVERY_INDEX))


@pytest.fixture(scope="module")
def lean(real_pack):
    return real_pack("baltimore.osm.pbf", ("car",), ("separators",))


def answers(path):
    """One of everything, with how much each search expanded."""
    router, found = navcore.Router(path, memory_limit_mb=3.9), []
    points = junction_pairs(path, 6)
    for a, b in points:
        area = shapely.Point((a + b)[::-1] / 2).buffer(4e-4)
        changes = [{}, {"avoid_areas": area}, {"depart_at": datetime(2027, 1, 1)}]
        for options in changes:
            for method, two in SEARCHES:
                with contextlib.suppress(navcore.NoRoute, navcore.InputError):
                    route = router.route(a, b, method=method, bidirectional=two, **options)
                    found.append((route.cost, route.expanded, route.geometry.tobytes()))
            with contextlib.suppress(navcore.NoRoute):
                found.append([one.cost for one in router.alternatives(a, b, **options)])
    table = router.table(points[:, 0], points[:, 1])
    found += [table.cost.tolist(), table.duration_s.tolist(), router.isochrone(points[0, 0])]
    return found


@pytest.mark.slow
@pytest.mark.parametrize("pack", ["monaco", "lean"])
def test_answers_do_not_depend_on_what_a_workspace_held(request, pack, monkeypatch):
    """Each query starts with no memory, as when another thread has the workspace."""
    path = request.getfixturevalue(pack)
    expected = answers(path)
    monkeypatch.setattr(engine, "IDLE_BYTES", 0)
    monkeypatch.setattr(scratch, "LEAST_BYTES", 0)
    monkeypatch.setattr(scratch, "GROWTH", 2)
    assert answers(path) == expected and len(expected) > 100


@pytest.mark.parametrize("method", ["auto", "dijkstra", "hsh", "pcd"])
def test_a_search_goes_on_where_it_was_when_its_scratch_grows(monaco, method, monkeypatch):
    grow, seen = workspace.Workspace._grow, []

    def watched(space):
        seen.append(space.state.search.sides.forward.labels.items.count)
        if seen[-1]:  # a search that began again would set it back
            space.state.search.sides.reopened += 1_000_000
        grow(space)

    monkeypatch.setattr(workspace.Workspace, "_grow", watched)
    monkeypatch.setattr(scratch, "LEAST_BYTES", 256)
    ends = (43.7262, 7.4135), (43.7492, 7.4385)
    route = navcore.Router(monaco).route(*ends, profile="foot", method=method)
    assert route.reopened // 1_000_000 == np.count_nonzero(seen) > 2


@linux_only("/proc")
def test_idle_workspaces_give_their_memory_back(tmp_path):
    count = 300_000
    navcore.compile_graph(
        np.arange(count), np.arange(count) + 1, np.ones(count), tmp_path / "g", indexes=[]
    )
    script = """
import sys, threading, navcore
def private_mb():
    return int(open("/proc/self/status").read().split("RssAnon:")[1].split()[0]) / 1024
router = navcore.Router(sys.argv[1])
router.cost(0, 1)
before = private_mb()
threads = [threading.Thread(target=router.cost, args=(0, 300_000 >> n % 6)) for n in range(12)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
print(private_mb() - before)
"""
    assert float(python(script, tmp_path / "g")) < 4


def test_the_router_lets_go_of_the_callers_traffic(town, tmp_path):
    (tmp_path / "t.csv").write_text("way_id,speed_kmh\n101,5\n")
    traffic = navcore.Traffic.read(tmp_path / "t.csv", town)
    town.route(A, B, traffic=traffic)
    (factors,) = map(weakref.ref, traffic._factors.values())
    del traffic
    gc.collect()
    assert factors() is None


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_on_a_thread_does_not_keep_the_pack_mapped(town_pack, threads):
    def work(router):
        raise navcore.PackError(router)

    router = navcore.Router(town_pack)
    pack = weakref.ref(router._open.pack)
    gc.disable()
    try:
        with contextlib.suppress(navcore.PackError), using_threads(threads):
            list(in_parallel(work, [router]))
        del router
        # The thread lets go just after it has answered.
        assert eventually(lambda: pack() is None, tries=100)
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ({"bidirectional": True}, {"bidirectional": 1}),
        ({"bidirectional": False}, {"bidirectional": 0.0}),
        ({"tolerance": 0}, {"tolerance": False}),
        ({"tolerance": 1}, {"tolerance": 1 + 0j}),
        ({"radius_m": 1}, {"radius_m": True}),
        ({"continue_straight": False}, {"continue_straight": 0}),
    ],
)
def test_a_bad_option_is_refused_whatever_was_asked_before(town, good, bad):
    town.route(A, A, **good)
    with pytest.raises(navcore.InputError, match=next(iter(bad))):
        town.route(A, A, **bad)


def test_a_caller_cannot_change_a_result(town, tmp_path):
    route = town.route(A, B, via=[(48.0027, 11.006)])
    before = (route.way_ids.tolist(), list(route.steps), list(route.waypoints), len(route.legs))
    for listed in (route.steps, route.waypoints, route.legs):
        listed.clear()
    assert (route.way_ids.tolist(), route.steps, route.waypoints, len(route.legs)) == before
    arrays = [route.way_ids, route.geometry, pickle.loads(pickle.dumps(route)).way_ids]
    for name, ends in (("plain", (1, 1)), ("number", (10**11,) * 2), ("text", ("né 1",) * 2)):
        frozen = TOWN.parent.parent / "tests" / "data" / "frozen" / f"{name}-ids-1.navpack"
        arrays.append(navcore.Router(frozen).shortest_path(*ends).vertices)
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("held_in", ["steps", "an import"])
@posix_only("fork")
def test_a_child_does_not_inherit_another_threads_lock(town_pack, held_in):
    script = """
import os, signal, sys, threading, navcore
router = navcore.Router(sys.argv[1])
routes = [router.route((48.0, 10.998), (48.0054, 11.01)) for _ in range(2)]
inside, forked = threading.Event(), threading.Event()
def hold(frame, event, argument):
    name = "spans_of" if sys.argv[2] == "steps" else "<module>"
    if frame.f_code.co_name == name and frame.f_code.co_filename.endswith("steps.py"):
        inside.set()
        forked.wait(0.5)
threading.settrace(hold)
threading.Thread(target=lambda: routes[0].steps).start()
assert inside.wait(60)
if os.fork() == 0:
    signal.alarm(30)
    os._exit(0 if routes[0].steps == routes[1].steps else 1)
forked.set()
print(os.wait()[1])
"""
    assert python(script, town_pack, held_in) == "0\n"


def test_some_swapped_axes_give_inf_and_a_warning(town):
    good, swapped = [A, B], [A[::-1], B[::-1]]
    for call, named in (
        (lambda: town.table([swapped[0], B]), r"origins\[0\].*look swapped"),
        (lambda: town.table(good, [B, A[::-1]]), r"destinations\[1\].*look swapped"),
        (lambda: town.route_many([A, swapped[1]], good), r"origins\[1\].*look swapped"),
        (lambda: town.table(good, [(10, 10)]), r"destinations\[0\].*more than 5000 m"),
    ):
        with pytest.warns(UserWarning, match=named) as caught:
            assert np.isinf(call().cost).any()
        assert [one.filename for one in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.isinf(town.table([A, (10, 10)]).cost).sum() == 3
        assert np.isinf(town.table([A], [(47.9917, 11.019)], exclude=["ferry"]).cost).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_table_without_shortcuts_can_be_interrupted(lean, threads, monkeypatch):
    router, points = navcore.Router(lean, threads=threads), junction_pairs(lean, 400)[:, 0]
    run, rows, first = workspace.Workspace.run, [], threading.Lock()

    def watched(space, entry="run"):
        rows.append(entry)
        if entry == "scan" and first.acquire(blocking=False):
            interrupt_main_thread()
        return run(space, entry)

    monkeypatch.setattr(workspace.Workspace, "run", watched)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            router.table(points)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert rows.count("scan") < 20 and np.isfinite(router.table(points[:2]).cost).any()


def test_threads_are_as_many_as_asked_for(lean, monkeypatch):
    run, seen = workspace.Workspace.run, set()

    def watched(space, entry="run"):
        seen.add(threading.get_ident())
        time.sleep(0.002)  # so that no one thread takes all the parts
        return run(space, entry)

    monkeypatch.setattr(workspace.Workspace, "run", watched)
    pairs, found = junction_pairs(lean, 80), []
    for threads in (1, 3):
        seen.clear()
        router = pickle.loads(pickle.dumps(navcore.Router(lean, threads=threads)))
        found.append(
            (
                router.route_many(*pairs.transpose(1, 0, 2)).cost.tolist(),
                router.table(pairs[:, 0]).cost.tolist(),
            )
        )
        assert len(seen - {threading.get_ident()}) == (threads if threads > 1 else 0)
    assert found[0] == found[1]
    for wrong in (0, -1, 1.5, True, "2"):
        with pytest.raises(navcore.InputError, match="threads"):
            navcore.Router(lean, threads=wrong)


@pytest.mark.slow
def test_a_table_pauses_in_the_middle_of_a_long_search(tmp_path, monkeypatch):
    count = STEPS_PER_CALL + 10_000
    nodes = "".join(f'<node id="{n}" lat="{48 + n * 1e-5:.5f}" lon="11"/>' for n in range(1, count))
    way = '<way id="{0}"><nd ref="{0}"/><nd ref="{1}"/><tag k="highway" v="residential"/></way>'
    ways = "".join(way.format(n, n + 1) for n in range(1, count - 1))
    (tmp_path / "m").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    navcore.compile_map(tmp_path / "m", tmp_path / "p", profiles=["foot"], indexes=[], places=False)
    pauses = []
    load = workspace.loader.load

    def watched(kind, entry, *more):
        def call(address):
            status = load(kind, entry, *more)(address)
            pauses.extend(
                [kind.from_address(address).next] * (entry == "scan" and status == PAUSED)
            )
            return status

        return call

    # A search that asks for memory gives Python its turns anyway: so it has all that it needs.
    monkeypatch.setattr(engine, "IDLE_BYTES", 1 << 30)
    router = navcore.Router(tmp_path / "p")
    router.table([(48, 11)], [(50.1, 11)])
    monkeypatch.setattr(workspace.loader, "load", watched)
    costs = router.table([(48, 11)], [(50.1, 11)])
    assert pauses[0] == 0 and costs.distance_m[0, 0] == pytest.approx(233_500, rel=0.01)


def python_peak(call):
    """What Python and NumPy held at most, in MB. The kernels' scratch is not among it."""
    tracemalloc.start()
    try:
        result = call()
        kept, peak = tracemalloc.get_traced_memory()
        return result, kept / 2**20, peak / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_bulk_calls_take_little_beyond_their_result(real_pack):
    path = real_pack("malta.osm.pbf")
    router, points = navcore.Router(path, memory_limit_mb=4), junction_pairs(path, 700)[:, 0]
    router.isochrone(points[0], seconds=10), router.table(points[:2])
    for call in (lambda: router.isochrone(points[0], seconds=7200), lambda: router.table(points)):
        _, kept, peak = python_peak(call)
        assert kept > 0.1 and peak < kept + 2


def test_a_result_too_large_for_the_machine_is_refused(town):
    with pytest.raises(navcore.SearchLimit, match="1,000,000 by 1,000,000"):
        town.table(np.tile(A, (10**6, 1)))


def test_too_many_corners_are_refused_before_they_are_read(town):
    angles = np.linspace(0, 2 * math.pi, 1_000_010)
    ring = np.stack([48 + np.sin(angles), 11 + np.cos(angles)], axis=1)
    as_json = {"type": "Polygon", "coordinates": [ring[:, ::-1]]}
    for area in (ring, shapely.Polygon(ring[:, ::-1]), as_json):

        def refused(area=area):
            with pytest.raises(navcore.InputError, match="1,000,000 corners"):
                town.route(A, B, avoid_areas=[area])

        assert python_peak(refused)[2] < 2


@pytest.mark.release
def test_areas_of_many_corners_close_the_roads_that_shapely_finds_in_them(monaco):
    """Rings of hundreds of corners, with holes, and dozens of areas, fill the trees of boxes."""
    router, chance, outcomes = navcore.Router(monaco), np.random.default_rng(1), []
    for seed in range(12):
        centres = junction_pairs(monaco, 60, seed)[:, 0, ::-1]
        blobs = shapely.union_all(
            shapely.buffer(shapely.points(centres), chance.uniform(2e-4, 9e-4, 60))
        )
        area = (
            shapely.box(7.3, 43.6, 7.5, 43.8).difference(blobs.buffer(1e-3)) if seed % 2 else blobs
        )
        for start in junction_pairs(monaco, 60, seed + 100)[:, 0]:
            route = route_or_none(router, start, start + chance.normal(0, 4e-4, 2), profile="foot")
            line = route and route.distance_m > 1 and shapely.LineString(route.geometry[:, ::-1])
            if line and (line.distance(area.boundary) > 1e-6 or line.crosses(area)):
                ends = [one.location for one in route.waypoints]
                plain = router.route(*ends, profile="foot")
                avoiding = route_or_none(router, *ends, profile="foot", avoid_areas=area)
                is_kept = bool(avoiding) and avoiding.geometry.tobytes() == plain.geometry.tobytes()
                assert is_kept != line.intersects(area), (seed, ends)
                outcomes.append(is_kept)
    assert 100 < sum(outcomes) < len(outcomes) - 100
