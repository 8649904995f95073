"""Points views at a pack's tables."""

import ctypes
from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

from navcore.errors import PackError
from navcore.kernels.language.buffers import Column, View
from navcore.kernels.language.structs import c_type, linked

V = TypeVar("V", bound=View)


class Tables(Protocol):
    """An open pack."""

    path: str
    form: str

    def column(self, table: str, name: str) -> Any: ...
    def scope(self, profile: str | None, index: str = "") -> tuple[str, dict[str, Any]]: ...


def column_of(pack: Tables, table: str, name: str) -> Column:
    own = pack.column(table, name)
    return Column(own.address, own.last, own.stride, own.offset, own.mask, own.base)


def _fill(pack: Tables, view: Any, prefix: str, numbers: Mapping[str, Any]) -> None:
    for name, kind in view.FIELDS.items():
        if kind is Column:
            table, _, column = name.partition("_")
            setattr(view, name, column_of(pack, f"{prefix}/{table}", column))
        elif c_type(kind) is ctypes.c_int64:
            allowed = range(1 << 31) if kind is int else range(-1 << 62, 1 << 62)
            if type(numbers[name]) is not int or numbers[name] not in allowed:
                raise PackError(f"{pack.path}: its manifest is malformed ({name})")
            setattr(view, name, numbers[name])
        elif getattr(kind, "IS_NAMED", False):
            _fill(pack, getattr(view, name), f"{prefix}/{name}", numbers[name]._asdict())
        elif not linked(kind) and getattr(kind, "FORM", "") == pack.form:
            _fill(pack, getattr(view, name), prefix, numbers)
    if not view.is_sound():
        raise PackError(f"{pack.path}: its manifest is malformed ({prefix})")


def bind(pack: Tables, kind: type[V], profile: str | None) -> V:
    """A view of one profile's graph or of one of its indexes, or with no profile of the roads."""
    view = kind()
    _fill(pack, view, *pack.scope(profile, kind.INDEX))
    return view
