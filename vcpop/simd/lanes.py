"""A Numba type for 16 float32 samples that are handled as one LLVM vector.

LLVM maps it to whatever the CPU has: one AVX-512, two AVX2 or four NEON registers. Scalars mix
with it in arithmetic, and `where`, `larger`, `smaller` and `fma` take plain floats too, so that a
formula is written once for both.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
Lanes = Any  # in annotations: a vector of samples
Real = Any  # in annotations: a float or a vector of samples

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(_INT, WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class LanesType(types.Type):
    """Numba's type of 16 float32."""

    pass


class MaskType(types.Type):
    """Numba's type of a comparison of lanes."""

    pass


lanes_type, mask_type = LanesType("lanes"), MaskType("mask")


@register_model(LanesType)
@register_model(MaskType)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba that both types are LLVM vectors."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS if numba_type == lanes_type else _BITS)


def _splat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), None)
    first = builder.insert_element(empty, scalar, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_INTS, None))


def _ints(value: int) -> Any:
    return ir.Constant(_INTS, [value] * WIDTH)


def _converted(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if source == target or target != lanes_type:
        return context.cast(builder, value, source, target)
    return _splat(builder, context.cast(builder, value, source, types.float32))


def _common_type(*operands: Any) -> Any:
    return lanes_type if lanes_type in operands else types.float64


def _llvm(builder: Any, name: str, *operands: Any) -> Any:
    kind = operands[0].type
    full_name = f"llvm.{name}.{f'v{WIDTH}f32' if kind == _FLOATS else 'f64'}"
    signature = ir.FunctionType(kind, [kind] * len(operands))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, full_name), operands
    )


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code that brings every number among the operands to one type, then calls `emit`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = _common_type(*signature.args)
        operands = [
            value
            if kind in (mask_type, types.boolean)
            else _converted(context, builder, value, kind, common)
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    return lower


def _binary(symbol: Any, emit: Callable[..., Any], result: Any, operand: Any = lanes_type) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = all(kind == operand or isinstance(kind, types.Number) for kind in (left, right))
        return result if fits and operand in (left, right) else None

    type_callable(symbol)(lambda context: typer)
    vector = type(operand)
    for pair in ((vector, vector), (vector, types.Number), (types.Number, vector)):
        lower_builtin(symbol, *pair)(_lowering(emit))


def _unary(symbol: Any, emit: Callable[..., Any], operand: Any) -> None:
    type_callable(symbol)(lambda context: lambda value: operand if value == operand else None)
    lower_builtin(symbol, type(operand))(_lowering(emit))


for _symbols, _emit in (
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv,), ir.IRBuilder.fdiv),
):
    for _symbol in _symbols:
        _binary(_symbol, _emit, lanes_type)
_binary(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), mask_type)
_binary(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), mask_type)
_binary(operator.and_, ir.IRBuilder.and_, mask_type, mask_type)
_binary(operator.or_, ir.IRBuilder.or_, mask_type, mask_type)
_unary(operator.invert, ir.IRBuilder.not_, mask_type)
_unary(operator.neg, ir.IRBuilder.fneg, lanes_type)
_unary(abs, lambda builder, value: _llvm(builder, "fabs", value), lanes_type)


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A Numba intrinsic. Its definition takes the typing context before the real arguments."""
    return intrinsic(definition)  # type: ignore[no-any-return]


@primitive
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where the condition holds, and `no` in the others."""
    result = _common_type(yes, no)
    if condition != mask_type:
        return result(condition, yes, no), _lowering(ir.IRBuilder.select)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _converted(context, builder, values[1], yes, lanes_type)
        second = _converted(context, builder, values[2], no, lanes_type)
        return builder.select(values[0], first, second)

    return lanes_type(condition, yes, no), lower


@primitive
def larger(_: Any, a: Any, b: Any) -> Any:
    """The maximum in each lane; b if either is NaN."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", x, y), x, y)

    return _common_type(a, b)(a, b), _lowering(emit)


@primitive
def smaller(_: Any, a: Any, b: Any) -> Any:
    """The minimum in each lane; b if either is NaN."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", x, y), x, y)

    return _common_type(a, b)(a, b), _lowering(emit)


@primitive
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once where the CPU can."""
    return _common_type(a, b, c)(a, b, c), _lowering(lambda ir_, *x: _llvm(ir_, "fmuladd", *x))


@primitive
def sqrt(_: Any, x: Any) -> Any:
    """The square root in each lane."""
    return _common_type(x)(x), _lowering(lambda builder, value: _llvm(builder, "sqrt", value))


@primitive
def spread(_: Any, x: Any) -> Any:
    """One number in every lane."""
    return lanes_type(x), lambda context, builder, _, values: _converted(
        context, builder, values[0], x, lanes_type
    )


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _vector_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature.args[0], values[0], values[1])
    return builder.bitcast(address, _FLOATS.as_pointer())


def _is_samples(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@primitive
def load(_: Any, array: Any, index: Any) -> Any:
    """The 16 samples from a flat index on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, values), align=4)

    return (lanes_type(array, types.intp), lower) if _is_samples(array) else None


@primitive
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write 16 samples from a flat index on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _vector_address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, lanes_type), lower) if _is_samples(array) else None


@primitive
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch the line of a flat index into the level 2 cache.

    Level 1 can wait for only a few lines at once, and then stalls the loop that asks.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(2), _INT(1)])

    return types.void(array, types.intp), lower


@primitive
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes as a float64, added pairwise in an order that no CPU changes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, count = values[0], WIDTH
        while count > 1:
            count //= 2
            low, high = (
                builder.shuffle_vector(
                    value, value, ir.Constant(ir.VectorType(_INT, count), list(part))
                )
                for part in (range(count), range(count, 2 * count))
            )
            value = builder.fadd(low, high)
        return builder.fpext(builder.extract_element(value, _INT(0)), ir.DoubleType())

    return types.float64(lanes_type), lower


@primitive
def any_lane(_: Any, mask: Any) -> Any:
    """Whether a mask is true anywhere."""

    def emit(builder: Any, bits: Any) -> Any:
        packed = builder.bitcast(bits, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(mask_type), _lowering(emit)


@primitive
def first_lanes(_: Any, count: Any) -> Any:
    """The mask of the lanes below `count`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = ir.Constant(_INTS, list(range(WIDTH)))
        return builder.icmp_signed("<", numbers, _splat(builder, builder.trunc(values[0], _INT)))

    return mask_type(types.intp), lower


@primitive
def rotated(_: Any, x: Any, steps: Any) -> Any:
    """The lanes turned round by `steps` modulo 16."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # In registers: a load across two stores would wait for every store before them.
        value, steps = values[0], _splat(builder, builder.trunc(values[1], _INT))
        for shift in (1, 2, 4, 8):
            order = ir.Constant(_INTS, [(lane + shift) % WIDTH for lane in range(WIDTH)])
            wanted = builder.icmp_signed("!=", builder.and_(steps, _ints(shift)), _ints(0))
            value = builder.select(wanted, builder.shuffle_vector(value, value, order), value)
        return value

    return lanes_type(lanes_type, types.uint64), lower


@primitive
def stratified_uniforms(_: Any, bits: Any) -> Any:
    """16 evenly spaced numbers in [1, 2), shifted round by random bits: each one is uniform."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        evenly = ir.Constant(_INTS, [lane * (2**23 // WIDTH) for lane in range(WIDTH)])
        shifted = builder.add(evenly, _splat(builder, builder.trunc(values[0], _INT)))
        fraction = builder.and_(shifted, _ints(2**23 - 1))
        return builder.bitcast(builder.or_(fraction, _ints(127 << 23)), _FLOATS)

    return lanes_type(types.uint64), lower


@primitive
def times_power_of_two(_: Any, x: Any, exponent: Any) -> Any:
    """x 2^n, where n is in the low bits of `exponent` and the result is a normal number."""

    def emit(builder: Any, value: Any, power: Any) -> Any:
        shifted = builder.shl(builder.bitcast(power, _INTS), _ints(23))
        return builder.bitcast(builder.add(builder.bitcast(value, _INTS), shifted), _FLOATS)

    return lanes_type(lanes_type, lanes_type), _lowering(emit)


@primitive
def mantissa_and_exponent(_: Any, x: Any) -> Any:
    """(m, n) with x = m 2^n and m between sqrt(1/2) and sqrt(2), for normal x > 0."""
    pair = types.UniTuple(lanes_type, 2)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], _INTS)
        root_of_half = _ints(0x3F3504F3)
        exponent = builder.ashr(builder.sub(bits, root_of_half), _ints(23))
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, _ints(23))), _FLOATS)
        return context.make_tuple(builder, pair, [mantissa, builder.sitofp(exponent, _FLOATS)])

    return pair(lanes_type), lower


@primitive
def ones(_: Any, word: Any) -> Any:
    """How many bits of a uint64 are set."""
    return types.int64(types.uint64), lambda context, builder, _, values: builder.ctpop(values[0])
