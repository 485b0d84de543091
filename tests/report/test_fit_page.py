import numpy as np
import pandas as pd
import pytest

from simlab import Estimates
from simlab.readers.observed import COLUMNS
from simlab.report.fit import fit_page
from simlab.report.fit.files import Fit


@pytest.fixture(scope="module")
def page():
    """Of a life table without sampling error at ages 65 to 100, whose last five ages failed."""
    ages = np.arange(65.0, 101)
    rows = Estimates.grid("le", 101 - ages, 0.0, age=ages).flag(ages > 95, "Nobody was seen.")
    frame = rows.to_frame().assign(estimator="mine")
    return fit_page(
        Fit("a.csv", ["well", "dead"], [], pd.DataFrame(), frame, pd.DataFrame(columns=COLUMNS))
    )


def test_an_interval_of_no_width_is_not_shown(page):
    assert page.findings[0] == "At age 65, life expectancy is 36.00 by mine."


def test_a_failure_names_its_ages(page):
    assert "mine failed in 5 rows at age 96 to 100: Nobody was seen." in page.findings


def test_the_headline_says_whose_years_it_shows(page):
    assert "population's mix" in page.headline.caption


def test_a_long_table_shows_every_fifth_age(page):
    assert page.sections[0].blocks[1].frame["age"].tolist() == [str(x) for x in range(65, 96, 5)]
