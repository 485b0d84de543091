"""An age at death or at the end of follow-up, with a flag that says which it is.

The flag is the person's: it may be repeated on every row, or be set on the last alone.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.data.arrays import INSTANT, Bools, Floats
from simlab.data.panel import ALIVE
from simlab.errors import DataError, SettingsError
from simlab.readers.data_check import count
from simlab.readers.formats.cells import fold, name_key
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout, listed
from simlab.readers.states import DEAD
from simlab.shell import setting

from .interviews import Interviews
from .times import Times

_YES, _NO = rf"1|true|y|yes|{DEAD}", r"0|false|n|no|alive|living|cens|censored"
#: A flag of this name is 1 for those who did not die.
_OPPOSITE = r".*(cens|alive|surviv|living).*"
#: An exit this soon after the last interview says no more than that interview does.
_SOON = 1 / 24
#: The role of each column of exits, once the flag tells the deaths from the rest.
_AS = {"exit_age": "death_age", "exit_date": "death", "death_age": "death_age", "death": "death"}


def read_flag(table: Table, layout: Layout) -> tuple[Layout, Floats | None]:
    """Whether each row's person died, or None without a flag, and the settings for the rest.

    In those, the column of exits has the role of the column of deaths.
    """
    person = table.labels(layout.need(table, "id"), exact=True).codes
    role = _exit_role(table, layout)
    flag = _flag(table, layout, person, role)
    asked = any(layout.columns.get(own) for own in ("exit_age", "exit_date", "died"))
    if flag is None and asked:
        raise table.lacks("died")
    if flag is None or (role is None and not asked and flag != layout.find(table, "vital_status")):
        return layout, None
    if role is None:
        raise DataError(
            f"{table.source}: {flag} says who died, but not when. Set columns.exit_age to the age "
            "at death or at the end of follow-up, or columns.exit_date to its date."
        )
    exits, codes = layout.need(table, role), listed(layout.absorbing)
    named, plain = table.holds(flag, codes), _plainly_dead(table, flag)
    # absorbing names the flag's codes, unless it is a state and would turn a plain flag round.
    of_states = table.holds(layout.need(table, "state"), codes).any()
    own_codes = flag == layout.find(table, "vital_status") or (
        named.any() and (plain is None or not of_states or (named == plain).all())
    )
    dead = named if own_codes and named.any() else plain
    timed = table.text(exits).notna().to_numpy()
    if dead is None:
        if not asked:
            return layout, None
        values = [str(value) for value in table.labels(flag).categories[:12]]
        raise SettingsError(
            f"{table.source}: {flag} has the values {', '.join(values)}. Say which of them mean "
            f"death, as in {setting('absorbing', _likeliest(flag, values))}."
        )
    known = table.labels(flag).codes >= 0
    died = pd.Series(np.where(known, dead, np.nan)).groupby(person).transform("max").to_numpy()
    has_time = np.isin(person, person[timed])
    if not role.startswith("exit") and has_time[died == 0].sum() <= 0.5 * (died == 0).sum():
        died = np.where(has_time, 1.0, died)  # survivors have none, so it is what its name says
    table.refuse(
        timed & np.isnan(died),
        exits,
        f"but {flag} does not say whether the person then died. Fill it in, or empty both.",
    )
    table.refuse(
        dead & ~has_time & role.startswith("exit"),
        flag,
        f"but {exits} does not say when the person died. Fill it in.",
    )
    columns = {**layout.columns, "death": None, "death_age": None, _AS[role]: exits, "died": flag}
    if flag == layout.find(table, "vital_status"):
        layout = replace(layout, alive=())
        columns["vital_status"] = None
    return replace(layout, columns=columns, absorbing=() if own_codes else layout.absorbing), died


def _exit_role(table: Table, layout: Layout) -> str | None:
    """The role that was set, or else the first that is found. Deaths' own column comes first."""
    roles = sorted(_AS, key=lambda role: (not layout.columns.get(role), role.startswith("exit")))
    return next((role for role in roles if layout.find(table, role)), None)


def _flag(table: Table, layout: Layout, person: np.ndarray, role: str | None) -> str | None:
    """The column of the flag. A vital status that never changes within a person is one."""
    if vital := layout.find(table, "vital_status"):
        dead = pd.Series(table.holds(vital, listed(layout.absorbing))).groupby(person)
        several = dead.any() & (dead.size() > 1)
        fixed = several.any() and dead.all()[several].mean() > 0.9
        has_exit = layout.columns.get("exit_age") or layout.columns.get("exit_date")
        return vital if fixed or has_exit else None
    if "died" in layout.columns or role is None:
        return layout.find(table, "died") if "died" in layout.columns else None
    if flag := layout.find(table, "died"):
        return flag if flag != layout.find(table, "state") else None
    other = layout.find(table, "event")
    return other if role.startswith("exit") and other != layout.find(table, "state") else None


def _plainly_dead(table: Table, flag: str) -> Bools | None:
    """The rows that say yes, or None unless all say yes or no."""
    labels = table.labels(flag)
    words = [fold(label) for label in labels.categories]
    if not all(re.fullmatch(f"{_YES}|{_NO}", word) for word in words):
        return None
    named = any(re.fullmatch(DEAD, word) for word in words)
    if re.fullmatch(_OPPOSITE, name_key(flag)) and not named:
        return None
    return np.array([*(bool(re.fullmatch(_YES, word)) for word in words), False])[labels.codes]


def _likeliest(flag: str, values: list[str]) -> str:
    named = [value for value in values if re.search(DEAD, fold(value))]
    return (named or values or ["1"])[0 if re.fullmatch(_OPPOSITE, name_key(flag)) else -1]


def refuse_early_exits(rows: Interviews, times: Times) -> None:
    """Exits that mostly come before the interviews are on another scale than the ages."""
    assert times.exit is not None
    left = (times.exit[rows.row] - rows.age)[~rows.starts & ~np.isnan(rows.age)]
    if (left < -1).sum() > 0.5 * (~np.isnan(left)).sum():
        raise DataError(
            f"{rows.table.source}: for most persons, {times.used['death_age'] or 'the exit'} comes "
            "before the last interview. It must be on the scale of the ages. If it counts from "
            "entry, add the age at entry to it."
        )


def _outlasts(rows: Interviews, exits: Floats, soon: float = _SOON) -> Bools:
    return ~rows.starts & ~rows.dead & (exits[rows.row] > rows.age + soon)


def followed_to_exit(rows: Interviews, times: Times) -> bool:
    """Whether survivors are followed past their last interview, as those who die are."""
    if times.exit is None:
        return False
    return bool(_outlasts(rows, times.exit).sum() > 0.05 * (~rows.starts & ~rows.dead).sum())


def add_exits(rows: Interviews, exits: Floats, exact_moves: bool) -> None:
    """A survivor was alive at the exit, in a state that is not known."""
    alive = _outlasts(rows, exits, INSTANT if exact_moves else _SOON)
    if alive.any():
        rows.check.notes.append(
            f"{count(alive.sum(), 'survivor')} count as alive from their last interview until "
            "their follow-up ended."
        )
        rows.add(rows.row[alive], rows.person[alive], exits[rows.row][alive], ALIVE)
