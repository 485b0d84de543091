"""A plan's page: the recommendation, every candidate, and how to check the choice."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.report.blocks.plots import panels
from simlab.report.blocks.select import rows, with_error
from simlab.report.blocks.style import legend, style
from simlab.report.blocks.wording import describe, in_years, per_cent, rounded, sentence
from simlab.report.output.write import html_fragment, write_page
from simlab.report.page import Figure, Page, Section, Table

from .findings import NOUNS, OBSTACLES, assumptions, findings, names, question_of, warnings
from .question import Question
from .search import LARGER
from .stored import StoredPlan

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

#: More lines than this cannot be told apart, so the others are grey.
MOST_COLOURED = 9


def plan_page(answer: StoredPlan) -> Page:
    """The whole page."""
    config, question = answer.config, question_of(answer.config)
    table = answer.table.assign(name=names(answer.table))
    by = ["cost"] if question.budget is None else ["forecast"]
    lowest_first = question.budget is None or not question.aim.power
    table = table.sort_values(["chosen", *by], ascending=[False, lowest_first], kind="stable")
    sections = [Section("What it assumes", list(assumptions(answer)))]
    if len(answer.checks):
        command = ["To check the recommendation with another seed:", config["command"]]
        blocks = [*(command if config["command"] else ()), _checks(answer, table, question)]
        sections.append(Section("Checks", blocks))
    aim = "The cheapest that meets the goal is chosen"
    if question.budget is not None:
        aim = f"The best that costs {question.budget:,.10g} is chosen"
    return Page(
        title=f"A survey of {describe(*answer.keys)}",
        summary=(
            f"Each candidate's bias was found in simulated samples of "
            f"{LARGER * config['moderate']:,} persons, and its spread in those and in samples of "
            f"{config['moderate']:,}. {aim}, and is checked at its own size."
        ),
        findings=findings(answer),
        warnings=list(warnings(answer)),
        picture=_figure(answer, table, question) if len(answer.curves) else None,
        headline=_candidates(answer, table, question),
        sections=sections,
    )


def write_report(answer: StoredPlan) -> Page:
    """Write the page into the plan's folder."""
    write_page(page := plan_page(answer), answer.folder)
    return page


def notebook_html(answer: StoredPlan) -> str:
    """The first screen, without its figure."""
    return html_fragment(replace(plan_page(answer), picture=None, sections=()))


def _shown(numbers: pd.Series, show: object = "{:,.0f}".format) -> list[str]:
    return ["" if pd.isna(number) else show(number) for number in numbers]  # type: ignore[operator]


def _heading(question: Question) -> str:
    return {"rmse": "RMSE", "ci_width": "Width", "power": "Power, %"}[question.aim.measure]


def _candidates(answer: StoredPlan, table: pd.DataFrame, question: Question) -> Table:
    measure = per_cent if question.aim.power else partial(rounded, figures=3)
    verdicts = [
        "chosen" if chosen else "tie" if tie else OBSTACLES[obstacle][0] if obstacle else ""
        for chosen, tie, obstacle in zip(
            table["chosen"], table["tie"], table["obstacle"], strict=True
        )
    ]
    columns = {"Candidate": list(table["name"])}
    columns |= {name.title(): _shown(table[name]) for name in ("persons", "interviews", "cost")}
    columns |= {"Bias": _shown(table["bias"], rounded), "Spread": _shown(table["se"], rounded)}
    columns |= {_heading(question): _shown(table["forecast"], measure), "Verdict": verdicts}
    if answer.assured:
        assured = f"{answer.assured['persons']:,}"
        columns["Persons, assured"] = [assured * bool(chosen) for chosen in table["chosen"]]
    if len(answer.keys) > 1:
        columns["Hardest value"] = _shown(table["value"], lambda at: describe(answer.keys[int(at)]))
    caption = (
        "The forecast for each candidate at its own size. The spread is the standard deviation "
        "between samples. A bias within its Monte Carlo error is shown as 0."
    )
    if answer.assured:
        caption += " Only the assured size allows for the pilot's sampling error."
    return Table("candidates", caption, pd.DataFrame(columns))


def _checks(answer: StoredPlan, table: pd.DataFrame, question: Question) -> Table:
    checks, scale = answer.checks, 100 if question.aim.power else 1
    results = zip(checks["achieved"], checks["mcse"], strict=True)
    columns = {
        "Candidate": list(checks["candidate"].map(table.set_index("candidate")["name"])),
        "Value": _shown(checks["value"], lambda at: sentence(describe(answer.keys[int(at)]))),
        "Exact": _shown(checks["exact"], partial(rounded, figures=3)),
        "n": _shown(checks["n"]),
        "Samples": _shown(checks["replicates"]),
        _heading(question): [with_error(*result, None, scale) for result in results],
        "Coverage, %": _shown(checks["coverage"], per_cent),
        "Failed, %": _shown(1 - checks["answers"], per_cent),
        "Kept": ["yes" if passed else "no" for passed in checks["passed"]],
    }
    caption = "Each size that was tried with new seeds, with Monte Carlo errors in brackets."
    return Table("checks", caption, pd.DataFrame(columns))


def _figure(answer: StoredPlan, table: pd.DataFrame, question: Question) -> Figure:
    keys, goal = answer.keys, question.aim
    costs = table["cost"].dropna()
    usual = rows(answer.curves, candidate=answer.curves["candidate"].iloc[0])
    middle = np.interp(answer.config["moderate"], usual["n"][:100], usual["cost"][:100])
    least = costs.min() if len(costs) else 4 * middle
    limits = least / 5, min(costs.max() if len(costs) else np.inf, 10 * least) * 3

    def draw(figure: "matplotlib.figure.Figure") -> None:
        for value, axes in enumerate(panels(figure, len(keys), columns=2)):
            curves = rows(answer.curves, value=value)
            checked = rows(answer.checks, value=value, passed=True)
            level = goal.levels[value % len(goal.levels)] if question.goal else np.nan
            _panel(axes, table, curves, checked, level, limits, bool(goal.power))
            if question.budget is not None:
                axes.axvline(question.budget, color="black", lw=0.8, linestyle="--")
            unit = " (%)" if goal.power else " (years)" * in_years(keys[value])
            axes.set_ylabel(sentence(NOUNS[goal.measure]) + unit)
            axes.set_title(sentence(describe(keys[value])))
        legend(figure, columns=3 if table["name"].str.len().max() < 36 else 2)

    caption = (
        f"The forecast {NOUNS[goal.measure]} against cost. The band is the first candidate's 95% "
        "Monte Carlo interval, the point is the check of the choice, and a dashed black line is "
        "the goal or the budget." + " A line is faint where coverage is poor." * (not goal.rmse)
    )
    return Figure("cost", caption, draw, (7.5, 1.2 + 3.2 * -(-len(keys) // 2)))


def _panel(
    axes: "Axes",
    table: pd.DataFrame,
    curves: pd.DataFrame,
    checked: pd.DataFrame,
    level: float,
    limits: tuple[float, float],
    is_power: bool,
) -> None:
    scale, lowest = 100 if is_power else 1, []
    for place, row in enumerate(table[table["candidate"].isin(curves["candidate"])].itertuples()):
        own = rows(curves, candidate=row.candidate)
        look: dict[str, Any] = style(place) | {"lw": 2.2 if row.chosen else 1.2, "label": row.name}
        look = look if place < MOST_COLOURED else {"color": "#bbbbbb", "lw": 0.6, "zorder": 1}
        axes.plot(own["cost"], scale * own["forecast"].where(own["honest"]), **look)
        axes.plot(own["cost"], scale * own["forecast"], color=look["color"], lw=0.8, alpha=0.25)
        lowest.append(np.interp(5 * limits[0], own["cost"], own["forecast"]))
        if place == 0:
            band = scale * own["low"], scale * own["high"]
            axes.fill_between(own["cost"], *band, color=look["color"], alpha=0.15, lw=0)
        if row.chosen:
            check = rows(checked, candidate=row.candidate).iloc[0]
            error = 1.96 * scale * check["mcse"]
            axes.errorbar(row.cost, scale * check["achieved"], error, fmt="o", color="black", ms=4)
    if np.isfinite(level):
        axes.axhline(scale * level, color="black", lw=0.8, linestyle="--")
    top = max(2.5 * np.fmax(min(lowest), level), 1.15 * min(max(lowest), 4 * min(lowest)))
    axes.set(xscale="log", xlim=limits, ylim=(0, 101 if is_power else top), xlabel="Cost")
    ticks = [step * 10.0**power for power in range(-3, 13) for step in (1, 2, 5)]
    ticks = [tick for tick in ticks if limits[0] <= tick <= limits[1]]
    axes.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axes.minorticks_off()
