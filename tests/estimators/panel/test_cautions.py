import warnings
from dataclasses import replace

import numpy as np
import pytest

from simlab.data import Estimates, Target
from simlab.errors import DataWarning
from simlab.estimators import EH, EMC, ContinuousMarkov, SpaceSim
from simlab.estimators.panel.cautions import cautions


@pytest.fixture
def panel(chain):
    """With every gap 18 months, everyone entering at 70, and unequal weights."""
    panel = chain.draw(200)
    wave = np.arange(len(panel.age)) - panel.first[panel.person]
    return replace(panel, age=70 + 1.5 * wave, weight=1.0 + panel.person % 3)


def said(method, panel, rows=None, **target):
    return " ".join(cautions(method, method.clock, panel, Target(**target), rows or Estimates()))


def test_a_fit_warns_the_owner_of_a_file_but_not_a_study(panel):
    target = Target(ages=(30, 71))
    with warnings.catch_warnings(action="error", category=DataWarning):
        assert EH().fit(panel, target).notes == ()
    with pytest.warns(DataWarning, match="values at 30 are extrapolated"):
        assert len(EH().fit(replace(panel, source="a.csv"), target).notes) == 1


def test_a_profiles_covariate_that_the_model_lacks_is_named(panel):
    women = {"w": {"sex": "women"}}
    assert said(EMC(), panel, profiles=women).startswith("sex is in a profile but not in the model")
    for method in (EMC(formula="age + sex"), EMC(by=("sex",))):
        assert said(method, panel, profiles=women) == ""


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (SpaceSim(), "33% too long"),
        (EMC(step=16, counting="trapezoid"), "11% too short"),
        (EMC(step=6), "3 months too short"),
        (EMC(covariance="model"), "takes the weights for counts"),
    ],
)
def test_a_setting_that_does_not_suit_the_file_is_named(panel, method, expected):
    assert expected in said(method, panel)
    assert said(ContinuousMarkov(), panel) == said(EMC(step=9, counting="trapezoid"), panel) == ""


def test_the_mix_at_entry_is_doubted_at_other_ages(panel):
    rows = Estimates.grid("le", np.ones(2), age=np.array([72.0, 85.0]))
    assert "persons of 85 the states" in said(EMC(prevalence="entry"), panel, rows)


def test_many_failed_replicates_are_pointed_out(panel):
    rows = Estimates.grid("bootstrap_failed", np.array([0.0, 8.0]), profile=["men", "women"])
    assert "8 of 100" in said(EMC(bootstrap=100), panel, rows)
    assert said(EMC(bootstrap=250), panel, rows) == ""
