"""Binds views to a pack: points their columns at its tables, and copies in its numbers."""

import ctypes
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeVar

from navcore.errors import PackError
from navcore.pack import soundness
from navcore.runtime import layouts
from navcore.runtime.structs import Column, View, c_type, linked

V = TypeVar("V", bound=View)

_COUNTS = range(1 << 31)  # what a manifest may give an `int` field
_WIDE_NUMBERS = range(-1 << 62, 1 << 62)  # and a `Wide` one

_SOUNDNESS: dict[type, Callable[[Any], bool]] = {
    layouts.Graph: soundness.is_graph_sound,
    layouts.RoadsView: soundness.are_roads_sound,
    layouts.RoadRows: soundness.are_road_rows_sound,
    layouts.Tiles: soundness.are_tiles_sound,
    layouts.Cells: soundness.are_cells_sound,
    layouts.Separators: soundness.are_separators_sound,
    layouts.FlatSeparators: soundness.are_separators_sound,
    layouts.BorderSeparators: soundness.are_border_separators_sound,
}


class Tables(Protocol):
    """What binding needs of an open pack."""

    path: str
    form: str

    def kernel_column(self, table: str, name: str) -> tuple[Any, int]: ...
    def scope(self, profile: str | None, index: str = "") -> tuple[str, dict[str, Any]]: ...


def column_of(pack: Tables, table: str, name: str) -> Column:
    """A column of the pack, as kernels read it."""
    column, address = pack.kernel_column(table, name)
    return Column(
        address,
        column.last,
        column.stride,
        column.offset,
        column.mask,
        column.base,
        column.checks.states_address,
    )


def _fill(pack: Tables, view: Any, prefix: str, numbers: Mapping[str, Any]) -> None:
    """Fill a view, and those inside it, from the tables under `prefix` and from `numbers`."""
    for name, kind in view.FIELDS.items():
        if kind is Column:
            table, _, column = name.partition("_")
            setattr(view, name, column_of(pack, f"{prefix}/{table}", column))
        elif kind is int or c_type(kind) is ctypes.c_int64:
            allowed = _COUNTS if kind is int else _WIDE_NUMBERS
            if type(numbers[name]) is not int or numbers[name] not in allowed:
                raise PackError(f"{pack.path}: its manifest is malformed ({name})")
            setattr(view, name, numbers[name])
        elif getattr(kind, "IS_NAMED", False):
            _fill(pack, getattr(view, name), f"{prefix}/{name}", numbers[name]._asdict())
        elif not linked(kind) and getattr(kind, "FORM", "") == pack.form:
            _fill(pack, getattr(view, name), prefix, numbers)
    is_sound = _SOUNDNESS.get(type(view))
    if is_sound is not None and not is_sound(view):
        raise PackError(f"{pack.path}: its manifest is malformed ({prefix})")


def bind(pack: Tables, kind: type[V], profile: str | None) -> V:
    """A view of one profile's graph or of one of its indexes, or with no profile of the roads."""
    view = kind()
    _fill(pack, view, *pack.scope(profile, kind.INDEX))
    return view


def bind_group(pack: Tables, kind: type[V], group: str) -> V:
    """A view of a group of tables that needs none of the manifest's numbers."""
    view = kind()
    _fill(pack, view, group, {})
    return view
