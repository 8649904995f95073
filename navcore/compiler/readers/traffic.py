"""Reads the measured speeds that are to be built into a pack."""

import os
from array import array
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from navcore.common.arrays import Array, distinct
from navcore.inputs.speed_rules import SpeedRule
from navcore.io.traffic_rows import (
    SkippedRows,
    TrafficRow,
    TrafficRows,
    opened_traffic,
    traffic_rows,
)


class MeasuredSpeeds:
    """The rows of a table of traffic. Equal rules are kept once, so few rows cost an object."""

    def __init__(self, rows: Iterable[TrafficRow], files: list[str]) -> None:
        self.files = files
        numbers: dict[SpeedRule, int] = {}
        pairs = array("q")
        for way, rule in rows:
            pairs.extend((way, numbers.setdefault(rule, len(numbers))))
        self._rules = list(numbers)
        table = np.array(pairs, np.int64).reshape(-1, 2)
        self._table = table[np.argsort(table[:, 0], kind="stable")]

    def __len__(self) -> int:
        return len(self._table)

    @property
    def ways(self) -> Array:
        """The ids that it names, in rising order."""
        return distinct(self._table[:, 0])

    def rules_by_way(self, only_stopped: bool = False) -> Iterator[tuple[int, list[SpeedRule]]]:
        """Each way by rising id, or each that has a speed of 0, with its rules as given."""
        table = self._table
        if only_stopped:
            stops = np.array([rule.speed_kmh == 0 for rule in self._rules], bool)
            table = table[np.isin(table[:, 0], table[stops[table[:, 1]], 0])]
        for way, rows in groupby(map(np.ndarray.tolist, table), lambda row: row[0]):
            yield way, [self._rules[number] for _, number in rows]


def read_traffic(source: object) -> MeasuredSpeeds:
    """The speeds in a `Traffic`, or in anything that `Traffic.read` takes."""
    if isinstance(source, TrafficRows):
        return MeasuredSpeeds(source, [])
    skipped = SkippedRows()
    files = [os.fspath(source)] if isinstance(source, str | os.PathLike) else []
    with opened_traffic(source, None, ()) as table:
        speeds = MeasuredSpeeds(traffic_rows(table, skipped.add), files)
    skipped.report(len(speeds))
    return speeds
