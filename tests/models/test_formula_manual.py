"""Every formula that the manual shows can be fitted."""

import re
from pathlib import Path

import numpy as np
import pytest

from simlab import Target
from simlab.data import Covariates, Panel
from simlab.estimators import EH
from simlab.models.formula import FUNCTIONS, covariates_of

ROOT = Path(__file__).resolve().parents[2]
MANUAL = "\n".join(p.read_text("utf-8") for p in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")))
SECTION = MANUAL.partition("\n## Formulas\n")[2].partition("\n## ")[0]
SETTINGS = (
    r""""formula='?([^'"]+)|formula="([^"]+)"|formula: ([^,}\n#]+)|\| `formula` \| `([^`]+)`"""
)
IN_TABLE = re.findall(r"`([^`]+)`", " ".join(re.findall(r"^\| (`.*?) \|", SECTION, re.MULTILINE)))
IN_SETTINGS = [
    formula.strip()
    for found in re.findall(SETTINGS, MANUAL)
    for formula in re.split(r",(?![^(]*\))", "".join(found))  # a sweep lists several
]


def panel_with(names, persons=1500):
    rng = np.random.default_rng(3)
    values = {name: rng.integers(0, 2, persons) for name in names}
    values |= {"school": rng.integers(1, 4, persons), "income": rng.integers(1, 7, persons) * 10}
    values |= {"race": rng.choice(["black", "white"], persons)}
    first, second = rng.integers(0, 2, persons), rng.integers(0, 3, persons)
    person = np.arange(persons).repeat(2)
    return Panel(
        states=("healthy", "disabled", "dead"),
        person=person,
        age=rng.integers(65, 95, persons).repeat(2) + np.tile([0.0, 1.0], persons),
        state=np.column_stack([first, second]).ravel(),
        weight=np.ones(2 * persons),
        covariates=Covariates.of(values, persons).take(person),
    )


@pytest.mark.parametrize("formula", sorted({*IN_TABLE, *IN_SETTINGS}))
def test_a_formula_of_the_manual_is_fitted(formula):
    target = Target(ages=(70,), last_age=90, formula=formula)
    fit = EH().fit(panel_with(covariates_of(formula)), target)
    rows = [row for row, key in enumerate(fit.keys) if key.estimand == "coef"]
    assert rows
    assert np.isfinite(fit.se[rows]).all()


def test_the_manual_names_every_function_and_its_examples_are_found():
    assert set(FUNCTIONS) <= set(re.findall(r"\w+(?:\.\w+)?", SECTION))
    assert "cr(age, df=3)" in IN_TABLE
    assert "age + C(Sex) + C(Race)" in IN_SETTINGS
