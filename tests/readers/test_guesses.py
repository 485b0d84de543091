"""Files on which a plausible guess would give a wrong number."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from simlab import Target, read_cross_section, read_panel, summarize
from simlab.errors import DataError, SettingsError
from simlab.readers.formats.table import read_table
from simlab.readers.layout import Layout
from simlab.readers.panels.wide import usable
from simlab.readers.request import read_request

WIDE = pd.DataFrame(
    {
        "r1age": [70, 71.5, 80],
        "r1adl": [1, 2, 1],
        "r2age": [72, 73.5, 82],
        "r2adl": [2, 1, 3],
        "sex": [1, 2, 2],
    }
)


def request(source, **settings):
    return read_request(source, Layout(**settings), Target(formula="age + sex"), {})


def test_estimate_takes_the_stem_of_a_wide_panels_states():
    assert request(WIDE, columns={"state": "adl"}).data.state.tolist() == [0, 1, 1, 0, 0, 2]
    with pytest.raises(DataError, match="without the wave: age, adl"):
        request(WIDE)


@pytest.mark.parametrize("code", [-9, 0, 99])
def test_a_code_among_the_ages_is_refused_until_it_is_declared(interviews, code):
    coded = interviews[interviews["age"] < 88].copy()
    row = coded.index[coded["id"].map(coded["id"].value_counts()) == 4][1]
    clean = read_panel(coded.drop(row))
    coded.loc[row, "age"] = code
    with pytest.raises(DataError, match=rf"missing.age=\[{code}\]"):
        read_panel(coded)
    assert read_panel(coded, missing={"age": code}).age.tolist() == clean.age.tolist()


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([8, 12, 16, 99], 99),
        ([0, 900, -9], -9),
        ([1, 2, 9], 9),
        ([60, 90, 99], None),
        ([-1, 1], None),
    ],
)
def test_a_code_among_a_covariates_values_is_pointed_out(interviews, capsys, values, code):
    read_panel(interviews.assign(x=np.resize(values, len(interviews))), covariates=["x"])
    check = capsys.readouterr().err
    assert f"missing.x=[{code}]" in check if code else "missing.x" not in check


def test_a_code_labelled_as_no_answer_is_missing(tmp_path):
    frame = pd.DataFrame({"state": [1, 9, -8], "school": [12, 99, 8], "country": [208, 208, 56]})
    labels = {
        "state": {1: "well", 9: "No answer", -8: "-8. Refusal"},
        "school": {99: "DK"},
        "country": {208: "DK", 56: "BE"},
    }
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_value_labels=labels)
    table = read_table(tmp_path / "a.dta")
    assert table.labels("state").codes.tolist() == [0, -1, -1]
    assert np.isnan(table.numbers("school")).tolist() == [False, True, False]
    assert table.labels("country").tolist() == ["DK", "DK", "BE"]


def test_a_state_that_many_begin_in_is_not_taken_for_death(interviews):
    living = interviews[interviews["state"] != "dead"]
    for_good = living.assign(
        state=(living["state"] == "disabled").groupby(living["id"]).cummax() + 1
    )
    with pytest.raises(DataError, match="persons begin in it"):
        read_panel(for_good)
    assert read_panel(for_good, absorbing=2).states == ("1", "2")


def test_whole_ages_are_said_to_be_taken_as_exact(interviews, capsys):
    read_panel(interviews)
    assert "completed years" not in capsys.readouterr().err
    read_panel(interviews.assign(age=interviews["age"] // 1))
    assert "completed years" in capsys.readouterr().err


def test_imachs_negative_states_are_missing_unless_said_to_be_alive(file):
    path = file("1 1 06/1920 09/1997 06/1990 1 06/1992 -2 06/1994 -1 06/1996 2", "data.txt")
    assert read_panel(path).age.tolist() == [70, 76, 77.25]
    assert read_panel(path, alive=-1).age.tolist() == [70, 74, 76, 77.25]


def test_a_population_in_thousands_is_refused(file):
    with pytest.raises(DataError, match="population in thousands"):
        read_cross_section(file("age,population,deaths,prev|70,252.5,2560,0.1|75,217,3830,0.2"))


def test_quoted_decimal_commas_put_a_point_in_doubt(file):
    path = file('n,share|252.000,"0,18"|98.500,"0,2"')
    with pytest.raises(DataError, match="decimal=comma"):
        read_table(path).numbers("n")
    assert read_table(path, decimal="comma").numbers("n")[0] == 252_000


def test_a_respondent_in_an_age_group_is_at_its_middle():
    survey = pd.DataFrame({"age": ["65-69", "70+"], "disabled": [0, 1]})
    deaths = pd.DataFrame({"age": range(65, 72), "mx": 0.1})
    data = read_cross_section(survey, mortality=deaths)
    assert data.respondents.age.tolist() == [67, 70]
    assert data.tables[0].age[0] == 65


@pytest.mark.parametrize("suffix", ["parquet", "dta", "sav"])
def test_only_usable_columns_of_a_very_wide_file_are_loaded(tmp_path, suffix):
    path = tmp_path / f"wide.{suffix}"
    frame = WIDE.join(pd.DataFrame(0.0, WIDE.index, [f"r1other{i}x" for i in range(120)]))
    getattr(pyreadstat, f"write_{suffix}", pd.DataFrame.to_parquet)(frame, path)
    layout = Layout(columns={"state": "adl"})
    assert layout.read(path, usable(layout, ["sex"])).columns == list(WIDE)
    assert request(path, columns={"state": "adl"}).data.age.tolist() == [70, 72, 71.5, 73.5, 80, 82]
    with pytest.raises(SettingsError, match="Did you mean r1other7x"):
        read_panel(path, columns={"state": "adl"}, covariates=["r1othr7x"])


def test_a_wide_panels_own_ages_come_before_the_years_in_its_names():
    frame = WIDE.set_axis(["age2000", "state2000", "age2002", "state2002", "sex"], axis=1)
    assert read_panel(frame.assign(birth_year=1925)).age.tolist() == [70, 72, 71.5, 73.5, 80, 82]


@pytest.mark.parametrize(("name", "state"), [("prev", "disabled"), ("prev_healthy", "healthy")])
def test_the_check_says_whose_share_a_prevalence_is(file, capsys, name, state):
    read_cross_section(file(f"age,mx,{name}|70,0.1,0.2|75,0.2,0.3"))
    assert f"{name} is taken as the share {state}." in capsys.readouterr().err


def test_the_check_says_when_groups_share_their_mortality(capsys):
    survey = pd.DataFrame({"age": [65, 66], "disabled": [0, 1], "sex": ["f", "m"]})
    read_cross_section(survey, mortality=pd.DataFrame({"age": [65], "mx": 0.1}), covariates=["sex"])
    assert "not split by sex" in capsys.readouterr().err


def test_a_baseline_may_be_typed_in_any_letter_case():
    results = pd.DataFrame(
        {"rep": [1, 2, 3] * 2, "method": [*"AAABBB"], "estimate": [-1, 0, 1, -2, 0, 2]}
    )
    measures = summarize(results, 0, baseline="b").set_index(["estimator", "measure"])
    assert measures.loc[("A", "relative_precision"), "value"] == pytest.approx(3)


def test_a_death_coded_like_a_missing_value_is_offered_its_setting(interviews):
    coded = interviews.assign(
        state=interviews["state"].map({"healthy": 0, "disabled": 1, "dead": -1})
    )
    with pytest.raises(DataError, match="absorbing=-1"):
        read_panel(coded)
    assert read_panel(coded, absorbing="-1").states == ("0", "1", "-1")
