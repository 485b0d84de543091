import numpy as np
import pytest
from scipy import linalg, stats

from simlab.lifetable.ecological import constant_forces, draw_tables


def slack(U, V, start, end, q):
    """The paper's five constraints as it prints them; each is met if not negative."""
    h, H, D = 1 - start, (1 - q) * (1 - end), (1 - q) * end
    return np.array([H - U, D - V, h - U - V, U + V - h * (1 - q), U / h + (D - V) / start - 1])


def rejection_sample(start, end, q, rng, tries=400_000):
    h, H, D = 1 - start, (1 - q) * (1 - end), (1 - q) * end
    U, V = rng.uniform(max(h * (1 - q) - D, 0), H, tries), rng.uniform(0, D, tries)
    allowed = (slack(U, V, start, end, q) >= 0).all(axis=0)
    return U[allowed], V[allowed]


def test_every_table_meets_the_five_constraints_and_its_margins():
    rng = np.random.default_rng(0)
    start, end = rng.uniform(0.001, 0.999, (2, 50_000))
    q = rng.uniform(0, 0.8, 50_000) ** 3 * (rng.random(50_000) < 0.9)
    tables = draw_tables(start, end, q, rng)
    drawn = ~np.isnan(tables[0, 0])
    # The diagonal is largest when nobody moves against the net flow.
    stays = np.minimum((1 - q) * (1 - end) / (1 - start), 1)
    remains = np.minimum((1 - q) * end / start, 1 - q)
    assert np.array_equal(drawn, stays + remains > 1)
    assert 0.5 < drawn.mean() < 1

    tables, start, end, q = tables[..., drawn], start[drawn], end[drawn], q[drawn]
    assert slack(*(1 - start) * tables[0, :2], start, end, q).min() > -1e-9
    assert tables.min() > -1e-9
    np.testing.assert_allclose(tables.sum(axis=1), 1)
    reached = (1 - start) * tables[0] + start * tables[1]
    np.testing.assert_allclose(reached, [(1 - q) * (1 - end), (1 - q) * end, q], atol=1e-9)


@pytest.mark.parametrize(
    "margins", [(0.2, 0.21, 0.02), (0.3, 0.2, 0.1), (0.1, 0.5, 0.05), (0.5, 0.55, 0.42)]
)
def test_direct_draws_have_the_distribution_of_the_papers_rejection_sampler(margins):
    rng = np.random.default_rng(1)
    U, V = rejection_sample(*margins, rng)
    ours = (1 - margins[0]) * draw_tables(*np.outer(margins, np.ones(20_000)), rng)[0]
    assert len(U) > 1000
    for direct, rejected in ((ours[0], U), (ours[1], V), (ours[0] + ours[1], U + V)):
        assert stats.ks_2samp(direct, rejected).pvalue > 0.001


def test_years_and_negative_rates_agree_with_scipys_matrix_logarithm():
    rng = np.random.default_rng(2)
    start = rng.uniform(0.05, 0.6, 60)
    tables = draw_tables(start, start + 0.01, rng.uniform(0.005, 0.2, 60), rng)
    years, negative = constant_forces(tables)
    assert 0 < negative.sum() < 60
    for k in range(60):
        rates = linalg.logm(np.vstack((tables[..., k], [0, 0, 1])))
        assert negative[k] == (rates[:2, 2] < 0).any()
        integral = np.linalg.solve(rates[:2, :2], tables[:, :2, k] - np.eye(2))
        np.testing.assert_allclose(years[..., k], integral, atol=1e-9)
