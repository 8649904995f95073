"""What the OSM readers produce, and what they are asked to keep."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar

import numpy as np

from navcore._arrays import Array, offsets, ranges

T = TypeVar("T", bound=Hashable)
Tags = tuple[tuple[str, str], ...]
Label = tuple[str, str, str]  # name, ref, destination

ROAD_ROUTES = ("ferry", "shuttle_train")
LABEL_KEYS = ("name", "ref", "destination")
MAX_ID = 1 << 55
MAX_LATITUDE, MAX_LONGITUDE = 900_000_000, 1_800_000_000  # in units of 1e-7 degrees
GONE = np.iinfo(np.int32).min  # the latitude of a node that was deleted


class Interned(Generic[T]):
    """Numbers distinct values in the order in which they come; the first is number 0."""

    def __init__(self, first: T) -> None:
        self.numbers = {first: 0}

    def __call__(self, value: T) -> int:
        return self.numbers.setdefault(value, len(self.numbers))

    def values(self) -> list[T]:
        return list(self.numbers)


@dataclass
class Vocabulary:
    """Shared by all files of one compile, so that equal tags get equal numbers."""

    way_key_matters: Callable[[str], bool]
    node_key_matters: Callable[[str], bool]
    tag_sets: Interned[Tags] = field(default_factory=lambda: Interned(()))
    labels: Interned[Label] = field(default_factory=lambda: Interned(("", "", "")))

    def label_of(self, tags: dict[str, str]) -> int:
        return self.labels((tags.get("name", ""), tags.get("ref", ""), tags.get("destination", "")))


@dataclass
class Ways:
    ids: Array
    versions: Array
    tag_sets: Array
    labels: Array
    counts: Array
    refs: Array  # all ways' node ids, one way after another

    def select(self, rows: Array) -> "Ways":
        counts = self.counts[rows]
        refs = self.refs[ranges(offsets(self.counts)[rows], counts)]
        return Ways(
            self.ids[rows],
            self.versions[rows],
            self.tag_sets[rows],
            self.labels[rows],
            counts,
            refs,
        )


@dataclass
class Nodes:
    ids: Array
    versions: Array
    lat: Array
    lon: Array
    tag_sets: Array

    def select(self, rows: Array) -> "Nodes":
        return Nodes(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass
class Relation:
    """A turn restriction."""

    id: int
    version: int
    tags: dict[str, str]
    members: list[tuple[str, int, str]]  # "node", "way" or "relation"; id; role


Table = TypeVar("Table", Ways, Nodes)


def _joined_column(parts: list[Any], name: str) -> Array:
    dtype = np.int64 if name in ("ids", "refs") else np.int32
    arrays = [np.empty(0, dtype), *(vars(part).pop(name) for part in parts)]
    return np.concatenate(arrays, dtype=dtype, casting="unsafe")


def joined(kind: type[Table], parts: list[Table]) -> Table:
    """All parts as one. They are emptied on the way, to keep the peak of memory low."""
    return kind(*(_joined_column(parts, column.name) for column in fields(kind)))


def is_restriction(tags: dict[str, str]) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"
