"""The exact parts of a gap in a Markov chain, whose rates are its hazards or odds."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.models.links import hazards_of

from ...parts import paired, part_rows
from ..equations import Pattern
from ..process import Process
from ..recursion import backward
from .profiles import Member
from .table import Table

Values = tuple[tuple[str, Value], ...]


def gap_rows(
    process: Process,
    contrast: tuple[str, str],
    profiles: Mapping[str, Pattern],
    members: Mapping[str, Mapping[Member, float]],
    tables: Mapping[Member, Table],
    ages: Floats,
) -> Estimates:
    """``le_part`` for one contrast, given each profile's values and members, and their tables."""
    living, memory = len(process.states) - 1, process.memory(0)
    steps = np.rint(ages / process.width).astype(np.int64)
    end = max(table.end for table in tables.values())
    spells = np.array([(step - steps[0], 0, i) for step in steps for i in range(living)])
    starts: dict[str, dict[Values, Floats]] = {}
    for name in contrast:
        starts[name] = defaultdict(lambda: np.zeros((len(ages), living)))
        for member, share in members[name].items():
            starts[name][member.values] += share * tables[member].prevalence

    def doubles(values: Values, profile: str) -> dict[Values, float]:
        return {tuple({**dict(values), **profiles[profile]}.items()): 1.0}

    def hazards(values: Values) -> Floats:
        return hazards_of(process.predictors(dict(values), steps[0], end))

    def years(hazards: Floats) -> Floats:
        lived = backward(process.link, hazards, memory, process.early, spells)
        return process.width * lived[:, :-1].reshape(len(ages), living, living)

    pairs = paired(starts, contrast, doubles)
    cells = {"profile": contrast[0], "versus": contrast[1]}
    return part_rows(process.states, process.moves, ages, pairs, hazards, years, **cells)
