"""A faulty file must be refused, warned of, or read rightly, whatever its size and its waves.

Each fault is put into 24 panels of the scenario ``hrs``: three sizes, four spacings of the waves,
and two lengths. It must be caught, by a message that has the word given here, in all but one.
"""

import itertools
import re
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import simlab
from simlab.errors import DataError
from simlab.readers.layout import Layout
from simlab.readers.request import read_request

PLAIN = ["id", "age", "state"]


def lives(n: int, interval: object, waves: int, rng: np.random.Generator) -> pd.DataFrame:
    """Persons of 65 and over, seen for three waves longer than the survey will last."""
    design = simlab.load("panel_24", interval=interval, waves=waves + 3, exact_death=True)
    rows = design.observe(simlab.load("hrs", survey_ages=[65, 90]).simulate(n, rng), rng).to_frame()
    person = rows.groupby("id")
    return rows.assign(
        state=rows["state"].astype(str),
        wave=person.cumcount(),
        time=rows["age"] - person["age"].transform("first"),
        gap=person["age"].diff().fillna(0),
        died=person["death_age"].transform("max"),
        born=2004 + rng.uniform(0, 0.5, n + 1)[rows["id"]] - person["age"].transform("first"),
        chance=rng.random(n + 1)[rows["id"]],
    )


def with_dates(rows: pd.DataFrame) -> pd.DataFrame:
    years = {"dob": 0, "date": rows["age"], "dod": rows["died"]}
    days = {name: (rows["born"] + age - 1970) * 365.25 for name, age in years.items()}
    dates = {name: pd.to_datetime(day.round(), unit="D") for name, day in days.items()}
    return rows[["id", "state"]].assign(**dates).query("state != 'dead'")


def faults(rows: pd.DataFrame, waves: int) -> Iterator[tuple[str, str, pd.DataFrame]]:
    dead = rows["state"] == "dead"
    seen = rows[rows["wave"] < waves]
    late = rows[(rows["wave"] < waves) | dead]
    yield "late deaths, with dates", "deaths_until", with_dates(late)
    yield "late deaths, with ages", "deaths_until", late[PLAIN]
    seen = seen.assign(died=seen.groupby("id")["death_age"].transform("max"))
    linked = seen[(seen["chance"] < 0.75 ** seen["wave"]) | (seen["state"] == "dead")]
    yield "linked deaths, with dates", "deaths_until", with_dates(linked)
    yield "linked deaths, with ages", "deaths_until", linked[PLAIN]
    yield "dated deaths", "taken as dated|exact_death", seen[PLAIN]
    yield "decedents", "only those who died", seen.dropna(subset="died")[PLAIN]
    yield "no deaths", "no death", seen.query("state != 'dead'")[PLAIN]
    for name, factor in (("months", 12), ("days", 365.25)):
        yield name, "time_unit", seen.eval(f"time = time * {factor}")[["id", "time", "state"]]
    yield "age in months", "time_unit", seen.eval("age = age * 12")[PLAIN]
    yield "gaps", "gaps between", seen.eval("time = gap")[["id", "time", "state"]]
    home = (seen["state"] == "disabled") & (seen["chance"] < 0.5)
    yield "zero weights", "zero_weights", seen[PLAIN].assign(weight=1.0 - home)


def said(frame: pd.DataFrame) -> str:
    try:
        return str(read_request(frame, Layout(), simlab.Target(), {}).check)
    except DataError as error:
        return str(error)


def main() -> int:
    rng, missed = np.random.default_rng(0), {}
    for panel in itertools.product((300, 1000, 3000), (12, 24, 36, (18, 30)), (3, 6)):
        for name, word, frame in faults(lives(*panel, rng), panel[-1]):
            missed.setdefault(name, []).extend([] if re.search(word, said(frame)) else [panel])
    for name, panels in missed.items():
        print(f"{name}: missed in {len(panels)} of 24", *panels)
    return int(max(map(len, missed.values())) > 1)


if __name__ == "__main__":
    sys.exit(main())
