"""The page of any study: its question, the answer, the evidence and the methods."""

from collections.abc import Sequence

from simlab.data import Focus
from simlab.report.blocks.wording import MOST_FINDINGS
from simlab.report.page import Page
from simlab.study import Results

from . import figures, methods, tables
from .cautions import assumptions, failure_line, failures_section, notes
from .findings import claims
from .subject import Subject


def study_page(results: Results, focus: Sequence[Focus] = (), aim: str = "") -> Page:
    """The page about ``focus``. ``aim`` is a sentence that opens the methods paragraph."""
    subject = Subject.of(results, focus)
    paired = tables.paired_rows(results, subject)
    failures = failure_line(results, subject.scores)
    found = claims(subject.scores, tables.comparisons(paired), subject.asked)
    data = methods.data_in_words(results)
    benchmarks = filter(None, map(results.benchmark, results.config["scenario"]))
    sections = [
        tables.measures_section(results, subject),
        figures.spread_section(results, subject),
        figures.age_section(results, subject),
        tables.paired_section(paired),
        failures_section(results),
        methods.methods_section(results.config, data, subject.scores, benchmarks, aim),
    ]
    return Page(
        title=methods.question(results),
        summary=methods.conditions(results),
        warnings=assumptions(results.config["scenario"]),
        findings=[*found[: MOST_FINDINGS - len(failures)], *failures],
        notes=notes(results),
        picture=figures.bias_figure(subject.scores),
        headline=tables.headline(subject),
        sections=[section for section in sections if section.blocks],
    )
