"""How well a fitted model describes its panel: tests of fit, and observed beside expected."""

from simlab.data import Estimates
from simlab.inference.linearised import Clusters, Units

from ..question import Question
from .expected import observed_and_expected
from .terms import fit_tests


def checks_of_fit(question: Question, clusters: Units | None) -> Estimates:
    """The rows that the target asks for, with tests that allow for these ``clusters``."""
    wants, rows, who = question.target.wants, Estimates(), question.who
    if wants("fit_test"):
        rows += fit_tests(question.fits, clusters or Clusters.of(question.panel.persons))
    if wants("observed") or wants("expected"):
        for fit, table in zip(question.fits, who.tables, strict=True):
            rows += observed_and_expected(fit, table, who.profiles.cell)
    return rows
