"""A formula that means the same without the data.

Functions such as ``bs``, ``scale`` and ``mean`` take knots and constants from the sample. Here
these are written into the formula.
"""

import ast
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from formulaic.parser.types import Factor

from simlab.models.formula.expression import write
from simlab.models.formula.parse import parse
from simlab.models.formula.terms import Terms

_FACTOR = ("x", "levels", "labels", "ordered")
_ARGUMENTS = {
    "bs": ("x", "df", "knots", "degree", "intercept"),
    "cr": ("x", "df", "knots"),
    "ns": ("x", "df", "knots", "intercept"),
    "cut": ("x", "breaks", "labels", "include.lowest", "right"),
    "poly": ("x", "degree"),
    "relevel": ("x", "ref"),
}


def fixed_formula(terms: Terms) -> str:
    """The formula with all that it took from the data written out."""
    state = {call: known for call, known in terms.spec.transform_state.items() if known}
    if not state:
        return terms.formula
    parsed = parse(terms.formula)

    def written(factor: Factor) -> str:
        if factor.expr in parsed.computed:
            tree = _Fixer(state).visit(deepcopy(parsed.computed[factor.expr]))
            return write(tree) if isinstance(tree, ast.Call) else f"I({write(tree)})"
        plain = factor.eval_method.value == "literal" or factor.expr.isidentifier()
        return factor.expr if plain else f"`{factor.expr}`"

    products = [":".join(map(written, term.factors)) for term in parsed.terms]
    return " + ".join(products[1:] if products[0] == "1" else ["0", *products])


class _Fixer(ast.NodeTransformer):
    """Give each call the constants that it found in the data."""

    def __init__(self, state: Mapping[str, Any]) -> None:
        self.state = state

    def visit_Call(self, node: ast.Call) -> ast.AST:
        known = self.state.get(ast.unparse(node))
        self.generic_visit(node)
        if not known:
            return node
        if "value" in known:
            return _constant(known["value"])
        function = ast.unparse(node.func)
        settings = dict(zip(_ARGUMENTS.get(function, _FACTOR), node.args, strict=False))
        settings |= {str(word.arg): word.value for word in node.keywords}
        x = settings.pop("x")
        if function in ("center", "scale"):
            centred = ast.BinOp(x, ast.Sub(), _constant(known["center"] or 0.0))
            return ast.BinOp(centred, ast.Div(), _constant(known["scale"] or 1.0))
        if function == "relevel":
            levels = ast.keyword("levels", _constant(known["levels"]))
            return ast.Call(
                node.func, [ast.Call(ast.Name("factor"), [x], [levels]), settings["ref"]], []
            )
        settings.pop("df", None)
        settings |= {name: _constant(value) for name, value in _stated(function, known).items()}
        return ast.Call(node.func, [x], [ast.keyword(*setting) for setting in settings.items()])


def _stated(function: str, known: Mapping[str, Any]) -> Mapping[str, Any]:
    """The arguments that replace what a call found."""
    if function == "poly":
        return {"degree": len(known["alpha"]), "raw": True}
    if "knots" not in known:
        return known
    knots = known["knots"]
    if function == "ns":
        return {"knots": knots[1:-1], "Boundary.knots": [knots[0], knots[-1]]}
    ends = known.get("degree", 0) + 1
    stated = {"degree": known.get("degree"), "constraints": known.get("constraints")}
    stated |= {"knots": knots[ends:-ends]} | {
        end: known[end] for end in ("lower_bound", "upper_bound")
    }
    return {name: value for name, value in stated.items() if value is not None}


def _constant(value: Any) -> ast.expr:
    if np.ndim(value):
        return ast.List([_constant(item) for item in value])
    value = np.asarray(value).item()
    if isinstance(value, float) and value < 0:
        return ast.UnaryOp(ast.USub(), ast.Constant(-value))
    return ast.Constant(value)
