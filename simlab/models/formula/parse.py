"""A formula's text to its terms, and what can be told from them without data."""

import ast
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from formulaic import SimpleFormula
from formulaic.parser.types import Factor, Term

from simlab.data import Covariates
from simlab.data.covariates import Value, is_category
from simlab.errors import SettingsError, require
from simlab.models.formula import expression
from simlab.models.formula.functions import LEARNING, MAX_COLUMNS, TOO_MANY

MAX_CHARACTERS = 50_000
_MAX_PRODUCTS = 50_000

# Each term's factors in the order written, under the set of them. The intercept has none.
_Terms = dict[frozenset[str], tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Parsed:
    """A formula's terms, in which every factor is a name to look up.

    Attributes
    ----------
    computed : mapping of str to tree
        The factors that are not plain columns, by their name in the terms.
    covariates : tuple of str
        The columns that are read, apart from age.
    learns : bool
        Whether a function takes constants, such as a mean or knots, from the rows.
    doubts : tuple of str
        What was probably meant otherwise.
    """

    terms: SimpleFormula
    computed: Mapping[str, ast.expr]
    covariates: tuple[str, ...]
    uses_age: bool
    linear_in_age: bool
    learns: bool
    doubts: tuple[str, ...]


def covariates_of(formula: str) -> tuple[str, ...]:
    """The covariates that a formula uses, apart from age. A malformed formula is refused."""
    return parse(formula).covariates


def uses_age(formula: str) -> bool:
    """Whether a formula's columns depend on age."""
    return parse(formula).uses_age


def declares_category(formula: str, name: str) -> bool:
    """Whether a formula makes a covariate a category by writing ``C(name)`` or the like."""
    call = r"\b(C|factor|ordered|relevel|interaction|as\.character)\s*\(\s*(x\s*=\s*)?"
    return re.search(rf"{call}`?{re.escape(name)}(?![\w.])", formula) is not None


def acts_as_category(name: str, covariates: Covariates, formula: str, named: list[Value]) -> bool:
    """Text, a number declared by ``C()``, or a code with two values, counting those ``named``."""
    column = covariates.patterns[name]
    if is_category(column) or declares_category(formula, name):
        return True
    return len({*column.tolist(), *named}) <= 2


@lru_cache(maxsize=256)
def parse(formula: str) -> Parsed:
    """Read a formula, or refuse it."""
    require(
        len(formula) <= MAX_CHARACTERS,
        f"The formula has {len(formula):,} characters, and the limit is {MAX_CHARACTERS:,}.",
    )
    algebra = _Algebra(formula)
    try:
        found = algebra.terms(expression.read(formula))
    except (ValueError, RecursionError) as error:
        cause = "Its brackets or signs nest too deeply." if type(error) is RecursionError else error
        raise SettingsError(
            f"The formula {formula[:200]!r} cannot be read: {cause} "
            "Write it like 'age + sex', with backticks around a name that has spaces."
        ) from error
    products = [factors for factors in found.values() if factors]
    terms = [Term([Factor("1", eval_method="literal")])] * algebra.intercept + [
        Term([Factor(name, eval_method="lookup") for name in factors])
        for factors in sorted(products, key=len)
    ]
    require(len(terms) > 0, f"The formula {formula!r} has no terms. For a constant, write '1'.")
    require(len(terms) <= MAX_COLUMNS, f"{formula!r} has {len(terms)} terms, but {TOO_MANY}")
    for doubt in algebra.doubts:
        warnings.warn(doubt, stacklevel=1)
    used = [name for factors in sorted(products, key=len) for name in factors]
    computed = {name: algebra.computed[name] for name in used if name in algebra.computed}
    inside = {name: expression.variables(tree) for name, tree in computed.items()}
    columns = dict.fromkeys(column for name in used for column in inside.get(name, [name]))
    calls = (n for tree in computed.values() for n in ast.walk(tree) if isinstance(n, ast.Call))
    return Parsed(
        SimpleFormula(terms),
        computed,
        covariates=tuple(name for name in columns if name != "age"),
        uses_age="age" in columns,
        linear_in_age=not any("age" in names for names in inside.values()),
        learns=any(ast.unparse(call.func) in LEARNING for call in calls),
        doubts=tuple(algebra.doubts),
    )


class _Algebra:
    """Wilkinson and Rogers's operators on terms, as R's ``terms`` applies them."""

    def __init__(self, formula: str) -> None:
        self.formula = formula
        self.intercept = True
        self.computed: dict[str, ast.expr] = {}
        self.doubts: list[str] = []
        self.products = 0

    def terms(self, node: ast.expr, adding: bool = True) -> _Terms:
        """The terms of a part of the tree, which is being added to the model or taken from it."""
        match node:
            case ast.Constant(0 | 1 as one):
                self.intercept = bool(one) == adding
                return {frozenset(): ()}
            case ast.BinOp(_, ast.Add() | ast.Sub()) | ast.UnaryOp(ast.UAdd() | ast.USub()):
                return self._sum(node, adding)
            case ast.BinOp(base, ast.Pow(), power):
                return self._power(self.terms(base, adding), power)
            case ast.BinOp(first, ast.MatMult() | ast.Mult() | ast.Div() as sign, second):
                left, right = self.terms(first, adding), self.terms(second, adding)
                if isinstance(sign, ast.Div):
                    return self._cross(_whole(left), right, after=left)
                mains = _union(left, right) if isinstance(sign, ast.Mult) else {}
                return self._cross(left, right, after=mains)
            case ast.Compare(first, [ast.In()], [second]) if expression.variables(second):
                return self._cross(self.terms(first, adding), _whole(self.terms(second, adding)))
            case ast.Name(name):
                return {frozenset([name.strip("`")]): (name.strip("`"),)}
            case ast.Set([inner]):
                return self._factor(inner)
        if isinstance(node, ast.Call) or expression.is_condition(node):
            return self._factor(node)
        raise ValueError(f"{ast.unparse(node)} has no meaning outside a function such as I().")

    def _factor(self, node: ast.expr) -> _Terms:
        node = expression.Ranges().visit(node)
        name = ast.unparse(node)
        self.computed[name] = node
        return {frozenset([name]): (name,)}

    def _sum(self, node: ast.expr, adding: bool) -> _Terms:
        parts = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            parts.append((isinstance(node.op, ast.Add), node.right))
            node = node.left
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.UAdd | ast.USub):
            parts.append((isinstance(node.op, ast.UAdd), node.operand))
        else:
            parts.append((True, node))
        total: _Terms = {}
        for plus, part in reversed(parts):
            for key, factors in self.terms(part, adding == plus).items():
                if plus:
                    total.setdefault(key, factors)
                else:
                    total.pop(key, None)
        return total

    def _power(self, terms: _Terms, power: ast.expr) -> _Terms:
        order = ast.unparse(power)
        if not order.isdecimal() or int(order) < 1:
            raise ValueError("A power of terms must be a whole number above zero.")
        if len(terms) == 1 and int(order) > 1:
            self.doubts.append(
                f"In the formula {self.formula!r}, a term raised to a power is the term itself, "
                "as in R. For a square, write I(age^2)."
            )
        crossed = terms
        for _ in range(min(int(order), len(terms)) - 1):
            crossed = self._cross(crossed, terms)
        return crossed

    def _cross(self, left: _Terms, right: _Terms, after: _Terms | None = None) -> _Terms:
        """Every product of two terms. It stops before ``a*b*c*...`` makes millions."""
        self.products += len(left) * len(right)
        require(
            self.products <= _MAX_PRODUCTS,
            f"{self.formula[:200]!r} expands into too many terms: {TOO_MANY}",
        )
        crossed = dict(after or {})
        for first in left.values():
            for second in right.values():
                crossed.setdefault(frozenset(first + second), tuple(dict.fromkeys(first + second)))
        return crossed


def _union(left: _Terms, right: _Terms) -> _Terms:
    return left | {key: factors for key, factors in right.items() if key not in left}


def _whole(terms: _Terms) -> _Terms:
    """The one term that has all these terms' factors."""
    factors = tuple(dict.fromkeys(name for term in terms.values() for name in term))
    return {frozenset(factors): factors}
