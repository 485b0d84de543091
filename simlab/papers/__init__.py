"""Each packaged study's published figures, table layouts and findings."""

from dataclasses import replace
from importlib import import_module

from simlab.report.page import Page
from simlab.report.study import study_page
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
    return replace(
        special,
        summary=f"{special.summary} {general.summary}".strip(),
        findings=special.findings or general.findings,
        headline=special.headline or general.headline,
        sections=[*special.sections, *general.sections],
    )
