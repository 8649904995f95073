"""Names all that goes into one kernel's machine code, so that an edit rebuilds only that."""

import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba

from navcore.kernels.language.buffers import Items
from navcore.kernels.language.functions import Kernel
from navcore.kernels.language.structs import STRUCTS, c_type, linked, reachable
from navcore.runtime import loader
from navcore.toolchain.calls import Instance
from navcore.toolchain.memory import field_owner


@functools.cache
def _toolchain() -> str:
    root = Path(loader.PACKAGE_FOLDER)
    steps = ("calls", "fingerprints", "intrinsics", "library", "memory", "objects")
    files = [
        *sorted(root.glob("kernels/language/*.py")),
        *(root / "toolchain" / f"{one}.py" for one in steps),
    ]
    versions = [sys.version, numba.__version__, llvmlite.__version__]
    return hashlib.sha256(repr([*versions, *map(Path.read_bytes, files)]).encode()).hexdigest()


def _type(annotation: Any) -> str:
    stored = linked(annotation) or c_type(annotation)
    step = stored.ARGUMENT_BYTES if issubclass(stored, Items) else 0
    return f"{getattr(stored, 'KEY', stored.__name__)} {bool(linked(annotation))} {step}"


def _interface(kernel: Kernel) -> str:
    declared = inspect.signature(kernel.function)
    kinds = [*(one.annotation for one in declared.parameters.values()), declared.return_annotation]
    return f"{kernel.name} {kernel.inline} {[getattr(kind, 'KEY', kind) for kind in kinds]}"


def _facts(kernel: Kernel, structs: list[Any], seen: set[Kernel]) -> Iterator[object]:
    """Its code, and whatever each name in it may stand for, as a global or in any struct."""
    seen.add(kernel)
    code: CodeType = kernel.function.__code__
    yield _interface(kernel), code.co_code, code.co_consts, code.co_names
    scope = kernel.function.__globals__
    modules = [scope[name] for name in code.co_names if isinstance(scope.get(name), ModuleType)]
    for name in code.co_names:
        for struct in structs:
            if name in struct.FIELDS:
                place = field_owner(struct, name), getattr(struct, name).offset
                yield struct.KEY, name, place, _type(struct.FIELDS[name])
        owners = [("", scope.get(name))]
        owners += [(owner.__name__, getattr(owner, name, None)) for owner in (*modules, *structs)]
        for owner, value in owners:
            if isinstance(value, Kernel):
                yield owner, name, _interface(value)
                if value.inline and value not in seen:
                    yield from _facts(value, structs, seen)
            elif isinstance(value, int | float | tuple):
                yield owner, name, value
            elif inspect.isroutine(value) or isinstance(value, ModuleType):
                yield owner, name, value.__name__


def fingerprint(instance: Instance) -> str:
    structs = list(
        dict.fromkeys(one for key in instance.structs for one in reachable(STRUCTS[key]))
    )
    items = [_type(STRUCTS[key]) for key in instance.structs]
    facts = [_toolchain(), instance, items, *_facts(instance.kernel, structs, set())]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
