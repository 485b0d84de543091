"""One replicate's data as files for another program, under the column names that simlab reads."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simlab.data import CrossSection, Histories, Panel
from simlab.data.panel import ALIVE

from .folder import atomic
from .tables import write_csv

SUFFIXES = {"csv": ".csv", "parquet": ".parquet", "stata": ".dta", "imach": ".txt"}
#: IMaCh takes dates, so everyone is first seen in January of this year.
_FIRST_YEAR = 2000
_NO_DATE = "99/9999"


def write_sample(data: Panel | CrossSection | Histories, stem: Path, form: str) -> None:
    """Write the file ``stem``, and beside it the respondents of a cross-section that has them."""
    if form == "imach":
        assert isinstance(data, Panel)
        with atomic(stem.with_suffix(SUFFIXES[form])) as path:
            _imach_frame(data).to_csv(path, sep=" ", header=False, index=False)
        return
    for ending, frame in _frames(data).items():
        file = stem.with_name(stem.name + ending + SUFFIXES[form])
        if form == "csv":
            write_csv(frame, file)
            continue
        with atomic(file) as path:
            if form == "parquet":
                frame.to_parquet(path, index=False)
            else:
                _write_stata(frame, path)


def imach_covariates(panel: Panel) -> dict[str, Any]:
    """What V1, V2 and so on hold for each person: a number, or 1 for a category and else 0."""
    columns: dict[str, Any] = {}
    for name, patterns in panel.covariates.patterns.items():
        values = panel.covariates[name][panel.first]
        if patterns.dtype.kind == "U":
            columns |= {
                f"{name} is {x}": (values == x).astype(int) for x in np.unique(patterns)[1:]
            }
        else:
            columns[name] = values
    return columns


def _frames(data: Panel | CrossSection | Histories) -> dict[str, pd.DataFrame]:
    """Each table, by the ending of its file's name."""
    if isinstance(data, Histories):
        person = np.repeat(np.arange(data.persons), np.diff(data.first))
        state = pd.Categorical.from_codes(data.state, pd.Index(data.states))
        spells = {
            "id": person + 1,
            "age": data.age,
            "state": state,
            "end_age": data.end_age[person],
        }
        return {"": pd.DataFrame(spells | data.covariates.take(person).beside(spells))}
    if isinstance(data, CrossSection) and data.respondents is not None:
        return {"": data.to_frame(), "_survey": data.to_frame(respondents=True)}
    frame = data.to_frame()
    if isinstance(data, Panel) and data.lost is not None:
        frame["lost_age"] = data.lost[data.person]
    return {"": frame}


def _write_stata(frame: pd.DataFrame, path: Path) -> None:
    """Categories are codes from 1, with value labels."""
    categories = {name: column.cat for name, column in frame.items() if column.dtype == "category"}
    labels = {name: dict(enumerate(c.categories, 1)) for name, c in categories.items()}
    codes = {str(name): c.codes.astype("int32") + 1 for name, c in categories.items()}
    frame = frame.assign(**codes).replace(np.inf, np.nan)  # the width of an open age group
    # R's foreign reads no format after Stata 12's, and that one has no Unicode.
    words = [*frame, *(word for coded in labels.values() for word in coded.values())]
    words += [word for _, own in frame.select_dtypes(exclude="number").items() for word in {*own}]
    plain = all(str(word).isascii() and len(str(word)) < 245 for word in words)
    with warnings.catch_warnings(action="ignore"):  # of names that Stata needs changed
        frame.to_stata(path, write_index=False, version=114 if plain else 118, value_labels=labels)


def _imach_frame(panel: Panel) -> pd.DataFrame:
    """A row for each person, with each age at entry and each time since rounded to months."""
    entry = panel.age[panel.first]
    month = np.rint(12 * (panel.age - entry[panel.person])).astype(int)
    wave = np.arange(len(month)) - panel.first[panel.person]
    # A death within half a month of an interview still follows it.
    month[1:] += (wave[1:] > 0) & (month[1:] == month[:-1])
    # A wave at which someone dropped out has a date and no state.
    lost = np.full(panel.persons, np.nan) if panel.lost is None else panel.lost
    left = np.flatnonzero(lost > panel.age[panel.last])
    shape = (panel.persons, max(wave.max(), wave[panel.last[left]].max(initial=0) + 1) + 1)
    date, state = np.full(shape, _NO_DATE, dtype=object), np.full(shape, -2)
    date[panel.person, wave] = _dates(month)
    state[panel.person, wave] = np.where(panel.state == ALIVE, -1, panel.state + 1)
    due = np.rint(12 * (lost - entry)[left]).astype(int)
    date[left, wave[panel.last[left]] + 1] = _dates(due)
    death = np.full(panel.persons, _NO_DATE, dtype=object)
    death[panel.person[panel.dated]] = _dates(month[panel.dated])
    columns = [np.arange(panel.persons) + 1, *imach_covariates(panel).values()]
    columns += [panel.weight[panel.first], _dates(-np.rint(12 * entry).astype(int)), death]
    columns += [column for pair in zip(date.T, state.T, strict=True) for column in pair]
    return pd.DataFrame(dict(enumerate(columns)))


def _dates(months: Any) -> list[str]:
    return [f"{month % 12 + 1}/{_FIRST_YEAR + month // 12}" for month in months.tolist()]
