"""Points the kernels' views at a pack's tables, and lends them arrays."""

from array import array
from collections.abc import Mapping
from ctypes import sizeof
from typing import Any, TypeVar

from navcore._errors import PackError
from navcore.kernels.language.buffers import Column, Items
from navcore.kernels.language.structs import Struct, c_type
from navcore.pack import schema
from navcore.pack.read import Pack

S = TypeVar("S", bound=Struct)


def _fill(pack: Pack, struct: Any, prefix: str, numbers: Mapping[str, Any], profile: str) -> None:
    if getattr(struct, "INDEX", ""):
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
            inner = numbers[name]._asdict() if name in numbers else {}
            _fill(pack, getattr(struct, name), f"{prefix}/{name}", inner, profile)
    if not getattr(struct, "is_sound", lambda: True)():
        raise PackError(f"{pack.path}: its manifest is malformed ({prefix})")


def bind(pack: Pack, kind: type[S], profile: str | None) -> S:
    """A view of one profile's graph or of one of its indexes, or with no profile of the roads."""
    view = kind()
    if profile is not None:
        numbers = pack.manifest.profiles[profile]._asdict()
        _fill(pack, view, schema.prefix_of(profile), numbers, profile)
    elif pack.manifest.roads:
        _fill(pack, view, "roads", pack.manifest.roads._asdict(), "")
    return view


def lend(items: Items[Any], values: Any, numbers_per_item: int = 1) -> None:
    """Lend a kernel an `array.array` or a contiguous NumPy array, which the caller keeps alive."""
    address, size = (
        values.buffer_info() if isinstance(values, array) else (values.ctypes.data, values.size)
    )
    items.address = address
    items.count = items.granted = size * values.itemsize // sizeof(c_type(items.ARGUMENT))
