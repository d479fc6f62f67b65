"""Short vectors that compiled loops keep in the processor's registers.

The sampler spends most of its time multiplying rows of 16 or 32 numbers. numba would set up a loop
for each row, which costs more than the arithmetic. These functions work in compiled code only.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_INDEX = ir.IntType(32)
# Such a function gets its arguments' types, and returns its signature and a writer of LLVM code.
_primitive: Any = intrinsic(prefer_literal=True)


class Vector(types.Type):
    """So many float32 or float64 numbers. Two of a kind can be added and multiplied."""

    def __init__(self, dtype: types.Float, size: int) -> None:
        self.dtype, self.size = dtype, size
        self.llvm = ir.VectorType(ir.FloatType() if dtype.bitwidth == 32 else ir.DoubleType(), size)
        super().__init__(f"Vector({dtype}, {size})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _define_operator(operation: Callable, instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Callable:
        return lambda a, b: a if isinstance(a, Vector) and a == b else None

    @lower_builtin(operation, Vector, Vector)
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        return getattr(builder, instruction)(*values)


_define_operator(operator.add, "fadd")
_define_operator(operator.mul, "fmul")


def _address(context: Any, builder: ir.IRBuilder, row: Any, value: Any, vector: Vector) -> ir.Value:
    start = context.make_array(row)(context, builder, value).data
    return builder.bitcast(start, vector.llvm.as_pointer())


def _is_row(array: types.Type) -> bool:
    return isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"


def _lanes(indices: Any) -> ir.Constant:
    return ir.Constant(ir.VectorType(_INDEX, len(indices)), list(indices))


@_primitive
def load(typing: Any, row: Any, size: Any) -> Any:
    """The first `size` numbers of a row, which must have as many. `size` is a constant."""
    if not (_is_row(row) and isinstance(size, types.IntegerLiteral)):
        return None
    vector = Vector(row.dtype, size.literal_value)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        address = _address(context, builder, row, values[0], vector)
        return builder.load(address, align=row.dtype.bitwidth // 8)

    return vector(row, size), emit


@_primitive
def store(typing: Any, vector: Vector, row: Any) -> Any:
    """Write a vector to the start of a row, which must have room for it."""
    if not (_is_row(row) and row.dtype == vector.dtype):
        return None

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> None:
        address = _address(context, builder, row, values[1], vector)
        builder.store(values[0], address, align=row.dtype.bitwidth // 8)

    return types.void(vector, row), emit


@_primitive
def repeated(typing: Any, number: types.Float, size: Any) -> Any:
    """One number, `size` times. `size` is a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    vector = Vector(number, size.literal_value)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        first = builder.insert_element(vector.llvm(None), values[0], _INDEX(0))
        return builder.shuffle_vector(first, first, _lanes([0] * vector.size))

    return vector(number, size), emit


@_primitive
def widened(typing: Any, vector: Vector) -> Any:
    """The same numbers as float64."""
    wide = Vector(types.float64, vector.size)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        return builder.fpext(values[0], wide.llvm)

    return wide(vector), emit


@_primitive
def summed(typing: Any, vector: Vector) -> Any:
    """The sum, taken half by half and so alike on any processor. The size is a power of two."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        terms, size = values[0], vector.size
        while size > 1:
            lower = builder.shuffle_vector(terms, terms, _lanes(range(size // 2)))
            upper = builder.shuffle_vector(terms, terms, _lanes(range(size // 2, size)))
            terms, size = builder.fadd(lower, upper), size // 2
        return builder.extract_element(terms, _INDEX(0))

    return vector.dtype(vector), emit
