"""States, weights and covariates as a panel's file has them."""

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import Target, read_panel
from simlab.data.panel import ALIVE
from simlab.errors import DataError, SettingsError
from simlab.readers.layout import Layout
from simlab.readers.request import read_request

RECODE = {"healthy": [0], "disabled": [1, 2, 3, 4, 5], "dead": [9]}


@pytest.fixture
def seen(waves):
    return waves()[["id", "age", "state"]]


def test_a_file_in_which_some_leave_every_state_shows_no_death(seen):
    living = seen.query("state < 3")
    last = (
        ~living["id"].duplicated(keep="last") & (living["id"] % 5 == 0) & living["id"].duplicated()
    )
    frame = living.assign(state=living["state"].mask(last, 3))
    more = frame[last][:5].assign(age=99.0, state=[3, 3, 3, 3, 2])
    with pytest.raises(DataError, match="shows no death"):
        read_panel(pd.concat([frame, more]), drop_invalid=True)
    with pytest.raises(DataError, match="shows no death"):
        read_panel(living, states=[1, 2, "dead"])


def test_a_state_that_only_some_are_seen_in_again_may_not_be_death(seen, warned):
    waves_left = 4 - seen.groupby("id")["age"].transform("size")
    deaths = seen.assign(left=waves_left).query("state == 3")
    later = [deaths.query(f"left >= {k}").eval(f"age = age + 2 * {k}") for k in (1, 2, 3)]
    assert "absorbing=3" in warned(read_panel, pd.concat([seen, later[0][::5]]))[1]
    for carried_on in ([seen, *later], [seen, seen], [seen, later[0][:1]]):
        assert warned(read_panel, pd.concat(carried_on))[1] == ""


def test_zero_weights_in_one_state_are_pointed_out_and_can_be_carried(seen, warned):
    weight = 1.0 + seen["id"] % 3
    later = seen["id"].duplicated() & (seen["id"] % 2 == 0)
    frame = seen.assign(weight=weight.mask(later & (seen["state"] == 2), 0))
    assert "in the state 2" in warned(read_panel, frame)[1]
    panel, text = warned(read_panel, frame, zero_weights="carry")
    assert (panel.weight.tolist(), text) == (weight.tolist(), "")
    assert warned(read_panel, seen.assign(weight=weight.mask(later, 0)))[1] == ""


def test_recode_groups_a_score(seen, warned):
    score = seen["state"].map({1: 0, 3: 9}).fillna(1 + seen["id"] * seen.index % 5)
    frame = seen.assign(state=score)
    assert "recode=" in warned(read_panel, frame.query("id < 200"))[1]
    panel, text = warned(read_panel, frame, recode=RECODE)
    assert (panel.states, text) == (tuple(RECODE), "")
    assert (panel.state + 1).tolist() == seen["state"].tolist()
    with pytest.raises(DataError, match=r"state is '5.0', which recode gives to no state"):
        read_panel(frame, recode=RECODE | {"disabled": [1, 2, 3, 4]})
    with pytest.raises(SettingsError, match="under two states"):
        read_panel(frame, recode=RECODE | {"healthy": [0, 1]})
    unknown = read_panel(frame, recode=RECODE | {"disabled": [1, 2, 3, 4]}, alive=5)
    assert (unknown.state == ALIVE).any()
    commas = frame.assign(state=score.map("{:.0f},0".format))
    assert read_panel(commas, recode=RECODE).state.tolist() == panel.state.tolist()


def test_vital_status_may_have_a_column_of_its_own(seen):
    absent = seen["id"].duplicated() & (seen.index % 7 == 0) & (seen["state"] < 3)
    frame = seen.assign(iwstat=np.select([seen["state"] == 3, absent], [5, 4], 1))
    frame["state"] = frame["state"].where(frame["iwstat"] == 1)
    panel = read_panel(frame, columns={"vital_status": "iwstat"}, absorbing=[5, 6], alive=4)
    assert panel.states == ("1", "2", "dead")
    assert panel.state.tolist() == np.where(absent, ALIVE, seen["state"] - 1).tolist()


def test_a_count_repeats_a_history(seen, warned):
    frame = seen.assign(freq=seen["id"] % 3)
    assert "columns.count=freq" in warned(read_panel, frame)[1]
    panel = read_panel(frame, columns={"count": "freq"})
    assert panel.persons == frame.groupby("id")["freq"].first().sum()
    assert panel.age.sum() == pytest.approx(frame["age"] @ frame["freq"])


@pytest.mark.parametrize(
    ("columns", "covariates", "expected"),
    [
        ({"agesq": lambda rows: rows["age"] ** 2}, ["agesq"], "fixed for life"),
        ({"state": lambda rows: rows["state"].mask(rows.index == 1, 0)}, [], "the state '0'"),
        ({"wtresp": 2.0}, [], "columns.weight"),
        ({"sdmvpsu": 1}, [], "columns.psu"),
        ({"weight": lambda rows: 55 + rows["id"] % 50, "height": 170}, [], "body weight"),
        (
            {"psu": lambda rows: rows["id"] % 40, "stratum": lambda rows: rows["id"] % 40},
            [],
            "single",
        ),
        ({"sex": lambda rows: np.where(rows.index == 4, "woman", "women")}, ["sex"], "misspelt"),
        ({"x": lambda rows: np.where(rows["state"] != 2, rows.index % 3, np.nan)}, ["x"], "x is"),
    ],
)
def test_a_doubtful_column_is_pointed_out(seen, warned, columns, covariates, expected):
    assert expected in warned(read_panel, seen.assign(**columns), covariates=covariates)[1]


def test_leaving_out_many_contradictions_is_pointed_out(seen, warned):
    forbidden = {"transitions": [[1, 2], [1, 3], [2, 3]], "drop_invalid": True}
    assert "too many for slips" in warned(read_panel, seen, **forbidden)[1]


@pytest.mark.parametrize(("cells", "value"), [(["TRUE", "FALSE"], 1.0), ([1, 0], "TRUE")])
def test_true_in_a_profile_is_true_in_the_file(seen, cells, value):
    frame = seen.assign(smokes=np.array(cells)[seen["id"] % 2])
    target = Target(profiles={"smokers": {"smokes": value}})
    assert (
        read_request(frame, Layout(), target, {}).target.profiles["smokers"]["smokes"] == cells[0]
    )


@pytest.mark.filterwarnings("ignore:In the formula")
def test_a_square_outside_a_function_is_among_the_files_warnings(seen):
    for formula, warnings in (("age + age^2", 1), ("age + I(age^2)", 0)):
        request = read_request(seen, Layout(), Target(formula=formula), {})
        assert len(request.check.warnings) == warnings


def test_a_moves_formula_and_shared_terms_take_the_files_names(interviews):
    target = Target(
        transitions=[
            ["Healthy", "disabled", "Age + SEX"],
            ["disabled", "healthy"],
            ["healthy", "DEAD"],
            ["disabled", "dead"],
        ],
        shared={"Sex": [["HEALTHY", "dead"], ["disabled", "Dead"]]},
        formula="sex",
    )
    read = read_request(interviews, Layout(), target, {}).target
    assert read.transitions[0] == ("healthy", "disabled", "age + sex")
    assert read.shared == {"sex": (("healthy", "dead"), ("disabled", "dead"))}


def test_a_life_table_is_split_as_the_panel_is(interviews):
    table = pd.DataFrame({"age": [60, 70, 80] * 2, "Gender": [*"FFFMMM"], "ex": 5.0})
    table["qx"] = [0.1, 0.3, 1, 0.2, 0.4, 1]
    men, women = read_panel(interviews, life_table=table).life_table
    assert (men.group, women.group, men.end) == ({"sex": "men"}, {"sex": "women"}, np.inf)
    assert 1 - np.exp(-10 * women.rate[:2]) == pytest.approx([0.1, 0.3])
    assert men.rate[-1] == pytest.approx(1 / 5)


def test_a_panel_comes_back_from_its_frame():
    rng = np.random.default_rng(0)
    design = simlab.designs.Survey(exact_death=True, strata=5, psus=20)
    panel = design.observe(simlab.load("mcbs").simulate(200, rng), rng)
    panel = panel.take(np.bincount(panel.person) > 1)
    again = read_panel(panel.to_frame(), covariates=["sex"])
    assert again.states == panel.states
    for name in ("person", "age", "state", "weight", "stratum", "psu", "dated"):
        np.testing.assert_array_equal(getattr(again, name), getattr(panel, name))
    assert again.covariates["sex"].tolist() == panel.covariates["sex"].tolist()
