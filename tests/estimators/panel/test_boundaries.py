"""Maxima at infinity, several starts, and the weak prior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import simlab
from simlab.data import Covariates, Panel, Target
from simlab.errors import DataWarning, FitError
from simlab.estimators import EH, EMC, ContinuousMarkov, HiddenMarkov, IMaCh, SpaceRAD, SpaceSim
from simlab.inference.search import newton
from simlab.inference.search.held import HeldChain
from simlab.inference.search.maximise import Search, maximise

H, D, X = "healthy", "disabled", "dead"
EVERY_MOVE = [(H, D), (H, X), (D, H), (D, X)]
METHODS = [EMC, EH, IMaCh, ContinuousMarkov, SpaceRAD, SpaceSim]
KINDS = Target((75,), 100, {kind: {"kind": kind} for kind in "ab"}, formula="kind")


def is_open(rows):
    return len(rows) and ([np.inf, -np.inf, np.inf] == rows.values[1:].T).all() and not rows.flags


def with_kind_b(panel, persons):
    kind = np.where(persons, "b", "a")
    return replace(panel, covariates=Covariates.of({"kind": kind}, len(kind)).take(panel.person))


def never_in(panel, state):
    """Every third person among those who are never seen in a state."""
    seen = np.bincount(panel.person, panel.state == state) > 0
    return ~seen & (np.arange(panel.persons) % 3 == 0)


@pytest.fixture(scope="module")
def no_recovery(chain):
    return chain.draw(400, moves={m: b for m, b in chain.THREE.items() if m != (1, 0)})


@pytest.mark.parametrize("method", METHODS)
def test_a_move_that_nobody_makes_leaves_the_fit_without_it(no_recovery, method):
    target = Target((75,), 100)
    fit = method(transitions=EVERY_MOVE).fit(no_recovery, target)
    without = method().fit(no_recovery, target)
    assert (fit.value("boundary"), without.value("boundary")) == (2, 0)
    assert is_open(fit.select(estimand="coef", origin=D, state=H))
    assert fit.value("loglik") == pytest.approx(without.value("loglik"), abs=0.002)
    for cells in ({"estimand": "le", "state": D}, {"estimand": "coef", "origin": H}):
        ours, theirs = fit.select(**cells), without.select(**cells)
        np.testing.assert_allclose(ours.estimate, theirs.estimate, atol=0.01)
        assert (theirs.se * 0.99 < ours.se).all()
        assert (ours.se < 2 * theirs.se).all()


def test_a_rate_of_zero_has_the_upper_limit_of_the_poisson_likelihood(chain):
    """With no death in T years the log-likelihood is −rate · T, which falls by 1.92 at 1.92 / T."""
    panel = chain.draw(400, moves={(0, 1): (-4.5, 0, 0)}, exact_death=True)
    spared = never_in(panel, 1)
    fit = ContinuousMarkov().fit(with_kind_b(panel, spared), KINDS)
    limit = 1.92 / (4 * spared.sum())
    estimate, _, _, upper = fit.select(estimand="rate", profile="b").values[:, 0]
    assert estimate < limit / 1000
    assert limit / 1.5 < upper < limit * 1.5
    years = fit.select(estimand="le", profile="b", origin="", state="").values[:, 0]
    assert years[0] == pytest.approx(25, abs=0.01)
    assert 25 - years[2] == pytest.approx(25 + np.expm1(-25 * limit) / limit, rel=0.5)

    endless = ContinuousMarkov().fit(with_kind_b(panel, spared), replace(KINDS, last_age=None))
    assert np.isinf(endless.select(estimand="le", profile="b").values[1:]).all()
    assert np.isfinite(endless.select(estimand="le", profile="a").values).all()


@pytest.mark.parametrize("method", [EH, SpaceSim])
def test_the_years_of_an_origin_that_a_category_never_has_are_open(chain, method):
    panel = chain.draw(600)
    fit = method().fit(with_kind_b(panel, never_in(panel, 1)), KINDS)
    assert is_open(fit.select(estimand="le", profile="b", origin=D))
    for cells in ({"profile": "a"}, {"profile": "b", "origin": H}, {"profile": "b", "origin": ""}):
        assert np.isfinite(fit.select(estimand="le", **cells).values).all()
    assert fit.value("le", profile="b", state=D, age=75) < 0.01


@pytest.mark.parametrize("method", [*METHODS, HiddenMarkov])
@pytest.mark.parametrize("seed", [1, 9])
@pytest.mark.slow
def test_nothing_is_known_of_disabled_men_if_none_is_seen(method, seed):
    """Recovery at once explains that as well as no onset does, and the search may end there."""
    rng, hrs = np.random.default_rng(seed), simlab.load("hrs")
    panel = simlab.load("panel_12", waves=5).observe(hrs.simulate(400, rng), rng)
    disabled_man = (panel.covariates["sex"] == "men") & (panel.state == 1)
    panel = panel.take(np.bincount(panel.person, disabled_man) == 0)
    # With such rates the parts of the gap must still come to an end.
    rows = method().fit(panel, replace(hrs.target, estimands=("le", "le_part")))
    years = rows.select(estimand="le", origin=D, state=D)
    assert is_open(years.select(profile="men"))
    assert is_open(years.select(versus="men"))
    # Errors in reports leave too little to bound the women's recovery at 65 in every sample.
    women = years if method is not HiddenMarkov else rows.select(estimand="le", origin=H)
    assert np.isfinite(women.select(profile="women", versus="").values).all()


@pytest.mark.parametrize(
    ("method", "known"), [(ContinuousMarkov, False), (EMC, True), (SpaceRAD, True)]
)
def test_onset_is_open_if_spells_that_nobody_is_seen_in_may_end_at_once(method, known):
    """A chain's spell lasts a step at least, so that a prevalence of zero bounds its onset."""
    rng, hrs = np.random.default_rng(1), simlab.load("hrs")
    panel = simlab.load("panel_12", waves=5).observe(hrs.simulate(400, rng), rng)
    disabled_man = (panel.covariates["sex"] == "men") & (panel.state == 1)
    panel = panel.take(np.bincount(panel.person, disabled_man) == 0)
    rows = method().fit(
        panel, replace(hrs.target, estimands=("le", "rate", "ever_enter", "episodes"))
    )
    men = rows.select(origin=H, state=D, profile="men")
    assert np.isfinite(men.select(estimand="le").values).all()
    assert is_open(men.select(estimand="ever_enter")) != known
    assert known or is_open(rows.select(estimand="episodes", origin=H, state=H, profile="men"))
    assert np.isfinite(rows.select(origin=H, state=D, profile="women", versus="").values).all()


@pytest.mark.parametrize("method", [EMC, EH])
def test_no_finite_interval_depends_on_where_the_search_stops(chain, method, monkeypatch):
    panel = chain.draw(500)
    panel = with_kind_b(panel, never_in(panel, 2))
    usual = method().fit(panel, KINDS)
    monkeypatch.setattr(newton, "FLAT", 30 * newton.FLAT)
    further = method().fit(panel, KINDS)
    finite = np.isfinite(usual.se)
    assert np.abs(usual.estimate - further.estimate)[np.isinf(usual.se)].max() > 2
    assert (np.isfinite(further.se) == finite).all()
    apart = np.abs(usual.values[:, finite] - further.values[:, finite]) / usual.se[finite]
    assert apart[0].max() < 0.02
    assert apart[1].max() < 0.6


@pytest.fixture(scope="module")
def flat():
    """Women seen every two years, whose spells last months: a likelihood with several maxima."""
    rng, scenario = np.random.default_rng(5), simlab.load("pep_markov")
    panel = simlab.load("panel_24").observe(scenario.simulate(751, rng), rng)
    women = panel.take(panel.covariates["sex"][panel.first] == "women")
    return women, replace(scenario.target, by=())


def test_other_starts_find_a_maximum_that_the_first_misses(flat):
    one, best, again = (EMC(starts=starts).fit(*flat) for starts in (1, "auto", "auto"))
    assert best.value("loglik") > one.value("loglik") + 1
    np.testing.assert_array_equal(best.values, again.values)
    assert EMC(starts=20).fit(*flat).value("loglik") > best.value("loglik") - 1


def test_an_interval_holds_what_the_flat_directions_of_another_maximum_allow():
    """The best maximum alone would give these men's years an error of 0.7."""
    rng, scenario = np.random.default_rng(4), simlab.load("pep_markov")
    panel = simlab.load("panel_24").observe(scenario.simulate(751, rng), rng)
    analysis, cells = EMC().analyse(panel, scenario.target), {"origin": H, "state": H}
    men = next(fit for fit in analysis.fits if fit.group.label == "men")
    likelihood, weight = men.maximum.likelihood, men.maximum.surface.weight

    def years(fit):
        rows = replace(analysis, fits=(fit, *analysis.fits[1:])).estimates()
        return rows.select(estimand="le", profile="men", versus="", **cells).values[:, 0]

    estimate, _, lower, upper = years(men)
    allowed = [
        years(men.at(each.coefficients))[0]
        for each in men.maximum.ridge
        if weight @ likelihood.log_probability(each.coefficients, weight)
        > men.maximum.loglik - 1.92
    ]
    assert np.abs(np.array(allowed) - estimate).max() > 4 * 0.7
    assert lower - 0.01 <= min(allowed) <= max(allowed) <= upper + 0.01


@pytest.mark.parametrize("method", [EMC, EH, ContinuousMarkov])
def test_years_that_rest_on_a_spike_of_deaths_before_the_interviews_are_unidentified(chain, method):
    """Only the youngest person dies while healthy, so the rate falls steeply with age."""
    panel = chain.draw(300, moves={(0, 1): (-4.5, 0, 0), (1, 2): (-4.0, 0, 0)}, gap=1, waves=48)
    panel = panel.take(panel.age[panel.first] > 72)
    young = Panel(
        panel.states,
        np.append(panel.person, [panel.persons] * 3),
        np.append(panel.age, 71 + np.arange(3) / 12),
        np.append(panel.state, [0, 0, 2]),
        Covariates.of({}, len(panel.age) + 3),
        np.ones(len(panel.age) + 3),
        source="a.csv",
    )
    with pytest.warns(DataWarning) as caught:
        rows = method().fit(young, Target((70, 75), 105))
    assert any("unidentified: the whole sample at 70. " in str(each.message) for each in caught)
    assert rows.value("le", origin=H, age=70) < 1
    assert is_open(rows.select(estimand="le", age=70))
    # At constant rates, a life lasts e^4.5 months in health and e^4 in disability.
    years, se = rows.select(estimand="le", origin=H, state="", age=75).values[:2, 0]
    assert abs(years - 11.7) < 3 * se < 6


def short_stays(gap, seed=0, n=500):
    """Days as months: all enter at 0, most leave within 24 steps, and exits are dated."""
    rng, rows = np.random.default_rng(seed), []
    step = np.array([[0.85, 0.02, 0.13], [0.08, 0.9, 0.02]]).cumsum(axis=1)
    for person, state in enumerate(rng.integers(2, size=n)):
        for day in range(25):
            if state == 2 or day % gap == 0:
                rows.append((person, day / 12, state))
            if state == 2:
                break
            state = np.searchsorted(step[state], rng.random())
    person, age, state = map(np.array, zip(*rows, strict=True))
    covariates = Covariates.of({"x": rng.normal(size=n)}, n).take(person)
    return Panel((H, D, X), person, age, state, covariates, np.ones(len(age)), exact_death=True)


@pytest.mark.parametrize("formula", ["age", "age + x"])
@pytest.mark.parametrize(("method", "gap"), [(EMC, 6), (EMC, 8), (IMaCh, 4)])
def test_the_surrogate_cannot_tell_a_dated_exit_by_its_age(method, gap, formula):
    (fit,) = method().analyse(short_stays(gap), Target((0,), 2, formula=formula)).fits
    likelihood, weight = fit.maximum.likelihood, fit.maximum.surface.weight
    start = likelihood.start(weight)
    at, _ = likelihood.surrogate(weight).ascend(start, likelihood.parameters, None, 1e-3)
    assert weight @ likelihood.log_probability(at, weight) > fit.maximum.loglik - 8


def test_a_surrogate_that_misleads_changes_neither_the_fit_nor_its_errors(monkeypatch):
    panel, target, method = short_stays(8), Target((0,), 2), EMC(prevalence="entry", starts=1)
    usual = method.fit(panel, target)
    assert usual.value("loglik") > replace(method, prior="weak").fit(panel, target).value("loglik")
    monkeypatch.setattr(HeldChain, "ascend", lambda _, start, *__: (start - 30, 0.0))
    np.testing.assert_allclose(method.fit(panel, target).values, usual.values, atol=1e-3)


def test_a_likelihood_of_zero_is_a_failure(chain):
    likelihood = EMC().analyse(chain.draw(100), Target((75,))).fits[0].maximum.likelihood
    evaluate = likelihood.evaluate

    def with_an_impossible_cell(coefficients, weight):
        evaluation = evaluate(coefficients, weight)
        evaluation.log_probability[0] = -np.inf
        return evaluation

    likelihood.evaluate = with_an_impossible_cell
    with pytest.raises(FitError, match="likelihood is zero"):
        maximise(likelihood, likelihood.records.totals(), search=Search(starts=1))


@pytest.mark.parametrize("seed", [0, 2, 7])
def test_a_rate_that_runs_to_infinity_in_continuous_time_is_a_boundary(seed):
    rng = np.random.default_rng(seed)
    panel = simlab.load("panel_24", waves=4).observe(simlab.load("hrs").simulate(50, rng), rng)
    target = Target((65,), 110, formula="age + sex")
    plain, weak = (ContinuousMarkov(prior=prior).fit(panel, target) for prior in ("none", "weak"))
    assert plain.value("boundary") > 0
    assert plain.value("loglik") > weak.value("loglik")


def test_a_well_determined_fit_tries_one_start(chain, monkeypatch):
    from simlab.inference.likelihood import Likelihood

    monkeypatch.setattr(Likelihood, "other_starts", lambda *_: map(pytest.fail, "x"))
    fit = EMC().fit(chain.draw(3000), Target((75,), formula="age + sex"))
    assert not fit.notes
    assert fit.value("boundary") == 0


def test_the_weak_prior_is_the_stated_penalty_and_leaves_nothing_open(no_recovery):
    method, target = EMC(transitions=EVERY_MOVE, prior="weak"), Target((75,), 100)
    maximum = method.analyse(no_recovery, target).fits[0].maximum
    likelihood = maximum.likelihood
    weight, level = likelihood.records.totals(), likelihood.design.columns[0, 0]

    def loss(coefficients):
        mean, slope = coefficients.reshape(4, 2).T
        penalty = ((level * mean - np.log(0.2 / 12)) / 3) ** 2 + (slope / 0.5) ** 2
        return (
            penalty.sum() / 2 - weight @ likelihood.evaluate(coefficients, weight).log_probability
        )

    peer = minimize(loss, likelihood.start(weight))
    np.testing.assert_allclose(maximum.coefficients, peer.x, atol=2e-3)
    fit = method.fit(no_recovery, target)
    assert fit.value("boundary") == 0
    # The data say nothing of the slope of a move that nobody makes, so its error is the prior's.
    prior_sd = 0.5 * abs(likelihood.design.to_original[1, 1])
    for rows, within in ((fit, 0.1), (replace(method, bootstrap=60).fit(no_recovery, target), 0.3)):
        slope = rows.select(estimand="coef", origin=D, state=H, term="age")
        assert slope.se[0] == pytest.approx(prior_sd, rel=within)


@pytest.mark.parametrize("method", [EMC, IMaCh])
@pytest.mark.parametrize("dated", [False, True])
def test_where_age_has_no_effect_the_surrogate_has_the_exact_maximum(method, dated):
    rng, design = np.random.default_rng(0), simlab.load("panel_12", interval=(5, 30), waves=4)
    panel = replace(design, exact_death=dated).observe(simlab.load("hrs").simulate(800, rng), rng)
    (fit,) = method().analyse(panel, Target((70,), formula="sex")).fits
    likelihood, weight = fit.maximum.likelihood, fit.maximum.likelihood.records.totals()
    start = likelihood.start(weight)
    at, loglik = likelihood.surrogate(weight).ascend(start, likelihood.parameters, None, 1e-9)
    assert loglik == pytest.approx(likelihood.evaluate(at, weight).log_probability @ weight)
    assert loglik == pytest.approx(fit.maximum.loglik, abs=1e-4)
