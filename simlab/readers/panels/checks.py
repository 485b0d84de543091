"""Checks of a panel's states, weights and covariates. Each yields its warnings."""

from collections.abc import Iterator

import numpy as np

from simlab.data.arrays import NO_DEATH
from simlab.data.covariates import is_category
from simlab.data.life_table import tables_of
from simlab.lifetable.calibration import cumulative_hazard
from simlab.readers.data_check import count
from simlab.readers.formats.cells import name_key
from simlab.shell import setting

from .interviews import SEEN_ONCE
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
    if panel.states[-1] == NO_DEATH:  # then they are no scale of health
        return
    if living < 5 or reading.layout.recode or reading.layout.states:
        return
    origin, state = panel.state[panel.starts], panel.state[panel.starts + 1]
    moved = (origin >= 0) & (state >= 0) & (origin != state)
    seen = np.unique(origin[moved] * (living + 1) + state[moved], return_counts=True)[1]
    if rare := (seen < 5).sum():
        first, *others, dead = panel.states
        groups = {"healthy": [first], "disabled": others, "dead": [dead]}
        yield (
            f"{reading.columns['state']} gives {living} living states, and {rare} of the moves "
            "between them are seen fewer than five times, so the fit may fail or be far off. If it "
            f"is a score, group it: {setting('recode', groups)}."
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


def unlike_the_life_table(reading: PanelReading) -> Iterator[str]:
    """The life table has fewer deaths than the panel, or more than those who left could hide."""
    panel = reading.data
    if not panel.life_table:
        return
    starts, hazard = panel.starts, np.zeros(len(panel.starts))
    belongs = tables_of(panel.life_table, panel.covariates)[starts]
    covered = np.zeros(len(starts), dtype=bool)
    for place, table in enumerate(panel.life_table):
        own = (belongs == place) & (table.age[0] <= panel.age[starts])
        own &= panel.age[starts] < table.end
        begin, end = (cumulative_hazard(table, panel.age[starts[own] + step]) for step in (0, 1))
        hazard[own], covered[own] = end - begin, True
    exact = np.broadcast_to(panel.exact_moves | panel.exact_death, panel.persons)
    chance = np.where(exact[panel.person[starts]], hazard, -np.expm1(-hazard))
    weight = panel.weight[starts] / panel.weight[starts].mean()
    died = covered & (panel.state[starts + 1] == len(panel.states) - 1)
    seen, expected = weight[died].sum(), weight @ chance
    noise = 3.3 * np.sqrt(max(weight**2 @ chance, (weight[died] ** 2).sum()))
    span = panel.age[panel.last] - panel.age[panel.first]
    left = (panel.state[panel.last] < len(panel.states) - 1) & (
        span < np.quantile(span, 0.98) - reading.schedule.usual / 2
    )
    lost = panel.weight[panel.last[left]].sum() / panel.weight[starts].mean()
    lost += len(reading.lost.get(SEEN_ONCE, ()))
    said = (
        f"The panel has {seen:,.0f} deaths where the life table expects {expected:,.0f}, so "
        f"calibration multiplies its death rates by about {expected / max(seen, 1):.2g}."
    )
    remedy = (
        "Check that the table is for this population, period and sex, and that its rates are per "
        "person and year. Otherwise leave life_table out."
    )
    if seen > max(1.2 * expected, expected + noise):
        yield (
            f"{said} Missed deaths cannot explain a factor below 1, and life may come out too "
            f"long. {remedy}"
        )
    elif expected > max(1.2 * (seen + lost), seen + lost + noise):
        yield (
            f"{said} Missed deaths cannot explain that, since only {lost:,.0f} persons left early, "
            f"and life may come out too short. {remedy}"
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
                f"counts only once, and all results may be far off: set "
                f"{setting('columns.count', name)}, or "
                "columns.count=null if it does not."
            )
