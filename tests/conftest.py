import contextlib
import gc
import os
import zlib
from pathlib import Path

import pytest

import navcore
from navcore.common.threads import thread_count
from tests.support.harness import (
    EVERY_INDEX,
    TOWN,
    shared,
)

# The twins and judges hold millions of objects, which the collector would walk again and again.
gc.set_threshold(50_000)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, as tests often wait for servers and browsers."""
    return thread_count() + 1


@pytest.fixture(scope="session")
def real_pack(tmp_path_factory):
    """Compiles a shared OSM map, once for each set of options and for all workers.

    Several runs on one commit may share the packs, in a folder that TEST_PACKS names.
    """
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "real"
    folder = Path(os.environ.get("TEST_PACKS", folder))
    folder.mkdir(exist_ok=True)

    def compiled(name, profiles=("car",), indexes=None, country=None, places=True):
        options = {"profiles": profiles, "indexes": indexes, "country": country, "places": places}
        path = folder / f"{name}-{zlib.crc32(repr(options).encode()):x}.navpack"
        if not path.exists():  # a pack appears whole, so at worst two workers write the same one
            navcore.compile_map(shared(f"maps/osm/{name}"), path, **options)
        return path

    return compiled


@pytest.fixture(scope="session")
def town_pack(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.navpack"
    navcore.compile_map(
        TOWN, path, profiles=["car", "bicycle", "foot", "truck"], indexes=EVERY_INDEX
    )
    return path


@pytest.fixture
def town(town_pack):
    with navcore.Router(town_pack) as router:
        yield router


@pytest.fixture(scope="session")
def option_town(tmp_path_factory):
    """A folder that `option_town.build` has filled."""
    from tests.support.option_town import build

    return build(tmp_path_factory.mktemp("options"))


@pytest.fixture(scope="module")
def browser_named():
    """Gives a running browser by its name."""
    from playwright.sync_api import sync_playwright

    from tests.support.browsers import launched

    with contextlib.ExitStack() as stack:
        playwright = stack.enter_context(sync_playwright())
        browsers = {}

        def named(name):
            if name not in browsers:
                browsers[name] = stack.enter_context(launched(playwright, name))
            return browsers[name]

        yield named
