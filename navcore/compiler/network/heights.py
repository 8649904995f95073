"""Heights along the roads, and what slopes do to a traveller."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, offsets, owners
from navcore.compiler.network.segments import DEGREES, Network, ShapePoints
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.readers.elevation import read_heights
from navcore.format import flags

SPACING_M, SMOOTHING_M, MOST_SAMPLES, MOST_ROUNDS = 50, 90, 4096, 400
STEPS_PER_DOUBLING = 12  # of factors, so that few passages differ


class Heights(NamedTuple):
    """Each segment's samples are evenly spaced, and include both of its ends."""

    metres: Array  # NaN where no tile covers it
    first: Array  # for each segment
    junctions: Array


def _positions(
    network: Network, points: ShapePoints, segment: Array, share: Array
) -> tuple[Array, Array]:
    lat, lon = points.lat * DEGREES, np.unwrap(points.lon * DEGREES, period=360)
    squeeze = np.cos(np.radians(lat[1:])).round(2)
    along = np.append(0, np.cumsum(np.sqrt(np.diff(lat) ** 2 + (np.diff(lon) * squeeze) ** 2)))
    start, stop = along[network.points[segment]].T
    at = start + share * (stop - start)
    return np.interp(at, along, lat), (np.interp(at, along, lon) + 180) % 360 - 180


def _smoothed(ground: Array, trust: Array, a: Array, b: Array, stiffness: Array) -> Array:
    """Least squares of the departures from the ground and of the slopes, by conjugate gradients."""
    size = len(ground)

    def applied(heights: Array) -> Array:
        pull = stiffness * (heights[a] - heights[b])
        forces: Array = trust * heights + np.bincount(a, pull, size) - np.bincount(b, pull, size)
        return forces

    scale = 1 / (trust + np.bincount(a, stiffness, size) + np.bincount(b, stiffness, size) + 1e-9)
    heights, left = ground.copy(), trust * ground - applied(ground)
    step, error = scale * left, float((scale * left * left).sum())
    for _ in range(MOST_ROUNDS):
        if error < 1e-4:
            break
        change = applied(step)
        length = error / (step * change).sum()
        heights, left = heights + length * step, left - length * change
        error, before = float((scale * left * left).sum()), error
        step = scale * left + error / before * step
    return heights


def heights_of(
    network: Network, points: ShapePoints, way_flags: Array, files: list[str]
) -> Heights:
    """Bridges, tunnels and ferries have no samples between their ends, nor hold on the ground."""
    length, count = np.maximum(network.length_cm / 100, 1), len(network.junction_ids)
    is_aloft = way_flags[network.way] & (flags.TUNNEL | flags.BRIDGE | flags.FERRY) > 0
    pieces = np.where(is_aloft, 1, np.ceil(length / SPACING_M).clip(1, MOST_SAMPLES)).astype(
        np.int64
    )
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
    a, b, step = node[edges], node[edges + 1], (length / pieces)[segment[edges]]
    is_known, held = ~np.isnan(ground), step / 2 * ~is_aloft[segment[edges]]
    trust = np.bincount(a, held, len(ground)) + np.bincount(b, held, len(ground))
    stiffness = SMOOTHING_M**2 / step * (is_known[a] & is_known[b])
    heights = np.where(is_known, _smoothed(np.nan_to_num(ground), trust, a, b, stiffness), np.nan)
    return Heights(heights[node], first, heights[:count])


class Slopes(NamedTuple):
    """For each directed segment, per metre of it."""

    up: Array
    down: Array
    downhill: Array  # the share of its length


def slopes_of(network: Network, heights: Heights, way_flags: Array) -> Slopes:
    rise, starts = np.nan_to_num(np.diff(heights.metres, append=0)), heights.first[:-1]
    rise[heights.first[1:] - 1] = 0
    rise[(way_flags[network.way] & flags.FERRY > 0)[owners(heights.first)]] = 0
    length, pieces = np.maximum(network.length_cm / 100, 1), np.diff(heights.first) - 1
    up, down = (np.add.reduceat(own.clip(0), starts) / length for own in (rise, -rise))
    shares = [np.add.reduceat(own * 1.0, starts) / pieces for own in (rise < 0, rise > 0)]
    return Slopes(*(np.stack(own, 1).ravel() for own in ((up, down), (down, up), shares)))


def _in_steps(factors: Array) -> Array:
    ladder = (
        2 ** (np.arange(-4 * STEPS_PER_DOUBLING, 7 * STEPS_PER_DOUBLING) / STEPS_PER_DOUBLING)
    ).round(3)
    stepped: Array = ladder[((ladder[1:] + ladder[:-1]) / 2).searchsorted(factors)]
    return stepped


def slope_factors(profile: Profile, slopes: Slopes, kmh: Array) -> tuple[Array, Array]:
    """Of the time and of the cost of each directed segment, whose speed on the level is `kmh`."""
    up, down, kmh = 100 * slopes.up, 100 * slopes.down, np.maximum(kmh, 0.1)
    quicker = 1 + profile.downhill_gain * down / np.maximum(slopes.downhill, 1e-9)
    quicker = np.minimum(quicker, np.maximum(1, profile.top_speed_kmh / kmh))
    time = 1 - slopes.downhill + profile.uphill_delay * up + slopes.downhill / quicker
    if profile.walker:  # nobody rides slower than they would push, or pushes faster downhill
        pushing = (1 + profile.walker.uphill_delay * up) * kmh / profile.dismount_speed_kmh
        time = np.where(
            kmh > profile.dismount_speed_kmh,
            np.minimum(time, pushing),
            1 + profile.walker.uphill_delay * up,
        )
    return _in_steps(time), _in_steps(1 + profile.uphill_cost * up + profile.downhill_cost * down)
