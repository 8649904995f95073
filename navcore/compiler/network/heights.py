"""Heights along the roads, and what slopes do to a traveller.

Elevation models are noisy, so heights are sampled along each segment and then smoothed over the
whole network at once, which keeps them equal where roads meet.
"""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, offsets, owners
from navcore.compiler.network.segments import DEGREES, Network, ShapePoints
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.readers.elevation import read_heights
from navcore.format import flags

SPACING_M = 50
SMOOTHING_M = 90
MOST_SAMPLES = 4096
MOST_ROUNDS = 400
STEPS_PER_DOUBLING = 12  # of factors, so that few rows of edge attributes differ


class Heights(NamedTuple):
    """Heights along all segments. Each one's samples are evenly spaced, and include both ends."""

    metres: Array  # NaN where no tile covers it
    first: Array  # for each segment
    junctions: Array


def _positions(
    network: Network, points: ShapePoints, segment: Array, share: Array
) -> tuple[Array, Array]:
    """The (lat, lon) in degrees of the points at some shares of some segments' lengths."""
    lat = points.lat * DEGREES
    lon = np.unwrap(points.lon * DEGREES, period=360)
    squeeze = np.cos(np.radians(lat[1:])).round(2)
    along = np.append(0, np.cumsum(np.sqrt(np.diff(lat) ** 2 + (np.diff(lon) * squeeze) ** 2)))
    start, stop = along[network.points[segment]].T
    at = start + share * (stop - start)
    return np.interp(at, along, lat), (np.interp(at, along, lon) + 180) % 360 - 180


def _smoothed(ground: Array, trust: Array, a: Array, b: Array, stiffness: Array) -> Array:
    """Heights that stay near the `ground` but have gentle slopes, along edges from `a` to `b`.

    It minimises the squared departures, weighted by `trust`, plus the squared rises, weighted by
    `stiffness`. The method is conjugate gradients with a diagonal preconditioner.
    """
    size = len(ground)

    def applied(heights: Array) -> Array:
        pull = stiffness * (heights[a] - heights[b])
        forces: Array = trust * heights + np.bincount(a, pull, size) - np.bincount(b, pull, size)
        return forces

    scale = 1 / (trust + np.bincount(a, stiffness, size) + np.bincount(b, stiffness, size) + 1e-9)
    heights = ground.copy()
    residual = trust * ground - applied(ground)
    step = scale * residual
    error = float((scale * residual * residual).sum())
    for _ in range(MOST_ROUNDS):
        if error < 1e-4:
            break
        change = applied(step)
        length = error / (step * change).sum()
        heights = heights + length * step
        residual = residual - length * change
        before = error
        error = float((scale * residual * residual).sum())
        step = scale * residual + error / before * step
    return heights


def heights_of(
    network: Network, points: ShapePoints, way_flags: Array, files: list[str]
) -> Heights:
    """Smoothed heights along all segments, from elevation files.

    Bridges, tunnels and ferries have no samples between their ends, and do not follow the ground.
    """
    length = np.maximum(network.length_cm / 100, 1)
    count = len(network.junction_ids)
    is_aloft = way_flags[network.way] & (flags.TUNNEL | flags.BRIDGE | flags.FERRY) > 0
    samples = np.ceil(length / SPACING_M).clip(1, MOST_SAMPLES)
    pieces = np.where(is_aloft, 1, samples).astype(np.int64)
    first = offsets(pieces + 1)
    segment = owners(first)
    place = np.arange(first[-1]) - first[segment]
    inner = np.flatnonzero((place > 0) & (place < pieces[segment]))
    node = np.empty(first[-1], np.int64)
    node[first[:-1]], node[first[1:] - 1] = network.ends.T
    node[inner] = count + np.arange(len(inner))
    lat, lon = _positions(network, points, segment[inner], place[inner] / pieces[segment[inner]])
    ground = read_heights(
        files,
        np.append(network.junction_lat * DEGREES, lat),
        np.append(network.junction_lon * DEGREES, lon),
    )
    edges = np.flatnonzero(place < pieces[segment])
    a = node[edges]
    b = node[edges + 1]
    step = (length / pieces)[segment[edges]]
    is_known = ~np.isnan(ground)
    held = np.where(is_aloft[segment[edges]], 0, step / 2)
    trust = np.bincount(a, held, len(ground)) + np.bincount(b, held, len(ground))
    stiffness = np.where(is_known[a] & is_known[b], SMOOTHING_M**2 / step, 0)
    heights = np.where(is_known, _smoothed(np.nan_to_num(ground), trust, a, b, stiffness), np.nan)
    return Heights(heights[node], first, heights[:count])


class Slopes(NamedTuple):
    """The climb and the descent of each directed segment, per metre of its length."""

    up: Array
    down: Array
    downhill: Array  # the share of its length


def _by_direction(along: Array, against: Array) -> Array:
    return np.stack([along, against], axis=1).ravel()


def slopes_of(network: Network, heights: Heights, way_flags: Array) -> Slopes:
    """The slopes that some heights give. Ferries are level."""
    rise = np.nan_to_num(np.diff(heights.metres, append=0))
    starts = heights.first[:-1]
    rise[heights.first[1:] - 1] = 0
    rise[(way_flags[network.way] & flags.FERRY > 0)[owners(heights.first)]] = 0
    length = np.maximum(network.length_cm / 100, 1)
    pieces = np.diff(heights.first) - 1
    up = np.add.reduceat(rise.clip(0), starts) / length
    down = np.add.reduceat((-rise).clip(0), starts) / length
    falling = np.add.reduceat((rise < 0).astype(float), starts) / pieces
    rising = np.add.reduceat((rise > 0).astype(float), starts) / pieces
    return Slopes(_by_direction(up, down), _by_direction(down, up), _by_direction(falling, rising))


def _in_steps(factors: Array) -> Array:
    """Factors rounded to the nearest of a geometric series."""
    steps = np.arange(-4 * STEPS_PER_DOUBLING, 7 * STEPS_PER_DOUBLING)
    ladder = (2 ** (steps / STEPS_PER_DOUBLING)).round(3)
    stepped: Array = ladder[((ladder[1:] + ladder[:-1]) / 2).searchsorted(factors)]
    return stepped


def slope_factors(profile: Profile, slopes: Slopes, kmh: Array) -> tuple[Array, Array]:
    """The factors by which slopes change the time and the cost of each directed segment.

    `kmh` is its speed on the level.
    """
    up = 100 * slopes.up
    down = 100 * slopes.down
    kmh = np.maximum(kmh, 0.1)
    quicker = 1 + profile.downhill_gain * down / np.maximum(slopes.downhill, 1e-9)
    # Only the best roads allow the top speed. One that is slow on the level is rough or narrow.
    ease = np.minimum(1, kmh / max(1, *profile.speed_kmh.values()))
    quicker = np.minimum(quicker, 1 + np.maximum(0, profile.top_speed_kmh / kmh - 1) * ease**3)
    time = 1 - slopes.downhill + profile.uphill_delay * up + slopes.downhill / quicker
    if profile.walker:  # nobody rides slower than they would push, or pushes faster downhill
        pushing = (1 + profile.walker.uphill_delay * up) * kmh / profile.dismount_speed_kmh
        time = np.where(
            kmh > profile.dismount_speed_kmh,
            np.minimum(time, pushing),
            1 + profile.walker.uphill_delay * up,
        )
    return _in_steps(time), _in_steps(1 + profile.uphill_cost * up + profile.downhill_cost * down)
