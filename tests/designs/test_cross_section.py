from dataclasses import replace

import numpy as np
import pytest

import simlab
from simlab.data import Covariates, Histories
from simlab.designs import CrossSectional
from simlab.errors import UnsuitableError

RNG = np.random.default_rng


def test_two_lives_give_the_table_counted_by_eye():
    # One is disabled at 60.5 and dies on her 62nd birthday; one is healthy from 61.25 to 63.
    states = ("healthy", "disabled", "dead")
    spells = [0, 3, 4], [60, 60.5, 62, 61.25], [0, 1, 2, 0]
    lives = Histories(states, *spells, [63, 63], Covariates.of({}, 2), 2)
    (table,) = CrossSectional().observe(lives, RNG(0)).tables
    assert table.exposure.tolist() == [1, 1.75, 1]
    assert table.rate == pytest.approx([0, 1 / 1.75, 0])
    assert table.prevalence[:, 1] == pytest.approx([0.5, 1 / 1.75, 0])
    assert table.birthday_counts.tolist() == [[1, 0], [0, 1], [1, 0], [1, 0]]


@pytest.mark.parametrize("seed", range(3))
def test_a_period_counts_the_person_years_and_deaths_within_it(seed):
    lives = replace(simlab.load("palloni_iib"), years=(1990, 2010)).simulate(2000, RNG(seed))
    design = CrossSectional(times=(2000,), window=3, width=5, open_age=85)
    (table,) = design.observe(lives, RNG(0)).tables
    begins = np.maximum(60, 1998.5 - lives.birth)
    ends = np.minimum(np.minimum(lives.death_age, 100), 2001.5 - lives.birth)
    died = np.abs(lives.birth + lives.death_age - 2000) < 1.5
    assert table.age.tolist() == [60, 65, 70, 75, 80, 85]
    assert table.exposure.sum() == pytest.approx(np.clip(ends - begins, 0, None).sum())
    assert np.nansum(table.rate * table.exposure) == pytest.approx(died.sum())


@pytest.mark.parametrize(
    "reporting", [{}, {"misreport": {"disabled": {"healthy": 0.3}}}, {"hidden": ("disabled",)}]
)
def test_a_survey_estimates_the_census(reporting):
    lives = simlab.load("palloni_iia").simulate(60_000, RNG(1))
    (census,) = CrossSectional(width=10, **reporting).observe(lives, RNG(2)).tables
    survey = CrossSectional(width=10, sample_size=20_000, **reporting).observe(lives, RNG(2))
    (table,) = survey.tables
    assert table.sample_size.sum() == len(survey.respondents.age) == 20_000
    assert table.rate == pytest.approx(census.rate)
    error = np.sqrt(census.prevalence * (1 - census.prevalence) / table.sample_size[:, None])
    assert (np.abs(table.prevalence - census.prevalence) <= 4 * error).all()


def test_a_survey_larger_than_the_living_population_is_refused():
    lives = simlab.load("palloni_ia").simulate(100, RNG(0))
    with pytest.raises(UnsuitableError, match="pool"):
        CrossSectional(sample_size="n").observe(lives, RNG(0))


def test_a_life_table_gives_a_small_survey_the_exact_expectancy():
    hrs, rng = simlab.load("hrs"), np.random.default_rng(1)
    design = CrossSectional(sample_size="n", life_table=True)
    rows = simlab.load("sullivan").fit(design.observe(hrs.simulate(2000, rng), rng), hrs.target)
    for profile in ("", "women"):
        cells = {"estimand": "le", "state": "", "origin": "", "profile": profile, "versus": ""}
        total = rows.select(**cells)
        assert total.estimate == pytest.approx(hrs.truth().select(**cells).estimate, abs=0.01)
        assert total.se < 1e-4
