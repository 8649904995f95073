"""Points the kernels' views at a pack's tables, and copies arrays out of their structs."""

from collections.abc import Mapping
from ctypes import c_char, string_at
from typing import TYPE_CHECKING, Any, TypeVar

from navcore._errors import PackError
from navcore._lazy import importing
from navcore.kernels.language.buffers import Column, Items, View
from navcore.kernels.language.structs import c_type
from navcore.pack import schema
from navcore.pack.read import Pack

if TYPE_CHECKING:
    from numpy.typing import NDArray

V = TypeVar("V", bound=View)


def _fill(pack: Pack, struct: Any, prefix: str, numbers: Mapping[str, Any], profile: str) -> None:
    if struct.INDEX:
        prefix = schema.prefix_of(profile, struct.INDEX)
        numbers = pack.manifest.profiles[profile].indexes[struct.INDEX].numbers
    for name, kind in struct.FIELDS.items():
        if kind is Column:
            table, _, column = name.partition("_")
            stored, bound = pack.column(f"{prefix}/{table}", column), getattr(struct, name)
            bound.address, bound.last = stored.address, stored.last
            bound.stride, bound.offset = stored.stride, stored.offset
            bound.mask, bound.base = stored.mask, stored.base
        elif kind is int:
            if type(numbers[name]) is not int or not 0 <= numbers[name] < 1 << 31:
                raise PackError(f"{pack.path}: its manifest is malformed ({name})")
            setattr(struct, name, numbers[name])
        else:
            _fill(pack, getattr(struct, name), f"{prefix}/{name}", numbers[name]._asdict(), profile)
    if not struct.is_sound():
        raise PackError(f"{pack.path}: its manifest is malformed ({prefix})")


def bind(pack: Pack, kind: type[V], profile: str | None) -> V:
    """A view of one profile's graph or of one of its indexes, or with no profile of the roads."""
    view = kind()
    if profile is not None:
        numbers = pack.manifest.profiles[profile]._asdict()
        _fill(pack, view, schema.prefix_of(profile), numbers, profile)
    elif pack.manifest.roads:
        _fill(pack, view, "roads", pack.manifest.roads._asdict(), "")
    return view


def bytes_of(items: Items[Any]) -> bytes:
    return string_at(items.address, items.count * items.ARGUMENT_BYTES)


def array_of(items: Items[Any], copy: bool = True) -> "NDArray[Any]":
    """Records, if the items are structs. Unless it is a copy, it is void once they move."""
    with importing:
        import numpy as np

    size = items.count * items.ARGUMENT_BYTES
    data: Any = bytes_of(items) if copy or not size else (c_char * size).from_address(items.address)
    return np.frombuffer(data, np.dtype(c_type(items.ARGUMENT)))
