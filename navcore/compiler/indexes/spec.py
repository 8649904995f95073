"""The table of index builders, the presets, and the parser of `separators:trees=2,depth=9`."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from navcore.common.progress import Tick
from navcore.common.text import suggestion
from navcore.compiler.indexes.bounds import (
    dual_landmarks,
    flat_separators,
    landmarks,
    regions,
    separators,
)
from navcore.compiler.indexes.cells import cells
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters
from navcore.compiler.indexes.hierarchy import shortcuts
from navcore.errors import InputError

Indexes = dict[str, Parameters]  # the parameters that were given, by the index's name
IndexChoice = Indexes | str  # or a preset's name, as its indexes depend on the graph


class IndexBuilder(NamedTuple):
    """The function that builds an index, and the values that each of its parameters may take."""

    build: Callable[[IndexInputs, Parameters, Tick], BuiltIndex]
    parameters: Mapping[str, Collection[object]]


# A new index needs a row here, its tables in `format/schema.py`, and a kernel that reads them.
BUILDERS = {
    "cells": IndexBuilder(cells.build, cells.PARAMETERS),
    "dual-landmarks": IndexBuilder(dual_landmarks.build, dual_landmarks.PARAMETERS),
    "flat-separators": IndexBuilder(flat_separators.build, flat_separators.PARAMETERS),
    "landmarks": IndexBuilder(landmarks.build, landmarks.PARAMETERS),
    "regions": IndexBuilder(regions.build, regions.PARAMETERS),
    "separators": IndexBuilder(separators.build, separators.PARAMETERS),
    "shortcuts": IndexBuilder(shortcuts.build, shortcuts.PARAMETERS),
}
PRESETS = ["fast", "small"]
_MOST_DIGITS = 17


def chosen_indexes(indexes: object, preset: object = "fast") -> IndexChoice:
    """The indexes that a user named, or else the preset's name. Both arguments are checked."""
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(f"unknown preset {preset!r:.80}; {suggestion(str(preset), PRESETS)}")
    return preset if indexes is None else _parse_specs(indexes)


def resolved_indexes(choice: IndexChoice, *, has_coordinates: bool, is_roads: bool) -> Indexes:
    """The indexes to build: those that were named, or the preset's for this kind of graph."""
    if not isinstance(choice, str):
        return choice
    if choice == "small":
        return {"cells": {}}
    # Roads hardly ever contract badly, so there it is damage, and must not stall the compile.
    indexes: Indexes = {"shortcuts": {"may_give_up": is_roads}, "regions": {}, "cells": {}}
    if has_coordinates:
        indexes["separators"] = {}
    return indexes


def _parse_specs(specs: object) -> Indexes:
    """The indexes that a user's list of texts names. "none" names none."""
    if isinstance(specs, str):
        specs = [specs]
    if not isinstance(specs, Iterable) or isinstance(specs, dict):
        raise InputError(
            f"indexes must be a list such as ['separators:depth=9', 'regions'], not {specs!r}"
        )
    chosen: Indexes = {}
    for spec in specs:
        if not isinstance(spec, str):
            raise InputError(
                f"an index is named by text such as 'regions:count=1024', not {spec!r}"
            )
        name, _, settings = (part.strip() for part in spec.lower().partition(":"))
        if name == "none":
            continue
        if name not in BUILDERS:
            raise InputError(f"unknown index {name!r}; {suggestion(name, sorted(BUILDERS))}")
        if name in chosen:
            raise InputError(f"the index {name} is named twice")
        chosen[name] = _parse_settings(spec, settings, BUILDERS[name])
    return chosen


def _parse_settings(spec: str, settings: str, builder: IndexBuilder) -> Parameters:
    """The parameters in a text such as `trees=2,depth=9`."""
    allowed = builder.parameters
    parameters: Parameters = {}
    for setting in filter(str.strip, settings.split(",")):
        key, _, text = (part.strip() for part in setting.partition("="))
        if key not in allowed:
            hint = suggestion(key, list(allowed)) if allowed else "it takes none"
            raise InputError(f"index {spec!r}: unknown parameter {key!r}; {hint}")
        if key in parameters:
            raise InputError(f"index {spec!r}: {key} is given twice")
        parameters[key] = _parse_value(spec, key, text, allowed[key])
    return parameters


def _parse_value(spec: str, key: str, text: str, allowed: Collection[object]) -> int | str:
    is_number = text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS
    value = int(text) if is_number else text
    if isinstance(allowed, range):
        if is_number and value in allowed:
            return value
        wanted = f"a whole number from {allowed.start} to {allowed.stop - 1:,}"
    elif value in allowed:
        return value
    else:
        wanted = f"one of {', '.join(map(str, allowed))}"
    raise InputError(f"index {spec!r}: {key} must be {wanted}, not {text!r}")
