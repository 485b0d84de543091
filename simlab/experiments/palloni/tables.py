"""Tables 3 and 4 in the paper's layout, with our values beside the published ones."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows, with_error
from simlab.report.page import Table

from .published import AGES, METHODS, SCENARIOS, published

NAMES = METHODS | {"sullivan_birthday": "Sullivan at birthdays"}
HEADINGS = {"avre": "AVRE", "avre_sd": "SD"}


def _beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Two tables of text, indexed by age, with each published row under ours."""
    paper = paper.reindex(index=ours.index, columns=ours.columns)
    both = pd.concat({"ours": ours, "published": paper}).swaplevel().sort_index()
    both.insert(0, ("", "Source"), both.index.get_level_values(1))
    both.insert(0, ("", "Age"), both.index.get_level_values(0).astype(int))
    return both


def _by_method(frame: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """A row for each age, and the named columns under each method."""
    return pd.DataFrame(
        {
            (NAMES.get(estimator, estimator), heading): part.set_index("age")[column]
            for estimator, part in frame.groupby("estimator", sort=False)
            for column, heading in columns.items()
        }
    )


def variation(estimates: pd.DataFrame, benchmark: pd.DataFrame) -> pd.DataFrame:
    """The coefficient of variation of the absolute relative error, with its Monte Carlo error."""
    both = estimates.merge(benchmark, on=["scenario", "replicate", "age"], suffixes=("", "_true"))
    both["error"] = (both["estimate"] / both["estimate_true"] - 1).abs()
    table = []
    for key, error in both.groupby(["scenario", "estimator", "age"], sort=False)["error"]:
        error = error[np.isfinite(error)]
        if len(error) > 1 and error.std() > 0:
            cv, z = error.std() / error.mean(), (error - error.mean()) / error.std()
            influence = cv * ((z**2 - 1) / 2 - cv * z)  # the delta method
            table.append((*key, with_error(cv, influence.sem(), 3)))
    found = pd.DataFrame(table, columns=["scenario", "estimator", "age", "cv"])
    order = {name: place for place, name in enumerate(NAMES)}
    return found.sort_values("estimator", key=lambda names: names.map(order), kind="stable")


def table_3(errors: pd.DataFrame) -> Iterator[Table]:
    """AVRE and its standard deviation."""
    errors = rows(errors, age=list(AGES))
    text = [with_error(row.value, row.mcse, 6) for row in errors.itertuples()]
    for scenario, part in errors.assign(text=text).groupby("scenario", sort=False):
        ours = part.pivot(index=["estimator", "age"], columns="measure", values="text")
        ours = ours.reindex(index=labels(part["estimator"]), level=0).reset_index()
        ours = _by_method(ours.reindex(columns=["estimator", "age", *HEADINGS]), HEADINGS)
        paper = _by_method(rows(published(), scenario=scenario), {"avre": "AVRE", "se": "SD"})
        letter, title = SCENARIOS[scenario]
        caption = (
            f"Table 3{letter}, scenario {title}. Absolute relative error in years with disability: "
            'its mean (AVRE) and standard deviation. The published SD is the paper\'s "SE". '
            "Brackets give the Monte Carlo error in units of the last digit."
        )
        ours = ours.map(_in_last_digits, na_action="ignore")
        yield Table(f"table_3{letter}", caption, _beside(ours, paper.map("{:.6f}".format)))


def _in_last_digits(text: str) -> str:
    return re.sub(r"\((\d+)\.(\d+)\)", lambda error: f"({int(error[1] + error[2])})", text)


def table_4(variation: pd.DataFrame) -> Iterator[Table]:
    """Coefficients of variation."""
    for scenario, part in variation.groupby("scenario", sort=False):
        ours = _by_method(part, {"cv": "CV"})
        paper = _by_method(rows(published(), scenario=scenario), {"cv": "CV"})
        letter, title = SCENARIOS[scenario]
        caption = f"Table 4{letter}, scenario {title}. Coefficient of variation of the error."
        yield Table(f"table_4{letter}", caption, _beside(ours, paper.map("{:.4f}".format)))


def headline(errors: pd.DataFrame) -> Table:
    """AVRE at the youngest age."""
    age = errors["age"].min()
    paper = rows(published(), age=age).set_index(["scenario", "estimator"])["avre"]
    table: dict[str, dict[tuple[str, str], object]] = {}
    for row in rows(errors, age=age, measure="avre").itertuples():
        cells = table.setdefault(row.scenario, {("", "Scenario"): SCENARIOS[row.scenario][1]})
        name = NAMES.get(row.estimator, row.estimator)
        cells[name, "ours"] = _in_last_digits(with_error(row.value, row.mcse, 3, 100))
        if (row.scenario, row.estimator) in paper:
            cells[name, "paper"] = 100 * paper[row.scenario, row.estimator]
    frame = pd.DataFrame(table.values())
    frame.columns = pd.MultiIndex.from_tuples(frame.columns)
    caption = f"AVRE of years with disability at {age:g}, in per cent, against complete data."
    caption += " Brackets give the Monte Carlo error in units of the last digit."
    return Table("headline", caption, frame, digits=2)
