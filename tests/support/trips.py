"""Seeded trips between the junctions of a real map."""

import functools
import zlib

import numpy as np

import navcore
from tests.oracles.spec_reader import SpecPack


@functools.cache
def _junctions(path, _checksum):
    return np.array([junction.place for junction in SpecPack(path).roads[0].values()]) / 1e7


def junction_pairs(path, count, seed=1):
    """Seeded pairs of points, at junctions of a pack or some 20 m from them."""
    points = _junctions(path, zlib.crc32(path.read_bytes()))
    chance = np.random.default_rng(seed)
    points = points[chance.integers(0, len(points), (count, 2))]
    offsets = chance.normal(0, 2e-4, points.shape)
    is_moved = chance.random((count, 2, 1)) < 0.7
    return np.where(is_moved, points + offsets, points)


def route_or_none(router, *ends, **options):
    try:
        return router.route(*ends, **options)
    except navcore.NoRoute:
        return None


def real_routes(router, pack, count):
    """The routes of 500 m to 40 km among those of `count` seeded pairs."""
    routes = (route_or_none(router, *ends) for ends in junction_pairs(pack, count))
    return [route for route in routes if route and 500 < route.distance_m < 40_000]
