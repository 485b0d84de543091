from dataclasses import replace

import numpy as np
import pytest

from simlab.data import Target
from simlab.errors import UnsuitableError
from simlab.estimators import SpaceRAD, SpaceSim, SpaceSMP

METHODS = [
    SpaceSim(distribution=False),
    SpaceRAD(open_age=None),
    SpaceSMP(distribution=False, iterations=3, averaged=2),
]


def biennial(annual):
    panel = annual.draw(1500)
    entry = panel.age[panel.first][panel.person]
    return replace(panel, age=entry + 2 * (panel.age - entry))


@pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)
def test_the_sas_programs_years_at_an_age_are_those_of_a_year_younger(annual, method):
    panel = biennial(annual)
    ours = method.fit(replace(panel, exact_death=True), Target(ages=[74, 84]))
    theirs = replace(method, conventions="sas").fit(panel, Target(ages=[75, 85]))
    for age in (75, 85):
        for origin in panel.states[:-1]:
            for state in (*panel.states[:-1], ""):
                cells = {"origin": origin, "state": state}
                expected = ours.value("le", age=age - 1, **cells)
                assert theirs.value("le", age=age, **cells) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("method", "years"), [(METHODS[0], 1), (METHODS[1], 0.5)])
def test_the_sas_programs_coefficients_are_at_the_age_of_a_years_end(annual, method, years):
    panel = annual.draw(1500)
    ours, theirs = (
        replace(method, conventions=name).fit(panel).select(estimand="coef").estimate.reshape(-1, 2)
        for name in ("simlab", "sas")
    )
    assert theirs @ np.array([[1, 0], [years, 1]]) == pytest.approx(ours, abs=1e-5)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)
def test_rows_at_the_times_of_moves_are_refused(annual, method):
    with pytest.raises(UnsuitableError, match="continuous_markov"):
        method.fit(replace(annual.draw(200), exact_moves=True))
