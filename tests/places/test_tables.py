"""The arrays in which the compiler holds places, against plain Python."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np

from navcore.compiler.places import texts
from navcore.compiler.places.columns import Growing, commonest
from navcore.compiler.places.order import groups_of
from navcore.compiler.places.texts import TextPool


def test_texts_are_numbered_in_order_and_once_though_the_pool_forgets(monkeypatch):
    monkeypatch.setattr(texts, "_MOST_REMEMBERED", 20)
    chance = random.Random(1)
    pieces = ["a", "b", "\0", "é", "道", "𝄞", "Hauptstr", "abcdefg"]
    given = ["".join(chance.choices(pieces, k=chance.randrange(6))) for _ in range(5000)]
    pool = TextPool()
    numbers = [pool(text) for text in given]
    assert max(numbers) > len(set(given))
    finished, renumbered = pool.finish()
    assert finished.take(np.arange(len(finished))) == sorted(set(given))
    assert finished.take(renumbered[numbers]) == given
    assert finished.number_of(given[7]) == renumbered[numbers[7]]
    assert finished.number_of("absent") == -1


def test_a_growing_column_keeps_its_order():
    column = Growing()
    column.extend(range(100_000))
    column.extend([100_000])
    column.extend_by_array(np.arange(100_001, 300_000))
    column.extend([300_000])
    assert column.values().tolist() == list(range(300_001))


def test_the_commonest_value_is_the_earliest_of_equals():
    groups, values = np.random.default_rng(2).integers(0, [[300], [5]], (2, 1500))
    votes = [Counter(filter(None, values[groups == group].tolist())) for group in range(301)]
    expected = [counter.most_common(1)[0][0] if counter else 0 for counter in votes]
    assert commonest(groups, values, 301).tolist() == expected


def test_a_new_key_changes_only_its_own_group():
    def groups(keys):
        first = groups_of(keys, np.ones(len(keys), int), 20)
        assert (first[0], first[-1]) == (0, len(keys))
        assert np.diff(first).max() <= 20
        return {tuple(keys[start:stop]) for start, stop in pairwise(first)}

    chance = np.random.default_rng(3)
    keys = np.sort(np.append(chance.integers(0, 2**50, 3000), [77] * 100))
    for key in chance.integers(2**45, 2**50, 30):
        assert len(groups(keys) - groups(np.sort(np.append(keys, key)))) <= 1
