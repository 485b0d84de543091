"""Checks of a panel's states, weights and covariates. Each yields its warnings."""

from collections.abc import Iterator

import numpy as np

from simlab.data.covariates import is_category
from simlab.readers.data_check import count
from simlab.readers.formats.cells import name_key

from .reading import PanelReading


def many_contradictions(reading: PanelReading) -> Iterator[str]:
    """``drop_invalid`` took more than a few slips."""
    lost = sum(len(rows) for reason, rows in reading.lost.items() if reason in reading.invalid)
    if lost > max(20, 0.05 * len(reading.data.age)):
        yield (
            f"drop_invalid left out {count(lost, 'row')}, too many for slips. Persons are then "
            "chosen by what happened to them, which biases the rates of those moves. See "
            "left_out.csv, and check absorbing, transitions and ties."
        )


def many_states(reading: PanelReading) -> Iterator[str]:
    """The states are a score, and the moves between its values are too few to fit."""
    panel, living = reading.data, len(reading.data.states) - 1
    if living < 5 or reading.layout.recode or reading.layout.states:
        return
    origin, state = panel.state[panel.starts], panel.state[panel.starts + 1]
    moved = (origin >= 0) & (state >= 0) & (origin != state)
    seen = np.unique(origin[moved] * (living + 1) + state[moved], return_counts=True)[1]
    if rare := (seen < 5).sum():
        first, *others, dead = panel.states
        yield (
            f"{reading.columns['state']} gives {living} living states, and {rare} of the moves "
            "between them are seen fewer than five times, so the fit may fail or be far off. If it "
            f"is a score, group it: 'recode={{healthy:[{first}],disabled:[{','.join(others)}],"
            f"dead:[{dead}]}}'."
        )


def covariate_is_a_clock(reading: PanelReading) -> Iterator[str]:
    """A covariate rises with age, but the life table holds it still."""
    panel = reading.data
    starts = panel.starts[panel.state[panel.starts + 1] != len(panel.states) - 1][:20_000]
    for name, values in panel.covariates.patterns.items():
        if is_category(values) or len(starts) < 20:
            continue
        before, after = (values[panel.covariates.index[rows]] for rows in (starts, starts + 1))
        if (after > before).mean() > 0.5 and (after < before).mean() < 0.02:
            yield (
                f"{name} rises from one interview to the next, like age, but the life table holds "
                "each covariate fixed for life, so the expectancies miss its rise. Write terms in "
                "age, such as I(age**2), or use its value at entry."
            )


def counts_not_used(reading: PanelReading) -> Iterator[str]:
    """A column seems to say how many persons share each history."""
    for name in reading.table.columns:
        if (
            name_key(name) in ("count", "freq", "frequency")
            and "count" not in reading.layout.columns
        ):
            yield (
                f"The column {name} is not used. If it says how many persons share a history, each "
                f"counts only once, and all results may be far off: set columns.count={name}, or "
                "columns.count=null if it does not."
            )
