"""Flipped bits: every answer is right or PackError, and checking reads no more than it must."""

import os
import shutil
import threading

import pytest

import navcore
from navcore.engine.engine import Engine
from navcore.format import layout
from navcore.pack import blocks
from navcore.pack.read import Pack
from navcore.runtime import loader
from tests.support.harness import ROOT, python
from tools.fuzzing import bit_flips
from tools.maps.generate_map import generate

A = (45.02, 5.03)
B = (45.28, 5.42)
GOLDENS = [ROOT / "formats" / f"golden-{major}.navpack" for major in (1, 2)]


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    """A pack that is too large to be checked at once."""
    folder = tmp_path_factory.mktemp("county")
    generate(8000, folder / "map")
    navcore.compile_map(folder / "map", folder / "pack")
    return folder / "pack"


def _pack_of(router):
    return Engine.of(router).pack


def _sound_blocks(router):
    return [n for n, state in enumerate(_pack_of(router).blocks._states) if state == layout.SOUND]


def _with_blocks_flipped(source, path, numbers):
    """A copy with every byte of some blocks inverted, as the pack's states number them."""
    pack = Pack(str(source))
    data = bytearray(source.read_bytes())
    starts = pack.file_offsets()
    number = 0
    for name, table in pack.manifest.tables.items():
        for first in range(-layout.BLOCK_LEAD, table.bytes, layout.BLOCK_BYTES):
            if number in numbers:
                start = starts[name] + max(first, 0)
                stop = starts[name] + min(first + layout.BLOCK_BYTES, table.bytes)
                data[start:stop] = bytes(255 - byte for byte in data[start:stop])
            number += 1
    path.unlink(missing_ok=True)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("major", [1, 2, 3])
def test_no_flipped_bit_is_silent(town_pack, tmp_path, major):
    outcomes = bit_flips.flipped([*GOLDENS, town_pack][major - 1], tmp_path, 40)
    assert outcomes.keys() == {"refused", "harmless"}


def test_nor_with_the_libraries_that_devices_use(county, tmp_path):
    script = """
import pathlib, sys
from tools.fuzzing.bit_flips import flipped
print(flipped(*map(pathlib.Path, sys.argv[1:]), 12)["refused"])
"""
    assert int(python(script, county, tmp_path, NAVCORE_KERNELS="", PYTHONPATH=str(ROOT)))


def test_a_route_checks_just_the_blocks_that_it_reads(county, tmp_path):
    router = navcore.Router(county)
    expected = router.route(A, B)
    read = set(_sound_blocks(router))
    unread = set(range(len(_pack_of(router).blocks._states))) - read
    assert 10 < len(read) < len(unread)
    route = navcore.Router(_with_blocks_flipped(county, tmp_path / "p", unread)).route(A, B)
    assert route.cost == expected.cost
    assert route.geometry.tolist() == expected.geometry.tolist()
    for block in sorted(read)[::5]:
        damaged = _with_blocks_flipped(county, tmp_path / f"p{block}", {block})
        with pytest.raises(navcore.PackError, match="wrong checksum for"):
            navcore.Router(damaged).route(A, B)


def test_damage_lasts_and_reaches_every_thread(county, tmp_path):
    sound = navcore.Router(county)
    sound.route(A, B)
    router = navcore.Router(_with_blocks_flipped(county, tmp_path / "p", _sound_blocks(sound)[-1:]))
    start = threading.Barrier(4)
    errors = []

    def query():
        start.wait()
        try:
            router.route(A, B)
        except navcore.PackError as error:
            errors.append(error)

    threads = [threading.Thread(target=query) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(errors) == 4
    with pytest.raises(navcore.PackError, match="wrong checksum"):
        router.nearest(A)


def test_the_ordinary_library_takes_over_once_marking_has_paid_for_it(
    county, town_pack, monkeypatch
):
    load = loader.load
    guarded = []

    def noting(kind, entry, is_guarded=False):
        guarded.append(is_guarded)
        return load(kind, entry, is_guarded)

    monkeypatch.setattr(loader, "load", noting)
    navcore.Router(town_pack).route((48.0, 10.998), (48.0054, 11.01))
    assert not any(guarded)
    router = navcore.Router(county)
    checked = [0]
    for _ in range(200):
        router.route(A, B)
        checked.append(len(_sound_blocks(router)))
    assert checked[1] == checked[5] < checked[-1]
    assert max(map(int.__sub__, checked[2:], checked[1:])) <= blocks.SLICE_BLOCKS
    assert any(guarded)
    assert not guarded[-1]


def test_a_block_from_another_pack_fails_beside_its_own_checksum(tmp_path):
    for name, weight in (("old", 5), ("new", 6)):
        navcore.compile_graph([0, 1, 2], [1, 2, 3], [1, weight, 8], tmp_path / name, indexes=[])
    offset, size = Pack(str(tmp_path / "old")).values[b"manifest"]
    assert Pack(str(tmp_path / "new")).values[b"manifest"] == (offset, size)
    mixed = shutil.copy(tmp_path / "new", tmp_path / "mixed")
    with open(mixed, "r+b") as file:
        file.seek(offset, os.SEEK_SET)
        file.write((tmp_path / "old").read_bytes()[offset : offset + size])
    with pytest.raises(navcore.PackError, match="wrong checksum"):
        navcore.Router(mixed).cost(0, 3)
