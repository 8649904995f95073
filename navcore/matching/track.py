"""The matcher's input: checked fixes in order of time, cut into parts that are driven apart."""

import math
import os
from array import array
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.io.tracks import ordering, sheets
from navcore.io.tracks.fixes import Fix, Skipped, Start
from navcore.io.tracks.ordering import Row, metres_apart
from navcore.io.tracks.reading import FixReader
from navcore.io.tracks.sheets import By
from navcore.io.tracks.times import is_blank, seconds_of_column

USUAL_ERROR_M = 10.0
LEAST_ERROR_M = 5.0  # it allows for the map's own
MOST_ERROR_M = 200.0
JOINED_WITHIN_M = {"track": 60.0, "segment": 100.0}


class Track(NamedTuple):
    """The fixes that have a position, in the flat form that the matcher's kernel reads."""

    numbers: "array[float]"  # latitude, longitude, seconds or NaN, and error, for each fix
    rows: "array[int]"  # each fix's place in the input
    parts: list[range]  # of the fixes; no route joins one part to the next
    row_count: int  # of the input, with its lost fixes and bad rows

    @property
    def size(self) -> int:
        return len(self.rows)

    def point(self, fix: int) -> Point:
        return self.numbers[4 * fix], self.numbers[4 * fix + 1]

    def time(self, fix: int) -> float:
        """A fix's seconds, or NaN."""
        return self.numbers[4 * fix + 2]

    def error(self, fix: int) -> float:
        return self.numbers[4 * fix + 3]


class Recording(NamedTuple):
    """What a caller gave to be matched, as a fix for each point or row."""

    name: str
    fixes: list[Fix]
    errors: list[float]
    skipped: Skipped


def _error(value: Any) -> float:
    if is_blank(value):
        return USUAL_ERROR_M
    return min(max(arguments.number("accuracy_m", value, 0, 1e300), LEAST_ERROR_M), MOST_ERROR_M)


def _for_each(name: str, values: Any, count: int) -> list[Any]:
    given = arguments.items(name, values)
    if len(given) != count:
        raise InputError(f"{name} has {len(given):,} values for {count:,} points")
    return given


def _seconds(times: Any, count: int) -> list[float | None]:
    """A caller's `times` for so many fixes, in seconds."""
    seconds, faults = seconds_of_column("times", _for_each("times", times, count))
    for row, cause in faults.items():
        raise InputError(f"times[{row}]: {cause}")
    return seconds


def _with_times(fixes: list[Fix], times: Any) -> list[Fix]:
    seconds = _seconds(times, len(fixes))
    return [fix._replace(time=time) for fix, time in zip(fixes, seconds, strict=True)]


def _checked_fixes(given: list[Any]) -> list[Fix]:
    """Fixes with plain points and times, as a caller may have made them with any kind."""
    fixes = []
    for number, fix in enumerate(given, 1):
        if not isinstance(fix, Fix):
            raise InputError(f"point {number} must be a Fix as the first is, not {fix!r:.80}")
        if fix.point is not None:
            point = arguments.point(f"fix {number}", fix.point)
            if type(fix.point) is not tuple or point != fix.point:
                fix = fix._replace(point=point)
        fixes.append(fix)
    times = [fix.time for fix in fixes]
    is_plain = all(time is None or (type(time) is float and math.isfinite(time)) for time in times)
    return fixes if is_plain else _with_times(fixes, times)


def _of_points(points: Any, times: Any) -> list[Fix]:
    if isinstance(points, Iterator):
        points = list(points)
    if isinstance(points, list | tuple) and points and isinstance(points[0], Fix):
        fixes = _checked_fixes(list(points))
        return fixes if times is None else _with_times(fixes, times)
    checked = arguments.point_list("points", points)
    if times is None:
        return list(map(Fix, checked))
    timed = zip(checked, _seconds(times, len(checked)), strict=True)
    return [Fix(point, None, None, None, time) for point, time in timed]


def _of_frame(frame: Any, by: By, skipped: Skipped, with_times: bool) -> list[Fix]:
    with importing:
        from navcore.io.tracks.frames import FrameSheet

    fixes = sheets.read(FrameSheet(frame), by, skipped, with_times=with_times)
    if skipped.count and not any(fix.point for fix in fixes):
        raise InputError(f"{skipped.messages[0]}; and no other row can be used")
    return fixes


def recording_of(
    points: Any, times: Any, accuracy_m: Any, by: By = None, encoding: str | None = None
) -> Recording:
    """Read a caller's track from a file, a data frame, fixes, or any points."""
    name = "the track"
    skipped = Skipped()
    is_frame = hasattr(points, "columns")
    if not is_frame and (isinstance(points, str | os.PathLike) or hasattr(points, "read")):
        points = FixReader(points, encoding=encoding, by=by)
    elif encoding is not None:
        raise InputError("encoding is for a path or an open file; give it to what reads the text")
    elif by is not None and not is_frame:
        raise InputError("by names a column of a file or a data frame; read_fixes takes it too")
    if isinstance(points, FixReader):
        name = points.name
        skipped = points.skipped
        fixes = list(points.rows())
    elif is_frame:
        name = "the data frame"
        fixes = _of_frame(points, by, skipped, with_times=times is None)
    else:
        fixes = _of_points(points, times)
        times = None  # the fixes have them already
    if times is not None:
        fixes = _with_times(fixes, times)
    if isinstance(accuracy_m, Iterable) and getattr(accuracy_m, "ndim", 1) != 0:
        errors = list(map(_error, _for_each("accuracy_m", accuracy_m, len(fixes))))
    else:
        errors = [_error(accuracy_m)] * len(fixes)
    return Recording(name, fixes, errors, skipped)


def _follows_on(before: list[Row], after: list[Row], starts: Start) -> bool:
    """Whether a new track or segment goes on where the last one ended."""
    ending = [fix for _, fix in before[-2:]]
    beginning = [fix for _, fix in after[:2]]
    points = [fix.point for fix in ending + beginning if fix.point]
    steps = [metres_apart(a, b) for a, b in pairwise(points)]
    gap = steps.pop(len(ending) - 1)
    if starts == "segment":  # a sparse one may well start a step further on
        return gap <= max([JOINED_WITHIN_M[starts], *(2 * step for step in steps)])
    end = ending[-1].time
    start = beginning[0].time
    return gap <= JOINED_WITHIN_M[starts] and (end is None or start is None or start >= end)


def parts_of(rows: list[Row]) -> list[list[Row]]:
    """One vehicle's fixes that have a position, cut at each break whose two sides lie apart."""
    stretches: list[tuple[Start, list[Row]]] = []
    starts: Start | None = "track"
    for row in ordering.in_order_of_time(rows):
        fix = row[1]
        if fix.starts and starts != "track":
            starts = fix.starts
        if fix.point is not None:
            if starts:
                stretches.append((starts, []))
                starts = None
            stretches[-1][1].append(row)
    parts: list[list[Row]] = []
    for kind, stretch in stretches:
        if parts and _follows_on(parts[-1], stretch, kind):
            parts[-1] += stretch
        else:
            parts.append(stretch)
    return parts


def track_of(fixes: list[Fix], errors: list[float]) -> Track:
    """One track of all the fixes, in which no part has those of two vehicles."""
    track = Track(array("d"), array("q"), [], len(fixes))
    for rows in ordering.by_track(fixes).values():
        for part in parts_of(rows):
            track.parts.append(range(track.size, track.size + len(part)))
            for row, fix in part:
                time = math.nan if fix.time is None else fix.time
                track.numbers.extend((*(fix.point or ()), time, errors[row]))
                track.rows.append(row)
    return track


def tracks_of(recording: Recording) -> dict[Hashable, Track]:
    """A track for each vehicle or trip. Its rows are counted among its own."""
    tracks = {}
    for track_id, rows in ordering.by_track(recording.fixes).items():
        fixes = [fix for _, fix in rows]
        if track_id is not None or any(fix.point for fix in fixes):
            tracks[track_id] = track_of(fixes, [recording.errors[row] for row, _ in rows])
    return tracks
