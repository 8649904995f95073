import shutil

import pytest

import navcore
from navcore.app.runtime import runtime_files
from tests.support.harness import ROOT, TOWN, missing


@pytest.fixture(scope="session")
def runtime(tmp_path_factory):
    """Fills the user's cache, in one worker at a time, so that the kernels are built only once."""
    fcntl = pytest.importorskip("fcntl")
    if not shutil.which("npm"):
        missing("npm is absent")
    with (tmp_path_factory.getbasetemp().parent / "app.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        runtime_files(print)


@pytest.fixture(scope="session")
def packs(tmp_path_factory):
    """A folder with the town, the town after High Street was renamed, and the patch between."""
    folder = tmp_path_factory.mktemp("packs")
    (folder / "new").mkdir()
    (folder / "new.osm").write_text(TOWN.read_text().replace("Coast Road", "Shore Road"))
    options = {"profiles": ["car", "foot"], "elevation": ROOT / "sample_maps" / "hill.zip"}
    old = folder / "town.navpack"
    new = folder / "new" / "town.navpack"
    navcore.compile_map(TOWN, old, **options)
    navcore.compile_map(folder / "new.osm", new, previous=old, **options)
    navcore.diff(old, new, folder / "update.navpatch")
    return folder
