"""Sets of states, lost waves, missed deaths and unseen classes, in the one forward recursion."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import expit, logit

import simlab
from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.errors import DataError, SettingsError, UnsuitableError
from simlab.estimators import EH, EMC, ContinuousMarkov, HiddenMarkov, IMaCh
from simlab.estimators.state_space.classes import is_penalised
from simlab.inference import forward
from simlab.inference.search.maximise import maximise

from .test_hidden_markov import somewhere

STATES = ("well", "mild", "severe", "dead")
MOVES = [(i, j) for i in range(3) for j in range(4) if i != j]


def untidy(linked, persons=40):
    """Random rows of every kind: sets, unknown states, losses, and deaths dated or not."""
    rng, rows, lost = np.random.default_rng(4), [], np.full(persons, np.nan)
    for person in range(persons):
        ages = 70 + rng.integers(3) * 4.5 + np.cumsum(rng.choice([1, 1.5], 5))
        seen = 1 + person % 3
        for wave in range(seen):
            kind = rng.random() if wave and (wave < seen - 1 or not linked) else 1
            marks = [kind < 0.3, kind < 0.3, False]
            rows.append((person, ages[wave], ALIVE if kind < 0.4 else rng.integers(3), marks))
        ending = rng.integers(4)
        lost[person] = ages[seen] if ending < 2 else np.nan
        if ending == 2 or linked:
            state = 3 if ending in (0, 2) else ALIVE
            rows.append((person, ages[seen + (ending < 2)], state, [False] * 3))
    person, age, state, either = map(np.array, zip(*rows, strict=True))
    weight, dated = rng.uniform(1, 3, persons)[person], rng.random(persons) < 0.5
    x = Covariates.of({"x": rng.normal(size=persons)[person]}, len(age))
    return Panel(STATES, person, age, state, x, weight, exact_death=dated, either=either, lost=lost)


def sum_over_paths(method, panel, likelihood, at):
    """States 3 to 5 are the deaths since the last row, by origin, and 6 is any earlier one."""
    rows = dict(zip(*likelihood.extra_rows(at), strict=True))
    rows = {key[:3]: value[0] for key, value in rows.items()}
    report = np.eye(3)
    for i, j in product(range(3), repeat=2):
        report[i, [i, j]] += np.array([-1, 1]) * rows.get(("misreport", STATES[i], STATES[j]), 0)
    losing, missed = method.dropout != "ignored" or method.missed_deaths, method.missed_deaths
    shares = likelihood.entry.shares(likelihood.split(at)[2])[..., likelihood._start]

    def chance_lost(true, seen, age):
        level = rows["dropout", "" if method.dropout == "unseen" else STATES[seen], STATES[true]]
        decades = (np.floor(age) + 0.5 - likelihood.reports.mean_age) / 10
        return expit(logit(level) + likelihood.split(at)[3][3] * decades)

    def chance_of(row, state, seen, age, vouched):
        d = chance_lost(state % 3, seen, age) if losing else 0
        if row == "lost":
            return d if state < 3 else missed if panel.linked else d + (1 - d) * missed
        if panel.state[row] == 3:
            return (3 <= state < 6) * (1 - missed) * (1 if vouched else 1 - d)
        if vouched:
            return 1 if state in (0, 1, 2, 6) else missed
        marks = panel.either[row] | (np.arange(3) == panel.state[row])
        return (1 - d) * report[state] @ (marks | ~marks.any()) if state < 3 else 0

    total = 0.0
    for person, (first, last) in enumerate(zip(panel.first, panel.last, strict=True)):
        events = [(panel.age[row], row) for row in range(first, last + 1)]
        if losing and np.isfinite(panel.lost[person]):
            events = sorted([*events, (panel.lost[person], "lost")])
        chance = 0.0
        for group in range(method.frailty):
            q = np.zeros((7, 7))
            for (i, j), level in zip(MOVES, likelihood.parameters.to_original @ at, strict=False):
                shift = rows["frailty", STATES[i], STATES[j]] if group else 0
                q[i, j if j < 3 else 3 + i] = np.exp(level + shift)
            q -= np.diag(q.sum(axis=1))
            steps, seen = [], panel.state[first]
            for (before, _), (age, row) in pairwise(events):
                step = expm(q * (age - before))
                step = step @ q if row != "lost" and panel.dated[row] else step
                step[3:] = np.eye(7)[6]
                vouched = panel.linked and row == last and not panel.interviewed[row]
                steps.append(step * [chance_of(row, s, seen, before, vouched) for s in range(7)])
                seen = seen if row == "lost" or panel.state[row] == ALIVE else panel.state[row]
            start = shares[group, :, person]
            if isinstance(method, HiddenMarkov):
                start = start * report[:, panel.state[first]]
            for path in product(range(3), *[range(7)] * len(steps)):
                moves = zip(steps, path, path[1:], strict=False)
                chance += start[path[0]] * np.prod([step[i, j] for step, i, j in moves])
        total += panel.weight[first] * np.log(chance)
    return total / panel.weight[panel.starts].mean()


MODELS = [
    ContinuousMarkov(),
    ContinuousMarkov(dropout="unseen"),
    ContinuousMarkov(missed_deaths=0.2),
    ContinuousMarkov(dropout=3, frailty=2),
    HiddenMarkov(dropout="unseen", missed_deaths=0.2, frailty=2),
]
EVERY = [(STATES[i], STATES[j]) for i, j in MOVES]


def at_random(method, panel, formula):
    return somewhere(method, panel, Target(formula=formula, age_origin=75), EVERY)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("method", MODELS)
def test_the_likelihood_is_the_sum_over_all_true_paths(method, linked):
    panel = untidy(linked, persons=24)
    assert panel.linked == linked
    likelihood, weight, at = at_random(method, panel, "1")
    found = weight @ likelihood.evaluate(at, weight).log_probability
    assert found == pytest.approx(sum_over_paths(method, panel, likelihood, at), rel=1e-10)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("method", [*MODELS[1:], ContinuousMarkov(frailty=3), EMC(), IMaCh(step=6)])
def test_every_gradient_is_a_finite_difference(method, linked, monkeypatch):
    monkeypatch.setattr(forward, "BLOCK", 30_000 if linked else 10**9)
    likelihood, weight, at = at_random(method, untidy(linked), "age + x")
    here, along = likelihood.evaluate(at, weight), np.random.default_rng(0).normal(size=len(at))
    np.testing.assert_allclose(here.gradient(weight), weight @ here.scores, atol=1e-9)
    for gradient, value in (
        (here.scores, lambda x: likelihood.log_probability(x, weight)),
        (likelihood.present(at).weight[..., 1:], lambda x: likelihood.present(x, False)[3][..., 0]),
        (likelihood.extra_rows(at)[1][:, 1:], lambda x: likelihood.extra_rows(x)[1][:, 0]),
    ):
        difference = (value(at + 1e-6 * along) - value(at - 1e-6 * along)) / 2e-6
        np.testing.assert_allclose(gradient @ along, difference, atol=1e-6, rtol=1e-6)


@pytest.mark.parametrize("method", [EMC(), IMaCh(step=6)])
def test_a_chains_set_has_the_sum_of_its_states_chances(method):
    """The sum is over the known states that the chain's own recursion is given in turn."""
    panel = untidy(linked=False)
    sets = panel.either.any(axis=1)
    panel = panel.take(np.bincount(panel.person, sets) <= 1)
    sets = panel.either.any(axis=1)

    def chances(panel):
        likelihood, weight, _ = at_random(method, panel, "age")
        original = np.column_stack((np.linspace(-4, -3, 9), np.linspace(-0.05, 0.1, 9)))
        at = (original @ likelihood.design.to_standard.T).ravel()
        log_p, records = likelihood.evaluate(at, weight).log_probability, likelihood.records
        return np.exp(np.bincount(records.person, log_p[records.cell], panel.persons))

    told = (replace(panel, either=None, state=np.where(sets, j, panel.state)) for j in (0, 1))
    expected = sum(map(chances, told)) / (2 - np.bincount(panel.person, sets))
    np.testing.assert_allclose(chances(panel), expected, rtol=1e-9)


def test_the_classes_keep_their_penalty_only_where_the_data_leave_them_open():
    """Of two classes with constant rates, one has e² times the onset and 1 / e of the recovery."""
    q = np.array([[0, 0.05, 0.05], [0.4, 0, 0.2], [0, 0, 0]])
    rates = np.array([q, q * np.exp([[0, 2, 0], [-1, 0, 0], [0, 0, 0]])])
    year = expm(rates - rates.sum(axis=2)[..., None] * np.eye(3))
    lives = [
        (*path, last)
        for n in range(1, 6)
        for path in product((0, 1), repeat=n)
        for last in (0, 1, 2)
    ]
    lives = [life for life in lives if life[-1] == 2 or len(life) == 6]
    chance = np.array([year[:, life[:-1], life[1:]].prod(axis=1) @ (0.6, 0.4) for life in lives])
    person = np.arange(len(lives)).repeat(list(map(len, lives)))
    age, none = (
        np.concatenate([70.0 + np.arange(len(x)) for x in lives]),
        Covariates.of({}, len(person)),
    )
    exact = Panel(STATES[1:], person, age, np.concatenate(lives), none, chance[person])
    drawn = np.random.default_rng(1).choice(len(lives), 150, p=chance / chance.sum())
    small = replace(exact, weight=np.ones(len(age))).take(drawn)

    def fitted(panel):
        method = ContinuousMarkov(frailty=2)
        return method.maximise(somewhere(method, panel, Target(formula="1"))[0], None, None, None)

    maximum = fitted(exact.take(np.arange(len(lives)).repeat(10)))
    found = maximum.likelihood.extra_rows(maximum.coefficients)[1][:, 0]
    np.testing.assert_allclose(found, [2, 0, -1, 0, 0.6, 0.4], atol=0.01)
    maximum = fitted(small)
    assert is_penalised(maximum)
    assert not len(maximum.flat)
    assert "weak penalty" in ContinuousMarkov(frailty=2).fit(small, Target(formula="1")).notes[-1]


def test_what_cannot_be_fitted_is_refused():
    panel, target = untidy(linked=False), Target(formula="1")
    with pytest.raises(UnsuitableError, match="either"):
        EH().fit(panel, target)
    with pytest.raises(UnsuitableError, match="who was lost"):
        ContinuousMarkov(dropout="unseen").fit(replace(panel, lost=None), target)
    with pytest.raises(UnsuitableError, match="Nobody was lost"):
        ContinuousMarkov(missed_deaths=0.1).fit(replace(panel, lost=panel.lost * np.nan), target)
    state = np.where(np.isin(panel.state, (0, 1)), 2, panel.state)
    with pytest.raises(DataError, match=r"severe at .* and well or mild at"):
        ContinuousMarkov().fit(replace(panel, state=state), target)
    for bad in ({"dropout": "yes"}, {"dropout": True}, {"missed_deaths": 10}, {"frailty": 1.5}):
        with pytest.raises(SettingsError, match=next(iter(bad))):
            ContinuousMarkov(**bad)


def test_a_design_knows_who_was_lost_and_the_fit_finds_their_chances():
    rng, chances = np.random.default_rng(0), {"healthy": 0.05, "disabled": 0.2}
    lives = simlab.load("hrs").simulate(8000, rng)
    panel = simlab.load("panel_12", waves=5, dropout=chances).observe(lives, rng)
    last, years = panel.last, panel.age[panel.last] - panel.age[panel.first]
    left = (panel.state[last] < 2) & (years < 3.5)
    np.testing.assert_allclose(panel.lost, np.where(left, panel.age[last] + 1, np.nan))
    target = Target(ages=(80,), formula="age + sex")
    method = ContinuousMarkov(dropout="unseen")
    likelihood, weight, _ = somewhere(method, panel, target)
    found = likelihood.extra_rows(maximise(likelihood, weight).coefficients)[1][:, 0]
    np.testing.assert_allclose(found, [0.05, 0.2], rtol=0.1)  # about three standard errors
    rows = method.fit(panel, replace(target, estimands=("prevalence", "observed", "expected")))
    seen, due = (rows.select(estimand=name, state="disabled") for name in ("observed", "expected"))
    assert seen.estimate[:12].sum() == pytest.approx(due.estimate[:12].sum(), rel=0.06)
    # Those who are seen are too healthy, and the mix must be that of everyone.
    whole = ContinuousMarkov().fit(simlab.load("panel_12", waves=5).observe(lives, rng), target)
    share = {"estimand": "prevalence", "state": "disabled", "profile": ""}
    plain, mended = ContinuousMarkov().fit(panel, target).select(**share), rows.select(**share)
    truth = whole.select(**share).estimate
    assert abs(mended.estimate - truth) < 2 * mended.se < truth - plain.estimate
