"""Tables 3 and 4 in the paper's layout, with our values beside the published ones."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Table

from ..shared.scores import Scores
from ..shared.tables import Row, table
from .published import AGES, METHODS, SCENARIOS, published

NAMES = METHODS | {"sullivan_birthday": "Sullivan at birthdays"}
BRACKETS = "Brackets give the Monte Carlo error in units of the last digit."


def headline(errors: Scores) -> Table | None:
    """AVRE at the youngest age."""
    age, body = errors.frame["age"].min(), []
    for scenario in errors.labels("scenario"):
        cells = {}
        for method in errors.labels("estimator"):
            key, name = {"scenario": scenario, "estimator": method, "age": age}, _name(method)
            cells[name, "ours"] = _short(errors("avre", **key).text(3, 100))
            cells[name, "paper"] = "".join(f"{100 * x:.2f}" for x in rows(published(), **key).avre)
        body.append(({"Scenario": SCENARIOS[scenario][1]}, cells))
    caption = f"Mean absolute error in disabled years at {age:g}, in per cent of those from "
    return table("headline", f"{caption}complete lives. {BRACKETS}", body)


def table_3(errors: Scores) -> Iterator[Table | None]:
    """AVRE and its standard deviation."""
    caption = (
        "Absolute relative error in years with disability: its mean (AVRE) and standard "
        f'deviation. The published SD is the paper\'s "SE". {BRACKETS}'
    )
    columns = {"AVRE": ("avre", "avre"), "SD": ("avre_sd", "se")}
    return _beside("3", caption, errors, columns, 6, lambda score: _short(score.text(6)))


def table_4(fits: Iterable[pd.DataFrame]) -> Iterator[Table | None]:
    """The coefficient of variation of the absolute relative error, from each scenario's fits."""
    found = [row for own in fits for row in _variation(own)]
    frame = pd.DataFrame(
        found, columns=["scenario", "estimator", "age", "measure", "value", "mcse"]
    )
    caption, columns = "Coefficient of variation of the error.", {"CV": ("cv", "cv")}
    return _beside("4", caption, Scores(frame), columns, 4, lambda score: score.text(3))


def _variation(fits: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    complete = rows(fits, design="complete", estimator="increment_decrement")
    on = ["scenario", "replicate", "age"]
    true = complete[[*on, "estimate"]]
    both = rows(fits, design="cross_section").merge(true, on=on, suffixes=("", "_true"))
    both["error"] = (both["estimate"] / both["estimate_true"] - 1).abs()
    for key, error in both.groupby(["scenario", "estimator", "age"])["error"]:
        error = error[np.isfinite(error)]
        if error.std() > 0:
            cv, z = error.std() / error.mean(), (error - error.mean()) / error.std()
            influence = cv * ((z**2 - 1) / 2 - cv * z)  # the delta method
            yield *key, "cv", cv, influence.sem()


def _beside(
    number: str,
    caption: str,
    ours: Scores,
    columns: dict[str, tuple[str, str]],
    digits: int,
    text: Callable[[Measured], str],
) -> Iterator[Table | None]:
    """A table for each scenario. ``columns`` give our measure and the published column."""
    paper = published().set_index(["scenario", "estimator", "age"])
    methods = sorted(ours.labels("estimator"), key=lambda name: [*NAMES, name].index(name))
    for scenario in ours.labels("scenario"):
        body: list[tuple[Row, Row]] = []
        for age in sorted(set(AGES) & set(ours.labels("age"))):
            own, top, under = ours.at(scenario=scenario, age=age), {}, {}
            for method in methods:
                for heading, (measure, column) in columns.items():
                    top[_name(method), heading] = text(own(measure, estimator=method))
                    if method in METHODS:
                        printed = paper[column][scenario, method, age]
                        under[_name(method), heading] = f"{printed:.{digits}f}"
            body += [({"Age": age, "Source": "ours"}, top)]
            body += [({"Age": age, "Source": "published"}, under)]
        letter, title = SCENARIOS[scenario]
        name = f"{number}{letter}"
        yield table(f"table_{name}", f"Table {name}, scenario {title}. {caption}", body)


def _name(method: str) -> str:
    return NAMES.get(method, method)


def _short(text: str) -> str:
    return re.sub(r"\((\d+)\.(\d+)\)", lambda error: f"({int(error[1] + error[2])})", text)
