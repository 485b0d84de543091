"""The value of a factor's tree, from a list of operations whose results are of bounded size."""

import ast
import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from math import log2, prod
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS, basis_spline, stateful_transform

from simlab.models.formula.expression import FUNCTIONS
from simlab.models.formula.parse import MAX_COLUMNS, TOO_MANY

# What each call such as ``bs(age, df=4)`` took from the data to which it was bound.
Learnt = dict[str, dict[str, Any]]

_OPERATIONS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.MatMult: operator.matmul,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
    ast.Not: np.logical_not,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.In: np.isin,
    ast.NotIn: lambda values, among: ~np.isin(values, among),
}
# The leading arguments of the functions that make several columns.
_BASES = {"poly": ("x", "degree"), "bs": ("x", "df", "knots", "degree"), "cr": ("x", "df", "knots")}
_LARGEST_BITS = 1024


@stateful_transform
def _held_spline(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
    """A B-spline that keeps its end values, since a life table runs past the oldest person."""
    return basis_spline(x, *args, _state=_state, **{"extrapolation": "clip"} | options)


_KNOWN: dict[str, Any] = TRANSFORMS | {"bs": _held_spline, "sqrt": np.sqrt}
_FUNCTIONS = {name: _KNOWN[name] for name in FUNCTIONS}


def evaluate(node: ast.expr, frame: pd.DataFrame, learnt: Learnt) -> Any:
    """A tree's value on these rows. A call that is not yet in ``learnt`` learns from them."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return frame[name.strip("`")]
            case ast.List(items):
                return [value(item) for item in items]
            case ast.Tuple(items):
                return tuple(value(item) for item in items)
            case ast.UnaryOp(sign, operand):
                return _OPERATIONS[type(sign)](value(operand))
            case ast.BinOp(left, sign, right):
                return _arithmetic(sign, value(left), value(right))
            case ast.Compare(first, signs, others):
                pairs = pairwise(value(side) for side in (first, *others))
                tests = (_compare(sign, *pair) for sign, pair in zip(signs, pairs, strict=True))
                return reduce(operator.and_, tests)
            case ast.Call(ast.Name(name), arguments, keywords):
                given = [value(argument) for argument in arguments]
                options = {str(word.arg): value(word.value) for word in keywords}
                if name in _BASES:
                    _check_basis(name, dict(zip(_BASES[name], given, strict=False)) | options)
                if getattr(_FUNCTIONS[name], "__is_stateful_transform__", False):
                    _check_numbers(name, given[:1])
                    options["_state"] = learnt.setdefault(ast.unparse(node), {})
                return _FUNCTIONS[name](*given, **options)
        raise ValueError(f"{ast.unparse(node)} is not allowed.")

    return value(node)


def _compare(sign: ast.cmpop, left: Any, right: Any) -> Any:
    if not isinstance(sign, ast.In | ast.NotIn):
        _check_shapes(left, right)
    return _OPERATIONS[type(sign)](left, right)


def _arithmetic(sign: ast.operator, left: Any, right: Any) -> Any:
    if isinstance(left, int) and isinstance(right, int):
        if _bits(sign, left, right) > _LARGEST_BITS:
            raise ValueError("A number in it is above the limit of 1e308.")
    elif isinstance(sign, ast.Add):
        if not isinstance(left, list | tuple) or not isinstance(right, list | tuple):
            _check_shapes(left, right)
    else:
        _check_numbers("Arithmetic other than +", [left, right])
        _check_shapes(left, right)
        for items, times in ((left, right), (right, left)):
            repeats = isinstance(items, list | tuple) and isinstance(times, int | np.integer)
            if repeats and max(np.size(items), len(items)) * int(times) > MAX_COLUMNS:
                raise ValueError(f"A list in it is too long: {TOO_MANY}")
    return _OPERATIONS[type(sign)](left, right)


def _bits(sign: ast.operator, left: int, right: int) -> float:
    """About how long a result of whole numbers would be. Python's have no limit of their own."""
    if isinstance(sign, ast.Pow) and abs(left) > 1:
        return log2(abs(left)) * max(0, min(right, 2 * _LARGEST_BITS))
    if isinstance(sign, ast.LShift):
        return left.bit_length() + right
    return max(left.bit_length(), right.bit_length())


def _check_numbers(use: str, values: list[Any]) -> None:
    """Python would repeat text that is multiplied, and format text that is divided."""
    for value in values:
        if not isinstance(value, int | dict) and np.asarray(value).dtype.kind not in "biuf":
            raise ValueError(f"{use} needs numbers, not text or categories.")


def _check_shapes(left: Any, right: Any) -> None:
    shapes = np.shape(left), np.shape(right)
    if prod(np.broadcast_shapes(*shapes)) > max(map(prod, shapes)):
        raise ValueError("It combines values of different shapes.")


def _check_basis(name: str, settings: dict[str, Any]) -> None:
    if np.ndim(settings.get("x", 0)) != 1:
        raise ValueError(f"{name} takes one covariate.")
    sizes = settings.get("df") or 0, settings.get("degree") or 0, np.size(settings.get("knots", 0))
    if max(sizes) > MAX_COLUMNS:
        raise ValueError(f"{name} would make too many columns: {TOO_MANY}")
