"""Pictures and tracks that the tests of several packages draw."""

import random

import numpy as np

from tools.simulation.drives import Path, moved

GRID = """
    a     b     c     d

             1

    e     f     g     h
"""
STREETS = {"abcd": "name=High Street | maxspeed=50", "efgh": "name=Low Street"}
STREETS |= {name: f"name={name.upper()} Lane" for name in ("ae", "bf", "cg", "dh")}


def track(drawing, marks, step=15, noise=4, seed=1):
    """Noisy points along some marks of a drawing. `step` and `noise` are in metres."""
    path = Path([drawing.at[item] for item in marks])
    chance = random.Random(seed)
    along = [*np.arange(0, path.length, step), path.length]
    return [moved(path.at(item), chance.gauss(0, noise), chance.gauss(0, noise)) for item in along]
