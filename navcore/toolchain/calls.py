"""Teaches Numba to call kernels, as functions and as methods.

An inlined kernel is compiled into its caller. Any other is called by its symbol, and is compiled
into an object file of its own, once for each combination of structs that it is called with.
"""

import functools
import inspect
import re
import zlib
from typing import Any, NamedTuple, NewType, get_args, get_origin

import numba
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing import templates
from numba.extending import typeof_impl

from navcore.kernels.language.functions import Kernel
from navcore.kernels.language.primitives import Lanes
from navcore.runtime.structs import STRUCTS, closed, plain
from navcore.toolchain import intrinsics
from navcore.toolchain.memory import Ref, checking, declare, numba_type

_PLAIN = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    None: types.none,
    Lanes: intrinsics.LANES,
}


class Instance(NamedTuple):
    """A kernel for the structs that it is called with. Each is compiled once."""

    name: str
    structs: tuple[str, ...]  # their keys

    @property
    def kernel(self) -> Kernel:
        return Kernel.BY_NAME[self.name]

    @property
    def symbol(self) -> str:
        words = re.sub(r"\W+", "_", self.kernel.function.__qualname__)
        return f"navcore_{words}_{zlib.crc32(repr(self).encode()):08x}"

    @property
    def signature(self) -> Any:
        refs = [Ref(STRUCTS[key]) for key in self.structs]
        argument = refs[0].struct.ARGUMENT if refs else None
        waiting = iter(refs)
        parameters, result = annotations_of(self.kernel)
        return _result_type(closed(result, argument))(
            *(_PLAIN[kind] if kind in _PLAIN else next(waiting) for kind in parameters)
        )


CALLED: dict[str, Instance] = {}  # by symbol: the instances that compiled code has called


@functools.cache
def annotations_of(kernel: Kernel) -> tuple[list[Any], Any]:
    """The annotations of a kernel's parameters, and that of its result. An id is an `int`."""
    declared = inspect.signature(kernel.function)
    parameters = [plain(parameter.annotation) for parameter in declared.parameters.values()]
    return parameters, plain(declared.return_annotation)


def _result_type(annotation: Any) -> Any:
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types(
            [_result_type(plain(item)) for item in get_args(annotation)]
        )
    return _PLAIN[annotation] if annotation in _PLAIN else numba_type(annotation)


def _instance(kernel: Kernel, args: Any) -> Instance:
    return Instance(kernel.name, tuple(arg.name for arg in args if isinstance(arg, Ref)))


def _signature(kernel: Kernel, args: Any) -> Any:
    """The signature of a call; None if the arguments do not fit, which Numba then reports."""
    parameters = annotations_of(kernel)[0]
    fits = [kind not in _PLAIN for kind in parameters] == [isinstance(arg, Ref) for arg in args]
    return _instance(kernel, args).signature if fits else None


@functools.cache
def compiled(instance: Instance) -> Any:
    """Numba's result of compiling an instance."""
    register_kernels()
    dispatcher: Any = numba.njit(
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
        forceinline=instance.kernel.inline,
    )(instance.kernel.function)
    dispatcher.compile(instance.signature)
    return dispatcher.overloads[instance.signature.args]


def _call(kernel: Kernel, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a call. In the checked build, a failed check in the callee ends the caller too."""
    instance = _instance(kernel, signature.args)
    if kernel.inline:
        callee = compiled(instance)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, args)
    CALLED[instance.symbol] = instance
    convention = context.call_conv
    shape = (signature.return_type, signature.args)
    function = declare(builder, instance.symbol, convention.get_function_type(*shape))
    status, result = convention.call_function(builder, function, *shape, args)
    with cgutils.if_unlikely(builder, builder.and_(checking(builder), status.is_error)):
        convention.return_status_propagate(builder, status)
    return result


def _call_method(name: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call(getattr(signature.args[0].struct, name), context, builder, signature, args)


@functools.cache
def _register(kernel: Kernel) -> Any:
    """Make a kernel known to Numba, as a function and as a method. Returns its Numba type."""

    class Function(templates.AbstractTemplate):
        key = kernel

        def generic(self, args: Any, kws: Any) -> Any:
            return None if kws else _signature(kernel, args)

    lower_builtin(kernel, types.VarArg(types.Any))(functools.partial(_call, kernel))
    _register_method(kernel.function.__name__)
    return types.Function(Function)


@functools.cache
def _register_method(name: str) -> None:
    lower_builtin((Ref, name), Ref, types.VarArg(types.Any))(functools.partial(_call_method, name))


def register_kernels() -> None:
    """Register all kernels at once, as Numba reads its tables when it starts on a function."""
    for kernel in list(Kernel.BY_NAME.values()):
        _register(kernel)


typeof_impl.register(Kernel, lambda kernel, _: _register(kernel))


class _Conversion(templates.AbstractTemplate):
    """Types a call such as `Vertex(number)`."""

    key = NewType

    def generic(self, args: Any, kws: Any) -> Any:
        fits = not kws and len(args) == 1 and isinstance(args[0], types.Integer)
        return types.int64(types.int64) if fits else None


@lower_builtin(NewType, types.Integer)
def _convert(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return args[0]


_CONVERSION = types.Function(_Conversion)
typeof_impl.register(NewType, lambda kind, _: _CONVERSION if plain(kind) is int else None)


@functools.cache
def _method_type(ref: Ref, name: str) -> Any:
    class Method(templates.AbstractTemplate):
        key = (Ref, name)

        def generic(self, args: Any, kws: Any) -> Any:
            signature = None if kws else _signature(getattr(ref.struct, name), (ref, *args))
            if signature is None:
                return None
            return signature.replace(args=signature.args[1:], recvr=ref)

    return types.BoundFunction(Method, ref)


@templates.infer_getattr
class _Methods(templates.AttributeTemplate):
    """Types `struct.method`."""

    key = Ref

    def generic_resolve(self, ref: Ref, name: str) -> Any:
        is_method = isinstance(getattr(ref.struct, name, None), Kernel)
        return _method_type(ref, name) if is_method else None
