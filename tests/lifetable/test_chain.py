import numpy as np
import pytest

from simlab.lifetable.chain import chain_expectancies, period_prevalence


@pytest.mark.parametrize(("counting", "steps"), [("end", 9), ("trapezoid", 9.5)])
def test_constant_survival_gives_the_geometric_series(counting, steps):
    probability = np.tile([[0.9, 0.1]], (400, 1, 1))
    assert chain_expectancies(probability, 0.5, counting)[0, 0, 0] == pytest.approx(0.5 * steps)


@pytest.mark.parametrize("origin", [0, 1])
def test_period_prevalence_of_a_constant_chain_is_its_dominant_eigenvector(origin):
    step = np.array([[0.85, 0.1, 0.05], [0.3, 0.5, 0.2]])
    values, vectors = np.linalg.eig(step[:, :2].T)
    dominant = vectors[:, values.argmax()]
    found = period_prevalence(np.tile(step, (100, 1, 1)), origin)[-1]
    assert found == pytest.approx(dominant / dominant.sum())
