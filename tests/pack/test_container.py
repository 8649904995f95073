"""The pack as an LMDB file: its keys, LMDB's own tools, split tables and requirements."""

import errno
import mmap
import os
import shutil
import subprocess

import pytest

import navcore
from navcore.engine.engine import Engine
from navcore.format import layout
from navcore.inspection.info import describe
from navcore.pack.read import Pack
from tests.oracles.spec_reader import SpecPack
from tests.support import commands
from tests.support.harness import ROOT, TOWN, linux_only
from tests.support.packs import with_manifest
from tools.maps.generate_map import generate

A = (48.0, 10.998)
B = (48.0054, 11.01)
needs_lmdb_tools = pytest.mark.skipif(
    not shutil.which("mdb_copy") and not os.environ.get("CI"), reason="lmdb-utils is missing"
)


def _tool(*words, **options):
    return subprocess.run(words, check=True, capture_output=True, **options).stdout


def compacted(pack, copy):
    _tool("mdb_copy", "-n", "-c", pack, copy)
    return copy


def reloaded(pack, copy):
    _tool("mdb_load", "-n", copy, input=_tool("mdb_dump", "-n", pack))
    return copy


@pytest.fixture(scope="module")
def split_packs(tmp_path_factory):
    """One map with its tables whole, and with the larger ones in parts."""
    folder = tmp_path_factory.mktemp("split")
    generate(8000, folder / "map")
    navcore.compile_map(folder / "map", folder / "whole")
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(layout, "PART_BYTES", layout.PART_ALIGNMENT)
        navcore.compile_map(folder / "map", folder / "split")
    return folder / "whole", folder / "split"


def _steps_across(pack):
    return navcore.Router(pack, verify=True).route((45.02, 5.03), (45.28, 5.42)).steps


def test_each_table_has_a_key(town_pack):
    pack = SpecPack(town_pack)
    assert {key.decode() for key in pack.values} == {
        "manifest",
        "checksums",
        *pack.manifest["tables"],
    }
    assert town_pack.stat().st_size < 1.5 * sum(map(len, pack.values.values()))


@needs_lmdb_tools
@pytest.mark.parametrize("copied", [compacted, reloaded])
def test_a_copy_by_lmdbs_tools_is_the_same_pack(town_pack, tmp_path, copied):
    old = shutil.copy(town_pack, tmp_path / "old")  # the tools leave a lock file beside it
    copy = copied(old, tmp_path / "copy")
    assert copy.read_bytes() != old.read_bytes()
    assert b"Entries: %d\n" % len(Pack(str(old)).values) in _tool("mdb_stat", "-n", copy)
    assert navcore.verify(copy).checked_by_lmdb
    assert navcore.Router(copy).route(A, B).steps == navcore.Router(old).route(A, B).steps
    assert Pack(str(copy)).fingerprint == Pack(str(old)).fingerprint
    navcore.compile_map(TOWN, tmp_path / "new", profiles=["car", "foot"], previous=old)
    navcore.diff(old, tmp_path / "new", tmp_path / "patch")
    navcore.patch(copy, tmp_path / "patch", copy)
    assert copy.read_bytes() == (tmp_path / "new").read_bytes()


def test_a_table_past_the_value_limit_is_split(split_packs, tmp_path):
    whole, split = split_packs
    values = Pack(str(split)).values
    assert any(key.endswith(b"#3") for key in values)
    assert _steps_across(split) == _steps_across(whole)
    spec = SpecPack(split)
    assert list(spec.manifest["requires"]) == ["split-tables"]
    assert all(spec.data(name) == SpecPack(whole).data(name) for name in spec.manifest["tables"])
    # So systems that map in larger units can join the parts too.
    for key, (offset, _) in values.items():
        first = values.get(key.partition(b"#")[0] + b"#0", (offset,))[0]
        assert (offset - first) % layout.PART_ALIGNMENT == 0
    navcore.diff(whole, split, tmp_path / "patch")
    navcore.patch(whole, tmp_path / "patch", tmp_path / "patched")
    assert (tmp_path / "patched").read_bytes() == split.read_bytes()


def test_parts_are_joined_where_maps_start_at_multiples_of_64_kib(split_packs, monkeypatch):
    whole, split = split_packs
    monkeypatch.setattr(mmap, "ALLOCATIONGRANULARITY", 1 << 16)
    assert _steps_across(split) == _steps_across(whole)


@needs_lmdb_tools
@pytest.mark.parametrize("copied", [compacted, reloaded])
def test_split_tables_outlast_lmdbs_tools(split_packs, tmp_path, copied):
    whole, split = split_packs
    assert _steps_across(copied(split, tmp_path / "copy")) == _steps_across(whole)


def test_a_pack_of_format_2_is_followed_by_a_patch_and_by_previous(tmp_path):
    old = ROOT / "formats" / "golden-2.navpack"
    navcore.compile_map(TOWN, tmp_path / "new", previous=old)
    navcore.diff(old, tmp_path / "new", tmp_path / "patch")
    navcore.patch(old, tmp_path / "patch", tmp_path / "patched")
    assert (tmp_path / "patched").read_bytes() == (tmp_path / "new").read_bytes()
    navcore.diff(tmp_path / "new", old, tmp_path / "patch")
    navcore.patch(tmp_path / "new", tmp_path / "patch", tmp_path / "patched")
    assert (tmp_path / "patched").read_bytes() == old.read_bytes()


def test_an_unknown_requirement_says_which_navcore_it_needs(town_pack, tmp_path):
    def requiring(**more):
        requires = layout.FEATURES | more
        return with_manifest(town_pack, tmp_path / "p", lambda m: m.update(requires=requires))

    assert navcore.Router(requiring()).route(A, B).cost
    with pytest.raises(navcore.PackError, match="navcore 7.10 or later, for wings, sails: upgr"):
        navcore.Router(requiring(wings="7.9", sails="7.10"))


def test_info_shows_the_keys_in_the_words_of_the_readme(town_pack):
    keys = describe(Engine.of(navcore.Router(town_pack)))["keys"]
    sizes = {key.decode(): len(value) for key, value in SpecPack(town_pack).values.items()}
    assert {key: value["bytes"] for key, value in keys.items()} == sizes
    readme = " ".join((ROOT / "README.md").read_text().split())
    shown = commands.run("info", town_pack).stdout.splitlines()
    for key, words in {
        "roads/tile": "road graph",
        "profiles/car/separators/row": "separator codes and cost vectors",
        "profiles/car/regions/border": "cluster IDs of border vertices",
        "profiles/car/regions/pair": "region matrices",
    }.items():
        assert words in readme
        assert [key, f"{sizes[key]:,}", words] in [line.split(maxsplit=2) for line in shown]


@linux_only("posix_fallocate")
def test_a_disk_that_fills_after_the_spool_leaves_the_old_pack(town_pack, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    old = shutil.copy(town_pack, tmp_path / "p")
    monkeypatch.setattr(os, "posix_fallocate", full)
    with pytest.raises(navcore.InputError, match="cannot write the pack: No space"):
        navcore.compile_map(TOWN, old)
    assert old.read_bytes() == town_pack.read_bytes()
    assert os.listdir(tmp_path) == ["p"]


@linux_only("posix_fallocate")
def test_a_system_that_cannot_reserve_room_writes_the_same_file(tmp_path, monkeypatch):
    navcore.compile_map(TOWN, tmp_path / "usual")
    monkeypatch.delattr(os, "posix_fallocate")
    navcore.compile_map(TOWN, tmp_path / "other")
    assert (tmp_path / "other").read_bytes() == (tmp_path / "usual").read_bytes()


def test_a_system_that_rewinds_a_file_when_it_maps_it_writes_the_same_pack(tmp_path, monkeypatch):
    navcore.compile_map(TOWN, tmp_path / "usual")
    mapped = mmap.mmap

    def rewinding(descriptor, *arguments, **options):
        if descriptor >= 0:
            os.lseek(descriptor, 0, os.SEEK_SET)
        return mapped(descriptor, *arguments, **options)

    monkeypatch.setattr(mmap, "mmap", rewinding)
    navcore.compile_map(TOWN, tmp_path / "rewound")
    assert (tmp_path / "rewound").read_bytes() == (tmp_path / "usual").read_bytes()
