"""`Lanes`: eight numbers that compiled code works on at once.

A convex polygon of up to eight corners fits in three of them, so that testing or cutting it takes
no loop and no branch. `+`, `-`, `*`, `/` and `abs` work lane by lane, also with a float, so the
functions in `vectors` work on triples of lanes as they stand. LLVM maps them to whatever vector
registers the processor has. It may fuse a product with a sum, but reorders nothing.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_I32 = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()
_OPERANDS = (_LanesType, types.Float)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_I32, WIDTH)(order))


def _spread(builder: Any, value: Any) -> Any:
    """`value` as a vector: a float is repeated in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _I32(0))
    return _shuffled(builder, first, [0] * WIDTH)


def _call_llvm(builder: Any, name: str, args: Any) -> Any:
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _define_operator(symbol: Callable, instruction: str) -> None:
    def typer(a: Any, b: Any) -> Any:
        fits = _LANES in (a, b) and isinstance(a, _OPERANDS) and isinstance(b, _OPERANDS)
        return _LANES if fits else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(
            *(_spread(builder, arg) for arg in args), flags=["contract"]
        )

    type_callable(symbol)(lambda context: typer)
    for operands in ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)):
        lower_builtin(symbol, *operands)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
type_callable(abs)(lambda context: lambda a: _LANES if a == _LANES else None)
lower_builtin(abs, _LANES)(
    lambda _, builder, __, args: _call_llvm(builder, "llvm.fabs.v8f64", args)
)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Where the lanes start, for the arguments (array, start, ...)."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    if context.enable_boundscheck:
        for index in (args[1], builder.add(args[1], args[1].type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def load_lanes(typing: Any, array: Any, start: Any) -> Any:
    """Eight numbers of a contiguous float64 array, from the flat position `start`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _LANES(array, types.int64), generate


@intrinsic
def store_lanes(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, types.int64, _LANES), generate


def _pick_by_halves(builder: Any, vector: Any, indices: Any) -> Any:
    """AVX2 rearranges eight 32-bit words at a time, which is half of the lanes."""
    half, words = ir.VectorType(_I32, WIDTH // 2), ir.VectorType(ir.FloatType(), WIDTH)
    spans = half([0, 1, 2, 3]), half([4, 5, 6, 7])
    low, high = (builder.bitcast(builder.shuffle_vector(vector, vector, s), words) for s in spans)
    parts = []
    for span in spans:
        wanted = builder.shuffle_vector(indices, indices, span)
        pairs = builder.mul(wanted, wanted.type([2 | 2 << 32] * 4))
        pairs = builder.add(pairs, wanted.type([1 << 32] * 4))  # words 2k and 2k + 1
        pairs = builder.bitcast(pairs, ir.VectorType(_I32, WIDTH))
        a, b = (_call_llvm(builder, "llvm.x86.avx2.permps", [part, pairs]) for part in (low, high))
        is_low = builder.icmp_signed("<", wanted, wanted.type([4] * 4))
        doubles = ir.VectorType(ir.DoubleType(), WIDTH // 2)
        parts.append(
            builder.select(is_low, builder.bitcast(a, doubles), builder.bitcast(b, doubles))
        )
    return builder.shuffle_vector(*parts, ir.VectorType(_I32, WIDTH)(list(range(WIDTH))))


@intrinsic
def pick(typing: Any, lanes: Any, order: Any) -> Any:
    """`lanes` rearranged: lane k of the result is the one that byte k of `order` names."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        indices = builder.bitcast(args[1], ir.VectorType(ir.IntType(8), WIDTH))
        indices = builder.zext(indices, ir.VectorType(ir.IntType(64), WIDTH))
        features = context.codegen().magic_tuple()[2]
        if "+avx512f" in features:  # LLVM finds neither of these by itself
            return _call_llvm(builder, "llvm.x86.avx512.permvar.df.512", [args[0], indices])
        if "+avx2" in features:
            return _pick_by_halves(builder, args[0], indices)
        result = _VECTOR(ir.Undefined)
        for k in map(_I32, range(WIDTH)):
            value = builder.extract_element(args[0], builder.extract_element(indices, k))
            result = builder.insert_element(result, value, k)
        return result

    return _LANES(_LANES, types.int64), generate


@intrinsic
def above(typing: Any, a: Any, b: Any) -> Any:
    """A bit for each lane in which a > b."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.fcmp_ordered(">", *(_spread(builder, arg) for arg in args))
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(a, b), generate


@intrinsic
def blend(typing: Any, bits: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes whose bit is set, and `b` in the others."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        byte = builder.trunc(args[0], ir.IntType(WIDTH))
        flags = builder.bitcast(byte, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(flags, _spread(builder, args[1]), _spread(builder, args[2]))

    return _LANES(types.int64, a, b), generate


@intrinsic
def sqrt_lanes(typing: Any, lanes: Any) -> Any:
    return _LANES(_LANES), lambda _, builder, __, args: _call_llvm(builder, "llvm.sqrt.v8f64", args)


@intrinsic
def lane(typing: Any, lanes: Any, k: Any) -> Any:
    return types.float64(_LANES, types.int64), lambda _, b, __, args: b.extract_element(*args)


@intrinsic
def first_bit(typing: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@intrinsic
def smaller(typing: Any, a: Any, b: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda _, builder, __, args: _smaller(builder, *args)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        for step in (4, 2, 1):
            partner = _shuffled(builder, vector, [k ^ step for k in range(WIDTH)])
            vector = combine(builder, vector, partner)
        return builder.extract_element(vector, _I32(0))

    return intrinsic(lambda typing, lanes: (types.float64(_LANES), generate))


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
least = _reduction(_smaller)
most = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic(prefer_literal=True)
def prefetch(typing: Any, array: Any, start: Any, lines: Any) -> Any:
    """Ask for some cache lines of a flat array, which may end before they do."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        first = builder.bitcast(first, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(lines.literal_value):
            builder.call(function, [builder.gep(first, [_I32(64 * line)]), *map(_I32, (0, 3, 1))])

    if not isinstance(lines, types.IntegerLiteral):
        return None
    return types.void(array, types.int64, lines), generate
