"""The manifest's keys, as typed records. Keys that this version does not know are passed over."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from navcore.format import layout, schema

R = TypeVar("R", bound=tuple[Any, ...])


class ColumnEntry(NamedTuple):
    """Where a column lies in its table's rows. A value is `base` plus the stored bits."""

    offset: int
    bits: int
    base: int


class TableEntry(NamedTuple):
    """The shape, the place and the checksum of one table. `stride` is the bits in a row."""

    rows: int
    stride: int
    columns: dict[str, ColumnEntry]
    bytes: int = 0
    crc32: int = 0
    part_bytes: int | None = None  # of a table that is split, in formats 1 and 3
    at: int | None = None  # format 2


class RoadsEntry(NamedTuple):
    """The numbers of the roads that all profiles share."""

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
    compact: int = 0  # 1 if references and shapes have the shorter forms of format 3


class ArcsEntry(NamedTuple):
    """The numbers of one direction of a graph whose arcs are listed."""

    max_degree: int


class IndexEntry(NamedTuple):
    """The numbers of one index, and the parameters that it was built with."""

    numbers: dict[str, int]  # by the schema's names
    parameters: dict[str, int | str]


class ProfileEntry(NamedTuple):
    """The numbers of one profile's graph, and its indexes."""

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
    top_speed_kmh: float | None = None  # from format 3 on


class Manifest(NamedTuple):
    """All that a pack says about itself."""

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
    part_bytes: int | None = None  # format 2
    requires: dict[str, str] | None = None  # as `layout.FEATURES`


def _map(record: Any, **inner: object) -> dict[str, Any]:
    """A record as a map in the order of its fields. One whose value is None is left out."""
    return {key: value for key, value in (record._asdict() | inner).items() if value is not None}


def _record(kind: type[R], stored: dict[str, Any], **inner: object) -> R:
    """A record from a stored map. A key that it lacks gives None, and `inner` overrides."""
    fields: Any = kind._fields  # type: ignore[attr-defined]
    return kind(**{key: stored.get(key) for key in fields} | inner)


def encoded(manifest: Manifest) -> dict[str, Any]:
    """A manifest as the plain maps that MessagePack stores."""

    def index(name: str, entry: IndexEntry) -> dict[str, Any]:
        keys = schema.INDEXES[name].numbers
        numbers = {key: entry.numbers[number] for number, key in keys.items()}
        return numbers | {"parameters": entry.parameters}

    profiles = {
        name: _map(
            entry,
            indexes={
                index_name: index(index_name, built) for index_name, built in entry.indexes.items()
            },
            forward=_map(entry.forward) if entry.forward else None,
            backward=_map(entry.backward) if entry.backward else None,
        )
        for name, entry in manifest.profiles.items()
    }
    tables = {name: _map(entry) for name, entry in manifest.tables.items()}
    roads = _map(manifest.roads) if manifest.roads else None
    return _map(manifest, roads=roads, profiles=profiles, tables=tables)


def _table(name: str, stored: dict[str, Any]) -> TableEntry:
    """A table's entry. Raises ValueError unless all its rows and columns lie inside its bytes."""
    rows = stored["rows"]
    stride = stored["stride"]
    size = stored["bytes"]
    fits = (
        type(rows) is type(stride) is type(size) is int
        and 0 <= rows < 1 << 48
        and stride >= 0
        and (max(rows, 1) * stride + 7) // 8 + layout.TAIL_BYTES <= size < 1 << 60
    )
    columns = {}
    for column, (offset, bits, base) in stored["columns"].items():
        columns[column] = ColumnEntry(offset, bits, base)
        fits = (
            fits
            and type(offset) is type(bits) is type(base) is int
            and 0 <= bits <= layout.MAX_COLUMN_BITS
            and 0 <= offset <= stride - bits
            and abs(base) < 1 << 63
        )
    checksum = stored["crc32"]
    if not fits or type(checksum) is not int:
        raise ValueError(f"the array {name} has an impossible shape")
    return TableEntry(
        rows, stride, columns, size, checksum, stored.get("part_bytes"), stored.get("at")
    )


def _index(name: str, stored: dict[str, Any]) -> IndexEntry:
    keys = schema.INDEXES[name].numbers if name in schema.INDEXES else {}
    numbers = schema.LATER_NUMBERS | stored
    return IndexEntry(
        {number: numbers[key] for number, key in keys.items()}, stored.get("parameters", {})
    )


def _profile(stored: dict[str, Any]) -> ProfileEntry:
    return _record(
        ProfileEntry,
        stored,
        indexes={name: _index(name, index) for name, index in stored["indexes"].items()},
        forward=_record(ArcsEntry, stored.get("forward", {})),
        backward=_record(ArcsEntry, stored.get("backward", {})),
    )


def _roads(stored: dict[str, Any], major: int) -> RoadsEntry:
    """The roads' entry. Raises KeyError unless a tile's head has all that the kernels read."""
    if major == 1:
        return _record(RoadsEntry, stored, box_shift=0, sections=None, compact=0)
    is_whole = any(
        schema.places_in_head(stored["sections"]).keys() >= schema.places_in_head(known).keys()
        for known in (schema.SECTIONS, schema.FORMAT_2_SECTIONS)
    )
    places = schema.places_to_read(stored["sections"])
    # Kernels find the second column of each pair by adding a direction to the first.
    pairs = ("passages_along", "passages_against"), ("segment_leaving", "segment_returning")
    if not is_whole or places["head"] > layout.MAX_HEAD_BYTES:
        raise KeyError("sections")
    if any(places[first] + 1 != places[second] for first, second in pairs):
        raise KeyError("segment")
    return _record(RoadsEntry, stored, compact=stored.get("compact", 0))


def _check_requirements(requires: dict[str, str]) -> None:
    """Raise ValueError, which names the release to install, unless this one has every feature."""
    unknown = {name: release for name, release in requires.items() if name not in layout.FEATURES}
    if unknown:
        newest = max(unknown.values(), key=_release_numbers)
        raise ValueError(
            f"it needs navcore {newest} or later, for {', '.join(unknown)}: upgrade navcore"
        )


def _release_numbers(release: str) -> list[int]:
    return [int(number) for number in release.split(".") if number.isdecimal()]


def decoded(stored: Any) -> Manifest:
    """A manifest from its stored maps. Raises ValueError with the cause if it cannot be used."""
    try:
        major, minor = stored["version"]
        if stored["format"] != layout.FORMAT_NAME:
            raise ValueError("it is not a navcore pack")
        _check_requirements(stored.get("requires", {}))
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
            profiles={name: _profile(entry) for name, entry in stored["profiles"].items()},
            tables={name: _table(name, entry) for name, entry in stored["tables"].items()},
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"its manifest is malformed ({error!r})") from None
