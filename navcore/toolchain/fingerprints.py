"""Fingerprints: a hash of all that goes into one kernel's machine code.

Object files are kept under them, so an edit rebuilds only the kernels that it changes.
"""

import ast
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

from navcore.kernels.language.functions import Kernel
from navcore.runtime import loader
from navcore.runtime.structs import STRUCTS, Items, c_type, linked, reachable
from navcore.toolchain.calls import Instance, annotations_of
from navcore.toolchain.memory import field_owner

_LOWERING = ("calls", "fingerprints", "intrinsics", "library", "memory", "objects")


def _code_of(path: Path) -> str:
    """A module's syntax without comments and docstrings, which change no machine code."""
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(
            node
        ):
            del node.body[0]
    return ast.dump(tree)


@functools.cache
def _toolchain() -> str:
    """A hash of what goes into every kernel: the language, its lowering, and the compilers."""
    root = Path(loader.PACKAGE_FOLDER)
    files = [
        root / "runtime" / "structs.py",
        *sorted(root.glob("kernels/language/*.py")),
        *(root / "toolchain" / f"{module}.py" for module in _LOWERING),
    ]
    versions = [sys.version, numba.__version__, llvmlite.__version__]
    return hashlib.sha256(repr([*versions, *map(_code_of, files)]).encode()).hexdigest()


def _type(annotation: Any) -> str:
    """What a kernel's code takes from a field's type."""
    stored = linked(annotation) or c_type(annotation)
    step = stored.ARGUMENT_BYTES if issubclass(stored, Items) else 0
    return f"{getattr(stored, 'KEY', stored.__name__)} {bool(linked(annotation))} {step}"


def _interface(kernel: Kernel) -> str:
    """What a caller's code takes from a kernel that it does not inline."""
    parameters, result = annotations_of(kernel)
    kinds = [*parameters, result]
    return f"{kernel.name} {kernel.inline} {[getattr(kind, 'KEY', kind) for kind in kinds]}"


def _facts(kernel: Kernel, structs: list[Any], seen: set[Kernel]) -> Iterator[object]:
    """A kernel's code, and whatever each name in it may stand for, as a global or in a struct."""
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
    """The name under which an instance's code is kept."""
    reached = (struct for key in instance.structs for struct in reachable(STRUCTS[key]))
    structs = list(dict.fromkeys(reached))
    items = [_type(STRUCTS[key]) for key in instance.structs]
    facts = [_toolchain(), instance, items, *_facts(instance.kernel, structs, set())]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
