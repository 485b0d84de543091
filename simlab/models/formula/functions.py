"""The functions that a formula may call, with R's names and arguments.

A value for each row is a `pandas.Series`, and a vector such as ``c(1, 2)`` is an array. A function
with an argument ``_state`` keeps there what it takes from the rows to which it is first given.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
from formulaic import FactorValues
from formulaic.transforms import TRANSFORMS
from scipy.interpolate import BSpline

from simlab.data.covariates import show

MAX_COLUMNS = 200
TOO_MANY = f"a model may have {MAX_COLUMNS} columns. Drop terms or merge categories."

State = dict[str, Any]


def is_text(x: Any) -> bool:
    """Whether a value is text or a category."""
    return getattr(x, "dtype", np.asarray(x).dtype).kind not in "biuf"


def number(x: Any) -> Any:
    """A value as floats, in which a condition counts as 0 or 1."""
    if is_text(x):
        raise ValueError("It needs numbers, not text, categories or several columns.")
    return x.astype(float) if isinstance(x, pd.Series) else np.asarray(x, dtype=float)[()]


def text(x: Any) -> Any:
    """A value as text, which is how R compares a number with a label."""
    if isinstance(x, pd.Series):
        return x.astype(object).map({value: text(value) for value in x.unique()}).astype(object)
    if np.ndim(x):
        return np.array([text(item) for item in x], dtype=object)
    return str(x).upper() if isinstance(x, bool | np.bool_) else show(x)


def aligned(*values: Any) -> tuple[Any, ...]:
    """Values that can be combined row by row. R would recycle a short vector down the rows."""
    if any(isinstance(x, pd.Series) for x in values):
        if any(isinstance(x, np.ndarray) and x.size != 1 for x in values):
            raise ValueError("It combines values of different shapes. For 'one of', use %in%.")
        return tuple(x.item() if isinstance(x, np.ndarray) else x for x in values)
    if len({np.shape(x) for x in values if np.size(x) != 1}) > 1:
        raise ValueError("It combines vectors of different shapes.")
    return values


def _seq(start: float, to: float, by: float | None = None) -> Any:
    """R's ``seq``, which ``start:to`` also calls."""
    step = by if by is not None else 1 if to >= start else -1
    return start + step * np.arange(_size(np.floor((to - start) / step + 1e-10) + 1))


def _size(count: Any) -> int:
    if np.ndim(count) or not count >= 1 or count != np.floor(count):
        raise ValueError("A degree, a df or a length must be one whole number above zero.")
    if count > MAX_COLUMNS:
        raise ValueError(f"It is too long: {TOO_MANY}")
    return int(count)


def _rows(x: Any) -> pd.Series:
    if not isinstance(x, pd.Series):
        raise ValueError("Its first argument must be one covariate.")
    return x


def _c(*items: Any) -> Any:
    if any(isinstance(item, pd.Series) for item in items):
        raise ValueError("A vector holds numbers or labels, not covariates.")
    return np.hstack([text(item) for item in items] if any(map(is_text, items)) else items)


def _elementwise(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: function(number(x))


def _log(x: Any, base: Any = None) -> Any:
    return np.log(number(x)) / (1 if base is None else np.log(number(aligned(x, base)[1])))


def _round(x: Any, digits: int = 0) -> Any:
    return np.round(number(x), int(digits))


def _extreme(pick: np.ufunc, *values: Any, na_rm: bool = False) -> Any:
    return reduce(pick, map(number, aligned(*values)))


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    test, yes, no = aligned(_rows(test), yes, no)
    if is_text(yes) or is_text(no):
        return pd.Series(np.where(number(test) != 0, text(yes), text(no)), dtype=object)
    chosen = pd.Series(np.where(number(test) != 0, yes, no))
    return chosen if chosen.dtype == bool else number(chosen)


def _as_numeric(x: Any) -> Any:
    if isinstance(getattr(x, "dtype", None), pd.CategoricalDtype):
        return x.cat.codes + 1.0
    return number(pd.to_numeric(x) if is_text(x) else x)


# Categories


def _factor(
    x: Any, levels: Any = None, labels: Any = None, ordered: bool = False, *, _state: State
) -> pd.Series:
    x = _rows(x)
    if levels is None:
        found = [False, True] if x.dtype == bool else x.drop_duplicates().sort_values().tolist()
        levels = _state.setdefault("levels", found)
    levels = text(np.atleast_1d(levels))
    if labels is not None and np.size(labels) != len(levels):
        raise ValueError(f"It needs {len(levels)} labels, one for each level.")
    labels = levels if labels is None else text(np.atleast_1d(labels))
    for value in set(text(x)) - set(levels):
        raise ValueError(f"{value} is not a category of it. Use one of {', '.join(levels)}.")
    labelled = text(x).map(dict(zip(levels, labels, strict=True)))
    return labelled.astype(pd.CategoricalDtype(pd.unique(labels)))


def _relevel(x: Any, ref: Any, *, _state: State) -> pd.Series:
    x = x if isinstance(_rows(x).dtype, pd.CategoricalDtype) else _factor(x, _state=_state)
    levels = list(x.cat.categories)
    if not is_text(ref) and ref in range(1, len(levels) + 1):
        ref = levels[int(ref) - 1]
    if ref not in levels:
        raise ValueError(f"ref must be a level's place, or one of {levels} in quotes.")
    return x.cat.reorder_categories(sorted(levels, key=lambda level: level != ref))


def _cut(
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    *,
    _state: State,
) -> pd.Series:
    x = number(_rows(x))
    if np.size(breaks) == 1:  # The end classes are open, since a table runs past the oldest person.
        inner = np.linspace(x.min(), x.max(), _size(breaks) + 1)[1:-1]
        breaks = _state.setdefault("breaks", [-np.inf, *inner.tolist(), np.inf])
    breaks = np.sort(number(breaks))
    if not (np.diff(breaks) > 0).all():
        raise ValueError("Its breaks must differ.")
    place = np.searchsorted(breaks, x, side="left" if right else "right")
    if include_lowest:
        place = np.where(x == breaks[0 if right else -1], 1 if right else len(breaks) - 1, place)
    for value in x[(place == 0) | (place == len(breaks))]:
        raise ValueError(f"{value:g} is in no class. Let the breaks run from -Inf to Inf.")
    if labels is False:
        return pd.Series(place, dtype=float)
    if labels is None:
        form = "({:.10g},{:.10g}]" if right else "[{:.10g},{:.10g})"
        labels = list(map(form.format, breaks, breaks[1:]))
    return _factor(pd.Series(place), np.arange(1, len(breaks)), labels, _state={})


def _interaction(*factors: Any, drop: bool = False, sep: str = ".") -> pd.Series:
    return reduce(lambda left, right: left + sep + right, (text(_rows(x)) for x in factors))


def _contrasts(data: Any, contrasts: Any = None, levels: Any = None, **options: Any) -> Any:
    levels = None if levels is None else levels.tolist()
    return TRANSFORMS["C"](_rows(data), contrasts, levels=levels, **options)


# Functions that take constants from the rows


def _summary(function: Callable[..., Any]) -> Callable[..., Any]:
    def learn(*values: Any, na_rm: bool = False, _state: State, **options: Any) -> Any:
        if "value" not in _state:
            _state["value"] = function(*map(number, values), **options)
        return _state["value"]

    return learn


def _quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1)) -> Any:
    return np.quantile(x, probs)


def _scale(x: Any, center: Any = True, scale: Any = True, ddof: int = 1, *, _state: State) -> Any:
    _, center, scale = aligned(_rows(x), center, scale)
    return pd.Series(TRANSFORMS["scale"](number(x), center, scale, ddof, _state=_state))


def _poly(x: Any, degree: Any = 1, raw: bool = False, *, _state: State) -> Any:
    x, degree = number(_rows(x)), _size(degree)
    if not raw and not _state and degree >= x.nunique():
        raise ValueError(f"Its degree must be below the number of distinct values, {x.nunique()}.")
    return TRANSFORMS["poly"](x, degree, raw, _state=_state)


def _placing(df: Any, knots: Any, options: dict[str, Any]) -> dict[str, Any]:
    """A spline's options under formulaic's names. Knots prevail over df, as in R."""
    if "Boundary_knots" in options:
        options["lower_bound"], options["upper_bound"] = sorted(options.pop("Boundary_knots"))
    if knots is None:
        return options | {"df": None if df is None else _size(df)}
    _size(np.size(knots) + 1)
    return options | {"knots": np.sort(np.ravel(number(knots))).tolist()}


def _bs(
    x: Any,
    df: Any = None,
    knots: Any = None,
    degree: Any = 3,
    intercept: bool = False,
    **options: Any,
) -> Any:
    """A B-spline that keeps its end values, since a life table runs past the oldest person."""
    options = {"extrapolation": "clip", "include_intercept": intercept, **options}
    degree = options["_state"]["degree"] = _size(degree + 1) - 1
    return TRANSFORMS["bs"](number(_rows(x)), degree=degree, **_placing(df, knots, options))


def _cr(x: Any, df: Any = None, knots: Any = None, **options: Any) -> Any:
    """A natural spline. Its columns sum to 1, so the first gives way to an intercept."""
    columns = TRANSFORMS["cr"](number(_rows(x)), **_placing(df, knots, options))
    free = options.get("constraints") is None
    return FactorValues(columns, spans_intercept=free, drop_field=1)


def _ns(
    x: Any,
    df: Any = None,
    knots: Any = None,
    intercept: bool = False,
    Boundary_knots: Any = None,
    *,
    _state: State,
) -> Any:
    """R's natural spline: the cubic B-splines' combinations that are straight at both bounds."""
    x = number(_rows(x)).to_numpy()
    if not _state:
        low, high = (x.min(), x.max()) if Boundary_knots is None else sorted(Boundary_knots)
        if knots is None:
            shares = np.linspace(0, 1, _size(1 if df is None else df) + 1 - intercept)[1:-1]
            knots = np.quantile(x[(low <= x) & (x <= high)], shares)
        _state["knots"] = [low, *_placing(None, knots, {})["knots"], high]
    knots = _state["knots"]
    if not knots[0] < knots[1] <= knots[-1] > knots[-2]:
        raise ValueError("A knot is not inside the bounds. Give knots, or a smaller df.")
    splines = BSpline(np.pad(knots, 3, "edge"), np.eye(len(knots) + 2)[:, 1 - intercept :], 3)
    straight = np.linalg.qr(splines([knots[0], knots[-1]], nu=2).T, mode="complete")[0][:, 2:]
    inside = x.clip(knots[0], knots[-1])
    columns = (splines(inside) + (x - inside)[:, None] * splines(inside, nu=1)) @ straight
    return dict(enumerate(columns.T, start=1))


#: The functions that are given a ``_state``.
LEARNING: dict[str, Callable[..., Any]] = {
    **{"factor": _factor, "as.factor": _factor, "ordered": _factor, "relevel": _relevel},
    **{"cut": _cut, "scale": _scale, "center": partial(_scale, scale=False)},
    **{"poly": _poly, "bs": _bs, "cr": _cr, "ns": _ns},
    "mean": _summary(lambda x: np.mean(x)),
    "median": _summary(lambda x: np.median(x)),
    "sd": _summary(lambda x: np.std(x, ddof=1)),
    "min": _summary(lambda *values: np.hstack(values).min()),
    "max": _summary(lambda *values: np.hstack(values).max()),
    "range": _summary(lambda x: np.array([np.min(x), np.max(x)])),
    "quantile": _summary(_quantile),
}
_ELEMENTWISE = "abs cos exp expm1 floor log10 log1p log2 sign sin sqrt tanh trunc"
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": lambda x: x,
    **{"c": _c, "seq": _seq, "ifelse": _ifelse, "interaction": _interaction},
    **{"C": _contrasts, "Treatment": TRANSFORMS["Treatment"]},
    **{name: _elementwise(getattr(np, name)) for name in _ELEMENTWISE.split()},
    **{"log": _log, "ceiling": _elementwise(np.ceil)},
    **{"pmin": partial(_extreme, np.minimum), "pmax": partial(_extreme, np.maximum)},
    "round": _round,
    "xor": lambda x, y: np.logical_xor(*map(number, aligned(x, y))),
    "as.numeric": _as_numeric,
    "as.integer": lambda x: np.trunc(_as_numeric(x)),
    "as.logical": lambda x: number(x) != 0,
    "as.character": text,
    **LEARNING,
}
