"""Teaches Numba to use a `Struct` through a pointer: its fields, items and methods."""

import ctypes
import functools
import operator
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_builtin
from numba.core.registry import CPUDispatcher
from numba.core.typing import templates
from numba.extending import lower_getattr_generic, lower_setattr_generic, models, register_model

from navcore.kernels import registry  # noqa: F401  (defines every kernel, so Kernel.names is whole)
from navcore.kernels.language.structs import LINK, Buffer, Column, Kernel, Struct, c_type

I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
POINTER = I8.as_pointer()


class Ref(types.Type):
    """A pointer to a struct; `item` is what it holds if it is a buffer."""

    def __init__(self, struct: Any, item: Any = None) -> None:
        self.struct, self.item = struct, item
        detail = f"[{c_type(item).__name__}]" if item else ""
        super().__init__(f"{struct.__name__}{detail}")


@register_model(Ref)
class _RefModel(models.PrimitiveModel):
    def __init__(self, manager: Any, ref: Ref) -> None:
        super().__init__(manager, ref, POINTER)


def _is_link(annotation: Any) -> bool:
    return getattr(annotation, "__metadata__", None) == (LINK,)


def _numba_type(annotation: Any) -> Any:
    if _is_link(annotation):
        return Ref(annotation.__origin__)
    stored = c_type(annotation)
    if stored is Buffer:
        return Ref(Buffer, annotation.__args__[0])
    if issubclass(stored, Struct):
        return Ref(stored)
    return types.float64 if stored is ctypes.c_double else types.int64


def _machine_type(stored: Any) -> Any:
    if stored is ctypes.c_void_p:
        return POINTER
    return ir.DoubleType() if stored is ctypes.c_double else ir.IntType(8 * ctypes.sizeof(stored))


def tagged(builder: Any, access: Any, name: str) -> Any:
    """Tell LLVM that accesses with different names never overlap, so that it keeps registers."""
    module = builder.module
    kind = module.add_metadata([name, module.add_metadata(["navcore"]), I64(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, I64(0)]))
    return access


def _load(builder: Any, pointer: Any, annotation: Any, name: str) -> Any:
    stored = c_type(annotation)
    if issubclass(stored, Struct):
        return pointer
    machine = _machine_type(stored)
    value = tagged(builder, builder.load(builder.bitcast(pointer, machine.as_pointer())), name)
    return builder.sext(value, I64) if isinstance(machine, ir.IntType) else value


def _store(builder: Any, pointer: Any, annotation: Any, name: str, value: Any) -> None:
    machine = _machine_type(c_type(annotation))
    if isinstance(machine, ir.IntType):
        value = builder.trunc(value, machine)
    tagged(builder, builder.store(value, builder.bitcast(pointer, machine.as_pointer())), name)


def _field(builder: Any, ref: Ref, pointer: Any, name: str) -> tuple[Any, Any, str]:
    owner = next(base for base in ref.struct.__mro__ if name in base.__annotations__)
    place = builder.gep(pointer, [I64(getattr(ref.struct, name).offset)], inbounds=True)
    return place, ref.struct.FIELDS[name], f"{ref if ref.item else owner.__name__}.{name}"


def load_field(builder: Any, ref: Ref, pointer: Any, name: str) -> Any:
    return _load(builder, *_field(builder, ref, pointer, name))


def _item(builder: Any, ref: Ref, pointer: Any, index: Any) -> tuple[Any, Any, str]:
    start = builder.inttoptr(load_field(builder, ref, pointer, "address"), POINTER)
    offset = builder.mul(index, I64(ctypes.sizeof(c_type(ref.item))))
    return builder.gep(start, [offset]), ref.item, f"{ref} item"


def load_from_pack(builder: Any, address: Any, machine: Any) -> Any:
    pointer = builder.inttoptr(address, machine.as_pointer())
    return tagged(builder, builder.load(pointer, align=1), "pack")


def locate_cell(builder: Any, column: Any, row: Any) -> tuple[Any, Any]:
    """The address of the byte where a cell starts, and its first bit in that byte."""
    address, last, stride, offset = (
        load_field(builder, Ref(Column), column, name)
        for name in ("address", "last", "stride", "offset")
    )
    row = builder.select(builder.icmp_unsigned("<", row, last), row, last)
    bit = builder.add(builder.mul(row, stride), offset)
    return builder.add(address, builder.lshr(bit, I64(3))), builder.and_(bit, I64(7))


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument compiles the kernel again.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


@functools.cache
def type_of_kernel(kernel: Kernel) -> Any:
    dispatcher: Any = numba.njit(
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        forceinline=kernel.inline,
    )(kernel.function)
    dispatcher.__class__ = _Dispatcher
    _dispatchers.append(dispatcher)  # the type holds it only weakly
    return types.Dispatcher(dispatcher)


_dispatchers: list[Any] = []


@functools.cache
def _method_type(ref: Ref, name: str) -> Any:
    class Method(templates.AbstractTemplate):
        key = (Ref, name)

        def generic(self, args: Any, kws: Any) -> Any:
            function = type_of_kernel(getattr(ref.struct, name))
            return function.get_call_type(self.context, (ref, *args), kws).as_method()

    return types.BoundFunction(Method, ref)


def _call_method(name: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    function = type_of_kernel(getattr(signature.args[0].struct, name))
    call = context.get_function(function, signature)
    context.add_linking_libs(getattr(call, "libs", ()))
    return call(builder, args)


for _name in Kernel.names:
    lower_builtin((Ref, _name), Ref, types.VarArg(types.Any))(
        functools.partial(_call_method, _name)
    )


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = Ref

    def generic_resolve(self, ref: Ref, name: str) -> Any:
        if name in ref.struct.FIELDS:
            return _numba_type(ref.struct.FIELDS[name])
        member = getattr(ref.struct, name, None)
        if isinstance(member, Kernel):
            return _method_type(ref, name)
        return types.boolean if isinstance(member, bool) else None


@lower_getattr_generic(Ref)
def _get_attribute(context: Any, builder: Any, ref: Ref, pointer: Any, name: str) -> Any:
    if name in ref.struct.FIELDS:
        return load_field(builder, ref, pointer, name)
    return ir.IntType(1)(getattr(ref.struct, name))


@lower_setattr_generic(Ref)
def _set_attribute(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    place = _field(builder, signature.args[0], args[0], name)
    value = context.cast(builder, args[1], signature.args[1], _numba_type(place[1]))
    _store(builder, *place, value)


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        ref = args[0]
        if isinstance(ref, Ref):
            return (_numba_type(ref.item) if ref.item else types.int64)(ref, types.int64)
        return None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        ref = args[0]
        return types.none(ref, types.int64, _numba_type(ref.item)) if isinstance(ref, Ref) else None


@lower_builtin(operator.getitem, Ref, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    ref = signature.args[0]
    if ref.item:
        return _load(builder, *_item(builder, ref, *args))
    address, shift = locate_cell(builder, *args)
    word = builder.lshr(load_from_pack(builder, address, I64), shift)
    value = builder.and_(word, load_field(builder, ref, args[0], "mask"))
    return builder.add(value, load_field(builder, ref, args[0], "base"))


@lower_builtin(operator.setitem, Ref, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    _store(builder, *_item(builder, signature.args[0], args[0], args[1]), args[2])
    return context.get_dummy_value()
