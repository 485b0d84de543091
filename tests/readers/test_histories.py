"""Files of spells, and files with an age at exit and a flag."""

import numpy as np
import pandas as pd
import pytest

from simlab import Target, read_panel
from simlab.data.panel import ALIVE
from simlab.errors import DataError
from simlab.estimators import ContinuousMarkov


@pytest.fixture(scope="module")
def spells(register):
    """The register's first ten years, a row for each spell."""
    rows = register.query("time < 10")
    following = rows.groupby("id")[["time", "state"]].shift(-1)
    table = {
        "id": rows["id"],
        "start": rows["entry"] + rows["time"],
        "stop": rows["entry"] + following["time"].fillna(10),
        "from": rows["state"],
        "to": following["state"].fillna(rows["state"]).astype(int),
    }
    return pd.DataFrame(table)[rows["state"] < 3].reset_index(drop=True)


def tallies(panel):
    """The years in each living state, and the number of each move."""
    origin, state = panel.state[panel.starts], panel.state[panel.starts + 1]
    years = np.bincount(origin, np.diff(panel.age)[panel.starts])
    return [*years, *np.bincount((3 * origin + state)[origin != state], minlength=6)[[1, 2, 3, 5]]]


def expected(spells):
    years = (spells["stop"] - spells["start"]).groupby(spells["from"]).sum()
    return [*years, *spells[spells["from"] != spells["to"]].groupby(["from", "to"]).size()]


def as_mstate(spells):
    risks = pd.DataFrame({"from": [1, 1, 2, 2], "risk": [2, 3, 1, 3]})
    rows = spells.merge(risks).assign(status=lambda r: (r["to"] == r["risk"]) * 1)
    rows = rows.assign(to=rows["risk"], time=rows["stop"] - rows["start"]).drop(columns="risk")
    return rows.rename(columns={"start": "Tstart", "stop": "Tstop"})


def censored(spells, mark):
    return spells.assign(to=spells["to"].astype(object).mask(spells["to"] == spells["from"], mark))


def as_dates(spells):
    def day(ages):
        return pd.Timestamp("1930-01-01") + pd.to_timedelta(ages * 365.25, "D")

    return spells.assign(start=day(spells["start"]), stop=day(spells["stop"]), dob="1930-01-01")


LAYOUTS = {
    "plain": lambda s: s.sample(frac=1, random_state=0),
    "mstate": as_mstate,
    "etm": lambda s: censored(s, "cens").rename(columns={"start": "entry", "stop": "exit"}),
    "empty": lambda s: censored(s, None),
    "survival": lambda s: censored(s, 0).set_axis(
        ["id", "tstart", "tstop", "istate", "event"], axis=1
    ),
    "one state": lambda s: (
        s.assign(died=s["to"] // 3).drop(columns="to").rename(columns={"from": "state"})
    ),
    "dates": as_dates,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_spells_gives_their_years_and_moves(spells, warned, layout):
    panel, text = warned(read_panel, LAYOUTS[layout](spells))
    assert (panel.exact_moves, panel.persons, text) == (True, 800, "")
    assert tallies(panel) == pytest.approx(expected(spells), rel=1e-4)


def test_a_stay_lasts_the_years_over_the_exits(spells):
    fit = ContinuousMarkov().fit(read_panel(spells), Target(ages=[70], formula="1"))
    years, _, falls_ill, dies, *_ = expected(spells)
    rates = fit.select(estimand="rate", origin="1").estimate
    assert 1 / rates.sum() == pytest.approx(years / (falls_ill + dies), rel=1e-5)


def test_a_break_between_spells_is_no_time_at_risk_and_an_overlap_is_refused(spells):
    later = (spells["id"].duplicated() & (spells["id"] % 2 == 0)).to_numpy()
    half = (spells["stop"] - spells["start"]) / 2 * later
    broken = spells.assign(start=spells["start"] + half)
    assert tallies(read_panel(broken)) == pytest.approx(expected(broken))
    with pytest.raises(DataError, match="before the one before it has ended"):
        read_panel(spells.assign(start=spells["start"] - 0.001 * later))
    with pytest.raises(DataError, match="which is after stop"):
        read_panel(spells.assign(start=spells["start"] + 3 * half))


def test_a_stop_may_be_the_last_month_of_its_spell():
    rows = [(1, 0, 5, "a", 0), (1, 6, 8, "b", 0), (1, 9, 20, "a", 1), (2, 0, 9, "b", 1)]
    frame = pd.DataFrame(rows, columns=["id", "begin", "end", "state", "died"])
    panel = read_panel(frame, time_unit="months")
    assert (panel.age * 12).round().tolist() == [0, 6, 9, 20, 0, 9]


@pytest.fixture(scope="module")
def exits(waves):
    """Living interviews, and for each person a death or the end of follow-up at seven years."""
    seen = waves().query("state < 3")
    flag = (seen["died"] < 7) * 1
    return seen[["id", "age", "state"]].assign(t=seen["entry"] + seen["died"].clip(upper=7), d=flag)


@pytest.mark.parametrize(
    ("names", "codes", "settings"),
    [
        (("exit_age", "died"), (0, 1), {}),
        (("age_at_exit", "status"), ("censored", "dead"), {}),
        (("t", "d"), (1, 2), {"columns": {"exit_age": "t", "died": "d"}, "absorbing": 2}),
        (("t", "d"), (0, 1), {"columns": {"death_age": "t", "vital_status": "d"}, "absorbing": 1}),
        (("t", "died"), ("no", "yes"), {"columns": {"death_age": "t"}}),
    ],
)
def test_a_flag_tells_deaths_from_the_ends_of_follow_up(exits, warned, names, codes, settings):
    frame = exits.assign(d=np.take(codes, exits["d"])).rename(
        columns=dict(zip("td", names, strict=True))
    )
    panel, text = warned(read_panel, frame, **settings)
    persons = exits.groupby("id").first()
    assert (text, len(panel.age)) == ("", len(exits) + 800)
    assert panel.age[panel.last] == pytest.approx(persons["t"].to_numpy())
    assert panel.state[panel.last].tolist() == np.where(persons["d"], 2, ALIVE).tolist()
    assert panel.dated.sum() == persons["d"].sum()


def test_a_flag_without_a_time_or_on_another_scale_is_refused(exits):
    with pytest.raises(DataError, match=r"columns\.exit_age"):
        read_panel(exits, columns={"vital_status": "d"}, absorbing=1)
    with pytest.raises(DataError, match="scale of the ages"):
        read_panel(exits.assign(t=7.0), columns={"exit_age": "t", "died": "d"})
