"""64 bytes of numbers that a kernel holds in vector registers, whatever their width on this processor.

The compiler vectorises a plain loop by itself, but will not keep several sums in registers across one.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from orevista.core.runtime.compiled import inlined

VECTOR_BYTES = 64
LANES = VECTOR_BYTES // 8
"""Of float64."""

_INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        super().__init__(f"Lanes({dtype})")
        self.dtype, self.count = dtype, VECTOR_BYTES * 8 // dtype.bitwidth


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An empty array, none of whose vectors straddles two cache lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + VECTOR_BYTES, dtype=np.uint8)
    return raw[-raw.ctypes.data % VECTOR_BYTES :][:size].view(dtype).reshape(shape)


def _spread(builder: Any, value: Any, count: int) -> Any:
    empty = ir.VectorType(value.type, count)(ir.Undefined)
    return builder.shuffle_vector(
        builder.insert_element(empty, value, _INT(0)), empty, ir.VectorType(_INT, count)(None)
    )


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The address of matrix[row, column], and how many numbers are left in that row."""
    matrix, (row, column) = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1:3]
    width, vector = builder.extract_value(matrix.shape, 1), context.get_value_type(_Lanes(signature.args[0].dtype))
    address = builder.gep(matrix.data, [builder.add(builder.mul(row, width), column)])
    return builder.bitcast(address, vector.as_pointer()), builder.sub(width, column)


@intrinsic
def lane_count(_: Any, matrix: Any) -> Any:
    """How many of its numbers a vector holds."""
    return types.intp(matrix), lambda context, *_: context.get_constant(types.intp, _Lanes(matrix.dtype).count)


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """From a C-ordered matrix, with zeros past the end of the row."""
    kind = _Lanes(matrix.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, left = _place(context, builder, signature, arguments)
        left, vector = _spread(builder, builder.trunc(left, _INT), kind.count), context.get_value_type(kind)
        given = address, _INT(4), builder.icmp_signed("<", left.type(list(range(kind.count))), left), vector(None)
        name = f"llvm.masked.load.v{kind.count}f{kind.dtype.bitwidth}.p0"
        form = ir.FunctionType(vector, [each.type for each in given])
        return builder.call(cgutils.get_or_insert_function(builder.module, form, name), given)

    return kind(matrix, types.intp, types.intp), emit


@intrinsic
def load_all(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Where the row has them all."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_place(context, builder, signature, arguments)[0], align=4)

    return _Lanes(matrix.dtype)(matrix, types.intp, types.intp), emit


@intrinsic
def store_all(_: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    """Where the row has room for them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _place(context, builder, signature, arguments)[0], align=4)

    return types.void(matrix, types.intp, types.intp, _Lanes(matrix.dtype)), emit


@intrinsic
def lane(_: Any, values: Any, index: Any) -> Any:
    """One of the numbers."""
    return values.dtype(values, types.intp), lambda _, builder, __, arguments: builder.extract_element(*arguments)


@intrinsic
def broadcast(_: Any, matrix: Any, value: Any) -> Any:
    """One value in every lane, in the matrix's precision."""
    kind = _Lanes(matrix.dtype)
    return kind(matrix, kind.dtype), lambda _, builder, __, arguments: _spread(builder, arguments[1], kind.count)


@intrinsic
def multiply(_: Any, values: Any, factor: Any) -> Any:
    """values × factor."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(arguments[0], _spread(builder, arguments[1], values.count))

    return values(values, values.dtype), emit


def _multiply_and(operation: str) -> Any:
    @intrinsic
    def fused(_: Any, total: Any, values: Any, factor: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            product = builder.fmul(arguments[1], _spread(builder, arguments[2], values.count), flags=["contract"])
            return getattr(builder, operation)(arguments[0], product, flags=["contract"])

        return values(values, values, values.dtype), emit

    return fused


add_product, subtract_product = _multiply_and("fadd"), _multiply_and("fsub")
"""total + values × factor, and total - values × factor."""


@inlined
def store(matrix: Any, row: Any, column: int, values: Any) -> None:
    """As many as the row has room for. A masked store is slow on some processors."""
    if column + lane_count(matrix) <= matrix.shape[1]:
        store_all(matrix, row, column, values)
    else:
        for n in range(matrix.shape[1] - column):
            matrix[row, column + n] = lane(values, n)
