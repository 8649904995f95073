"""Builds the compiler's loops into a library, so that a first compile need not wait for Numba.

`runtime.loops` says how they are named and called.
"""

import ast
import importlib
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from navcore.runtime import loops
from navcore.toolchain import library, objects
from navcore.toolchain.objects import Target

_WORD = ir.IntType(64)
_SCALARS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def _named(name: str) -> Any:
    module, _, member = name.partition(":")
    return getattr(importlib.import_module(module), member)


def _numba_type(spelt: Any) -> Any:
    """The type that `loops.flatten` has spelt."""
    if isinstance(spelt, str):
        return _SCALARS[spelt]
    if isinstance(spelt, tuple):
        return types.Array(numba.from_dtype(np.dtype(spelt[0])), spelt[1], "C")
    if isinstance(spelt[0], str) and spelt[0] not in _SCALARS:
        return types.BaseTuple.from_types(list(map(_numba_type, spelt[1:])), _named(spelt[0]))
    return types.BaseTuple.from_types(list(map(_numba_type, spelt)))


def _word_at(builder: Any, address: Any, place: int) -> Any:
    return builder.gep(builder.inttoptr(address, _WORD.as_pointer()), [_WORD(place)])


def _value(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Code that makes a value from the next few words."""
    if isinstance(kind, types.BaseTuple):
        items = [_value(context, builder, item, words) for item in kind]
        return context.make_tuple(builder, kind, items)
    word = next(words)
    if kind == types.float64:
        return builder.bitcast(word, ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, word, types.int64, kind)
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(word, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


@intrinsic
def _write_result(_: Any, address: Any, result: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        items: list[Any] = []
        code = loops.NOTHING
        if isinstance(result, types.BaseTuple):
            items = list(zip(cgutils.unpack_tuple(builder, values[1]), result, strict=True))
            code = len(items)
        elif result != types.none:
            items = [(values[1], result)]
            code = loops.NUMBER
        if not all(isinstance(kind, types.Integer | types.Boolean) for _, kind in items):
            raise TypeError(f"a loop may return only whole numbers, and not {result}")
        words = [context.cast(builder, item, kind, types.int64) for item, kind in items]
        for place, word in enumerate([_WORD(code), *words]):
            builder.store(word, _word_at(builder, values[0], place))
        return _WORD(0)

    return types.int64(address, result), generate


def _entry(function: Any, arguments: Any) -> Any:
    """A function of the words' address, which calls a loop with the arguments that they hold."""
    loop = numba.njit(**_OPTIONS)(function)

    @intrinsic
    def read_arguments(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            places = count(loops.RESULT_WORDS)
            words = (builder.load(_word_at(builder, values[0], place)) for place in places)
            return _value(context, builder, arguments, words)

        return arguments(address), generate

    def entry(address: int) -> Any:
        return _write_result(address, loop(*read_arguments(address)))

    return entry


def _portable_code(signature: str) -> str:
    """Unoptimised LLVM code of one signature's loop, with the C function that calls it."""
    name, _, spelt = signature.partition(" ")
    function = _named(name)
    if spelt != loops.CALLBACK:
        function = _entry(function.__wrapped__, _numba_type(ast.literal_eval(spelt)))
    words = (types.int64,) * function.__code__.co_argcount
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    dispatcher.compile(types.int64(*words))
    symbol = loops.symbol_of(signature)
    module = objects.with_one_symbol(dispatcher.overloads[words], f"{symbol}_inner")
    exported = objects.c_function(symbol, f"{symbol}_inner", ["i64"] * len(words))
    return objects.linked(module, exported)


def _object_file(signature: str, target: Target, cache: Path) -> Path:
    """Make what the cache lacks of one signature."""
    code = cache / f"{loops.source_digest()}.{loops.symbol_of(signature)}.ll"
    made = code.with_suffix(f".{target.triple}.o")
    if not code.exists():
        library.write_whole(code, _portable_code(signature).encode())
    if not made.exists():
        library.write_whole(made, objects.machine_code(code.read_text(), target))
    return made


def link(path: Path, target: Target, linker: list[str], cache: Path) -> None:
    """Build the library, and drop from `cache` what is of other source."""
    cache.mkdir(parents=True, exist_ok=True)
    signatures = Path(loops.SIGNATURES_FILE).read_text().splitlines()
    with library.workers() as pool:
        jobs = [pool.submit(_object_file, signature, target, cache) for signature in signatures]
        inputs = [job.result().name for job in jobs]
    with tempfile.TemporaryDirectory() as scratch:
        linked = Path(scratch, f"loops{path.suffix}")
        subprocess.run([*linker, *inputs, "-o", str(linked)], cwd=cache, check=True)
        library.write_whole(path, linked.read_bytes())
    for old in cache.iterdir():
        if not old.name.startswith(loops.source_digest()):
            old.unlink(missing_ok=True)
