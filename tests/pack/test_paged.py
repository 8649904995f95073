"""A pack that is read in pages, as Python sees it. tests/app has the kernels' side."""

import random
import shutil

import pytest

import navcore
from navcore.pack import page_cache, paged
from navcore.pack.paged import PagedPack
from navcore.pack.read import Pack
from tests.support.harness import ROOT, linux_only, python

GOLDENS = [ROOT / "formats" / f"golden-{major}.navpack" for major in (1, 2, 3)]


@pytest.fixture(autouse=True)
def small_cache(monkeypatch):
    monkeypatch.setattr(paged, "CACHE_BYTES", 2 * page_cache.PAGE_BYTES)


def tables_of(path):
    """Each table's bytes in the mapped pack, and the same table in pages."""
    mapped = Pack(str(path))
    in_pages = PagedPack(str(path))
    for name, start in mapped.file_offsets().items():
        if name != "manifest":
            size = mapped.manifest.tables[name].bytes
            yield mapped.data[start : start + size], in_pages._table(name)


@pytest.mark.parametrize("which", range(4))
def test_slices_and_searches_equal_those_of_the_map(real_pack, which):
    chance = random.Random(which)
    for content, table in tables_of([*GOLDENS, real_pack("monaco.osm.pbf")][which]):
        assert table[0 : len(content)] == content
        seams = range(page_cache.PAGE_BYTES - 200, len(content), page_cache.PAGE_BYTES)
        for near in [0, max(0, len(content) - 300), *seams]:
            start = min(len(content) - 1, near + chance.randrange(300))
            stop = min(len(content), start + chance.choice([0, 1, 8, 300, 40_000]))
            assert table[start:stop] == content[start:stop]
            key = content[max(start, stop - 5) : stop] or b"absent"
            for end in (stop, max(start, stop - 1)):
                assert table.find(key, start, end) == content.find(key, start, end)


@pytest.mark.parametrize("source", GOLDENS)
def test_no_flipped_bit_is_read(source, tmp_path):
    chance = random.Random(1)
    pack = Pack(str(source))
    starts = pack.file_offsets()
    for name in chance.sample(list(pack.manifest.tables), 20):
        byte = chance.randrange(pack.manifest.tables[name].bytes)
        content = bytearray(source.read_bytes())
        content[starts[name] + byte] ^= 1 << chance.randrange(8)
        (tmp_path / "pack").write_bytes(content)
        damaged = PagedPack(str(tmp_path / "pack"))
        with pytest.raises(navcore.PackError, match=f"wrong checksum for {name}"):
            damaged._table(name)[byte : byte + 1]
        with pytest.raises(navcore.PackError):
            damaged.watch.before()
        with pytest.raises(navcore.PackError, match=name):
            PagedPack(str(tmp_path / "pack")).check_sums()


def test_a_page_is_checked_each_time_that_it_is_read(real_pack, tmp_path):
    path = shutil.copyfile(real_pack("monaco.osm.pbf"), tmp_path / "pack")
    content, table = max(tables_of(path), key=lambda pair: len(pair[0]))
    assert table[0 : len(content)] == content  # which leaves only its last pages in the cache
    path.write_bytes(bytes(path.stat().st_size))
    with pytest.raises(navcore.PackError, match="wrong checksum"):
        table[0:8]


@linux_only("limit on the address space")
def test_a_pack_that_is_too_large_to_map_is_refused_clearly(town_pack, tmp_path):
    path = shutil.copyfile(town_pack, tmp_path / "huge.navpack")
    with path.open("r+b") as file:
        file.truncate(3 << 30)
    script = """
import navcore, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
try:
    navcore.Router(sys.argv[1])
except navcore.InputError as error:
    print(error)
"""
    assert "huge.navpack: its 3,072 MB do not fit in the address space" in python(script, path)
