"""Reads a data frame as the CSV file that a person would have written."""

import contextlib
from collections.abc import Iterator
from datetime import time, timedelta
from typing import Any

from navcore.errors import InputError
from navcore.inputs import week
from navcore.io.columns import Columns, InputTable, OnFault

_NAME = "the data frame"
_EXACT_BELOW = {"float16": 2**11, "float32": 2**24}  # whole numbers; others are float64


def cell_text(value: Any) -> str:
    """A frame's value as a CSV file would spell it."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) > 0:  # of weekdays
        return ",".join(map(str, value))
    if value is None or type(value).__name__ == "NAType" or value != value:
        return ""
    if type(value).__name__ == "timedelta64":
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, timedelta) and value >= timedelta(0):
        return week.clock_text(round(value.total_seconds()))
    if isinstance(value, time):
        return week.clock_text(value.hour * week.HOUR + value.minute * 60 + value.second)
    if isinstance(value, float) and value.is_integer():  # one gap turns a column into floats
        return str(int(value))
    return str(value)


def _with_index_as_columns(frame: Any, columns: Columns) -> Any:
    """The columns, with the index's levels, as `groupby` and `set_index` move columns there.

    A real column of a role wins over a level.
    """
    taken = {columns.role_of(str(label)) for label in frame.columns} | {None}
    names = getattr(getattr(frame, "index", None), "names", ())
    levels = [name for name in names if columns.role_of(str(name)) not in taken]
    return frame.reset_index(levels) if levels else frame


def _all_columns(frame: Any) -> list[tuple[str, Any]]:
    """Each label with its values. The levels of an index count, unless they only number rows."""
    if hasattr(frame, "items"):
        columns = [(str(label), values) for label, values in frame.items()]
    else:
        columns = [(str(label), frame[label]) for label in frame.columns]
    index: Any = getattr(frame, "index", None)
    for level, name in enumerate(getattr(index, "names", ())):
        if name is not None or type(index).__name__ != "RangeIndex":
            columns.append(("index" if name is None else str(name), index.get_level_values(level)))
    return columns


class FrameTable(InputTable):
    """A data frame. A row's number is its position; errors give its label, if it has one."""

    def __init__(self, frame: Any, columns: Columns, id_role: str) -> None:
        self.name = _NAME
        self._index = getattr(frame, "index", None)
        try:
            frame = _with_index_as_columns(frame, columns)
            places = columns.places_in(list(map(str, frame.columns)))
        except (ValueError, TypeError) as error:
            raise InputError(f"{_NAME}: {error}") from None
        if places is None:
            raise InputError(f"{_NAME}: it needs {columns.wanted}")
        labelled = _all_columns(frame)
        self.labels = [label for label, _ in labelled]
        self._unknown = [(label, values) for label, values in labelled if columns.is_unknown(label)]
        self._columns = [labelled[place][1] for place in places.values()]
        self.places = {role: place for place, role in enumerate(places)}
        self._id_place = self.places[id_role]

    def error(self, number: int, cause: object) -> InputError:
        label = number if self._index is None else next(iter(self._index[number : number + 1]))
        return InputError(f"{_NAME}, row {label!r}: {cause}")

    def rows(self, on_fault: OnFault | None = None) -> Iterator[tuple[int, list[str]]]:
        kind = str(getattr(self._columns[self._id_place], "dtype", "")).lower()
        exact_below = _EXACT_BELOW.get(kind, 2**53)
        for number, values in enumerate(zip(*self._columns, strict=True)):
            cells = list(map(cell_text, values))
            given = values[self._id_place]
            if cells[self._id_place] and "float" in type(given).__name__:
                if given % 1:  # as text, 1.234 would pass for grouped digits
                    fault = self.error(number, f"{given} is not an id")
                    if on_fault is None:
                        raise fault
                    on_fault(fault)
                    continue
                if abs(float(given)) >= exact_below:  # the column's fault, and not the row's
                    raise self.error(number, f"{kind} has rounded the id {given}; use integers")
            if any(map(str.strip, cells)):
                yield number, cells

    def unknown_columns(self, most: int) -> dict[str, set[str]]:
        samples: dict[str, set[str]] = {}
        for label, values in self._unknown:
            sample = samples.setdefault(label, set())
            with contextlib.suppress(AttributeError, TypeError):  # lists cannot be told apart
                values = values.unique()
            for text in filter(None, map(cell_text, values)):
                sample.add(text.strip())
                if len(sample) >= most:
                    break
        return samples
