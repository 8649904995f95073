"""Which lanes of a road a vehicle may use, by `access:lanes`, `hov:lanes` and their kin."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from navcore.engine.roads.labels import Label

_ALLOWING = {"yes", "designated", "permissive", "official", "only", "discouraged", "unknown"}
_RESERVING = {"designated", "official", "only"}
_PRIVILEGED = ("hov", "psv", "bus", "taxi", "tram", "emergency", "hgv", "motorcycle", "bicycle")
_CONDITION = re.compile(r"@\s*(\([^)]*\)|[^;|]*)")


class Approach(NamedTuple):
    """The road before a junction, as it is travelled."""

    label: Label
    is_backward: bool
    is_one_way: bool
    keeps_left: bool


class _LaneTags:
    """The tags of the road before a junction, for the direction of travel."""

    def __init__(self, approach: Approach, count: int) -> None:
        self._approach = approach
        self._count = count

    def text(self, key: str, suffix: str = "") -> str:
        """A tag's value in lower case. The key that names the direction wins over the plain one."""
        label, is_backward, is_one_way, _ = self._approach
        notes = label.notes
        text = notes.get(f"{key}:{'backward' if is_backward else 'forward'}{suffix}", "")
        if not text and (is_one_way or not is_backward):
            text = notes.get(key + suffix, "")
        return text.lower()

    def _split(self, text: str) -> list[str]:
        values = [value.strip(" ()") for value in text.split("|")]
        return values if len(values) == self._count else [""] * self._count

    def always(self, mode: str) -> list[str]:
        """A value for each lane, which is empty where none is stated."""
        return self._split(self.text(f"{mode}:lanes"))

    def at_times(self, mode: str) -> list[list[str]]:
        """A list like that of `always` for each of the values that hold under some condition."""
        texts = _CONDITION.sub("", self.text(f"{mode}:lanes", ":conditional"))
        return [self._split(text) for text in texts.split(";") if text]


def _allows(value: str, modes: Sequence[str]) -> bool:
    return any(word.strip() in _ALLOWING or word.strip() in modes for word in value.split(";"))


def _reserved_lanes(tags: _LaneTags, modes: Sequence[str]) -> set[int]:
    """The lanes that are set aside for other vehicles, at least at times."""
    reserved = set()
    for mode in _PRIVILEGED:
        if mode in modes:
            continue
        for values in [tags.always(mode), *tags.at_times(mode)]:
            # Lorries that must keep to some lanes do not have those to themselves.
            if not (mode == "hgv" and "no" in values):
                reserved |= {lane for lane, value in enumerate(values) if value in _RESERVING}
    return reserved


def _counted_bus_lanes(tags: _LaneTags, count: int, keeps_left: bool) -> list[int]:
    """The bus lanes that are only counted, as by `lanes:bus`. They lie by the kerb."""
    stated = tags.text("lanes:psv") or tags.text("lanes:bus")
    if stated not in ("1", "2") or any(tags.always("psv") + tags.always("bus")):
        return []
    from_kerb = list(range(count) if keeps_left else reversed(range(count)))
    return from_kerb[: min(int(stated), count - 1)]


def open_lanes(approach: Approach, count: int, modes: Sequence[str]) -> list[bool]:
    """For each of the `count` lanes before a junction, whether a profile with `modes` may use it.

    The most specific mode wins. A lane that is closed at some times counts as closed.
    """
    tags = _LaneTags(approach, count)
    keys = [*modes, "access"]
    if "hgv" in modes and "motorcar" not in modes:
        keys.insert(keys.index("hgv") + 1, "motorcar")
    reserved = _reserved_lanes(tags, modes)
    stated = [(key, tags.always(key), tags.at_times(key)) for key in keys]

    def is_open(lane: int) -> bool:
        for key, always, at_times in stated:
            if any(values[lane] and not _allows(values[lane], modes) for values in at_times):
                return False
            if always[lane] and not _allows(always[lane], modes):
                return False
            # A lane that is open to all is not thereby open to this vehicle, if it is another's.
            if always[lane] and key != "access":
                return True
        return lane not in reserved

    are_open = [is_open(lane) for lane in range(count)]
    if not {"psv", "bus"} & set(modes):
        bus_lanes = _counted_bus_lanes(tags, count, approach.keeps_left)
        if all(are_open[lane] for lane in bus_lanes):  # or other tags have told where they are
            return [are_open[lane] and lane not in bus_lanes for lane in range(count)]
    return are_open
