"""What the data check says about a panel: its size, gaps and moves, and what may trouble a fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simlab.data import Panel
from simlab.data.arrays import NO_DEATH
from simlab.data.covariates import is_category, show
from simlab.data.panel import ALIVE, ALIVE_LABEL
from simlab.readers.data_check import DataCheck, count

#: A numeric covariate with at most this many values is checked as categories are.
_FEW = 2


def describe_panel(panel: Panel, moves: Sequence[Sequence[str]] | None, check: DataCheck) -> None:
    """Add the panel's counts, gaps and table of moves to the check."""
    starts, size = panel.starts, len(panel.states)
    gaps = panel.age[starts + 1] - panel.age[starts]
    deaths = (panel.state == size - 1).sum()
    dated = panel.dated.sum()
    when = "at their exact ages" if dated else "known only to lie within their interval"
    if 0 < dated < deaths:
        when = f"{dated:,} {when} and the others known only at a wave"
    can_die = panel.states[-1] != NO_DEATH
    ends = f"; {count(deaths, 'death')}, {when}" * can_die
    check.facts += [
        f"{count(panel.persons, 'person')}, {count(len(panel.age), 'row')}, ages "
        f"{panel.age.min():.4g} to {panel.age.max():.4g}{ends}.",
        "Gaps in years: least {:.3g}, quartiles {:.3g}, {:.3g} and {:.3g}, most {:.3g}.".format(
            *np.quantile(gaps, [0, 0.25, 0.5, 0.75, 1])
        ),
    ]
    check.facts += [_covariate(name, c) for name, c in panel.covariates.patterns.items()]

    state = np.where(panel.state == ALIVE, size, panel.state)
    cell = state[starts] * (size + 1) + state[starts + 1]
    counts = np.bincount(cell, minlength=(size + 1) ** 2).reshape(size + 1, size + 1)
    labels = [*panel.states, ALIVE_LABEL]
    shown = [*range(size - 1 + can_die), *([size] if counts[:, size].any() else [])]
    check.moves = pd.DataFrame(counts, labels, labels).iloc[
        [i for i in shown if i != size - 1], shown
    ]

    if panel.either is not None:
        sets = count(panel.either.any(axis=1).sum(), "report")
        check.notes.append(f"{sets} name a set of states, and are shown as {ALIVE_LABEL}.")
    _note_changing_covariates(panel, check)
    if (panel.age[panel.first] == 0).all():
        check.notes.append("Everyone enters at age 0, so age here is the time since entry.")
    possible = [(a, b) for a in range(size - 1) for b in range(size - 1 + can_die) if a != b]
    if moves is not None:
        possible = [(panel.states.index(a), panel.states.index(b)) for a, b in moves]
    if unseen := [f"{labels[a]} → {labels[b]}" for a, b in possible if counts[a, b] == 0]:
        check.notes.append(
            f"Never observed: {', '.join(unseen)}. "
            + (
                "The model leaves such a move out unless transitions lists it."
                if moves is None
                else "A move that is allowed but never seen may have no finite estimate."
            )
        )
    seen = {a * (size + 1) + b: f"{labels[a]} → {labels[b]}" for a, b in possible if counts[a, b]}
    _note_empty_categories(panel, cell, seen, check)


def _covariate(name: str, values: np.ndarray) -> str:
    if not is_category(values):
        return f"{name} is a number, from {values.min():.6g} to {values.max():.6g}."
    levels = np.unique(values).tolist()
    return f"{name} is a category: {', '.join(levels[:12])}{', ...' if len(levels) > 12 else ''}."


def _note_changing_covariates(panel: Panel, check: DataCheck) -> None:
    index, starts = panel.covariates.index, panel.starts
    changes = starts[index[starts] != index[starts + 1]]
    for name, values in panel.covariates.patterns.items():
        if (values[index[changes]] != values[index[changes + 1]]).any():
            check.notes.append(f"{name} changes over time, but is fixed in the life table.")


def _note_empty_categories(
    panel: Panel, cell: np.ndarray, moves: dict[int, str], check: DataCheck
) -> None:
    for name, values in panel.covariates.patterns.items():
        levels, of_pattern = np.unique(values, return_inverse=True)
        if not is_category(values) and len(levels) > _FEW:
            continue
        level = of_pattern[panel.covariates.index[panel.starts]]
        empty = [
            f"{move} where {name} is {show(levels[lacking].item())}"
            for code, move in moves.items()
            for lacking in np.setdiff1d(np.arange(len(levels)), level[cell == code])[:3]
        ]
        if empty:
            check.notes.append(
                f"No events: {'; '.join(empty[:6])}. Such a coefficient may diverge; merge "
                "categories, or drop the term."
            )
