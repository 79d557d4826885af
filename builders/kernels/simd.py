"""A vector type for Numba: 16 float32 or 8 float64 lanes with AVX-512, and else half as many.

It lowers to LLVM's generic vectors, which LLVM splits to fit whatever the processor has.
Arithmetic works lane by lane, and spreads a scalar operand over the lanes.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from catalog.builders.kernels.elementary import emit_exp, emit_log

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Vectors wider than the processor's would leave the loop over pairs too few registers.
BYTES = 64 if "+avx512f" in _FEATURES else 32
Vector = Any  # a _VectorType value; it exists in compiled code only
Buffer = NDArray[Any]  # one-dimensional and contiguous

_LOOSE = ("reassoc", "contract", "nsz")
_INDEX = ir.IntType(32)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.lanes = 8 * BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


register_model(_VectorType)(_VectorModel)


def aligned_zeros(length: int, dtype: type[np.floating[Any]]) -> Buffer:
    """Zeros that start on a vector boundary, so that no load straddles two cache lines."""
    raw = np.zeros(length + BYTES, dtype)
    return raw[-raw.ctypes.data % BYTES // raw.itemsize :][:length]


def _indices(values: Any) -> Any:
    values = list(values)
    return ir.Constant(ir.VectorType(_INDEX, len(values)), values)


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _VectorType) -> Any:
    if isinstance(given, _VectorType):
        return value
    empty = ir.Constant(context.get_value_type(kind), ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, kind.dtype), _INDEX(0)
    )
    return builder.shuffle_vector(first, empty, _indices([0] * kind.lanes))


def _call(
    builder: Any, name: str, kind: _VectorType, result: Any, operands: list[Any], flags: Any
) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    full_name = f"llvm.{name}.v{kind.lanes}f{kind.dtype.bitwidth}"
    function = cgutils.get_or_insert_function(builder.module, signature, full_name)
    return builder.call(function, operands, fastmath=flags)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, arguments[0]).data
    vector = context.get_value_type(_VectorType(array.dtype))
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _define_operator(function: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        return next((kind for kind in (left, right) if isinstance(kind, _VectorType)), None)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        spread = [
            _spread(context, builder, *operand, signature.return_type) for operand in operands
        ]
        return getattr(builder, instruction)(*spread, flags=_LOOSE)

    type_callable(function)(lambda context: result)
    for pair in ((_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *pair)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)


def _primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(definition))


@_primitive
def lanes(typing: Any, array: Any) -> Any:
    """lanes(array): how many of the array's elements a vector holds."""
    count = _VectorType(array.dtype).lanes
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@_primitive
def load(typing: Any, array: Any, start: Any) -> Any:
    """load(array, start): the vector of the elements from `start` on. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VectorType(array.dtype)(array, types.intp), lower


@_primitive
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """store(array, start, vector): the reverse of `load`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _VectorType(array.dtype)), lower


@_primitive
def splat(typing: Any, array: Any, value: Any) -> Any:
    """splat(array, value): a vector of the array's precision with the value in every lane."""
    kind = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[1], value, kind)

    return kind(array, value), lower


@_primitive
def repeat(typing: Any, array: Any, index: Any) -> Any:
    """repeat(array, index): one element in every lane, without the check for a negative index."""
    kind = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        value = builder.load(builder.gep(data, [arguments[1]]))
        return _spread(context, builder, value, array.dtype, kind)

    return kind(array, types.intp), lower


@_primitive
def first(typing: Any, vector: Any, count: Any, rest: Any) -> Any:
    """first(vector, count, rest): the first `count` lanes, and the scalar `rest` in the others."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = _indices(range(vector.lanes))
        limit = builder.insert_element(lane, builder.trunc(arguments[1], _INDEX), _INDEX(0))
        limits = builder.shuffle_vector(limit, limit, _indices([0] * vector.lanes))
        others = _spread(context, builder, arguments[2], rest, vector)
        return builder.select(builder.icmp_signed("<", lane, limits), arguments[0], others)

    return vector(vector, types.intp, rest), lower


def _choosing(comparison: str) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *arguments), *arguments)

    return _primitive(lambda typing, left, right: (left(left, left), lower))


minimum, maximum = _choosing("<"), _choosing(">")  # of two vectors, lane by lane


@_primitive
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """multiply_add(a, b, c): a · b + c. LLVM by itself fuses no product that is used twice."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "fmuladd", left, arguments[0].type, list(arguments), ("contract",))

    return left(left, left, left), lower


@_primitive
def rsqrt(typing: Any, vector: Any) -> Any:
    """rsqrt(v): 1 / sqrt(v). In float32, the processor's estimate after one Newton step."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = ("fast",) if vector.dtype == types.float32 else ()
        root = _call(builder, "sqrt", vector, arguments[0].type, list(arguments), flags)
        return builder.fdiv(ir.Constant(root.type, [1.0] * vector.lanes), root, flags=flags)

    return vector(vector), lower


def _emitted(emit: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def definition(typing: Any, vector: Any) -> Any:
        return vector(vector), lambda context, builder, _, arguments: emit(builder, *arguments)

    return _primitive(definition)


log, exp = _emitted(emit_log), _emitted(emit_exp)


@_primitive
def total(typing: Any, vector: Any) -> Any:
    """total(v): the sum of the lanes, as a float64."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = context.get_constant(vector.dtype, 0)
        value = _call(
            builder, "vector.reduce.fadd", vector, zero.type, [zero, arguments[0]], _LOOSE
        )
        return context.cast(builder, value, vector.dtype, types.float64)

    return types.float64(vector), lower


@_primitive
def largest(typing: Any, vector: Any) -> Any:
    """largest(v): the largest lane, as a float64."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = arguments[0].type.element
        value = _call(builder, "vector.reduce.fmax", vector, element, list(arguments), ("nnan",))
        return context.cast(builder, value, vector.dtype, types.float64)

    return types.float64(vector), lower


@_primitive
def fold(typing: Any, left: Any, right: Any) -> Any:
    """fold(a, b): the sums of adjacent lanes, a's in the lower half and b's in the upper."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        halves = [_indices(range(k, 2 * left.lanes, 2)) for k in (0, 1)]
        return builder.fadd(*(builder.shuffle_vector(*arguments, half) for half in halves))

    return left(left, left), lower
