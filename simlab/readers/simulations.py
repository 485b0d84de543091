"""Anyone's table of simulation results, with a row for each method and replicate."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simlab.data.arrays import Floats
from simlab.data.estimates import Z95
from simlab.errors import DataError, DataWarning, SettingsError, require, require_choice
from simlab.shell import setting
from simlab.study.scoring.summary import score_table
from simlab.study.storing.tables import NUMBERS

from .formats.cells import fold
from .formats.table import Source, Table, read_table
from .truth import QUANTITY, TRUTH, absent_samples, match_truth, truth_file

USUAL = {
    "estimate": ("estimate", "est", "b", "beta", "theta", "theta_hat", "beta_hat", "coef"),
    "se": ("se", "std_error", "std_err", "standard_error", "se_hat"),
    "lower": ("lower", "conf_low", "ci_lower", "lcl"),
    "upper": ("upper", "conf_high", "ci_upper", "ucl"),
    "df": ("df", "dof", "ddf", "degrees_of_freedom", "df_error", "den_df"),
    "method": ("method", "estimator", "model"),
    "replicate": ("replicate", "rep", "repetition", "dataset", "sim", "iteration", "iter", "run"),
}
#: A ``by`` column with one of these names is stored as ``by_<name>``.
RESERVED = {*NUMBERS, "estimator", "truth", "reference", "measure", "_group", "_row", "_size"}
MOST_METHODS, MOST_GROUPS = 200, 20_000


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The file's name for each column, where it is not a usual one."""

    estimate: str | None = None
    se: str | None = None
    lower: str | None = None
    upper: str | None = None
    method: str | None = None
    replicate: str | None = None
    df: str | None = None


@dataclass(frozen=True, eq=False)
class Simulations:
    """A table of results, checked and in an order that does not depend on the file's.

    Attributes
    ----------
    estimates : DataFrame
        The columns ``by``, estimator, replicate (from 0), estimate, se, lower, upper and truth.
    truth : float or str
        The true value, or the name of its column.
    columns : mapping of role to the file's column
    paired : bool
        Whether the methods share replicates.
    notes : tuple of str
        What was chosen or assumed. Show these to the user.
    warnings : tuple of str
        Signs that the file is not whole.
    keys : DataFrame, optional
        With a ``truth.csv``, the key of each quantity.
    """

    estimates: pd.DataFrame
    truth: float | str
    by: tuple[str, ...]
    columns: Mapping[str, str]
    paired: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    keys: pd.DataFrame | None = None

    def performance(self, baseline: str | None) -> pd.DataFrame:
        """Every measure of each method in each group."""
        if baseline is not None:
            methods = {fold(method): method for method in self.estimates["estimator"].unique()}
            baseline = methods.get(fold(baseline), baseline)
            require_choice("baseline", baseline, methods.values())
            require(self.paired, "baseline needs methods that share replicates: columns.replicate.")
        scores = score_table(self.estimates, self.by, baseline, self.paired)
        if self.keys is not None:
            scores[list(self.keys)] = self.keys.loc[scores[QUANTITY]].set_axis(scores.index)
        return scores


def summarize(
    source: Source,
    truth: float | str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    by: str | Sequence[str] = (),
    baseline: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """The performance measures of a file or DataFrame with a row for each method and replicate.

    Parameters
    ----------
    truth : float or str
        The true value, the column that holds it, or the ``truth.csv`` of ``simlab simulate``.
    columns : mapping, optional
        The names of the estimate, se, df, lower, upper, method and replicate columns, where they
        are not usual ones.
    by : sequence of str
        Columns whose groups are scored apart.
    baseline : str, optional
        The method with which ``relative_precision`` compares the others. By default, the first
        in order of number or alphabet.
    encoding, decimal, sheet : str, optional
        How to read a file that leaves these in doubt. Whatever is assumed gives a warning.
    """
    for role in columns or {}:
        require_choice("A key of columns", role, (field.name for field in fields(Columns)))
    table = read_table(source, encoding=encoding, decimal=decimal, sheet=sheet)
    simulations = read_simulations(table, truth, Columns(**columns or {}), by)
    for note in (*simulations.notes, *simulations.warnings):
        warnings.warn(note, DataWarning, stacklevel=2)
    return simulations.performance(None if baseline is None else str(baseline))


def read_simulations(
    table: Table, truth: float | str | None, columns: Columns, by: str | Sequence[str]
) -> Simulations:
    """Find the columns, and refuse rows that cannot be told apart."""
    grouping = list(dict.fromkeys(map(table.column, [by] if isinstance(by, str) else by)))
    if path := truth_file(truth):
        matched = match_truth(table, path, _find(table, columns, grouping)["estimate"])
        read = read_simulations(matched.table, TRUTH, columns, [*grouping, *matched.by])
        most = read.estimates.groupby([*read.by, "estimator"]).size().max()
        doubts = (*read.warnings, *absent_samples(path, most))
        return replace(read, keys=matched.keys, warnings=doubts)
    truth = _truth(table, truth)
    found = _find(table, columns, taken=[*grouping, *([truth] if isinstance(truth, str) else [])])
    numbers = _numbers(table, found, truth)
    codes = pd.DataFrame(index=range(len(table)))
    labels = {}
    for name in (*grouping, found.get("method"), found.get("replicate")):
        if name is not None:
            labels[name] = table.labels(name, exact=name == found.get("replicate"))
            table.refuse(labels[name].codes < 0, name, "but every row needs one. Fill it in.")
            codes[name] = labels[name].codes
    cells = [name for name in codes if name != found.get("replicate")]
    _refuse_too_many(table, codes, grouping, found.get("method"))

    notes, paired = list(table.notes), True
    if "replicate" in found:
        _refuse_duplicates(table, codes, labels, found)
        replicate = codes[found["replicate"]].to_numpy(dtype=int)
        shared = codes.duplicated([*grouping, found["replicate"]]).any()
    else:
        replicate, shared = np.argsort(np.argsort(numbers["estimate"])), False
    if "method" in found and not shared and codes[found["method"]].nunique() > 1:
        paired = False
        notes.append(
            "No column shows which replicates the methods share, so there is no relative "
            "precision. If one does, name it in columns.replicate."
        )
    groups = dict(_group_column(name, labels[name]) for name in grouping)
    method = np.asarray(labels[found["method"]]) if "method" in found else found["estimate"]
    frame = pd.DataFrame(groups | {"estimator": method, "replicate": replicate} | numbers)
    frame = frame.iloc[np.lexsort([replicate, *(codes[name] for name in reversed(cells))])]
    if (frame.groupby([*groups, "estimator"])["truth"].nunique() > 1).any():
        notes.append(
            f"The truth varies between replicates, and the empirical SE includes that variation. "
            f"To score each true value apart, add {truth} to by."
        )
    frame = frame.reset_index(drop=True)
    doubts = (*table.warnings, *_absent_rows(frame, list(groups), paired))
    return Simulations(frame, truth, tuple(groups), found, paired, tuple(notes), doubts)


def _absent_rows(frame: pd.DataFrame, by: list[str], paired: bool) -> Iterator[str]:
    """A warning if a method lacks replicates that others have, or one case alone has fewer."""
    cases = frame.groupby([*by, "estimator"], sort=False)
    rows = cases["replicate"].transform("size")
    group = frame.groupby(by or (lambda _: 0))["replicate"]
    full = group.transform("nunique") if paired else rows.groupby(group.ngroup()).transform("max")
    if (
        (full == rows).all()
        and group.ngroups > 1
        and group.ngroup()[rows < rows.max()].nunique() == 1
    ):
        full = full.clip(lower=rows.max())
    short = frame.assign(_absent=full - rows, _full=full)[full > rows]
    short = short.drop_duplicates([*by, "estimator"]).sort_values("_absent", ascending=False)
    if len(short):
        worst = short.iloc[0]
        where = "".join(f", {name} = {worst[name]}" for name in by)
        others = f", and other cases lack {short['_absent'][1:].sum():,}" if len(short) > 1 else ""
        yield (
            f"Of {worst['_full']:,} replicates, {worst['_absent']:,} have no row for "
            f"{worst['estimator']}{where}{others}. The measures use the rows that there are. If "
            "the others failed, they may flatter the method; if the file was cut short, copy it "
            "again."
        )


def _truth(table: Table, truth: float | str | None) -> float | str:
    if truth is None:
        found = [c for name in ("truth", "true", "true_value") for c in table.named(name)]
        require(found, "Give the true value, as in truth=0.5, or the column that holds it.")
        return found[0]
    try:
        value = float(truth)
    except ValueError:
        try:
            return table.column(str(truth))
        except SettingsError as error:
            raise SettingsError(f"truth is a number, as in 0.5, or a column. {error}") from None
    require(math.isfinite(value), f"truth must be a finite number, not {truth}.")
    return value


def _find(table: Table, columns: Columns, taken: list[str]) -> dict[str, str]:
    chosen = {role: table.column(name) for role, name in asdict(columns).items() if name}
    taken = [*taken, *chosen.values()]
    for name in chosen.values():
        require(taken.count(name) == 1, f"The column {name} is given two roles. Give it one.")
    found = {}
    for role, usual in USUAL.items():
        free = [name for name in usual if not set(table.named(name)) & set(taken)]
        if column := table.find(role, free, chosen.get(role)):
            found[role] = column
    if "estimate" not in found:
        raise table.lacks("estimate")
    if "lower" in found or "se" not in found:  # degrees of freedom serve only to make limits
        found.pop("df", None)
    for role, other in (("lower", "upper"), ("upper", "lower")):
        if role in found and other not in found:
            raise table.lacks(other)
    return found


def _numbers(table: Table, found: Mapping[str, str], truth: float | str) -> dict[str, Floats]:
    def read(role: str) -> Floats:
        if role not in found:
            return np.full(len(table), np.nan)
        return table.numbers(found[role], finite=False)

    estimate, se, lower, upper = map(read, ("estimate", "se", "lower", "upper"))
    estimate = np.where(np.isfinite(estimate), estimate, np.nan)
    if np.isnan(estimate).all():
        raise DataError(f"{table.source}: {found['estimate']} is empty. Set columns.estimate.")
    if "se" in found:
        table.refuse(se < 0, found["se"], "but a standard error cannot be negative. Correct it.")
    if "lower" in found:
        table.refuse(lower > upper, found["lower"], "which is above the upper limit. Correct it.")
    else:
        df = read("df")
        reason = "but degrees of freedom must be positive. Correct it, or empty the cell."
        table.refuse((df <= 0) & ~np.isnan(estimate), found.get("df", ""), reason)
        margin = np.where(np.isfinite(df), stdtrit(df, 0.975), Z95) * se
        lower, upper = estimate - margin, estimate + margin
    if isinstance(truth, str):
        true = table.numbers(truth)
        table.refuse(np.isnan(true) & ~np.isnan(estimate), truth, "but it is needed. Fill it in.")
    else:
        true = np.full(len(table), truth)
    return {"estimate": estimate, "se": se, "lower": lower, "upper": upper, "truth": true}


def _refuse_too_many(table: Table, codes: pd.DataFrame, by: list[str], method: str | None) -> None:
    if method is not None and codes[method].nunique() > MOST_METHODS:
        raise DataError(
            f"{table.source}: {method} names more than {MOST_METHODS} methods. Set columns.method."
        )
    if by and len(codes[by].drop_duplicates()) > MOST_GROUPS:
        raise DataError(f"{table.source}: by makes more than {MOST_GROUPS:,} groups. Shorten it.")


def _refuse_duplicates(
    table: Table,
    codes: pd.DataFrame,
    labels: Mapping[str, pd.Categorical],
    found: Mapping[str, str],
) -> None:
    repeated = codes.duplicated().to_numpy()
    if not repeated.any():
        return
    second = int(repeated.argmax())
    alike = (codes == codes.iloc[second]).all(axis="columns").to_numpy()
    others = [name for name in table.columns if name not in {*codes, *found.values()}]
    differing = [name for name in others if table.frame[name][alike].nunique() > 1]
    remedy = "Remove one of them, or add a column that names the method."
    if differing:
        remedy = (
            f"Such rows differ in {', '.join(differing[:8])}: name the columns that define a "
            f"setting, as in {setting('by', differing[:8])}, or set columns.method."
        )
    cells = ", ".join(f"{name} {column[second]}" for name, column in labels.items())
    raise table.error(second, f"{cells} is also in row {table.rows[alike.argmax()]}. {remedy}")


def _group_column(name: str, labels: pd.Categorical) -> tuple[str, np.ndarray]:
    """Ages and times that are numbers fill the key's own columns."""
    if name in ("age", "time"):
        numbers = pd.to_numeric(labels.categories, errors="coerce")
        if numbers.notna().all() and numbers.is_unique:
            return name, numbers.to_numpy(dtype=float)[labels.codes]
    return f"by_{name}" if name in RESERVED else name, np.asarray(labels)
