"""A formula's text to its terms, and what can be told from them without data."""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from math import prod
from typing import Any

from formulaic import SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.algos import tokenize
from formulaic.parser.types import Factor, Operator, OrderedSet, Term, Token

from simlab.data import Covariates
from simlab.data.covariates import Value, is_category
from simlab.errors import SettingsError, require
from simlab.models.formula import expression

MAX_COLUMNS = 200
MAX_CHARACTERS = 50_000
TOO_MANY = f"a model may have {MAX_COLUMNS} columns. Drop terms or merge categories."
_MAX_PRODUCTS = 50_000


@dataclass(frozen=True, eq=False)
class Parsed:
    """A formula's terms, in which every factor is a name to look up.

    Attributes
    ----------
    computed : mapping of str to tree
        The factors that are not plain columns, by their name in the terms.
    covariates : tuple of str
        The columns that are read, apart from age.
    doubts : tuple of str
        What was probably meant otherwise.
    """

    terms: SimpleFormula
    computed: Mapping[str, ast.expr]
    covariates: tuple[str, ...]
    uses_age: bool
    linear_in_age: bool
    doubts: tuple[str, ...]


def covariates_of(formula: str) -> tuple[str, ...]:
    """The covariates that a formula uses, apart from age. A malformed formula is refused."""
    return parse(formula).covariates


def uses_age(formula: str) -> bool:
    """Whether a formula's columns depend on age."""
    return parse(formula).uses_age


def declares_category(formula: str, name: str) -> bool:
    """Whether a formula makes a covariate a category by writing ``C(name)``."""
    return re.search(rf"\bC\(\s*`?{re.escape(name)}\b", formula) is not None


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
    operators = _CountingOperators(formula)
    try:
        terms, computed = _terms(formula, operators)
    except (FormulaicError, SyntaxError, ValueError, TypeError, RecursionError) as error:
        raise SettingsError(
            f"The formula {formula!r} cannot be read: {_reason(error)} "
            "Write it like 'age + sex', with backticks around a name that has spaces."
        ) from error
    require(len(terms) <= MAX_COLUMNS, f"{formula!r} has {len(terms)} terms, but {TOO_MANY}")
    for doubt in operators.doubts:
        warnings.warn(doubt, stacklevel=1)
    used = [f.expr for term in terms for f in term.factors if f.eval_method.value == "lookup"]
    computed = {name: computed[name] for name in used if name in computed}
    inside = {name: expression.variables(tree) for name, tree in computed.items()}
    columns = dict.fromkeys(column for name in used for column in inside.get(name, [name]))
    return Parsed(
        SimpleFormula(terms),
        computed,
        covariates=tuple(name for name in columns if name != "age"),
        uses_age="age" in columns,
        linear_in_age=not any("age" in names for names in inside.values()),
        doubts=tuple(operators.doubts),
    )


def _terms(
    formula: str, operators: DefaultOperatorResolver
) -> tuple[list[Term], dict[str, ast.expr]]:
    """The terms, in order of degree, and the trees of the computed factors.

    formulaic evaluates parts of a call even while parsing, so it sees a stand-in for each factor.
    """
    one_side = f"The formula {formula!r} must be a right-hand side alone, like 'age + sex' or '1'."
    computed: dict[str, ast.expr] = {}
    stand_ins: dict[str, str] = {}
    words = []
    for token in tokenize(formula):
        word = token.token
        if token.kind is Token.Kind.PYTHON:
            tree = expression.read(word)
            word = ast.unparse(tree)
            computed[word] = tree
        if token.kind in (Token.Kind.PYTHON, Token.Kind.NAME):
            word = stand_ins.setdefault(word, f"factor_{len(stand_ins)}")
        elif word == "in":
            word = "%in%"
        elif not re.fullmatch(r"[-+*/:^~|]+|[\d.]+|[][()]", word):
            raise ValueError(f"{word} has no meaning outside a function such as I().")
        words.append(word)
    names = {stand_in: name for name, stand_in in stand_ins.items()}
    parser = DefaultFormulaParser(operator_resolver=operators)
    sides = parser.get_terms(" ".join(words))
    terms = getattr(sides, "root", sides)
    require(isinstance(terms, OrderedSet) and len(terms) > 0, one_side)

    def named(factor: Factor) -> Factor:
        return Factor(names[factor.expr], eval_method="lookup") if factor.expr in names else factor

    return list(SimpleFormula([Term(map(named, term.factors)) for term in terms])), computed


def _reason(error: Exception) -> str:
    return re.sub(r"`factor_\d+`", "a term", str(error).partition("\n")[0])


class _CountingOperators(DefaultOperatorResolver):
    """formulaic's operators, which stop before ``a*b*c*...`` expands into millions of terms."""

    def __init__(self, formula: str) -> None:
        super().__init__()
        self.formula = formula
        self.products = 0
        self.doubts: list[str] = []

    @property
    def operators(self) -> list[Operator]:
        operators = super().operators
        for operator in operators:
            if operator.symbol in ("**", "^"):
                operator._to_terms = self._power
            elif operator.arity == 2 and not operator.structural and operator._to_terms:
                operator._to_terms = partial(self._counted, operator.symbol, operator._to_terms)
        return operators

    def _counted(self, symbol: str, combine: Callable[..., Any], *sides: OrderedSet[Term]) -> Any:
        sizes = [len(side) for side in sides]
        self._count(max(sizes) // 10 if symbol in "+-" else prod(sizes))
        return combine(*sides)

    def _power(self, terms: OrderedSet[Term], power: OrderedSet[Term]) -> OrderedSet[Term]:
        order = " ".join(map(str, power))
        if not order.isdecimal() or int(order) < 1:
            raise ValueError("A power of terms must be a whole number above zero.")
        if len(terms) == 1 and int(order) > 1:
            self.doubts.append(
                f"In the formula {self.formula!r}, a term raised to a power is the term itself, "
                "as in R. For a square, write I(age^2)."
            )
        crossed = terms
        for _ in range(min(int(order), len(terms)) - 1):
            self._count(len(crossed) * len(terms))
            crossed = OrderedSet(left * right for left in crossed for right in terms)
        return crossed

    def _count(self, products: int) -> None:
        self.products += products
        require(
            self.products <= _MAX_PRODUCTS,
            f"{self.formula[:200]!r} expands into too many terms: {TOO_MANY}",
        )
