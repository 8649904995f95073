"""Seeded trips between the junctions of a real map."""

import functools
import zlib

import numpy as np

import navcore
from tests.oracles.spec_reader import SpecPack


@functools.cache
def _junctions(path, _checksum):
    return np.array([one.place for one in SpecPack(path).roads[0].values()]) / 1e7


def junction_pairs(path, count, seed=1):
    points, chance = _junctions(path, zlib.crc32(path.read_bytes())), np.random.default_rng(seed)
    points = points[chance.integers(0, len(points), (count, 2))]
    return points + chance.normal(0, 2e-4, points.shape) * (chance.random((count, 2, 1)) < 0.7)


def route_or_none(router, *ends, **options):
    try:
        return router.route(*ends, **options)
    except navcore.NoRoute:
        return None


def real_routes(router, pack, count):
    found = (route_or_none(router, *ends) for ends in junction_pairs(pack, count))
    return [one for one in found if one and 500 < one.distance_m < 40_000]
