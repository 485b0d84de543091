"""The page of a sweep: how the errors of the values in focus move with the swept settings."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from simlab.report.blocks import exhibits
from simlab.report.blocks.select import levels_of, rows, show_level
from simlab.report.blocks.wording import MOST_FINDINGS, first_short, listing, per_cent
from simlab.report.page import Figure, Page, Section, Table
from simlab.report.study.cautions import assumptions, caveats, unsuitable
from simlab.report.study.methods import methods_section, parts_in_words, populations_in_words
from simlab.report.study.tables import caption, tidy, verdict_row
from simlab.study.storing.sweeps import STUDIES

from .factors import Effect, effects
from .findings import claims, drivers
from .results import Sweep

_AIM = (
    "The study measured how the bias, precision and coverage of health-expectancy methods change "
    "with {}."
)
_ANALYSIS = (
    "Each method's biases were regressed on the factors, with Monte Carlo errors that allow for "
    "the random streams that the studies share. Findings allow for the number of cells and of "
    "effects that were judged, by Holm's method."
)


def sweep_page(sweep: Sweep) -> Page:
    """The findings, the factors behind the bias, the figures, and every study's scores."""
    points, factors, failures = sweep.points, sweep.factors, _failure_line(sweep)
    config = _merged(sweep.configs)
    ranked = effects(points, factors)
    figures = list(filter(None, _figures(points, factors, drivers(ranked))))
    found = claims(points, factors, sweep.asked, ranked) if len(points) else []
    problems = [
        Table(name, text, frame)
        for name, text, frame in (
            ("failures", "Replicates in which some rows failed.", sweep.failures),
            ("skipped", "Pairs that cannot work together.", unsuitable(sweep.skipped)),
        )
        if len(frame)
    ]
    files = (
        "performance.csv has every value and reference, and 'simlab report' on a folder in "
        f"{STUDIES}/ shows that study."
    )
    swept = listing(factors) or "the population and the method"
    summary, scores = _conditions(sweep, config), list(points["score"])
    every = list(_every_study(points, factors))
    headline = _factor_table(ranked) or (every.pop() if every else None)
    sections = [
        Section("Other measures", figures[1:]),
        Section("Every study", [*every, files]),
        Section("Failures", problems),
        methods_section(config, summary, scores, sweep.benchmarks, _AIM.format(swept), _ANALYSIS),
    ]
    unfinished = f"Unfinished, and left out: {'; '.join(sweep.unfinished)}."
    return Page(
        title=f"How do the errors change with {swept}?",
        summary=summary,
        findings=[*found[: MOST_FINDINGS - len(failures)], *failures],
        warnings=assumptions(config["scenario"]),
        notes=[*caveats(config["scenario"]), *[unfinished] * bool(sweep.unfinished)],
        picture=figures[0] if figures else None,
        headline=headline,
        sections=[section for section in sections if section.blocks],
    )


def _merged(configs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The settings of all the studies as those of one."""
    parts = {
        group: {label: part for config in configs for label, part in config[group].items()}
        for group in ("scenario", "design", "estimator")
    }
    targets = dict(enumerate(own for config in configs for own in config["target"].values()))
    seeds = listing(dict.fromkeys(str(config["seed"]) for config in configs))
    return configs[0] | parts | {"target": targets, "seed": seeds}


def _figures(
    points: pd.DataFrame, factors: list[str], leading: Sequence[Effect]
) -> Iterator[Figure | None]:
    """The most telling first: power, or the bias along the factor that drives it, or precision."""
    by = exhibits.varying(points, factors)
    if not set(by) & set(factors):
        yield exhibits.figure(points, factors, name="bias")
        return
    along = exhibits.along(points, by)
    tested = points[[score.tested for score in points["score"]]]
    yield exhibits.figure(tested, factors, "lines", "power", along, "power_by_setting")
    first = rows(points, quantity=leading[0].quantity if leading else points["quantity"].iloc[0])
    if leading:
        yield exhibits.figure(first, factors, "lines", None, leading[0].factor, "bias_by_factor")
    for name, measure in (("rmse", "rmse"), ("bias", None), ("coverage", "coverage")):
        yield exhibits.figure(points, factors, "lines", measure, along, f"{name}_by_setting")
    if len(exhibits.varying(first, factors)) > 1:
        yield exhibits.figure(first, factors, "nested_loop", "rmse", name="rmse_nested_loop")
        yield exhibits.figure(first, factors, "nested_loop", name="bias_nested_loop")


def _conditions(sweep: Sweep, config: dict[str, Any]) -> str:
    levels = listing(
        f"{factor} = {', '.join(map(show_level, levels_of(sweep.points[factor])))}"
        for factor in sweep.factors
        if len(sweep.points)
    )

    def values(numbers: set[int]) -> str:
        return " to ".join(dict.fromkeys(f"{n:,}" for n in (min(numbers), max(numbers))))

    def explained(group: str) -> bool:
        """A part with a swept field has no one value to describe."""
        return not any(key.startswith(f"{group}.") for key in sweep.names)

    sizes = {part["n"] for own in sweep.configs for part in own["scenario"].values()}
    designs = config["design"] if explained("design") else {label: {} for label in config["design"]}
    populations = populations_in_words(config["scenario"], explained("scenario"))
    return (
        f"We ran {len(sweep.configs)} studies{f', with {levels}' if levels else ''}. Each had "
        f"{values({own['replicates'] for own in sweep.configs})} samples of {values(sizes)} "
        f"persons from {populations}, {parts_in_words(designs, config['estimator'])}."
    )


def _failure_line(sweep: Sweep) -> list[str]:
    scores = list(sweep.points["score"])
    clauses = [
        f"{listing(dict.fromkeys(score.case.estimator for score in own))} {what} in up to "
        f"{per_cent(max(getattr(s, count) / s.replicates for s in own))}% of a study's replicates"
        for count, what in (("failed", "failed"), ("open", "left a value open"))
        if (own := [score for score in scores if getattr(score, count)])
    ]
    scored = {score.case.estimator for score in scores if score.failed}
    if others := [x for x in dict.fromkeys(sweep.failures["estimator"]) if x not in scored]:
        clauses.append(f"{listing(others)} failed for some or all values")
    if not clauses:
        return []
    return [first_short(f"{'; '.join(clauses)}.", "Some fits failed: see Failures.")]


def _factor_table(ranked: Sequence[Sequence[Effect]]) -> Table | None:
    table = []
    for own in ranked:
        row = {"Quantity": own[0].quantity, "Estimator": own[0].score.case.estimator}
        scale, unit = (100, ", %") if own[0].score.relative else (1, "")
        for effect in (effect for effect in own if effect.clear):
            cells = {"Factor": effect.factor, "Explains, %": per_cent(effect.share)}
            for end, (level, bias) in zip(("from", "to"), effect.ends, strict=True):
                text = bias.text(1 if scale > 1 else None, scale)
                cells |= {end.capitalize(): show_level(level), f"Bias {end}{unit}": text}
            table.append(row | cells)
    if not table:
        return None
    text = (
        "The factors on which each bias clearly depends, ranked by the share of its variation "
        "between studies that they explain beyond Monte Carlo error. Any rest is due to factors in "
        "combination. The least and the greatest bias are means over the other factors. A bias "
        "that is not listed shows no clear dependence on any factor."
    )
    return Table("factors", text, pd.DataFrame(table).fillna(""), grouped=True)


def _every_study(points: pd.DataFrame, factors: list[str]) -> Iterator[Table]:
    table = [
        {"Quantity": quantity}
        | {factor: show_level(point[factor]) for factor in factors}
        | verdict_row(point["score"])
        for quantity, own in points.groupby("quantity", sort=False)
        for point in own.to_dict("records")
    ]
    if table:
        text = caption(list(points["score"]))
        yield Table("measures", text, tidy(pd.DataFrame(table)), grouped=True)
