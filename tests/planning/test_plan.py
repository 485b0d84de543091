"""Plans for the mean of normal values, where every answer has a closed form."""

import re
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import simlab
from simlab import Estimates
from simlab.cli import main
from simlab.data import Key
from simlab.designs.base import Design
from simlab.errors import FitError, SettingsError
from simlab.estimators.base import Estimator
from simlab.planning.candidates import candidates
from simlab.planning.findings import warnings
from simlab.planning.pilot import Pilot
from simlab.scenarios.base import Scenario

Z = norm.ppf(0.975)
MEAN, TWICE = {"estimand": "le", "age": 60}, {"estimand": "le", "age": 70}
GAP = {"estimand": "le", "age": 60, "profile": "a", "versus": "b"}
FITS = []


def _rows(value, se=None):
    """The value, twice the value, and its negative as a gap."""
    errors = (None, None) if se is None else ([se, 2 * se], se)
    rows = Estimates.grid("le", [value, 2 * value], errors[0], age=[60, 70])
    return rows + Estimates.grid("le", -value, errors[1], age=60, profile="a", versus="b")


@dataclass(frozen=True, kw_only=True)
class Normal(Scenario):
    """Values of mean 1 and standard deviation 10, which come as their count and their mean."""

    def simulate(self, n, rng):
        return n, 1 + 10 * rng.normal() / np.sqrt(n)

    def truth(self, target=None):
        return _rows(1.0)


@dataclass(frozen=True, kw_only=True)
class Measured(Design):
    gives = tuple
    shift: float = 0.0
    noise: float = 0.0

    def observe(self, lives, rng):
        n, mean = lives
        mean += self.shift + self.noise * rng.normal() / np.sqrt(n)
        return n, mean, np.hypot(10, self.noise) / np.sqrt(n)


@dataclass(frozen=True, kw_only=True)
class Mean(Estimator):
    """It claims a multiple of its true error, and below a size it fails or is twice as spread."""

    needs = tuple
    claims: float | None = 1.0
    fails_below: float = 0
    wild_below: float = 0

    def fit(self, data, target=None, rng=None):
        n, mean, se = data
        FITS.append(n)
        if n < self.fails_below and rng.random() < 0.4:
            raise FitError("no luck")
        mean += (n < self.wild_below) * np.sqrt(3) * se * rng.normal()
        return _rows(mean, self.claims and self.claims * se)


def plan(shift=0.0, estimator=None, focus=MEAN, **settings):
    settings = {"jobs": 1, "progress": False, "replicates": 200} | settings
    return simlab.plan(Normal(), Measured(shift=shift), estimator or Mean(), focus, **settings)


@pytest.mark.parametrize(
    ("settings", "n"),
    [
        ({"goal": {"rmse": 0.5}}, (10 / 0.5) ** 2),
        ({"goal": {"rmse": 0.5}, "shift": 0.3}, 10**2 / (0.5**2 - 0.3**2)),
        ({"goal": {"rmse": 0.5}, "focus": [MEAN, TWICE]}, (20 / 0.5) ** 2),
        ({"goal": {"rmse": [0.5, 4]}, "focus": [MEAN, TWICE]}, (10 / 0.5) ** 2),
        ({"goal": {"ci_width": 1}}, (2 * Z * 10) ** 2),
        ({"goal": {"power": 0.8}, "focus": GAP}, (10 * (Z + norm.ppf(0.8))) ** 2),
        ({"goal": {"power": 0.9}, "focus": GAP, "effect": 2}, (5 * (Z + norm.ppf(0.9))) ** 2),
        # A bias toward zero costs power, and one away from zero earns none.
        ({"goal": {"power": 0.8}, "focus": GAP, "shift": -0.3}, (28.02 / 0.7) ** 2),
        ({"goal": {"power": 0.8}, "focus": GAP, "shift": 0.15}, 28.02**2),
    ],
)
def test_the_size_is_that_of_the_closed_form(settings, n):
    chosen = plan(**settings).chosen
    assert chosen["n"] == pytest.approx(n, rel=0.08)  # twice the error at which the race stops
    assert chosen["cost"] == chosen["n"]


@pytest.mark.parametrize("claims", [None, 0.5, 2.0])
def test_the_spread_counts_and_not_what_the_method_claims(claims):
    answer = plan(estimator=Mean(claims=claims), goal={"rmse": 0.5})
    assert answer.chosen["n"] == pytest.approx(400, rel=3 * np.sqrt(2 / 140))
    assert any("hold the exact value" in text for text in warnings(answer)) == (claims == 0.5)


def test_no_size_is_enough_when_bias_breaks_the_goal():
    answer = plan(goal={"rmse": 0.5}, vary={"shift": [0.9, -0.7]})
    assert answer.chosen is None
    assert answer.table["n"].isna().all()
    assert list(answer.table["best"]) == pytest.approx([0.9, 0.7], abs=0.05)
    assert str(answer).startswith("No size is enough.")
    assert "with shift=-0.7" in str(answer)


@pytest.mark.parametrize(
    ("settings", "obstacle"),
    [
        ({"goal": {"ci_width": 1}, "shift": 0.5}, "misleads"),
        ({"goal": {"ci_width": 1}, "estimator": Mean(claims=0.4)}, "misleads"),
        ({"goal": {"ci_width": 1}, "estimator": Mean(claims=None)}, "no_intervals"),
        ({"goal": {"power": 0.8}, "focus": GAP, "shift": 1.0}, "misleads"),
        ({"goal": {"power": 0.8}, "focus": GAP, "shift": -2.5}, "bias"),
        ({"goal": {"rmse": 0.5}, "estimator": Mean(fails_below=1e9)}, "fails"),
        ({"goal": {"ci_width": 0.001}}, "size"),
    ],
)
def test_what_only_looks_good_meets_no_goal(settings, obstacle):
    answer = plan(**settings)
    assert answer.chosen is None
    assert list(answer.table["obstacle"]) == [obstacle]


@pytest.mark.parametrize("estimator", [Mean(fails_below=900), Mean(wild_below=900)])
def test_a_size_is_raised_when_small_samples_behave_worse(estimator):
    answer = plan(estimator=estimator, goal={"rmse": 0.5})
    assert 900 <= answer.chosen["n"] <= 900 * 1.15
    assert "proved too few" in str(answer)


def test_replicates_go_to_those_that_could_win_and_ties_are_named():
    answer = plan(goal={"rmse": 0.5}, vary={"noise": [0, 0.1, 30]})
    table = answer.table
    assert list(table["chosen"] | table["tie"]) == [True, True, False]
    assert table["replicates"][2] < table["replicates"][:2].min()
    assert "it ties with noise=0" in str(answer)


def test_a_budget_prefers_bias_while_it_is_small_and_noise_when_it_is_large():
    designs = {"biased": Measured(shift=0.5), "noisy": Measured(noise=20)}
    settings = {"cost": {"person": 3}, "jobs": 1, "progress": False, "replicates": 100}
    for n, design, rmse in ((400, "biased", np.sqrt(0.5)), (8000, "noisy", 0.25)):
        chosen = simlab.plan(Normal(), designs, Mean(), MEAN, budget=4 * n, **settings).chosen
        assert (chosen["design"], chosen["n"]) == (design, n)
        assert chosen["achieved"] == pytest.approx(rmse, rel=3 / np.sqrt(2 * 100))


def test_a_stopped_plan_goes_on_to_the_same_answer(tmp_path, monkeypatch):
    monkeypatch.setattr("simlab.planning.page.write_report", lambda answer: None)
    settings = {"goal": {"rmse": 0.5}, "vary": {"noise": [0, 3]}, "out": tmp_path, "replicates": 60}
    FITS.clear()
    whole, fits = plan(**settings).table, len(FITS)
    for part in sorted((tmp_path / "estimates.parquet").iterdir())[::2]:
        part.unlink()
    FITS.clear()
    assert plan(**settings).table.equals(whole)
    assert 0 < len(FITS) < fits
    with pytest.raises(SettingsError, match="seed: stored 0, now 1"):
        plan(**settings, seed=1)


def test_interviews_allow_for_deaths_and_drop_out():
    rates = {"death": {"origin": "alive", "state": "dead", "level": 0.1, "slope": 0}}
    scenario = simlab.load("hrs")
    rates = {name: type(next(iter(scenario.rates.values())))(**r) for name, r in rates.items()}
    study = simlab.Study(
        scenarios={"flat": type(scenario)(rates=rates, states=("alive", "dead"))},
        designs={"panel": simlab.load("panel_24", waves=3)},
        estimators={"emc": simlab.load("emc")},
    )
    _, found = candidates(study, {"dropout": {"alive": [0, 0.3]}})
    for candidate, stays in zip(found, np.exp(-0.2) * np.array([1, 0.7]), strict=True):
        assert candidate.interviews == pytest.approx(1 + stays + stays**2, abs=0.02)


HRS = "plan scenario=hrs design=panel_24 estimator=emc jobs=1 out=plan"
YEARS = "focus=[{estimand:le,state:healthy}]"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (YEARS, "needs a goal"),
        (f"{YEARS} goal.rmse=0", "above zero"),
        (f"{YEARS} goal.rmse=1 goal.power=0.8", "Give one of"),
        (f"{YEARS} goal.power=80", "is a share"),
        (f"{YEARS} goal.power=0.8", "is none"),
        (f"{YEARS} goal.rmse=[1,2]", "one for each"),
        (f"{YEARS} goal.rmse=1 effect=1", "needs goal.power"),
        (f"{YEARS} goal.rmse=1 cost.interview=0", "not both zero"),
        (f"{YEARS} budget=3", "budget must be"),
        (f"{YEARS} goal.rmse=1 vary={{wave:[2]}}", "Did you mean waves"),
        (f"{YEARS} goal.rmse=1 vary={{waves:[2,1]}}", "waves=1: A panel needs"),
        (f"{YEARS} goal.rmse=1 vary={{waves:3}}", "needs a list"),
        (f"{YEARS} goal.rmse=1 vary.waves=[{','.join(map(str, range(2, 203)))}]", "at most 200"),
        ("goal.rmse=1", "Say which values"),
        ("goal.rmse=1 focus=[{estimand:le,state:helthy}]", "state:healthy"),
    ],
    ids=lambda text: text[-24:],
)
def test_nonsense_is_refused_before_any_work(settings, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(f"{HRS} {settings}".split()) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_printed_command_runs_the_chosen_survey(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
    parts = (
        "scenario=palloni_ia design=cross_section estimator=[sullivan,emc] estimator.emc.step=12"
    )
    settings = f"{YEARS} goal.rmse=0.5 vary={{width:[5]}} n=500 replicates=20 jobs=1 out=plan"
    assert main(["plan", *parts.split(), *settings.split()]) == 0
    printed = capsys.readouterr().out
    assert main(["report", "plan"]) == 0
    assert capsys.readouterr().out == printed
    command = shlex.split(printed.partition("To check it:")[2].splitlines()[1])
    assert main([*command[1:], "replicates=2", "jobs=1", "out=check"]) == 0
    config = simlab.Results.open("check").config
    design = config["design"]["cross_section"]
    assert (design["width"], design["sample_size"], [*config["estimator"]]) == (
        5,
        "n",
        ["sullivan"],
    )
    assert f"A cross-section of {config['n']:,} respondents" in printed


def test_waves_that_follow_up_cannot_hold_are_warned_of(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
    parts = "scenario=mcbs design=panel_24 estimator=space_sim scenario.mcbs.follow_up=[48,48]"
    asked = "focus=[{estimand:le,origin:healthy,state:healthy,profile:white_women}]"
    asked += " goal.rmse=3 n=500 replicates=20 jobs=1"

    def printed(waves):
        own = [f"vary={{waves:{waves}}}", f"out={tmp_path / waves}"]
        assert main(["plan", *parts.split(), *asked.split(), *own]) == 0
        return capsys.readouterr().out

    assert "never take place" not in printed("[3]")
    said = printed("[4]")
    assert "4 interviews 24 months apart (fewer, as follow-up ends sooner)" in said
    assert 'waves=4 never take place. To hold them, set "scenario.mcbs.follow_up=[72,72]"' in said


@pytest.fixture
def pilot(monkeypatch):
    """Make `Normal` the fit to a pilot of 1,000, whose own error is then 10 / √1000."""

    def of(errors=None, estimator=None, shift=0.0, **settings):
        found = Pilot(Measured(), estimator or Mean(), errors or {})
        monkeypatch.setattr(Pilot, "beside", lambda _: found)
        settings = {"goal": {"power": 0.8}, "jobs": 1, "progress": False} | settings
        return simlab.plan(Normal(n=1000), Measured(shift=shift), Mean(), GAP, **settings)

    return of


@pytest.mark.parametrize("reported", [None, 0.6])
def test_the_average_power_and_the_assured_size_are_those_of_the_closed_form(pilot, reported):
    answer = pilot(reported and {Key(**GAP): reported})
    tau, spread = reported or 10 / np.sqrt(1000), 10 / np.sqrt(answer.chosen["n"])
    average = norm.cdf((1 - Z * spread) / np.hypot(spread, tau))
    assert answer.config["pilot"]["average"] == pytest.approx([average], abs=0.015)
    factor = 1 / (1 - norm.ppf(0.8) * tau) ** 2
    assert answer.assured["n"] / answer.chosen["n"] == pytest.approx(factor, rel=0.03)
    assert f"{answer.assured['n']:,} persons are needed" in str(answer).splitlines()[0]


def test_a_pilot_that_cannot_tell_its_gap_from_zero_needs_a_stated_effect(pilot):
    vague = {Key(**GAP): 1.5}
    assert "no size meets the goal of 80% power" in str(answer := pilot(vague))
    assert answer.assured is None
    assert "Set effect" in str(answer)
    answer = pilot(vague, effect=1)
    assert answer.assured["n"] == pytest.approx(answer.chosen["n"], rel=0.02)
    assert "pilot" not in str(pilot(vague, assurance=False))


def test_a_bias_that_would_mislead_at_the_assured_size_is_named(pilot):
    answer = pilot({Key(**GAP): 0.9}, shift=0.15)
    assert answer.chosen is not None
    assert "bias would make its intervals mislead" in str(answer)


def test_a_pilot_whose_like_often_fail_is_warned_of(pilot):
    assert "is understated" in "".join(warnings(pilot(estimator=Mean(fails_below=1e9))))


@pytest.mark.parametrize(
    ("n", "verdict"),
    [(100, "does not reach"), (400, "is within Monte Carlo error of"), (1600, "meets")],
)
def test_the_headline_has_its_error_and_says_whether_the_goal_is_met(n, verdict):
    headline = str(plan(goal={"rmse": 0.5}, budget=n)).splitlines()[0]
    value, error = re.search(r"of ([\d.]+) years \(Monte Carlo error ([\d.]+)", headline).groups()
    assert float(value) == pytest.approx(10 / np.sqrt(n), abs=3 * float(error))
    assert f"That {verdict} the goal of 0.5" in headline


def test_a_saved_fit_brings_its_pilot_and_one_without_it_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("simlab.cli.estimate._page", lambda *_: None)
    design = simlab.load("panel_24", waves=3)
    design.observe(simlab.load("hrs").simulate(600, 1), 1).to_frame().to_csv("p.csv", index=False)
    asked = ["estimator=emc", "ages=[65]", "last_age=90", "estimands=[le]", "jobs=1", "out=p"]
    assert main(["estimate", "p.csv", *asked]) == 0
    focus = {"estimand": "le", "origin": "healthy", "state": "healthy", "age": 65}
    settings = {"goal": {"rmse": 1}, "n": 300, "replicates": 20, "jobs": 1, "progress": False}
    scenario = simlab.load("p/study/emc_fit.yaml")
    answer = simlab.plan(scenario, design, "emc", focus, **settings)
    rows = pd.read_csv("p/estimates.csv").query("origin == 'healthy' and state == 'healthy'")
    assert answer.config["pilot"]["se"] == pytest.approx([*rows.query("estimand == 'le'")["se"]])
    assert answer.assured["n"] >= answer.chosen["n"]
    assert "takes a fitted model for exact" not in "".join(warnings(answer))
    del answer.config["pilot"], answer.config["assurance"]  # as release 0.2.0 stored it
    assert "takes a fitted model for exact" in "".join(warnings(answer))
    assert str(answer).startswith("A panel of")
