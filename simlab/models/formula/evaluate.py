"""The value of a factor's tree, by R's rules: a condition is 0 or 1, and any number but 0 holds."""

import ast
import operator
import re
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from simlab.models.formula.functions import (
    FUNCTIONS,
    LEARNING,
    State,
    aligned,
    is_text,
    number,
    text,
)

# What each call such as ``bs(age, df=4)`` took from the data to which it was bound.
Learnt = dict[str, State]

_OPERATIONS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.BitXor: np.logical_xor,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Invert: np.logical_not,
    ast.Not: np.logical_not,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def evaluate(node: ast.expr, frame: pd.DataFrame, learnt: Learnt) -> Any:
    """A tree's value on these rows. A call that is not yet in ``learnt`` learns from them."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return frame[name.strip("`")]
            case ast.List(items) | ast.Tuple(items):
                values = [value(item) for item in items]
                flat = values and not any(map(np.ndim, values))
                return FUNCTIONS["c"](*values) if flat else np.array(values)
            case ast.UnaryOp(sign, operand):
                return _OPERATIONS[type(sign)](number(value(operand)))
            case ast.BinOp(left, sign, right):
                return _arithmetic(sign, *aligned(value(left), value(right)))
            case ast.Compare(first, signs, others):
                pairs = pairwise(value(side) for side in (first, *others))
                tests = (_compare(sign, *pair) for sign, pair in zip(signs, pairs, strict=True))
                return reduce(operator.and_, tests)
            case ast.Call(ast.Name(name), arguments, keywords):
                options = {_argument(str(word.arg)): value(word.value) for word in keywords}
                if name in LEARNING:
                    options["_state"] = learnt.setdefault(ast.unparse(node), {})
                return _call(name, [value(argument) for argument in arguments], options)
        raise ValueError(f"{ast.unparse(node)} is not allowed.")

    return value(node)


def _argument(name: str) -> str:
    return "start" if name == "from" else name.replace(".", "_")


def _call(name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
    try:
        return FUNCTIONS[name](*arguments, **options)
    except TypeError as error:
        unknown = re.search(r"unexpected keyword argument ('\w+')", str(error))
        cause = f"has no argument {unknown[1]}" if unknown else "does not take these arguments"
        raise ValueError(f"{name} {cause}. Write them as R does, with their full names.") from error


def _arithmetic(sign: ast.operator, left: Any, right: Any) -> Any:
    if isinstance(sign, ast.Add) and is_text(left) and is_text(right):
        return text(left) + text(right)
    return _OPERATIONS[type(sign)](number(left), number(right))


def _compare(sign: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(sign, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
        if is_text(left) or is_text(right):
            left, right = text(left), text(right)
    elif is_text(left) != is_text(right) or hasattr(left, "cat") or hasattr(right, "cat"):
        raise ValueError("Categories have no order here. Name those that you mean with %in%.")
    if isinstance(sign, ast.In | ast.NotIn):
        if isinstance(right, pd.Series):
            raise ValueError("%in% needs a vector on its right, such as c(1, 2).")
        found = np.isin(left, right) == isinstance(sign, ast.In)
        return pd.Series(found) if isinstance(left, pd.Series) else found
    return _OPERATIONS[type(sign)](*aligned(left, right))
