import numpy as np
import pandas as pd
import pytest

from simlab import Target, read_cross_section
from simlab.errors import DataError
from simlab.estimators import Sullivan

HEAD = "age,population,deaths,prevalence|"
COUNTS = HEAD + "70,1000,20,0.1|75,800,40,0.2|80,500,100,0.4"


def years(data, state="", age=70, **target):
    return Sullivan().fit(data, Target(**target)).value("le", age=age, state=state)


def by_hand():
    """The life table of COUNTS."""
    m = np.array([0.02, 0.05, 0.2])
    q = np.append(5 * m[:2] / (1 + 2.5 * m[:2]), 1)
    lx = 100_000 * np.cumprod([1, *(1 - q[:2])])
    lived = lx * q / m
    ex = np.cumsum(lived[::-1])[::-1] / lx
    columns = {"mx": m, "qx": q, "lx": lx, "Lx": lived, "ex": ex}
    return pd.DataFrame({"age": [70, 75, 80], "prevalence": [0.1, 0.2, 0.4], **columns})


@pytest.mark.parametrize("columns", [["mx"], ["qx", "ex"], ["lx", "Lx"], ["lx", "ex"], None])
def test_counts_rates_probabilities_and_life_tables_agree(columns, file):
    table = by_hand()
    data = read_cross_section(table[["age", "prevalence", *columns]] if columns else file(COUNTS))
    assert data.states == ("healthy", "disabled", "dead")
    assert years(data) == pytest.approx(table["ex"][0], rel=1e-12)
    assert years(data, "disabled") == pytest.approx(table["Lx"] @ table["prevalence"] / 1e5)


@pytest.mark.parametrize("spell", [str, str.upper])
def test_an_existing_life_table_comes_back_exactly_whatever_its_ax(spell, file):
    text = "age,lx,Lx,prev|<1,1000,991,0|1-4,990,3945,0.1|5-9,980,4900,0.1|10+,980,60000,0.2"
    data = read_cross_section(file(spell(text)))
    assert years(data, age=0) == pytest.approx((991 + 3945 + 4900 + 60000) / 1000, rel=1e-12)
    assert years(data, age=1) == pytest.approx((3945 + 4900 + 60000) / 990, rel=1e-12)


def test_ax_in_years_is_ax_as_a_share():
    table = by_hand()[["age", "prevalence", "mx"]]
    in_years = read_cross_section(table.assign(ax=[2.0, 3.0, 5.0]))
    assert in_years.tables[0].ax[:2].tolist() == [0.4, 0.6]


@pytest.mark.parametrize(
    "labels",
    [
        ["70-74", "75-79", "80+"],
        ["70–75", "75–80", "80 and over"],
        ["Y70-74", "Y75-79", "Y_GE80"],
        ["70 to 74 years", "75 to 79 years", "80 years or older"],
        ["[70,75)", "[75,80)", "[80,Inf)"],
    ],
)
def test_age_labels_give_the_groups_in_any_order(labels):
    table = read_cross_section(by_hand().assign(age=labels)[::-1]).tables[0]
    assert (table.age.tolist(), table.width.tolist()) == ([70, 75, 80], [5, 5, np.inf])


def test_the_last_group_is_open_unless_last_age_closes_it(file):
    frame = pd.read_csv(file(COUNTS))
    table = by_hand()
    assert years(read_cross_section(frame.assign(width=5))) == pytest.approx(table["ex"][0])
    # An open group that is cut at 90 has a constant rate for ten years.
    closed = read_cross_section(frame, last_age=90)
    assert years(closed, age=80, last_age=90) == pytest.approx(-np.expm1(-2) / 0.2)


@pytest.mark.parametrize("cells", [["10", "20", "40"], ["10%", "20 %", "40%"]])
def test_prevalence_in_per_cent_is_divided_and_said(cells, capsys):
    data = read_cross_section(by_hand().assign(prevalence=cells))
    assert data.tables[0].prevalence[:, 1] == pytest.approx([0.1, 0.2, 0.4])
    assert "per cent" in capsys.readouterr().err


def test_a_column_for_each_state_gives_more_states():
    table = (
        by_hand().drop(columns="prevalence").assign(prev_mild=0.2, prev_severe=0.1, prev_se=0.01)
    )
    for frame in (table, table.assign(prev_healthy=0.7)):
        data = read_cross_section(frame)
        assert data.states == ("healthy", "mild", "severe", "dead")
        assert data.tables[0].prevalence[0] == pytest.approx([0.7, 0.2, 0.1])


@pytest.mark.filterwarnings("ignore:The share disabled falls")
def test_the_prevalence_of_health_is_not_taken_for_that_of_disability():
    data = read_cross_section(by_hand().rename(columns={"prevalence": "prev_healthy"}))
    assert data.tables[0].prevalence[:, 0] == pytest.approx([0.1, 0.2, 0.4])


def test_an_age_group_without_deaths_loses_nobody(file, capsys):
    data = read_cross_section(file(COUNTS.replace(",20,", ",0,")))
    assert years(data) == pytest.approx(5 + by_hand()["ex"][1])
    assert "No deaths at age 70" in capsys.readouterr().err


def test_a_rate_whose_q_would_exceed_one_is_taken_as_constant(file, capsys):
    data = read_cross_section(file(HEAD + "70,100,50,0.1|75,10,5,0.2"))
    assert years(data) == pytest.approx(2)
    assert "q would exceed 1 at age 70" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx,prev|70,0.1,0.1|75,1.2,0.2|80,0.5,0.3", "row 3: qx is '1.2'.*cannot exceed 1"),
        ("age,qx,prev|70,0.1,0.1|75,1,0.2", "last_age"),
        ("age,mx,prev|70,20,0.1|75,50,0.2", "per 1,000"),
        (COUNTS.replace("0.2", "1.2"), "row 3.*percent=true"),
        (COUNTS.replace("0.2", ""), "row 3: prevalence"),
        (COUNTS.replace(",40,", ",,"), "row 3: deaths"),
        (COUNTS.replace(",40,", ",-40,"), "cannot be negative"),
        (COUNTS.replace("800", "0"), "yet there are deaths"),
        (COUNTS.replace("75,", "04-Jan,"), "turned a group such as 1-4 into a date"),
        (HEAD + "65-69,9,1,0|75-79,9,1,0|80+,9,1,0", "row 2.*lacking"),
        (HEAD + "70,9,1,0|71,9,1,0|73,9,1,0|74,9,1,0|75,9,1,0", "row 3.*lacking"),
        ("age,deaths,prev|70,1,0.1", r"columns\.population"),
    ],
)
def test_a_faulty_table_is_refused_precisely(text, message, file):
    with pytest.raises(DataError, match=message):
        read_cross_section(file(text))


def test_groups_become_tables_and_their_total_is_not_counted_twice(file):
    one = pd.read_csv(file(COUNTS))
    frame = pd.concat([one.assign(Sex=sex) for sex in ("men", "women", "Total")])
    with pytest.raises(DataError, match=r"by=\[Sex\]"):
        read_cross_section(frame)
    data = read_cross_section(frame, covariates=["sex"])
    assert [table.group for table in data.tables] == [{"sex": "men"}, {"sex": "women"}]


MORTALITY = "age,Sex,qx|69,f,0.1|70,f,0.1|71,f,0.2|69,m,0.1|70,m,0.2|71,m,0.4"
SURVEY = (
    "age,sex,school,disabled,weight|70,F,8,0,1|70.9,F,9,1,3|71,F,12,0,1|95,F,9,1,1|"
    "70,M,8,0,2|71,M,8,1,2|71,M,,1,2|60,M,8,0,1"
)


def test_a_survey_is_tallied_into_each_mortality_group(file, capsys):
    data = read_cross_section(
        file(SURVEY), mortality=file(MORTALITY, "q.csv"), covariates=["school"]
    )
    women, men = data.tables
    assert data.states == ("healthy", "disabled", "dead")
    assert women.age.tolist() == [70, 71]
    assert women.prevalence[:, 1].tolist() == [0.75, 0.5]  # the woman of 95 is in the open group
    assert women.sample_size == pytest.approx([16 / 10, 2])
    assert men.rate[0] == pytest.approx(0.2 / 0.9)
    assert data.respondents.covariates["school"].tolist() == [8, 9, 12, 9, 8, 8]
    check = capsys.readouterr().err
    assert "school is missing (data.csv, row 8)" in check
    assert "younger than the mortality table's first age (data.csv, row 9)" in check


def test_a_respondent_without_a_mortality_group_is_named(file):
    with pytest.raises(DataError, match=r"row 10: q\.csv has no mortality for Sex = X"):
        read_cross_section(file(SURVEY + "|70,X,8,0,1"), mortality=file(MORTALITY, "q.csv"))
