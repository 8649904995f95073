"""Packs that released versions wrote must open, whole, and give the answers that they gave."""

import json

import pytest
from conftest import FIRST_METHODS
from frozen.record import HERE, MAKERS, answer

import navcore


@pytest.mark.parametrize("name", MAKERS)
def test_a_frozen_pack_gives_its_recorded_answers(name):
    router = navcore.Router(HERE / f"{name}-1.navpack", verify=True)
    rows = json.loads((HERE / f"{name}-1.json").read_text())
    assert sum(recorded is not None for _, recorded in rows) > 15
    for question, recorded in rows:
        is_changed = any(question.get(key) for key in ("changes", "exclude", "depart_at"))
        for method in FIRST_METHODS:
            if method != "shortcuts" or not is_changed:
                assert answer(router, question, method=method) == recorded, (question, method)
