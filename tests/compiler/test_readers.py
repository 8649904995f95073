"""Map files as they come."""

import bz2
import gzip
import json
import re
import shutil
import subprocess
import zlib

import numpy as np
import osmium
import pytest

import navcore
from navcore.common.progress import Progress
from navcore.compiler.readers.osm.elements import Vocabulary
from navcore.compiler.readers.osm.merge import read_osm
from navcore.compiler.readers.osm.sources import OsmSources
from tests.support.drawing import Drawing
from tests.support.harness import (
    TOWN,
    for_release,
    missing,
    real_maps,
    shared,
    shared_names,
)
from tests.support.map_files import rewritten
from tools.maps import pbf_writer as pbf
from tools.maps.generate_map import generate


def ours(path):
    with OsmSources([str(path)]) as sources:
        osm = read_osm(sources, Vocabulary(lambda _: True, lambda _: True), Progress())
    refs = np.split(osm.ways.refs, np.cumsum(osm.ways.counts))
    ways = {
        int(way): (dict(osm.tag_sets[tags]), own.tolist())
        for way, tags, own in zip(osm.ways.ids, osm.ways.tag_sets, refs, strict=False)
    }
    rows = zip(
        *(
            column.tolist()
            for column in (osm.nodes.ids, osm.nodes.lat, osm.nodes.lon, osm.nodes.tag_sets)
        ),
        strict=True,
    )
    nodes = {node: (lat, lon, dict(osm.tag_sets[tags])) for node, lat, lon, tags in rows}
    return (
        ways,
        nodes,
        {
            one.id: [(kind[0], ref, role) for kind, ref, role in one.members]
            for one in osm.restrictions
        },
    )


def theirs(path):
    ways, relations = {}, {}
    for item in osmium.FileProcessor(str(path), osmium.osm.WAY | osmium.osm.RELATION).with_filter(
        osmium.filter.KeyFilter(
            "highway", "route", "type", "man_made", "railway", "public_transport"
        )
    ):
        if item.is_way() and (
            "highway" in item.tags
            or item.tags.get("route") in ("ferry", "shuttle_train")
            or item.tags.get("man_made") == "pier"
            or "platform" in (item.tags.get("railway"), item.tags.get("public_transport"))
        ):
            ways[item.id] = dict(item.tags), [node.ref for node in item.nodes]
        elif item.is_relation() and item.tags.get("type", "").split(":")[0] == "restriction":
            relations[item.id] = [(member.type, member.ref, member.role) for member in item.members]
    wanted = {ref for _, refs in ways.values() for ref in refs}
    nodes = {
        node.id: (node.location.y, node.location.x, dict(node.tags))
        for node in osmium.FileProcessor(str(path), osmium.osm.NODE)
        if node.id in wanted
    }
    return ways, nodes, relations


@pytest.mark.slow
@pytest.mark.parametrize("name", real_maps())
def test_every_map_reads_as_in_pyosmium(name):
    assert ours(shared(f"maps/osm/{name}")) == theirs(shared(f"maps/osm/{name}"))


def pack_bytes(tmp_path, *sources):
    navcore.compile_map(sources, tmp_path / "out.navpack", profiles=["car", "foot"])
    return (tmp_path / "out.navpack").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        "pbf",
        "pbf,pbf_dense_nodes=false",
        "pbf,pbf_compression=none",
        "pbf,add_metadata=false",
        "pbf,locations_on_ways=true",
    ],
)
def test_every_kind_of_pbf_gives_the_same_pack(tmp_path, options):
    bare_nodes_too = "locations" not in options
    path = rewritten(
        TOWN,
        tmp_path / "download",
        options,
        lambda item: bare_nodes_too or not item.is_node() or len(item.tags),
    )
    assert pack_bytes(tmp_path, path) == pack_bytes(tmp_path, TOWN)


def test_other_granularities_and_offsets(tmp_path):
    block, chunk = pbf.Block(), pbf.chunk
    dense = chunk(
        2,
        chunk(1, pbf.deltas([1, 2]))
        + chunk(8, pbf.deltas([-5, 700]))
        + chunk(9, pbf.deltas([3, 900])),
    )
    way = chunk(
        2,
        chunk(
            3, pbf.number(1, 7) + block.tags({"highway": "primary"}) + chunk(8, pbf.deltas([1, 2]))
        ),
    )
    settings = (
        pbf.number(17, 10_000) + pbf.number(19, 48 * 10**9) + pbf.number(20, 2**64 - 11 * 10**9)
    )
    (tmp_path / "a.osm.pbf").write_bytes(
        pbf.HEADER + pbf.blob(b"OSMData", block.content(dense, way + settings))
    )
    assert ours(tmp_path / "a.osm.pbf") == theirs(tmp_path / "a.osm.pbf")
    assert ours(tmp_path / "a.osm.pbf")[1][1][:2] == (479_999_500, -109_999_700)


def _with_blob(body, size=None):
    header = pbf.chunk(1, b"OSMData") + pbf.number(3, size or len(body))
    return pbf.HEADER + len(header).to_bytes(4, "big") + header + body


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n", "not an OSM file"),
        (b"<html><body>404", "not OSM XML"),
        (b'{"elements": []}', "no road"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON cannot be compiled"),
        (b'{"elements": [{"type": "way", "id": 1, "nodes": [1', "truncated"),
        (b'{"elements": [\n{"type": "way"}]}', "line 2: an element lacks its 'id'"),
        (b'{"elements": [7]}', "shape"),
        (b'{"elements": [], "remark": "runtime error: timed out"}', "did not finish"),
        (b"\xff\xe0\x04o5m2\x10\x09\x02", "truncated"),
        (b"\xff\xe0\x04o5m2\x11\x04\x02\x00\x00\x07\xfe", "damaged o5m"),
        (b"\xff\xe0\x04o5m2\x10\x04\x02\0\x02\x02", "truncated"),  # between two records
        (  # a way refers to a node's tag from before a reset
            b"\xff\xe0\x04o5m2\x10\x09\x02\0\x02\x02\0a\0b\0\xff\x11\x05\x02\0\0\x98\x75\xfe",
            "damaged o5m.*points outside",
        ),
        (b"PK\3\4", "zip archive"),
        (pbf.HEADER[:-3], "truncated"),
        (pbf.HEADER, "no road"),
        (gzip.compress(TOWN.read_bytes())[:-20], "truncated"),
        (TOWN.read_bytes()[:900], "truncated"),
        (b'<osmChange version="0.6"/>', "change file"),
        (
            b'<osm version="0.6"><remark>runtime error: timed out</remark></osm>',
            "Overpass query did not finish",
        ),
        (b'<osm version="0.6"><node id="1" lat="91" lon="0"/></osm>', "line 1: .*off the globe"),
        (pbf.blob(b"OSMHeader", pbf.chunk(4, b"HistoricalInformation")), "history"),
        (pbf.blob(b"OSMHeader", pbf.chunk(4, b"Teleports")), "Teleports"),
        (_with_blob(pbf.chunk(7, b"x")), "zstd compression"),
        (_with_blob(pbf.chunk(6, b"x")), "lz4 compression"),
        (_with_blob(b"", 2**30), "over the limit"),
        (_with_blob(pbf.number(2, 10) + pbf.chunk(3, zlib.compress(bytes(10**6)))), "stated size"),
        (b"p sp 2 2\na 1 2 3\n", "declares 2 arcs but has 1"),
        (b"p sp 2 1\na 1 3 3\n", "vertex 3 is not between"),
        (b"p sp 2 1\na 1 2 -3\n", "weights must be"),
        (b"p sp 2 1\n\na 1 2 3.5\n", "line 3"),
        (b"p sp 999999999999 1\na 1 2 3\n", "declares 999,999,999,999 vertices"),
        (b"p aux sp co 1\nv 1 2 3\n", "one .gr file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, cause):
    (tmp_path / "input.osm.pbf").write_bytes(content)
    with pytest.raises(navcore.InputError, match=f"input.osm.pbf.*{cause}"):
        navcore.compile_map(tmp_path / "input.osm.pbf", tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["input.osm.pbf"]


@pytest.mark.parametrize("name", shared_names("maps/osm-testdata"))
def test_the_public_xml_cases(name):
    folder = shared(f"maps/osm-testdata/{name}")
    (path,) = folder.glob("data.*")
    if name.startswith("109") or (  # an unknown element, which osmium also passes over
        (folder / "result").exists()
        and (folder / "result").read_text().strip() == "valid"
        and "change" not in name
    ):
        assert ours(path) == ({}, {}, {})
    else:
        with pytest.raises(navcore.InputError, match=path.name):
            ours(path)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: f"\n\n{text}\n\n".encode(),
        lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"),
    ],
)
def test_xml_however_it_was_saved(tmp_path, saved):
    text = TOWN.read_text().replace("Mill Lane", "Mühlweg €")
    (tmp_path / "clean").write_text(text, "utf-8")
    (tmp_path / "other").write_bytes(saved(text))
    assert pack_bytes(tmp_path, tmp_path / "other") == pack_bytes(tmp_path, tmp_path / "clean")


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.upper().encode(),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace(" ", " \t").rstrip().encode("utf-8-sig"),
        lambda text: gzip.compress(text.replace("\n", " \r\n\r\n").encode("cp1252")),
    ],
)
def test_dimacs_however_it_was_saved(tmp_path, saved):
    (tmp_path / "a").write_bytes(saved("c café\np sp 4 3\na 1 2 5\nc between\na 2 3 7\na 1 2 4\n"))
    (tmp_path / "b").write_bytes(
        saved("p aux sp co 4\nv 2 -73000000 40000000\nv 1 -74000000 41000000\nv 3 0 0\nv 4 0 0\n")
    )
    navcore.compile_map([tmp_path / "b", tmp_path / "a"], tmp_path / "g")
    path = navcore.Router(tmp_path / "g").shortest_path(1, 3, method="hsh")
    assert (path.cost, path.vertices.tolist()) == (11, [1, 2, 3])


def test_overlapping_extracts_join_at_their_borders(tmp_path):
    """Each half keeps only its own nodes, and cuts its ways down to them."""
    text, halves = TOWN.read_text(), []
    longitudes = {
        node: float(lon)
        for node, lon in re.findall(r'node id="(\d+)" lat="\S+" lon="([^"]+)"', text)
    }
    for number, inside in enumerate((lambda lon: lon < 11.0175, lambda lon: lon > 11.004)):
        outside = "|".join(node for node, lon in longitudes.items() if not inside(lon))
        halves.append(tmp_path / f"{number}.osm")
        halves[-1].write_text(
            re.sub(rf'<node id="({outside})"[^>]*/>|<nd ref="({outside})"/>', "", text)
        )
    halves[0] = rewritten(halves[0], tmp_path / "west.pbf")
    assert (
        pack_bytes(tmp_path, *halves)
        == pack_bytes(tmp_path, *halves[::-1])
        == pack_bytes(tmp_path, TOWN)
    )


def test_two_drawn_files_that_use_the_same_negative_ids_stay_apart(tmp_path):
    drawings = [Drawing("a b", "ab", corner=(50, lon)) for lon in (10, 11)]
    for number, drawing in enumerate(drawings):
        (tmp_path / str(number)).write_text(re.sub(r'(id|ref)="', r'\1="-', drawing.xml()))
    navcore.compile_map([tmp_path / "0", tmp_path / "1"], tmp_path / "p")
    for drawing in drawings:
        assert navcore.Router(tmp_path / "p").route(
            drawing.at["a"], drawing.at["b"]
        ).distance_m == pytest.approx(100, rel=0.01)


def test_overpass_geometry_and_history_in_xml(tmp_path):
    road = (
        '<nd ref="1" lat="50" lon="10"/><nd ref="2" lat="50.001" '
        'lon="10"/><tag k="highway" v="primary"/>'
    )
    (tmp_path / "a").write_text(
        f'<osm version="0.6"><note>n</note><meta/><way id="5"><bounds/>{road}</way><way '
        'id="5"><nd ref="1"/><nd ref="2"/></way>'
        f'<way id="6" version="1">{road}</way><way id="6" version="2" visible="false"/></osm>'
    )
    assert ours(tmp_path / "a")[:2] == (
        {5: ({"highway": "primary"}, [1, 2])},
        {1: (500_000_000, 100_000_000, {}), 2: (500_010_000, 100_000_000, {})},
    )


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (([0], [1], [1.5]), "scale and round"),
        (([0], [1], [np.nan]), "weights"),
        (([0], [1], [-1]), "weights"),
        (([0], [1], [2**41]), "2\\^40"),
        (([-1], [1], [1]), "tails"),
        (([0, 1], [1], [1]), "equally long"),
        ((["a"], [1], [1]), "tails"),
        (([], [], []), "no vertices"),
        (([0], [10**10], [1]), "number the vertices"),
        (([0], [1], [1], [(0, 0)]), "1 rows"),
        (([0], [1], [1], [(0, 0), (np.inf, 0)]), "finite"),
    ],
)
def test_bad_arrays_are_named(tmp_path, arrays, cause):
    with pytest.raises(navcore.InputError, match=cause):
        navcore.compile_graph(
            *arrays[:3], tmp_path / "g", coordinates=arrays[3] if arrays[3:] else None
        )


def test_a_generated_map_is_seeded_and_routable(tmp_path):
    for name in "ab":
        generate(8000, tmp_path / f"{name}.osm.pbf")
    assert (tmp_path / "a.osm.pbf").read_bytes() == (tmp_path / "b.osm.pbf").read_bytes()
    assert ours(tmp_path / "a.osm.pbf") == theirs(tmp_path / "a.osm.pbf")
    summary = navcore.compile_map(tmp_path / "a.osm.pbf", tmp_path / "p")
    assert 6000 < summary.junctions < 16_000 and summary.restrictions > 10
    assert navcore.Router(tmp_path / "p").route((45.02, 5.03), (45.28, 5.42)).distance_m > 40_000


def as_json(source):
    """As Overpass answers `out body; >; out skel`."""
    elements = []
    for item in osmium.FileProcessor(str(source)):
        own = {"type": type(item).__name__.lower(), "id": item.id, "tags": dict(item.tags)}
        if item.is_node():
            own |= {"lat": item.lat, "lon": item.lon}
        elif item.is_way():
            own["nodes"] = [node.ref for node in item.nodes]
        else:
            kinds = {"n": "node", "w": "way", "r": "relation"}
            own["members"] = [
                {"type": kinds[one.type], "ref": one.ref, "role": one.role} for one in item.members
            ]
        elements.append(own)
    return json.dumps({"version": 0.6, "elements": elements[::-1]}, indent=1, ensure_ascii=False)


def as_o5m(source, path, *flags):
    if not shutil.which("osmconvert"):
        missing("osmconvert is not installed")
    subprocess.run(["osmconvert", source, *flags, f"-o={path}"], check=True)
    return path


@pytest.fixture(scope="module")
def munich_pack_bytes(tmp_path_factory):
    return pack_bytes(tmp_path_factory.mktemp("munich"), shared("maps/osm/munich.osm.pbf"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", ["json", "o5m", for_release("o5m --drop-version"), for_release("o5m --drop-author")]
)
def test_json_and_o5m_give_the_pack_that_pbf_does(tmp_path, munich_pack_bytes, form):
    source = shared("maps/osm/munich.osm.pbf")
    suffix, *flags = form.split()
    path = tmp_path / f"a.{suffix}"
    if suffix == "json":
        path.write_text(as_json(source), "utf-8-sig")
    else:
        as_o5m(source, path, *flags)
    assert pack_bytes(tmp_path, path) == munich_pack_bytes


def test_json_that_a_script_has_rewritten(tmp_path):
    nodes = [{"type": "Node ", "id": float(n), "lat": 48, "lon": 11 + n / 1000} for n in (1, 2)]
    way = {"type": "way", "id": 1, "nodes": [1, 2], "tags": {"highway": "service", "name": None}}
    (tmp_path / "map").write_text(json.dumps({"elements": [*nodes, way]}))
    navcore.compile_map(tmp_path / "map", tmp_path / "pack", indexes=[])
    route = navcore.Router(tmp_path / "pack").route((48, 11.001), (48, 11.002))
    assert (round(route.distance_m), route.steps[0].name) == (74, "")
    nodes[0]["type"] = "point"
    (tmp_path / "map").write_text(json.dumps({"elements": [*nodes, way]}))
    with pytest.raises(navcore.InputError, match="unknown type 'point'"):
        navcore.compile_map(tmp_path / "map", tmp_path / "pack")


def test_unknown_xml_elements_are_passed_over(tmp_path):
    extra = '<layer name="x"><tag k="a"/><part/></layer><bounds minlat="1"/><way '
    (tmp_path / "a.osm").write_text(TOWN.read_text().replace("<way ", extra, 1))
    assert pack_bytes(tmp_path, tmp_path / "a.osm") == pack_bytes(tmp_path, TOWN)


@pytest.mark.parametrize("kind", ["osm", "pbf"])
def test_a_newer_version_that_is_no_road_wins_in_either_order(tmp_path, kind):
    roads = Drawing("a b c", "ab bc")
    (tmp_path / "old.osm").write_text(roads.xml().replace("<way ", '<way version="1" '))
    fence = '<osm version="0.6"><way id="1001" version="2"><tag k="barrier" v="fence"/></way></osm>'
    (tmp_path / "fence.osm").write_text(fence)
    files = [tmp_path / "old.osm", rewritten(tmp_path / "fence.osm", tmp_path / "new", kind)]
    for order in (files, files[::-1]):
        assert navcore.compile_map(order, tmp_path / "p").ways == 1
