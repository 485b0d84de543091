import numpy as np
import pytest

from simlab.data import Covariates, Panel, Target
from simlab.estimators import Describe


def test_the_counts_are_those_of_a_panel_small_enough_to_read():
    person = np.array([0, 0, 0, 1, 1, 2, 2, 2, 3])
    panel = Panel(
        states=("healthy", "disabled", "dead"),
        person=person,
        age=[70, 71, 73, 80, 81, 75, 76, 77, 90],
        state=[0, 0, 1, 1, 2, 0, 0, -1, 0],
        covariates=Covariates.of({"sex": np.array(["f", "m", "f", "m"])[person]}, 9),
        weight=np.ones(9),
        missed=[0, 4, 0, 0, 1, 0, 0, 0, 0],
    )
    rows = Describe().fit(panel, Target(by=("sex",)))
    staying = {"origin": "healthy", "state": "healthy"}
    assert rows.value("count", term="persons") == 4
    assert rows.value("count", term="interviews") == 8
    assert rows.value("intervals", **staying) == 2
    assert rows.value("intervals", origin="disabled", state="dead", profile="m") == 1
    assert rows.value("entry_age", term="mean", profile="f") == 72.5
    assert rows.value("entry_age", term="sd", profile="m") == pytest.approx(50**0.5)
    assert rows.value("entry_share", state="disabled") == 0.25
    assert rows.value("entry_share", term="sex=f") == 0.5
    assert rows.value("months", profile="f") == (36 + 24) / 2
    assert rows.value("months", state="disabled") == 12 / 4
    assert rows.value("missed", term="share", **staying) == 0.5
    assert rows.value("missed", term="mean", **staying) == 4
    assert not rows.select(estimand="missed", term="mean", state="disabled")
