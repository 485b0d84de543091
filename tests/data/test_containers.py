import weakref

import numpy as np
import pytest

from simlab.data import AgeTable, Covariates, CrossSection, Estimates, Histories, Panel, Target
from simlab.errors import DataError, SettingsError

STATES = ("healthy", "disabled", "dead")


def two_lives(**changes):
    fields = {
        "states": STATES,
        "first": [0, 3, 4],
        "age": [60, 62.5, 64, 70],
        "state": [0, 1, 2, 1],
        "end_age": [80, 75],
        "covariates": Covariates.of({"sex": ["men", "women"]}, 2),
        "n": 2,
    }
    return Histories(**fields | changes)


def test_a_move_at_the_very_age_of_an_interview_is_seen():
    lives = two_lives()
    spells = lives.spell_at(np.array([0, 0, 0, 0, 1]), np.array([62.4, 62.5, 70, 60, 71]))
    assert lives.state[spells].tolist() == [0, 1, 2, 0, 1]


def test_taking_persons_keeps_their_spells_and_covariates():
    lives = two_lives().take(np.array([1, 0]))
    assert lives.age.tolist() == [70, 60, 62.5, 64]
    assert lives.death_age.tolist() == [np.inf, 64]
    assert lives.covariates["sex"].tolist() == ["women", "men"]


@pytest.mark.parametrize(
    "changes", [{"state": [0, 2, 1, 1]}, {"age": [60, 59, 64, 70]}, {"end_age": [63, 75]}]
)
def test_impossible_lives_are_refused(changes):
    with pytest.raises(DataError):
        two_lives(**changes)


@pytest.mark.parametrize(
    ("age", "state", "weight", "cause"),
    [
        ([70, 70], [0, 1], [1, 1], "increase"),
        ([70, 71], [2, 0], [1, 1], "follows a death"),
        ([70, 71], [-1, 0], [1, 1], "first row"),
        ([70, 71], [0, 0], [0, 1], "positive"),
    ],
)
def test_impossible_panels_are_refused(age, state, weight, cause):
    with pytest.raises(DataError, match=cause):
        Panel(STATES, [0, 0], age, state, Covariates.of({}, 2), weight)


def test_patterns_give_back_every_row():
    rng = np.random.default_rng(1)
    columns = {"sex": rng.choice(["m", "w"], 200), "school": rng.integers(3, size=200)}
    covariates = Covariates.of(columns, 200)
    assert covariates.n_patterns == 6
    assert (covariates["school"] == columns["school"]).all()
    assert (covariates.keep(["sex"])["sex"] == columns["sex"]).all()
    assert (covariates.matches({"school": 2}) == (columns["school"] == 2)).all()


def test_a_grid_follows_the_order_of_its_cells_and_keeps_flags_when_joined():
    rows = Estimates.grid("le", [[1, 2], [3, 4]], se=1, age=[65, 80], state=["a", "b"])
    joined = Estimates.grid("loglik", -5) + rows.flag(rows.estimate == 4, "too big")
    assert joined.value("le", age=80, state="a") == 3
    assert joined.to_frame().status.tolist() == ["ok"] * 4 + ["too big"]
    assert joined.to_frame().upper[1] == pytest.approx(2.96, abs=1e-3)
    with pytest.raises(DataError, match="shape"):
        Estimates.grid("le", [[1, 2, 3]], state=["a", "b", "c"], age=[65])


def test_groups_pool_in_proportion_to_their_person_years():
    def table(sex, rate, disabled, exposure):
        prevalence = [[1 - disabled, disabled]]
        return AgeTable([60], [5], [rate], prevalence, [50], [exposure], group={"sex": sex})

    data = CrossSection(STATES, (table("men", 0.1, 0.2, 100), table("women", 0.02, 0.4, 300)))
    tables = dict(data.select(Target(by=("sex",))))
    assert list(tables) == ["", "men", "women"]
    assert tables[""].rate[0] == pytest.approx(16 / 400)
    assert tables[""].prevalence[0, 1] == pytest.approx(0.35)
    assert tables[""].sample_size[0] == pytest.approx(80)


def test_an_age_past_the_end_of_the_table_is_refused():
    with pytest.raises(SettingsError, match="last_age"):
        Target(ages=(65, 100), last_age=100)


@pytest.mark.parametrize("n", [1, 2])
def test_lives_are_freed_as_soon_as_a_replicate_drops_them(n):
    lives = two_lives(n=n)
    assert lives.sample is lives.sample
    assert lives.sample.persons == n
    watcher = weakref.ref(lives)
    del lives
    assert watcher() is None


def test_patterns_are_the_distinct_rows_in_sorted_order():
    rng = np.random.default_rng(1)
    columns = {"place": rng.choice(["b", "ab", "a"], 40), "years": rng.integers(-2, 2, 40) / 2}
    rows = list(zip(*columns.values(), strict=True))
    found = Covariates.of(columns, 40)
    distinct = list(zip(*found.patterns.values(), strict=True))
    assert distinct == sorted(set(rows))
    assert [distinct[place] for place in found.index] == rows
