import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from simlab.errors import FitError
from simlab.inference.mixing import effective_size, split_rhat
from simlab.inference.probit import Probit, _latent_totals

NAMES = ("Intercept", "age", "south")


def survey(persons, rng):
    columns = np.c_[np.ones(persons), rng.uniform(50, 90, persons), rng.random(persons) < 0.3]
    return columns, columns @ (-2.8, 0.035, 0.3) + rng.standard_normal(persons) > 0


def sample(columns, outcome, weight=1.0, iterations=600):
    persons = len(outcome)
    probit = Probit(columns, NAMES, np.arange(persons), outcome, np.ones(persons) * weight)
    return probit.sample(2, range(100, iterations), np.random.default_rng(1))


def assert_agrees(draws, fit):
    """Within four Monte Carlo errors, and the flat prior's effect of order 1 / n."""
    size, flat = effective_size(draws), draws.reshape(-1, 3)
    assert (np.abs(flat.mean(axis=0) - fit.params) / fit.bse < 4 / np.sqrt(size) + 0.03).all()
    assert (np.abs(flat.std(axis=0) / fit.bse - 1) < 4 / np.sqrt(2 * size)).all()


@pytest.mark.parametrize("mean", [-9.0, -1.5, 0.0, 0.4, 3.0])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_latent_scores_are_truncated_normal_even_far_in_the_tail(mean, sign):
    ones = np.ones(4000)
    rng = np.random.default_rng(2)
    scores = _latent_totals(mean * ones, np.arange(4000), sign * ones, ones, rng)
    limits = (-mean, np.inf) if sign > 0 else (-np.inf, -mean)
    assert stats.kstest(scores, stats.truncnorm(*limits, loc=mean).cdf).pvalue > 0.001


def test_posterior_means_and_deviations_match_statsmodels_probit():
    columns, outcome = survey(6000, np.random.default_rng(0))
    assert_agrees(sample(columns, outcome), sm.Probit(outcome, columns).fit(disp=0))


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
def test_with_weights_they_match_the_weighted_estimate_and_its_sandwich():
    rng = np.random.default_rng(0)
    columns, outcome = survey(6000, rng)
    weight = 1000 * rng.lognormal(0, 0.7, 6000) * np.where(outcome, 0.5, 1)
    family = sm.families.Binomial(sm.families.links.Probit())
    fit = sm.GLM(outcome * 1.0, columns, family, var_weights=weight).fit(cov_type="HC0")
    assert_agrees(sample(columns, outcome, weight), fit)


def test_separation_and_collinearity_name_the_term():
    columns, outcome = survey(500, np.random.default_rng(0))
    with pytest.raises(FitError, match="Separation: the coefficient of south has"):
        sample(columns, outcome & (columns[:, 2] == 0))
    with pytest.raises(FitError, match=r"Separation: .*age"):
        sample(columns, columns[:, 1] > 70)
    with pytest.raises(FitError, match="south cannot be told"):
        sample(columns[:, [0, 1, 1]], outcome)


def test_effective_size_of_an_autoregression_is_its_closed_form():
    draws = np.random.default_rng(0).standard_normal((4, 2000, 30))
    for t in range(1, 2000):
        draws[:, t] += 0.6 * draws[:, t - 1]
    size = effective_size(draws)
    assert size.mean() == pytest.approx(8000 * 0.4 / 1.6, abs=4 * stats.sem(size))
    assert split_rhat(draws).max() < 1.01


def test_over_relaxation_makes_most_draws_count():
    draws = sample(*survey(1000, np.random.default_rng(0)))
    # With half the information in the scores missing, plain Gibbs would make a third of them count.
    assert effective_size(draws).min() > 1000 / 2


def test_split_rhat_sees_a_shift_within_one_chain():
    draws = np.random.default_rng(0).standard_normal((1, 20_000, 1))
    draws[:, 10_000:] += 1  # the halves' means then have a variance of one half
    assert split_rhat(draws)[0] == pytest.approx(np.sqrt(1.5), abs=0.025)
