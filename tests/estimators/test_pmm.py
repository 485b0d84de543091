import numpy as np
import pytest
from scipy.integrate import quad

import simlab
from simlab.data import AgeTable, CrossSection, Target
from simlab.errors import UnsuitableError
from simlab.estimators import PMM

STATES = ("healthy", "disabled", "dead")


def cumulative(rate, begin, end):
    return rate.level / rate.slope * (np.exp(rate.slope * end) - np.exp(rate.slope * begin))


def leaves_healthy(rates, move, age):
    """The chance that a healthy person's first move is this one, within a year."""

    def density(y):
        stays = sum(cumulative(rates[name], age, y) for name in ("onset", "healthy_death"))
        return np.exp(-stays) * rates[move].level * np.exp(rates[move].slope * y)

    return quad(density, age, age + 1)[0]


@pytest.mark.parametrize("seed", range(5))
def test_it_recovers_a_table_built_from_its_own_assumptions(seed):
    rng = np.random.default_rng(seed)
    age, method = np.arange(60.0, 90), PMM(b0=0.1, b1=0.02, k1=rng.uniform(0.2, 1))
    t, w, q_dd = rng.uniform(0, 0.8, 30), rng.uniform(0, 0.3, 30), rng.uniform(0.01, 0.5, 30)
    q_hh, q_hd = 0.1 * np.exp(0.02 * age) * q_dd, method.k1 * w * q_dd
    q = (1 - t) * (q_hh + q_hd) + t * q_dd  # equation 1
    t_next = (t * (1 - q_dd) + (1 - t) * (w - q_hd)) / (1 - q)  # equation 3
    found = method.probabilities(age, q, t, t_next)
    assert found[:, 0, 1] == pytest.approx(w - q_hd)
    assert found[:, 1, 2] == pytest.approx(q_dd)
    assert found.sum(axis=2) == pytest.approx(1)


def test_pmm2_is_fitted_to_the_ratio_of_scenario_ia():
    rates, age = simlab.load("palloni_ia").rates, np.arange(60, 100)
    q_hh = [leaves_healthy(rates, "healthy_death", x) for x in age]
    q_dd = -np.expm1(-cumulative(rates["disabled_death"], age, age + 1))
    b1, log_b0 = np.polyfit(age, np.log(q_hh / q_dd), 1)
    pmm2 = simlab.load("pmm2")
    assert (pmm2.b0, pmm2.b1) == pytest.approx((np.exp(log_b0), b1), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "method", "expected"),
    [
        # Computed independently, to two decimals.
        ("palloni_baseline", PMM(), 0.98),
        ("palloni_ia", PMM(), 0.77),
        ("palloni_ib", PMM(), 0.22),
        ("palloni_iib", PMM(), 0.16),
        ("palloni_ia", PMM(b0=1.59e-5 / 4e-4, b1=0.0981 - 0.0656), 0.99),  # the ratio of the rates
    ],
)
def test_onset_at_80_has_the_checked_ratio_to_the_truth(name, method, expected):
    scenario = simlab.load(name)
    truth = scenario.truth(Target(ages=(80, 81)))
    t = truth.select(estimand="prevalence", state="disabled").estimate
    dying = truth.select(estimand="prob", age=80, scale="year", state="dead").estimate
    q = np.array([(1 - t[0]) * dying[0] + t[0] * dying[1]])
    (p,) = method.probabilities(np.array([80.0]), q, t[:1], t[1:])
    # The checked ratios are of w, which includes those who die or recover after the onset.
    w = p[0, 1] / (1 - p[1, 2] / 2)
    assert w / leaves_healthy(scenario.rates, "onset", 80) == pytest.approx(expected, abs=0.005)


def test_its_expectancies_are_those_of_the_table_that_its_probabilities_make():
    scenario, rng = simlab.load("palloni_ia"), np.random.default_rng(0)
    data = simlab.load("cross_section").observe(scenario.simulate(20_000, rng), rng)
    found = simlab.load("pmm2").fit(data, scenario.target)
    alive, years = np.array([1.0, 0]), 0
    for p in found.select(estimand="prob").estimate.reshape(40, 2, 3):
        alive, years = alive @ p[:, :2], years + (alive + alive @ p[:, :2]) / 2
    assert found.value("le", age=60, state="disabled") == pytest.approx(years[1])


def test_falling_prevalence_is_flagged_as_a_negative_onset():
    counts = [[50, 50], [60, 40], [50, 50]]
    table = AgeTable([60, 61], [1, 1], [0.1, 0.1], [[0.5, 0.5]] * 2, birthday_counts=counts)
    rows = PMM().fit(CrossSection(STATES, (table,)), Target(last_age=62)).to_frame()
    failed = rows[rows.status != "ok"]
    assert set(zip(failed.age, failed.origin, failed.status, strict=True)) == {
        (60, "healthy", "the probability of onset is negative")
    }


def test_an_abridged_table_is_unsuitable():
    table = AgeTable([60, 65], [5, 5], [0.1, 0.1], [[0.5, 0.5]] * 2)
    with pytest.raises(UnsuitableError, match="single years"):
        PMM().fit(CrossSection(STATES, (table,)))
