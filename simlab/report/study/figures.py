"""The figures of any study: each method's bias, its estimates, and bias and coverage by age."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import pandas as pd

from simlab.data import Key
from simlab.report.blocks.focus import KEY, at_keys
from simlab.report.blocks.plots import measure_panels, panels, panels_size, spread_plot
from simlab.report.blocks.select import rows
from simlab.report.blocks.style import legend, marker, styles
from simlab.report.blocks.verdicts import Score
from simlab.report.blocks.wording import describe, in_years, listing, sentence
from simlab.report.page import Figure, Section
from simlab.study import Results

from .subject import Subject

if TYPE_CHECKING:
    import matplotlib.figure

#: A figure has this many panels at most, unless there are more scenarios.
_MOST_PANELS = 6


def bias_figure(scores: Sequence[Score]) -> Figure | None:
    """A panel for each value, and in it each method's bias beside what is good enough."""
    looks = styles(score.case.estimator for score in scores)
    values: dict[tuple[Key, bool], list[Score]] = {}
    for score in scores:
        if math.isfinite(score.error().value):
            values.setdefault((score.key, score.relative), []).append(score)
    if not values:
        return None
    shown = list(values.values())[: 2 * _MOST_PANELS]
    cases = list(dict.fromkeys(score.case for own in shown for score in own))
    lines: dict[tuple[str, str], list[str]] = {}
    for scenario, design, estimator in cases:
        lines.setdefault((scenario, design), []).append(estimator)
    controlled = dict.fromkeys(describe(s.key) for s in scores if s.reference == "complete_data")
    columns = len(shown) if len(shown) <= 4 else 3
    height = 1.1 + 0.16 * len(lines) + 0.07 * len(cases)
    return Figure(
        "bias",
        "Each method's bias, with its 95% Monte Carlo interval. Within the grey band it is small "
        "enough for most uses."
        + f" For {listing(controlled)} it is against complete data."
        * bool(controlled),
        partial(_draw_bias, values=shown, lines=lines, looks=looks, columns=columns),
        (7.5, 0.4 + height * -(-len(shown) // columns)),
    )


def _draw_bias(
    figure: "matplotlib.figure.Figure",
    values: Sequence[Sequence[Score]],
    lines: Mapping[tuple[str, str], list[str]],
    looks: Mapping[str, Mapping[str, Any]],
    columns: int,
) -> None:
    scenarios, designs = (len(set(cells)) for cells in zip(*lines, strict=True))
    names = [
        f"{scenario}, {design}"
        if min(scenarios, designs) > 1
        else scenario
        if scenarios > 1
        else design
        for scenario, design in lines
    ]
    for axes, scores in zip(panels(figure, len(values), columns, sharey=True), values, strict=True):
        axes.use_sticky_edges = False
        scale, named = 100 if scores[0].relative else 1, set()
        for score in scores:
            line, label, error = score.case[:2], score.case.estimator, score.error()
            place = list(lines).index(line)
            y = place + 0.7 * ((lines[line].index(label) + 0.5) / len(lines[line]) - 0.5)
            shade, limit = looks[label]["color"], scale * score.tolerance
            if line not in named:
                axes.barh(place, 2 * limit, 1, -limit, color="0.88", zorder=0.6)
                named.add(line)
            if error.margin < math.inf:
                ends = [scale * (error.value + side * error.margin) for side in (-1, 1)]
                axes.plot(ends, [y, y], color=shade)
            axes.plot(scale * error.value, y, marker(label), color=shade, ms=4.5, label=label)
        unit = " (%)" if scores[0].relative else " (years)" * in_years(scores[0].key)
        axes.axvline(0, color="black", lw=0.6)
        axes.set_yticks(range(len(lines)), names)
        axes.set(xlabel=f"Bias{unit}", ylim=(len(lines) - 0.5, -0.5))
        axes.set_title(fill(sentence(describe(scores[0].key)), 96 // columns))
        axes.grid(False, axis="y")
    legend(figure)


def spread_section(results: Results, subject: Subject) -> Section:
    """Each method's estimates beside the exact value."""
    chosen = _worst(subject)
    if not chosen:
        return Section("Estimates over replicates", [])
    cells = {cell: list({getattr(score.key, cell) for score in chosen}) for cell in KEY}
    fits = results.estimates(**cells, status="ok")
    fits = fits[fits["se"] != math.inf]
    parts = [
        (
            _title(score, subject, score.key),
            score,
            at_keys(rows(fits, scenario=score.case.scenario), [score.key]),
        )
        for score in chosen
    ]
    pairs = list(dict.fromkeys(s.case[1:] for s in [*subject.scores, *subject.benchmarks]))
    columns = 2 if len(parts) == 4 else 3
    figure = Figure(
        "estimates",
        "The median, quartiles and central 95% of the estimates that the data determined. The line "
        "is the exact value.",
        partial(_draw_spread, parts=parts, pairs=pairs, columns=columns),
        (7.5, 0.1 + (1.1 + 0.2 * len(pairs)) * -(-len(parts) // columns)),
    )
    return Section("Estimates over replicates", [figure])


def _draw_spread(
    figure: "matplotlib.figure.Figure",
    parts: Sequence[tuple[str, Score, pd.DataFrame]],
    pairs: Sequence[tuple[str, ...]],
    columns: int,
) -> None:
    looks = styles(estimator for _, estimator in pairs)
    grid = panels(figure, len(parts), columns, sharey=True)
    for axes, (title, score, fits) in zip(grid, parts, strict=True):
        samples = {
            f"{estimator} on {design}": rows(fits, estimator=estimator, design=design)["estimate"]
            for design, estimator in pairs
        }
        spread_plot(axes, samples, [looks[estimator]["color"] for _, estimator in pairs])
        axes.axvline(score.truth, color="black", lw=0.8)
        axes.set(title=title, xlabel="Years" if in_years(score.key) else "Estimate")
        axes.locator_params(axis="x", nbins=4)


def age_section(results: Results, subject: Subject) -> Section:
    """Bias and coverage as curves, if there are ages enough."""
    scored = rows(results.performance, reference="exact", measure=["relative_bias", "coverage"])
    parts = [
        at_keys(rows(scored, scenario=score.case.scenario), [score.key], "age").assign(
            panel=_title(score, subject, score.key._replace(age=None))
        )
        for score in _worst(subject)
        if score.relative
    ]
    curves = pd.concat(parts) if parts else scored[:0]
    if curves["age"].nunique() < 4:
        return Section("By age", [])
    several = curves.groupby("estimator")["design"].transform("nunique") > 1
    curves["line"] = curves["estimator"].mask(
        several, curves["estimator"] + " on " + curves["design"]
    )
    figures = [
        Figure(
            f"{measure}_by_age",
            f"{title} against the exact value, with 95% Monte Carlo bands.",
            partial(
                measure_panels,
                frame=part,
                panel="panel",
                line="line",
                ylabel=f"{title} (%)",
                scale=100,
                guide=guide,
            ),
            panels_size(part["panel"].nunique()),
        )
        for measure, title, guide in (
            ("relative_bias", "Relative bias", 0),
            ("coverage", "Coverage", 95),
        )
        if len(part := rows(curves, measure=measure).dropna(subset="value"))
    ]
    return Section("By age", figures)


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


def _title(score: Score, subject: Subject, key: Key) -> str:
    what = fill(sentence(describe(key)), 30)
    return f"{score.case.scenario}\n{what}" if len(subject.keys) > 1 else what
