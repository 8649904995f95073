"""Finds (lat, lon) in other libraries' objects, by their shape and without importing them.

What is of no known kind is handed back as it is, or raises TypeError; `arguments` judges it.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import islice
from typing import Any, Protocol, SupportsFloat, TypeAlias

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.geo import Access

LATITUDE_NAMES = ("lat", "latitude", "y")
LONGITUDE_NAMES = ("lon", "lng", "long", "longitude", "x")
_GEOMETRY_NAMES = ("geometry", "geom")
_WGS84_NAMES = ("4326", "4979", "crs84", "crs84h", "wgs84", "wgs 84", "wgs 84 (crs84)")
_MISSING = (float("nan"), float("nan"))


class SupportsArray(Protocol):
    """Anything that NumPy can read as an array."""

    def __array__(self) -> Any: ...


class Geometry(Protocol):
    """Anything that gives itself as GeoJSON, such as shapely's shapes."""

    @property
    def __geo_interface__(self) -> Any: ...


class DataFrame(Protocol):
    """A table with named columns, such as those of pandas and Polars."""

    @property
    def columns(self) -> Any: ...
    def __getitem__(self, key: Any, /) -> Any: ...


class Located(Protocol):
    """A `Place`, told by its fields so that it need not be imported."""

    @property
    def location(self) -> tuple[float, float]: ...
    @property
    def postcode(self) -> str: ...


PointLike: TypeAlias = Sequence[SupportsFloat] | Located | SupportsArray | Geometry | DataFrame
PointsLike: TypeAlias = Iterable[PointLike] | SupportsArray | Geometry | DataFrame


def _label(labels: Iterable[Any], names: tuple[str, ...]) -> Any:
    """The label that spells the first of some names that is there, in any case; or None."""
    spelt = {str(label).lower(): label for label in labels}
    return next((spelt[name] for name in names if name in spelt), None)


def _axes(labels: Iterable[Any]) -> list[Any] | None:
    """The labels of latitude and longitude, whatever their order."""
    lat = _label(labels, LATITUDE_NAMES)
    lon = _label(labels, LONGITUDE_NAMES)
    return None if lat is None or lon is None else [lat, lon]


def _check_crs(name: str, holder: Any) -> None:
    """Refuse a frame or a column that says that it is not in WGS 84."""
    crs = getattr(holder, "crs", None)
    if crs is None or hasattr(crs, "ndim"):  # pandas offers a column of that name too
        return
    spellings = (crs, getattr(crs, "name", ""), crs.to_epsg() if hasattr(crs, "to_epsg") else "")
    if not any(str(text).lower().rpartition(":")[2] in _WGS84_NAMES for text in spellings):
        raise InputError(
            f"{name} must be in WGS 84, not {str(spellings[1] or crs)[:60]}; "
            "convert with to_crs(4326)"
        )


def _from_position(position: Any) -> tuple[Any, Any]:
    """A GeoJSON position, which has longitude first, as (lat, lon)."""
    return (position[1], position[0]) if len(position) else _MISSING


def _from_geojson(shape: Any) -> tuple[Any, Any]:
    """A GeoJSON Point, or a Feature with one, as (lat, lon)."""
    if shape["type"] == "Feature":
        shape = shape["geometry"]
        if shape is None:
            return _MISSING
    if shape["type"] != "Point":
        raise TypeError
    return _from_position(shape["coordinates"])


def _from_row(name: str, row: Mapping[Any, Any]) -> Any:
    """A row's point, from its named axes or its geometry; None if it has neither."""
    if axes := _axes(row):
        return [row[axis] for axis in axes]
    geometry = _label(row, _GEOMETRY_NAMES)
    return None if geometry is None else pair_of(name, row[geometry])


def _is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 1


def _only(name: str, values: Any) -> Any:
    """The point of a frame or a column that has just one row."""
    if len(values) != 1:
        raise TypeError
    return pair_of(name, next(unpacked(rows_of(name, values))))


def pair_of(name: str, value: Any) -> Any:
    """One point's latitude and longitude. An empty geometry gives NaN."""
    if type(value) in (tuple, list):
        return value
    if hasattr(value, "postcode") and hasattr(value, "location") and not hasattr(value, "iloc"):
        with importing:
            from navcore.inputs.place import Place, end_of_route, spoken_name

        if isinstance(value, Place):
            access = Access(end_of_route(value))
            access.meant = value.location
            access.name = spoken_name(value)
            access.label = value.label
            return access
    if hasattr(value, "columns"):
        return _only(name, value)
    if _is_series(value):
        if len(value) == 1:
            return _only(name, value)
        return _from_row(name, dict(value.items())) or value.tolist()
    if (shape := getattr(value, "__geo_interface__", None)) is not None:
        return _from_geojson(shape)
    if hasattr(value, "_asdict") and len(value) != 2:  # from itertuples; a pair goes by position
        return _from_row(name, value._asdict())
    if isinstance(value, str | bytes | Mapping | Set):
        raise TypeError
    return tuple(islice(value, 3)) if isinstance(value, Iterator) else value


def _geometry_column(frame: Any) -> Any:
    """The column that holds a frame's points, or None."""
    active = getattr(frame, "geometry", None)  # a GeoDataFrame's may have any name
    if active is not None:
        return active
    if (label := _label(frame.columns, _GEOMETRY_NAMES)) is not None:
        return frame[label]
    return frame[frame.columns[0]] if len(frame.columns) == 1 else None


def _from_column(name: str, column: Any) -> Iterator[Any]:
    """A column's cells, with a pair of NaN for each that is missing."""
    _check_crs(name, column)
    is_missing = column.isna() if hasattr(column, "isna") else [cell is None for cell in column]
    return (_MISSING if gap else cell for cell, gap in zip(column, is_missing, strict=True))


def rows_of(name: str, values: Any) -> Any:
    """Many points as a two-dimensional array or frame, or as an iterable of single points."""
    if hasattr(values, "columns"):
        if axes := _axes(values.columns):
            return values[axes]
        column = _geometry_column(values)
        if column is None:
            return values
        _check_crs(name, values)
        return _from_column(name, column)
    if _is_series(values) or (hasattr(values, "crs") and isinstance(values, Iterable)):
        return _from_column(name, values)
    shape = getattr(values, "__geo_interface__", None)
    if shape is None:
        return values
    if shape["type"] == "MultiPoint":
        return map(_from_position, shape["coordinates"])
    key = "features" if shape["type"] == "FeatureCollection" else "geometries"
    return map(_from_geojson, shape[key])


def is_tabular(rows: Any) -> bool:
    """Whether NumPy should read the rows whole, as iterating would give columns or be slow."""
    return (
        hasattr(rows, "columns")
        or getattr(rows, "ndim", 1) != 1
        or (hasattr(rows, "__array__") and not isinstance(rows, Iterable))
    )


def unpacked(rows: Any) -> Iterator[Any]:
    """The single points of what `rows_of` gave."""
    if isinstance(rows, str | bytes | Mapping):
        raise TypeError
    is_iterable = isinstance(rows, Iterable) and not hasattr(rows, "columns")
    singles: Iterable[Any] = rows if is_iterable else rows.__array__()
    return iter(singles)
