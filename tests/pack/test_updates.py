"""Change files, `previous`, and patches."""

import gzip
import os
import shutil
import subprocess
import sys

import numpy as np
import osmium
import pytest

import navcore
from tests.support import commands
from tests.support.harness import ROOT, TOWN, posix_only, python, shared
from tests.support.trips import junction_pairs
from tools.maps.generate_map import generate

A, B = (48.0, 10.998), (48.0, 11.02)
BYPASS = """<osmChange version="0.6"><create>
<node id="9001" version="1" lat="48.0001" lon="11.009"/>
<way id="9001" version="1"><nd ref="{}"/><nd ref="9001"/><nd ref="{}"/>
<tag k="highway" v="trunk"/><tag k="maxspeed" v="120"/>
<tag k="name" v="Bypass"/></way></create></osmChange>"""


def changes(path, text):
    path.write_text(f'<osmChange version="0.6">{text}</osmChange>')
    return path


def nodes_of(source, way):
    ways = osmium.FileProcessor(source, osmium.osm.WAY)
    return next([node.ref for node in one.nodes] for one in ways if one.id == way)


def compiled(path, *sources, **options):
    navcore.compile_map(sources, path, **{"preset": "small"} | options)
    return path


@pytest.fixture
def update(tmp_path):
    """An old pack, a new one with a bypass, and the patch between them."""
    old = compiled(tmp_path / "old", TOWN)
    taken = navcore.Router(old).route(A, B).way_ids
    text = BYPASS.format(nodes_of(TOWN, taken[0])[0], nodes_of(TOWN, taken[-1])[-1])
    (tmp_path / "day.osc.gz").write_bytes(gzip.compress(text.encode()))
    new = compiled(tmp_path / "new", TOWN, tmp_path / "day.osc.gz", previous=old)
    navcore.diff(old, new, tmp_path / "patch")
    return old, new, tmp_path / "patch"


def test_a_patch_gives_the_new_pack_and_its_routes(update, tmp_path):
    old, new, patch = update
    before = navcore.Router(old)
    navcore.patch(old, patch, old)
    assert old.read_bytes() == new.read_bytes()
    assert 9001 in navcore.Router(old, verify=True).route(A, B).way_ids
    assert 9001 not in before.route(A, B).way_ids


def test_changes_apply_in_order_and_an_old_one_does_nothing(tmp_path):
    def taken(*texts):
        files = [changes(tmp_path / f"{n}.osc", text) for n, text in enumerate(texts)]
        router = navcore.Router(compiled(tmp_path / "p", TOWN, *files))
        return 102 in router.route(A, B).way_ids

    def way(action, version, tag):
        refs = "".join(f'<nd ref="{ref}"/>' for ref in nodes_of(TOWN, 102))
        return f'<{action}><way id="102" version="{version}">{refs}{tag}</way></{action}>'

    road, fence = '<tag k="highway" v="primary"/>', '<tag k="barrier" v="fence"/>'
    assert taken()
    assert not taken('<delete><way id="102" version="5"/></delete>')
    assert not taken(way("modify", 5, fence))
    assert taken(way("delete", 5, ""), way("create", 6, road))
    assert not taken(way("modify", 7, fence), way("modify", 6, road))
    assert not taken(f'<delete><node id="{nodes_of(TOWN, 102)[1]}" version="9"/></delete>')
    with pytest.raises(navcore.InputError, match="0.osc: it is a change file; give the map"):
        navcore.compile_map([tmp_path / "0.osc", TOWN], tmp_path / "p")


def test_a_wrong_patch_is_refused_and_nothing_is_touched(update, tmp_path):
    old, new, patch = update
    data, other = patch.read_bytes(), compiled(tmp_path / "other", TOWN, profiles=["foot"])
    flipped = data[:120] + bytes([data[120] ^ 1]) + data[121:]
    for pack, content, cause in (
        (old, data[:-1], "damaged or truncated"),
        (old, flipped, "damaged or truncated"),
        (old, b"", "not a navcore patch"),
        (old, new.read_bytes(), "not a navcore patch"),
        (other, data, "made for another pack"),
        (new, data, "applied to .* already"),
    ):
        patch.write_bytes(content)
        before = pack.read_bytes(), sorted(os.listdir(tmp_path))
        with pytest.raises(navcore.InputError, match=f"patch: .*{cause}"):
            navcore.patch(pack, patch, pack)
        assert (pack.read_bytes(), sorted(os.listdir(tmp_path))) == before


@posix_only("SIGKILL, nor a limit on a file's size")
@pytest.mark.parametrize(
    "mishap",
    [
        "os.fsync = lambda _: os.kill(os.getpid(), 9)",
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))",
    ],
    ids=["killed", "full disk"],
)
def test_a_patch_that_cannot_finish_leaves_the_old_pack(update, tmp_path, mishap):
    old, new, patch = update
    before = old.read_bytes(), sorted(os.listdir(tmp_path))
    script = f"import os, resource, sys, navcore; {mishap}; navcore.patch(*sys.argv[1:])"
    done = subprocess.run([sys.executable, "-c", script, old, patch, old], capture_output=True)
    assert done.returncode == -9 or b"cannot write the pack" in done.stderr
    assert old.read_bytes() == before[0]
    navcore.patch(old, patch, old)
    assert (old.read_bytes(), sorted(os.listdir(tmp_path))) == (new.read_bytes(), before[1])


def test_the_commands_even_from_a_pack_of_format_1(tmp_path):
    old = shutil.copy(ROOT / "formats" / "golden-1.navpack", tmp_path / "old")
    refused = commands.run("compile", TOWN, "-o", tmp_path / "new", "--previous", old)
    assert refused.returncode == 2 and "format 1" in refused.stderr
    for words in (
        ["compile", TOWN, "-o", "new", "--preset", "small"],
        ["diff", "old", "new", "-o", "patch"],
        ["patch", "old", "patch", "-o", "rebuilt"],
    ):
        assert commands.run(*words, cwd=tmp_path).returncode == 0
    assert (tmp_path / "rebuilt").read_bytes() == (tmp_path / "new").read_bytes()
    assert commands.run("diff", "old", "new", "-o", "old", cwd=tmp_path).returncode == 2


@pytest.mark.slow
def test_a_pack_larger_than_the_memory_is_patched_in_the_small_install(tmp_path):
    count, weights = 4_000_000, np.random.default_rng(1).integers(1, 2**30, 4_000_000)
    for name in ("old", "new"):
        navcore.compile_graph(
            np.arange(count), np.arange(count) + 1, weights, tmp_path / name, indexes=[]
        )
        weights[::1000] += 1
    navcore.diff(tmp_path / "old", tmp_path / "new", tmp_path / "patch")
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (48 << 20, 48 << 20))
sys.modules.update(dict.fromkeys(["numba", "numpy", "lmdb", "typer", "google"]))
import navcore
navcore.patch(*sys.argv[1:])
"""
    python(script, tmp_path / "old", tmp_path / "patch", tmp_path / "old")
    assert (tmp_path / "old").stat().st_size > 64 << 20
    assert (tmp_path / "old").read_bytes() == (tmp_path / "new").read_bytes()


def test_one_changed_street_makes_a_small_patch(tmp_path):
    generate(12_000, tmp_path / "map.osm.pbf")
    old = compiled(tmp_path / "old", tmp_path / "map.osm.pbf")
    same = compiled(tmp_path / "same", tmp_path / "map.osm.pbf", previous=old)
    assert same.read_bytes() == old.read_bytes()
    way = navcore.Router(old).nearest((45.1, 5.2)).way_id
    gone = changes(tmp_path / "gone.osc", f'<delete><way id="{way}" version="9"/></delete>')
    new = compiled(tmp_path / "new", tmp_path / "map.osm.pbf", gone, previous=old)
    navcore.diff(old, new, tmp_path / "patch")
    assert navcore.Router(new, verify=True).nearest((45.1, 5.2)).way_id != way
    assert (tmp_path / "patch").stat().st_size < old.stat().st_size / 40


@pytest.mark.release
@pytest.mark.parametrize("preset", ["small", "fast"])
def test_real_changes_give_the_newer_extract(tmp_path, preset):
    base, days, newer = (
        shared(f"maps/updates/liechtenstein-{name}")
        for name in ("2025-09-19.osm.pbf", "2025-09-19-to-2026-03-29.osc.gz", "2026-03-29.osm.pbf")
    )
    options = {"preset": preset, "profiles": ["car", "foot"]}
    old, fresh = (compiled(tmp_path / one.name, one, **options) for one in (base, newer))
    assert compiled(tmp_path / "p", base, days, **options).read_bytes() == fresh.read_bytes()
    new = compiled(tmp_path / "new", base, days, previous=old, **options)
    navcore.diff(old, new, tmp_path / "patch")
    navcore.patch(old, tmp_path / "patch", old)
    ends = junction_pairs(fresh, 300).transpose(1, 0, 2)
    for profile in options["profiles"]:
        found, expected = (
            navcore.Router(one, verify=True).route_many(*ends, profile=profile).cost
            for one in (old, fresh)
        )
        assert found == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
def test_a_month_of_daily_changes_equals_osmiums(tmp_path):
    base, merger = shared("maps/updates/monaco-2021-08-01.osm.pbf"), osmium.MergeInputReader()
    days = sorted(shared("maps/updates/monaco-diffs").iterdir())
    for day in days:
        merger.add_file(str(day))
    writer = osmium.io.Writer(tmp_path / "later.osm.pbf")
    merger.apply_to_reader(osmium.io.Reader(base), writer, False)
    writer.close()
    options = {"profiles": ["car", "foot"]}
    expected = compiled(tmp_path / "expected", tmp_path / "later.osm.pbf", **options).read_bytes()
    assert compiled(tmp_path / "p", base, *days, **options).read_bytes() == expected
    assert compiled(tmp_path / "p", base, **options).read_bytes() != expected
