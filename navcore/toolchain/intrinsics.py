"""LLVM code for the primitives. It names no processor: LLVM picks AVX2, SSE2 or NEON."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing import templates
from numba.extending import models, register_model

from navcore.kernels.language import functions, primitives
from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.primitives import LANE_COUNT
from navcore.kernels.language.structs import Int32
from navcore.toolchain import memory
from navcore.toolchain.memory import I32, I64, POINTER, Ref

VECTOR = ir.VectorType(I32, LANE_COUNT)


class _Lanes(types.Type):
    """Numba's type for a vector of LANE_COUNT integers."""


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, VECTOR)


LANES = _Lanes("Lanes")
INT = types.int64
COLUMN = Ref(Column)
LANE_BUFFER = Ref(Buffer[Int32])


def _implements(primitive: Any, signature: Any) -> Callable[[Any], Any]:
    """A decorator for the function that emits a primitive's code."""

    def register(emit: Any) -> Any:
        @templates.infer_global(primitive)
        class Typing(templates.ConcreteTemplate):
            cases = [signature]

        @lower_builtin(primitive, *signature.args)
        def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
            result = emit(context, builder, *args)
            return context.get_dummy_value() if result is None else result

        return emit

    return register


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    shape = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed(">", left, right), left, right)


@_implements(functions.is_checked, types.boolean())
def _is_checked(context: Any, builder: Any) -> Any:
    return memory.checking(builder)


@_implements(primitives.load_signed, INT(COLUMN, INT, INT))
def _load_signed(context: Any, builder: Any, data: Any, byte: Any, size: Any) -> Any:
    word = memory.load_bytes(context, builder, data, byte, I64, 8)
    unused = builder.sub(I64(64), builder.shl(size, I64(3)))
    return builder.ashr(builder.shl(word, unused), unused)


@_implements(primitives.prefetch_row, types.none(COLUMN, INT))
def _prefetch_row(context: Any, builder: Any, column: Any, row: Any) -> None:
    pointer = builder.inttoptr(memory.locate_cell(builder, column, row)[0], POINTER)
    # The numbers ask for a read, to be kept in every level of the cache, of data.
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, I32(0), I32(3), I32(1))


@_implements(primitives.trailing_zeros, INT(INT))
def _trailing_zeros(context: Any, builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, ir.IntType(1)(0))


@_implements(primitives.count_ones, INT(INT))
def _count_ones(context: Any, builder: Any, bits: Any) -> Any:
    return builder.ctpop(bits)


@_implements(primitives.same_lanes, LANES(INT))
def _same_lanes(context: Any, builder: Any, value: Any) -> Any:
    first = builder.insert_element(VECTOR(None), builder.trunc(value, I32), I32(0))
    return builder.shuffle_vector(first, first, VECTOR(None))


def _lane_loader(bits: int) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, data: Any, byte: Any) -> Any:
        stored = ir.VectorType(ir.IntType(bits), LANE_COUNT)
        fields = memory.load_bytes(context, builder, data, byte, stored, bits // 8 * LANE_COUNT)
        return builder.sext(fields, VECTOR)

    return emit


for _bits in (8, 16, 32):
    _implements(getattr(primitives, f"load_lanes_{_bits}"), LANES(COLUMN, INT))(_lane_loader(_bits))


@_implements(primitives.widest_gaps, LANES(LANES, LANES, LANE_BUFFER, INT, INT))
def _widest_gaps(
    context: Any, builder: Any, best: Any, fields: Any, lanes: Any, first: Any, count: Any
) -> Any:
    start, _, _ = memory.locate_items(context, builder, LANE_BUFFER, lanes, first, 3 * LANE_COUNT)
    goal = builder.bitcast(start, VECTOR.as_pointer())
    step, high, low = (builder.load(builder.gep(goal, [I64(i)]), align=4) for i in range(3))
    costs = builder.mul(fields, step)
    gaps = _larger(builder, builder.sub(costs, high), builder.sub(low, costs))
    counted = builder.icmp_signed(
        "<", VECTOR(list(range(LANE_COUNT))), _same_lanes(context, builder, count)
    )
    return _larger(builder, best, builder.select(counted, gaps, VECTOR(None)))


@_implements(primitives.lower_lanes, types.boolean(LANE_BUFFER, INT, INT, INT))
def _lower_lanes(
    context: Any, builder: Any, costs: Any, target: Any, source: Any, weight: Any
) -> Any:
    def vector_at(first: Any) -> tuple[Any, str]:
        start, _, name = memory.locate_items(
            context, builder, LANE_BUFFER, costs, first, LANE_COUNT
        )
        return builder.bitcast(start, VECTOR.as_pointer()), name

    place, name = vector_at(target)
    origin, _ = vector_at(source)
    old = memory.tagged(builder, builder.load(place, align=4), name)
    ahead = memory.tagged(builder, builder.load(origin, align=4), name)
    new = builder.add(ahead, _same_lanes(context, builder, weight))
    falls = builder.icmp_signed("<", new, old)
    memory.tagged(builder, builder.store(builder.select(falls, new, old), place, align=4), name)
    mask = ir.IntType(LANE_COUNT)
    return builder.icmp_unsigned("!=", builder.bitcast(falls, mask), mask(0))


@_implements(primitives.largest_lane, INT(LANES))
def _largest_lane(context: Any, builder: Any, lanes: Any) -> Any:
    return builder.sext(
        _call(builder, f"llvm.vector.reduce.smax.v{LANE_COUNT}i32", I32, lanes), I64
    )
