"""Writes layers as a Mapbox vector tile, version 2: a Protobuf message, of vector_tile.proto."""

import functools
import struct
from array import array
from itertools import groupby
from typing import Any

from navcore.common.lazy import importing
from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.roads.lookups import UNLIMITED_BYTES
from navcore.errors import InputError
from navcore.format.scenery import EXTENT
from navcore.maps.layers import Group, Layers, Value
from navcore.runtime.layouts import FeatureWriter
from navcore.runtime.runner import lend

CONTENT_TYPE = "application/x-protobuf"
_PLACES = struct.Struct("ii")  # of a key and a value, as the kernel reads them


@functools.cache
def _messages() -> dict[str, Any]:
    """The classes of vector_tile.proto. They are loaded late, to keep the start quick."""
    try:
        with importing:
            from navcore.common.protobuf import message_classes
    except ModuleNotFoundError:
        raise InputError("vector tiles need protobuf: pip install protobuf") from None
    return message_classes(__file__, "vector_tile.desc")


def _add_value(values: Any, value: Value) -> None:
    """Add a property's value to a layer's list, in the field for its type."""
    if isinstance(value, str):
        values.add(string_value=value.encode(errors="replace"))
    elif isinstance(value, float):
        values.add(double_value=value)
    elif isinstance(value, bool):
        values.add(bool_value=value)
    else:
        values.add(sint_value=value)


class _Tags(dict[tuple[str, Value], bytes]):
    """For each property, the places of its key and its value in a layer's lists, which it fills.

    A key's values are of one type, so 1 and True are never taken for each other.
    """

    def __init__(self, layer: Any) -> None:
        self._layer = layer
        self._keys: dict[str, int] = {}

    def __missing__(self, pair: tuple[str, Value]) -> bytes:
        key, value = pair
        if key not in self._keys:
            self._keys[key] = len(self._keys)
            self._layer.keys.append(key)
        _add_value(self._layer.values, value)
        places = self[pair] = _PLACES.pack(self._keys[key], len(self))
        return places


def _features(engine: Engine, groups: list[Group], tags: _Tags) -> bytes:
    """The features of some groups with the same outlines, as a part of a layer's message."""
    heads: list[int] = []
    properties: list[tuple[str, Value]] = []
    for look, _, first, stop in groups:
        first_tag = 2 * len(properties)
        properties += look.properties
        heads += first, stop, first_tag, 2 * len(properties), look.id
    packed_heads = array("q", heads)
    places = b"".join(map(tags.__getitem__, properties))
    with engine.workspace(FeatureWriter, engine.plain_requests[engine.first_profile]) as space:
        space.limit_bytes = UNLIMITED_BYTES
        writer = space.state
        lend(writer.corners, groups[0].outlines.corners)
        lend(writer.pieces, groups[0].outlines.parts)
        lend(writer.groups, packed_heads)
        lend(writer.tags, places)
        space.run()
        return bytes_of(writer.written)


def encoded(engine: Engine, layers: Layers) -> bytes:
    """The tile of some layers of its window. One with nothing to show has no bytes."""
    tile = _messages()["Tile"]()
    for name, groups in layers.items():
        layer = _messages()["Layer"](name=name, extent=EXTENT, version=2)
        tags = _Tags(layer)
        runs = groupby(groups, lambda group: id(group.outlines))
        features = [_features(engine, list(run), tags) for _, run in runs]
        tile.layers.append(b"".join([layer.SerializeToString(), *features]))
    content: bytes = tile.SerializeToString()
    return content
