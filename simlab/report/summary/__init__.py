"""The page of ``simlab summarize``, after Morris, White and Crowther (2019)."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.data.covariates import show
from simlab.data.estimates import Z95
from simlab.report.blocks.plots import panels, panels_size, zip_plot
from simlab.report.blocks.select import with_error
from simlab.report.blocks.style import PALETTE, legend, styles
from simlab.report.page import Figure, Page, Section, Table
from simlab.study.scoring.measures import MEASURES

if TYPE_CHECKING:
    import matplotlib.figure

#: The measures in the headline and the lollipop plot, and the value that each stem starts from.
MAIN = {
    "bias": ("Bias", 0.0),
    "empirical_se": ("Empirical SE", 0.0),
    "model_se": ("Model SE", 0.0),
    "rmse": ("Root MSE", 0.0),
    "coverage": ("Coverage", 0.95),
    "relative_precision": ("Relative precision", 0.0),
}
#: How much a page shows. ``performance.csv`` has everything.
MOST_ROWS, MOST_TABLES, MOST_PANELS, MOST_POINTS = 60, 24, 24, 2000


def summary_page(
    config: Mapping[str, Any], estimates: pd.DataFrame, performance: pd.DataFrame
) -> Page:
    """The page for the files that ``simlab summarize`` stores."""
    estimates, performance = (_labelled(frame, config["by"]) for frame in (estimates, performance))
    cases, groups = performance["case"].unique(), performance["group"].unique()
    truth, methods = config["truth"], estimates["estimator"].nunique()
    summary = (
        f"{len(estimates):,} rows of {config['file']}: {methods} method{'s' * (methods > 1)}"
        f"{f' in {len(groups)} groups' if len(groups) > 1 else ''}, scored against "
        f"{f'the column {truth}' if isinstance(truth, str) else f'the true value {truth:g}'}. "
        "Monte Carlo standard errors are in brackets."
    )
    main = performance[
        performance["measure"].isin(MAIN) & performance["case"].isin(cases[:MOST_ROWS])
    ]
    headline = _spread(main, "case", "measure").rename(
        columns={"case": "Method"} | {name: title for name, (title, _) in MAIN.items()}
    )
    caption = f"The main measures{_first(MOST_ROWS, len(cases), 'rows')}."
    if "Relative precision" in headline:
        baseline = config["baseline"] or "the first method of each group"
        caption += f" Relative precision is the gain over {baseline}, where both succeeded."
    tables: list[str | Table] = [
        "Shares and relative measures are fractions. "
        f"These are all the measures{_first(MOST_TABLES, len(groups), 'groups')}."
    ]
    for group in groups[:MOST_TABLES]:
        frame = _spread(performance[performance["group"] == group], "measure", "estimator")
        tables.append(Table(f"measures_{group}", f"{group or 'All measures'}.", frame))
    return Page(
        title="Simulation results",
        summary=" ".join([summary, *config["notes"]]),
        warnings=config.get("warnings", ()),
        findings=list(_findings(performance, estimates)),
        headline=Table("main_measures", caption, headline),
        sections=[
            Section("Plots", list(_figures(estimates, main, cases))),
            Section("Every measure", tables),
        ],
    )


def _labelled(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The needed columns, with the name of each row's group and of its method in that group."""
    group = pd.Series("", index=frame.index)
    for place, name in enumerate(by):
        names = {value: f"{name} = {show(value)}" for value in frame[name].unique()}
        group = group + (", " if place else "") + frame[name].map(names)
    case = frame["estimator"] + ", " + group if by else frame["estimator"]
    return frame.drop(columns=list(by)).assign(group=group, case=case)


def _findings(performance: pd.DataFrame, estimates: pd.DataFrame) -> Iterator[str]:
    for measure, goal, fault in (
        ("bias", 0.0, "Bias is more than 1.96 Monte Carlo errors from zero"),
        ("coverage", 0.95, "Coverage is more than 1.96 Monte Carlo errors from 95%"),
    ):
        rows = performance[performance["measure"] == measure].dropna(subset="mcse")
        if rows.empty:
            continue
        miss = (rows["value"] - goal).abs()
        # The error under nominal coverage, since that of an observed 100% is zero.
        error = rows["mcse"] if measure == "bias" else np.sqrt(goal * (1 - goal) / rows["n_used"])
        worst = rows.loc[miss.idxmax()]
        yield (
            f"{fault} in {(miss > Z95 * error).sum()} of {len(rows)} cases. The farthest is "
            f"{worst['case']}: {with_error(worst['value'], worst['mcse'], None)}."
        )
    failed = estimates["estimate"].isna()
    if failed.any():
        shares = failed.groupby(estimates["case"]).mean()
        yield (
            f"Estimates missing or not finite, and so counted as failures: {failed.sum():,}. The "
            f"largest share is {shares.max():.1%}, for {shares.idxmax()}."
        )


def _spread(performance: pd.DataFrame, down: str, across: str) -> pd.DataFrame:
    """Each value with its error, in a table with one column's labels down and another's across."""
    order = {name: list(performance[name].unique()) for name in (down, across)}
    order["measure"] = [name for name in MEASURES if name in order["measure"]]
    cells = performance.assign(
        cell=list(map(partial(with_error, digits=None), performance["value"], performance["mcse"]))
    )
    wide = cells.pivot(index=down, columns=across, values="cell")
    wide = wide.reindex(index=order[down], columns=order[across]).fillna("")
    return wide.rename_axis(columns=None).reset_index(allow_duplicates=True)


def _first(most: int, count: int, things: str) -> str:
    return f", for the first {most} of {count:,} {things}" if count > most else ""


def _figures(estimates: pd.DataFrame, main: pd.DataFrame, cases: Sequence[str]) -> Iterator[Figure]:
    if len(main):
        height = 0.6 + 0.17 * main["case"].nunique()
        yield Figure(
            "lollipop",
            "The main measures, with 95% Monte Carlo intervals. Stems start from zero, or from "
            "the nominal coverage.",
            partial(_lollipop, main),
            (7.5, 0.3 + (height + 0.3) * -(-main["measure"].nunique() // 3)),
        )
    shown = estimates[estimates["case"].isin(cases[:MOST_PANELS])]
    which = _first(MOST_PANELS, len(cases), "cases")
    if shown["case"].value_counts().max() > MOST_POINTS:
        shown = shown.groupby("case").head(MOST_POINTS)
        which += f", in the first {MOST_POINTS:,} replicates"
    shown = shown.replace([np.inf, -np.inf], np.nan)  # an open value has no place on an axis
    if len(rows := shown.dropna(subset=["estimate", "lower", "upper"])):
        yield Figure(
            "zip",
            f"Each replicate's 95% interval, ranked by its distance from the truth{which}. With "
            "nominal coverage the colour changes at the dashed line.",
            partial(_zip, rows),
            panels_size(rows["case"].nunique()),
        )
    if len(rows := shown.dropna(subset=["estimate", "se"])):
        yield Figure(
            "estimate_and_se",
            f"Each replicate's standard error against its estimate{which}.",
            partial(_scatter, rows),
            panels_size(rows["case"].nunique()),
        )


def _lollipop(main: pd.DataFrame, figure: "matplotlib.figure.Figure") -> None:
    places = {case: place for place, case in enumerate(main["case"].unique())}
    looks = styles(main["estimator"].unique())
    measures = [name for name in MAIN if name in set(main["measure"])]
    for axes, measure in zip(panels(figure, len(measures), sharey=True), measures, strict=True):
        rows, (title, start) = main[main["measure"] == measure], MAIN[measure]
        y, value, margin = rows["case"].map(places), rows["value"], Z95 * rows["mcse"]
        colours = [looks[name]["color"] for name in rows["estimator"]]
        axes.axvline(start, color="black", lw=0.6)
        axes.hlines(y, start, value, colours, lw=0.8)
        axes.hlines(y, value - margin, value + margin, colours, lw=5, alpha=0.3)
        axes.scatter(value, y, s=14, c=colours, zorder=3)
        axes.set_yticks(range(len(places)), [_short(case, 48) for case in places])
        axes.set(xlabel=title, ylim=(len(places) - 0.5, -0.5))
        axes.tick_params(labelbottom=True)
        axes.locator_params(axis="x", nbins=4)
        axes.grid(False, axis="y")


def _zip(rows: pd.DataFrame, figure: "matplotlib.figure.Figure") -> None:
    for axes, part in _each_case(rows, figure):
        estimate, lower, upper = (part[x] - part["truth"] for x in ("estimate", "lower", "upper"))
        zip_plot(axes, estimate, lower, upper, 0.0)
    figure.supxlabel("Interval, less the true value", fontsize="medium")
    figure.supylabel("Centile of distance from the truth", fontsize="medium")
    legend(figure)


def _scatter(rows: pd.DataFrame, figure: "matplotlib.figure.Figure") -> None:
    looks = styles(rows["estimator"].unique())
    for axes, part in _each_case(rows, figure):
        colour = looks[part["estimator"].iloc[0]]["color"]
        axes.plot(part["estimate"], part["se"], ".", ms=3, alpha=0.5, color=colour)
        if part["truth"].nunique() == 1:
            axes.axvline(part["truth"].iloc[0], color="black", lw=0.8, label="truth")
        spread = part["estimate"].std()
        axes.axhline(spread, color=PALETTE[7], lw=0.8, linestyle="--", label="empirical SE")
    figure.supxlabel("Estimate", fontsize="medium")
    figure.supylabel("Standard error", fontsize="medium")
    legend(figure)


def _each_case(
    rows: pd.DataFrame, figure: "matplotlib.figure.Figure"
) -> Iterator[tuple[Any, pd.DataFrame]]:
    cases = rows.groupby("case", sort=False)
    alike = rows["truth"].nunique() == 1  # other truths may be on other scales
    grid = panels(figure, len(cases), sharex=alike, sharey=alike)
    for axes, (_, part) in zip(grid, cases, strict=True):
        lines = (_short(part[name].iloc[0], 36) for name in ("estimator", "group"))
        axes.set_title("\n".join(filter(None, lines)))
        yield axes, part


def _short(label: str, most: int) -> str:
    return label if len(label) <= most else f"{label[: most // 2 - 1]}…{label[-most // 2 :]}"
