"""Extracts that adjoin or overlap, of one date or of two."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import navcore
from navcore.common.progress import Progress
from navcore.compiler.readers.osm import merge
from navcore.compiler.readers.osm.elements import GAP, Vocabulary
from navcore.compiler.readers.osm.sources import OsmSources
from tests.support.drawing import Drawing
from tests.support.harness import EMPTY_STREETS, TOWN, shared
from tests.support.map_files import rewritten

CAPE_COD = ["maps/borders/cape-cod-north.osm.pbf", "maps/borders/cape-cod-south.osm.pbf"]
PORTLAND = ["maps/borders/portland-west.osm.pbf", "maps/osm/portland.osm.pbf"]
LIECHTENSTEIN = [
    f"maps/updates/liechtenstein-{day}.osm.pbf" for day in ("2025-09-19", "2026-03-29")
]
STREET = """
a   b x c   d   e

    f       g
"""


def merged(tmp_path, sources, **options):
    """A router on some files, which give the same pack in either order."""
    for name, order in (("one", sources), ("other", sources[::-1])):
        navcore.compile_map(order, tmp_path / name, indexes=[], **options)
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()
    return navcore.Router(tmp_path / "one")


def extract(path, version, ways, nodes=None, restrictions=()):
    """A file of the street, with the nodes of its ways. Each way is given as (id, tags)."""
    marks = {*"".join(ways), *(nodes or ())}
    drawing = Drawing(STREET, {name: tags for name, (_, tags) in ways.items()}, nodes, restrictions)
    drawing.at = {mark: at for mark, at in drawing.at.items() if mark in marks}
    drawing.ids = {name: number for name, (number, _) in ways.items()}
    path.write_text(drawing.xml().replace(" id=", f' version="{version}" id='))
    return path


def metres(router, ends):
    at = Drawing(STREET, "").at
    return round(router.route(at[ends[0]], at[ends[1]]).distance_m, -1)


def read(paths):
    with OsmSources([str(shared(path)) for path in paths]) as sources:
        return merge.read_osm(
            sources, Vocabulary({"highway", "area"}.__contains__, bool), Progress()
        )


def doubled_edges(osm):
    lines = np.split(osm.ways.refs, np.cumsum(osm.ways.counts))
    edges = Counter(frozenset(edge) for line in lines for edge in pairwise(line.tolist()))
    return {edge for edge, count in edges.items() if count > 1 and GAP not in edge}


@pytest.mark.parametrize(
    "newer",
    [
        {"ab": (1, "")},  # it was split at a node, and the rest lies beyond the newer's edge
        {"abx": (1, "")},  # at a new node
        {"ab": (1, ""), "bc": (7, "")},  # in three
    ],
)
def test_a_way_that_was_split_across_the_seam_still_leads_over_it(tmp_path, newer):
    old = extract(tmp_path / "old.osm", 1, {"abcd": (1, ""), "de": (2, "")})
    router = merged(tmp_path, [old, extract(tmp_path / "new.osm", 2, newer)])
    assert metres(router, "ae") == metres(router, "ea") == 800


def test_a_dead_end_that_was_shortened_stays_short(tmp_path):
    old = extract(tmp_path / "old.osm", 1, {"abcd": (1, "")})
    router = merged(tmp_path, [old, extract(tmp_path / "new.osm", 2, {"abc": (1, "")})])
    assert metres(router, "ad") == 400


@pytest.mark.parametrize("redrawn", ["bc", "bxc"])
def test_a_way_with_a_new_id_leaves_no_double_that_evades_its_rules(tmp_path, redrawn):
    around = {"bfgd": (3, "")}
    old = extract(tmp_path / "old.osm", 1, {"ab": (1, ""), "bcde": (2, ""), **around})
    new = extract(tmp_path / "new.osm", 2, {"ab": (1, ""), redrawn: (7, "oneway=yes"), **around})
    router = merged(tmp_path, [old, new])
    assert (metres(router, "ae"), metres(router, "ea")) == (800, 1000)


def test_a_new_path_does_not_replace_the_road_that_it_follows(tmp_path):
    old = extract(tmp_path / "old.osm", 1, {"ab": (1, ""), "bcd": (2, "")})
    new = extract(tmp_path / "new.osm", 2, {"ab": (1, ""), "bc": (7, "highway=footway")})
    assert metres(merged(tmp_path, [old, new]), "ad") == 600


def test_a_restriction_that_the_newer_has_lifted_is_gone(tmp_path):
    ways = {"ab": (1, ""), "bcd": (2, ""), "bfgd": (3, "")}
    stays = ("bfgd", "b", "ab", "restriction=no_left_turn")
    lifted = ("ab", "b", "bcd", "restriction=no_straight_on")
    old = extract(tmp_path / "old.osm", 1, ways, restrictions=[stays, lifted])
    new = extract(tmp_path / "new.osm", 2, ways, restrictions=[stays])
    assert metres(merged(tmp_path, [old, new]), "ad") == 600
    roads_only = extract(tmp_path / "roads.osm", 2, ways)
    assert metres(merged(tmp_path, [old, roads_only]), "ad") == 800


def test_copies_without_versions_keep_the_junctions_of_both(tmp_path):
    one = extract(tmp_path / "one.osm", 0, {"abde": (1, ""), "bf": (2, "")})
    other = extract(tmp_path / "other.osm", 0, {"ace": (1, ""), "cg": (3, "")})
    assert metres(merged(tmp_path, [one, other]), "ag") == 620


def test_a_place_is_there_once_and_as_the_newer_has_it(tmp_path):
    ways = {"abcd": (1, "name=High Street")}
    bakery = {"e": "shop=bakery | name=Crumbs"}
    old = extract(tmp_path / "old.osm", 1, ways, bakery | {"f": "amenity=cafe | name=Beans"})
    new = extract(tmp_path / "new.osm", 2, ways, bakery | {"f": ""})
    router = merged(tmp_path, [old, new])
    found = [len(router.search(name)) for name in ("High Street", "Crumbs", "Beans")]
    assert found == [1, 1, 0]


def test_one_pbf_with_two_dates_has_only_the_later_roads(tmp_path):
    old = extract(tmp_path / "old.osm", 1, {"ab": (1, ""), "bc": (2, "")})
    new = extract(tmp_path / "new.osm", 2, {"ab": (1, ""), "bc": (2, "highway= | barrier=fence")})
    parts = [rewritten(path, path.with_suffix(".pbf")).read_bytes() for path in (old, new)]
    (tmp_path / "both.pbf").write_bytes(b"".join(parts))
    assert navcore.compile_map(tmp_path / "both.pbf", tmp_path / "p").ways == 1


@pytest.mark.parametrize(
    ("names", "ends", "lengths"),
    [
        (CAPE_COD, [(41.785, -69.945), (41.7642, -69.956)], [4188, 4076]),
        (PORTLAND, [(45.487, -122.80), (45.523, -122.62)], [18080, 16559]),
    ],
)
def test_real_extracts_are_one_map(tmp_path, names, ends, lengths):
    router = merged(tmp_path, list(map(shared, names)), profiles=[EMPTY_STREETS])
    routes = [router.route(*ends), router.route(*ends[::-1])]
    assert [route.distance_m for route in routes] == pytest.approx(lengths, rel=0.05)


@pytest.mark.parametrize(("names", "most"), [(PORTLAND, 10), (LIECHTENSTEIN, 15)])
def test_real_extracts_of_two_dates_have_hardly_a_road_twice(names, most):
    own = [doubled_edges(read([name])) for name in names]
    assert len(doubled_edges(read(names)).difference(*own)) <= most


def test_equal_copies_of_ways_are_not_compared_one_by_one(monkeypatch):
    monkeypatch.setattr(merge, "_stitched", None)
    assert np.array_equal(read(CAPE_COD[:1] * 2).ways.refs, read(CAPE_COD[:1]).ways.refs)


def test_extracts_far_apart_each_keep_their_routes_and_countries(tmp_path):
    router = merged(tmp_path, [shared(CAPE_COD[0]), TOWN], places=False)
    abroad = router.route((41.785, -69.945), (41.79, -69.95))
    at_home = router.route((48.0, 10.998), (48.0054, 11.01))
    assert (abroad.segments[0].country, at_home.segments[0].country) == ("US", "DE")
    with pytest.raises(navcore.NoRoute):
        router.route((41.785, -69.945), (48.0, 10.998))
