"""A formula that means the same without the data.

``bs``, ``cr``, ``poly``, ``center`` and ``scale`` take knots and constants from the sample. Here
these are written into the formula.
"""

import ast
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from formulaic.parser.types import Factor

from simlab.models.formula.expression import read
from simlab.models.formula.parse import parse
from simlab.models.formula.terms import Terms


def fixed_formula(terms: Terms) -> str:
    """The formula with all that it took from the data written out."""
    state = {call: known for call, known in terms.spec.transform_state.items() if known}
    if not state:
        return terms.formula
    parsed = parse(terms.formula)

    def write(factor: Factor) -> str:
        if factor.expr in parsed.computed:
            tree = _Fixer(state).visit(deepcopy(parsed.computed[factor.expr]))
            return ast.unparse(tree) if isinstance(tree, ast.Call) else f"I({ast.unparse(tree)})"
        plain = factor.eval_method.value == "literal" or factor.expr.isidentifier()
        return factor.expr if plain else f"`{factor.expr}`"

    written = [":".join(map(write, term.factors)) for term in parsed.terms]
    return " + ".join(written[1:] if written[0] == "1" else ["0", *written])


class _Fixer(ast.NodeTransformer):
    """Give each call the constants that it found in the data."""

    def __init__(self, state: Mapping[str, Any]) -> None:
        self.state = state

    def visit_Call(self, node: ast.Call) -> ast.AST:
        known = self.state.get(ast.unparse(node))
        self.generic_visit(node)
        if not known or not node.args:
            return node
        function, x = ast.unparse(node.func), ast.unparse(node.args[0])
        if function in ("center", "scale"):
            centre, scale = float(known["center"] or 0), float(known["scale"] or 1)
            return read(f"(({x}) - {centre:.12g}) / {scale:.12g}")
        settings = {word.arg: ast.unparse(word.value) for word in node.keywords if word.arg != "df"}
        if function == "poly":
            settings |= {"degree": str(len(known["alpha"])), "raw": "True"}
        else:
            knots, ends = known["knots"], 1
            if function == "bs":
                given = ast.unparse(node.args[3]) if len(node.args) > 3 else "3"
                ends += int(settings.setdefault("degree", given))
            elif known["constraints"] is not None:
                settings["constraints"] = _listed(known["constraints"])
            settings["knots"] = _listed(knots[ends:-ends])
            settings |= {bound: _listed(known[bound]) for bound in ("lower_bound", "upper_bound")}
        words = ", ".join(f"{name}={value}" for name, value in settings.items())
        return read(f"{function}({x}, {words})")


def _listed(numbers: Any) -> str:
    return str(np.round(numbers, 10).tolist())
