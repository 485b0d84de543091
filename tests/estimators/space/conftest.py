"""Annual panels drawn by code that shares nothing with the estimators."""

from types import SimpleNamespace

import numpy as np
import pytest

from simlab.data import Covariates, Panel

#: For each move: the log-odds at 70, and the effects of a year of age, sex and log(duration).
THREE = {
    (0, 1): (-2.0, 0.06, 0.3, -0.4),
    (0, 2): (-3.6, 0.09, -0.4, 0.0),
    (1, 0): (-0.2, -0.05, -0.1, -0.7),
    (1, 2): (-1.8, 0.06, -0.4, 0.0),
}
FIVE = {
    (i, j): (-1.4 - 0.5 * abs(i - j), 0.06 if j > i else -0.03, 0.2, -0.5 * (j < i))
    for i in range(4)
    for j in range(5)
    if i != j
}


def lives(moves, first, sex, years, memory, rng):
    """The state on each birthday from 70, with durations that matter only with ``memory``."""
    dead = max(j for _, j in moves)
    table = np.zeros((dead + 1, dead + 1, 4))
    table[..., 0] = np.where(np.eye(dead + 1), 0, -np.inf)
    for move, coefficients in moves.items():
        table[move] = coefficients
    path, duration = [first], np.ones(len(first))
    for year in range(years):
        z = np.column_stack((0 * sex + 1, 0 * sex + year, sex, memory * np.log(duration)))
        odds = np.exp((table[path[-1]] * z[:, None]).sum(axis=2)).cumsum(axis=1)
        path.append((rng.random((len(sex), 1)) * odds[:, -1:] > odds).sum(axis=1))
        duration = np.where(path[-1] == path[-2], duration + 1, 1)
    return np.array(path).T


def draw(n, seed=0, moves=THREE, memory=False, waves=4):
    """The survivors of n 70-year-olds, who enter up to 14 years later, with weights of 1 or 2."""
    rng = np.random.default_rng(seed)
    dead, sex = max(j for _, j in moves), rng.integers(2, size=n)
    path = lives(moves, rng.choice([0, 0, *range(dead)], n), sex, 14 + waves, memory, rng)
    year = rng.integers(15, size=(n, 1)) + np.arange(waves)
    seen = np.take_along_axis(path, year, axis=1)
    alive = seen[:, 0] < dead
    seen, year, sex = seen[alive], year[alive], sex[alive]
    person, wave = np.nonzero(np.c_[np.ones(len(seen)), seen[:, :-1] < dead])
    return Panel(
        states=("healthy", "disabled", "dead") if dead == 2 else (*"abcd", "dead"),
        person=person,
        age=70.0 + year[person, wave],
        state=seen[person, wave],
        covariates=Covariates.of({"sex": sex}, len(sex)).take(person),
        weight=rng.integers(1, 3, len(person)),
    )


def pairs(panel):
    """The columns and outcome of each pair of rows, repeated as often as its weight says."""
    row = panel.starts.repeat(panel.weight[panel.starts].astype(int))
    columns = np.column_stack((0 * row + 1, panel.age[row] - 70, panel.covariates["sex"][row]))
    return columns, panel.state[row], panel.state[row + 1]


@pytest.fixture(scope="session")
def annual():
    return SimpleNamespace(draw=draw, lives=lives, pairs=pairs, THREE=THREE, FIVE=FIVE)
