"""The times of rows, as fixes hold them."""

import math
import re
from collections.abc import Iterable
from datetime import datetime
from numbers import Real
from typing import Any

from navcore._lazy import importing

_TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d")


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, in any of the ways that files and data frames have."""
    if isinstance(cell, str):
        return not cell.strip()
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(cell, Real) and cell != cell


def joined_moment(date: Any, time: Any) -> Any:
    """A cell for both, where one column has the date and another the time of day."""
    if is_blank(date) or not _TIME_OF_DAY.match(str(time)):
        return time
    day = date.date() if isinstance(date, datetime) else date
    return f"{day} {time}"


def seconds_of_column(name: str, cells: Iterable[Any]) -> tuple[list[float | None], dict[int, str]]:
    """Each cell's seconds, or None; and by their places, why some cannot be read."""
    with importing:
        from navcore.query.inputs.dates import read_times

    times = read_times(name, cells)
    return [None if math.isnan(seconds) else seconds for seconds in times.seconds], times.faults
