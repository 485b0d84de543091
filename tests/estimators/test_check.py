import threading
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pytest

import simlab
from simlab import Estimates, Panel, SimlabError, check_estimator
from simlab.config.catalogue import CONF
from simlab.errors import FitError
from simlab.estimators import Estimator


@pytest.mark.parametrize("name", sorted(path.stem for path in CONF.glob("estimator/*.yaml")))
def test_every_packaged_estimator_passes(name):
    assert check_estimator(simlab.load(f"estimator/{name}")) is None


@dataclass(frozen=True)
class Flawed(Estimator):
    """Sound, but for the one flaw that it is told to have."""

    needs: ClassVar[type] = Panel
    flaw: str = ""
    held: object = field(default=None)

    def fit(self, data, target=None, rng=None):
        flaw = self.flaw
        if data.persons < 20 and flaw != "nan":
            raise ZeroDivisionError("by zero") if flaw == "tiny" else FitError("Too few persons.")
        if flaw == "input":
            data.weight.setflags(write=True)
            data.weight[0] = 2
        noise = (np.random.default_rng() if flaw == "random" else rng).random()
        years = np.array([10 + noise, 2, 12 + noise + (flaw == "sum")])
        rows = Estimates.grid(
            "LE" if flaw == "estimand" else "le",
            years * np.nan if data.persons < 20 else years,
            se=np.full(3, -1 if flaw == "se" else 1),
            age={"age": 71, "no age": None}.get(flaw, 70),
            state=["active" if flaw == "state" else "healthy", "disabled", ""],
            profile="all" if flaw == "profile" else "",
        )
        return {"twice": rows + rows, "type": years, "empty": Estimates()}.get(flaw, rows)


def test_a_sound_estimator_that_draws_random_numbers_passes():
    assert check_estimator(Flawed()) is None


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (Flawed, "Pass an instance"),
        (object(), "subclass of simlab.estimators.Estimator"),
        (Flawed("type"), "must return simlab.Estimates"),
        (Flawed("empty"), "gave no estimate"),
        (Flawed("estimand"), "should have the estimand 'le'"),
        (Flawed("state"), "not one of data.states"),
        (Flawed("profile"), "not one of target.profiles"),
        (Flawed("age"), "not one of target.ages"),
        (Flawed("no age"), "has no age"),
        (Flawed("twice"), "more than once"),
        (Flawed("se"), "negative standard error"),
        (Flawed("sum"), "sum to 12"),
        (Flawed("random"), "same generator differ"),
        (Flawed("input"), "changed its input, data.weight"),
        (Flawed(held=threading.Lock()), "cannot be pickled"),
        (Flawed("tiny"), "With 2 persons: ZeroDivisionError at .*test_check.py"),
        (Flawed("nan"), "With 2 persons: .* is not finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_flaw_is_named(estimator, message):
    with pytest.raises(SimlabError, match=message):
        check_estimator(estimator)
