"""A formula bound to some data, and its columns for any rows."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from formulaic import FactorValues, ModelSpec
from formulaic.errors import DataMismatchWarning, FormulaicError

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.data.covariates import is_category, show
from simlab.errors import SettingsError, require, suggest
from simlab.models.formula.evaluate import Learnt, evaluate
from simlab.models.formula.functions import MAX_COLUMNS, TOO_MANY
from simlab.models.formula.parse import parse

_Patterns = tuple[tuple[str, str, bytes], ...]
_FAULTS = (FormulaicError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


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
    spec : ModelSpec
        formulaic's record of the terms, their categories and what each call took from the data.
    fitted : bool
        Whether the coefficients are to be estimated. If they are stated, columns may be redundant,
        so a category that no row has and the first column of ``cr`` are kept.
    """

    formula: str
    age_origin: float
    names: tuple[str, ...]
    covariates: tuple[str, ...]
    linear_in_age: bool
    levels: Mapping[str, frozenset[str]]
    spec: ModelSpec
    fitted: bool = True

    @classmethod
    def of(
        cls,
        formula: str,
        covariates: Covariates,
        age: Floats,
        age_origin: float = 0,
        fitted: bool = True,
    ) -> "Terms":
        """Bind a formula to rows with these covariates and ages, which place a spline's knots."""
        parsed = parse(formula)
        covariates = _only(covariates, parsed.covariates)
        if parsed.linear_in_age and not parsed.learns:
            return _bind_linear(formula, _freeze(covariates), age_origin, fitted)
        return _bind(formula, _frame(covariates, age - age_origin), age_origin, fitted)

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
        return _columns(self.formula, self.spec, frame, self.fitted)[0]


def _bind(formula: str, frame: pd.DataFrame, age_origin: float, fitted: bool) -> Terms:
    parsed = parse(formula)
    used = parsed.covariates
    levels = {name: frozenset(frame[name]) for name in used if frame[name].dtype.kind != "f"}
    spec = ModelSpec(formula=parsed.terms, output="numpy", na_action="ignore")  # type: ignore[arg-type]
    spec = _columns(formula, spec, frame, fitted)[1]
    names = tuple(spec.column_names)
    require(len(names) <= MAX_COLUMNS, f"{formula!r} has {len(names)} columns, but {TOO_MANY}")
    return Terms(formula, age_origin, names, used, parsed.linear_in_age, levels, spec, fitted)


def _columns(
    formula: str, spec: ModelSpec, frame: pd.DataFrame, fitted: bool
) -> tuple[Floats, ModelSpec]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            computed = _computed(formula, frame, spec.transform_state, fitted)
            if not spec.structure:
                _check_width(formula, dict(frame.items()) | computed)
            built = spec.get_model_matrix(frame, context=computed)
        matrix = np.ascontiguousarray(built, dtype=float)
    except DataMismatchWarning as error:
        raise SettingsError(
            f"A value is not a category of {formula!r} in the data. Use one that persons have."
        ) from error
    except _FAULTS as error:
        raise SettingsError(f"The formula {formula!r} fails on these data: {error}") from error
    require(
        np.isfinite(matrix).all(),
        f"The formula {formula!r} is not finite for every person and age. Look for the logarithm "
        "of zero or of a negative number; age counts from age_origin.",
    )
    return matrix, built.model_spec  # type: ignore[return-value]


def _computed(formula: str, frame: pd.DataFrame, learnt: Learnt, fitted: bool) -> dict[str, Any]:
    values, columns = {}, 0
    for name, tree in parse(formula).computed.items():
        try:
            value = evaluate(tree, frame, learnt)
        except _FAULTS as error:
            cause = str(error).partition("\n")[0]
            raise SettingsError(f"The formula's term {name[:200]} fails: {cause}") from error
        require(
            isinstance(value, dict | Real) or np.shape(value)[:1] == (len(frame),),
            f"The formula's term {name!r} is not allowed: it has no value for each person.",
        )
        values[name] = _encodable(value, fitted)
        columns += _width(value)
        require(columns <= 2 * MAX_COLUMNS, f"{formula!r} has too many columns: {TOO_MANY}")
    return values


def _encodable(value: Any, fitted: bool) -> Any:
    """A value as formulaic should encode it. As in R, a condition is a category of two levels."""
    if isinstance(value, FactorValues):
        spline = isinstance(value, dict) and 0 not in value
        return FactorValues(value, spans_intercept=False) if spline and not fitted else value
    if isinstance(value, pd.Series) and value.dtype == bool:
        levels = {"[False]": 1.0 - value.to_numpy(), "": value.to_numpy(float)}
        return FactorValues(
            levels,
            kind="numerical",
            spans_intercept=True,
            drop_field="[False]",
            format="{name}{field}",
        )
    if isinstance(value, pd.Series) and isinstance(value.dtype, pd.CategoricalDtype) and fitted:
        return value.cat.remove_unused_categories()
    return value


def _check_width(formula: str, values: Mapping[str, Any]) -> None:
    """Count the columns before any is built.

    A term with categories spans one block for each subset of them, and terms share their blocks.
    """
    terms = [
        [factor.expr for factor in term.factors if factor.eval_method.value == "lookup"]
        for term in parse(formula).terms
    ]
    used = dict.fromkeys(name for term in terms for name in term)
    categories = {name: count for name in used if (count := _categories(values[name]))}
    for name, count in categories.items():
        require(count <= MAX_COLUMNS, f"{name} has {count} categories, but {TOO_MANY}")
    widths = {name: _width(values[name]) for name in used}
    widths |= {name: count - 1 for name, count in categories.items()}
    blocks: set[frozenset[str]] = set()
    for term in terms:
        crossed = sum(name in categories for name in term)
        require(
            2 ** (crossed - 1) <= MAX_COLUMNS,
            f"A term of {formula!r} crosses {crossed} categorical factors, but {TOO_MANY}",
        )
        choices = [(name, "") if name in categories else (name,) for name in term]
        blocks |= {frozenset(chosen) - {""} for chosen in product(*choices)}
    count = sum(prod(widths[name] for name in block) for block in blocks)
    # Contrasts of the user's own can have fewer columns, so a near miss waits for the exact count.
    require(count <= 2 * MAX_COLUMNS, f"{formula!r} has {count:,} columns, but {TOO_MANY}")


def _categories(value: Any) -> int:
    """How many categories a factor has: none, if it is a number."""
    marks = getattr(value, "__formulaic_metadata__", None)
    declared = marks is not None and marks.kind.value == "categorical"
    if isinstance(value, dict) and "[False]" in value:
        return 2
    if declared or (isinstance(value, pd.Series) and value.dtype.kind == "O"):
        return len(pd.unique(np.ravel(np.asarray(value))))
    return 0


def _width(value: Any) -> int:
    return len(value) if isinstance(value, dict) else prod(np.shape(value)[1:])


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
def _bind_linear(formula: str, patterns: _Patterns, age_origin: float, fitted: bool) -> Terms:
    return _bind(formula, _pattern_frame(patterns, 0.0), age_origin, fitted)


@lru_cache(maxsize=64)
def _lines(terms: Terms, patterns: _Patterns) -> tuple[Floats, Floats]:
    level = terms._evaluate(_pattern_frame(patterns, 0.0))
    return level, terms._evaluate(_pattern_frame(patterns, 1.0)) - level
