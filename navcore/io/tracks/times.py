"""The times of rows, as fixes hold them."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from navcore.common.lazy import importing

_TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d")
_DATES_OWN_TIME = re.compile(r"[ T]\d\d?:\d\d.*")  # spreadsheets and frames add midnight
_MOMENT = re.compile(r"(.*\d{2}.*[ T])?\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([A-Za-z]{1,4}|[-+][\d:]+)?")
_EPOCH = re.compile(r"[12]\d{9}(\d{3})?(\.\d+)?")  # seconds or milliseconds, from 2001 on


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, in any of the ways that files and data frames have."""
    if isinstance(cell, str):
        return not cell.strip()
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(cell, Real) and cell != cell


def looks_like_time(cell: Any) -> bool:
    """Whether a cell shows a time of day, with or without a date, or a Unix time."""
    text = str(cell).strip()
    return len(text) < 50 and bool(_MOMENT.fullmatch(text) or _EPOCH.fullmatch(text))


def joined_moment(date: Any, time: Any) -> Any:
    """A cell for both, where one column has the date and another the time of day."""
    if is_blank(date) or not _TIME_OF_DAY.match(str(time)):
        return time
    day = _DATES_OWN_TIME.sub("", str(date))
    return f"{day} {time}"


def seconds_of_column(name: str, cells: Iterable[Any]) -> tuple[list[float | None], dict[int, str]]:
    """Each cell's seconds, or None; and by their places, why some cannot be read."""
    with importing:
        from navcore.io.dates import read_times

    times = read_times(name, cells)
    return [None if math.isnan(seconds) else seconds for seconds in times.seconds], times.faults
