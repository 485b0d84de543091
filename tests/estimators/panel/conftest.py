"""Panels drawn from a monthly chain by code that shares nothing with the estimators."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from simlab.data import Covariates, Panel

#: For each move: the intercept at 70, the slope per year of age, and the effect of being a woman.
THREE = {
    (0, 1): (-4.2, 0.07, 0.3),
    (0, 2): (-6.0, 0.08, -0.4),
    (1, 0): (-2.6, -0.05, -0.1),
    (1, 2): (-4.2, 0.04, -0.3),
}
#: Spells of several years, in which a wrong report stands out.
SLOW = {
    (0, 1): (-5.0, 0.06, 0.3),
    (0, 2): (-6.0, 0.08, -0.4),
    (1, 0): (-4.2, -0.03, -0.1),
    (1, 2): (-4.6, 0.04, -0.3),
}
FIVE = {
    (i, j): (-4.0 - 0.4 * abs(i - j), 0.03 if j > i else -0.02, 0.2 if j < 4 else -0.3)
    for i in range(4)
    for j in range(5)
    if i != j
}


def step_matrix(link, hazard):
    """Wolf and Gill's equations 2 to 7, or the multinomial logit, for (..., living, states)."""
    stay = np.eye(*hazard.shape[-2:])
    if link == "logit":
        return (hazard + stay) / (1 + hazard.sum(-1, keepdims=True))
    survive, total = np.exp(-hazard[..., -1:]), hazard[..., :-1].sum(-1, keepdims=True)
    p = survive * (stay * np.exp(-total) + (1 - np.exp(-total)) * hazard / (total + 1e-300))
    p[..., -1:] = 1 - survive
    return p


def hazard_matrix(moves, age, woman):
    states = max(j for _, j in moves) + 1
    hazard = np.zeros((*np.broadcast(age, woman).shape, states - 1, states))
    for (i, j), (level, slope, effect) in moves.items():
        hazard[..., i, j] = np.exp(level + slope * (age - 70) + effect * woman)
    return hazard


def draw(n, seed=0, moves=THREE, link="cloglog", gap=12, waves=4, exact_death=False):
    rng = np.random.default_rng(seed)
    dead = max(j for _, j in moves)
    entry, woman = rng.integers(70 * 12, 88 * 12, n), rng.integers(2, size=n)
    path = np.full((n, gap * waves + 1), dead)
    path[:, 0] = rng.choice(dead, n, p=np.array([3] + [1] * (dead - 1)) / (dead + 2))
    table = step_matrix(link, hazard_matrix(moves, np.arange(1400)[:, None] / 12, np.arange(2)))
    for month in range(gap * waves):
        alive = np.flatnonzero(path[:, month] < dead)
        p = table[entry[alive] + month, woman[alive], path[alive, month]]
        path[alive, month + 1] = (rng.random((len(alive), 1)) > p.cumsum(1)[:, :-1]).sum(1)
    person, wave = np.nonzero(np.c_[np.ones(n), path[:, :-1:gap] < dead])
    month, state = wave * gap, path[person, wave * gap]
    if exact_death:
        month = np.where(state == dead, (path == dead).argmax(1)[person], month)
    columns = {"sex": np.array(["men", "women"])[woman], "income": rng.lognormal(10, 0.6, n)}
    return Panel(
        states=("healthy", "disabled", "dead") if dead == 2 else (*"abcd"[:dead], "dead"),
        person=person,
        age=(entry[person] + month) / 12,
        state=state,
        covariates=Covariates.of(columns, n).take(person),
        weight=np.ones(len(person)),
        exact_death=exact_death,
    )


def misreported(panel, chances=(0.05, 0.15, 0)):
    wrong = np.random.default_rng(1).random(len(panel.age)) < np.take(chances, panel.state)
    return replace(panel, state=np.where(wrong, 1 - panel.state, panel.state))


@pytest.fixture(scope="session")
def chain():
    """The simulator, its sets of coefficients, and its formulas."""
    return SimpleNamespace(
        draw=draw,
        step_matrix=step_matrix,
        hazard_matrix=hazard_matrix,
        THREE=THREE,
        FIVE=FIVE,
        SLOW=SLOW,
        misreported=misreported,
    )
