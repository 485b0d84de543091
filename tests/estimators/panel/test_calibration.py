"""Calibration to a life table, against closed forms, a plain loop and finite differences."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import brentq

from simlab.data import Estimates, LifeTable, Target
from simlab.errors import DataWarning, SettingsError
from simlab.estimators import EMC, ContinuousMarkov, HiddenMarkov, SpaceRAD, SpaceSim, SpaceSMP
from simlab.estimators.panel.alive import Alive
from simlab.lifetable.calibration import cumulative_hazard

AGES = np.arange(60.0, 111)
RATES = {"men": 0.02 * np.exp(0.09 * (AGES - 65)), "women": 0.012 * np.exp(0.1 * (AGES - 65))}
BY_SEX = tuple(LifeTable(AGES, rate, 111, {"sex": sex}) for sex, rate in RATES.items())
FOR_ALL = (LifeTable(AGES, RATES["men"], 111),)
SEXES = Target(
    ages=(80,), last_age=100, formula="age + sex", age_origin=70, contrasts=(("women", "men"),),
    profiles={sex: {"sex": sex} for sex in RATES}, estimands=("all",),
)  # fmt: skip
MIX = {"healthy": 0.7, "disabled": 0.3}


@pytest.fixture(scope="module")
def panel(chain):
    return replace(chain.draw(1000, seed=3), life_table=BY_SEX)


def expectancy(sex, age, last_age=100, annual=False):
    rate = RATES[sex][int(age) - 60 : last_age - 60]
    alive = np.exp(-np.append(0, rate.cumsum()))
    return np.trapezoid(alive) if annual else (-np.diff(alive) / rate).sum()


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        (ContinuousMarkov(), {"ages": (75, 80)}),
        (ContinuousMarkov(), {"formula": "age"}),
        (HiddenMarkov(errors=(("healthy", "disabled", 0.01),)), {"formula": "1"}),
        (EMC(counting="trapezoid", prevalence="period"), {"formula": "age", "by": ("sex",)}),
        (SpaceRAD(), {}),
        (SpaceSim(link="cumulative"), {}),
        (SpaceSMP(iterations=3, averaged=1), {}),
    ],
)
def test_the_total_expectancy_is_the_tables(panel, method, changes):
    target = replace(SEXES, estimands=("le", "survival"), **changes)
    rows = replace(method, calibrate=True).fit(panel, target)
    for sex in RATES:
        for age in target.ages:
            total = expectancy(sex, age, annual=method.clock.step == 12)
            assert rows.value("le", profile=sex, age=age) == pytest.approx(total, abs=1e-4)
        assert rows.select(estimand="le", profile=sex, versus="").status.count("ok") >= 3
        before, after, table = rows.select(
            estimand="survival", profile=sex, versus=""
        ).estimate.reshape(3, -1)
        assert after == pytest.approx(table, abs=1e-8)
        assert np.abs(before - table).max() > 0.02
    if method.markov:  # the table is taken as known
        assert rows.select(estimand="le", profile="men", origin="", state="").se.max() < 1e-4


def test_the_years_are_those_of_a_plain_loop(chain, panel):
    """One table serves both sexes, who are fitted apart, and so keep their difference."""
    method = EMC(calibrate=True, prevalence=MIX, step=3)
    panel, target = (
        replace(panel, life_table=FOR_ALL),
        replace(SEXES, formula="age", by=("sex",), mix="entry"),
    )
    rows, models = method.fit(panel, target), method.models(panel, target)
    women = np.mean(panel.covariates["sex"][panel.first] == "women")
    share, alive, years = np.array([1 - women, women]), np.array([[0.7, 0.3]] * 2), 0
    for age in np.arange(80, 100, 0.25):
        hazard = np.zeros((2, 2, 3))
        for own, sex in zip(hazard, RATES, strict=True):
            own[[0, 0, 1, 1], [1, 2, 0, 2]] = np.exp(models[sex].coefficients @ [1, age - 70])

        def step(factor, hazard=hazard, alive=alive):
            moved = alive[:, None] @ chain.step_matrix("cloglog", hazard * [1, 1, factor])
            return moved[:, 0, :2]

        wanted = (share @ alive).sum() * np.exp(-RATES["men"][int(age) - 60] / 4)
        factor = brentq(lambda f, wanted=wanted: (share @ step(f)).sum() - wanted, 0.01, 100)
        alive = step(factor)
        years += alive / 4
        if age % 5 == 0:
            assert rows.value("calibration", term="80", age=age) == pytest.approx(factor)
    for sex, own in zip(RATES, years, strict=True):
        cells = {"profile": sex, "age": 80}
        assert [rows.value("le", state=s, **cells) for s in MIX] == pytest.approx(own)
    gap = {"profile": "women", "versus": "men", "state": "", "age": 80}
    assert rows.value("le", **gap) > 0.5
    parts = rows.select(estimand="le_part", **gap).estimate
    assert parts.sum() == pytest.approx(rows.value("le", **gap), abs=2e-4)


def test_equal_death_rates_become_the_tables(panel):
    same = {"Intercept": (("healthy", "dead"), ("disabled", "dead"))}
    method = ContinuousMarkov(calibrate=True, formula="1", shared=same)
    table = LifeTable(np.array([0.0]), np.array([0.2]))
    rows = method.fit(replace(panel, life_table=(table,)), Target((70,), estimands=("all",)))
    assert rows.select(estimand="rate", state="dead").estimate == pytest.approx([0.2, 0.2])
    assert rows.value("le_sd", origin="disabled", age=70) == pytest.approx(5, rel=1e-5)


@pytest.mark.parametrize("tables", [FOR_ALL, (LifeTable(AGES[:33], RATES["men"][:33], 93),)])
def test_errors_allow_for_the_calibration(panel, tables, monkeypatch):
    """Against each person's influence, as the change when their weight changes.

    The errors take the window of ages as fixed, so here it ignores that change.
    """
    local, first = Alive._local, {}
    monkeypatch.setattr(Alive, "_local", lambda *given: first.setdefault("windows", local(*given)))
    method = SpaceRAD(calibrate=True, by=("sex",), formula="age")
    person = panel.person % 6
    panel = replace(panel, life_table=tables, psu=person[panel.first])
    target, rng = (
        replace(SEXES, ages=(90,), estimands=("usual", "le_part", "calibration")),
        np.random.default_rng,
    )
    rows, changes = method.fit(panel, target, rng(0)), []
    for psu in range(6):
        weight = 1 + 1e-2 * (person == psu)
        other = method.fit(replace(panel, weight=weight), target, rng(0))
        changes.append((other.estimate - rows.estimate) / 1e-2)
    se = np.sqrt(6 * np.var(changes, axis=0, ddof=1))
    kept = [key.estimand not in ("loglik", "boundary") for key in rows.keys]
    assert rows.se[kept] == pytest.approx(se[kept], rel=0.03, abs=2e-4)


def test_the_bootstrap_calibrates_every_replicate(panel):
    rows = SpaceSim(calibrate=True, bootstrap=3).fit(panel, replace(SEXES, estimands=("le",)))
    cells = {"estimand": "le", "profile": "men", "origin": ""}
    assert (
        rows.select(state="", **cells).se < 1e-6 < 0.01 < rows.select(state="disabled", **cells).se
    )


def test_spaces_own_rows_and_lives_are_calibrated(panel):
    method, total = SpaceSim(calibrate=True, lives=20_000), expectancy("men", 80, annual=True)
    rows = method.fit(panel, SEXES)
    spells = [
        rows.select(estimand=name, origin="", profile="men").estimate
        for name in ("episodes", "episode_length")
    ]
    assert spells[0] @ spells[1] == pytest.approx(total)
    years = method.simulate(panel, SEXES, profile="men").tally().years.sum()
    assert years == pytest.approx(total, abs=4 * 5 / np.sqrt(20_000))


def test_beyond_a_closed_table_the_last_factor_holds(panel):
    short = replace(panel, life_table=(LifeTable(AGES[:21], RATES["men"][:21], 81),))
    target = replace(SEXES, formula="1", last_age=None)
    with pytest.warns(DataWarning, match="The life table ends at 81, which 93% of persons aged 80"):
        rows = SpaceRAD(calibrate=True, prevalence=MIX).fit(replace(short, source="p.csv"), target)
    onset, death, recovery, late = np.exp(rows.select(estimand="coef").estimate)
    factor = rows.value("calibration", term="80", age=80)
    leaving = [[onset + factor * death, -onset], [-recovery, recovery + factor * late]]
    total = [0.7, 0.3] @ np.linalg.inv(leaving).sum(axis=1)
    assert rows.value("le", age=80) == pytest.approx(total, rel=1e-5)


def test_an_open_interval_keeps_its_expectancy_with_rising_rates():
    table = LifeTable(np.array([75.0, 80, 85]), np.array([0.04, 0.07, 1 / 6]))
    hazard = cumulative_hazard(table, np.arange(85, 140, 0.01))
    assert np.trapezoid(np.exp(0.55 - hazard), dx=0.01) == pytest.approx(6, rel=1e-5)
    assert 0.07 < (hazard[1] - hazard[0]) / 0.01 < 0.1


@pytest.mark.parametrize("method", [EMC, ContinuousMarkov, SpaceSim])
def test_an_age_with_no_starting_mix_has_no_uncalibrated_values(panel, method):
    method = method(calibrate=True, prevalence="observed")
    rows = method.fit(panel, replace(SEXES, ages=(62, 80), estimands=("le", "prob", "episodes")))
    assert "ok" not in rows.select(age=62).status
    assert set(rows.select(age=80).status) == {"ok"}


def test_a_table_changes_nothing_unless_it_is_asked_for(panel):
    plain = EMC().fit(replace(panel, life_table=()), replace(SEXES, estimands=None))
    assert (EMC().fit(panel, replace(SEXES, estimands=None)).estimate == plain.estimate).all()


def test_what_cannot_be_calibrated_is_refused(panel):
    @dataclass(frozen=True, kw_only=True)
    class Own(EMC):
        def extra_rows(self, cohorts, ages, last_age, rng, replicate):
            return Estimates()

    with pytest.raises(SettingsError, match="needs the population's life table"):
        EMC(calibrate=True).fit(replace(panel, life_table=()), SEXES)
    with pytest.raises(SettingsError, match="runs from 60 to 111, so the values at 55"):
        EMC(calibrate=True).fit(panel, Target((55,)))
    with pytest.raises(SettingsError, match="Own has rows of its own"):
        Own(calibrate=True).fit(panel, SEXES)
