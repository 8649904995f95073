"""Teaches Numba to use a `Struct` through a pointer: its fields, its items and its columns.

Every check of an index hangs on a call of IS_CHECKED. Each variant of the library defines that as
a constant, so the same LLVM code serves them all, and only the checked one keeps its checks. In
the same way, the marking of the blocks that are read from a pack hangs on IS_GUARDED, and the
reading of a pack in pages on LOCATE.
"""

import ctypes
import operator
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing import templates
from numba.extending import lower_getattr_generic, lower_setattr_generic, models, register_model

from navcore.format.layout import BLOCK_BYTES, BLOCK_LEAD, TOUCHED
from navcore.kernels.language.buffers import READ_AHEAD_BYTES
from navcore.runtime.structs import ADDRESS, OVERRUN, STRUCTS, Column, Items, Struct, c_type, linked

I1 = ir.IntType(1)
I8 = ir.IntType(8)
I32 = ir.IntType(32)
I64 = ir.IntType(64)
POINTER = I8.as_pointer()
IS_CHECKED = "navcore_is_checked"  # a function that each variant of the library defines
IS_GUARDED = "navcore_is_guarded"  # likewise
LOCATE = "navcore_locate"  # and another, for where a byte of a column lies in memory


class Ref(types.Type):
    """Numba's type for a pointer to a struct. Its name is the struct's key."""

    def __init__(self, struct: Any) -> None:
        super().__init__(struct.KEY)

    @property
    def struct(self) -> Any:
        return STRUCTS[self.name]

    @property
    def item(self) -> Any:
        """The annotation of the struct's items; None if it is no array."""
        return self.struct.ARGUMENT if issubclass(self.struct, Items) else None


@register_model(Ref)
class _RefModel(models.PrimitiveModel):
    def __init__(self, manager: Any, ref: Ref) -> None:
        super().__init__(manager, ref, POINTER)


def numba_type(annotation: Any) -> Any:
    """The type that a field or an item has in a kernel. Every integer is read as 64 bits."""
    stored = linked(annotation) or c_type(annotation)
    if issubclass(stored, Struct):
        return Ref(stored)
    return types.float64 if stored is ctypes.c_double else types.int64


def declare(builder: Any, name: str, shape: Any) -> Any:
    """A function that the linker will supply."""
    llvm.add_symbol(name, 1)  # Numba also makes machine code of its own, which is never run
    return cgutils.get_or_insert_function(builder.module, shape, name)


def checking(builder: Any) -> Any:
    """Emit the test for whether this is the checked build."""
    return builder.call(declare(builder, IS_CHECKED, ir.FunctionType(I1, [])), [])


def _machine_type(stored: Any) -> Any:
    """LLVM's type for a ctypes type."""
    if stored is ADDRESS:  # a narrower pointer is its low half, as all targets are little-endian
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


def field_owner(struct: Any, name: str) -> str:
    """The key of the struct that lays a field out. Buffers of different items never overlap."""
    bases = [base for base in struct.__mro__ if name in getattr(base, "FIELDS", ())]
    return str((struct if issubclass(struct, Items) else bases[-1]).KEY)


def _field(builder: Any, ref: Ref, pointer: Any, name: str) -> tuple[Any, Any, str]:
    """Where a field lies, how it is stored, and its name for `tagged`."""
    place = builder.gep(pointer, [I64(getattr(ref.struct, name).offset)], inbounds=True)
    return place, ref.struct.FIELDS[name], f"{field_owner(ref.struct, name)}.{name}"


def load_field(builder: Any, ref: Ref, pointer: Any, name: str) -> Any:
    return _load(builder, *_field(builder, ref, pointer, name))


def _outside(builder: Any, first: Any, span: int, limit: Any) -> Any:
    """A block that the checked build enters if `span` items from `first` leave 0 to `limit`."""
    beyond = builder.icmp_signed(">", first, builder.sub(limit, I64(span)))
    outside = builder.or_(builder.icmp_signed("<", first, I64(0)), beyond)
    return cgutils.if_unlikely(builder, builder.and_(checking(builder), outside))


def locate_items(
    context: Any, builder: Any, ref: Ref, pointer: Any, index: Any, span: int = 1
) -> tuple[Any, Any, str]:
    """Where `span` items start, how they are stored, and their name for `tagged`."""
    with _outside(builder, index, span, load_field(builder, ref, pointer, "granted")):
        _store(builder, *_field(builder, ref, pointer, "granted"), I64(OVERRUN))
        context.call_conv.return_exc(builder)
    start = builder.inttoptr(load_field(builder, ref, pointer, "address"), POINTER)
    stored = c_type(ref.item)
    offset = builder.mul(index, I64(ctypes.sizeof(stored)))
    return builder.gep(start, [offset]), ref.item, f"{stored.__name__} item"


def _mark_blocks(builder: Any, column: Any, address: Any, size: int) -> None:
    """In a guarded build, mark the blocks of a read's first and last bytes, if either is unseen."""
    is_guarded = builder.call(declare(builder, IS_GUARDED, ir.FunctionType(I1, [])), [])
    states = load_field(builder, Ref(Column), column, "states")
    is_in_pack = builder.icmp_unsigned("!=", states, I64(0))
    with builder.if_then(builder.and_(is_guarded, is_in_pack), likely=True):
        byte = builder.sub(address, load_field(builder, Ref(Column), column, "address"))
        places = []
        seen = I8(TOUCHED)
        for offset in (0, size - 1):
            block = builder.udiv(builder.add(byte, I64(BLOCK_LEAD + offset)), I64(BLOCK_BYTES))
            places.append(builder.inttoptr(builder.add(states, block), POINTER))
            seen = builder.and_(seen, tagged(builder, builder.load(places[-1]), "block state"))
        with cgutils.if_unlikely(builder, builder.icmp_unsigned("==", seen, I8(0))):
            for place in places:
                tagged(builder, builder.store(I8(TOUCHED), place), "block state")


def _load_from_pack(builder: Any, column: Any, address: Any, machine: Any, size: int) -> Any:
    _mark_blocks(builder, column, address, size)
    states = load_field(builder, Ref(Column), column, "states")
    locate = declare(builder, LOCATE, ir.FunctionType(I64, [I64, I64]))
    address = builder.call(locate, [states, address])
    pointer = builder.inttoptr(address, machine.as_pointer())
    return tagged(builder, builder.load(pointer, align=1), "pack")


def load_bytes(context: Any, builder: Any, column: Any, byte: Any, machine: Any, size: int) -> Any:
    """Load `size` bytes of a table of bytes, as LLVM's type `machine`. Nothing is clamped."""
    address = load_field(builder, Ref(Column), column, "address")
    last = load_field(builder, Ref(Column), column, "last")
    with _outside(builder, byte, size, builder.add(last, I64(1 + READ_AHEAD_BYTES))):
        context.call_conv.return_exc(builder)
    return _load_from_pack(builder, column, builder.add(address, byte), machine, size)


def locate_cell(builder: Any, column: Any, row: Any) -> tuple[Any, Any]:
    """The address of the byte where a cell starts, and its first bit in that byte."""
    address = load_field(builder, Ref(Column), column, "address")
    last = load_field(builder, Ref(Column), column, "last")
    stride = load_field(builder, Ref(Column), column, "stride")
    offset = load_field(builder, Ref(Column), column, "offset")
    # Compared without a sign, a negative row is clamped to the last one too.
    row = builder.select(builder.icmp_unsigned("<", row, last), row, last)
    bit = builder.add(builder.mul(row, stride), offset)
    return builder.add(address, builder.lshr(bit, I64(3))), builder.and_(bit, I64(7))


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    """Types `struct.field`, and the class constants that are True or False."""

    key = Ref

    def generic_resolve(self, ref: Ref, name: str) -> Any:
        if name in ref.struct.FIELDS:
            return numba_type(ref.struct.FIELDS[name])
        return types.boolean if isinstance(getattr(ref.struct, name, None), bool) else None


@lower_getattr_generic(Ref)
def _get_attribute(context: Any, builder: Any, ref: Ref, pointer: Any, name: str) -> Any:
    if name in ref.struct.FIELDS:
        return load_field(builder, ref, pointer, name)
    return I1(getattr(ref.struct, name))


@lower_setattr_generic(Ref)
def _set_attribute(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    place, annotation, tag = _field(builder, signature.args[0], args[0], name)
    value = context.cast(builder, args[1], signature.args[1], numba_type(annotation))
    _store(builder, place, annotation, tag, value)


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    """Types `items[index]` and `column[row]`."""

    def generic(self, args: Any, kws: Any) -> Any:
        ref = args[0]
        if isinstance(ref, Ref) and (ref.item or ref.struct is Column):
            return numba_type(ref.item or int)(ref, types.int64)
        return None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    """Types `items[index] = value`."""

    def generic(self, args: Any, kws: Any) -> Any:
        ref = args[0]
        if isinstance(ref, Ref) and ref.item:
            return types.none(ref, types.int64, numba_type(ref.item))
        return None


@lower_builtin(operator.getitem, Ref, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    ref = signature.args[0]
    if ref.item:
        return _load(builder, *locate_items(context, builder, ref, *args))
    address, shift = locate_cell(builder, *args)
    word = builder.lshr(_load_from_pack(builder, args[0], address, I64, 8), shift)
    value = builder.and_(word, load_field(builder, ref, args[0], "mask"))
    return builder.add(value, load_field(builder, ref, args[0], "base"))


@lower_builtin(operator.setitem, Ref, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer, index, value = args
    _store(builder, *locate_items(context, builder, signature.args[0], pointer, index), value)
    return context.get_dummy_value()
