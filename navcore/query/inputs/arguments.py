"""Checks the arguments of public calls."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

from navcore._errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Point = tuple[float, float]
LATITUDE_NAMES = ("lat", "latitude", "y")
LONGITUDE_NAMES = ("lon", "lng", "long", "longitude", "x")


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
    try:
        if type(value) is not tuple and isinstance(value, str | bytes | Mapping | Set):
            raise TypeError
        lat, lon = value
        if type(lat) is not float or type(lon) is not float:
            lat, lon = _as_float(lat), _as_float(lon)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must be a pair of numbers (lat, lon), not {shown(value)}"
        ) from None
    if -90.0 <= lat <= 90.0 and -180.0 <= lon <= 180.0:
        return lat, lon
    swapped = "; latitude and longitude look swapped" * (abs(lon) <= 90 and abs(lat) <= 180)
    raise InputError(f"{name} ({lat}, {lon}) is off the globe{swapped}")


def _named_columns(frame: Any) -> Any:
    """A data frame's latitude and longitude columns, whatever their order."""
    columns = {str(column).lower(): column for column in frame.columns}
    found = [
        next((columns[name] for name in names if name in columns), None)
        for names in (LATITUDE_NAMES, LONGITUDE_NAMES)
    ]
    return frame if None in found else frame[found]


def points(name: str, values: Any) -> NDArray[Any]:
    """Rows of (lat, lon), which may still be off the globe."""
    import numpy as np

    try:
        rows = np.asarray(_named_columns(values) if hasattr(values, "columns") else values)
        if rows.shape == (0,):
            rows = rows.reshape(0, 2)
        if rows.ndim == 2 and rows.shape[1] == 2 and rows.dtype.kind in "iufO":
            return np.ascontiguousarray(rows, np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be an array with a row of (lat, lon) for each point, not {shown(values)}"
    )
