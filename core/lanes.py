"""Eight float64 numbers that a kernel holds in vector registers, whatever their width on this processor.

The compiler vectorises a plain loop by itself, but will not keep several sums in registers across one.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from orevista.core.compiled import formula

LANES = 8

_INT = ir.IntType(32)
_VECTOR, _MASK = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes()


def _spread(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, LANES)(ir.Undefined)
    return builder.shuffle_vector(
        builder.insert_element(empty, value, _INT(0)), empty, ir.VectorType(_INT, LANES)(None)
    )


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The address of matrix[row, column], and the mask of the lanes from there that are still in that row."""
    matrix, (row, column) = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1:3]
    width = builder.extract_value(matrix.shape, 1)
    address = builder.gep(matrix.data, [builder.add(builder.mul(row, width), column)])
    left = _spread(builder, builder.sub(width, column))
    return builder.bitcast(address, _VECTOR.as_pointer()), builder.icmp_signed("<", left.type(list(range(LANES))), left)


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """From a C-ordered matrix, with zeros past the end of the row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, mask = _place(context, builder, signature, arguments)
        return _call(builder, "llvm.masked.load.v8f64.p0", _VECTOR, address, _INT(8), mask, _VECTOR(None))

    return _lanes(matrix, types.intp, types.intp), emit


@intrinsic
def store_all(_: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    """Where the row has room for them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _place(context, builder, signature, arguments)[0], align=8)

    return types.void(matrix, types.intp, types.intp, _lanes), emit


@intrinsic
def lane(_: Any, values: Any, index: Any) -> Any:
    """One of the numbers."""
    return types.float64(_lanes, types.intp), lambda _, builder, __, arguments: builder.extract_element(*arguments)


@intrinsic
def zeros(_: Any) -> Any:
    """Where a sum starts."""
    return _lanes(), lambda *_: _VECTOR(None)


@intrinsic
def plus(_: Any, first: Any, second: Any) -> Any:
    """first + second."""
    return _lanes(_lanes, _lanes), lambda _, builder, __, arguments: builder.fadd(*arguments)


@intrinsic
def times(_: Any, values: Any, factor: Any) -> Any:
    """values × factor."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(arguments[0], _spread(builder, arguments[1]))

    return _lanes(_lanes, types.float64), emit


@intrinsic
def less(_: Any, total: Any, values: Any, factor: Any) -> Any:
    """total - values × factor."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], _spread(builder, arguments[2]), flags=["contract"])
        return builder.fsub(arguments[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, types.float64), emit


@formula
def store(matrix: Any, row: int, column: int, values: Any) -> None:
    """As many as the row has room for. A masked store is slow on some processors."""
    if column + LANES <= matrix.shape[1]:
        store_all(matrix, row, column, values)
    else:
        for n in range(matrix.shape[1] - column):
            matrix[row, column + n] = lane(values, n)
