"""Feeds seeded damage to the parsers that navcore has of its own.

    python -m tools.fuzzing.fuzz TARGET [--cases N] [--first SEED]

A target is pack, patch, pbf, dimacs, xml, osc, json, o5m, geotiff or track.
A crash or a hang ends the run at once, and `--verbose` prints each seed before it is tried.
"""

import argparse
import contextlib
import faulthandler
import hashlib
import lzma
import random
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
import rasterio

import navcore
from navcore.compiler.readers.elevation import HIGHEST_M, LOWEST_M, read_heights
from navcore.pack.read import Pack
from navcore.runtime.registry import METHODS, index_names
from tools.maps import pbf_writer as pbf
from tools.simulation import track_writer

TOWN = Path(__file__).parents[2] / "sample_maps" / "town.osm"
GOLDEN = Path(__file__).parents[2] / "formats" / "golden-1.navpack"
GOLDEN_2 = GOLDEN.with_name("golden-2.navpack")
POINTS = [(48.0, 10.998), (48.0054, 11.01), (47.9919, 11.018), (48.0027, 11.003)]
SLOW = {"max_speed_kmh": 4}
LARGE = {"height_m": 4.5, "weight_t": 60}
CHANGE = b"""<osmChange version="0.6">
<create><node id="9001" version="1" lat="48.001" lon="11.004"/>
<way id="9002" version="1"><nd ref="1"/><nd ref="9001"/><tag k="highway" v="service"/></way>
<relation id="9003" version="1"><member type="way" ref="9002" role="from"/>
<member type="node" ref="9001" role="via"/><member type="way" ref="9002" role="to"/>
<tag k="type" v="restriction"/><tag k="restriction" v="no_u_turn"/></relation></create>
<modify><node id="2" version="9" lat="48.0001" lon="11.0001"/></modify>
<delete><way id="104" version="9"/><node id="7" version="9"/></delete>
</osmChange>"""
# Roads with all that the town lacks.
EXTRAS = b"""<osmChange version="0.6"><create>
<node id="9001" lat="48.001" lon="11.004"><tag k="barrier" v="toll_booth"/>
<tag k="access:conditional" v="private @ (Mo-Fr 07:00-09:00; PH off)"/></node>
<node id="9002" lat="48.002" lon="11.005"><tag k="highway" v="mini_roundabout"/></node>
<node id="9003" lat="48.002" lon="11.004"><tag k="addr:housenumber" v="2"/>
<tag k="addr:street" v="High Street"/><tag k="addr:postcode" v="AB1 2CD"/>
<tag k="amenity" v="pharmacy"/></node><node id="9004" lat="48.0016" lon="11.0043">
<tag k="addr:housenumber" v="8"/><tag k="place" v="village"/><tag k="name" v="Ham"/></node>
<way id="9003"><nd ref="9003"/><nd ref="9004"/><tag k="addr:interpolation" v="even"/></way>
<relation id="9003"><member type="way" ref="9002" role="outer"/><tag k="name" v="Ham"/>
<tag k="boundary" v="administrative"/><tag k="admin_level" v="8"/></relation>
<relation id="9004"><member type="node" ref="9004" role="house"/><tag k="name" v="Mill Lane"/>
<tag k="type" v="associatedStreet"/></relation>
<way id="9001"><nd ref="1"/><nd ref="9001"/><nd ref="9002"/><nd ref="7"/>
<tag k="highway" v="primary"/><tag k="turn:lanes:forward" v="left|through;right"/>
<tag k="maxspeed:conditional" v="30 @ (22:00-06:00 AND weight>3); 50 @ (Dec 24-Jan 06)"/>
<tag k="oneway:conditional" v="yes @ (Su[1],PH)"/><tag k="source:maxspeed" v="DE:urban"/></way>
<way id="9002"><nd ref="9001"/><nd ref="9004"/><nd ref="9002"/><nd ref="9003"/>
<nd ref="9001"/></way>
<relation id="9001"><member type="way" ref="9002" role="outer"/>
<tag k="type" v="multipolygon"/><tag k="highway" v="pedestrian"/></relation>
<relation id="9002"><member type="way" ref="9001" role="from"/>
<member type="node" ref="9001" role="via"/><member type="way" ref="9001" role="to"/>
<tag k="type" v="restriction"/><tag k="restriction:conditional" v="no_u_turn @ (00:00-12:00)"/>
</relation></create></osmChange>"""
JSON = b"""{"version": 0.6, "elements": [{"type": "node", "id": 1, "lat": 48.0, "lon": 11.0},
{"type": "way", "id": 2, "nodes": [1, 3], "geometry": [null, {"lat": 48.1, "lon": 11.0}],
"tags": {"highway": "primary", "lanes": 2}}, {"type": "relation", "id": 4, "version": 2,
"members": [{"type": "way", "ref": 2, "role": "from"}], "tags": {"type": "restriction"}}]}"""
O5M = (
    b"\xff\xe0\x04o5m2\x10\x04\x02\0\x02\x02\x10\x06\x02\0\x80\x40\x80\x40\xff"
    b"\x11\x13\x02\0\x02\x02\x02\0highway\0road\0\x11\x06\x02\0\x02\x01\x02\x01\xff"
    b"\x12\x1d\x02\0\x08\x02\x001from\0\0type\0restriction\0\xfe"
)
PAGE = 4096
SECONDS_PER_CASE = 120
Case = Callable[[random.Random], str]


def _used_ranges(path: Path) -> dict[str, tuple[int, int]]:
    """The (start, size) in the file of each table of a pack, and of its manifest."""
    pack = Pack(str(path))
    starts = pack.file_offsets()
    ranges = {name: (starts[name], table.bytes) for name, table in pack.manifest.tables.items()}
    return {**ranges, "manifest": pack.values[b"manifest"]}


def _damaged(data: bytes, ranges: dict[str, tuple[int, int]], chance: random.Random) -> bytes:
    """A pack that is cut short, has a page wiped, or has some bits flipped."""
    changed = bytearray(data)
    kind = chance.random()
    start, size = ranges[chance.choice(list(ranges))]
    if kind < 0.05:
        return data[: chance.randrange(len(data))]
    if kind < 0.25:
        page = chance.randrange(len(data) // PAGE) * PAGE
        changed[page : page + PAGE] = bytes([chance.choice((0, 0, 255))]) * PAGE
    elif kind < 0.4:  # LMDB's own bytes lie at the two ends of pages
        changed[chance.randrange(len(data) // PAGE) * PAGE + chance.randrange(-200, 160)] ^= (
            1 << chance.randrange(8)
        )
    else:
        for _ in range(chance.choice((1, 1, 4, 32))):
            changed[start + chance.randrange(max(1, size - 128))] ^= chance.randrange(1, 256)
    return bytes(changed)


def _queries(router: navcore.Router, chance: random.Random) -> list[Callable[[], object]]:
    """A call of each kind, to try on a damaged pack."""
    if router.profiles == ["graph"]:
        ends = chance.randrange(64), chance.randrange(64)
        return [
            *(
                lambda method=method: router.shortest_path(*ends, method=method).vertices
                for method in METHODS
            ),
            *(lambda method=method: router.lower_bound(*ends, method=method) for method in METHODS),
            lambda: router.shortest_path(*ends, changes={(0, 1): None}),
        ]
    a, b = chance.sample(POINTS, 2)
    usual = {"profile": chance.choice(router.profiles)}
    return [
        *(
            lambda method=method: router.route(a, b, method=method, **usual).geometry
            for method in METHODS
        ),
        lambda: router.route(a, b, via=[POINTS[3]], **usual).__geo_interface__,
        lambda: router.route(a, b, **usual).progress(a),
        lambda: [router.navigate(router.route(a, b, **usual)).update(item) for item in POINTS],
        *(
            lambda text=text: router.search(text, a)
            for text in ("2 high st", "mil lane", "s", "pharmacy", "ab1 2cd")
        ),
        lambda: router.reverse(a),
        lambda: [router.features((47.99, 10.99, 48.01, 11.03), zoom) for zoom in (9, 12, 15)],
        lambda: router.tile(12, 2173, 1423),
        lambda: router.draw(a, (64, 64), 15, 30),
        lambda: [
            item.steps
            for item in router.match(router.route(a, b, **usual).geometry, **usual).routes
        ],
        lambda: router.trip(POINTS, **usual),
        lambda: (
            router.route(
                a,
                b,
                avoid_ways=[102],
                exclude=["toll"],
                avoid_areas=[POINTS[:3]],
                heading=90,
                **usual,
            ).steps
        ),
        lambda: router.route(a, b, depart_at=datetime(2027, 1, 1), **usual).way_ids,
        lambda: router.route(a, b, via=[POINTS[3]], kerb_side=True, **usual).segments,
        lambda: router.alternatives(a, b, **usual),
        lambda: router.alternatives(a, b, avoid_areas=[POINTS[1:]], **usual),
        lambda: router.table(POINTS, **usual),
        lambda: router.route_many(POINTS, POINTS[::-1], **usual),
        lambda: router.table(POINTS, weighting=router.weighting(vehicle=SLOW, **usual)),
        lambda: router.route(a, b, exclude=["toll", "ferry"], vehicle=SLOW, **usual).geometry,
        lambda: router.route(a, b, exclude=["motorway"], arrive_by=datetime(2027, 1, 1), **usual),
        lambda: router.route(a, b, vehicle=LARGE, **usual).polyline(),
        lambda: router.table(POINTS, vehicle=LARGE, avoid_ways=[104], **usual),
        lambda: router.nearest(a, **usual),
        lambda: router.isochrone(a, seconds=30, **usual),
    ]


def pack_cases(work: Path) -> Case:
    """Damaged packs: `verify` must name the damage, and no query may crash."""
    roads = work / "roads.navpack"
    graph = work / "graph.navpack"
    indexes = [f"{name}:size=2,fan=2" if name == "cells" else name for name in index_names()]
    (work / "extras.osc").write_bytes(EXTRAS)
    town = [TOWN, work / "extras.osc"]
    navcore.compile_map(town, roads, profiles=["car", "foot"], indexes=indexes)
    numbers = np.random.default_rng(1)
    arcs = np.append([[0], [1], [5]], numbers.integers(0, 64, (3, 300)), axis=1)
    navcore.compile_graph(*arcs, graph, coordinates=numbers.random((64, 2)), indexes=indexes)
    small = work / "small.navpack"
    navcore.compile_map(town, small, profiles=["truck", "car"], indexes=["cells:size=4,fan=2"])
    packs = (roads, roads, small, graph, GOLDEN, GOLDEN_2)
    sources = [(path.read_bytes(), _used_ranges(path)) for path in packs]

    def case(chance: random.Random) -> str:
        (data, ranges) = chance.choice(sources)
        path = work / "damaged.navpack"
        damaged = _damaged(data, ranges, chance)
        path.unlink(missing_ok=True)  # an earlier case may still have it mapped
        path.write_bytes(damaged)
        hit = [
            name
            for name, (start, size) in ranges.items()
            if data[start : start + size] != damaged[start : start + size]
        ]
        try:
            navcore.verify(path)
            assert not hit, f"verify missed damage to {hit}"
            # Only format 2 fixes the bytes that LMDB's pages leave unused.
            assert damaged == data or data != GOLDEN_2.read_bytes(), "verify missed a change"
            outcome = "harmless"
        except navcore.PackError as error:
            # Small tables lie in the pages of keys, and are lost with them.
            causes = (*hit, "truncated", "empty", "not a page of keys")
            is_named = not hit or any(cause in str(error) for cause in causes)
            assert is_named, f"verify did not name {hit}: {error}"
            outcome = "caught"
        with contextlib.suppress(navcore.PackError):
            for query in _queries(navcore.Router(path, memory_limit_mb=4), chance):
                with (
                    contextlib.suppress(navcore.NavcoreError),
                    warnings.catch_warnings(action="ignore"),
                ):
                    query()
        return outcome

    return case


def _mutated(data: bytes, chance: random.Random, tokens: list[bytes]) -> bytes:
    """The data with a few bytes changed, removed, copied or replaced by a token."""
    changed = bytearray(data)
    for _ in range(chance.choice((1, 1, 2, 6))):
        place = chance.randrange(len(changed) + 1)
        copied_from = chance.randrange(len(changed) + 1)
        fresh = chance.choice(
            [
                chance.randbytes(1),
                chance.randbytes(1),
                b"",
                chance.choice(tokens),
                changed[copied_from : copied_from + 20],
            ]
        )
        changed[place : place + chance.choice((0, 1, 1, 1, 8))] = fresh
    return bytes(changed)


def patch_cases(work: Path) -> Case:
    """Damaged patches, which must be refused or give the right pack.

    Most are damaged inside and then given a sound digest, or that would stop every case.
    """
    old, new, changes, output = (work / name for name in ("old", "new", "changes", "output"))
    (work / "town.osc").write_bytes(CHANGE)
    navcore.compile_map(TOWN, old)
    navcore.compile_map([TOWN, work / "town.osc"], new, previous=old)
    navcore.diff(old, new, changes)
    whole = changes.read_bytes()
    before = old.read_bytes()
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": 1 << 23}]
    head = whole[:116]
    steps = lzma.decompress(whole[116:-32], lzma.FORMAT_RAW, filters=filters)
    tokens = [b"\xff" * 8, bytes(17), b"\0\0\0\0\0\1"]

    def case(chance: random.Random) -> str:
        kind = chance.randrange(4)
        data = _mutated(whole, chance, tokens)
        if kind > 1:
            inner = _mutated(steps, chance, tokens)
            data = head + lzma.compress(inner, lzma.FORMAT_RAW, filters=filters) + bytes(32)
        if kind > 0:
            data = data[:-32] + hashlib.sha256(data[:-32]).digest()
        changes.write_bytes(data)
        output.write_bytes(before)
        try:
            navcore.patch(output, changes, output)
        except navcore.InputError as error:
            assert "changes" in str(error) and output.read_bytes() == before, error
            return "refused"
        assert output.read_bytes() == new.read_bytes() and (kind > 0 or data == whole)
        return "harmless"

    return case


def _compiles(work: Path, *contents: bytes, profiles: tuple[str, ...] = ("car", "bicycle")) -> str:
    """Compile map files, which must give a sound pack or one line that names the file."""
    paths = [work / f"source{number}" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    try:
        navcore.compile_map(paths, work / "out.navpack", profiles=profiles)
    except navcore.InputError as error:
        assert "source" in str(error) and "\n" not in str(error), error
        return "refused"
    navcore.Router(work / "out.navpack")
    Pack(str(work / "out.navpack")).check_sums()
    return "compiled"


def pbf_cases(work: Path) -> Case:
    """Damaged PBF files.

    Most blocks are damaged before they are compressed, or zlib would stop nearly every case.
    """
    block = pbf.Block()
    chunk = pbf.chunk
    number = pbf.number
    tagged = b"\0" + block.strings(["barrier", "gate"]) + b"\0\0\0"
    dense = (
        chunk(1, pbf.deltas([1, 2, 3, 4]))
        + chunk(8, pbf.deltas([0, 9000, 9000, 0]))
        + chunk(9, pbf.deltas([0, 0, 9000, 9000]))
    )
    plain = chunk(
        1,
        number(1, 10)
        + number(8, 40_000)
        + number(9, 40_000)
        + block.tags({"highway": "traffic_signals"}),
    )
    ways = b"".join(
        chunk(
            3,
            number(1, way)
            + block.tags({"highway": "primary", "name": "A", "maxspeed": "50"})
            + chunk(8, pbf.deltas(refs)),
        )
        for way, refs in enumerate(([1, 2, 3], [3, 4, 1], [3, 5]), 1)
    )
    members = (
        chunk(8, block.strings(["from", "via", "to"]))
        + chunk(9, pbf.deltas([1, 3, 3]))
        + chunk(10, b"\1\0\1")
    )
    relation = chunk(
        4,
        number(1, 1) + block.tags({"type": "restriction", "restriction": "no_left_turn"}) + members,
    )
    content = block.content(
        chunk(2, dense + chunk(10, tagged)),
        b"".join(chunk(2, group) for group in (plain, ways, relation)) + number(17, 100),
    )
    tokens = [b"\xff" * 9 + b"\1", b"\xff" * 11, b"\0", b"\x80", b"\xfe\xff\xff\xff\x0f"]

    def case(chance: random.Random) -> str:
        if chance.random() < 0.2:
            return _compiles(
                work, _mutated(pbf.HEADER + pbf.blob(b"OSMData", content), chance, tokens)
            )
        return _compiles(work, pbf.HEADER + pbf.blob(b"OSMData", _mutated(content, chance, tokens)))

    return case


def dimacs_cases(work: Path) -> Case:
    files = [
        b"c roads\np sp 3 4\na 1 2 5\na 2 3 7\na 3 1 0\na 2 1 5\n",
        b"p aux sp co 3\nv 1 -73 40\nv 2 -74 41\nv 3 5 6\n",
    ]
    tokens = [
        b"9" * 17,
        b"9" * 30,
        b"-",
        b"\r",
        b"\n",
        b" ",
        b"\0",
        b"1e9",
        b"\xff\xfe",
        b"p sp 1 1\n",
        b"0",
    ]

    def case(chance: random.Random) -> str:
        chosen = chance.randrange(2)
        return _compiles(
            work,
            *(
                _mutated(data, chance, tokens) if index == chosen else data
                for index, data in enumerate(files)
            ),
            profiles=("car",),
        )

    return case


XML_TOKENS = [b"9" * 30, b"-", b"e999", b"nan", b"&amp;", b"&#0;", b' action="delete"', b"<nd/>"]
XML_TOKENS += [b";", b"@", b"\xe9"]


def xml_cases(work: Path) -> Case:
    return lambda chance: _compiles(work, _mutated(TOWN.read_bytes(), chance, XML_TOKENS))


def osc_cases(work: Path) -> Case:
    def case(chance: random.Random) -> str:
        changes = _mutated(chance.choice((CHANGE, EXTRAS)), chance, XML_TOKENS)
        return _compiles(work, TOWN.read_bytes(), changes)

    return case


def json_cases(work: Path) -> Case:
    tokens = [b"9" * 400, b"-", b"e999", b"NaN", b"null", b"[" * 2000, b"{}", b"true", b"\\ud800"]
    return lambda chance: _compiles(work, _mutated(JSON, chance, tokens))


def o5m_cases(work: Path) -> Case:
    tokens = [b"\xff" * 11, b"\0", b"\x80", b"\xfe\xff\xff\xff\x0f"]
    return lambda chance: _compiles(work, _mutated(O5M, chance, tokens))


def geotiff_cases(work: Path) -> Case:
    """Damaged GeoTIFF files, which must be refused or give heights within the limits."""
    path = work / "source.tif"
    wholes = []
    facts = {"count": 1, "height": 16, "width": 16, "dtype": "int16", "nodata": 0}
    places = [(4326, (0.01, 0, 10.9, 0, -0.01, 48.1)), (32632, (900, 0, 643e3, 0, -900, 5325e3))]
    for (crs, transform), options in zip(places, ({}, {"compress": "lzw"}), strict=True):
        with rasterio.open(
            path, "w", "GTiff", crs=crs, transform=rasterio.Affine(*transform), **facts, **options
        ) as image:
            image.write(np.arange(256, dtype="int16").reshape(1, 16, 16))
        wholes.append(path.read_bytes())

    def case(chance: random.Random) -> str:
        data = bytearray(chance.choice(wholes))
        for _ in range(chance.choice((1, 1, 2, 6))):  # in place: TIFF is full of offsets
            data[chance.randrange(len(data))] = chance.choice((0, 127, 255, chance.randrange(256)))
        path.write_bytes(data if chance.random() < 0.9 else data[: chance.randrange(len(data))])
        try:
            with warnings.catch_warnings(action="error"):
                heights = read_heights([str(path)], *np.array(POINTS).T)
        except navcore.InputError as error:
            assert "source" in str(error) and "\n" not in str(error), error
            return "refused"
        assert not (heights < LOWEST_M).any() and not (heights > HIGHEST_M).any()
        return "read"

    return case


def track_cases(work: Path) -> Case:
    """Damaged tracks in each format. Half of the FIT files get a sound checksum afterwards."""
    navcore.compile_map(TOWN, work / "town.navpack", indexes=[], places=False)
    router = navcore.Router(work / "town.navpack")
    drive = [((48.0, 10.998 + step / 2000), 1.8e9 + 5 * step) for step in range(8)]
    files = {name: write(drive) for name, write in track_writer.WRITERS.items()}
    tokens = [*XML_TOKENS, b"9" * 400, b"[" * 2000, b"null", b"{}", b'"', b"\n", b",", b"$", b"*"]

    def case(chance: random.Random) -> str:
        name = chance.choice(list(files))
        data = _mutated(files[name], chance, tokens)
        if name == "fit" and chance.random() < 0.5:
            data = track_writer.fit_file(data[track_writer.FIT_HEADER_BYTES : -2])
        (work / "source").write_bytes(data)
        try:
            with warnings.catch_warnings(action="ignore"):
                match = router.match(work / "source")
        except navcore.InputError as error:
            assert str(error).startswith(str(work / "source")), error
            return "refused"
        assert all(route.distance_m >= 1 and route.steps for route in match.routes)
        return "read"

    return case


TARGETS = {
    "pack": pack_cases,
    "patch": patch_cases,
    "pbf": pbf_cases,
    "dimacs": dimacs_cases,
    "xml": xml_cases,
    "osc": osc_cases,
    "json": json_cases,
    "o5m": o5m_cases,
    "geotiff": geotiff_cases,
    "track": track_cases,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    faulthandler.enable()
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as work:
        case = TARGETS[options.target](Path(work))
        for seed in range(options.first, options.first + options.cases):
            if options.verbose:
                print(seed, flush=True)
            faulthandler.dump_traceback_later(SECONDS_PER_CASE, exit=True)
            try:
                outcomes[case(random.Random(seed))] += 1
            except Exception as error:
                outcomes["FINDINGS"] += 1
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(
                    f"seed {seed}: {error!r:.200} at {Path(place.filename).name}:{place.lineno}",
                    flush=True,
                )
    print(dict(outcomes))
    sys.exit("FINDINGS" in outcomes)


if __name__ == "__main__":
    main()
