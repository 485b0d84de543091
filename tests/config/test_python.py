"""Python takes what YAML takes, and does what the command line does."""

import inspect
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.cli import main
from simlab.errors import DataWarning, SettingsError
from simlab.estimators import Function
from simlab.scenarios import Gompertz

from ..study.toys import Lifetimes, Mean, Sample, study

QUIET = {"jobs": 1, "progress": False}
DEATH = {"origin": "alive", "state": "dead", "level": 0.1}


def mean(data, target, rng, shift=0.0):
    return simlab.Estimates.grid("le", [data.mean() + shift] * 2, age=[60, 70])


def test_dicts_make_the_scenario_that_yaml_makes():
    settings = {
        "states": ("alive", "dead"),
        "rates": {"death": DEATH},
        "groups": {"a": {}, "b": {"ratios": {"death": 2}}},
        "target": {"ages": 60, "last_age": 70, "profiles": {"b": {"group": "b"}}},
    }
    years = Gompertz(**settings).truth().value("le", age=60, profile="b")
    assert years == pytest.approx((1 - np.exp(-2)) / 0.2, rel=1e-5)
    other = replace(Gompertz(**settings), groups={}, target={}).truth(
        {"ages": [90], "last_age": 95}
    )
    assert other.value("le", age=90) == pytest.approx((1 - np.exp(-0.5)) / 0.1, rel=1e-5)
    assert "rates" in inspect.signature(Gompertz).parameters


@pytest.mark.parametrize(
    ("rate", "message"),
    [(DEATH | {"slop": 1}, r"rates.death.slop'. Did you mean slope"), ({"level": 1}, "no default")],
)
def test_a_slip_in_a_dict_is_named(rate, message):
    with pytest.raises(SettingsError, match=message):
        Gompertz(states=("alive", "dead"), rates={"death": rate})


def test_a_seed_stands_for_its_generator_in_a_plugins_methods_too():
    lives = Lifetimes().simulate(5, 3)
    assert lives.tolist() == np.random.default_rng(3).exponential(10, 5).tolist()
    assert Sample().observe(lives, rng=0).tolist() == [*np.random.default_rng(0).permutation(lives)]
    first, second = (Mean(noise=1).fit(lives, None, x) for x in (7, np.random.default_rng(7)))
    assert first.estimate.tolist() == second.estimate.tolist()


def test_a_study_of_names_is_that_of_the_command_line():
    birthday = {"_base_": "sullivan", "prevalence": "birthday"}
    until = {"measure": "bias", "mcse": 0.1}
    named = simlab.Study(
        scenarios="palloni_ia", designs=["cross_section"], estimators={"b": birthday}, until=until
    )
    parts = {"scenario": "palloni_ia", "design": "cross_section", "estimator": "sullivan@b"}
    typed = simlab.load("palloni", **parts, **{"estimator.b.prevalence": "birthday"}, until=until)
    for name in ("scenarios", "estimators", "benchmarks", "until"):
        assert getattr(named, name) == getattr(typed, name)
    assert named.benchmarks


def test_a_function_is_an_estimator_of_whatever_the_designs_give():
    estimators = [Mean(), partial(mean, shift=2.0)]
    with pytest.raises(SettingsError, match="one name"):
        study(estimators=estimators)
    rows = study(estimators={"a": estimators[0], "b": estimators[1]}).run(**QUIET).estimates()
    a, b = (rows[rows.estimator == label].estimate.to_numpy() for label in "ab")
    assert b == pytest.approx(a + 2)


def test_a_functions_arguments_are_checked_and_recorded(tmp_path):
    def survey(data: simlab.CrossSection): ...

    assert study(estimators=survey).estimators["survey"].needs is simlab.CrossSection
    with pytest.raises(SettingsError, match="no value for question"):
        Function(function=lambda data, question: None)
    with pytest.raises(SettingsError, match="Did you mean shift"):
        Function(function=mean, settings={"shif": 1})
    study(estimators=mean).run(tmp_path, **QUIET)
    with pytest.raises(SettingsError, match=r"shift: stored 0\.0, now 1"):
        study(estimators=partial(mean, shift=1)).run(tmp_path, **QUIET)


def test_a_sweep_sets_each_value_and_opens_with_a_column_for_it(tmp_path):
    vary = {"scenario.short.mean": np.array([5, 20]), "estimator.mean.shift": {"no": 0, "up": 100}}
    simlab.sweep(study(estimators=mean, replicates=3), vary, out=tmp_path, **QUIET)
    results = simlab.Results.open(tmp_path)
    assert (results.truth["value"] == results.truth["scenario.short.mean"]).all()
    bias = results.performance.query("design == 'half' and measure == 'bias' and age == 60")
    assert bias.query("reference == 'exact'")["value"].round(-2).tolist() == [0, 100, 0, 100]
    rows = results.estimates(design="half", age=60, **{"estimator.mean.shift": "up"})
    assert len(rows) == 6
    assert (rows["estimate"] > 100).all()
    assert len(pd.read_csv(tmp_path / "performance.csv")) == len(results.performance)

    config = next(tmp_path.glob("studies/*/config.yaml"))
    config.write_text(config.read_text().replace("finished: true", "finished: false"))
    with pytest.warns(DataWarning, match="have not finished"):
        assert len(simlab.Results.open(tmp_path).studies) == 3


def test_python_and_the_command_line_make_the_same_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("simlab.cli.sweep.report_study", lambda *_: None)
    typed = "scenario=palloni_ia design=cross_section estimator=sullivan,pmm1 ages=[70],[70,80]"
    assert main(["run", "-m", *typed.split(), "n=300", "replicates=2", "jobs=1", "out=a"]) == 0
    one = simlab.load("palloni", scenario="palloni_ia", design="cross_section", n=300, replicates=2)
    vary = {"estimator": ["sullivan", "pmm1"], "ages": [[70], [70, 80]]}
    ours, theirs = simlab.sweep(one, vary, **QUIET), simlab.Results.open("a")
    assert ours.levels == theirs.levels
    pd.testing.assert_frame_equal(ours.performance, theirs.performance)
    assert not ours.estimates().duplicated().any()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"share": [0.5]}, "Did you mean design.half.share"),
        ({"design.half.shar": [0.5]}, "Did you mean share"),
        ({"design.half.share": [0.5, "most"]}, "With design.half.share=most"),
        ({"n": 500}, "a list of values"),
        ({"n": [5, 5]}, "twice"),
        ({"n": range(1, 10**9)}, "at most 1,000"),
    ],
)
def test_a_sweep_is_checked_before_any_study_runs(tmp_path, vary, message):
    with pytest.raises(SettingsError, match=message):
        simlab.sweep(study(), vary, out=tmp_path / "out")
    assert not Path(tmp_path, "out").exists()


@pytest.mark.parametrize(("methods", "kind"), [(["space_sim"], "smoothed"), (["eh"], "local")])
def test_the_benchmark_takes_the_prevalence_that_the_study_does(methods, kind):
    study = simlab.Study(scenarios="pep", designs="panel_12", estimators=methods)
    assert study.benchmarks["pep"].estimator.prevalence == kind
