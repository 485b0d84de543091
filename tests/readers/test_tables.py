"""Counts, prevalence alone, the Human Mortality Database, and a survey's design."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import simlab
from simlab import Target, read_cross_section
from simlab.errors import DataError, DataWarning, SettingsError, SimlabError
from simlab.estimators import BayesSullivan, Sullivan
from simlab.estimators.bayes.cautions import cautions

AGES = np.arange(65, 95, 5)
ASKED = np.array([800, 700, 600, 500, 400, 300])
LIMITED = np.array([80, 120, 150, 160, 170, 160])
COUNTS = pd.DataFrame(
    {
        "age": [*AGES] * 2,
        "state": ["healthy"] * 6 + ["limited"] * 6,
        "n": [*(ASKED - LIMITED), *LIMITED],
    }
)
PREVALENCE = pd.DataFrame({"age": AGES, "prevalence": LIMITED / ASKED, "n": ASKED})


def rates(ages):
    return pd.DataFrame({"age": ages, "mx": 0.012 * np.exp(0.09 * (np.asarray(ages) - 65))})


def by_hand(mortality, share=LIMITED / ASKED):
    """The guide's healthy years at 65 and their error, from each five-year group's person-years."""
    age, m = mortality.query("age >= 65")[["age", "mx"]].to_numpy().T
    n = np.diff(age)
    q = n * m[:-1] / (1 + n * m[:-1] / 2)
    alive = np.cumprod([1, *(1 - q)])
    years = [*(n * (alive[:-1] + alive[1:]) / 2), alive[-1] / m[-1]]
    lived = np.bincount(np.searchsorted(AGES, age, "right") - 1, years)
    return lived @ (1 - share), np.sqrt(lived**2 @ (share * (1 - share) / ASKED))


def healthy(data, method=None, **target):
    rows = (method or Sullivan()).fit(data, Target(ages=[65], **target))
    return rows.select(estimand="le", state="healthy").values[:2].T


@pytest.mark.parametrize("ages", [AGES, np.arange(50, 101)])
@pytest.mark.parametrize(
    "table",
    [
        COUNTS,
        COUNTS.rename(columns={"n": "Freq"}),
        pd.concat([COUNTS, pd.DataFrame({"age": AGES, "state": "Total", "n": ASKED})]),
        PREVALENCE,
    ],
)
def test_counts_and_prevalence_give_sullivans_years_with_any_life_table(table, ages, warned):
    data, text = warned(read_cross_section, table, mortality=rates(ages))
    assert healthy(data)[0] == pytest.approx(by_hand(rates(ages)))
    assert text == ""


def test_prevalence_past_the_open_group_is_weighted_by_the_years_lived():
    mortality = rates(AGES[:-1])
    m = mortality["mx"].iloc[-1]
    share = LIMITED / ASKED
    pooled = share[-2] * (1 - np.exp(-5 * m)) + share[-1] * np.exp(-5 * m)
    table = read_cross_section(PREVALENCE, mortality=mortality).tables[0]
    assert table.prevalence[:, 1] == pytest.approx([*share[:-2], pooled])


def test_counts_under_another_name_are_not_taken_for_persons(warned):
    mortality = rates(AGES)
    with pytest.raises(DataError, match=r"columns\.count=persons"):
        read_cross_section(COUNTS.rename(columns={"n": "persons"}), mortality=mortality)
    weighted = COUNTS.rename(columns={"n": "weight"})
    assert "columns.count=weight" in warned(read_cross_section, weighted, mortality=mortality)[1]
    across = pd.DataFrame({"age": AGES, "healthy": ASKED - LIMITED, "disabled": LIMITED + AGES})
    with pytest.raises(DataError, match="holds no states"):
        read_cross_section(across, mortality=mortality)


def test_a_column_n_of_a_file_of_persons_is_not_trusted(warned):
    persons = COUNTS.loc[COUNTS.index.repeat(COUNTS["n"])].reset_index(drop=True)
    data, text = warned(
        read_cross_section, persons.assign(n=persons.index + 1), mortality=rates(AGES)
    )
    assert (healthy(data)[0], text) == (pytest.approx(by_hand(rates(AGES))), "")
    households = persons.assign(n=persons.index % 4 + 1)
    assert "count=null" in warned(read_cross_section, households, mortality=rates(AGES))[1]


def test_a_panel_does_not_pass_for_a_survey(warned):
    rng = np.random.default_rng(0)
    rows = simlab.load("panel_24", waves=4).observe(simlab.load("hrs").simulate(600, rng), rng)
    rows = pd.DataFrame({"id": rows.person, "age": rows.age, "state": rows.state + 1})
    for frame in (
        rows,
        rows.replace({"state": {1: "well", 2: "ill", 3: "Died"}}).drop(columns="id"),
    ):
        with pytest.raises(SimlabError, match="life_table="):
            read_cross_section(frame, mortality=rates(AGES))
    living = rows[rows["state"] < 3]
    assert "columns.psu=id" in warned(read_cross_section, living, mortality=rates(AGES))[1]
    assert warned(read_cross_section, living, mortality=rates(AGES), columns={"psu": "id"})[1] == ""


def test_tables_that_end_early_or_run_backwards_are_pointed_out(warned):
    table = PREVALENCE.merge(rates(AGES)).drop(columns="n")
    assert warned(read_cross_section, table)[1] == ""
    assert "last_age" in warned(read_cross_section, table[:3])[1]
    assert "swapped" in warned(read_cross_section, table.eval("prevalence = 1 - prevalence"))[1]
    young = pd.DataFrame({"age": 65 + np.arange(500) % 10, "disabled": np.arange(500) % 7 == 0})
    assert "oldest respondent" in warned(read_cross_section, young, mortality=rates(AGES))[1]
    closed = PREVALENCE[:2].assign(age=["65-69", "70-74"])
    assert "ends at age 75" in warned(read_cross_section, closed, mortality=rates(AGES))[1]


def hmd(title, header, cells):
    lines = [
        f"Utopia, {title}\tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)",
        "",
        header,
    ]
    for year, factor in ((2000, 1.2), (2001, 1)):
        for age, m in rates(range(111)).to_numpy():
            label = f"{age:g}{'+' * int(age == 110)}"
            lines.append(f"  {year}  {label:>8}  " + cells(age, m * factor))
    return "|".join(lines)


def test_an_hmd_life_table_is_read_in_the_chosen_year(file, warned):
    header = "  Year   Age    mx    qx    ax    lx    dx    Lx    Tx    ex"
    text = hmd("Life tables (period 1x1), Total", header, lambda _, m: f"{m:.9f} 0 0.50 0 0 0 0 0")
    path = file(text, "bltper_1x1.txt")
    data, doubt = warned(read_cross_section, PREVALENCE, mortality=path)
    assert healthy(data)[0] == pytest.approx(by_hand(rates(range(111))))
    assert "year=" in doubt
    data, doubt = warned(read_cross_section, COUNTS, mortality=path, year=2000)
    assert healthy(data)[0] == pytest.approx(by_hand(rates(range(111)).eval("mx = 1.2 * mx")))
    assert doubt == ""
    with pytest.raises(SettingsError, match="2000 to 2001"):
        read_cross_section(COUNTS, mortality=path, year=1990)
    women = file(text.replace("Total", "Females"), "fltper_1x1.txt")
    both = pd.concat([COUNTS.assign(sex="men"), COUNTS.assign(sex="women")])
    assert "for one sex" in warned(read_cross_section, both, mortality=women, year=2001)[1]


def test_hmd_rates_are_matched_to_the_samples_sexes(file):
    def cells(age, m):
        return f"{m:.9f}  {'.' if age > 104 else f'{1.5 * m:.9f}'}  {1.2 * m:.9f}"

    text = hmd("Death rates (period 1x1), ", "  Year  Age  Female  Male  Total", cells)
    both = pd.concat([PREVALENCE.assign(gender="M"), PREVALENCE.assign(gender="F")])
    data = read_cross_section(both, mortality=file(text), covariates=["gender"], year=2001)
    expected = by_hand(rates(range(111))), by_hand(rates(range(105)).eval("mx = 1.5 * mx"))
    np.testing.assert_allclose(healthy(data, by=["gender"]), expected, rtol=1e-6)
    total = read_cross_section(PREVALENCE, mortality=file(text), year=2001)
    assert healthy(total)[0] == pytest.approx(by_hand(rates(range(111)).eval("mx = 1.2 * mx")))
    with pytest.raises(DataError, match="counts, not death rates"):
        read_cross_section(PREVALENCE, mortality=file(text.replace("Death rates", "Deaths")))


@pytest.fixture(scope="module")
def clustered():
    rng = np.random.default_rng(4)
    area = rng.integers(24, size=3000)
    survey = pd.DataFrame(
        {"stratum": area // 2, "psu": area % 2, "age": rng.integers(65, 95, 3000)}
    )
    survey = survey.assign(sex=rng.choice(["f", "m"], 3000), weight=rng.uniform(1, 3, 3000))
    survey["disabled"] = rng.random(3000) < rng.uniform(0.1, 0.5, 24)[area]
    mortality = pd.concat(
        [rates(AGES).assign(sex=sex, exposure=size) for sex, size in (("f", 2e12), ("m", 1e12))]
    )
    return survey, mortality


@pytest.mark.parametrize("prevalence", ["person_years", "birthday"])
@pytest.mark.slow
def test_sullivans_design_errors_are_those_of_moving_each_psus_weights(clustered, prevalence):
    survey, mortality = clustered
    target = Target(ages=[65, 80], by=["sex"], contrasts=[("f", "m")])

    def fit(frame, **fields):
        data = read_cross_section(frame, mortality=mortality, covariates=["sex"], quiet=True)
        return Sullivan(prevalence=prevalence, **fields).fit(data, target)

    # With two PSUs in a stratum, its variance is the squared slope as weight passes between them.
    rows, step = fit(survey), 1e-5
    slopes = []
    for stratum in range(12):
        shift = (survey["stratum"] == stratum) * (2 * survey["psu"] - 1)
        moved = fit(survey.assign(weight=survey["weight"] * (1 + step * shift)), covariance="model")
        slopes.append((moved.estimate - rows.estimate) / step)
    np.testing.assert_allclose(rows.se, np.sqrt(np.square(slopes).sum(0)), rtol=1e-3, atol=2e-4)
    naive = fit(survey, covariance="model")
    assert rows.se[0] > 1.5 * naive.se[0]
    if prevalence == "person_years":  # at birthdays, the binomial error is only rough
        assert fit(survey, covariance="sandwich").se[0] == pytest.approx(naive.se[0], rel=0.05)


def test_a_cross_section_comes_back_from_its_frames():
    data = read_cross_section(COUNTS, mortality=rates(AGES).assign(exposure=1e4))
    assert healthy(read_cross_section(data.to_frame())) == pytest.approx(healthy(data))
    persons = data.to_frame(respondents=True)
    assert persons.groupby("age")["state"].apply(lambda s: (s == "limited").sum()).tolist() == [
        *LIMITED
    ]
    with pytest.raises(SettingsError, match="only tables"):
        simlab.CrossSection(data.states, data.tables).to_frame(respondents=True)


def test_the_bayesian_method_says_what_it_cannot_allow_for(clustered):
    survey, mortality = clustered

    def said(frame, *covariates, open_age=95):
        data = read_cross_section(frame, mortality=mortality, covariates=covariates, quiet=True)
        return " ".join(cautions(data, covariates, open_age, sampled=False))

    assert "PSUs" in said(survey)
    simple = survey.drop(columns=["stratum", "psu"]).assign(x=survey["stratum"])
    assert said(simple, "sex", "x") == ""
    for older in (simple["x"] + simple["age"], np.where(simple["age"] > 85, "widowed", "married")):
        assert "differ from the young in x" in said(simple.assign(x=older), "x")
    coded = simple.assign(age=simple["age"].clip(upper=85))
    assert ("open_age=85" in said(coded), said(coded, open_age=85)) == (True, "")


@pytest.mark.parametrize("bend", [0, 0.35])
def test_a_probit_that_fits_age_badly_is_pointed_out(bend):
    rng = np.random.default_rng(2)
    age = rng.integers(65, 95, 4000)
    share = norm.cdf((age - 85) / 20) + bend * (age // 5 == 15) - bend * (age >= 85)
    survey = pd.DataFrame({"age": age, "disabled": 1 * (rng.random(4000) < share)})
    data = read_cross_section(survey, mortality=rates(np.arange(65, 96)), quiet=True)
    method = BayesSullivan(chains=1, iterations=150, burn_in=50)
    with warnings.catch_warnings(action="ignore"):
        notes = method.fit(data, Target(ages=[65, 75, 85]), rng).notes
    assert any("fits age badly" in note for note in notes) == bool(bend)


def test_one_spoilt_cell_of_a_table_of_counts_is_pointed_out(warned):
    first = COUNTS.index == 0
    for spoilt, expected in (
        (COUNTS.assign(age=COUNTS["age"].mask(first)), "720 of the 720 interviews left out"),
        (COUNTS.assign(state=COUNTS["state"].mask(first, "well")), "'well' has a row at only one"),
    ):
        assert expected in warned(read_cross_section, spoilt, mortality=rates(AGES))[1]


def test_a_life_longer_than_any_populations_is_pointed_out():
    yearly = rates(AGES).rename(columns={"mx": "qx"})
    with pytest.warns(DataWarning, match="whole age group"):
        Sullivan().fit(read_cross_section(PREVALENCE, mortality=yearly, quiet=True))
    assert Sullivan().fit(read_cross_section(PREVALENCE, mortality=rates(AGES))).notes == ()
