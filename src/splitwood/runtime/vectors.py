"""Explicit 512-bit vectors for kernels. LLVM lowers them to whatever the CPU has.

A vector has the element type of the array that it was loaded from, and supports ``+ - * & | ^ ~``,
``<<`` and ``>>`` by a scalar, and ``abs``. Arrays must be C-contiguous, and positions count
elements from the start of the array, whatever its shape.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

from splitwood.runtime.arrays import VECTOR_BYTES

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = _intrinsic

_INT32 = ir.IntType(32)


class Vector(types.Type):  # type: ignore[misc]
    """The Numba type of 64 bytes of one element type."""

    def __init__(self, element: Any) -> None:
        self.element = element
        self.lanes = 8 * VECTOR_BYTES // element.bitwidth
        super().__init__(f"Vector({element})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def call_llvm(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Call the LLVM intrinsic ``name``, overloaded on the type of its first argument."""
    kind = arguments[0].type
    if isinstance(kind, ir.VectorType):
        suffix = f"v{kind.count}{kind.element.intrinsic_name}"
    else:
        suffix = kind.intrinsic_name
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, arguments)


def address(context: Any, builder: Any, signature: Any, values: Any, kind: Any, span: int) -> Any:
    """A pointer to ``span`` elements at a position in an array, which are the first two values."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    position = context.cast(builder, values[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        last = builder.add(position, position.type(span - 1))
        for index in (position, last):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [position]), kind.as_pointer())


def _broadcast(builder: Any, scalar: Any, lanes: int) -> Any:
    undefined = ir.VectorType(scalar.type, lanes)(ir.Undefined)
    first = builder.insert_element(undefined, scalar, _INT32(0))
    return builder.shuffle_vector(first, undefined, ir.VectorType(_INT32, lanes)(None))


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    """The vector that starts at ``position``."""
    vector = Vector(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.get_value_type(vector)
        pointer = address(context, builder, signature, values, kind, vector.lanes)
        return builder.load(pointer, align=1)

    return (vector(array, position), generate) if array.is_c_contig else None


@intrinsic
def store(_: Any, array: Any, position: Any, vector: Any) -> Any:
    """Write ``vector`` at ``position``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = address(context, builder, signature, values, values[2].type, vector.lanes)
        builder.store(values[2], pointer, align=1)

    fits = array.is_c_contig and array.dtype.bitwidth == vector.element.bitwidth
    return (types.void(array, position, vector), generate) if fits else None


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """A vector with ``scalar`` in every lane, of the scalar's own type."""
    vector = Vector(types.unliteral(scalar))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(builder, values[0], vector.lanes)

    return vector(vector.element), generate


@intrinsic
def popcount(_: Any, value: Any) -> Any:
    """The set bits of an integer, or of each lane of a vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, "ctpop", values[0].type, values[0])

    return value(value), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes of an integer vector, as a signed 64-bit number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lane_sum = call_llvm(builder, "vector.reduce.add", values[0].type.element, values[0])
        return context.cast(builder, lane_sum, vector.element, types.int64)

    return types.int64(vector), generate


@intrinsic
def any_set(_: Any, vector: Any) -> Any:
    """Whether any bit of an integer vector is set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = builder.icmp_unsigned("!=", values[0], values[0].type(None))
        mask = builder.bitcast(lanes, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(vector), generate


def _define(functions: list[Any], arity: int, generate: Callable[..., Any]) -> None:
    """Give vectors an operator. Lowering it directly compiles far faster than an overload."""

    def type_binary(left: Any, right: Any) -> Any:
        matches = left == right or isinstance(right, types.Number)
        return left if isinstance(left, Vector) and matches else None

    def type_unary(vector: Any) -> Any:
        return vector if isinstance(vector, Vector) else None

    for function in functions:
        type_callable(function)(lambda _: type_binary if arity == 2 else type_unary)
        lower_builtin(function, *[Vector, types.Any][:arity])(generate)


def _define_binary(functions: list[Any], on_integers: str, on_floats: str = "") -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector, other), (left, right) = signature.args, values
        if not isinstance(other, Vector):
            right = context.cast(builder, right, other, vector.element)
            right = _broadcast(builder, right, vector.lanes)
        instruction = on_floats if isinstance(vector.element, types.Float) else on_integers
        return getattr(builder, instruction)(left, right)

    _define(functions, 2, generate)


def _invert(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.not_(values[0])


def _absolute(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return call_llvm(builder, "fabs", values[0].type, values[0])


_define_binary([operator.add, operator.iadd], "add", "fadd")
_define_binary([operator.sub, operator.isub], "sub", "fsub")
_define_binary([operator.mul, operator.imul], "mul", "fmul")
_define_binary([operator.and_, operator.iand], "and_")
_define_binary([operator.or_, operator.ior], "or_")
_define_binary([operator.xor, operator.ixor], "xor")
_define_binary([operator.lshift], "shl")
_define_binary([operator.rshift], "lshr")
_define([operator.invert], 1, _invert)
_define([abs], 1, _absolute)
