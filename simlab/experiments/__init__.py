"""Each packaged study's published figures, table layouts and findings."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from simlab.report.page import Page
from simlab.report.study import study_page
from simlab.report.study.cautions import failure_line
from simlab.study import Results

#: The modules here with a ``page(results)``. A results folder can name these and nothing else.
REPORTS = (
    *("palloni", "wolf_gill", "space", "lynch_brown"),
    *("trends", "attrition", "differentials", "reinterview"),
)


def study_report(results: Results) -> Page:
    """The page of any study, opening with that of the packaged experiment if it is one."""
    general = study_page(results)
    name = results.config.get("report")
    if name not in REPORTS:
        return general
    special: Page = import_module(f"{__name__}.{name}").page(results)
    findings = [*special.findings, *failure_line(results)] if special.findings else general.findings
    return replace(
        special,
        summary=f"{special.summary} {general.summary}".strip(),
        findings=[*findings, *(_departures(results.config) if special.sections else [])],
        notes=general.notes,
        headline=special.headline or general.headline,
        sections=[*special.sections, *general.sections],
    )


def _departures(config: dict[str, Any]) -> list[str]:
    """A caution that the page's fixed text may not describe this run."""
    name, experiment = config["report"], config.get("experiment")
    changes = [f"is of the experiment {experiment}"] if experiment not in (None, name) else []
    if overrides := config.get("overrides"):
        changes.append(f"sets its own {', '.join(map(str, overrides))}")
    if not changes:
        return []
    return [
        f"This run {' and '.join(changes)}. The page's descriptions, and any published "
        f"figures, are those of the packaged experiment {name}, and may not apply."
    ]
