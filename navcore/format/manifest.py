"""The manifest's keys, as typed records. Keys that this version does not know are passed over."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from navcore.format import layout, schema

R = TypeVar("R", bound=tuple[Any, ...])


class ColumnEntry(NamedTuple):
    offset: int
    bits: int
    base: int


class TableEntry(NamedTuple):
    rows: int
    stride: int
    columns: dict[str, ColumnEntry]
    bytes: int = 0
    crc32: int | None = None
    part_bytes: int | None = None  # format 1
    at: int | None = None  # format 2


class RoadsEntry(NamedTuple):
    leaf_count: int
    max_shape_points: int
    # Format 1 has none of the rest.
    box_shift: int | None
    junctions: int | None
    max_roads: int | None
    max_segments: int | None
    first_way: int | None
    cell_size: int | None
    cell_fan: int | None
    sections: dict[str, list[str]] | None


class ArcsEntry(NamedTuple):
    max_degree: int


class IndexEntry(NamedTuple):
    numbers: dict[str, int]  # by the schema's names
    parameters: dict[str, int | str]


class ProfileEntry(NamedTuple):
    vertex_count: int
    arc_count: int
    first_id: int
    has_zero_arcs: int
    pays_lorry_tolls: bool | None
    duration_per_weight: Sequence[float] | None
    indexes: dict[str, IndexEntry]
    # Where arcs are listed.
    max_copies: int | None = None
    forward: ArcsEntry | None = None
    backward: ArcsEntry | None = None
    # Where they are implied.
    reversal: int | None = None
    boarding: int | None = None
    first_extra: int | None = None
    toll_flag: int | None = None
    modes: list[str] | None = None


class Manifest(NamedTuple):
    format: str
    version: Sequence[int]
    attribution: str | None
    bounding_box: list[float] | None
    timezone: str | None
    country: str | None
    languages: list[str] | None
    roads: RoadsEntry | None
    profiles: dict[str, ProfileEntry]
    tables: dict[str, TableEntry]
    part_bytes: int | None


def _map(record: Any, **inner: object) -> dict[str, Any]:
    """Keys come in the order of the record's fields, and one whose value is None is left out."""
    return {key: value for key, value in (record._asdict() | inner).items() if value is not None}


def _record(kind: type[R], stored: dict[str, Any], **inner: object) -> R:
    fields: Any = kind._fields  # type: ignore[attr-defined]
    return kind(**{key: stored.get(key) for key in fields} | inner)


def encoded(manifest: Manifest) -> dict[str, Any]:
    def index(name: str, entry: IndexEntry) -> dict[str, Any]:
        keys = schema.INDEXES[name].numbers
        return {keys[own]: entry.numbers[own] for own in keys} | {"parameters": entry.parameters}

    profiles = {
        name: _map(
            entry,
            indexes={own: index(own, one) for own, one in entry.indexes.items()},
            forward=entry.forward and _map(entry.forward),
            backward=entry.backward and _map(entry.backward),
        )
        for name, entry in manifest.profiles.items()
    }
    tables = {name: _map(entry) for name, entry in manifest.tables.items()}
    roads = manifest.roads and _map(manifest.roads)
    return _map(manifest, roads=roads, profiles=profiles, tables=tables)


def _table(name: str, stored: dict[str, Any]) -> TableEntry:
    columns = {column: ColumnEntry(*spec) for column, spec in stored["columns"].items()}
    table = _record(TableEntry, stored, columns=columns)
    numbers = [table.rows, table.stride, table.bytes, *(n for one in columns.values() for n in one)]
    fits = (
        all(type(number) is int and abs(number) < 1 << 63 for number in numbers)
        and 0 <= table.rows < 1 << 48
        and (max(table.rows, 1) * table.stride + 7) // 8 + layout.TAIL_BYTES <= table.bytes
        and all(
            one.offset >= 0
            and 0 <= one.bits <= layout.MAX_COLUMN_BITS
            and one.offset + one.bits <= table.stride
            for one in columns.values()
        )
    )
    if not fits:
        raise ValueError(f"the array {name} has an impossible shape")
    return table


def _index(name: str, stored: dict[str, Any]) -> IndexEntry:
    keys = schema.INDEXES[name].numbers if name in schema.INDEXES else {}
    return IndexEntry({own: stored[key] for own, key in keys.items()}, stored.get("parameters", {}))


def _profile(stored: dict[str, Any]) -> ProfileEntry:
    return _record(
        ProfileEntry,
        stored,
        indexes={name: _index(name, one) for name, one in stored["indexes"].items()},
        forward=_record(ArcsEntry, stored.get("forward", {})),
        backward=_record(ArcsEntry, stored.get("backward", {})),
    )


def _roads(stored: dict[str, Any], major: int) -> RoadsEntry:
    if major == 1:
        return _record(RoadsEntry, stored, box_shift=0, sections=None)
    places = schema.places_in_head(stored["sections"])
    is_whole = places.keys() >= schema.places_in_head(schema.SECTIONS).keys()
    pairs = ("segment_along", "segment_against"), ("segment_leaving", "segment_returning")
    if not is_whole or places["head"] > layout.MAX_HEAD_BYTES:
        raise KeyError("sections")
    if any(places[one] + 1 != places[other] for one, other in pairs):
        raise KeyError("segment")
    return _record(RoadsEntry, stored)


def decoded(stored: Any) -> Manifest:
    """Raises ValueError with the cause if this version cannot use it."""
    try:
        major, minor = stored["version"]
        if stored["format"] != layout.FORMAT_NAME:
            raise ValueError("it is not a navcore pack")
        if major not in range(1, layout.MAJOR_VERSION + 1):
            raise ValueError(
                f"it has pack format {major}.{minor}, and this navcore reads up to format "
                f"{layout.MAJOR_VERSION}: upgrade navcore"
            )
        if not stored["profiles"]:
            raise KeyError("profiles")
        return _record(
            Manifest,
            stored,
            roads=_roads(stored["roads"], major) if "roads" in stored else None,
            profiles={name: _profile(one) for name, one in stored["profiles"].items()},
            tables={name: _table(name, one) for name, one in stored["tables"].items()},
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"its manifest is malformed ({error!r})") from None
