"""Checks the arguments of public calls."""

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


def shown(value: object) -> str:
    text = (
        " ".join(repr(value).split())
        if not isinstance(value, int) or abs(value) < 10**99
        else "a huge number"
    )
    return text if len(text) <= 80 else f"{text[:77]}..."


def _is_flag(value: object) -> bool:
    return type(value).__name__ in ("bool", "bool_")  # NumPy's too


def _as_float(value: Any) -> float:
    if (
        isinstance(value, str | bytes)
        or _is_flag(value)
        or bool(getattr(value, "ndim", 0))
        or isinstance(value, complex)
    ):
        raise TypeError
    return float(value)


def number(name: str, value: object, lowest: float, highest: float) -> float:
    try:
        result = _as_float(value)
        if lowest <= result <= highest:
            return result
    except (TypeError, ValueError, OverflowError):
        pass
    span = f"from {lowest:g} to {highest:g}" if highest < 1e299 else f"of at least {lowest:g}"
    raise InputError(f"{name} must be a finite number {span}, not {shown(value)}")


def whole(name: str, value: Any, lowest: int, highest: int) -> int:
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
    if not _is_flag(value):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def items(name: str, values: Any) -> list[Any]:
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
        lat, lon = pair = value if type(value) is tuple else point_kinds.pair_of(name, value)
        if type(lat) is not float or type(lon) is not float:
            lat, lon = _as_float(lat), _as_float(lon)
    except _WRONG_KIND:
        raise InputError(
            f"{name} must be a pair of numbers (lat, lon), not {shown(value)}"
        ) from None
    if -90.0 <= lat <= 90.0 and -180.0 <= lon <= 180.0:
        return pair if type(pair) is Access else (lat, lon)
    swapped = "; latitude and longitude look swapped" * (abs(lon) <= 90 and abs(lat) <= 180)
    raise InputError(f"{name} ({lat}, {lon}) is off the globe{swapped}")


def each_point(
    name: str, values: Any, name_of: Callable[[int], str] | None = None
) -> Iterator[Point]:
    """Any `PointsLike`, each checked by `point`. `name_of` is given its number, from 1."""
    try:
        rows = () if values is None else point_kinds.unpacked(point_kinds.rows_of(name, values))
        for count, row in enumerate(rows, 1):
            yield point(name_of(count) if name_of else f"{name} point {count}", row)
    except _WRONG_KIND as error:
        raise InputError(f"{name} must be a list of points, not {shown(values)}") from error


def point_list(name: str, values: Any, name_of: Callable[[int], str] | None = None) -> list[Point]:
    return list(each_point(name, values, name_of))


def _pairs(name: str, rows: Any) -> list[Any]:
    pairs = []
    for place, row in enumerate(point_kinds.unpacked(rows)):
        try:
            pairs.append(point_kinds.pair_of(name, row))
        except _WRONG_KIND:
            raise InputError(
                f"{name}[{place}] must be a pair of numbers (lat, lon), not {shown(row)}"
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
    """Any `PointsLike`."""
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
