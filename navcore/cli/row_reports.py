"""Tells, on standard error, which rows of a sheet have no result or lie far from their road."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import navcore
from navcore.cli import terminal
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.geo import Point

NOTABLE_GAP_M = 100
_MOST_FAULTS = 20
_MOST_GAPS = 5
_SWAPPED = "; latitude and longitude look swapped"


class Gap(NamedTuple):
    """How far a point is from its road."""

    metres: float  # inf if no road is near; NaN if the search hit its limit
    fault: str = ""  # why no road is near


def gap_of(router: navcore.Router, role: str, point: Point, search: dict[str, Any]) -> Gap:
    try:
        return Gap(router.nearest(point, **search).distance_m)
    except SearchLimit:
        return Gap(math.nan)
    except NoRoute:
        return Gap(math.inf, f"{role} is far from any road that is open")
    except InputError as error:
        hint = _SWAPPED if _SWAPPED in str(error) else ""
        return Gap(math.inf, f"{role} is far from any road{hint}")


def gap_text(role: str, metres: float) -> str:
    return f"{role} is {metres:,.0f} m from its road"


@contextlib.contextmanager
def naming_rows_only() -> Iterator[None]:
    """Silence the warnings that name a point by its place in a block, as a report has its line."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(origins|destinations)\[\d+\]")
        yield


class RowReport:
    """Gathers what is wrong with the rows of one file. It keeps the first few, and counts all."""

    def __init__(self, name: str, row_count: int, most_faults: int = _MOST_FAULTS) -> None:
        self._name = name
        self._row_count = row_count
        self._most_faults = most_faults
        self._faults: list[tuple[int, str]] = []
        self._gaps: list[tuple[int, str]] = []
        self._failed_count = 0
        self._gap_count = 0
        self.unusable_count = 0

    def failed(self, line: int, cause: str) -> None:
        """Note a sound row that lacks a result, such as one with no route."""
        self._failed_count += 1
        if len(self._faults) < self._most_faults:
            self._faults.append((line, cause))

    def unusable(self, line: int, cause: str) -> None:
        """Note a row that gives no point on the map."""
        self.unusable_count += 1
        self.failed(line, cause)

    def gap(self, line: int, role: str, metres: float) -> None:
        if NOTABLE_GAP_M <= metres < math.inf:
            self._gap_count += 1
            if len(self._gaps) < _MOST_GAPS:
                self._gaps.append((line, gap_text(role, metres)))

    def check_any_usable(self) -> None:
        if self.unusable_count == self._row_count:
            line, cause = min(self._faults)
            raise InputError(f"{self._name}: none of its rows can be used; line {line}: {cause}")

    def say(self, outcome: str = "have no result") -> None:
        for line, text in sorted(self._gaps + self._faults):
            terminal.say(f"{self._name}, line {line}: {text}")
        if more := self._gap_count - len(self._gaps):
            terminal.say(
                f"{self._name}: {more:,} more points are {NOTABLE_GAP_M} m or more from their roads"
            )
        if self._failed_count:
            total = f"{self._name}: {self._failed_count:,} of {self._row_count:,} rows {outcome}"
            if self._failed_count > len(self._faults):
                total += "; the column error has the cause for each"
            terminal.say(total)
