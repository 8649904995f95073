"""Notices rows of several vehicles that no known column tells apart."""

from collections.abc import Hashable
from itertools import pairwise

from navcore.io.tracks.fixes import Fix
from navcore.io.tracks.ordering import metres_apart

FASTEST_MS = 70
LEAST_LEAP_M = 50  # noise makes shorter ones


def count_leaps(fixes: list[Fix]) -> int:
    """How often the rows jump farther than anyone drives in the time, and then turn back."""
    located = [(fix.point, fix.time or 0.0) for fix in fixes if fix.point]
    leaps = 0
    for place, ((a, start), (b, end)) in enumerate(pairwise(located[:-1])):
        out_m = metres_apart(a, b)
        if out_m > LEAST_LEAP_M + FASTEST_MS * abs(end - start):
            c, _ = located[place + 2]
            back_m = metres_apart(b, c)
            if back_m > LEAST_LEAP_M and metres_apart(a, c) < max(out_m, back_m):
                leaps += 1
    return leaps


def are_many(leaps: int, rows: int) -> bool:
    """Whether they are more than a receiver's odd wild fix."""
    return leaps >= max(3, rows / 50)


def are_explained(leaps: int, fixes: list[Fix], ids: list[Hashable]) -> bool:
    """Whether each id has a track of its own that moves on, and hardly leaps."""
    tracks: dict[Hashable, list[Fix]] = {}
    for key, fix in zip(ids, fixes, strict=True):
        tracks.setdefault(key, []).append(fix)
    if len(tracks) > len(fixes) // 4:
        return False
    # A column that repeats a coordinate, or names the nearest stop, groups rows that stand still.
    moving = sum(len({fix.point for fix in track}) > 2 for track in tracks.values())
    return 2 * moving >= len(tracks) and sum(map(count_leaps, tracks.values())) <= leaps // 10
