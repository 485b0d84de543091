"""A study in words: its question, its conditions, and a methods paragraph for a paper."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from simlab.report.blocks.naming import design_gloss, estimator_gloss, glossed, scenario_gloss
from simlab.report.blocks.verdicts import Score
from simlab.report.blocks.wording import describe, is_move, listing
from simlab.report.page import Section
from simlab.scenarios.caveats import assumption
from simlab.study import Results

#: More parts than this are counted in a title, and not explained in the opening paragraph.
_FEW = 4


def question(results: Results) -> str:
    """What any study asks."""
    config = results.config
    methods, where = _few(config["estimator"], "methods"), _few(config["scenario"], "populations")
    verb = "do" if len(config["estimator"]) > 1 else "does"
    if all(assumption(label, settings) for label, settings in config["scenario"].items()):
        return f"If the fitted model were true, how well would {methods} do in {where}?"
    return f"How well {verb} {methods} estimate health expectancies in {where}?"


def conditions(results: Results) -> str:
    """What was simulated, how it was seen, and what was fitted."""
    config = results.config
    seen = parts_in_words(config["design"], config["estimator"])
    return f"{_samples(config)}. Each was {seen}.{_recruited(results)}"


def data_in_words(results: Results) -> str:
    """What was simulated and how it was seen, for a methods paragraph."""
    seen = _explained(results.config["design"], design_gloss)
    return (
        f"{_samples(results.config)}. The same lives were observed by {seen}.{_recruited(results)}"
    )


def populations_in_words(scenarios: Mapping[str, Any], explain: bool = True) -> str:
    """Scenarios by label. Those that are alike share one explanation."""
    alike: dict[str, list[str]] = {}
    for label, settings in scenarios.items():
        alike.setdefault(scenario_gloss(settings) * explain, []).append(label)
    return glossed({listing(own): gloss for gloss, own in alike.items()})


def parts_in_words(designs: Mapping[str, Any], estimators: Mapping[str, Any]) -> str:
    """Designs and estimators by label, each with its meaning if they are few."""
    seen, fitted = (
        listing(parts) if len(parts) > _FEW else _explained(parts, gloss)
        for parts, gloss in ((designs, design_gloss), (estimators, estimator_gloss))
    )
    return f"observed by {seen}, and analysed by {fitted}"


def methods_section(
    config: Mapping[str, Any],
    data: str,
    scores: Sequence[Score],
    pairs: Iterable[tuple[str, str]],
    aim: str = "",
    analysis: str = "",
) -> Section:
    """Aims, data, estimands, methods and measures: Morris, White and Crowther's order.

    ``pairs`` are the designs and estimators of the benchmarks.
    """
    versions, keys = config["versions"], list(dict.fromkeys(score.key for score in scores))
    ends = {target.get("last_age") for target in config["target"].values()}
    until = listing((f"age {end:g}" if end else "death" for end in ends), "or")
    formulas = listing(
        dict.fromkeys(str(t.get("formula")) for t in config["target"].values()), "or"
    )
    modelled = any("formula" in settings for settings in config["estimator"].values())
    benchmarks = dict.fromkeys(f"{estimator} on {design}" for design, estimator in pairs)
    real = {
        own.get("_target_") == "simlab.recorded.Recorded" for own in config["scenario"].values()
    }
    sources = {False: "the simulation's model", True: "the file, by the Aalen–Johansen estimator"}
    source = listing(map(sources.__getitem__, sorted(real)), "or")
    sentences = [
        "Aims.",
        aim or "The study measured the bias, precision and coverage of health-expectancy methods.",
        f"Data. {data}",
        f"Estimands. These were {describe(*keys) or 'not reached, since no fit succeeded'}.",
        f"Years were counted until {until}, and true values came from {source}.",
        f"Methods. The estimators were {_explained(config['estimator'], estimator_gloss)}.",
        f"A regression had the terms {formulas}, unless it set its own." * modelled,
        f"The benchmark on complete data was {listing(benchmarks)}." * bool(benchmarks),
        "Performance measures. These were the bias"
        + " (for moves, that of the median)" * any(map(is_move, keys))
        + ", the empirical and model standard errors, the root mean squared error"
        + ", the share of 5% tests that rejected zero" * any(s.tested for s in scores)
        + " and the coverage of 95% intervals, each with its Monte Carlo standard error (Morris, "
        "White and Crowther 2019). Failed fits were counted and left out, and never redrawn.",
        analysis,
        f"The study was run with simlab {versions.get('simlab')} and seed {config['seed']}.",
    ]
    others = ", ".join(f"{name} {number}" for name, number in versions.items() if name != "simlab")
    return Section(
        "Methods",
        [" ".join(filter(None, sentences)), f"config.yaml holds every setting. Run with {others}."],
    )


def _few(parts: Mapping[str, Any], kind: str) -> str:
    return listing(parts) if len(parts) <= _FEW else f"{len(parts)} {kind}"


def _explained(parts: Mapping[str, Any], gloss: Callable[[Mapping[str, Any]], str]) -> str:
    return glossed({label: gloss(settings) for label, settings in parts.items()})


def _samples(config: Mapping[str, Any]) -> str:
    sizes: dict[int, dict[str, Any]] = {}
    for label, settings in config["scenario"].items():
        sizes.setdefault(settings.get("n") or config["n"], {})[label] = settings
    drawn = listing(
        f"of {n:,} persons from {'each of the populations' if len(own) > 1 else 'the population'} "
        + populations_in_words(own, explain=len(config["scenario"]) <= _FEW)
        for n, own in sizes.items()
    )
    count = config["replicates"]
    return f"We simulated {count:,} sample{'s' * (count > 1)} {drawn}"


def _recruited(results: Results) -> str:
    """A panel may recruit only some of the persons simulated, such as those alive in its year."""
    samples, scenarios = results.samples, results.config["scenario"]
    simulated = samples["scenario"].map(lambda label: scenarios[label]["n"]).astype(float)
    fewer = samples[samples["persons"] < 0.99 * simulated]
    if fewer.empty:
        return ""
    ends = dict.fromkeys(f"{n:,.0f}" for n in fewer["persons"].agg(["min", "max"]))
    designs = _few(dict.fromkeys(fewer["design"]), "of the panels")
    return f" On average {designs} recruited {' to '.join(ends)} of those persons."
