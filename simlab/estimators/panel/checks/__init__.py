"""How well a fitted model describes its panel: tests of fit, and observed beside expected."""

from simlab.data import Estimates
from simlab.inference.linearised import Clusters

from ..fit import Analysis
from .expected import observed_and_expected
from .terms import fit_tests


def checks_of_fit(analysis: Analysis, clusters: Clusters | None) -> Estimates:
    """The rows that the target asks for, with tests that allow for these ``clusters``."""
    wants, rows = analysis.target.wants, Estimates()
    if wants("fit_test"):
        rows += fit_tests(analysis, clusters or Clusters.of(analysis.panel.persons))
    if wants("observed") or wants("expected"):
        cell = analysis.mix.cell
        rows += Estimates.concat(observed_and_expected(fit, cell) for fit in analysis.fits)
    return rows
