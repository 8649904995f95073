"""A pack's scenery in a window: its blocks are unpacked, and the kernels clip their shapes."""

import functools
import zlib
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import msgpack

from navcore.engine.engine import Engine
from navcore.errors import PackError
from navcore.format import scenery
from navcore.format.scenery import AREA, BUFFER, EXTENT, KINDS, LINE, TOP_ZOOM, WORLD
from navcore.maps.layers import Group, Look, Sketcher, look, sketching
from navcore.maps.windows import Tile, Window, on_globe
from navcore.pack.read import Pack
from navcore.runtime.runner import lend

LARGEST_BLOCK = 1 << 25
_HEAD_TYPES = [int, int, str, int, int]
_DETAILS_FROM_ZOOM = 11
_WATER_NAMES_FROM_ZOOM = 12
_LEAST_NAMED_PIXELS = 400  # of a water's area
_RAIL_ORDER = 5  # among the streets: above the minor ones
_RUNWAYS = ("runway", "taxiway")
LEVEL_ORDER = 100  # what a bridge adds to a line's order, and a tunnel takes off


class Block(NamedTuple):
    """The shapes of one square, as formats/pack.md describes them."""

    groups: list[scenery.Group]
    sizes: bytes
    steps: bytes


def block_in(pack: Pack, row: int) -> Block:
    """The block of a row of the table of squares, with its types checked."""
    first = pack.column("scenery/square", "first")
    packed = pack.column("scenery/block", "byte").raw(first[row], first[row + 1])
    try:
        content = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, LARGEST_BLOCK)
        heads, sizes, steps = msgpack.unpackb(content)[:3]
        groups = [scenery.Group(*head[: len(_HEAD_TYPES)]) for head in heads]
        if type(sizes) is type(steps) is bytes and all(
            list(map(type, group)) == _HEAD_TYPES
            and group.kind >= 0
            and 0 <= group.parts <= len(sizes)
            for group in groups
        ):
            return Block(groups, sizes, steps)
    except (zlib.error, ValueError, TypeError, LookupError):
        pass
    raise pack.damage()


def _is_shown(group: scenery.Group, zoom: int) -> bool:
    if group.kind >= len(KINDS):  # a later navcore wrote it
        return False
    kind = KINDS[group.kind]
    if kind.layer == "water_polygons_labels":
        pixel_m = scenery.EQUATOR_M / 256 / 2**zoom
        return zoom >= TOP_ZOOM or (
            zoom >= kind.zoom and group.area_m2 > _LEAST_NAMED_PIXELS * pixel_m**2
        )
    return zoom >= kind.zoom


@functools.lru_cache(1024)
def _looks(group: scenery.Group, zoom: int) -> tuple[Look | None, Look | None]:
    """A group's look, and that of its label if that runs along it."""
    if not _is_shown(group, zoom):
        return None, None
    layer, kind, *_ = KINDS[group.kind]
    is_tunnel = group.flags & scenery.TUNNEL > 0
    is_bridge = group.flags & scenery.BRIDGE > 0
    level = LEVEL_ORDER * (is_bridge - is_tunnel)
    levels = {"tunnel": is_tunnel, "bridge": is_bridge}
    if layer == "water_lines":
        is_named = group.name and zoom >= _WATER_NAMES_FROM_ZOOM and not is_tunnel
        label = look("water_lines_labels", kind=kind, name=group.name) if is_named else None
        return look(layer, level, kind=kind, **levels), label
    if layer == "streets":
        details = levels | {"link": False} if zoom >= _DETAILS_FROM_ZOOM else {}
        service = "siding" if group.flags & scenery.SIDING else None
        is_rail = kind not in _RUNWAYS
        return look(
            layer,
            level + _RAIL_ORDER * is_rail,
            kind=kind,
            rail=is_rail,
            service=service,
            **details,
        ), None
    if layer == "boundaries":
        is_maritime = group.flags & scenery.MARITIME > 0
        is_disputed = group.flags & scenery.DISPUTED > 0
        return look(layer, admin_level=int(kind), maritime=is_maritime, disputed=is_disputed), None
    area = float(group.area_m2) if layer.startswith("water_polygons") else None
    return look(layer, group.kind - group.area_m2, kind=kind, name=group.name, way_area=area), None


class _Squares:
    """Finds the rows of one level's squares."""

    def __init__(self, pack: Pack, level: int) -> None:
        self._level = level
        self._keys = pack.column("scenery/square", "key")
        self._wet = pack.column("scenery/square", "wet")
        self._count = len(self._keys) - 1

    def _within(
        self, square: Tile, window_bounds: tuple[float, ...]
    ) -> Iterator[tuple[Tile, int | None]]:
        west, north, east, south = window_bounds
        size = WORLD >> square.zoom
        if not (west < (square.x + 1) * size and square.x * size < east):
            return
        if not (north < (square.y + 1) * size and square.y * size < south):
            return
        first = scenery.key_of(self._level, square.zoom, square.x % (1 << square.zoom), square.y)
        stop = first + 4 ** (self._level - square.zoom)
        row = bisect_right(self._keys, stop - 1, 0, self._count) - 1
        key = self._keys[row] if row >= 0 else -1
        wet = min(self._wet[row], TOP_ZOOM + 1) if row >= 0 else 0
        if wet and key <= first and stop <= key + 4 ** (wet - 1):
            yield square, None
        elif key >= first and square.zoom == self._level:
            yield square, row
        elif key >= first:
            for y in (2 * square.y, 2 * square.y + 1):
                for x in (2 * square.x, 2 * square.x + 1):
                    yield from self._within(Tile(square.zoom + 1, x, y), window_bounds)

    def meeting(self, bounds: tuple[float, ...]) -> Iterator[tuple[Tile, int | None]]:
        """The squares that meet a part of the map, each with its row, or None if it is all sea.

        Across longitude 180, a square's x lies beyond the map's.
        """
        west, north, east, south = bounds
        span = max(east - west, south - north, 1)
        zoom = max(0, min(self._level, int(WORLD / span).bit_length() - 1))
        size = WORLD >> zoom
        for y in range(max(0, int(north // size)), min(int(south // size) + 1, 1 << zoom)):
            for x in range(int(west // size), int(east // size) + 1):
                yield from self._within(Tile(zoom, x, y), bounds)


def _add_block(sketcher: Sketcher, square: Tile, block: Block, numbers: list[int]) -> None:
    sketch = sketcher.space.state
    size = WORLD >> square.zoom
    forms = (KINDS[group.kind].form if group.kind < len(KINDS) else LINE for group in block.groups)
    counts = (group.parts for group in block.groups)
    runs = array("i", chain.from_iterable(zip(counts, forms, numbers, strict=True)))
    lend(sketch.runs, runs)
    lend(sketch.sizes.data, block.sizes)
    lend(sketch.steps.data, block.steps)
    sketch.block_x = square.x * size - sketcher.window.centre[0]
    sketch.block_y = square.y * size - sketcher.window.centre[1]
    sketch.block_unit = size / EXTENT
    sketcher.space.run("add_block")


def is_sound_block(engine: Engine, row: int) -> bool:
    """Whether a row's block unpacks, with just the points that its groups have."""
    world = Tile(0, 0, 0)
    try:
        block = block_in(engine.pack, row)
        with sketching(engine, world.window) as sketcher:
            _add_block(sketcher, world, block, [-1] * len(block.groups))
    except PackError:
        return False
    return True


def _add_sea(sketcher: Sketcher, square: Tile, level: int, number: int) -> None:
    """Add a square that is all sea."""
    size = WORLD >> square.zoom
    margin = BUFFER << TOP_ZOOM - level
    west, north = (place * size - margin for place in (square.x, square.y))
    east, south = (side + size + 2 * margin for side in (west, north))
    ring = (west, north), (east, north), (east, south), (west, south)
    degrees = array("d", chain.from_iterable(on_globe(*corner) for corner in ring))
    sketcher.add(degrees, [(len(ring), AREA, number)])


def _clip_to_square(sketcher: Sketcher, square: Tile) -> None:
    """Leave out what the squares beside it have too. The window must not be turned."""
    window = sketcher.window
    size = WORLD >> square.zoom
    left, top = map(max, window.sides[:2], window.from_map(square.x * size, square.y * size))
    far = window.from_map((square.x + 1) * size, (square.y + 1) * size)
    right, bottom = map(min, window.sides[2:], far)
    sketcher.clip_to((left, top, right, bottom))


def scenery_groups(engine: Engine, window: Window) -> list[Group]:
    """The scenery in a window. In one with a margin, shapes may overlap where squares meet."""
    pack = engine.pack
    if not pack.has("scenery/square"):
        return []
    zoom = int(window.zoom)
    level = scenery.level_of(zoom)
    looks = [_looks(scenery.Group(scenery.OCEAN, 0, "", 0, 0), zoom)]
    # A square's buffer fills the margin. A hair less keeps a tile from meeting its neighbours.
    west, north, east, south = window.bounds(window.inner_sides)
    hair = 1e-3 if window.margin else 0
    with sketching(engine, window) as sketcher:
        for square, row in _Squares(pack, level).meeting(
            (west + hair, north + hair, east - hair, south - hair)
        ):
            if not window.margin:
                _clip_to_square(sketcher, square)
            if row is None:
                _add_sea(sketcher, square, level, 0)
                continue
            block = block_in(pack, row)
            own = [_looks(group._replace(parts=0), zoom) for group in block.groups]
            numbers = [number if pair[0] else -1 for number, pair in enumerate(own, len(looks))]
            looks += own
            _add_block(sketcher, square, block, numbers)
        groups = sketcher.groups([pair[0] for pair in looks])
        if any(label for _, label in looks):
            groups += sketcher.groups([label for _, label in looks])
        return groups
