"""A fit that cannot be trusted says why, and what to do."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from simlab.data import Covariates, Target
from simlab.errors import DataError, FitError, SettingsError, SimlabError
from simlab.estimators import EH, EMC, ContinuousMarkov, IMaCh, SpaceRAD, SpaceSim
from simlab.inference.search import newton

METHODS = [EMC, EH, ContinuousMarkov]
ONE_WAY = [("healthy", "disabled"), ("healthy", "dead"), ("disabled", "dead")]


@pytest.fixture(scope="module")
def panel(chain):
    return chain.draw(500)


def with_columns(panel, **columns):
    return replace(panel, covariates=Covariates.of(columns, len(panel.age)))


def with_immortals(panel):
    """A group ``b`` in which nobody dies."""
    dies = np.bincount(panel.person, panel.state == 2)[panel.person] > 0
    return with_columns(panel, kind=np.where(~dies & (panel.person % 3 == 0), "b", "a"))


@pytest.mark.parametrize("method", METHODS)
def test_a_move_that_the_model_cannot_produce_is_a_data_error(panel, method):
    with pytest.raises(
        DataError, match=r"is disabled at [\d.]+ and healthy at .*\[disabled,healthy\]"
    ):
        method(transitions=ONE_WAY).fit(panel)


def test_only_a_method_with_one_move_an_interval_adds_the_changes_that_paths_explain(panel):
    moves = [("healthy", "disabled"), ("disabled", "healthy"), ("disabled", "dead")]
    assert EMC(transitions=moves).models(panel)[""].moves.labels == tuple(moves)
    for method in (EH, SpaceSim, SpaceRAD, partial(EMC, step=12)):
        stated, seen = (method(transitions=each).fit(panel) for each in (moves, None))
        assert stated.keys == seen.keys
        np.testing.assert_array_equal(stated.values, seen.values)


def test_a_stated_move_that_is_never_observed_is_named(chain):
    panel = chain.draw(300, moves={m: b for m, b in chain.THREE.items() if m != (1, 0)})
    with pytest.raises(FitError, match="disabled → healthy is never observed"):
        EMC(transitions=[*ONE_WAY, ("disabled", "healthy")], boundary="fail").fit(panel)
    assert EMC().models(panel)[""].moves.labels == tuple(ONE_WAY)


@pytest.mark.parametrize("method", METHODS)
def test_a_category_with_no_events_names_its_coefficient(panel, method):
    with pytest.raises(FitError, match=r"diverges: kind\[T.b\] of \w+ → dead.*Nobody with kind=b"):
        method(formula="kind", boundary="fail").fit(with_immortals(panel))


def test_a_repeated_column_is_singular(panel):
    x = panel.person % 4
    with pytest.raises(FitError, match="singular: the term y"):
        EMC(formula="x + y").fit(with_columns(panel, x=x, y=2000 + 3 * x))


def test_a_covariate_that_never_varies_in_one_state_is_singular(panel):
    x = (panel.person % 2) * (panel.state == 0)
    with pytest.raises(FitError, match="singular: the data do not determine x of disabled"):
        EH(formula="x").fit(with_columns(panel, x=x))


def test_running_out_of_iterations_is_a_failure(panel, monkeypatch):
    monkeypatch.setattr(newton, "ITERATIONS", 2)
    with pytest.raises(FitError, match=r"did not converge: \w+ of \w+ → \w+"):
        EH().fit(panel)


def test_one_group_failing_leaves_the_others(panel):
    fit = EMC(by=["kind"], boundary="fail").fit(
        with_immortals(panel), Target((75,), contrasts=[("a", "b")], by="kind")
    )
    assert fit.value("le", age=75, profile="a") > 0
    assert [key.profile for key in fit.select(estimand="").keys] == ["", "b"]
    assert all("never observed" in status for status in fit.select(versus="b").status)


def test_a_profile_that_nobody_has(panel):
    with pytest.raises(SettingsError, match="Did you mean women"):
        EH().fit(panel, Target(profiles={"w": {"sex": "woman"}}))
    men = panel.take(panel.covariates["sex"][panel.first] == "men")
    fit = EH().fit(men, Target(profiles={"w": {"sex": "women"}}))
    assert "Nobody in the sample" in fit.select(profile="w").status[0]


def test_thousands_of_groups_are_refused(chain):
    with pytest.raises(SettingsError, match="1,500 groups, and the limit is 1,000"):
        EH(by=["income"]).fit(chain.draw(1500))


def test_a_group_that_changes_during_life_is_refused(panel):
    with pytest.raises(DataError, match="must not change"):
        EH(by=["old"]).fit(with_columns(panel, old=panel.age > 80))


@pytest.mark.parametrize(
    "settings",
    [
        *({"link": "probit"}, {"step": 0}, {"step": 1.5}, {"transitions": [[1]]}),
        *({"bootstrap": 1}, {"bootstrap": 10**9}, {"starts": 0}, {"starts": "many"}),
        *({"prior": "strong"}, {"boundary": "drop"}, {"shared": {"sex": [[1, 2]]}}),
        *({"prevalence": {"healthy": 0.5}}, {"prevalence": {"healthy": 1.5, "disabled": -0.5}}),
        {"transitions": [[1, 2, "age +* x"]]},
    ],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(SettingsError):
        EMC(**settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_tiny_panel_ends_in_sound_rows_or_simlabs_own_error(chain, seed):
    rng = np.random.default_rng(seed)
    n, gap = int(rng.choice([1, 5, 30, 80])), int(rng.choice([1, 12, 30]))
    panel = chain.draw(n, seed, gap=gap, waves=3, exact_death=seed % 3 == 0)
    method = [*METHODS, IMaCh][seed % 4](
        formula=str(rng.choice(["1", "age", "age * sex", "bs(age, df=4)"])),
        prevalence=str(rng.choice(["smoothed", "observed", "period"])),
        bootstrap=int(rng.choice([0, 0, 3])),
    )
    try:
        fit = method.fit(panel)
    except SimlabError:
        return
    sound = np.array(fit.status) == "ok"
    assert np.isfinite(fit.estimate[sound]).all()
    assert len(set(fit.keys)) == len(fit)


def test_a_combination_that_nobody_has_gets_the_model_but_no_observed_prevalence(panel):
    kind = panel.person % 3
    data = with_columns(panel, x=np.where(kind == 1, "b", "a"), y=np.where(kind == 2, "b", "a"))
    target = Target((80,), formula="x + y", profiles={"both": {"x": "b", "y": "b"}})
    rows = EH(prevalence="observed").fit(data, target).select(profile="both")
    assert not rows.select(origin="healthy").flags
    assert "ok" not in rows.select(origin="").status


def test_times_that_cannot_be_years_are_refused(panel):
    with pytest.raises(DataError, match="Give ages in years"):
        EMC().fit(replace(panel, age=365 * panel.age), Target((70,)))
    with pytest.raises(SettingsError, match="more than 1000 years"):
        EMC().fit(panel, Target(last_age=1e9))
