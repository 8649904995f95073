"""Reads index specifications such as `separators:trees=2,depth=9`."""

import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from navcore.common.text import suggestion
from navcore.compiler.indexes.common.graph import Parameters
from navcore.errors import InputError
from navcore.kernels import registry

PRESETS = ["fast", "small"]


def builder(name: str) -> Any:
    """The module named after the index, in whichever subfolder it lies."""
    (file,) = Path(__file__).parent.glob(f"*/{name.replace('-', '_')}.py")
    return importlib.import_module(f"navcore.compiler.indexes.{file.parent.name}.{file.stem}")


def _value(spec: str, key: str, text: str, allowed: Any) -> int | str:
    value = int(text) if text.isascii() and text.isdigit() and len(text) < 18 else text
    if isinstance(allowed, range):
        if isinstance(value, int) and value in allowed:
            return value
        wanted = f"a whole number from {allowed.start} to {allowed.stop - 1:,}"
    elif value in allowed:
        return value
    else:
        wanted = f"one of {', '.join(map(str, allowed))}"
    raise InputError(f"index {spec!r}: {key} must be {wanted}, not {text!r}")


def preset_indexes(preset: str, has_coordinates: bool, is_roads: bool) -> dict[str, Parameters]:
    if preset == "small":
        return {"cells": {}}
    # Roads hardly ever contract badly, so there it is damage, and must not stall the compile.
    indexes: dict[str, Parameters] = {"shortcuts": {"may_give_up": is_roads}}
    return indexes | {"regions": {}, "cells": {}} | ({"separators": {}} if has_coordinates else {})


def checked_preset(preset: object) -> str:
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(f"unknown preset {preset!r:.80}; {suggestion(str(preset), PRESETS)}")
    return preset


def parse_specs(specs: object) -> dict[str, Parameters]:
    if isinstance(specs, str):
        specs = [specs]
    if not isinstance(specs, Iterable) or isinstance(specs, dict):
        raise InputError(
            f"indexes must be a list such as ['separators:depth=9', 'regions'], not {specs!r}"
        )
    chosen: dict[str, Parameters] = {}
    for spec in specs:
        if not isinstance(spec, str):
            raise InputError(
                f"an index is named by text such as 'regions:count=1024', not {spec!r}"
            )
        name, _, settings = (part.strip() for part in spec.lower().partition(":"))
        if name == "none":
            continue
        if name not in registry.index_names():
            raise InputError(f"unknown index {name!r}; {suggestion(name, registry.index_names())}")
        if name in chosen:
            raise InputError(f"the index {name} is named twice")
        allowed, chosen[name] = builder(name).PARAMETERS, {}
        for setting in filter(str.strip, settings.split(",")):
            key, _, text = (part.strip() for part in setting.partition("="))
            if key not in allowed:
                hint = suggestion(key, list(allowed)) if allowed else "it takes none"
                raise InputError(f"index {spec!r}: unknown parameter {key!r}; {hint}")
            if key in chosen[name]:
                raise InputError(f"index {spec!r}: {key} is given twice")
            chosen[name][key] = _value(spec, key, text, allowed[key])
    return chosen
