"""Expectancies from a user's matrices, against sums that are written out here."""

import numpy as np
import pytest

import simlab
from simlab.errors import SimlabError

STATES = ("healthy", "disabled", "dead")
P = np.array([[0.8, 0.15, 0.05], [0.3, 0.5, 0.2]])
OLDER = np.array([[0.5, 0.3, 0.2], [0.1, 0.5, 0.4]])


def years(rows, age, origin):
    return [rows.value("le", age=age, origin=origin, state=state) for state in (*STATES[:2], "")]


def test_an_open_table_is_the_fundamental_matrix_less_half_a_step():
    rows = simlab.expectancies(P, STATES, {"ages": [65]}, step=24, prevalence=[0.75, 0.25])
    expected = 2 * (np.linalg.inv(np.eye(2) - P[:, :2]) - np.eye(2) / 2)
    for origin, own in zip((*STATES[:2], ""), (*expected, [0.75, 0.25] @ expected), strict=True):
        assert years(rows, 65, origin) == pytest.approx([*own, own.sum()])


def test_each_age_begins_at_its_own_matrix_and_the_last_step_counts_in_part():
    square = [np.vstack((p, [0, 0, 1])) for p in (P, P, OLDER, P)]
    target = {"ages": [61, 62], "last_age": 62.5}
    rows = simlab.expectancies(square, STATES, target, step=12, first_age=60, counting="end")
    both = P[0, :2] + P[0, :2] @ OLDER[:, :2] / 2
    assert years(rows, 61, "healthy")[:2] == pytest.approx(both)
    assert years(rows, 62, "disabled")[:2] == pytest.approx(OLDER[1, :2] / 2)


def test_replicates_give_the_error_and_the_interval():
    dying = np.random.default_rng(0).uniform(0.1, 0.2, 1000)
    draws = [[[1 - q, q]] for q in dying]
    rows = simlab.expectancies(draws[0], "ad", {"ages": [0]}, step=12, replicates=draws)
    lived = 1 / dying - 0.5
    expected = [lived[0], lived.std(ddof=1), *np.quantile(lived, [0.025, 0.975])]
    assert rows.values[:, 0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"probabilities": P.T}, "the shape"),
        ({"probabilities": P / 2}, "sum to 1"),
        ({"probabilities": P * np.nan}, "not numbers"),
        ({"probabilities": np.eye(3)}, "never die"),
        ({"probabilities": [P, P]}, "give first_age"),
        ({"probabilities": [P, P], "first_age": 64.5}, "must begin at 65"),
        ({"probabilities": [P], "first_age": 65, "target": {"ages": 65, "last_age": 70}}, "reach"),
        ({"prevalence": [80, 20]}, "sum to 1"),
        ({"prevalence": [0.8, 0.2], "replicates": [P, P]}, "a tuple"),
    ],
)
def test_matrices_that_cannot_be_meant_are_refused(settings, message):
    usual = {"probabilities": P, "states": STATES, "target": {"ages": 65}, "step": 12}
    with pytest.raises(SimlabError, match=message):
        simlab.expectancies(**usual | settings)
