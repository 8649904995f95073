"""Points the kernels' structs at a pack's tables."""

from array import array
from typing import Any, TypeVar

from navcore._errors import PackError
from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.structs import Struct
from navcore.pack.read import Pack

S = TypeVar("S", bound=Struct)


def _fill(pack: Pack, struct: Any, prefix: str, numbers: dict[str, Any], profile: str) -> None:
    index = getattr(struct, "INDEX", "")
    if index:
        prefix, numbers = (
            f"profiles/{profile}/{index}",
            pack.manifest["profiles"][profile]["indexes"][index],
        )
    for name, kind in struct.FIELDS.items():
        if kind is Column:
            table, _, column = name.partition("_")
            stored, bound = pack.column(f"{prefix}/{table}", column), getattr(struct, name)
            bound.address, bound.last = pack.address(f"{prefix}/{table}"), stored.last
            bound.stride, bound.offset = stored.stride, stored.offset
            bound.mask, bound.base = stored.mask, stored.base
        elif kind is int:
            if not 0 <= numbers[name] < 1 << 31:
                raise ValueError(name)
            setattr(struct, name, numbers[name])
        else:
            _fill(pack, getattr(struct, name), f"{prefix}/{name}", numbers.get(name, {}), profile)
    if not getattr(struct, "is_sound", lambda: True)():
        raise ValueError(prefix)


def bind(pack: Pack, kind: type[S], profile: str | None) -> S:
    """A struct for one profile's graph or indexes, or with no profile for the shared roads."""
    struct = kind()
    try:
        if profile is None:
            _fill(pack, struct, "roads", pack.manifest["roads"], "")
        else:
            _fill(pack, struct, f"profiles/{profile}", pack.manifest["profiles"][profile], profile)
    except (KeyError, TypeError, ValueError) as error:
        raise PackError(f"{pack.path}: its manifest is malformed ({error})") from None
    return struct


def lend(buffer: Buffer[Any], values: Any, numbers_per_item: int = 1) -> None:
    """Lend a kernel an `array.array` or a contiguous NumPy array, which the caller keeps alive."""
    address, size = (
        values.buffer_info() if isinstance(values, array) else (values.ctypes.data, values.size)
    )
    buffer.address = address
    buffer.count = buffer.capacity = buffer.granted = size // numbers_per_item
