import numpy as np
import pytest

from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.errors import DataError, UnsuitableError
from simlab.estimators.panel.sample import Sample
from simlab.estimators.space.years import person_years
from simlab.models.moves import Moves

STATES = ("healthy", "disabled", "dead")
H, D, X = range(3)


def fill(ages, states, copies=1, exact_death=False, allowed=((1, 1, 1), (1, 1, 1))):
    """The person-years of some copies of one person, whose rows weigh 1, 2, 3 and so on."""
    panel = Panel(
        states=STATES,
        person=np.arange(copies).repeat(len(ages)),
        age=np.tile(ages, copies),
        state=np.tile(states, copies),
        covariates=Covariates.of({}, copies * len(ages)),
        weight=np.tile(np.arange(len(ages)) + 1, copies),
        exact_death=exact_death,
    )
    moves = Moves.where(STATES, np.array(allowed))
    sample = Sample.of(panel, np.ones(copies, dtype=bool), moves, Target())
    years = person_years(sample, np.random.default_rng(0))
    weight = panel.weight[sample.row[years.interval]]
    return np.column_stack((years.age, years.origin, years.outcome, weight))


def test_waves_8_to_16_months_apart_are_one_year_with_the_age_and_weight_of_its_start():
    years = fill([70, 70 + 8 / 12, 72, 73], [H, D, D, X])
    np.testing.assert_allclose(years, [[70, H, D, 1], [70 + 8 / 12, D, D, 2], [72, D, X, 3]])


def test_a_move_falls_in_each_of_four_years_a_quarter_of_the_time():
    years = fill([70, 74], [H, D], copies=4000).reshape(4000, 4, 4)
    assert (years[:, :, 0] == [70, 71, 72, 73]).all()
    assert (years[:, 1:, 1] == years[:, :-1, 2]).all()
    moved = years[:, :, 1] != years[:, :, 2]
    assert (moved.sum(axis=1) == 1).all()
    assert moved.mean(axis=0) == pytest.approx(0.25, abs=4 * np.sqrt(3 / 16 / 4000))


@pytest.mark.parametrize(("death", "years"), [(70.1, 1), (71, 1), (71.2, 2), (73, 3)])
def test_a_dated_death_falls_in_its_own_year_from_the_last_state_seen(death, years):
    filled = fill([70, death], [D, X], copies=20, exact_death=True)
    assert filled[:, 1:3].tolist() == 20 * ((years - 1) * [[D, D]] + [[D, X]])


def test_an_undated_death_falls_evenly_after_the_last_sign_of_life():
    years = fill([70, 71, 73], [D, ALIVE, X], copies=4000)
    assert (years[:, 1] == D).all()
    deaths = years[years[:, 2] == X, 0]
    assert len(deaths) == 4000
    assert set(deaths) == {71, 72}
    assert deaths.mean() == pytest.approx(71.5, abs=4 * 0.5 / np.sqrt(4000))


def test_each_death_is_dated_or_not_on_its_own():
    years = fill([70, 74], [D, X], copies=2000, exact_death=np.arange(2000) < 1000)
    deaths = years[years[:, 2] == X, 0]
    assert set(deaths[:1000]) == {73}
    assert set(deaths[1000:]) == {70, 71, 72, 73}


def test_an_unknown_state_is_bridged_or_else_shows_only_survival():
    years = fill([70, 71, 72, 73], [H, ALIVE, D, ALIVE], copies=200).reshape(200, 3, 4)
    paths = {tuple(path[:, 1:3].ravel()) for path in years}
    assert paths == {(H, H, H, D, D, ALIVE), (H, D, D, D, D, ALIVE)}


def test_an_interview_soon_after_another_is_passed_over():
    years = fill([70, 71, 71.1, 71.2, 72, 72.1], [H, H, D, D, H, D], copies=2)
    assert years.tolist() == 2 * [[70, H, H, 1], [71, H, H, 2]]


def test_a_half_yearly_panel_is_refused_and_not_counted_as_annual():
    with pytest.raises(UnsuitableError, match="under 8 months"):
        fill([70, 70.5, 71], [H, H, D])


def test_a_change_that_needs_two_moves_is_refused():
    with pytest.raises(DataError, match=r"Add \[healthy,dead\]"):
        fill([70, 74], [H, X], allowed=((1, 1, 0), (1, 1, 1)))
