"""Explicit SIMD for kernels: vectors of 64 bytes, held in registers whatever their width on this processor.

The compiler vectorises a simple loop by itself, but will not keep several sums in registers across one.

Each `@intrinsic` runs at compile time. It receives numba's typing context and the *types* of its arguments, and returns
a signature and a function that emits LLVM code. A kernel calls it without the context: `load(matrix, row, column)`.
Matrices are C-ordered, of float32 or float64, and no index is checked.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

from orevista.core.runtime.compiled import inlined

VECTOR_BYTES = 64
LANES = VECTOR_BYTES // 8
"""The float64 numbers in a vector."""

_HAS_AVX512 = "+avx512f" in (numba.config.CPU_FEATURES or get_host_cpu_features())

PANEL_ROWS = 10 if _HAS_AVX512 else 5
"""The vectors in a panel: enough sums to keep the processor busy, and few enough to stay in its registers."""

_INT32 = ir.IntType(32)
_ALIGNMENT = 4  # bytes: a vector may start at any element, even of float32


class _Vector(types.Type):
    """numba's type for a vector of `count` numbers of one `dtype`."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(f"Vector({dtype})")
        self.dtype = dtype
        self.count = VECTOR_BYTES * 8 // dtype.bitwidth


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells numba to hold a `_Vector` as an LLVM vector."""

    def __init__(self, manager: Any, vector_type: Any) -> None:
        element = manager.lookup(vector_type.dtype).get_value_type()
        super().__init__(manager, vector_type, ir.VectorType(element, vector_type.count))


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An empty array, none of whose vectors straddles two cache lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.empty(size + VECTOR_BYTES, dtype=np.uint8)
    start = -buffer.ctypes.data % VECTOR_BYTES
    return buffer[start : start + size].view(dtype).reshape(shape)


def _emit_broadcast(builder: Any, value: Any, count: int) -> Any:
    """Emit a vector that holds `value` in all its `count` lanes."""
    undefined = ir.VectorType(value.type, count)(ir.Undefined)
    in_first_lane = builder.insert_element(undefined, value, _INT32(0))
    all_from_first_lane = ir.VectorType(_INT32, count)(None)  # None makes zeros
    return builder.shuffle_vector(in_first_lane, undefined, all_from_first_lane)


def _emit_mask(builder: Any, length: Any, count: int) -> Any:
    """Emit a mask of the first `length` of `count` lanes."""
    lengths = _emit_broadcast(builder, builder.trunc(length, _INT32), count)
    return builder.icmp_signed("<", lengths.type(list(range(count))), lengths)


def _emit_call(builder: Any, name: str, result_type: Any, *operands: Any) -> Any:
    """Emit a call to one of LLVM's own functions."""
    function_type = ir.FunctionType(result_type, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), operands)


def _emit_address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """Emit a vector pointer to matrix[row, column], and the count of numbers from there to the end of the row."""
    matrix_type = signature.args[0]
    matrix = context.make_array(matrix_type)(context, builder, arguments[0])
    row, column = arguments[1:3]
    width = builder.extract_value(matrix.shape, 1)
    offset = builder.add(builder.mul(row, width), column)
    pointer_type = context.get_value_type(_Vector(matrix_type.dtype)).as_pointer()
    address = builder.bitcast(builder.gep(matrix.data, [offset]), pointer_type)
    return address, builder.sub(width, column)


@intrinsic
def lane_count(_: Any, matrix: Any) -> Any:
    """How many of the matrix's numbers a vector holds."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, _Vector(matrix.dtype).count)

    return types.intp(matrix), emit


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """The vector that starts at matrix[row, column], with zeros past the end of the row."""
    vector_type = _Vector(matrix.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, remaining = _emit_address(context, builder, signature, arguments)
        mask = _emit_mask(builder, remaining, vector_type.count)
        llvm_type = context.get_value_type(vector_type)
        zeros = llvm_type(None)
        name = f"llvm.masked.load.v{vector_type.count}f{vector_type.dtype.bitwidth}.p0"
        return _emit_call(builder, name, llvm_type, address, _INT32(_ALIGNMENT), mask, zeros)

    return vector_type(matrix, types.intp, types.intp), emit


@intrinsic
def load_all(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """The vector that starts at matrix[row, column], which must lie wholly within the row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, _ = _emit_address(context, builder, signature, arguments)
        return builder.load(address, align=_ALIGNMENT)

    return _Vector(matrix.dtype)(matrix, types.intp, types.intp), emit


@intrinsic
def store_all(_: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    """Write a vector from matrix[row, column] on. It must fit wholly within the row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, _ = _emit_address(context, builder, signature, arguments)
        builder.store(arguments[3], address, align=_ALIGNMENT)

    return types.void(matrix, types.intp, types.intp, _Vector(matrix.dtype)), emit


@intrinsic
def _store_masked(_: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, remaining = _emit_address(context, builder, signature, arguments)
        name = f"llvm.masked.store.v{values.count}f{values.dtype.bitwidth}.p0"
        mask = _emit_mask(builder, remaining, values.count)
        _emit_call(builder, name, ir.VoidType(), arguments[3], address, _INT32(_ALIGNMENT), mask)

    return types.void(matrix, types.intp, types.intp, values), emit


@intrinsic
def prefetch(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Have the processor start to fetch the vector at matrix[row, column], which will soon be needed."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, _ = _emit_address(context, builder, signature, arguments)
        to_read, into_nearest_cache, as_data = _INT32(0), _INT32(3), _INT32(1)
        _emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), address, to_read, into_nearest_cache, as_data)

    return types.void(matrix, types.intp, types.intp), emit


@intrinsic
def lane(_: Any, values: Any, index: Any) -> Any:
    """The number in one lane of a vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return values.dtype(values, types.intp), emit


@intrinsic
def broadcast(_: Any, matrix: Any, value: Any) -> Any:
    """A vector with one value in every lane, in the matrix's precision."""
    vector_type = _Vector(matrix.dtype)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _emit_broadcast(builder, arguments[1], vector_type.count)

    return vector_type(matrix, vector_type.dtype), emit


@intrinsic
def multiply(_: Any, values: Any, factor: Any) -> Any:
    """The vector `values` times the number `factor`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, scalar = arguments
        return builder.fmul(vector, _emit_broadcast(builder, scalar, values.count))

    return values(values, values.dtype), emit


def _emit_fused(builder: Any, instruction: str, total: Any, vector: Any, scalar: Any) -> Any:
    """Emit "fadd" or "fsub" of `total` and vector × scalar, fused where the processor can."""
    product = builder.fmul(vector, _emit_broadcast(builder, scalar, vector.type.count), flags=["contract"])
    return getattr(builder, instruction)(total, product, flags=["contract"])


def _fused_multiply(instruction: str) -> Any:
    @intrinsic
    def fused(_: Any, total: Any, values: Any, factor: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _emit_fused(builder, instruction, *arguments)

        return values(values, values, values.dtype), emit

    return fused


add_product = _fused_multiply("fadd")
"""add_product(total, values, factor) is total + values × factor, for two vectors and a number."""
subtract_product = _fused_multiply("fsub")
"""subtract_product(total, values, factor) is total - values × factor, for two vectors and a number."""


@intrinsic
def zero_panel(_: Any, matrix: Any) -> Any:
    """A tuple of `PANEL_ROWS` vectors of zeros, in the matrix's precision."""
    panel_type = types.UniTuple(_Vector(matrix.dtype), PANEL_ROWS)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant_null(panel_type)

    return panel_type(matrix), emit


@intrinsic
def add_outer_product(_: Any, matrix: Any, row: Any, column: Any, values: Any, panel: Any) -> Any:
    """The panel, with matrix[row, column + n] × values added to its vector n."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, _ = _emit_address(context, builder, signature, arguments)
        first_factor = builder.bitcast(address, context.get_value_type(matrix.dtype).as_pointer())
        sums = [
            _emit_fused(builder, "fadd", total, arguments[3], builder.load(builder.gep(first_factor, [_INT32(n)])))
            for n, total in enumerate(cgutils.unpack_tuple(builder, arguments[4]))
        ]
        return context.make_tuple(builder, panel, sums)

    return panel(matrix, types.intp, types.intp, values, panel), emit


@inlined
def store(matrix: Any, row: Any, column: int, values: Any) -> None:
    """Write a vector from matrix[row, column] on, as far as the end of the row."""
    if column + lane_count(matrix) <= matrix.shape[1]:
        store_all(matrix, row, column, values)
    elif _HAS_AVX512:
        _store_masked(matrix, row, column, values)
    else:  # lane by lane, since other processors' masked stores can be slow
        for n in range(matrix.shape[1] - column):
            matrix[row, column + n] = lane(values, n)
