from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.data import AgeTable, CrossSection, Target
from simlab.designs import CrossSectional
from simlab.errors import FitError, UnsuitableError
from simlab.estimators import Sullivan

STATES = ("healthy", "disabled", "dead")


def age_table(age, width, rate, disabled, *counts, **fields):
    prevalence = np.column_stack((1 - np.asarray(disabled), disabled))
    return AgeTable(age, width, rate, prevalence, *counts, **fields)


def fit(table, **target):
    return Sullivan().fit(CrossSection(STATES, (table,)), Target(**target))


@pytest.mark.parametrize("kind", ["abridged", "single"])
def test_the_guides_values_are_reproduced_above_age_0(peer_data, kind):
    data = pd.read_csv(peer_data / f"sullivan_be2004f_{kind}_input.csv")
    guide = pd.read_csv(peer_data / f"sullivan_be2004f_{kind}_expected.csv")[1:]
    width, rate = data.get("width", np.ones(len(data))), data.deaths / data.population
    table = age_table(data.age, width, rate, data.prev_disabled, data.get("n_survey"))
    found = fit(replace(table, exposure=data.population), ages=tuple(guide.age))
    healthy = found.select(estimand="le", state="healthy")
    assert healthy.estimate == pytest.approx(guide.dfle, abs=1e-6)
    assert found.select(estimand="le", state="").estimate == pytest.approx(guide.ex, abs=1e-6)
    share = found.select(estimand="le_share", state="healthy").estimate
    assert 100 * share == pytest.approx(guide.pct_df, abs=1e-6)
    if kind == "abridged":
        assert healthy.se == pytest.approx(np.sqrt(guide.var_total), abs=1e-6)
        known = fit(table, ages=tuple(guide.age)).select(estimand="le", state="healthy")
        assert known.se == pytest.approx(guide.se_prev, abs=1e-6)


def test_standard_errors_match_the_spread_of_independent_samples():
    rng = np.random.default_rng(0)
    age, width = [60, 65, 70, 75], [5, 5, 5, np.inf]
    rate, disabled = np.array([0.01, 0.02, 0.04, 0.1]), np.array([0.1, 0.2, 0.3, 0.3])
    # Nobody in the oldest group is interviewed, so it borrows the prevalence before it.
    sizes, exposure = np.array([400, 400, 400, 0]), np.full(4, 3000.0)
    fits = []
    for _ in range(1500):
        sampled = np.append(rng.binomial(400, disabled[:3]) / 400, np.nan)
        table = age_table(age, width, rng.poisson(rate * exposure) / exposure, sampled, sizes)
        fits.append(fit(replace(table, exposure=exposure), ages=(60,)))
    spread = np.std([one.estimate for one in fits], axis=0)
    # A standard deviation from 1,500 draws has a Monte Carlo error of 1.8%.
    assert np.mean([one.se for one in fits], axis=0) == pytest.approx(spread, rel=4 * 0.018)


def test_it_is_exact_in_a_stationary_population_unless_prevalence_is_taken_at_birthdays():
    scenario, rng = simlab.load("palloni_iib"), np.random.default_rng(1)
    lives = scenario.simulate(200_000, rng)
    data = CrossSectional().observe(lives, rng)
    within, at_birthdays, complete = (
        estimator.fit(given, scenario.target).value("le", age=60, state="disabled")
        for estimator, given in (
            (Sullivan(), data),
            (Sullivan(prevalence="birthday"), data),
            (simlab.load("increment_decrement"), lives),
        )
    )
    assert within / complete == pytest.approx(1, abs=0.002)
    assert 0.032 < 1 - at_birthdays / complete < 0.044


def test_a_rate_too_high_for_the_linear_rule_is_taken_as_constant():
    table = age_table([90, 100], [10, np.inf], [0.5, 0.5], [0.5, 0.5])
    assert fit(table).value("le", age=90) == pytest.approx(2)


def test_a_gap_between_groups_has_the_sum_of_their_variances():
    tables = [
        age_table([60], [np.inf], [0.1], [share], [100], group={"sex": sex})
        for sex, share in (("men", 0.2), ("women", 0.5))
    ]
    target = Target(by=("sex",), contrasts=(("women", "men"),))
    gap = Sullivan().fit(CrossSection(STATES, tables), target)
    gap = gap.select(estimand="le", state="disabled", versus="men")
    assert gap.estimate == pytest.approx([3])
    assert gap.se == pytest.approx([10 * np.sqrt((0.16 + 0.25) / 100)])


def test_tables_that_cannot_answer_say_why():
    table = age_table([60, 65], [5, 5], [0.1, 0], [0.1, 0.2])
    with pytest.raises(FitError, match=r"open interval 65\+"):
        fit(table)
    with pytest.raises(UnsuitableError, match="nearest begins at 60"):
        fit(table, ages=(62,), last_age=70)
    with pytest.raises(UnsuitableError, match="nearest end is 70"):
        fit(table, last_age=90)


GAP = Target(
    ages=(60, 70),
    profiles={name: {"sex": name} for name in ("women", "men")},
    contrasts=[("women", "men")],
    estimands=["le", "le_part"],
)


def two_sexes(rates, disabled):
    counts = np.full(3, 400), np.full(3, 5000)
    tables = (
        age_table([60, 70, 80], [10, 10, np.inf], *own, *counts, group={"sex": sex})
        for sex, *own in zip(GAP.profiles, rates, disabled, strict=True)
    )
    return Sullivan().fit(CrossSection(STATES, tuple(tables)), GAP)


RATES = np.array([[0.01, 0.03, 0.11], [0.02, 0.05, 0.15]])
DISABLED = np.array([[0.15, 0.3, 0.5], [0.1, 0.2, 0.3]])


@pytest.mark.parametrize("term", ["mortality", "prevalence"])
def test_a_gap_in_mortality_or_prevalence_alone_is_all_that_part(term):
    rates, disabled = RATES[[0, int(term == "mortality")]], DISABLED[[0, int(term == "prevalence")]]
    rows = two_sexes(rates, disabled).select(versus="men")
    gap, part = rows.select(estimand="le"), rows.select(estimand="le_part", term=term)
    assert part.estimate == pytest.approx(gap.estimate)
    assert np.abs(gap.estimate).max() > 1


def test_the_parts_sum_to_the_gap_and_their_errors_are_their_spread():
    rows, rng = two_sexes(RATES, DISABLED).select(versus="men"), np.random.default_rng(0)
    parts = rows.select(estimand="le_part")
    total = parts.estimate.reshape(2, -1).sum(axis=0)
    assert total == pytest.approx(rows.select(estimand="le").estimate)

    def sample():
        rates = rng.poisson(5000 * RATES) / 5000
        return two_sexes(rates, rng.binomial(400, DISABLED) / 400).select(estimand="le_part")

    spread = np.std([sample().estimate for _ in range(400)], axis=0)
    assert parts.se == pytest.approx(spread, rel=4 / np.sqrt(800), abs=1e-9)


def test_with_persons_for_psus_the_parts_have_their_binomial_errors():
    rng, scenario = np.random.default_rng(0), simlab.load("hrs")
    design = CrossSectional(sample_size=5000, width=5, open_age=90)
    survey = design.observe(scenario.simulate(20_000, rng), rng)
    linearised, binomial = (
        Sullivan(covariance=kind).fit(survey, GAP).select(estimand="le_part").se
        for kind in ("sandwich", "model")
    )
    assert linearised == pytest.approx(binomial, rel=0.02)
    assert len(binomial) == 12


def test_what_psus_share_cancels_in_the_part_from_prevalence_as_in_the_gap():
    rng, design = np.random.default_rng(0), CrossSectional(sample_size=3000, width=5, open_age=90)
    survey = design.observe(simlab.load("hrs").simulate(12_000, rng), rng)
    persons, known = survey.respondents, {"rate": survey.tables[0].rate, "exposure": None}
    by_health = replace(persons, psu=20 * persons.state + rng.integers(20, size=3000))
    tables = tuple(replace(table, **known) for table in survey.tables)
    rows = Sullivan().fit(replace(survey, tables=tables, respondents=by_health), GAP)
    part = rows.select(estimand="le_part", term="prevalence")
    assert part.se == pytest.approx(rows.select(estimand="le", versus="men").se)
