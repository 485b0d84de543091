"""Fitted equations in a formula that means the same without the data.

``bs``, ``cr``, ``poly``, ``center`` and ``scale`` take knots and constants from the sample. Here
these are written into the formula, and the coefficients are carried over to its columns. Groups
whose knots differ each get their own terms.
"""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.errors import require
from simlab.models.formula import Terms
from simlab.models.moves import FittedModel


def fixed_formula(terms: Terms) -> str:
    """The formula with all that it took from the data written out."""
    state = {call: known for call, known in terms.spec.transform_state.items() if known}
    if not state:
        return terms.formula
    written = [
        ":".join(_factor(factor.expr, factor.eval_method.value, state) for factor in term.factors)
        for term in terms.spec.formula  # type: ignore[union-attr]
    ]
    return " + ".join(written[1:] if written[0] == "1" else ["0", *written])


def joined(formulas: Sequence[str]) -> str:
    """A formula with the terms of all of these."""
    return " + ".join(dict.fromkeys(formulas))


def carried_over(
    model: FittedModel, terms: Terms, own: Sequence[str], patterns: Covariates, ages: Floats
) -> Floats:
    """Coefficients of the ``own`` columns of ``terms``, shape (moves, own).

    They give the model's predictors for these patterns at these ages, or else are refused.
    """
    old = np.concatenate(model.terms.by_age(patterns, ages))
    new = np.concatenate(terms.by_age(patterns, ages))[:, [terms.names.index(name) for name in own]]
    fitted = model.coefficients[:, : old.shape[1]]
    if old.shape == new.shape and np.allclose(old, new, rtol=0, atol=1e-8):
        return fitted
    scale = np.maximum(np.abs(new).max(axis=0), 1e-300)
    coefficients = np.linalg.lstsq(new / scale, old @ fitted.T)[0].T / scale
    require(
        np.allclose(new @ coefficients.T, old @ fitted.T, rtol=1e-6, atol=1e-6),
        f"The formula {model.terms.formula!r} cannot be written apart from the data. Give every "
        "interaction its main effects, and write powers as I(age**2).",
    )
    return coefficients


def _factor(expression: str, method: str, state: Mapping[str, Any]) -> str:
    if method != "python":
        return expression if method == "literal" or expression.isidentifier() else f"`{expression}`"
    # formulaic keys its state by the call, with a name in backticks made an identifier.
    quoted: dict[str, str] = {}

    def identifier(match: re.Match[str]) -> str:
        name = re.sub(r"\W|^(?=\d)", "_", match[1])
        quoted[name] = match[0]
        return name

    tree = ast.parse(re.sub(r"`([^`]*)`", identifier, expression), mode="eval").body
    tree = _Fixer(state).visit(tree)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
    return ast.unparse(tree) if isinstance(tree, ast.Call) else f"I({ast.unparse(tree)})"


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
            return ast.parse(f"(({x}) - {centre:.12g}) / {scale:.12g}", mode="eval").body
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
        return ast.parse(f"{function}({x}, {words})", mode="eval").body


def _listed(numbers: Any) -> str:
    return str(np.round(numbers, 10).tolist())
