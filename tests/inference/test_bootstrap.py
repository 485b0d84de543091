import numpy as np
import pytest

from simlab.errors import DataError
from simlab.inference.bootstrap import RaoWu, summarise


def test_the_variance_of_a_weighted_mean_is_the_textbooks():
    """Linearisation for a stratified cluster sample (Lohr 1999), with PSU labels reused."""
    rng = np.random.default_rng(0)
    stratum = rng.integers(30, size=3000)
    psu = rng.integers(2 + stratum % 4)
    y = rng.normal(size=(30, 5))[stratum, psu] + 0.2 * stratum + rng.normal(size=3000)
    weight = rng.uniform(100, 500, 3000)
    residual = weight * (y - np.average(y, weights=weight)) / weight.sum()
    totals = [np.bincount(psu[stratum == h], residual[stratum == h]) for h in range(30)]
    textbook = sum(len(total) * total.var(ddof=1) for total in totals)

    def mean(given, multiplier, _):
        return np.array([np.average(y, weights=weight * multiplier)])

    replicates = np.array(RaoWu.of(3000, 7 * stratum, psu - 9).replicate(mean, 1, range(4000)))
    assert summarise(replicates)[0, 0] ** 2 == pytest.approx(textbook, rel=3 * np.sqrt(2 / 4000))


def test_a_stratum_draws_one_psu_fewer_than_it_has_and_a_lone_psu_is_kept():
    design = RaoWu.of(6, np.array([1, 1, 2, 2, 2, 2]), np.array([1, 1, 1, 2, 3, 3]))
    draws = np.array([design.multipliers(np.random.default_rng(seed)) for seed in range(50)])
    assert (draws[:, :2] == 1).all()
    assert (draws[:, 4] == draws[:, 5]).all()
    assert (draws[:, 2:5].sum(axis=1) == 3).all()
    assert set(draws[:, 2]) == {0, 1.5, 3}


def test_failed_replicates_are_left_out_of_a_summary():
    replicates = np.c_[np.arange(202.0), np.full(202, np.nan)]
    replicates[-1, 0], replicates[0, 1] = np.nan, 1
    summary = summarise(replicates)
    assert summary[:, 0] == pytest.approx([np.sqrt(201 * 202 / 12), 4.05, 195.95])
    assert np.isnan(summary[:, 1]).all()


def test_percentile_limits_of_100_replicates_enclose_95_per_cent():
    _, lower, upper = summarise(np.random.default_rng(0).random((100, 4000)))
    assert np.mean(upper - lower) == pytest.approx(0.95, abs=4 * 0.022 / np.sqrt(4000))


def test_a_design_with_nothing_to_resample_is_refused():
    with pytest.raises(DataError, match="No stratum has two PSUs"):
        RaoWu.of(4, np.array([1, 1, 2, 2]), np.array([1, 1, 2, 2]))
