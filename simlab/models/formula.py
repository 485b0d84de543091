"""A formula such as ``age + sex`` as the columns of a regression.

formulaic parses the formula and builds the columns. ``age`` is years since a set origin, text
covariates are categories whose first level in sorted order is the reference, and only the
functions in `FUNCTIONS` may be called, so a formula cannot run other code.
"""

import ast
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.transforms import basis_spline, stateful_transform

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.data.covariates import Value, is_category, show
from simlab.errors import SettingsError, require, suggest

FUNCTIONS = ("C", "I", "Treatment", "bs", "center", "cr", "exp", "log", "poly", "scale", "sqrt")
MAX_COLUMNS = 200
_ARITHMETIC = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.keyword, ast.Constant),
    *(ast.Name, ast.List, ast.Tuple, ast.Load, ast.operator, ast.unaryop, ast.cmpop),
)
_Patterns = tuple[tuple[str, str, bytes], ...]


@dataclass(frozen=True, eq=False)
class Terms:
    """A formula bound to the categories and ages of some data.

    Attributes
    ----------
    names : tuple of str
        The columns, such as ``Intercept``, ``age`` and ``sex[T.women]``.
    covariates : tuple of str
        The covariates that the formula uses, apart from age.
    linear_in_age : bool
        Whether every column is of the form a + b * age.
    """

    formula: str
    age_origin: float
    names: tuple[str, ...]
    covariates: tuple[str, ...]
    linear_in_age: bool
    levels: Mapping[str, frozenset[str]]
    spec: ModelSpec

    @classmethod
    def of(
        cls, formula: str, covariates: Covariates, age: Floats, age_origin: float = 0
    ) -> "Terms":
        """Bind a formula to rows with these covariates and ages, which place a spline's knots."""
        used, linear, _ = _parse(formula)
        covariates = _only(covariates, used)
        if linear:
            return _bind_linear(formula, _freeze(covariates), age_origin)
        return _bind(formula, _frame(covariates, age - age_origin), age_origin)

    def matrix(self, age: Floats, covariates: Covariates) -> Floats:
        """The columns for rows with these ages and covariates, shape (rows, columns)."""
        covariates = _only(covariates, self.covariates)
        years = np.asarray(age, dtype=float) - self.age_origin
        if not self.linear_in_age:
            return self._evaluate(_frame(covariates, years))
        level, slope = _lines(self, _freeze(covariates))
        return level.take(covariates.index, 0) + years[:, None] * slope.take(covariates.index, 0)

    def by_age(self, covariates: Covariates, ages: Floats) -> Floats:
        """The columns for every pattern at every age, shape (patterns, ages, columns)."""
        count = covariates.n_patterns
        rows = Covariates(covariates.patterns, np.repeat(np.arange(count), len(ages)))
        return self.matrix(np.tile(ages, count), rows).reshape(count, len(ages), -1)

    def _evaluate(self, frame: pd.DataFrame) -> Floats:
        for name, levels in self.levels.items():
            if frame[name].dtype.kind == "f":
                frame[name] = frame[name].map(show)
            for value in set(frame[name].unique()) - levels:
                raise SettingsError(f"{name} is never {value!r}. {suggest(value, sorted(levels))}")
        return _columns(self.formula, self.spec, frame)[0]


def covariates_of(formula: str) -> tuple[str, ...]:
    """The covariates that a formula uses, apart from age. A malformed formula is refused."""
    return _parse(formula)[0]


def declares_category(formula: str, name: str) -> bool:
    """Whether a formula makes a covariate a category by writing ``C(name)``."""
    return re.search(rf"\bC\(\s*`?{re.escape(name)}\b", formula) is not None


def acts_as_category(name: str, covariates: Covariates, formula: str, named: list[Value]) -> bool:
    """Text, a number declared by ``C()``, or a code with two values, counting those ``named``."""
    column = covariates.patterns[name]
    if is_category(column) or declares_category(formula, name):
        return True
    return len({*column.tolist(), *named}) <= 2


def uses_age(formula: str) -> bool:
    """Whether a formula's columns depend on age."""
    return _parse(formula)[2]


@lru_cache(maxsize=256)
def _parse(formula: str) -> tuple[tuple[str, ...], bool, bool]:
    """The formula's covariates, whether age appears only as itself, and whether it appears."""
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError, ValueError) as error:
        raise SettingsError(
            f"The formula {formula!r} cannot be read: {str(error).splitlines()[0]} "
            "Write it like 'age + sex', with backticks around a name that has spaces."
        ) from error
    require(
        isinstance(parsed, SimpleFormula) and len(parsed) > 0,
        f"The formula {formula!r} must be a right-hand side alone, like 'age + sex' or '1'.",
    )
    names: list[str] = []
    linear = True
    for factor in (factor for term in parsed for factor in term.factors):  # type: ignore[union-attr]
        if factor.eval_method.value == "lookup":
            names.append(factor.expr)
        elif factor.eval_method.value == "python":
            variables = _variables(factor.expr)
            names += variables
            linear &= "age" not in variables
    return tuple(name for name in dict.fromkeys(names) if name != "age"), linear, "age" in names


def _variables(expression: str) -> list[str]:
    """The variables of one factor, which may hold only arithmetic and the listed functions."""
    refusal = (
        f"The formula's term {expression!r} is not allowed. Use covariates, arithmetic and the "
        f"functions {', '.join(FUNCTIONS)}."
    )
    quoted = re.findall(r"`([^`]*)`", expression)
    try:
        nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "0", expression), mode="eval")))
    except SyntaxError as error:
        raise SettingsError(refusal) from error
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    require(all(isinstance(node, _ARITHMETIC) for node in nodes), refusal)
    require(all(isinstance(name, ast.Name) and name.id in FUNCTIONS for name in called), refusal)
    return quoted + [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]


@stateful_transform
def _held_spline(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
    """A B-spline that keeps its end values, since a life table runs past the oldest person."""
    return basis_spline(x, *args, _state=_state, **{"extrapolation": "clip"} | options)


def _columns(formula: str, spec: ModelSpec, frame: pd.DataFrame) -> tuple[Floats, ModelSpec]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            built = spec.get_model_matrix(frame, context={"bs": _held_spline, "sqrt": np.sqrt})
        matrix = np.ascontiguousarray(built, dtype=float)
    except DataMismatchWarning as error:
        raise SettingsError(
            f"A value is not a category of {formula!r} in the data. Use one that persons have."
        ) from error
    except (FormulaicError, ValueError, TypeError) as error:
        raise SettingsError(f"The formula {formula!r} fails on these data: {error}") from error
    require(
        np.isfinite(matrix).all(),
        f"The formula {formula!r} is not finite for every person and age. Look for the logarithm "
        "of zero or of a negative number; age counts from age_origin.",
    )
    return matrix, built.model_spec  # type: ignore[return-value]


def _bind(formula: str, frame: pd.DataFrame, age_origin: float) -> Terms:
    used, linear, _ = _parse(formula)
    levels = {name: frozenset(frame[name]) for name in used if frame[name].dtype.kind != "f"}
    too_many = f"a model may have {MAX_COLUMNS} columns. Drop terms or merge categories."
    for name in used:
        if name in levels or declares_category(formula, name):
            count = frame[name].nunique()
            require(count <= MAX_COLUMNS, f"{name} has {count} categories, but {too_many}")
    spec = ModelSpec(formula=Formula(formula), output="numpy", na_action="ignore")  # type: ignore[arg-type]
    spec = _columns(formula, spec, frame)[1]
    names = tuple(spec.column_names)
    require(len(names) <= MAX_COLUMNS, f"{formula!r} has {len(names)} columns, but {too_many}")
    return Terms(formula, age_origin, names, used, linear, levels, spec)


def _only(covariates: Covariates, names: tuple[str, ...]) -> Covariates:
    """The named covariates, with no unused pattern. They often are that already."""
    used = np.bincount(covariates.index, minlength=covariates.n_patterns)
    return (
        covariates if tuple(covariates.patterns) == names and used.all() else covariates.keep(names)
    )


def _frame(covariates: Covariates, years: Floats) -> pd.DataFrame:
    columns = {
        name: pd.Series(covariates[name], dtype=object if is_category(column) else float)
        for name, column in covariates.patterns.items()
    }
    return pd.DataFrame(columns | {"age": years})


# formulaic takes milliseconds a call, as long as a whole fit. A formula that is linear in age
# depends on the data only through the covariate patterns, which repeat in every replicate.


def _freeze(covariates: Covariates) -> _Patterns:
    return tuple((name, c.dtype.str, c.tobytes()) for name, c in covariates.patterns.items())


def _pattern_frame(patterns: _Patterns, years: float) -> pd.DataFrame:
    columns = {name: np.frombuffer(data, dtype) for name, dtype, data in patterns}
    rows = next(map(len, columns.values()), 1)
    return _frame(Covariates(columns, np.arange(rows)), np.full(rows, years))


@lru_cache(maxsize=32)
def _bind_linear(formula: str, patterns: _Patterns, age_origin: float) -> Terms:
    return _bind(formula, _pattern_frame(patterns, 0.0), age_origin)


@lru_cache(maxsize=64)
def _lines(terms: Terms, patterns: _Patterns) -> tuple[Floats, Floats]:
    level = terms._evaluate(_pattern_frame(patterns, 0.0))
    return level, terms._evaluate(_pattern_frame(patterns, 1.0)) - level
