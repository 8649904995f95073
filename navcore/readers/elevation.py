"""Reads heights from SRTM's .hgt files and from GeoTIFF, a tile at a time."""

import gzip
import math
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from navcore._arrays import Array
from navcore._errors import InputError

LARGEST_SIDE, WINDOW = 3601, 2048  # samples
LOWEST_M, HIGHEST_M = -500, 9000  # anything else is a void
_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_SUFFIXES = (".hgt", ".zip", ".hgt.gz", ".tif", ".tiff")
_METRES = {
    **dict.fromkeys("m metre metres meter meters".split(), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "us survey foot", "us-ft", "ftus"), 0.3048),
}
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def tile_files(paths: list[str]) -> list[str]:
    """A folder stands for the tiles in it."""
    found = []
    for path in paths:
        if not os.path.exists(path):
            raise InputError(f"{path}: No such file or directory")
        names = sorted(os.listdir(path)) if os.path.isdir(path) else None
        tiles = [one for one in names or () if one.lower().endswith(_SUFFIXES) and one[0] != "."]
        if names is not None and not tiles:
            raise InputError(f"{path}: it holds no .hgt or GeoTIFF file")
        found += [os.path.join(path, one) for one in tiles] or [path]
    return found


def _filled(grid: Array) -> Array:
    """Each void takes the mean of its known neighbours, from the rim inwards."""
    padded = np.pad(grid.astype(np.float32), 1, constant_values=np.nan)
    padded[~((padded >= LOWEST_M) & (padded <= HIGHEST_M))] = np.nan
    flat, width = padded.ravel(), padded.shape[1]
    inner = np.pad(np.ones(grid.shape, bool), 1).ravel()
    steps, voids = np.array([-width, -1, 1, width]), np.flatnonzero(np.isnan(flat) & inner)
    rim = voids[sum(~np.isnan(flat[voids + step]) for step in steps) > 0]
    while len(rim):
        flat[rim] = np.nanmean(flat[rim[:, None] + steps], axis=1)
        beside = np.unique(rim[:, None] + steps)
        rim = beside[np.isnan(flat[beside]) & inner[beside]]
    return padded[1:-1, 1:-1]


def _between(grid: Array, row: Array, column: Array) -> Array:
    row, column = row.clip(0, grid.shape[0] - 1), column.clip(0, grid.shape[1] - 1)
    top, left = row.astype(int), column.astype(int)
    low, right = np.minimum(top + 1, grid.shape[0] - 1), np.minimum(left + 1, grid.shape[1] - 1)
    upper, lower = (
        grid[own, left] + (column - left) * (grid[own, right] - grid[own, left])
        for own in (top, low)
    )
    heights: Array = upper + (row - top) * (lower - upper)
    return heights


def _of_hgt(
    name: str, file: IO[bytes] | gzip.GzipFile, lat: Array, lon: Array
) -> Iterator[tuple[Array, Array]]:
    corner = _CORNER.search(os.path.basename(name))
    if not corner:
        raise ValueError(
            f"{os.path.basename(name)!r} is not named after its corner, as N42E001.hgt is"
        )
    north = lat - int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    east = (lon - int(corner[4]) * (1 if corner[3] in "Ee" else -1)) % 360
    rows = np.flatnonzero((north >= 0) & (north <= 1) & (east <= 1))
    if len(rows):
        data = file.read(2 * LARGEST_SIDE**2 + 1)
        side = math.isqrt(len(data) // 2)
        if side < 2 or 2 * side * side != len(data):
            raise ValueError(f"{len(data):,} bytes are no square of heights; it may be cut short")
        grid = _filled(np.frombuffer(data, ">i2").reshape(side, side))
        yield rows, _between(grid, (1 - north[rows]) * (side - 1), east[rows] * (side - 1))


def _metres_per_value(image: Any) -> float:
    if image.count > 2 and image.dtypes[0] == "uint8":
        raise ValueError("it is a picture in colours, and holds no heights")
    unit = (image.units[0] or "metre").lower()
    if unit not in _METRES:
        raise ValueError(f"its heights are in {unit!r}, which is neither metres nor feet")
    return _METRES[unit]


def _of_geotiff(path: str, lat: Array, lon: Array) -> Iterator[tuple[Array, Array]]:
    try:
        import rasterio
        import rasterio.warp
    except ImportError:
        raise InputError(
            f"{path}: GeoTIFF needs an extra: pip install 'navcore[geotiff]'"
        ) from None
    try:
        with rasterio.open(os.path.abspath(path), driver="GTiff") as image:
            if image.crs is None:
                raise ValueError("it has no coordinate system")
            metres = _metres_per_value(image)
            x, y = map(np.array, rasterio.warp.transform("EPSG:4326", image.crs, lon, lat))
            if image.crs.is_geographic and image.bounds.right > 180:  # it counts from 0 to 360
                x = np.where(x < image.bounds.left, x + 360, x)
            own = ~image.transform
            column, row = own.a * x + own.b * y + own.c, own.d * x + own.e * y + own.f
            inside = np.flatnonzero(
                (row >= 0) & (row <= image.height) & (column >= 0) & (column <= image.width)
            )
            keys = (row[inside] // WINDOW).astype(int) << 32 | (column[inside] // WINDOW).astype(
                int
            )
            for key in np.unique(keys).tolist():
                top, left = (max(0, WINDOW * one - 1) for one in divmod(key, 1 << 32))
                window = (
                    (top, min(image.height, top + WINDOW + 2)),
                    (left, min(image.width, left + WINDOW + 2)),
                )
                grid: Any = image.read(1, window=window, masked=True).astype(float).filled(np.nan)
                grid = _filled((grid * image.scales[0] + image.offsets[0]) * metres)
                rows = inside[keys == key]
                yield rows, _between(grid, row[rows] - top - 0.5, column[rows] - left - 0.5)
    except Exception as error:  # GDAL's have no common class
        raise ValueError(f"it is no GeoTIFF that can be read: {error.__cause__ or error}") from None


def _of_file(path: str, lat: Array, lon: Array) -> Iterator[tuple[Array, Array]]:
    with open(path, "rb") as file:
        mark = file.read(4)
        file.seek(0)
        if mark in _TIFF_MARKS:
            yield from _of_geotiff(path, lat, lon)
        elif mark.startswith(b"PK") or path.lower().endswith(".zip"):
            with zipfile.ZipFile(file) as archive:
                names = [
                    one
                    for one in archive.namelist()
                    if re.search(r"(?i)(^|/)[^./][^/]*\.hgt$", one)
                ]
                if not names:
                    raise ValueError("it holds no .hgt file")
                for name in names:
                    with archive.open(name) as member:
                        yield from _of_hgt(name, member, lat, lon)
        else:
            yield from _of_hgt(
                path, gzip.GzipFile(fileobj=file) if mark[:3] == b"\x1f\x8b\x08" else file, lat, lon
            )


def read_heights(files: list[str], lat: Array, lon: Array) -> Array:
    """Metres, or NaN where no tile has one. An earlier file comes first."""
    heights = np.full(len(lat), np.nan)
    for path in files:
        try:
            for rows, own in _of_file(path, lat, lon):
                heights[rows] = np.where(np.isnan(heights[rows]), own, heights[rows])
        except (
            ValueError,
            OSError,
            EOFError,
            RuntimeError,
            zlib.error,
            zipfile.BadZipFile,
        ) as error:
            raise InputError(
                f"{path}: {' '.join(str(error).split())[:300] or 'it is cut short'}"
            ) from None
    return heights
