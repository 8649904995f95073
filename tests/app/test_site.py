"""`navcore app`: what it writes, and what it refuses."""

import gzip
import json
import shutil
import sys

import pytest

import navcore
from navcore.app import runtime as app_runtime
from tests.support import commands
from tests.support.harness import TOWN, release


def refusal(*words):
    done = commands.run("app", *words)
    assert done.returncode in (2, 3)
    return done.stderr


def test_bad_input_is_named_before_anything_is_written(packs, tmp_path):
    out = ["-o", tmp_path / "app"]
    town = packs / "town.navpack"
    navcore.compile_graph([0], [1], [1], tmp_path / "graph.navpack")
    (tmp_path / "cut.navpack").write_bytes(town.read_bytes()[:50_000])
    assert "absent: No such file" in refusal(tmp_path / "absent", *out)
    assert "town.osm: it is not a navcore pack" in refusal(TOWN, *out)
    assert "cut.navpack: it is truncated" in refusal(tmp_path / "cut.navpack", *out)
    assert "graph.navpack" in refusal(tmp_path / "graph.navpack", *out)
    assert "same name" in refusal(town, packs / "new" / "town.navpack", *out)
    assert "update.navpatch: it leads to none" in refusal(town, packs / "update.navpatch", *out)
    assert not (tmp_path / "app").exists()


def test_a_folder_with_other_files_is_left_alone(packs, tmp_path):
    (tmp_path / "index.html").write_text("my own site")
    assert "other files than an app" in refusal(packs / "town.navpack", "-o", tmp_path)
    assert "not a folder" in refusal(packs / "town.navpack", "-o", tmp_path / "index.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my own site"]


def test_a_map_that_is_dropped_is_named(packs, tmp_path, monkeypatch):
    monkeypatch.setattr("navcore.app.site.runtime_files", lambda _: {})
    other = shutil.copyfile(packs / "new" / "town.navpack", tmp_path / "other.navpack")
    commands.run("app", packs / "town.navpack", other, "-o", tmp_path / "app")
    (tmp_path / "app" / "packs" / "mine.txt").touch()
    assert "no longer offers town" in commands.run("app", other, "-o", tmp_path / "app").stderr
    assert len(list((tmp_path / "app" / "packs").iterdir())) == 2


def test_a_package_that_is_not_the_pinned_one_is_refused(tmp_path):
    command = [sys.executable, "-c", "open('one.tgz', 'w').write('other')"]
    with pytest.raises(navcore.InputError, match="one.tgz: the registry gave another file"):
        app_runtime._fetched(app_runtime._Pinned("one.tgz", "AAAA", command), tmp_path, print)
    assert not list(tmp_path.iterdir())


@release
def test_the_app_is_small_and_a_new_pack_changes_only_the_packs(runtime, packs, tmp_path):
    def written(*sources):
        assert commands.run("app", *sources, "-o", tmp_path).returncode == 0
        files = (path for path in tmp_path.rglob("*") if path.is_file())
        return {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in files}

    first = written(packs / "town.navpack")
    second = written(packs / "new" / "town.navpack", packs / "update.navpatch")
    (entry,) = json.loads(second.pop("packs.json"))
    assert second.pop(entry["url"]) == (packs / "new" / "town.navpack").read_bytes()
    assert second.pop(entry["patches"][0]["url"]) == (packs / "update.navpatch").read_bytes()
    assert second == {url: content for url, content in first.items() if "packs" not in url}
    assert sum(len(gzip.compress(content, 6)) for content in second.values()) < 8e6
    assert b'"numpy/' not in gzip.decompress(second["python/python.bin"]).partition(b"\n")[0]
