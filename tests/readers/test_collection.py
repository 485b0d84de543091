"""Deaths and times as surveys and registers collect them."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from simlab import Target, read_panel
from simlab.data.panel import ALIVE
from simlab.errors import DataError, DataWarning, SettingsError
from simlab.estimators import EMC, ContinuousMarkov
from simlab.readers.layout import Layout
from simlab.readers.request import read_request

PLAIN = ["id", "age", "state"]
#: The years left to a healthy person, −Q⁻¹ 1 for the rates in conftest.py.
TRUTH = np.linalg.solve([[0.12, -0.08], [-0.15, 0.30]], [1, 1])[0]


def day(years):
    return (pd.Timestamp("2004-01-01") + pd.to_timedelta(years * 365.25, "D")).dt.round("D")


def with_dates(seen, register_ends):
    seen = seen[seen["state"] < 3]
    dates = {"dob": day(-seen["entry"]), "date": day(seen["time"])}
    dod = day(seen["died"].where(seen["died"] < register_ends))
    return seen[["id", "state"]].assign(**dates, dod=dod)


def dated(seen, which=True):
    exact = (seen["state"] == 3) & which
    return seen.assign(age=seen["age"].mask(exact, seen["entry"] + seen["died"]))


def errors_from_truth(panel):
    fit = ContinuousMarkov().fit(panel, Target(ages=[70], formula="1"))
    estimate, se = fit.select(estimand="le", origin="1", state="").values[:2, 0]
    return (estimate - TRUTH) / se


def deaths(panel):
    return (panel.state == len(panel.states) - 1).sum()


@pytest.mark.parametrize("jitter", [0, 0.7])
def test_a_clean_panel_gets_no_warning(waves, warned, jitter):
    for frame in (waves(jitter=jitter)[PLAIN], dated(waves(jitter=jitter))[PLAIN]):
        assert warned(read_panel, frame)[1] == ""


def test_deaths_after_the_last_wave_are_left_out_or_used_with_the_survivors(waves, warned):
    right, silence = warned(read_panel, with_dates(waves(), 6))
    panel, text = warned(read_panel, with_dates(waves(), 12))
    assert silence == ""
    assert "deaths_until" in text
    np.testing.assert_array_equal(panel.age, right.age)

    panel, text = warned(read_panel, with_dates(waves(), 14), deaths_until="2016-01-01")
    lives = waves().groupby("id").first()
    assert text == ""
    assert deaths(panel) == (lives["died"] < 12).sum()
    np.testing.assert_allclose(
        panel.age[panel.state == ALIVE], lives.query("died > 12")["entry"] + 12, atol=0.005
    )
    assert abs(errors_from_truth(panel)) < 3


def test_a_death_after_a_persons_own_last_wave_is_late_while_fieldwork_goes_on(waves, warned):
    seen = waves(jitter=0.9)
    assert seen.query("state < 3 and time > 6 and died < 6.8")["id"].nunique() > 3
    panel = warned(read_panel, with_dates(seen, 12))[0]
    assert deaths(panel) == pytest.approx((seen["state"] == 3).sum(), abs=25)
    assert np.bincount(panel.person).max() == 4


def test_ages_and_dates_without_a_birth_also_show_the_last_wave(waves, warned):
    frame = with_dates(waves(), 12).drop(columns="dob").assign(age=waves()["age"])
    assert deaths(warned(read_panel, frame)[0]) == (waves()["state"] == 3).sum()


def test_without_dates_late_deaths_are_kept_with_a_warning(waves, warned):
    seen = waves().query("state < 3")
    frame = seen[PLAIN].assign(death_age=(seen["entry"] + seen["died"]).where(seen["died"] < 7.5))
    panel, text = warned(read_panel, frame)
    assert deaths(panel) == frame.dropna()["id"].nunique()
    assert "no survivor is seen any more" in text


def test_linked_deaths_of_dropouts_need_deaths_until(waves, warned):
    seen = waves()
    leaves = np.random.default_rng(1).choice([1, 3, 5, 9, 9], 800)[seen["id"]]
    frame = with_dates(seen[seen["time"] < leaves], 6)
    panel, text = warned(read_panel, frame)
    assert "linked" in text
    assert errors_from_truth(panel) < -3
    panel, text = warned(read_panel, frame, deaths_until=2009)  # the end of that year
    assert text == ""
    assert abs(errors_from_truth(panel)) < 3


def test_deaths_until_must_fit_the_file(waves, warned):
    frame = with_dates(waves(), 12)
    assert "too long" in warned(read_panel, frame, deaths_until="2020-01-01")[1]
    for date, message in (("1999", "before"), ("soon", "not a date"), ("01/02/2016", "day or")):
        with pytest.raises(SettingsError, match=message):
            read_panel(frame, deaths_until=date)
    with pytest.raises(SettingsError, match="no calendar dates"):
        read_panel(waves()[PLAIN], deaths_until="2016-01-01")


@pytest.mark.parametrize("jitter", [0, 0.15])
def test_each_death_is_dated_if_it_falls_between_the_waves(waves, warned, jitter):
    seen = waves(jitter=jitter)
    assert not read_panel(seen[PLAIN]).dated.any()
    assert read_panel(dated(seen)[PLAIN]).exact_death is True
    panel = read_panel(dated(seen, seen["id"] % 2 == 0)[PLAIN])
    truly = seen.query("state == 3")["id"] % 2 == 0
    assert (panel.dated[panel.state == 2] == truly).mean() > 0.93


def test_exact_death_is_obeyed_but_doubted(waves, warned):
    panel, text = warned(read_panel, dated(waves())[PLAIN], exact_death=False)
    assert not panel.dated.any()
    assert "exact_death=true" in text
    panel, text = warned(read_panel, waves()[PLAIN], exact_death=True)
    assert panel.exact_death is True
    assert "when a wave was due" in text


@pytest.mark.parametrize("undated", [0.25, 0.7, 1])
def test_an_imach_death_without_a_date_is_known_at_its_wave(waves, warned, file, undated):
    def month(years):
        return f"{int(years * 12 % 12) + 1}/{2004 + int(years // 1)}"

    lines, expected = [], []
    for person, rows in waves().query("id < 200").groupby("id"):
        states = [*rows["state"], 3, 3][:4]
        has_date = states[-1] == 3 and person % 20 >= 20 * undated
        expected += [has_date] * (states[-1] == 3)
        died = month(rows["died"].iloc[0]) if has_date else "99/9999"
        seen = " ".join(f"{month(2 * wave)} {state}" for wave, state in enumerate(states))
        lines.append(f"{person} 1 {month(-rows['entry'].iloc[0])} {died} {seen}")
    panel, text = warned(read_panel, file("|".join(lines), "data.txt"))
    assert (panel.states, text) == (("1", "2", "3"), "")
    assert panel.dated[panel.state == 2].tolist() == expected


def until_ten(register):
    moves = register[register["time"] < 10]
    closing = moves.groupby("id").tail(1).query("state < 3").assign(time=10.0)
    return pd.concat([moves, closing]).eval("age = entry + time")[PLAIN]


@pytest.mark.parametrize("prevalence", ["smoothed", "observed", "entry"])
def test_a_registers_mix_is_that_of_yearly_interviews(register, waves, prevalence):
    method = ContinuousMarkov(prevalence=prevalence, formula="1")
    panels = read_panel(until_ten(register), exact_moves=True), read_panel(waves(range(10))[PLAIN])
    fits = (method.fit(panel, Target(ages=[75])).select(estimand="prevalence") for panel in panels)
    np.testing.assert_allclose(*(fit.values[:2] for fit in fits), rtol=1e-5)


def test_a_register_is_told_from_a_panel(register, waves, warned):
    frame = until_ten(register)
    assert "exact_moves=true" in warned(read_panel, frame)[1]
    panel, text = warned(read_panel, frame, exact_moves=True)
    assert (panel.exact_moves, panel.dated.sum(), text) == (True, deaths(panel), "")
    assert "exact_moves=false" in warned(read_panel, waves()[PLAIN], exact_moves=True)[1]
    unclosed = register.query("time < 10").eval("age = entry + time")[PLAIN]
    assert "Add a row at the end" in warned(read_panel, unclosed, exact_moves=True)[1]


def test_a_smoothed_mix_that_misses_the_entrants_states_is_pointed_out(waves):
    seen = waves()[["id", "time", "state"]]
    mostly_healthy = (seen.groupby("id")["state"].transform("first") == 1) | (seen["id"] % 9 == 0)
    method, target = ContinuousMarkov(prevalence="smoothed"), Target(ages=[0], formula="1")
    assert method.fit(read_panel(seen), target).notes == ()
    with pytest.warns(DataWarning, match="prevalence=local"):
        method.fit(read_panel(seen[mostly_healthy]), target)


def test_a_mix_that_does_not_move_the_years_is_no_warning(peer_data):
    """The smoothed mix misses these entrants by 13 points, but both origins have the same years."""
    panel = read_panel(peer_data / "dtms_simpledata.csv", absorbing="X")
    assert EMC(prevalence="smoothed").fit(panel, Target(ages=[0], last_age=20)).notes == ()


def test_decedents_alone_are_told_from_a_cohort_that_died_out(waves, warned):
    for time in ("age", "time"):
        columns = ["id", time, "state"]
        assert "only those who died" in warned(read_panel, waves().query("died < 6")[columns])[1]
        extinct = waves(range(0, 70, 2)).query("entry + died < 125")
        assert warned(read_panel, extinct[columns])[1] == ""


def test_deaths_without_ages_are_missed_in_a_long_file_and_placed_in_a_wide_one(waves, warned):
    seen = waves().assign(age=lambda rows: rows["age"].where(rows["state"] < 3))
    some = seen.assign(age=seen["age"].fillna(waves()["age"][seen["id"] % 2 == 0]))
    assert "without an age" in warned(read_panel, some[PLAIN])[1]
    wide = seen.pivot(index="id", columns="time", values=["age", "state"])
    wide.columns = [f"{name}{time:g}" for name, time in wide.columns]
    np.testing.assert_allclose(read_panel(wide).age, waves()["age"])


@pytest.mark.parametrize(("unit", "factor"), [("months", 12), ("days", 365.25)])
def test_another_unit_of_time_is_refused_until_it_is_named(waves, warned, unit, factor):
    frame = waves()[["id", "time", "state"]].eval(f"time = time * {factor}")
    with pytest.raises(DataError, match=f"Set time_unit={unit}"):
        read_panel(frame)
    panel, text = warned(read_panel, frame, time_unit=unit)
    np.testing.assert_allclose(panel.age, waves()["time"])
    assert text == ""


def test_short_gaps_in_months_are_doubted_and_a_name_is_believed(waves, warned):
    numbered = waves()[["id", "time", "state"]].eval("time = time / 2 + 1")
    assert "numbers the waves" in warned(read_panel, numbered)[1]
    for times in (np.arange(0, 4, 0.5), np.arange(0, 1.1, 0.25)):
        frame = waves(times)[["id", "time", "state"]].eval("time = time * 12")
        for named in (frame, frame.rename(columns={"time": "age"})):
            assert "time_unit=months" in warned(read_panel, named)[1]
    renamed = frame.rename(columns={"time": "fu_months"})
    assert "despite its name" in warned(read_panel, renamed, columns={"age": "fu_months"})[1]


@pytest.mark.parametrize("shuffled", [False, True])
def test_gaps_that_scatter_are_not_times(shuffled):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"id": np.repeat(range(90), 3), "state": [1, 2, 3] * 90})
    frame["time"] = np.tile([1, 1, 2], 90) + rng.normal(0, 0.05, 270)
    with pytest.raises(DataError, match="gaps between interviews"):
        read_panel(frame.sample(frac=1, random_state=0) if shuffled else frame)


def test_an_age_at_entry_beside_the_time_is_pointed_out_and_can_be_used(waves):
    frame = waves()[["id", "time", "entry", "state"]].rename(columns={"entry": "age"})

    def request(formula, **columns):
        return read_request(frame, Layout(columns=columns), Target(formula=formula), {})

    assert "columns.entry_age=age" in request("age", age="time").check.warnings[0]
    assert (
        request("1", age="time").check.warnings == request("time", age="time").check.warnings == []
    )
    with pytest.warns(DataWarning, match="columns.entry_age=Age_at_baseline"):
        read_panel(frame.rename(columns={"age": "Age_at_baseline"}))
    assert request("age", age="time", entry_age=None).check.warnings == []
    mended = request("age", age="time", entry_age="age")
    assert mended.check.warnings == []
    np.testing.assert_allclose(mended.data.age, waves()["age"])


def months_since_1960(dates, per_year):
    return ((dates.dt.year - 1960) * per_year + (dates.dt.day_of_year - 1) * per_year // 366) * 1.0


@pytest.mark.parametrize(
    ("suffix", "style", "per_year"),
    [
        *[("dta", f"%t{unit}", n) for unit, n in (("m", 12), ("q", 4), ("w", 52), ("h", 2))],
        ("dta", "%tdCCYY-NN-DD", None),
        ("dta", "%tc", None),
        *[("xpt", style, None) for style in ("MONYY7.", "YYMMDD10.", "WORDDATE18.", "DATETIME20.")],
        *[("sav", style, None) for style in ("MOYR8", "QYR8", "EDATE10")],
    ],
)
def test_each_programs_dates_give_ages_beside_another_format(tmp_path, suffix, style, per_year):
    dates = pd.Series(pd.to_datetime(["2001-03-14", "2003-08-20", "2004-11-10"]))
    birth = pd.Series(pd.to_datetime(["1930-05-06"] * 3))
    origin = np.datetime64("1582-10-14" if suffix == "sav" else "1960-01-01")

    def stored(instants, style):
        days = (instants.to_numpy().astype("datetime64[D]") - origin).astype(float)
        seconds = suffix == "sav" or style.startswith("DATETIME")
        return days * (86_400_000 if style == "%tc" else 86_400 if seconds else 1)

    usual = {"dta": "%td", "xpt": "DATE9.", "sav": "DATE11"}[suffix]
    frame = pd.DataFrame({"id": 1.0, "state": ["a", "b", "dead"], "dob": stored(birth, usual)})
    frame["date"] = months_since_1960(dates, per_year) if per_year else stored(dates, style)
    write = getattr(pyreadstat, f"write_{suffix.replace('xpt', 'xport')}")
    write(frame, tmp_path / f"a.{suffix}", variable_format={"date": style, "dob": usual})
    ages = read_panel(tmp_path / f"a.{suffix}").age
    slack = 0.5 / per_year + 0.01 if per_year else 1e-9
    np.testing.assert_allclose(ages, (dates - birth).dt.days / 365.25, atol=slack)


@pytest.mark.parametrize(
    "dates",
    [
        "2001q1 2003q3",
        "200102 200308",
        "Q1-2001 Q3-2003",
        "2001m2 2003m8",
        "FEB2001 Aug-2003",
        "2001w7 2003w33",
    ],
)
def test_a_period_stands_for_its_middle(dates):
    frame = pd.DataFrame(
        {"id": 1, "state": ["a", "dead"], "date": dates.split(), "dob": "1930-01-01"}
    )
    np.testing.assert_allclose(read_panel(frame).age, [71.125, 73.625], atol=0.002)


@pytest.mark.parametrize(
    ("interview", "death"),
    [("2003-02", "2003-02-03"), ("2003q1", "2003-01-20"), ("2003-11-20", "2003")],
)
def test_a_death_may_share_a_coarse_date_with_the_last_interview(interview, death):
    first = "2001" + interview[4:]
    frame = pd.DataFrame({"id": 1, "state": [1, 2], "date": [first, interview], "dob": "1931"})
    panel = read_panel(frame.assign(dod=death), states=[1, 2, 3])
    assert 0 < panel.age[2] - panel.age[1] <= 0.5
    with pytest.raises(DataError, match="after dying"):
        read_panel(frame.assign(dod="2001-12-24"), states=[1, 2, 3])


def test_each_column_may_have_its_own_order_of_day_and_month(file):
    path = file("id,dob,date,state|1,31/01/1930,01/31/2000,a|1,31/01/1930,02/01/2001,dead")
    np.testing.assert_allclose(read_panel(path).age, [70, 71], atol=0.005)


def test_months_that_lost_their_format_are_not_days():
    frame = pd.DataFrame({"id": 1, "state": ["a", "dead"], "date": [528, 552], "dob": -372})
    with pytest.raises(DataError, match="time_unit=months"):
        read_panel(frame)
    assert read_panel(frame, time_unit="months").age.tolist() == [75, 77]
