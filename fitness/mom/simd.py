"""Eight doubles as one numba value, so that kernels say which loop is vectorised.

LLVM maps the type onto whatever the processor has: one AVX-512 register, two AVX2 or four NEON.
Arithmetic mixes freely with scalars.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from antennas.jit import helper

WIDTH = 8
Lanes = Any  # the compiled type has no Python counterpart

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float64x{WIDTH}")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with scalars copied into every lane."""
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if kind != _lanes:
            scalar = context.cast(builder, value, kind, types.float64)
            value = _shuffle(builder, builder.insert_element(_DOUBLES(None), scalar, ir.IntType(32)(0)), [0] * WIDTH)
        vectors.append(value)
    return vectors


def _call(builder: Any, name: str, vector: Any) -> Any:
    bits = 64 if vector.type == _DOUBLES else 32
    signature = ir.FunctionType(vector.type, [vector.type])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f{bits}")
    return builder.call(function, [vector])


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _vectors(context, builder, signature.args, values)
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)


def _lanewise(result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature.args, values))

    return result(*kinds), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return _lanewise(_lanes, lambda builder, x: x, value)


@intrinsic
def lane_numbers(_: Any) -> Any:
    return _lanewise(_lanes, lambda builder: _DOUBLES([float(lane) for lane in range(WIDTH)]))


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return _lanewise(_lanes, lambda builder, x: _call(builder, "sqrt", x), value)


@intrinsic
def nearest_integer(_: Any, value: Any) -> Any:
    return _lanewise(_lanes, lambda builder, x: _call(builder, "rint", x), value)


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _lanewise(_lanes, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), left, right)


@intrinsic
def if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, x: Any, y: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), x, y)

    return _lanewise(_lanes, emit, left, right, then, otherwise)


@intrinsic
def bits_below(_: Any, left: Any, right: Any) -> Any:
    """An integer with bit `i` set where lane `i` of `left` is below that of `right`."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH)), ir.IntType(64))

    return _lanewise(types.int64, emit, left, right)


@intrinsic
def total(_: Any, value: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        for distance in (4, 2, 1):
            x = builder.fadd(x, _shuffle(builder, x, [lane ^ distance for lane in range(WIDTH)]))
        return builder.extract_element(x, ir.IntType(32)(0))

    return _lanewise(types.float64, emit, value)


@intrinsic
def _single_precision_rsqrt(_: Any, value: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        root = _call(builder, "sqrt", builder.fptrunc(x, _SINGLES))
        return builder.fpext(builder.fdiv(_SINGLES([1.0] * WIDTH), root), _DOUBLES)

    return _lanewise(_lanes, emit, value)


@intrinsic
def _exponent(_: Any, value: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        biased = builder.lshr(builder.bitcast(x, _WORDS), _WORDS([52] * WIDTH))
        return builder.sitofp(builder.sub(biased, _WORDS([1023] * WIDTH)), _DOUBLES)

    return _lanewise(_lanes, emit, value)


@intrinsic
def _mantissa(_: Any, value: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        fraction = builder.and_(builder.bitcast(x, _WORDS), _WORDS([2**52 - 1] * WIDTH))
        return builder.bitcast(builder.or_(fraction, _WORDS([1023 << 52] * WIDTH)), _DOUBLES)

    return _lanewise(_lanes, emit, value)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _DOUBLES.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """Eight entries of a contiguous array of doubles, from a flat offset. Unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), typ=_DOUBLES, align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, types.intp, _lanes), generate


@helper
def padded(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH * WIDTH


@helper
def rsqrt(x: Lanes) -> Lanes:
    """1/√x by one third-order step from single precision: exact to rounding, and it spares the divider."""
    guess = _single_precision_rsqrt(x)
    error = 1.0 - x * guess * guess
    return guess + guess * error * (0.5 + 0.375 * error)


@helper
def log(x: Lanes) -> Lanes:
    """ln x for positive x, within 1e-11."""
    mantissa = _mantissa(x)
    s = (mantissa - math.sqrt(2.0)) / (mantissa + math.sqrt(2.0))
    t = s * s
    series = 2 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7 + t * (2 / 9 + t * (2 / 11)))))
    return (_exponent(x) + 0.5) * math.log(2.0) + s * series


@helper
def cos_and_sine_excess(x: Lanes) -> tuple[Lanes, Lanes]:
    """cos x and sin x − x within 1e-9; the second keeps its relative accuracy as x → 0."""
    turns = nearest_integer(x * (0.5 / math.pi))
    half = 0.5 * x - math.pi * turns
    t = half * half
    odd = 1 / 362880 + t * (-1 / 39916800 + t * (1 / 6227020800 - t * (1 / 1307674368000)))
    even = 1 / 40320 + t * (-1 / 3628800 + t * (1 / 479001600 - t * (1 / 87178291200)))
    sine_excess = half * t * (-1 / 6 + t * (1 / 120 + t * (-1 / 5040 + t * odd)))
    cosine_excess = t * (-1 / 2 + t * (1 / 24 + t * (-1 / 720 + t * even)))
    sine = half + sine_excess
    return 1.0 - 2.0 * sine * sine, 2.0 * (sine_excess + sine * cosine_excess - math.pi * turns)
