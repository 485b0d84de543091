"""The page of any study: one expectancy in detail, the failures, and the settings."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from simlab.data import Key
from simlab.study import Results

from .page import Figure, Page, Section, Table
from .plots import measure_panels, panels, panels_size, spread_plot
from .scores import COLUMNS, Column, scores
from .select import describe, labels, rows, with_error
from .style import styles

if TYPE_CHECKING:
    import matplotlib.figure

PAIR = ["scenario", "design", "estimator"]
KEY = list(Key._fields)
#: Of a long list of failures, the commonest are shown.
MOST_REASONS = 30
DIFFERENCES = COLUMNS | {"bias": Column("Bias", 4), "avre": Column("AVRE, %", 3, 100)}


def study_page(results: Results) -> Page:
    """What was run, what was found, and the evidence."""
    keys = {
        scenario: key
        for scenario, part in results.performance.groupby("scenario", sort=False, observed=True)
        if (key := focus(part))
    }
    focused = _at(results.performance, keys)
    sections = [
        _measures(focused, keys),
        _spread(results, keys),
        _by_age(results.performance, keys),
        _paired(results, focused, keys),
        _failures(results),
        _settings(results.config),
    ]
    return Page(
        f"simlab: {results.config.get('experiment') or 'a study'}",
        _summary(results.config),
        _findings(results, focused, keys),
        _headline(focused, keys) if keys else None,
        [section for section in sections if section.blocks],
    )


def focus(performance: pd.DataFrame) -> dict[str, Any]:
    """The key to show of one scenario: years in the second state, as most methods give them."""
    scored = rows(performance, reference="exact", measure="bias")
    if scored.empty:
        return {}
    for preferred in ({"estimand": "le"}, {"versus": ""}):
        scored = part if len(part := rows(scored, **preferred)) else scored
    states = [state for state in labels(scored["state"]) if state]
    if states:
        scored = rows(scored, state="disabled" if "disabled" in states else states[:2][-1])
    counts = scored.groupby(KEY, dropna=False, sort=False, observed=True).size()
    keys = counts.rename("pairs").reset_index().assign(mixed=lambda keys: keys["origin"] == "")
    best = keys.sort_values(["pairs", "mixed", "age"], ascending=[False, False, True]).iloc[0]
    return {cell: None if pd.isna(best[cell]) else best[cell] for cell in KEY}


def _at(frame: pd.DataFrame, keys: dict[Any, dict[str, Any]], *free: str) -> pd.DataFrame:
    """Each scenario's rows for its key, whatever their ``free`` cells."""
    parts = [
        rows(frame, scenario=scenario, **{c: v for c, v in key.items() if c not in free})
        for scenario, key in keys.items()
    ]
    return pd.concat(parts) if parts else frame[:0]


def _what(keys: dict[Any, dict[str, Any]]) -> str:
    words = {scenario: describe(key) for scenario, key in keys.items()}
    if len(set(words.values())) == 1:
        return next(iter(words.values()))
    return "; ".join(f"{text} ({scenario})" for scenario, text in words.items())


def _summary(config: dict[str, Any]) -> str:
    if config.get("n"):
        scenarios = f"{config['n']:,} persons in {', '.join(config['scenario'])}"
    else:
        sizes = {label: fields.get("n") for label, fields in config["scenario"].items()}
        scenarios = ", ".join(f"{label} (n = {n})" for label, n in sizes.items())
    return (
        f"This run has {config['replicates']:,} replicates of {scenarios}, with seed "
        f"{config['seed']}. Designs: {', '.join(config['design'])}. Estimators: "
        f"{', '.join(config['estimator'])}."
    )


def _findings(results: Results, focused: pd.DataFrame, keys: dict[Any, Any]) -> list[str]:
    found = []
    exact = rows(focused, reference="exact")
    for scenario, part in rows(exact, measure="relative_bias").groupby("scenario", sort=False):
        part = part.dropna(subset="value").sort_values("value", key=abs)
        said = [
            f"{with_error(row.value, row.mcse, 1, 100)}% for {row.estimator} on {row.design}"
            for row in pd.concat([part[:1], part[1:][-1:]]).itertuples()
        ]
        if said:
            span = f"runs from {said[0]} to {said[1]}" if len(said) > 1 else f"is {said[0]}"
            found.append(f"In {scenario}, the bias in {describe(keys[scenario])} {span}.")
    if found:
        found[0] += " Monte Carlo standard errors are in brackets."
    for pair, part in results.failures.groupby(PAIR, sort=False):
        worst = part.loc[part["count"].idxmax()]
        if len(found) < 10:
            found.append(
                f"{pair[2]} on {pair[1]} failed in whole or in part in {pair[0]}, most often "
                f"({worst['count']} times) with: {worst['status']}"
            )
    return found


def _headline(focused: pd.DataFrame, keys: dict[Any, Any]) -> Table:
    measures = ["relative_bias", "rmse", "coverage"]
    caption = f"{_what(keys).capitalize()[:1]}{_what(keys)[1:]}, against the exact value."
    return Table("headline", caption, scores(rows(focused, reference="exact"), measures))


def _measures(focused: pd.DataFrame, keys: dict[Any, Any]) -> Section:
    measures = ["bias", "avre", "empirical_se", "model_se", "rmse", "coverage"]
    tables = [
        Table(
            f"measures_{reference}",
            f"Measures of {_what(keys)}, against the reference {reference}. Monte Carlo standard "
            "errors are in brackets.",
            scores(part, measures),
        )
        for reference, part in focused.groupby("reference", sort=False, observed=True)
        if (part["measure"] == "bias").any()
    ]
    note = (
        "The reference exact is the scenario's own value. complete_data is a benchmark fitted to "
        "the same replicate's unthinned lives, so its coverage has no nominal level. "
        "performance.csv has every measure of every value."
    )
    return Section("Performance", [note, *tables] if tables else [])


def _spread(results: Results, keys: dict[Any, Any]) -> Section:
    if not keys:
        return Section("Estimates over replicates", [])
    cells = {cell: [key[cell] for key in keys.values()] for cell in KEY}
    fits = _at(results.estimates(**cells, status="ok"), keys)
    methods = len(fits[["design", "estimator"]].drop_duplicates())
    figure = Figure(
        "estimates",
        f"Estimates of {_what(keys)}: median, quartiles and central 95% of replicates. The line is "
        "the exact value.",
        partial(_draw_spread, fits=fits, truth=_at(results.truth, keys)),
        (7.5, 0.3 + (0.8 + 0.2 * methods) * -(-len(keys) // 3)),
    )
    return Section("Estimates over replicates", [figure])


def _draw_spread(
    figure: "matplotlib.figure.Figure", fits: pd.DataFrame, truth: pd.DataFrame
) -> None:
    pairs = fits[["estimator", "design"]].drop_duplicates().sort_values("estimator").to_numpy()
    looks = styles(labels(fits["estimator"]))
    for axes, exact in zip(
        panels(figure, len(truth), sharey=True), truth.itertuples(), strict=True
    ):
        part = rows(fits, scenario=exact.scenario)
        samples = {
            f"{estimator} on {design}": rows(part, estimator=estimator, design=design)["estimate"]
            for estimator, design in pairs
        }
        spread_plot(axes, samples, [looks[estimator]["color"] for estimator, _ in pairs])
        axes.axvline(exact.value, color="black", lw=0.8)
        axes.set_title(exact.scenario)
    figure.supxlabel(
        "Years" if (truth["estimand"] == "le").all() else "Estimate", fontsize="medium"
    )


def _by_age(performance: pd.DataFrame, keys: dict[Any, Any]) -> Section:
    curves = rows(performance, reference="exact", measure=["relative_bias", "coverage"])
    curves = _at(curves, keys, "age")
    if curves["age"].nunique() < 4:
        return Section("By age", [])
    several = curves.groupby("estimator", observed=True)["design"].nunique().max() > 1
    panel = curves["scenario"].astype(str)
    curves = curves.assign(panel=panel + ", " + curves["design"].astype(str) if several else panel)
    what = _what({scenario: key | {"age": None} for scenario, key in keys.items()})
    figures = [
        Figure(
            f"{measure}_by_age",
            f"{title} of {what}, against the exact value, with 95% Monte Carlo bands.",
            partial(
                measure_panels,
                frame=part,
                panel="panel",
                line="estimator",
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


def _paired(results: Results, focused: pd.DataFrame, keys: dict[Any, Any]) -> Section:
    """Each pair less the first in its scenario, on the replicates where both succeeded."""
    parts = []
    for scenario, key in keys.items():
        scored = rows(focused, scenario=scenario, reference="exact", measure="bias")
        pairs = list(scored[["design", "estimator"]].itertuples(index=False, name=None))
        pairs = [pair for pair in pairs if pair != results.benchmark(scenario)]
        pairs.sort(key=lambda pair: pair[1] != results.config.get("baseline"))
        for pair in pairs[1:]:
            found = results.paired(pair, pairs[0], scenario=scenario, **key)
            names = {"method": "{1} on {0}".format(*pair), "less": "{1} on {0}".format(*pairs[0])}
            parts.append(found.assign(**names, replicates=found["n_used"].max()))
    if not parts:
        return Section("Paired comparisons", [])
    table = scores(
        pd.concat(parts).drop(columns="n_failed", errors="ignore"),
        ["bias", "avre", "mse", "coverage"],
        ["scenario", "method", "less", "replicates"],
        DIFFERENCES,
    )
    caption = (
        f"Differences between methods in {_what(keys)}, against the exact value, on the replicates "
        "where both succeeded. Pairing makes their Monte Carlo errors, in brackets, small."
    )
    return Section("Paired comparisons", [Table("paired", caption, table)])


def _failures(results: Results) -> Section:
    blocks: list[str | Table] = []
    failures = results.failures.sort_values("count", ascending=False, kind="stable")
    if len(failures):
        shown = f" The {MOST_REASONS} commonest of {len(failures)} are shown."
        blocks.append(
            Table(
                "failures",
                "Replicates in which a fit, or some of its values, failed. Such values are left "
                "out of the measures and counted beside them, and estimates.parquet keeps each "
                f"with its reason.{shown if len(failures) > MOST_REASONS else ''}",
                failures[:MOST_REASONS]
                .rename(columns={"status": "reason"})
                .rename(columns=str.title),
            )
        )
    else:
        blocks.append("No fit failed.")
    if len(results.skipped):
        skipped = results.skipped.groupby(["design", "estimator", "reason"], sort=False)
        frame = skipped["scenario"].agg(", ".join).reset_index().rename(columns=str.title)
        blocks.append(Table("skipped", "Pairs that were skipped.", frame))
    return Section("Failures", blocks)


def _settings(config: dict[str, Any]) -> Section:
    versions = ", ".join(f"{name} {number}" for name, number in config["versions"].items())
    return Section(
        "Reproducing this run", [f"config.yaml holds every setting. Run with {versions}."]
    )
