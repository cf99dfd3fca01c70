"""SIMD vectors of sixteen integers, with comparisons, for use in kernels.

They have the operators + and -, and the functions `maximum` and `minimum`, of the vectors in `simd.py`. The
operators <, <=, > and == give a *mask*, which is a vector of truth values, and & combines masks. For example,
this is each of an array's first sixteen numbers, or 0 where the number is below 5:

    numbers = load(array, 0)
    where(numbers < splat(array, 5), splat(array, 0), numbers)

On a processor with shorter vectors, LLVM uses several instructions for each operation.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from jsspdist.kernels import simd
from jsspdist.kernels.compiler import inline
from jsspdist.model.quantities import Array

LANES = 16  # How many numbers a vector holds.
LOG_UNIT = 2**11  # What `logarithm` gives for the number 2.

_NUMBA_CONFIG: Any = numba.config
_FLOAT_EXPONENT_UNIT = 2**23  # The bits of a 32-bit float grow by this much when the float doubles.
_FLOAT_BITS_OF_ONE = 127 * _FLOAT_EXPONENT_UNIT


class _WideType(simd._VectorType):
    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype)
        self.name = f"Wide{self.name}"


@register_model(_WideType)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, wide: _WideType) -> None:
        super().__init__(manager, wide, _vector_of(manager.lookup(wide.dtype).get_value_type()))


def _vector_of(lane_type: Any) -> Any:
    return ir.VectorType(lane_type, LANES)


def _builtin(result_type: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A decorator that lets kernels call a generator of LLVM instructions as if it were those instructions.

    `result_type` takes the numba types of the arguments with which a kernel calls it.
    """

    def register(generate: Callable[..., Any]) -> Callable[..., Any]:
        type_callable(generate)(lambda context: result_type)
        lower_builtin(generate, types.VarArg(types.Any))(generate)
        return generate

    return register


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Generates a pointer to the vector that a call's first two arguments, an array and an index, name."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    start = context.cast(builder, values[1], signature.args[1], types.intp)
    for lane in (0, LANES - 1) if _NUMBA_CONFIG.BOUNDSCHECK else ():
        cgutils.do_boundscheck(context, builder, builder.add(start, start.type(lane)), array.nitems)
    lane_type = context.get_value_type(signature.args[0].dtype)
    return builder.bitcast(builder.gep(array.data, [start]), _vector_of(lane_type).as_pointer())


@_builtin(lambda array, start: _WideType(array.dtype))
def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`load(array, start)` is the vector of the numbers `array[start : start + LANES]`."""
    return builder.load(_pointer(context, builder, signature, values), align=1)


@_builtin(lambda array, start, vector: types.none if vector == _WideType(array.dtype) else None)
def store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`store(array, start, vector)` writes a vector to `array[start : start + LANES]`."""
    builder.store(values[2], _pointer(context, builder, signature, values), align=1)
    return context.get_dummy_value()


@_builtin(lambda array, number: _WideType(array.dtype))
def splat(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`splat(array, number)` has the number in every lane, with the type of the array's elements."""
    number = context.cast(builder, values[1], signature.args[1], signature.return_type.dtype)
    index_type = ir.IntType(32)
    vector = builder.insert_element(_vector_of(number.type)(ir.Undefined), number, index_type(0))
    return builder.shuffle_vector(vector, vector, _vector_of(index_type)(None))


@_builtin(lambda mask, then, otherwise: then)
def where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`where(mask, then, otherwise)` is `then if mask else otherwise` in each lane."""
    return builder.select(*values)


@_builtin(lambda mask: types.int64)
def bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`bits(mask)` is the integer whose bit i is lane i of the mask. It is 0 if no lane is true."""
    return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))


@_builtin(lambda number: _WideType(types.boolean))
def mask_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`mask_of(number)` is the mask whose lane i is bit i of the integer."""
    return builder.bitcast(builder.trunc(values[0], ir.IntType(LANES)), _vector_of(ir.IntType(1)))


@_builtin(lambda number: types.int64)
def lowest_bit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`lowest_bit(bits(mask))` is the first lane that is true. There must be one."""
    return builder.cttz(values[0], cgutils.true_bit)


@_builtin(lambda vector: vector)
def logarithm(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`logarithm(vector)` is roughly `LOG_UNIT` times the binary logarithm of each positive lane.

    It is exact at the powers of two and linear between them, and the same on every processor.
    """
    words = _vector_of(ir.IntType(32))
    as_bits = builder.bitcast(builder.sitofp(values[0], _vector_of(ir.FloatType())), words)
    exponent = builder.sub(as_bits, words([_FLOAT_BITS_OF_ONE] * LANES))
    scaled = builder.udiv(exponent, words([_FLOAT_EXPONENT_UNIT // LOG_UNIT] * LANES))
    return builder.zext(scaled, values[0].type)


def _shuffled(builder: Any, one: Any, other: Any, lanes: Iterable[int]) -> Any:
    """Generates the vector of these lanes, where those of `other` are numbered after those of `one`."""
    return builder.shuffle_vector(one, other, _vector_of(ir.IntType(32))(list(lanes)))


@_builtin(lambda vector: vector)
def reverse(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`reverse(vector)` has the lanes in the opposite order."""
    return _shuffled(builder, values[0], values[0], reversed(range(LANES)))


@_builtin(lambda vector, following: vector)
def shifted_in(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`shifted_in(vector, following)` drops the vector's first lane, and appends the first of `following`."""
    return _shuffled(builder, values[0], values[1], range(1, LANES + 1))


@_builtin(lambda vector: _WideType(types.float32))
def as_float(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`as_float(vector)` turns integers into 32-bit floats, which have the operator * too."""
    return builder.sitofp(values[0], _vector_of(ir.FloatType()))


@_builtin(lambda vector: vector.dtype)
def float_sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`float_sum(vector)` adds up floats in a fixed order, so that all processors round alike."""
    vector = values[0]
    for distance in (8, 4, 2, 1):
        partners = _shuffled(builder, vector, vector, (lane ^ distance for lane in range(LANES)))
        vector = builder.fadd(vector, partners)
    return builder.extract_element(vector, ir.IntType(32)(0))


def _reduction(name: str) -> Callable[..., Any]:
    """The function that makes one number out of a vector, with the LLVM reduction of this name."""

    @_builtin(lambda vector: types.int64)
    def reduce(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lane_type = values[0].type.element
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(lane_type, [values[0].type]),
            f"llvm.vector.reduce.{name}.v{LANES}{lane_type}",
        )
        return builder.sext(builder.call(function, values), ir.IntType(64))

    return reduce


greatest_lane = _reduction("smax")
least_lane = _reduction("smin")
sum_of_lanes = _reduction("add")


def _define_mask_operator(symbol: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    def result_type(one: Any, other: Any) -> Any:
        return _WideType(types.boolean) if isinstance(one, _WideType) and one == other else None

    type_callable(symbol)(lambda context: result_type)
    lower_builtin(symbol, _WideType, _WideType)(
        lambda context, builder, signature, values: instruction(builder, *values)
    )


_define_mask_operator(operator.lt, lambda builder, one, other: builder.icmp_signed("<", one, other))
_define_mask_operator(operator.le, lambda builder, one, other: builder.icmp_signed("<=", one, other))
_define_mask_operator(operator.gt, lambda builder, one, other: builder.icmp_signed(">", one, other))
_define_mask_operator(operator.eq, lambda builder, one, other: builder.icmp_signed("==", one, other))
_define_mask_operator(operator.and_, lambda builder, one, other: builder.and_(one, other))


@inline
def copy_vectors(target: Array, source: Array) -> None:
    """Copies an array whose length is a multiple of `LANES`."""
    for index in range(0, len(source), LANES):
        store(target, index, load(source, index))
