"""A patch is in proportion to the places that changed, however many others there are."""

import hashlib
import lzma
import random
import struct

import osmium
import pytest

import navcore
from tests.support.harness import TOWN, python, shared
from tools.benchmarks.updates import created_node, new_places

SYLLABLES = [first + second for first in "bdfgklmnprstvz" for second in "aeiou"]


def compiled(path, *sources, **options):
    navcore.compile_map(sources, path, preset="small", **options)
    return path


def patch_size(old, new):
    """The size of the patch between two packs, once it has given the newer."""
    patch = new.with_suffix(".patch")
    navcore.diff(old, new, patch)
    navcore.patch(old, patch, new.with_suffix(".rebuilt"))
    assert new.with_suffix(".rebuilt").read_bytes() == new.read_bytes()
    return patch.stat().st_size


def write_shops(path, count):
    """So many shops round the town, each with a word of its own, from node 1,000,000 on."""
    chance = random.Random(count)
    with osmium.SimpleWriter(path) as writer:
        for number in range(count):
            name = "".join(chance.choices(SYLLABLES, k=3)) + " " + chance.choice(SYLLABLES)
            spot = (11 + chance.uniform(-0.4, 0.4), 48 + chance.uniform(-0.3, 0.3))
            tags = {"shop": "bakery", "name": name, "addr:postcode": str(int(spot[0] * 100))}
            writer.add_node(
                osmium.osm.mutable.Node(id=10**6 + number, version=1, location=spot, tags=tags)
            )
    return path


@pytest.mark.slow
def test_one_new_address_or_shop_in_newport_takes_under_10_kb(tmp_path):
    source = shared("maps/osm/newport.osm.pbf")
    old = compiled(tmp_path / "old", source)
    for name, texts in new_places(source).items():
        (tmp_path / "day.osc").write_text(texts[0])
        new = compiled(tmp_path / name, source, tmp_path / "day.osc", previous=old)
        assert new.read_bytes() != old.read_bytes()
        assert patch_size(old, new) < 10_000
    assert navcore.Router(new, verify=True).search("quokka")[0].name == "Quokka Buns"


@pytest.mark.parametrize("count", [9_000, pytest.param(70_000, marks=pytest.mark.slow)])
def test_each_edit_in_a_row_makes_a_small_patch_and_leaves_no_trace(tmp_path, count):
    sources = [TOWN, write_shops(tmp_path / "shops.osm.pbf", count)]
    old = compiled(tmp_path / "old", *sources)
    renamed = '<tag k="shop" v="books"/><tag k="name" v="Aardvark Mews"/>'
    edits = [
        created_node(48.1, 11.1, {"addr:street": "Zebra Close", "addr:housenumber": "1"}),
        f'<modify><node id="1000007" version="2" lat="47.9" lon="11.2">{renamed}</node></modify>',
        '<delete><node id="1000008" version="2"/><node id="1000900" version="2"/></delete>',
    ]
    for day, text in enumerate(edits):
        sources.append(tmp_path / f"{day}.osc")
        sources[-1].write_text(text if day == 0 else f"<osmChange>{text}</osmChange>")
        new = compiled(tmp_path / f"day{day}", *sources, previous=old)
        assert 1500 < patch_size(old, new) < 6000 < new.stat().st_size / 50
        old = new
    assert new.read_bytes() == compiled(tmp_path / "fresh", *sources).read_bytes()
    router = navcore.Router(new, verify=True)
    assert router.search("1 zebra close")[0].location == (48.1, 11.1)
    assert router.search("aardvark")[0].kind == "books"


@pytest.fixture
def renumbered(tmp_path):
    """An old pack, a new one in which most places have other numbers, and their patch."""
    shops = write_shops(tmp_path / "shops.osm.pbf", 500)
    (tmp_path / "day.osc").write_text(created_node(48, 11, {"place": "city", "name": "Aston"}))
    old = compiled(tmp_path / "old", TOWN, shops)
    new = compiled(tmp_path / "new", TOWN, shops, tmp_path / "day.osc")
    navcore.diff(old, new, tmp_path / "patch")
    return old, new, tmp_path / "patch"


def test_places_are_renumbered_in_the_small_install(renumbered):
    old, new, patch = renumbered
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['numba', 'numpy', 'lmdb']))\n"
        "import navcore; navcore.patch(*sys.argv[1:])"
    )
    python(script, old, patch, old)
    assert old.read_bytes() == new.read_bytes()


@pytest.mark.parametrize(
    ("at", "wrong"),
    [
        (0, b"\3"),  # the width
        (0, b"\4"),
        (2, struct.pack("<I", 2**31)),  # the runs
        (2, struct.pack("<I", 2**20)),
        (6, struct.pack("<i", 0)),  # a value
        (14, struct.pack("<i", -400)),  # the first run
    ],
)
def test_a_wrong_renumbering_is_refused(renumbered, at, wrong):
    old, _, patch = renumbered
    before = old.read_bytes()
    raw = {"format": lzma.FORMAT_RAW, "filters": [{"id": lzma.FILTER_LZMA2, "dict_size": 1 << 23}]}
    data = patch.read_bytes()
    steps = bytearray(lzma.decompress(data[116:-32], **raw))
    assert struct.unpack_from("<BB", steps) == (2, 2)
    steps[at : at + len(wrong)] = wrong
    data = data[:116] + lzma.compress(steps, **raw)
    patch.write_bytes(data + hashlib.sha256(data).digest())
    with pytest.raises(navcore.InputError, match="it does not give a whole pack"):
        navcore.patch(old, patch, old)
    assert old.read_bytes() == before
