"""A panel's persons at their first interview, as a chain's entrants.

The kinds of person, and their weighted shares, are the cells over which the estimators average.
So the scenario's mix is the fit's, and thousands of patterns become about a hundred. Within a
cell, ages and states are as in the panel.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from simlab.data import Panel, Target
from simlab.data.arrays import Floats, Ints
from simlab.errors import require
from simlab.estimators.panel.profiles import Profiles

from .extended import CLASS, class_name

MAX_KINDS = 1000
#: With no more cells than this, each entry state has its own ages.
FEW_KINDS = 32
#: About how many ages all the entrants list together, and the most that one kind lists.
ALL_AGES, OWN_AGES = 600, 40


def entrants_of(
    panel: Panel, unseen: Ints, state: Ints, target: Target, step: int
) -> list[dict[str, Any]]:
    """The settings of each `Entrants`, given each person's class and true state.

    A step is in months.
    """
    profiles = Profiles(panel, replace(target, mix="entry"))
    cells, cell_of = profiles.groups[0].cells, profiles.cell[panel.first]
    require(
        len(cells.index) <= MAX_KINDS,
        f"Its categories make {len(cells.index):,} kinds of person, and a saved scenario may have "
        f"{MAX_KINDS:,}. Merge categories.",
    )
    steps = np.floor(panel.age[panel.first] * 12 / step + 0.5)
    weight = panel.weight[panel.first] / panel.weight[panel.first].mean()
    kind = cell_of * len(panel.states) + (state if len(cells.index) <= FEW_KINDS else 0)
    kind = kind * (unseen.max() + 1) + unseen
    kinds, mass, size = np.unique(kind), np.bincount(cell_of, weight), np.bincount(cell_of)
    most = min(max(ALL_AGES // len(kinds), 2), OWN_AGES)
    entrants = []
    for persons in (np.flatnonzero(kind == each) for each in kinds):
        cell = cell_of[persons[0]]
        values = panel.covariates.values(panel.covariates.index[panel.first[persons[0]]])
        values |= {CLASS: class_name(unseen[persons[0]])} if unseen.any() else {}
        counts = np.bincount(state[persons]).tolist()
        entrants.append(
            ({"covariates": values | cells.values(cells.index[cell])} if values else {})
            | {
                "share": mass[cell] * len(persons) / size[cell],
                "states": {panel.states[i]: count for i, count in enumerate(counts) if count},
                "ages": _ages(steps[persons], step / 12, most),
            }
        )
    return entrants


def _ages(steps: Floats, width: float, most: int) -> dict[str, list[float]]:
    """The ages themselves if they are few, and otherwise bands between their quantiles."""
    values, counts = np.unique(steps, return_counts=True)
    if len(values) <= most:
        return {"values": (values * width).round(7).tolist(), "shares": counts.tolist()}
    # Ages thin out at both ends, where bands must be narrow if their mean is to be right.
    levels = (1 - np.cos(np.linspace(0, np.pi, most + 1)[:-1])) / 2
    edges = np.append(np.unique(np.quantile(steps, levels, method="lower")), values[-1] + 1)
    shares = np.histogram(steps, edges)[0]
    return {"edges": (edges * width).round(8).tolist(), "shares": shares.tolist()}
