"""Checks the arguments of public calls.

Each check takes the argument's name, for the message of its InputError, and returns the value as
a plain Python type.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.geo import Access, Point
from navcore.inputs import point_kinds
from navcore.inputs.point_kinds import PointLike as PointLike
from navcore.inputs.point_kinds import PointsLike as PointsLike

if TYPE_CHECKING:
    from numpy.typing import NDArray

UNBOUNDED = 1e300  # as the highest value of a number: any that is finite will do
# What looking for points in an object of the wrong kind may raise.
_WRONG_KIND = (TypeError, ValueError, OverflowError, LookupError, AttributeError)


_LONGEST_SHOWN = 80


def shown(value: object) -> str:
    """A value as an error message quotes it: on one line, and cut short."""
    if isinstance(value, int) and abs(value) >= 10**99:  # Python may refuse to print it
        return "a huge number"
    text = " ".join(repr(value).split())
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 3]}..."


def _is_flag(value: object) -> bool:
    return type(value).__name__ in ("bool", "bool_")  # NumPy's too


def _as_float(value: Any) -> float:
    """`float`, but it refuses texts, flags, arrays and complex numbers."""
    if (
        isinstance(value, str | bytes)
        or _is_flag(value)
        or bool(getattr(value, "ndim", 0))
        or isinstance(value, complex)
    ):
        raise TypeError
    return float(value)


def number(name: str, value: object, lowest: float, highest: float) -> float:
    """A number from `lowest` to `highest`."""
    try:
        result = _as_float(value)
        if lowest <= result <= highest:
            return result
    except (TypeError, ValueError, OverflowError):
        pass
    span = f"from {lowest:g} to {highest:g}" if highest < UNBOUNDED else f"of at least {lowest:g}"
    raise InputError(f"{name} must be a finite number {span}, not {shown(value)}")


def whole(name: str, value: Any, lowest: int, highest: int) -> int:
    """A whole number from `lowest` to `highest`. A float is refused."""
    if (
        hasattr(value, "__index__")
        and not _is_flag(value)
        and not getattr(value, "ndim", 0)
        and lowest <= value <= highest
    ):
        return int(value)
    raise InputError(
        f"{name} must be a whole number from {lowest:,} to {highest:,}, not {shown(value)}"
    )


def flag(name: str, value: object) -> bool:
    """True or False, and nothing that merely counts as one."""
    if not _is_flag(value):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def items(name: str, values: Any) -> list[Any]:
    """Any iterable but a text or a mapping, as a list. None gives an empty one."""
    if values is None:
        return []
    if (
        isinstance(values, str | bytes | Mapping)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(f"{name} must be a list, not {shown(values)}")
    return list(values)


def point(name: str, value: Any) -> Point:
    """Any `PointLike`, as a pair on the globe."""
    try:
        pair = value if type(value) is tuple else point_kinds.pair_of(name, value)
        lat, lon = pair
        if type(lat) is not float or type(lon) is not float:
            lat, lon = _as_float(lat), _as_float(lon)
    except _WRONG_KIND:
        raise InputError(
            f"{name} must be a pair of numbers (lat, lon), not {shown(value)}"
        ) from None
    if -90.0 <= lat <= 90.0 and -180.0 <= lon <= 180.0:
        return pair if type(pair) is Access else (lat, lon)
    message = f"{name} ({lat}, {lon}) is off the globe"
    if abs(lon) <= 90 and abs(lat) <= 180:
        message += "; latitude and longitude look swapped"
    raise InputError(message)


def each_point(
    name: str, values: Any, name_of: Callable[[int], str] | None = None
) -> Iterator[Point]:
    """Any `PointsLike`, each checked by `point`. `name_of` names one by its number, from 1."""
    try:
        rows = () if values is None else point_kinds.unpacked(point_kinds.rows_of(name, values))
        for count, row in enumerate(rows, 1):
            yield point(name_of(count) if name_of else f"{name} point {count}", row)
    except _WRONG_KIND as error:
        raise InputError(f"{name} must be a list of points, not {shown(values)}") from error


def point_list(name: str, values: Any, name_of: Callable[[int], str] | None = None) -> list[Point]:
    """`each_point`, as a list."""
    return list(each_point(name, values, name_of))


def _pairs(name: str, rows: Any) -> list[Any]:
    """The latitude and longitude of each row, still unchecked."""
    pairs = []
    for index, row in enumerate(point_kinds.unpacked(rows)):
        try:
            pairs.append(point_kinds.pair_of(name, row))
        except _WRONG_KIND:
            raise InputError(
                f"{name}[{index}] must be a pair of numbers (lat, lon), not {shown(row)}"
            ) from None
    return pairs


class Points(NamedTuple):
    """Many points as a caller gave them."""

    array: NDArray[Any]  # a row of (lat, lon) for each, which may still be NaN or off the globe
    places: dict[int, Point]  # by their rows, those that lead to a `Place`


def points(name: str, values: Any) -> NDArray[Any]:
    """Any `PointsLike`, as rows of (lat, lon), which may still be NaN or off the globe."""
    return points_with_places(name, values).array


def points_with_places(name: str, values: Any) -> Points:
    """Any `PointsLike`, as an array, with a note of the rows that stand for a `Place`."""
    with importing:
        import numpy as np

    try:
        rows = point_kinds.rows_of(name, values)
        if isinstance(rows, Set):  # its order would not match the results'
            raise TypeError
        is_plain = point_kinds.is_tabular(rows) or (
            type(rows) is list and {tuple, list, np.ndarray}.issuperset(map(type, rows))
        )
        pairs = [] if is_plain else _pairs(name, rows)
        places = {row: pair for row, pair in enumerate(pairs) if type(pair) is Access}
        array = np.asarray(rows if is_plain else pairs)
        if array.shape == (0,):
            array = array.reshape(0, 2)
        if array.ndim == 2 and array.shape[1] == 2 and array.dtype.kind in "iufO":
            return Points(np.ascontiguousarray(array, np.float64), dict(places))
    except _WRONG_KIND:
        pass
    raise InputError(
        f"{name} must be an array with a row of (lat, lon) for each point, not {shown(values)}"
    )
