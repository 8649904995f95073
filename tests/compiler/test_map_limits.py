"""Maps and tiles that are past a limit, damaged, or in an encoding that cannot be told."""

import bz2
import gzip
import io
import json
import lzma
import struct
import tracemalloc
import zipfile

import numpy as np
import osmium
import pytest

import navcore
from navcore.compiler.readers.elevation import read_heights
from navcore.compiler.readers.osm.elements import MAX_MEMBERS, MAX_NODES, MAX_TAGS
from tests.support.harness import TOWN

OSM = b'<osm version="0.6">'
ROAD = b"""<node id="1" lat="48" lon="11"/><node id="2" lat="48" lon="11.001"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""
JSON = b'{"version": 0.6, "elements": ['
O5M = b"\xff\xe0\x04o5m2"


def o5m_record(kind, content):
    return bytes([kind]) + varint(len(content)) + content


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def zigzag(path, kind, count):
    """A map of one way that goes to and fro between two nodes."""
    refs = [1, 2] * (count // 2)
    if kind == "json":
        nodes = [{"type": "node", "id": n, "lat": 48, "lon": 11 + n / 1000} for n in (1, 2)]
        way = {"type": "way", "id": 1, "nodes": refs, "tags": {"highway": "residential"}}
        path.write_text(json.dumps({"elements": [*nodes, way]}))
    elif kind == "o5m":
        steps = b"\x02" + b"\x02\x01" * (count // 2)
        way = b"\x02\0" + varint(len(steps)) + steps + b"\0highway\0residential\0"
        path.write_bytes(O5M + o5m_record(0x11, way) + b"\xfe")
    else:
        with osmium.SimpleWriter(osmium.io.File(str(path), kind), overwrite=True) as writer:
            for n in (1, 2):
                writer.add_node(osmium.osm.mutable.Node(id=n, location=(11 + n / 1000, 48)))
            writer.add_way(osmium.osm.mutable.Way(id=1, nodes=refs, tags={"highway": "service"}))
    return path


@pytest.mark.parametrize("kind", ["osm", "pbf", "json", "o5m"])
def test_a_way_of_too_many_nodes_is_refused(tmp_path, kind):
    with pytest.raises(navcore.InputError, match=f"map.*limit of {MAX_NODES:,} nodes"):
        navcore.compile_map(zigzag(tmp_path / "map", kind, MAX_NODES + 2), tmp_path / "pack")


PAST_A_LIMIT = {
    "nested": (lambda: OSM + b"<a>" * 40, "nested deeper than the limit of 32"),
    "flat": (lambda: OSM + b"<a/>" * 60_000, "limit of 50,000 elements"),
    "remarks": (lambda: OSM + b"<remark/>" * 60_000, "limit of 50,000 elements"),
    "actions": (lambda: b"<osmChange>" + b"<create/>" * 60_000, "limit of 50,000 elements"),
    "attributes": (lambda: OSM + b"<a " + b'b="" ' * 500_000, "10,000 attributes"),
    "tags": (lambda: OSM + b"<way>" + b'<tag k="a"/>' * (MAX_TAGS + 1), "10,000 tags"),
    "members": (
        lambda: OSM + b"<relation>" + b'<member type="way" ref="1"/>' * (MAX_MEMBERS + 1),
        "50,000 members",
    ),
    "nested JSON": (lambda: JSON + b"[" * 200_000, "nested deeper"),
    "flat JSON": (lambda: JSON + b'{"type": "a"},' * 60_000, "limit of 50,000 elements"),
    "JSON keys": (lambda: b"{" + b'"a": 1,' * 60_000, "limit of 50,000 elements"),
    "JSON values": (lambda: JSON + b"[" + b"0," * 2_000_000, "750,000 values"),
    "flat o5m": (lambda: O5M + b"\xff" * 60_000, "limit of 50,000 elements"),
    "gzip": (lambda: gzip.compress(OSM + b" " * 20_000_000), "250 times its size"),
    "xz": (lambda: lzma.compress(b"p sp 1 0" + b"\n" * 12_000_000, preset=0), "250 times its size"),
    "bzip2": (lambda: bz2.compress(JSON + b" " * 9_000_000), "250 times its size"),
}


@pytest.mark.parametrize(("content", "cause"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_map_past_a_limit_is_refused_by_it(tmp_path, content, cause):
    (tmp_path / "map").write_bytes(content())
    with pytest.raises(navcore.InputError, match=f"map.*{cause}"):
        navcore.compile_map(tmp_path / "map", tmp_path / "pack")


def test_the_changesets_that_a_planet_file_starts_with_are_no_junk(tmp_path):
    changeset = b'<changeset id="1"><tag k="a" v="b"/></changeset>'
    (tmp_path / "map").write_bytes(OSM + changeset * 51_000 + ROAD)
    assert navcore.compile_map(tmp_path / "map", tmp_path / "pack", places=False).ways == 1


def zipped_tile(content, method, stated_size=None):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        archive.writestr("N48E011.hgt", content)
    data = bytearray(file.getvalue())
    if stated_size:
        struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, stated_size)
    return data


METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


@pytest.mark.parametrize("method", METHODS)
def test_a_zipped_tile_is_read_unless_it_is_damaged_or_too_large(tmp_path, method):
    path, heights = tmp_path / "tile.zip", np.arange(121, dtype=">i2").tobytes()
    path.write_bytes(whole := zipped_tile(heights, method))
    assert read_heights([str(path)], np.array([48.5]), np.array([11.5])) == [60]
    whole[60:64] = b"\xff" * 4
    for content, cause in (
        (whole, "damaged|Invalid data|CRC"),
        (zipped_tile(heights, method, 600_000_000), "limit of 3,601 by 3,601"),
    ):
        path.write_bytes(content)
        with pytest.raises(navcore.InputError, match=f"tile.zip: .*({cause})"):
            navcore.compile_map(TOWN, tmp_path / "pack", elevation=path)


@pytest.mark.parametrize("method", METHODS)
def test_a_zipped_tile_that_understates_its_size_is_not_unpacked(tmp_path, monkeypatch, method):
    monkeypatch.setattr("navcore.compiler.readers.hgt.MAX_BYTES", 100_000)
    (tmp_path / "tile.zip").write_bytes(zipped_tile(bytes(30_000_000), method, 242))
    tracemalloc.start()
    try:
        with pytest.raises(navcore.InputError, match="limit|damaged|CRC"):
            read_heights([str(tmp_path / "tile.zip")], np.array([48.5]), np.array([11.5]))
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_json_and_profiles_are_unicode_or_refused(tmp_path, encoding):
    (tmp_path / "map").write_text('{"note": "café", "elements": []}', encoding)
    (tmp_path / "van.toml").write_text('extends = "car"  # café', encoding)
    for source, profile in ((tmp_path / "map", "car"), (TOWN, tmp_path / "van.toml")):
        with pytest.raises(navcore.InputError, match="it is not UTF-8 text; save it as UTF-8$"):
            navcore.compile_map(source, tmp_path / "pack", profiles=[profile])


@pytest.mark.parametrize("encoding", ["klingon", "base64", "Shift_JIS"])
def test_xml_in_an_encoding_that_cannot_be_read_is_refused(tmp_path, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>'.encode()
    (tmp_path / "map").write_bytes(declaration + OSM + ROAD)
    with pytest.raises(navcore.InputError, match="map, line 1: .*encoding"):
        navcore.compile_map(tmp_path / "map", tmp_path / "pack")
