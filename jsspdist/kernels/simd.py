"""Explicit vectors of eight numbers for kernels.

Left to itself, LLVM vectorises only long loops, behind tests for overlapping arrays. The rows here are
short. These compile to whatever vector instructions the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Vector: TypeAlias = Any

_CONFIG: Any = numba.config
_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def _address(context: Any, builder: Any, kinds: Any, array: Any, start: Any) -> Any:
    array, start = (
        context.make_array(kinds[0])(context, builder, array),
        context.cast(builder, start, kinds[1], types.intp),
    )
    if _CONFIG.BOUNDSCHECK:
        for index in (start, builder.add(start, start.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    vector = context.get_value_type(_VectorType(kinds[0].dtype))
    return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, *values), align=1)

    return _VectorType(array.dtype)(array, start), generate


@intrinsic
def _splat(typing: Any, array: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalar = context.cast(builder, values[1], signature.args[1], array.dtype)
        vector = builder.insert_element(ir.VectorType(scalar.type, LANES)(ir.Undefined), scalar, _INDEX(0))
        return _shuffled(builder, vector, [0] * LANES)

    return _VectorType(array.dtype)(array, number), generate


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, LANES)(lanes))


def _picker(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, one, other: builder.select(builder.icmp_signed(comparison, one, other), one, other)


def _lane_by_lane(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(typing: Any, one: Any, other: Any) -> Any:
        return one(one, one), lambda context, builder, signature, values: combine(builder, *values)

    return operation


def _across_lanes(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for half in (4, 2, 1):
            vector = combine(
                builder, vector, _shuffled(builder, vector, [lane ^ half for lane in range(LANES)])
            )
        return builder.extract_element(vector, _INDEX(0))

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
    @type_callable(symbol)
    def result(context: Any) -> Any:
        return lambda one, other: one if isinstance(one, _VectorType) and one == other else None

    @lower_builtin(symbol, _VectorType, _VectorType)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_float = isinstance(signature.return_type.dtype, types.Float)
        return getattr(builder, on_floats if is_float else on_integers)(*values)


_overload(operator.add, "add", "fadd")
_overload(operator.sub, "sub", "fsub")
_overload(operator.mul, "mul", "fmul")
_overload(operator.truediv, "sdiv", "fdiv")

load: Callable[[Any, int], Vector] = cast(Any, _load)  # from an array, at an index
store: Callable[[Any, int, Vector], None] = cast(Any, _store)
splat: Callable[[Any, float], Vector] = cast(Any, _splat)  # a number in every lane, in the array's type
as_float: Callable[[Vector], Vector] = cast(Any, _as_float)
sum_of_lanes: Callable[[Vector], float] = _across_lanes(lambda builder, one, other: builder.fadd(one, other))
# The rest compare whole numbers.
if_equal: Callable[[Vector, Vector, Vector, Vector], Vector] = cast(Any, _if_equal)
maximum: Callable[[Vector, Vector], Vector] = _lane_by_lane(_picker(">"))
minimum: Callable[[Vector, Vector], Vector] = _lane_by_lane(_picker("<"))
least_lane: Callable[[Vector], int] = _across_lanes(_picker("<"))
