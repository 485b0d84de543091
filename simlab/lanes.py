"""Rows of `WIDTH` numbers that a kernel adds and multiplies as one, on vector instructions.

numba turns a loop into vector instructions only if it is long. A gradient has a dozen or two
numbers, so a kernel that carries one from step to step would handle them singly. With

    put(change, (s + 1, j), row(change, (s, i)) * chance)

it handles the whole row at once. `row` and `put` mean what their Python bodies say, for a
contiguous array of floats whose last axis has the length `WIDTH`. No index may be negative.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16


def row(array: Any, index: tuple[Any, ...]) -> Any:
    """The numbers along the last axis."""
    return array[index].copy()


def put(array: Any, index: tuple[Any, ...], numbers: Any) -> None:
    """Write the numbers along the last axis."""
    array[index] = numbers


# The rest tells numba how to compile those two, and arithmetic on rows and numbers.


class _Row(types.Type):
    pass


_ROW, _VECTOR = _Row("Row"), ir.VectorType(ir.DoubleType(), WIDTH)
register_model(_Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _has_rows(array: Any, index: Any) -> bool:
    return array == types.Array(types.float64, len(index) + 1, "C")


type_callable(row)(lambda _: lambda array, index: _ROW if _has_rows(array, index) else None)
type_callable(put)(
    lambda _: lambda array, index, numbers: types.none if _has_rows(array, index) else None
)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (of_array, of_index), (array, index) = signature.args[:2], arguments[:2]
    array = context.make_array(of_array)(context, builder, array)
    cells = zip(cgutils.unpack_tuple(builder, index), of_index, strict=True)
    place = [context.cast(builder, cell, kind, types.intp) for cell, kind in cells]
    shape = [*cgutils.unpack_tuple(builder, array.shape)[:-1], cgutils.intp_t(WIDTH)]
    first = cgutils.get_item_pointer2(
        context, builder, array.data, shape, (), "C", [*place, cgutils.intp_t(0)]
    )
    return builder.bitcast(first, _VECTOR.as_pointer())


@lower_builtin(row, types.Array, types.BaseTuple)
def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@lower_builtin(put, types.Array, types.BaseTuple, _Row)
def _put(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _repeated(builder: Any, number: Any) -> Any:
    lanes = _VECTOR(ir.Undefined)
    for lane in range(WIDTH):
        lanes = builder.insert_element(lanes, number, cgutils.int32_t(lane))
    return lanes


def _teach(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    pairs = (_ROW, _ROW), (_ROW, types.float64), (types.float64, _ROW)
    type_callable(operation)(lambda _: lambda left, right: _ROW if (left, right) in pairs else None)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = (x if x.type == _VECTOR else _repeated(builder, x) for x in arguments)
        return getattr(builder, instruction)(*both)

    for pair in pairs:
        lower_builtin(operation, *pair)(lower)


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
