"""The facts of all a map's elements, as a table of numbers. The tags themselves are not kept."""

from typing import Any, NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.lazy import Recent
from navcore.compiler.places import tags
from navcore.compiler.places.columns import Growing, Lists
from navcore.compiler.places.texts import TextPool, Texts
from navcore.compiler.readers.osm.elements import Interned, Tags
from navcore.format.places import POSTCODE, STREET

_MOST_REMEMBERED = 1 << 13


class FactRow(NamedTuple):
    """`tags.Facts` in numbers: those of one row of the table, or a column for each field."""

    kind: Any
    name: Any
    street: Any
    town: Any
    district: Any
    postcode: Any
    region: Any
    unit: Any
    first_other: Any  # of its other names, in a list of them all
    other_count: Any
    is_street: Any
    is_for_walkers: Any
    is_for_houses: Any
    is_building: Any
    is_conscribed: Any
    entrance: Any
    level: Any
    interpolation: Any


_WIDTH = len(FactRow._fields)
_TEXT_COLUMNS = range(FactRow._fields.index("first_other"))


class MapFacts(NamedTuple):
    """The finished table, whose texts are numbers of `texts`."""

    texts: Texts
    columns: FactRow
    others: Lists  # each row's other names


class FactTable:
    """The table while it grows. Its texts are numbers of `texts`."""

    def __init__(self) -> None:
        self.texts = TextPool()
        self.texts(STREET)  # which a street of nothing but houses needs too
        self.texts(POSTCODE)
        self._cells = Growing()
        self._others = Growing()

    def numbered(self, facts: tags.Facts) -> FactRow:
        """The row for some facts, which is not yet added."""
        number = self.texts
        first_other = len(self._others)
        if facts.others:
            self._others.extend(map(number, facts.others))
        return FactRow(
            number(facts.kind),
            number(facts.name),
            number(facts.street),
            number(facts.town),
            number(facts.district),
            number(facts.postcode),
            number(facts.region),
            number(facts.unit),
            first_other,
            len(facts.others),
            facts.kind == STREET,
            facts.is_for_walkers,
            facts.is_for_houses,
            facts.is_building,
            facts.is_conscribed,
            facts.entrance,
            facts.level,
            facts.interpolation,
        )

    def add(self, row: FactRow) -> int:
        """Add a row, and return its number."""
        self._cells.extend(row)
        return len(self._cells) // _WIDTH - 1

    def __getitem__(self, number: int) -> FactRow:
        return FactRow(*self._rows()[number].tolist())

    def columns(self) -> FactRow:
        """The columns of the rows so far."""
        return FactRow(*self._rows().T)

    def finish(self) -> tuple[MapFacts, Array]:
        """The finished table, and the new number of each text."""
        texts, renumbered = self.texts.finish()
        columns = self.columns()
        for column in _TEXT_COLUMNS:
            columns[column][:] = renumbered[columns[column]]
        others = Lists(columns.first_other, columns.other_count, renumbered[self._others.values()])
        return MapFacts(texts, columns, others), renumbered

    def _rows(self) -> Array:
        return self._cells.values().reshape(-1, _WIDTH)


class TagSets(Interned[Tags]):
    """Numbers the tag sets for the readers, and notes of each its facts and its house number.

    The number is kept apart, so that a street's houses share the rest.
    """

    def __init__(self) -> None:
        super().__init__(())
        self.facts = FactTable()
        self._recent: Recent[Tags, tuple[int, int]] = Recent(_MOST_REMEMBERED)
        self._cells = Growing()
        self._cells.extend((*self._rows_of({}), 0))
        self._count = 0

    def __call__(self, value: Tags) -> int:
        if not value:
            return 0
        rest = dict(value)
        number = tags.take_number(rest)
        key = tuple(rest.items())
        rows = self._recent.get(key)
        if rows is None:
            rows = self._recent.keep(key, self._rows_of(rest))
        self._cells.extend((*rows, self.facts.texts(number)))
        self._count += 1
        return self._count

    def node_facts(self, tag_sets: Array) -> Array:
        """The row of the facts of a node with each of some tag sets."""
        return self._column(0, tag_sets)

    def way_facts(self, tag_sets: Array) -> Array:
        return self._column(1, tag_sets)

    def house_numbers(self, tag_sets: Array) -> Array:
        return self._column(2, tag_sets)

    def _column(self, column: int, tag_sets: Array) -> Array:
        return np.asarray(self._cells.values()[column::3][tag_sets])

    def _rows_of(self, element_tags: dict[str, str]) -> tuple[int, int]:
        """Add the facts of a node with some tags, and of a way. Only a highway's differ."""
        table = self.facts
        of_node = table.add(table.numbered(tags.facts_of(element_tags, is_way=False)))
        if "highway" not in element_tags:
            return of_node, of_node
        return of_node, table.add(table.numbered(tags.facts_of(element_tags, is_way=True)))
