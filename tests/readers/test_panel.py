import numpy as np
import pandas as pd
import pytest

from simlab import read_panel
from simlab.data.panel import ALIVE
from simlab.errors import DataError, SettingsError

#: Two sound persons. A test's own rows begin at row 8 of the file.
SOUND = "id,age,state,weight,x|1,70,1,2,0|1,72,2,2,0|1,74,3,2,0|2,70,2,3,1|2,72,1,4,2|2,74,1,4,2|"


@pytest.fixture
def third(file, capsys):
    """Reads the sound persons and a third; gives the third's (age, state) rows and the check."""

    def read(rows, **settings):
        panel = read_panel(file(SOUND + rows), **settings)
        own = panel.person == 2
        states = np.array([*panel.states, "alive"])[panel.state[own]]
        return list(zip(panel.age[own], states, strict=True)), capsys.readouterr().err

    return read


def test_the_check_gives_columns_counts_gaps_and_moves(third):
    check = third("")[1]
    assert "id = id, age = age, state = state, weight = weight" in check
    assert "The absorbing state is 3" in check
    assert "2 persons, 6 rows" in check
    assert "least 2," in check
    assert ["1", "1", "1", "0"] in [line.split() for line in check.splitlines()]
    assert "Never observed: 1 → 3" in check


@pytest.mark.parametrize(
    ("rows", "kept", "reason"),
    [
        ("3,70,1,1,0", [], "seen only once (data.csv, row 8)"),
        ("3,70,1,1,0|3,70,1,1,0|3,72,2,1,0", [70, 72], "repeats another row"),
        ("3,70,1,1,0|3,72,3,1,0|3,74,3,1,0", [70, 72], "earlier death (data.csv, row 10)"),
        ("3,70,1,1,0|3,72,NA,1,0|3,74,2,1,0", [70, 74], "gap is bridged (data.csv, row 9)"),
        ("3,70,1,1,0|3,,2,1,0|3,74,2,1,0", [70, 74], "the age is missing"),
        ("3,70,1,1,0|3,72,2,1,|3,74,2,1,0", [70, 74], "x is missing (data.csv, row 9)"),
        ("3,70,1,0,0|3,72,2,1,0|3,74,2,1,0", [72, 74], "weight is zero (data.csv, row 8)"),
        ("3,70,1,,0|3,72,2,,0", [], "weight is missing (data.csv, row 8)"),
        (",70,1,1,0", [], "the id is missing"),
    ],
)
def test_a_row_that_is_left_out_is_listed_with_its_reason(third, rows, kept, reason):
    person, check = third(rows, covariates=["x"])
    assert [age for age, _ in person] == kept
    assert reason in check


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ("3,70,1,1,0|3,70,2,1,0", {}, 'row 9: person 3 is "2" at 70, but "1" at 70 in row 8'),
        (
            "3,70,1,1,0|3,71,3,1,0|3,72,2,1,0",
            {"absorbing": 3},
            'row 10: person 3 is "2" at 72 after dying at 71',
        ),
    ],
)
def test_a_contradiction_stops_unless_its_person_may_go(third, rows, settings, message):
    with pytest.raises(DataError, match=message):
        third(rows, **settings)
    person, check = third(rows, drop_invalid=True, **settings)
    assert person == []
    assert f"Left out {rows.count('|') + 1} rows" in check


def test_the_first_of_two_states_at_one_age_can_be_kept(third):
    person, check = third("3,70,2,1,0|3,70,1,1,0|3,71,1,1,0", ties="first")
    assert person == [(70, "2"), (71, "1")]
    assert "has the same age (data.csv, row 9)" in check


def test_one_row_after_death_does_not_hide_the_absorbing_state(interviews):
    frame = interviews.assign(
        state=interviews["state"].map({"healthy": 1, "disabled": 2, "dead": 3})
    )
    risen = frame[frame["state"] == 3][:1].assign(age=95.0, state=1)
    with pytest.raises(DataError, match="after dying"):
        read_panel(pd.concat([frame, risen]))


def test_a_move_is_forbidden_only_if_no_path_explains_it(third, file):
    with pytest.raises(DataError, match='row 6: person 2 is "1" at 72 after being "2" at 70'):
        third("", transitions=[[1, 2], [2, 3]])
    person = third("3,70,1,1,0|3,72,3,1,0", transitions=[[1, 2], [2, 1], [2, 3]])[0]
    assert person == [(70, "1"), (72, "3")]
    with pytest.raises(SettingsError, match="state '7'"):
        third("", transitions=[[1, 7]])


def test_alive_in_an_unknown_state_is_kept_except_at_entry(third):
    rows = "3,68,99,1,0|3,70,1,1,0|3,72,99,1,0"
    with pytest.raises(DataError, match="alive=99"):
        third(rows)
    person, check = third(rows, alive=99)
    assert person == [(70, "1"), (72, "alive")]
    assert "first known state (data.csv, row 8)" in check
    assert third(rows + "|3,74,2,1,0", missing={"state": [99]})[0] == [(70, "1"), (74, "2")]


@pytest.mark.parametrize("code", [9, -9])
def test_a_code_for_no_answer_does_not_become_a_state(third, code):
    with pytest.raises(DataError, match=f"row 9: state is '{code}'.*missing.state="):
        third(f"3,70,1,1,0|3,72,{code},1,0|3,74,1,1,0")


def test_alive_is_known_by_its_name(file):
    text = 'id,age,state|1,70,ill|1,71,"Alive, state unknown"|1,72,well|1,73,dead'
    panel = read_panel(file(text))
    assert panel.states == ("well", "ill", "dead")
    assert panel.state.tolist() == [1, ALIVE, 0, 2]


@pytest.mark.parametrize("weight", ["", "0", "-9"])
def test_a_death_needs_no_weight_and_no_covariates(third, weight):
    person, check = third(f"3,70,1,5,1|3,72,3,{weight},", covariates=["x"])
    assert person == [(70, "1"), (72, "3")]
    assert "No row was left out" in check


def test_a_negative_weight_is_refused(third):
    with pytest.raises(DataError, match="row 8: weight is '-1'"):
        third("3,70,1,-1,0|3,72,2,1,0")


def test_a_column_that_is_not_used_loses_no_row(third):
    assert len(third("3,70,1,1,|3,72,2,1,oops|3,74,1,1,0")[0]) == 3


def test_a_word_among_numbers_does_not_make_a_category(third):
    with pytest.raises(DataError, match="row 8: x is 'oops'"):
        third("3,70,1,1,oops|3,72,2,1,0", covariates=["x"])


def test_a_covariate_given_only_at_entry_holds_throughout(interviews, same_as_clean):
    later = interviews["id"].duplicated()
    sparse = interviews.assign(**{name: interviews[name].mask(later) for name in ("sex", "weight")})
    same_as_clean(read_panel(sparse, covariates=["sex"]))


def test_a_death_at_the_last_interviews_age_comes_half_a_unit_later(third):
    assert third("3,70,3,1,0|3,70,1,1,0")[0] == [(70, "1"), (70.5, "3")]


@pytest.mark.parametrize("rounding", [lambda gaps: gaps, np.ceil])
@pytest.mark.parametrize("coded", [False, True])
def test_gaps_in_place_of_ages_are_recognised(interviews, rounding, coded):
    frame = interviews.assign(age=rounding(interviews.groupby("id")["age"].diff().fillna(0)))
    if coded:
        frame["state"] = frame["state"].map({"healthy": 1, "disabled": 2, "dead": 3})
    with pytest.raises(DataError, match="gaps between interviews"):
        read_panel(frame)


def test_a_survey_of_one_wave_is_told_what_it_lacks(interviews):
    with pytest.raises(DataError, match="mortality=FILE"):
        read_panel(interviews.drop_duplicates("id"))


def test_ages_in_months_are_refused(interviews):
    with pytest.raises(DataError, match="no age in years"):
        read_panel(interviews.assign(age=interviews["age"] * 12))


def test_two_states_that_nobody_leaves_need_a_setting(third):
    rows = "3,70,1,1,0|3,72,4,1,0"
    with pytest.raises(DataError, match="absorbing="):
        third(rows)
    assert third(rows, absorbing=[3, 4])[0] == [(70, "1"), (72, "3")]


def test_a_misspelt_state_is_pointed_out(interviews, file, capsys):
    read_panel(file(interviews.to_csv().replace("healthy", "helthy", 1)))
    assert "has the state 'helthy', which is like 'healthy'" in capsys.readouterr().err


def test_too_many_states_are_refused(interviews):
    with pytest.raises(DataError, match="20 states"):
        read_panel(interviews, columns={"state": "weight"})


def test_the_space_layout_needs_no_settings(file):
    text = (
        "ID,Age,Sex,Race,Edu,HSQ,Strata,PSU,Weight|7,70,1,1,,1,20,1,900|7,71,1,1,,2,20,1,950|"
        "10,80,2,1,3,2,3,2,1200|10,81,2,1,3,1,3,2,1100|10,82,2,1,3,3,3,2,"
    )
    panel = read_panel(file(text), covariates=["sex"])
    assert panel.states == ("1", "2", "3")
    assert panel.covariates["sex"].tolist() == [1, 1, 2, 2, 2]
    assert panel.weight[panel.starts].tolist() == [900, 1200, 1100]
    assert (panel.stratum.tolist(), panel.psu.tolist()) == ([1, 0], [0, 1])
    assert not panel.exact_death


@pytest.mark.parametrize("pattern", ["{0}{1}", "{0}_w{1}", "r{1}{0}", "{0}.200{1}"])
def test_a_wide_panel_is_the_long_one(pattern, interviews, same_as_clean, file):
    waves = interviews.assign(wave=interviews.groupby("id").cumcount() + 1)
    wide = waves.pivot(index=["id", "sex"], columns="wave", values=["age", "state", "weight"])
    wide.columns = [pattern.format(*column) for column in wide.columns]
    same_as_clean(read_panel(file(wide.to_csv()), covariates=["sex"]))


@pytest.mark.parametrize(
    "style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%d%b%Y", None]
)
def test_dates_in_any_spelling_give_ages(style):
    dates = pd.to_datetime(["2001-03-04", "2003-01-31", "2004-02-01"])
    birth = pd.to_datetime(["1930-05-06"] * 3)
    frame = pd.DataFrame({"id": 1, "state": ["a", "b", "dead"], "date": dates, "dob": birth})
    if style:
        frame = frame.assign(date=dates.strftime(style), dob=birth.strftime(style))
    np.testing.assert_allclose(read_panel(frame).age, (dates - birth).days / 365.25, atol=1e-9)


def test_a_doubtful_order_of_day_and_month_names_its_setting(file):
    path = file("id,dob,date,state|1,01/01/1930,01/02/2000,a|1,01/01/1930,01/03/2000,dead")
    with pytest.raises(DataError, match="date_order=dmy"):
        read_panel(path)
    assert np.diff(read_panel(path, date_order="dmy").age) * 365.25 == pytest.approx(29)
    assert np.diff(read_panel(path, date_order="mdy").age) * 365.25 == pytest.approx(1)


def test_a_column_of_ages_at_death_adds_exact_deaths(file):
    panel = read_panel(file("id,age,state,death_age|1,70,1,73.5|1,72,2,73.5|2,70,1,|2,72,2,"))
    assert panel.states == ("1", "2", "dead")
    assert panel.age.tolist() == [70, 72, 73.5, 70, 72]
    assert panel.exact_death


def test_an_imach_file_is_read_with_its_dated_deaths(file):
    text = (
        "# two persons|"
        "1 0 1 1.5 06/1920 99/9999 06/1990 1 99/9999 -1 12/1994 2|"
        "2 1 0 2.0 03/1915 09/1993 06/1990 2 06/1992 1 06/1994 3|"
    )
    panel = read_panel(file(text, "data.txt"), covariates=["V1"])
    assert panel.states == ("1", "2", "3")
    assert panel.age.tolist() == [70, 74.5, 75.25, 77.25, 78.5]
    assert panel.state.tolist() == [0, 1, 1, 0, 2]
    assert panel.covariates["V1"].tolist() == [0, 0, 1, 1, 1]
    assert panel.weight.tolist() == [1.5, 1.5, 2, 2, 2]
    assert panel.exact_death


def test_the_peers_panels_are_read_whole(peer_data):
    cav = read_panel(peer_data / "msm_cav.csv", columns={"age": "years"})
    assert (cav.persons, len(cav.age), cav.states) == (622, 2846, ("1", "2", "3", "4"))
    assert (cav.age[cav.first] == 0).all()
    assert read_panel(peer_data / "elect_electData.csv", covariates=["x"]).persons == 150
    assert read_panel(peer_data / "dtms_simpledata.csv").states == ("A", "B", "X")


def test_ages_may_count_from_any_origin(interviews):
    assert read_panel(interviews.assign(age=interviews["age"] - 70)).age.min() < 0
