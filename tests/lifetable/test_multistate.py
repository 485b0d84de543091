import numpy as np
import pytest
from scipy.linalg import expm

from simlab.errors import FitError
from simlab.lifetable.multistate import expectancies, from_rates, open_interval


@pytest.mark.parametrize("living", [1, 2, 5])
def test_probabilities_and_years_match_scipys_exponential(living):
    rng = np.random.default_rng(living)
    rates = np.exp(rng.normal(-1, 2.5, (20, living, living + 1)))
    probability, years = from_rates(rates, 2.0)
    for x, moves in enumerate(rates):
        moves = moves * (1 - np.eye(living, living + 1))
        block = np.zeros((2 * living, 2 * living))
        block[:living, :living] = moves[:, :living] - np.diag(moves.sum(axis=1))
        block[:living, living:] = np.eye(living)
        expected = expm(2 * block)[:living]
        assert probability[x, :, :living] == pytest.approx(expected[:, :living], abs=1e-11)
        assert years[x] == pytest.approx(expected[:, living:], abs=1e-11)
    assert probability.sum(axis=2) == pytest.approx(1)


def test_constant_rates_give_the_illness_death_closed_form():
    onset, healthy_death, disabled_death = 0.1, 0.05, 0.25
    rates = np.array([[0, onset, healthy_death], [0, 0, disabled_death]])
    table = expectancies(*from_rates(np.array([rates] * 7), 1.0), open_interval(rates))
    leaving = onset + healthy_death
    expected = [[1 / leaving, onset / leaving / disabled_death], [0, 1 / disabled_death]]
    assert table[0] == pytest.approx(np.array(expected))


def test_an_open_interval_without_deaths_is_refused():
    with pytest.raises(FitError, match="last_age"):
        open_interval(np.array([[0, 0.1, 0], [0.2, 0, 0]]))
