"""Feeds a navigator with the fixes of a drive, and picks out what it said."""

import random
from itertools import pairwise

from tools.simulation.drives import Path, drive, fixes


def states(navigator, route, noise_m=0, seed=1, **receiver):
    """The states of a drive along a route, up to the arrival."""
    log = drive(navigator, route, random.Random(seed), noise_m=noise_m, **receiver)
    return [state for _, state in log]


def steady(points, speed=10, start_s=0, stand_s=0, noise_m=0, has_course=True):
    """A fix for each second along some points at one speed, and then of standing at the last."""
    path = Path(points)
    moves = [(speed * second, speed) for second in range(int(path.length / speed) + 1)]
    moves += [(path.length, 0)] * stand_s
    made = fixes(path, moves, random.Random(1), noise_m, has_course)
    return [fix | {"time": start_s + fix["time"]} for _, fix in made]


def fed(navigator, given):
    return [navigator.update(**fix) for fix in given]


def spoken(states):
    return [state.announcement for state in states if state.announcement]


def statuses(states):
    """The statuses in their order, without repeats in a row."""
    listed = [state.status for state in states]
    return [status for before, status in pairwise([None, *listed]) if status != before]


def never_goes_back(states):
    return all(b.remaining_m <= a.remaining_m for a, b in pairwise(states))
