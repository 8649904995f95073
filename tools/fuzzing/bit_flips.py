"""Flips one bit of a pack at a time, and checks that every answer is the right one or PackError.

    python -m tools.fuzzing.bit_flips PACK... [--flips 2000]

It stops at the first wrong answer, with the seed that gives it. Run it with each value of
NAVCORE_KERNELS: unset for the libraries that devices use, and `checked`.
"""

import argparse
import random
import shutil
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import navcore
from navcore.pack import blocks
from navcore.pack.read import Pack

Question = Callable[[navcore.Router], Any]
_ROUTES = 4


def _told(route: navcore.Route) -> Any:
    lines = route.geometry.tobytes(), route.way_ids.tobytes()
    return route.cost, route.duration_s, lines, route.steps, route.ascent_m


def _about(route: navcore.Route, profile: str, pack: Pack) -> list[Question]:
    """Questions of every kind about the surroundings of one route."""
    line = [tuple(point) for point in route.geometry.tolist()]
    start = line[0]
    end = line[-1]
    track = line[:30]
    closed = route.way_ids[len(route.way_ids) // 2 :][:1].tolist()
    questions: list[Question] = [
        lambda router: router.route(start, end, profile=profile).cost,
        lambda router: _told(router.route(end, start, profile=profile)),
        lambda router: _told(router.route(start, end, profile=profile, avoid_ways=closed)),
        lambda router: router.table([start, end, track[-1]], profile=profile).cost.tobytes(),
        lambda router: [_told(part) for part in router.match(track, profile=profile).routes],
    ]
    box = start[0] - 0.002, start[1] - 0.002, start[0] + 0.002, start[1] + 0.002
    questions.append(lambda router: [router.features(box, zoom) for zoom in (9, 14)])
    if pack.major > 1:
        questions.append(lambda router: router.route(start, end, profile=profile).segments)
    if pack.has("places/place"):
        text = next((step.name for step in route.steps if step.name), "road")
        questions.append(lambda router: router.search(text))
        questions.append(lambda router: router.search("x" + text[1:]))
        questions.append(lambda router: router.reverse(end))
    return questions


def questions_for(path: Path) -> list[Question]:
    """Routes, steps, tables, matching, the map and search, as far as a pack of roads has them."""
    router = navcore.Router(path)
    south, west, north, east = router.bounding_box or (0, 0, 0, 0)
    pack = Pack(str(path))
    chance = random.Random(1)
    questions = []
    found = 0
    while found < _ROUTES:
        profile = router.profiles[found % len(router.profiles)]
        start, end = ((chance.uniform(south, north), chance.uniform(west, east)) for _ in "ab")
        try:
            route = router.route(start, end, profile=profile)
        except (navcore.NoRoute, navcore.InputError):
            continue
        if len(route.way_ids) > 1:
            questions += _about(route, profile, pack)
            found += 1
    return questions


def _answer(question: Question, router: navcore.Router) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return question(router)
    except navcore.NoRoute:
        return None


def _flip(path: Path, byte: int, bit: int) -> None:
    with path.open("r+b") as file:
        file.seek(byte)
        (value,) = file.read(1)
        file.seek(byte)
        file.write(bytes([value ^ 1 << bit]))


def flipped(source: Path, work: Path, flips: int) -> Counter[str]:
    """Count the flips that were "refused" and "harmless". Raises AssertionError at a silent one."""
    path = Path(shutil.copyfile(source, work / "flipped.navpack"))
    pack = Pack(str(source))
    starts = pack.file_offsets()
    tables = [(starts[name], table.bytes) for name, table in pack.manifest.tables.items()]
    router = navcore.Router(source)
    expected = [(question, _answer(question, router)) for question in questions_for(source)]
    outcomes: Counter[str] = Counter()
    for seed in range(flips):
        chance = random.Random(seed)
        # Half fall anywhere. The rest fall evenly on the tables, or the small ones would get few.
        start, size = chance.choice(tables) if seed % 2 else (0, pack.size)
        place = start + chance.randrange(size), chance.randrange(8)
        # A small pack would never be left to the guarded kernels.
        small_blocks = chance.choice([0, 0, blocks.SMALL_BLOCKS])
        _flip(path, *place)
        try:
            with mock.patch.object(blocks, "SMALL_BLOCKS", small_blocks):
                router = navcore.Router(path)
                for question, right in chance.sample(expected, len(expected)):
                    assert _answer(question, router) == right, f"seed {seed} is silent: {place}"
            outcomes["harmless"] += 1
        except navcore.PackError:
            outcomes["refused"] += 1
        _flip(path, *place)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packs", type=Path, nargs="+")
    parser.add_argument("--flips", type=int, default=2000)
    options = parser.parse_args()
    for pack in options.packs:
        with tempfile.TemporaryDirectory() as work:
            print(pack, dict(flipped(pack, Path(work), options.flips)), flush=True)


if __name__ == "__main__":
    main()
