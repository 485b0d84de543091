"""What a reader must know before trusting a study's measures: failures, skips and limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.verdicts import Case, Score
from simlab.report.blocks.wording import first_short, listing
from simlab.report.page import Section, Table
from simlab.scenarios.caveats import assumption, caveat, cut_short
from simlab.study import Results

#: Of a long list of failures, the commonest are shown.
MOST_REASONS = 30
#: Lives that are followed to this age leave an open table lacking nothing.
END_OF_LIFE = 120
_GOMPERTZ = "simlab.scenarios.Gompertz"
_CASE = list(Case._fields)


def failure_line(results: Results, scores: Sequence[Score] = ()) -> list[str]:
    """One finding on all that failed or was left open, or none. It counts ``scores``' failures."""
    replicates, silent = results.config["replicates"], _silent_estimators(results)
    shaky = [score for score in scores if score.failed]
    named = [*silent, *(score.case.estimator for score in shaky)]
    others = [label for label in labels(results.failures["estimator"]) if label not in named]
    opened = _open_fits(results)

    def line(name: bool) -> str:
        def who(estimators: Sequence[str]) -> str:
            own = list(dict.fromkeys(estimators))
            return listing(own) if name or len(own) == 1 else f"{len(own)} estimators"

        clauses = []
        if silent:
            clauses.append(f"{who(list(silent))} gave no estimates")
        if shaky:
            most, counts = max(s.failed for s in shaky), {s.failed for s in scores}
            clauses.append(
                f"{who([s.case.estimator for s in shaky])} failed in "
                f"{'up to ' * (len(counts) > 1)}{most:,} of {replicates:,} replicates"
            )
        if others:
            clauses.append(f"{who(others)} failed for some values")
        if count := opened["count"].sum():
            fits = replicates * len(results.performance[_CASE].drop_duplicates())
            clauses.append(f"{count:,} of {fits:,} fits could not determine some value")
        return f"{'; '.join(clauses)} (see Failures)." if clauses else ""

    return list(filter(None, [first_short(line(name=True), line(name=False))]))


def notes(results: Results) -> list[str]:
    """The conditions that hold for every finding."""
    found = [
        f"{estimator} gave no estimates: {reason.rstrip('.')}."
        for estimator, reason in _silent_estimators(results).items()
    ]
    for label, scenario in results.config["scenario"].items():
        used = labels(rows(results.performance, scenario=label)["design"])
        designs = {name: own for name, own in results.config["design"].items() if name in used}
        found += cut_short(label, scenario, designs)
    said: dict[str, list[str]] = {}
    for label, own in results.config.get("exact_notes", {}).items():
        for note in own:
            said.setdefault(note, []).append(label)
    found += [f"About the exact values of {listing(own)}: {note}" for note, own in said.items()]
    return [*found, *caveats(results.config["scenario"]), *_unfinished_lives(results)]


def caveats(scenarios: Mapping[str, Any]) -> list[str]:
    """What a difference from the exact values includes, from the scenarios' stored settings."""
    said: dict[str, list[str]] = {}
    for label, settings in scenarios.items():
        if text := caveat(settings):
            said.setdefault(text, []).append(label)
    return [f"A caution about {listing(own)}: {text}" for text, own in said.items()]


def assumptions(scenarios: Mapping[str, Any]) -> list[str]:
    """What opens the page of a study of a fitted model."""
    return [
        f"{label}: "
        * (len(scenarios) > 1)
        + f"{text} This study measures only what goes wrong if that model is right, so it does "
        "not say how far the file's estimates are from reality. It cannot show misreports, missed "
        "deaths or any other fault that the fit took for true, and it favours the fit's method."
        for label, settings in scenarios.items()
        if (text := assumption(label, settings))
    ]


def _silent_estimators(results: Results) -> dict[str, str]:
    """Those that gave no estimate at all, each with its commonest reason."""
    converged = rows(results.performance, measure="convergence")
    working = set(converged["estimator"][converged["value"] > 0])
    failures = results.failures.sort_values("count", ascending=False, kind="stable")
    reasons = {
        label: [
            *rows(failures, estimator=label)["status"],
            *rows(unsuitable(results.skipped), estimator=label)["reason"],
        ]
        for label in results.config["estimator"]
        if label not in working
    }
    return {label: own[0] for label, own in reasons.items() if own}


def unsuitable(skipped: pd.DataFrame) -> pd.DataFrame:
    """The skipped pairs, but for those that the user left out."""
    return skipped[~skipped["reason"].str.startswith("the setting ")]


def _open_fits(results: Results) -> pd.DataFrame:
    """For each case, the number of fits that left any value open."""
    if not results.performance["n_open"].any():
        return pd.DataFrame(columns=[*_CASE, "count"])
    fits = results.estimates(se=np.inf, status="ok").groupby(_CASE, sort=False)["replicate"]
    return fits.nunique().rename("count").reset_index()


def _unfinished_lives(results: Results) -> Iterator[str]:
    config = results.config
    cut = [
        label
        for label, scenario in config["scenario"].items()
        if config["target"][label]["last_age"] is None
        and scenario["_target_"] == _GOMPERTZ
        and scenario["end_age"] < END_OF_LIFE
    ]
    if cut:
        yield (
            f"The table is open, but nobody is followed past end_age in {', '.join(cut)}. Unless "
            "all have died by then, part of the bias comes from that and not from the methods. Set "
            f"last_age, or scenario.{cut[0]}.end_age={END_OF_LIFE}."
        )


def failures_section(results: Results) -> Section:
    """The reasons for failures, with their counts, and the pairs that were skipped."""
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
    if len(opened := _open_fits(results)):
        caption = (
            "Fits that left some value open: the data did not determine it, and its interval is "
            "unbounded. Coverage and medians use such a value, and means and RMSEs leave it out."
        )
        frame = opened.rename(columns={"count": "fits"}).rename(columns=str.title)
        blocks.append(Table("left_open", caption, frame.assign(Of=results.config["replicates"])))
    pairs = unsuitable(results.skipped)
    if "cases" in results.config:  # a case is not meant for methods that need other data
        pairs = pairs[~pairs["reason"].str.contains(r" needs \w+ data, but ")]
    if len(pairs):
        skipped = pairs.groupby(["design", "estimator", "reason"], sort=False)
        frame = skipped["scenario"].agg(", ".join).reset_index().rename(columns=str.title)
        blocks.append(Table("skipped", "Pairs that cannot work together.", frame))
    return Section("Failures", blocks)
