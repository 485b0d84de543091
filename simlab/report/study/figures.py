"""The figures of any study: each method's bias, its estimates, and bias and coverage by age."""

import math
from collections.abc import Sequence
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING

import pandas as pd

from simlab.data import Key
from simlab.report.blocks import exhibits
from simlab.report.blocks.plots import panels, spread_plot
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import styles
from simlab.report.blocks.verdicts import Case, Score
from simlab.report.blocks.wording import describe, in_years, sentence
from simlab.report.page import Figure, Section
from simlab.study import Results

from .subject import Subject, points_of, scores_of, widened

if TYPE_CHECKING:
    import matplotlib.figure

#: A figure has this many panels at most, unless there are more scenarios.
_MOST_PANELS = 6


def bias_figure(scores: Sequence[Score]) -> Figure | None:
    """A panel for each value, and in it each method's bias beside what is good enough."""
    points = _points(scores)
    shown = labels(points["quantity"])[: 2 * _MOST_PANELS]
    return exhibits.figure(rows(points, quantity=shown), [], name="bias")


def spread_section(results: Results, subject: Subject) -> Section:
    """Each method's estimates beside the exact value."""
    chosen = {(score.case.scenario, score.key): score for score in _worst(subject)}
    everyone = [*subject.scores, *subject.benchmarks]
    points = points_of(results, [s for s in everyone if (s.case.scenario, s.key) in chosen])
    samples: dict[tuple[str, Key], dict[tuple[str, str], pd.Series]] = {own: {} for own in chosen}
    for point in points.itertuples():
        known = point.fits["estimate"][point.fits["se"] != math.inf]
        samples[point.scenario, point.score.key][point.design, point.estimator] = known
    parts = [(_title(s, subject), s, samples[own]) for own, s in chosen.items()]
    pairs = list(dict.fromkeys(score.case[1:] for score in everyone))
    columns = 2 if len(parts) == 4 else 3
    figure = Figure(
        "estimates",
        "The median, quartiles and central 95% of the estimates that the data determined. The line "
        "is the exact value.",
        partial(_draw_spread, parts=parts, pairs=pairs, columns=columns),
        (7.5, 0.1 + (1.1 + 0.2 * len(pairs)) * -(-len(parts) // columns)),
    )
    return Section("Estimates over replicates", [figure] if parts else [])


def _draw_spread(
    figure: "matplotlib.figure.Figure",
    parts: Sequence[tuple[str, Score, dict[tuple[str, str], pd.Series]]],
    pairs: Sequence[tuple[str, str]],
    columns: int,
) -> None:
    looks, none = styles(estimator for _, estimator in pairs), pd.Series(dtype=float)
    grid = panels(figure, len(parts), columns, sharey=True)
    for axes, (title, score, own) in zip(grid, parts, strict=True):
        samples = {f"{pair[1]} on {pair[0]}": own.get(pair, none) for pair in pairs}
        spread_plot(axes, samples, [looks[estimator]["color"] for _, estimator in pairs])
        axes.axvline(score.truth, color="black", lw=0.8)
        axes.set(title=title, xlabel="Years" if in_years(score.key) else "Estimate")
        axes.locator_params(axis="x", nbins=4)


def age_section(results: Results, subject: Subject) -> Section:
    """Bias and coverage as curves, if there are ages enough."""
    keys: dict[str, list[Key]] = {}
    for score in _worst(subject):
        keys.setdefault(score.case.scenario, []).append(score.key)
    keys = widened(results, keys, ["age"])
    if len({key.age for own in keys.values() for key in own}) < 4:
        return Section("By age", [])
    points = _points([s for s in scores_of(results, keys)[0] if s.reference == "exact"])
    figures = (
        exhibits.figure(points, [], "lines", measure, "age", f"{name}_by_age")
        for measure, name in ((None, "relative_bias"), ("coverage", "coverage"))
    )
    return Section("By age", list(filter(None, figures)))


def _points(scores: Sequence[Score]) -> pd.DataFrame:
    """As `points_of`, without reading any estimate."""
    table = [(*score.case, exhibits.quantity(score), score) for score in scores]
    return pd.DataFrame(table, columns=[*Case._fields, "quantity", "score"])


def _worst(subject: Subject) -> list[Score]:
    """A score of each value that gets a panel: if not all fit, those that are furthest off."""
    chosen = []
    for scenario, keys in subject.keys.items():
        own = [score for score in subject.scores if score.case.scenario == scenario]
        own.sort(key=lambda score: 0 if subject.asked else -score.severity)
        worst = list(dict.fromkeys(score.key for score in own))
        worst = worst[: max(_MOST_PANELS // len(subject.keys), 1)]
        chosen += [next(score for score in own if score.key == key) for key in keys if key in worst]
    return chosen


def _title(score: Score, subject: Subject) -> str:
    what = fill(sentence(describe(score.key)), 30)
    return f"{score.case.scenario}\n{what}" if len(subject.keys) > 1 else what
