"""SIMD vectors of eight numbers, for use in kernels.

Left to itself, LLVM vectorises only long loops, and guards those loops with tests for overlapping arrays. The
kernels' loops are short, so they use vectors explicitly. The functions at the end of this module, and the
operators +, -, * and /, compile to whatever vector instructions the processor has. For example, this adds 5
to the first eight numbers of an array:

    store(array, 0, load(array, 0) + splat(array, 5))

A numba intrinsic, of which there are several here, is called with the types of its arguments. It returns
its signature, and a function that generates its LLVM instructions.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8  # How many numbers a vector holds.
Vector: TypeAlias = Any  # A name for annotations only, as vectors exist only in compiled code.

_NUMBA_CONFIG: Any = numba.config
_LANE_INDEX = ir.IntType(32)  # The LLVM type of a lane's number.


class _VectorType(types.Type):
    """The numba type of a vector whose lanes have the type `dtype`."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """Tells numba to represent a `_VectorType` as an LLVM vector."""

    def __init__(self, manager: Any, vector_type: _VectorType) -> None:
        lane_type = manager.lookup(vector_type.dtype).get_value_type()
        super().__init__(manager, vector_type, ir.VectorType(lane_type, LANES))


def _address(context: Any, builder: Any, argument_types: Any, array: Any, start: Any) -> Any:
    """Generate a pointer to the vector that begins at `array[start]`."""
    array_type, start_type = argument_types[:2]
    array = context.make_array(array_type)(context, builder, array)
    start = context.cast(builder, start, start_type, types.intp)
    if _NUMBA_CONFIG.BOUNDSCHECK:
        for index in (start, builder.add(start, start.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    vector_type = context.get_value_type(_VectorType(array_type.dtype))
    return builder.bitcast(builder.gep(array.data, [start]), vector_type.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, *values), align=1)

    return _VectorType(array.dtype)(array, start), generate


@intrinsic
def _splat(typing: Any, array: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalar = context.cast(builder, values[1], signature.args[1], array.dtype)
        undefined = ir.VectorType(scalar.type, LANES)(ir.Undefined)
        vector = builder.insert_element(undefined, scalar, _LANE_INDEX(0))
        return _shuffled(builder, vector, [0] * LANES)

    return _VectorType(array.dtype)(array, number), generate


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """Generate the vector whose lane i is lane `lanes[i]` of `vector`."""
    return builder.shuffle_vector(vector, vector, ir.VectorType(_LANE_INDEX, LANES)(lanes))


def _picker(comparison: str) -> Callable[[Any, Any, Any], Any]:
    """A code generator for the maximum (given ">") or the minimum (given "<") of two vectors of integers."""
    return lambda builder, one, other: builder.select(builder.icmp_signed(comparison, one, other), one, other)


def _lane_by_lane(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """An intrinsic that makes one vector out of two, with the instructions that `combine` generates."""

    @intrinsic
    def operation(typing: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return combine(builder, *values)

        return one(one, one), generate

    return operation


def _across_lanes(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """An intrinsic that reduces a vector to one number, with the instructions that `combine` generates."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        # Each lane is combined with the lane 4 away, then 2, then 1. Every lane then holds the result.
        for distance in (4, 2, 1):
            partners = _shuffled(builder, vector, [lane ^ distance for lane in range(LANES)])
            vector = combine(builder, vector, partners)
        return builder.extract_element(vector, _LANE_INDEX(0))

    @intrinsic
    def operation(typing: Any, vector: Any) -> Any:
        return vector.dtype(vector), generate

    return operation


@intrinsic
def _store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature.args, *values[:2]), align=1)
        return context.get_dummy_value()

    return types.none(array, start, _VectorType(array.dtype)), generate


@intrinsic
def _if_equal(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *values[:2]), *values[2:])

    return then(one, one, then, then), generate


@intrinsic
def _as_float(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sitofp(values[0], context.get_value_type(signature.return_type))

    return _VectorType(types.float32)(vector), generate


def _overload(symbol: Any, on_integers: str, on_floats: str) -> None:
    """Define an operator on two vectors of one type, by its LLVM instructions for integers and for floats."""

    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return lambda one, other: one if isinstance(one, _VectorType) and one == other else None

    @lower_builtin(symbol, _VectorType, _VectorType)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_float = isinstance(signature.return_type.dtype, types.Float)
        return getattr(builder, on_floats if is_float else on_integers)(*values)


_overload(operator.add, "add", "fadd")
_overload(operator.sub, "sub", "fsub")
_overload(operator.mul, "mul", "fmul")
_overload(operator.truediv, "sdiv", "fdiv")

# `load(array, start)` is the vector of the numbers `array[start : start + LANES]`.
load: Callable[[Any, int], Vector] = cast(Any, _load)
# `store(array, start, vector)` writes a vector to `array[start : start + LANES]`.
store: Callable[[Any, int, Vector], None] = cast(Any, _store)
# `splat(array, number)` is a vector with the number in every lane. Only the array's element type is used, as
# the type of the lanes.
splat: Callable[[Any, float], Vector] = cast(Any, _splat)
# Converts a vector of integers to a vector of 32-bit floats.
as_float: Callable[[Vector], Vector] = cast(Any, _as_float)
# The sum of the numbers in a vector of floats.
sum_of_lanes: Callable[[Vector], float] = _across_lanes(lambda builder, one, other: builder.fadd(one, other))
# `if_equal(a, b, then, otherwise)` is `then if a == b else otherwise` in each lane. `a` and `b` are integers.
if_equal: Callable[[Vector, Vector, Vector, Vector], Vector] = cast(Any, _if_equal)
# The maximum of two vectors of integers, lane by lane.
maximum: Callable[[Vector, Vector], Vector] = _lane_by_lane(_picker(">"))
# The minimum of two vectors of integers, lane by lane.
minimum: Callable[[Vector, Vector], Vector] = _lane_by_lane(_picker("<"))
# The smallest number in a vector of integers.
least_lane: Callable[[Vector], int] = _across_lanes(_picker("<"))
