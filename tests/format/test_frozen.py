"""Packs that released versions wrote must open, whole, and give the answers that they gave."""

import json

import pytest

import navcore
from navcore.format import layout, schema
from navcore.pack.read import Pack
from tests.support import frozen_town
from tests.support.frozen_packs import FROZEN, MAKERS, answer
from tests.support.harness import FIRST_METHODS, METHODS, ROOT

GOLDEN = ROOT / "formats" / "golden-2.navpack"


def check(found, recorded, question):
    """With a time, those releases dropped the preferences, and so recorded the quickest route."""
    if "depart_at" not in question or recorded is None:
        assert found == recorded, question
    elif found["totals"][1] == recorded["totals"][1]:
        assert found == recorded | {"totals": [found["totals"][0], *recorded["totals"][1:]]}
    else:
        assert question["profile"] != "car", question  # which has no preference on these roads
        assert found["totals"][1] > recorded["totals"][1], question


@pytest.mark.parametrize(("version", "methods"), [(1, FIRST_METHODS), (2, METHODS)])
@pytest.mark.parametrize("name", MAKERS)
def test_a_frozen_pack_gives_its_recorded_answers(name, version, methods):
    router = navcore.Router(FROZEN / f"{name}-{version}.navpack", verify=True)
    rows = json.loads((FROZEN / f"{name}-{version}.json").read_text())
    assert sum(recorded is not None for _, recorded in rows) > 15
    for question, recorded in rows:
        is_changed = any(question.get(key) for key in ("changes", "exclude", "depart_at"))
        for method in methods:
            if method != "shortcuts" or not is_changed:
                check(answer(router, question, method=method), recorded, question)


def test_the_golden_pack_of_format_2_gives_its_recorded_answers():
    router = navcore.Router(GOLDEN, verify=True)
    for question, recorded in json.loads(GOLDEN.with_suffix(".json").read_text()):
        check(frozen_town.answer(router, question), recorded, question)
        if "origin" in question and recorded:
            plain = frozen_town.answer(router, question, method="dijkstra")
            assert plain["totals"][0] == frozen_town.answer(router, question)["totals"][0], question


def test_a_frozen_patch_still_applies(tmp_path):
    navcore.patch(FROZEN / "patched-2.navpack", FROZEN / "patched-2.navpatch", tmp_path / "new")
    router = navcore.Router(tmp_path / "new", verify=True)
    for question, recorded in json.loads((FROZEN / "patched-2.json").read_text()):
        check(frozen_town.answer(router, question), recorded, question)


def test_every_table_of_format_2_is_in_a_frozen_pack():
    """A table that a later minor version adds needs a new frozen pack of its own."""
    found = {
        (group.name, name)
        for path in (GOLDEN, *FROZEN.glob("*-2*.navpack"))
        for _, group, name in map(schema.split, Pack(str(path)).manifest.tables)
    }
    groups = schema.ROADS, schema.IDS, schema.HEIGHTS, schema.NODES, schema.PLACES, schema.GRAPH
    wanted = {
        (group.name, table.stored_as or table.name)
        for group in (*groups, *schema.INDEXES.values())
        for table in group.tables.values()
        if table.form != layout.LISTED
    }
    of_format_3 = {
        (schema.ROADS.name, "territory"),
        (schema.ROADS.name, "border"),
        (schema.ROADS.name, "abbreviation"),
        (schema.PLACES.name, "shape"),
        ("shortcuts", "total"),
        *((schema.GRAPH.name, f"traffic/{name}") for name in ("way", "timetable", "slot")),
    }
    assert wanted - found == of_format_3  # which is frozen when it is released
