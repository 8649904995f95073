"""Writes sample_maps/hill.zip: SRTM tiles of invented ground, with a hill under the sample town."""

import zipfile
from pathlib import Path

import numpy as np

SIDE = 1201
TOP = (48.0046, 11.0090)
PLAIN_M = 4
HILL_M = 48
REACH_M = 750


def tile(south: int, west: int) -> bytes:
    """The SRTM tile with this corner, in whole degrees."""
    north = (np.linspace(south + 1, south, SIDE)[:, None] - TOP[0]) * 111_195
    east = (np.linspace(west, west + 1, SIDE) - TOP[1]) * 74_400
    away = np.minimum(np.hypot(north, east) / REACH_M, 1)
    return (PLAIN_M + HILL_M * np.cos(away * np.pi / 2) ** 2).round().astype(">i2").tobytes()


if __name__ == "__main__":
    with zipfile.ZipFile(Path(__file__).parents[2] / "sample_maps" / "hill.zip", "w") as archive:
        for south, west in ((47, 10), (47, 11), (48, 10), (48, 11)):
            entry = zipfile.ZipInfo(f"N{south}E{west:03}.hgt")
            archive.writestr(entry, tile(south, west), zipfile.ZIP_DEFLATED, 9)
