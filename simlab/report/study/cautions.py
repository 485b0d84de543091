"""What a reader must know before trusting a study's measures: failures, skips and limits."""

from collections.abc import Iterator

from simlab.report.blocks.select import labels, rows
from simlab.report.page import Section, Table
from simlab.study import Results

#: Of a long list of failures, the commonest are shown.
MOST_REASONS = 30
#: Lives that are followed to this age leave an open table lacking nothing.
END_OF_LIFE = 120


def cautions(results: Results) -> list[str]:
    """Sentences for the top of any study's page."""
    return [*_failed_estimators(results), *_unfinished_lives(results)]


def working_estimators(results: Results) -> list[str]:
    """Those that gave any estimate."""
    converged = rows(results.performance, measure="convergence")
    return labels(converged[converged["value"] > 0]["estimator"])


def _failed_estimators(results: Results) -> Iterator[str]:
    """Those that gave nothing, and those with no value that every replicate gave."""
    converged = rows(results.performance, measure="convergence")
    best = converged.groupby(["estimator", "scenario", "design"], sort=False)["value"].max()
    working = working_estimators(results)
    for estimator in results.config["estimator"]:
        if estimator not in working:
            failures = rows(results.failures, estimator=estimator)
            skipped = rows(results.skipped, estimator=estimator)
            reasons = [
                *failures.sort_values("count", ascending=False)["status"],
                *skipped["reason"],
            ]
            yield f"{estimator} gave no estimates: {reasons[0].rstrip('.')}."
    if failing := [estimator for estimator in working if best[estimator].min() < 1]:
        yield (
            f"Some fits of {', '.join(failing)} failed, and the measures leave them out: see "
            "Failures."
        )


def _unfinished_lives(results: Results) -> Iterator[str]:
    config = results.config
    cut = [
        label
        for label, scenario in config["scenario"].items()
        if config["target"][label]["last_age"] is None
        and scenario["_target_"] == "simlab.scenarios.Gompertz"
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
    if len(results.skipped):
        skipped = results.skipped.groupby(["design", "estimator", "reason"], sort=False)
        frame = skipped["scenario"].agg(", ".join).reset_index().rename(columns=str.title)
        blocks.append(Table("skipped", "Pairs that were skipped.", frame))
    return Section("Failures", blocks)
