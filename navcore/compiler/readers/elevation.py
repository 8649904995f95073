"""Reads heights from SRTM's .hgt files and from GeoTIFF, a tile at a time."""

import contextlib
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.readers.hgt import tiles_in
from navcore.errors import InputError

WINDOW = 2048  # samples
RIM = 3  # samples by which a GeoTIFF's heights reach past the edge of its data
TILES_TRIED_FIRST = 2
# A height outside these is a void.
LOWEST_M = -500
HIGHEST_M = 9000
_SUFFIXES = (".hgt", ".zip", ".hgt.gz", ".tif", ".tiff")
_METRES = {
    **dict.fromkeys("m metre metres meter meters".split(), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "us survey foot", "us-ft", "ftus"), 0.3048),
}
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class _Sampled(NamedTuple):
    """The heights that one tile gives to some of the points."""

    rows: Array
    metres: Array
    measured: Array  # the share of each that comes from data, and not from a filled void


@contextlib.contextmanager
def _opened(path: str) -> Iterator[IO[bytes]]:
    """Open a tile. Any fault that shows while it is open becomes an InputError that names it."""
    try:
        with open(path, "rb") as file:
            yield file
    except (zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: its compressed data is damaged ({error})") from None
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        cause = " ".join(str(error).split())[:300] or "it is cut short"
        raise InputError(f"{path}: {cause}") from None


def _is_geotiff(file: IO[bytes]) -> bool:
    mark = file.read(4)
    file.seek(0)
    return mark in _TIFF_MARKS


def _check_early(files: list[str]) -> None:
    """Tell of a bad tile before the map is read. Unpacking many tiles twice would take too long."""
    for path in files:
        with _opened(path) as file:
            for number, tile in enumerate(() if _is_geotiff(file) else tiles_in(path, file)):
                if max(len(files), number + 1) <= TILES_TRIED_FIRST:
                    tile.grid()


def tile_files(paths: list[str]) -> list[str]:
    """The files of heights that some paths name. A folder stands for the tiles in it."""
    files = []
    for path in paths:
        if not os.path.exists(path):
            raise InputError(f"{path}: No such file or directory")
        if not os.path.isdir(path):
            files.append(path)
            continue
        names = sorted(os.listdir(path))
        tiles = [name for name in names if name.lower().endswith(_SUFFIXES) and name[0] != "."]
        if not tiles:
            raise InputError(f"{path}: it holds no .hgt or GeoTIFF file")
        files += [os.path.join(path, name) for name in tiles]
    _check_early(files)
    return files


def _is_known(grid: Array) -> Array:
    is_known: Array = (grid >= LOWEST_M) & (grid <= HIGHEST_M)
    return is_known


def _within_data(is_known: Array) -> Array:
    """The samples that have data on two opposite sides, or near by. Others are not covered."""
    is_within = np.zeros_like(is_known)
    for axis in (0, 1):
        after = np.logical_or.accumulate(is_known, axis)
        before = np.flip(np.logical_or.accumulate(np.flip(is_known, axis), axis), axis)
        is_within |= after & before
    for _ in range(RIM):
        padded = np.pad(is_within, 1)
        is_within |= padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
    return is_within


def _filled(grid: Array) -> Array:
    """A grid in which each void has the mean of its known neighbours, from the rim inwards."""
    padded = np.pad(grid.astype(np.float32), 1, constant_values=np.nan)
    padded[~_is_known(padded)] = np.nan
    flat = padded.ravel()
    width = padded.shape[1]
    inner = np.pad(np.ones(grid.shape, bool), 1).ravel()
    steps = np.array([-width, -1, 1, width])
    voids = np.flatnonzero(np.isnan(flat) & inner)
    rim = voids[sum(~np.isnan(flat[voids + step]) for step in steps) > 0]
    while len(rim):
        flat[rim] = np.nanmean(flat[rim[:, None] + steps], axis=1)
        beside = np.unique(rim[:, None] + steps)
        rim = beside[np.isnan(flat[beside]) & inner[beside]]
    return padded[1:-1, 1:-1]


def _interpolated(grid: Array, row: Array, column: Array) -> Array:
    """A grid's values at fractional rows and columns, by bilinear interpolation."""
    row = row.clip(0, grid.shape[0] - 1)
    column = column.clip(0, grid.shape[1] - 1)
    top = row.astype(int)
    left = column.astype(int)
    low = np.minimum(top + 1, grid.shape[0] - 1)
    right = np.minimum(left + 1, grid.shape[1] - 1)
    upper, lower = (
        grid[line, left] + (column - left) * (grid[line, right] - grid[line, left])
        for line in (top, low)
    )
    heights: Array = upper + (row - top) * (lower - upper)
    return heights


def _of_hgt(path: str, file: IO[bytes], lat: Array, lon: Array) -> Iterator[_Sampled]:
    """The heights that the tiles in an .hgt file or a zip archive give to some points."""
    for tile in tiles_in(path, file):
        north = lat - tile.south
        east = (lon - tile.west) % 360
        rows = np.flatnonzero((north >= 0) & (north <= 1) & (east <= 1))
        if len(rows):
            grid = tile.grid()
            at = (1 - north[rows]) * (len(grid) - 1), east[rows] * (len(grid) - 1)
            measured = _interpolated(_is_known(grid).astype(np.int8), *at)
            yield _Sampled(rows, _interpolated(_filled(grid), *at), measured)


def _metres_per_value(image: Any) -> float:
    """The metres in a unit of a GeoTIFF's values. Raises ValueError if they are not heights."""
    if image.count > 2 and image.dtypes[0] == "uint8":
        raise ValueError("it is a picture in colours, and holds no heights")
    unit = (image.units[0] or "metre").lower()
    if unit not in _METRES:
        raise ValueError(f"its heights are in {unit!r}, which is neither metres nor feet")
    return _METRES[unit]


def _of_geotiff(path: str, lat: Array, lon: Array) -> Iterator[_Sampled]:
    """The heights that a GeoTIFF gives to some points, a window at a time."""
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
            to_pixels = ~image.transform
            column = to_pixels.a * x + to_pixels.b * y + to_pixels.c
            row = to_pixels.d * x + to_pixels.e * y + to_pixels.f
            inside = np.flatnonzero(
                (row >= 0) & (row <= image.height) & (column >= 0) & (column <= image.width)
            )
            window_row = (row[inside] // WINDOW).astype(int)
            keys = window_row << 32 | (column[inside] // WINDOW).astype(int)
            for key in np.unique(keys).tolist():
                top, left = (max(0, WINDOW * index - 1) for index in divmod(key, 1 << 32))
                window = (
                    (top, min(image.height, top + WINDOW + 2)),
                    (left, min(image.width, left + WINDOW + 2)),
                )
                grid: Any = image.read(1, window=window, masked=True).astype(float).filled(np.nan)
                grid = (grid * image.scales[0] + image.offsets[0]) * metres
                is_known = _is_known(grid)
                grid = np.where(_within_data(is_known), _filled(grid), np.nan)
                rows = inside[keys == key]
                at = row[rows] - top - 0.5, column[rows] - left - 0.5
                yield _Sampled(
                    rows, _interpolated(grid, *at), _interpolated(is_known.astype(np.int8), *at)
                )
    except Exception as error:  # GDAL's have no common class
        raise ValueError(f"it is no GeoTIFF that can be read: {error.__cause__ or error}") from None


def read_heights(files: list[str], lat: Array, lon: Array) -> Array:
    """Each point's height in metres, or NaN where no tile has one.

    Data wins over a filled void, and among equals the earlier file does.
    """
    heights = np.full(len(lat), np.nan)
    measured = np.full(len(lat), -1.0)
    for path in files:
        with _opened(path) as file:
            is_geotiff = _is_geotiff(file)
            for tile in (
                _of_geotiff(path, lat, lon) if is_geotiff else _of_hgt(path, file, lat, lon)
            ):
                is_better = (tile.measured > measured[tile.rows]) & ~np.isnan(tile.metres)
                heights[tile.rows[is_better]] = tile.metres[is_better]
                measured[tile.rows[is_better]] = tile.measured[is_better]
    return heights
