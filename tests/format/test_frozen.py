"""Packs that released versions wrote must open, whole, and give the answers that they gave."""

import json

import pytest

import navcore
from navcore.format import layout, schema
from navcore.pack.read import Pack
from tests.support import frozen_town
from tests.support.frozen_packs import FROZEN, MAKERS, answer
from tests.support.harness import FIRST_METHODS, METHODS, ROOT


def golden(version):
    return ROOT / "formats" / f"golden-{version}.navpack"


def check(found, recorded, question, version):
    """With a time, releases 1 and 2 dropped the preferences, and so recorded the quickest route."""
    if version > 2 or "depart_at" not in question or recorded is None:
        assert found == recorded, question
    elif found["totals"][1] == recorded["totals"][1]:
        assert found == recorded | {"totals": [found["totals"][0], *recorded["totals"][1:]]}
    else:
        assert question["profile"] != "car", question  # which has no preference on these roads
        assert found["totals"][1] > recorded["totals"][1], question


@pytest.mark.parametrize(("version", "methods"), [(1, FIRST_METHODS), (2, METHODS), (3, METHODS)])
@pytest.mark.parametrize("name", MAKERS)
def test_a_frozen_pack_gives_its_recorded_answers(name, version, methods):
    router = navcore.Router(FROZEN / f"{name}-{version}.navpack", verify=True)
    rows = json.loads((FROZEN / f"{name}-{version}.json").read_text())
    assert sum(recorded is not None for _, recorded in rows) > 15
    for question, recorded in rows:
        is_changed = any(question.get(key) for key in ("changes", "exclude", "depart_at"))
        for method in methods:
            if method != "shortcuts" or not is_changed:
                check(answer(router, question, method=method), recorded, question, version)


@pytest.mark.parametrize("version", [2, 3])
def test_a_golden_pack_gives_its_recorded_answers(version):
    router = navcore.Router(golden(version), verify=True)
    for question, recorded in json.loads(golden(version).with_suffix(".json").read_text()):
        check(frozen_town.answer(router, question), recorded, question, version)
        if "origin" in question and recorded:
            plain = frozen_town.answer(router, question, method="dijkstra")
            assert plain["totals"][0] == frozen_town.answer(router, question)["totals"][0], question


@pytest.mark.parametrize("version", [2, 3])
def test_a_frozen_patch_still_applies(tmp_path, version):
    old = FROZEN / f"patched-{version}.navpack"
    navcore.patch(old, old.with_suffix(".navpatch"), tmp_path / "new")
    router = navcore.Router(tmp_path / "new", verify=True)
    for question, recorded in json.loads(old.with_suffix(".json").read_text()):
        check(frozen_town.answer(router, question), recorded, question, version)


def test_a_frozen_trip_goes_on_where_it_was():
    saved = (FROZEN / "golden-3.navtrip").read_text()
    assert frozen_town.resumed(navcore.Router(golden(3)), saved) == [
        [48.0, 11.00485],
        2514,
        "Coast Road",
        1,
    ]


def test_every_table_is_in_a_frozen_pack():
    """A table that a later minor version adds needs a new frozen pack of its own."""
    found = {
        (group.name, name)
        for path in (golden(2), golden(3), *FROZEN.glob("*-[23].navpack"))
        for _, group, name in map(schema.split, Pack(str(path)).manifest.tables)
    }
    groups = schema.ROADS, schema.IDS, schema.HEIGHTS, schema.NODES, schema.PLACES, schema.GRAPH
    wanted = {
        (group.name, table.stored_as or table.name)
        for group in (*groups, schema.SCENERY, *schema.INDEXES.values())
        for table in group.tables.values()
        if table.form != layout.LISTED
    }
    assert wanted - found == set()
