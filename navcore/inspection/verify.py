"""Checks a whole pack: checksums, structure, and a sample of its bounds against true costs."""

import contextlib
import random
from dataclasses import dataclass

from navcore.common.text import PathLike, as_path
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import neighbours, some_vertices
from navcore.engine.routes.bounds import lower_bound
from navcore.engine.routes.legs import travel
from navcore.errors import PackError, SearchLimit
from navcore.format.layout import IMPLIED
from navcore.inspection import structure
from navcore.inspection.tiles import check_tiles
from navcore.pack.cross_check import lmdb_agrees
from navcore.pack.read import Pack
from navcore.runtime.constants import COST_ONLY

SAMPLED_PAIRS = 24
_LONGEST_WALK = 400
_SAMPLING_BYTES = 16 << 20


@dataclass(frozen=True)
class Report:
    """What `verify` checked in a pack that proved sound. `str` gives it as one line.

    path: the pack's file.
    bytes: its size.
    arrays: the number of its tables, each of which matched its checksum.
    sampled_pairs: the number of pairs of vertices on which every search method of the pack gave
        the same cost as Dijkstra's.
    checked_by_lmdb: whether the `lmdb` package also read the file. It need not be installed.
    """

    path: str
    bytes: int
    arrays: int
    sampled_pairs: int
    checked_by_lmdb: bool

    def __str__(self) -> str:
        return (
            f"{self.path} is sound: {self.arrays} arrays, {self.bytes:,} bytes, "
            f"{self.sampled_pairs} sampled pairs"
        )


def _walk(
    engine: Engine, profile: CompiledProfile, vertex: int, steps: int, chance: random.Random
) -> int:
    """The end of a random walk. On a large map, Dijkstra's search can afford no farther target."""
    for _ in range(steps):
        vertex = chance.choice(list(neighbours(engine, profile, vertex)) or [vertex])
    return vertex


def _sample(engine: Engine, profile: CompiledProfile) -> int:
    """Compare each method's costs and bounds with Dijkstra's. Returns the pairs compared."""
    chance = random.Random(1)
    checked = 0
    vertices = some_vertices(engine, profile, chance, 2 * SAMPLED_PAIRS)
    plans = {
        method: engine.plan(Request(profile, method, wanted=COST_ONLY))
        for method in profile.methods()
        if method != "dijkstra"
    }
    plain = engine.plan(Request(profile, "dijkstra", bidirectional=True, wanted=COST_ONLY))
    for number, (source, target) in enumerate(zip(vertices[::2], vertices[1::2], strict=False)):
        if number % 3:
            target = _walk(engine, profile, source, chance.randrange(_LONGEST_WALK), chance)
        with contextlib.suppress(SearchLimit):
            truth = travel(engine, plain, source, target)
            for method, plan in plans.items():
                if travel(engine, plan, source, target).reply.cost != truth.reply.cost or (
                    not truth.status
                    and lower_bound(engine, profile, method, source, target) > truth.reply.cost
                ):
                    raise PackError(
                        f"{engine.pack.path}: it is damaged: the index behind {method} "
                        f"misjudges a path of {profile.name}"
                    )
            checked += 1
    return checked


def verify_pack(pack: Pack) -> Report:
    """As `verify`, for a pack that is open."""
    pack.check_sums()
    engine = Engine(pack, _SAMPLING_BYTES)
    try:
        structure.check_ids(pack)
        if engine.has_roads:
            structure.check_roads(pack)
        if pack.has("places/place"):
            structure.check_places(pack)
        if pack.has("scenery/square"):
            structure.check_scenery(engine)
        if pack.has("heights/junction"):
            structure.check_heights(pack)
        if pack.has("nodes/point"):
            structure.check_node_ids(pack)
        if pack.form == IMPLIED:
            check_tiles(engine)
        for profile in engine.profiles.values():
            structure.check_profile(profile)
    except (KeyError, TypeError) as error:
        raise PackError(f"{pack.path}: its manifest is malformed ({error!r})") from None
    sampled = sum(_sample(engine, profile) for profile in engine.profiles.values())
    return Report(pack.path, pack.size, len(pack.manifest.tables), sampled, lmdb_agrees(pack))


def verify(path: PathLike) -> Report:
    """Check a whole pack: its checksums, its structure, and a sample of its routes.

    path: the pack's file. All of it is read.

    Returns a `Report`. Raises PackError if the file is not a pack, or is damaged; the message then
    names the array at fault.

        print(navcore.verify("wales.navpack"))
    """
    return verify_pack(Pack(as_path(path, "the pack")))
