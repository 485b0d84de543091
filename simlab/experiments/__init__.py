"""The packaged experiments: each one's question, findings and controls, over the common page.

A module here has a ``page(results)``. One that follows a paper is a folder, which
also holds the published figures and lays ours out beside them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from simlab.data import Focus
from simlab.report.blocks.wording import MOST_FINDINGS
from simlab.report.page import Page
from simlab.report.study import cautions, study_page
from simlab.report.study.labels import Labelled, checked, labels_in, renamed
from simlab.study import Results
from simlab.study.storing.folder import read_config

#: A results folder can name these modules and nothing else.
REPORTS = (
    *("palloni", "wolf_gill", "space", "lynch_brown"),
    *("trends", "attrition", "differentials", "reinterview"),
    *("life_course", "remedies", "scorecard", "real_lives", "audit"),
)
#: With fewer replicates, a page warns that its rounded figures are rough.
FEW = 30


def page_of(folder: Path, focus: Sequence[Focus] = (), labels: Any = None) -> Page:
    """The page of a study or a sweep, with the focus and the labels of the command that made it.

    For a sweep, this first joins its studies' tables.
    """
    config = read_config(folder)
    if not focus and config.get("chosen_focus"):  # as opposed to an experiment's own
        focus = Focus.listed(config.get("focus"))
    if config.get("kind") == "sweep":
        from simlab.report.sweep import sweep_page
        from simlab.report.sweep.results import Sweep, combine

        combine(folder)
        return sweep_page(Sweep.open(folder, focus, labels))
    return study_report(Results.open(folder), focus, labels)


def write_report(folder: Path, focus: Any, labels: Any) -> Path:
    """What `Results.report` does."""
    from simlab.report.output.write import write_page

    return write_page(page_of(folder, Focus.listed(focus), labels), folder)


def study_report(results: Results, focus: Sequence[Focus] = (), labels: Any = None) -> Page:
    """The page of any study. That of a packaged experiment opens it, unless there is a focus.

    An experiment's own text explains the stored labels, so it keeps them.
    """
    name, count = results.config.get("report"), results.config["replicates"]
    names = checked(labels, results.config, labels_in(results))
    shown, focus = Labelled.of(results, names), renamed(focus, names)
    if name not in REPORTS:
        return study_page(shown, focus)
    own: Page = import_module(f"{__name__}.{name}").page(results)
    rough = [f"With only {count} replicates these figures are rough. The tables give their errors."]
    if "cases" in results.config and own.findings and not focus:  # they share no common figures
        return replace(own, notes=[*own.notes, *rough * (count < FEW)])
    common = study_page(shown, focus, aim=f"The study asked: {own.title}" * bool(own.findings))
    fixed = own.sections and name != "real_lives"  # which is there to be given another file
    departures = list(_departures(results.config)) if fixed else []
    notes = [*common.notes, *departures]
    if focus or not (own.findings or own.headline):
        return replace(common, notes=notes, sections=[*common.sections, *own.sections])
    failures = common.findings[-1:] if cautions.failure_line(shown) else []
    if own.findings:  # they name their own references
        notes = [*cautions.notes(results), *departures]
    return replace(
        own,
        summary=f"{own.summary} Brackets hold Monte Carlo errors, from {count:,} replicates.",
        findings=[*own.findings[: MOST_FINDINGS - len(failures)], *failures]
        if own.findings
        else common.findings,
        notes=[*notes, *rough * (count < FEW)],
        headline=own.headline or common.headline,
        sections=[*own.sections, *(replace(part, folded=True) for part in common.sections)],
    )


def _departures(config: dict[str, Any]) -> Iterator[str]:
    """Cautions that the page's fixed text may not describe this run."""
    name, experiment = config["report"], config.get("experiment")
    changes = [f"is of the experiment {experiment}"] if experiment not in (None, name) else []
    if overrides := config.get("overrides"):
        changes.append(f"sets its own {', '.join(map(str, overrides))}")
    if changes:
        yield (
            f"This run {' and '.join(changes)}. The page's descriptions, and any published "
            f"figures, are those of the packaged experiment {name}, and may not apply."
        )
    if str(config["versions"].get("simlab")).startswith("0.1."):
        yield "This run is from release 0.1, and may lack controls that the text describes."
