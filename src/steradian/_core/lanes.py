"""`Lanes`: numbers that compiled code works on at once, in SIMD registers.

There are three kinds: eight float64, sixteen float32, and `Words`, sixteen 32-bit integers. A
convex polygon of up to eight corners fits in three of the first, so that testing or cutting it
takes no loop and no branch. A packet of rays takes the other two.

Operators work lane by lane, also with a plain number, so the functions in `vectors` work on triples
of lanes as they stand. LLVM maps them to whatever vector registers the processor has. It may fuse a
product with a sum, but reorders nothing.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
PACKET = 16
ALL = (1 << PACKET) - 1  # a bit for each lane of a packet
Lanes = Any
Words = Any

_I32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self, scalar: Any, vector: Any, suffix: str) -> None:
        self.scalar, self.vector, self.suffix = scalar, vector, suffix
        super().__init__(name=f"Lanes_{suffix}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


_LANES = _LanesType(types.float64, _VECTOR, "v8f64")
_SINGLES = _LanesType(types.float32, ir.VectorType(ir.FloatType(), PACKET), "v16f32")
_WORDS = _LanesType(types.int32, ir.VectorType(_I32, PACKET), "v16i32")
_HOLDING = {kind.scalar: kind for kind in (_LANES, _SINGLES, _WORDS)}


def _kind_of(*operands: Any) -> Any:
    """The lanes among some operands, or eight float64 if all are plain numbers."""
    return next((kind for kind in operands if isinstance(kind, _LanesType)), _LANES)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_I32, len(order))(order))


def _spread(context: Any, builder: Any, operands: Any, values: Any, kind: Any) -> list[Any]:
    """Each value as a vector: a plain number is repeated in every lane."""

    def vector(operand: Any, value: Any) -> Any:
        if operand == kind:
            return value
        value = context.cast(builder, value, operand, kind.scalar)
        first = builder.insert_element(kind.vector(ir.Undefined), value, _I32(0))
        return _shuffled(builder, first, [0] * kind.vector.count)

    return list(map(vector, operands, values))


def _call_llvm(builder: Any, name: str, args: Any) -> Any:
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _define_operator(symbol: Callable, for_floats: str | None, for_words: str | None) -> None:
    def typer(a: Any, b: Any) -> Any:
        kind = _kind_of(a, b)
        plain, instruction = (
            (types.Integer, for_words) if kind == _WORDS else (types.Float, for_floats)
        )
        fits = kind in (a, b) and all(x == kind or isinstance(x, plain) for x in (a, b))
        return kind if fits and instruction else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = _spread(context, builder, signature.args, args, signature.return_type)
        if signature.return_type == _WORDS:
            return getattr(builder, str(for_words))(a, b)
        return getattr(builder, str(for_floats))(a, b, flags=["contract"])

    type_callable(symbol)(lambda context: typer)
    for operands in (_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(symbol, *operands)(generate)


def _lane_by_lane(name: str) -> Callable:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, f"llvm.{name}.{signature.return_type.suffix}", args)

    return generate


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", "mul")
_define_operator(operator.truediv, "fdiv", None)
_define_operator(operator.xor, None, "xor")
_define_operator(operator.and_, None, "and_")
_define_operator(operator.or_, None, "or_")
_define_operator(operator.rshift, None, "lshr")
type_callable(abs)(lambda context: lambda a: a if a in (_LANES, _SINGLES) else None)
lower_builtin(abs, _LanesType)(_lane_by_lane("fabs"))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Where the lanes start, for the arguments (array, start, ...)."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    vector = _HOLDING[signature.args[0].dtype].vector
    if context.enable_boundscheck:
        for index in (args[1], builder.add(args[1], args[1].type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [args[1]]), vector.as_pointer())


@intrinsic
def load_lanes(typing: Any, array: Any, start: Any) -> Any:
    """Lanes of a contiguous array's own kind of number, from the flat position `start`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return _HOLDING[array.dtype](array, types.int64), generate


@intrinsic
def store_lanes(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=4)

    return types.void(array, types.int64, _HOLDING[array.dtype]), generate


def _repeating(kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, signature.args, args, kind)[0]

    return intrinsic(lambda typing, value: (kind(kind.scalar), generate))


singles, words = _repeating(_SINGLES), _repeating(_WORDS)  # one number in all sixteen lanes


@intrinsic
def as_singles(typing: Any, lanes: Any) -> Any:
    return _SINGLES(_WORDS), lambda _, builder, __, args: builder.sitofp(args[0], _SINGLES.vector)


@intrinsic
def reverse_bits(typing: Any, lanes: Any) -> Any:
    return _WORDS(_WORDS), _lane_by_lane("bitreverse")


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


def _comparison(compare: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = _kind_of(*signature.args)
        flags = compare(builder, *_spread(context, builder, signature.args, args, kind))
        return builder.zext(builder.bitcast(flags, ir.IntType(kind.vector.count)), ir.IntType(64))

    return intrinsic(lambda typing, a, b: (types.int64(a, b), generate))


# A bit for each lane in which a > b; and for each in which two words are the same.
above = _comparison(lambda builder, a, b: builder.fcmp_ordered(">", a, b))
equal = _comparison(lambda builder, a, b: builder.icmp_signed("==", a, b))


@intrinsic
def blend(typing: Any, bits: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes whose bit is set, and `b` in the others."""
    kind = _kind_of(a, b)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        short = builder.trunc(args[0], ir.IntType(kind.vector.count))
        flags = builder.bitcast(short, ir.VectorType(ir.IntType(1), kind.vector.count))
        return builder.select(flags, *_spread(context, builder, (a, b), args[1:], kind))

    return kind(types.int64, a, b), generate


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c. LLVM would not fuse a product that serves two sums."""
    kind = _kind_of(a, b, c)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = _spread(context, builder, signature.args, args, kind)
        return _call_llvm(builder, f"llvm.fmuladd.{kind.suffix}", operands)

    return kind(a, b, c), generate


@intrinsic
def sqrt_lanes(typing: Any, lanes: Any) -> Any:
    return lanes(lanes), _lane_by_lane("sqrt")


@intrinsic
def lane(typing: Any, lanes: Any, k: Any) -> Any:
    return lanes.scalar(lanes, types.int64), lambda _, b, __, args: b.extract_element(*args)


@intrinsic
def first_bit(typing: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


@intrinsic
def count_bits(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _choice(choose: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = signature.return_type
        return choose(builder, *_spread(context, builder, signature.args, args, kind))

    return intrinsic(lambda typing, a, b: (_kind_of(a, b)(a, b), generate))


smaller, larger = _choice(_smaller), _choice(_larger)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, width = args[0], args[0].type.count
        for step in (8, 4, 2, 1)[width == WIDTH :]:
            partner = _shuffled(builder, vector, [k ^ step for k in range(width)])
            vector = combine(builder, vector, partner)
        return builder.extract_element(vector, _I32(0))

    return intrinsic(lambda typing, lanes: (lanes.scalar(lanes), generate))


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
least = _reduction(_smaller)
most = _reduction(_larger)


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
