"""Who is fitted together, and which mix of covariates each reported profile stands for.

Persons are counted at their first interview, with its weight, in cells of equal covariates. A
profile draws on the cells that share its categories, sets the covariates that it names, and leaves
the others as they are. Its values are the weighted mean of those cells' values.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from simlab.data import Covariates, Panel, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.covariates import Value, is_category, show
from simlab.errors import DataError, SettingsError, require, require_choice, suggest
from simlab.inference.likelihood import collapse, tally
from simlab.models.formula import acts_as_category, covariates_of, declares_category
from simlab.models.joined import joined

MAX_GROUPS = 1000
#: With more cells than this, persons with similar quantities share one, at their mean.
MAX_CELLS = 128
#: A numeric covariate with at most this many values is never averaged.
FEW_VALUES = 20


@dataclass(eq=False)
class Group:
    """Persons fitted together. A *member* is one of their cells as it enters one profile.

    Attributes
    ----------
    persons : bool array, shape (persons,)
    parts : mapping of profile to slice
        The members that belong to each profile.
    cell : list of int
        Each member's cell.
    names, values : tuple of str, list of tuple
        The covariates that the life table depends on, and each member's values of them.
    borrowed : set of str
        Profiles whose categories nobody has at entry, and which take the whole group's cells.
    """

    label: str
    by: Mapping[str, Value]
    persons: Bools
    names: tuple[str, ...]
    parts: dict[str, slice] = field(default_factory=dict)
    cell: list[int] = field(default_factory=list)
    values: list[tuple[Value, ...]] = field(default_factory=list)
    borrowed: set[str] = field(default_factory=set)

    def covariates(self) -> Covariates:
        """The members' covariates, with each distinct pattern once."""
        place = {values: i for i, values in enumerate(dict.fromkeys(self.values))}
        columns = dict(zip(self.names, map(np.array, zip(*place, strict=True)), strict=True))
        return Covariates(columns, np.array([place[values] for values in self.values]))


class Mix:
    """The groups and profiles of a panel.

    Attributes
    ----------
    cell, weight : arrays, shape (persons,)
    cells : int
    groups : list of Group
    profiles : mapping of name to covariate values
        The whole sample, each group, and the target's profiles.
    absent : mapping of profile to reason
        The profiles for which the sample has nobody.
    """

    def __init__(self, panel: Panel, target: Target, split: tuple[str, ...] = ()) -> None:
        """``split`` names the covariates by which an official life table is split."""
        self._panel, self._target = panel, target
        self._formula = joined(target.formulas)
        self._used = tuple(dict.fromkeys((*covariates_of(self._formula), *split)))
        self.groups = self._groups()
        wanted = {name: self._read(name, values) for name, values in target.profiles.items()}
        self._categories = [
            name
            for name in dict.fromkeys((*target.by, *split, *chain(*wanted.values())))
            if name in (*target.by, *split) or self._is_category(name, wanted)
        ]
        self.weight = panel.weight[panel.first] / panel.weight[panel.first].mean()
        entry = panel.covariates.take(panel.first).keep((*self._categories, *self._used))
        cells = self._coarsened(entry) if entry.n_patterns > MAX_CELLS else entry
        self.cell = cells.index
        self._cells = [cells.values(cell) for cell in range(cells.n_patterns)]
        self.cells = cells.n_patterns
        profiles: dict[str, Mapping[str, Value]] = {"": {}}
        for label, values in (*((g.label, g.by) for g in self.groups), *wanted.items()):
            require(
                profiles.setdefault(label, values) == values,
                f"{label!r} names two different groups or profiles. Name the profile otherwise.",
            )
        self.profiles = profiles
        for name in (name for pair in target.contrasts for name in pair):
            require_choice("A contrast's profile", name, self.profiles)
        self.absent: dict[str, str] = {}
        for label, values in profiles.items():
            self._enrol(label, values)

    def mass(self, multiplier: Floats | None) -> Floats:
        """The weight of each cell."""
        weight = self.weight if multiplier is None else self.weight * multiplier
        return tally(self.cell, weight)

    def pools(self, group: Group) -> list[tuple[slice, Bools]]:
        """For each profile that draws on a group: its members, and the persons in their cells."""
        pools = []
        for name, members in group.parts.items():
            own = np.zeros(self.cells, dtype=bool)
            own[group.cell[members]] = name not in group.borrowed
            pools.append((members, own[self.cell]))
        return pools

    def _read(self, profile: str, values: Mapping[str, Value]) -> dict[str, Value]:
        """A profile's values, as text or numbers like the data's."""
        patterns, read = self._panel.covariates.patterns, {}
        for name, value in values.items():
            require_choice(f"A covariate of the profile {profile}", name, patterns)
            if is_category(patterns[name]):
                if show(value) not in patterns[name]:
                    raise SettingsError(
                        f"The profile {profile} has {name}={show(value)}, which nobody has. "
                        + suggest(show(value), np.unique(patterns[name]))
                    )
                value = show(value)
            else:
                try:
                    value = float(value)
                except ValueError:
                    raise SettingsError(
                        f"The profile {profile} has {name}={value}, but {name} is a number."
                    ) from None
                _require_plausible(profile, name, value, patterns[name])
            read[name] = value
        return read

    def _is_category(self, name: str, wanted: Mapping[str, Mapping[str, Value]]) -> bool:
        named = [values[name] for values in wanted.values() if name in values]
        return acts_as_category(name, self._panel.covariates, self._formula, named)

    def _groups(self) -> list[Group]:
        panel, by = self._panel, self._target.by
        of_row = panel.covariates.keep(by)
        require(
            of_row.n_patterns <= MAX_GROUPS,
            f"by=[{','.join(by)}] makes {of_row.n_patterns:,} groups, and the limit is "
            f"{MAX_GROUPS:,}. Merge categories, or put a number in the formula instead.",
        )
        of_person = of_row.index[panel.first]
        if of_row.n_patterns > 1 and (of_row.index != of_person[panel.person]).any():
            raise DataError(
                f"by=[{','.join(by)}] must not change during a person's life, but does. Put a "
                "covariate that changes in the formula instead."
            )
        groups = [of_row.values(group) for group in range(of_row.n_patterns)]
        label = self._target.label
        return [Group(label(by), by, of_person == i, self._used) for i, by in enumerate(groups)]

    def _enrol(self, label: str, values: Mapping[str, Value]) -> None:
        """Add a profile's members to the groups that it draws on."""
        shared = {name: value for name, value in values.items() if name in self._categories}
        groups = [g for g in self.groups if all(values.get(n, v) == v for n, v in g.by.items())]
        pools = [self._pool({**shared, **group.by}) for group in groups]
        if not any(pools):  # the model may still speak for a combination that nobody has at entry
            groups = [g for g in groups if all(self._occurs(g, *item) for item in shared.items())]
            pools = [self._pool(group.by) for group in groups]
            for group in groups:
                group.borrowed.add(label)
        if not groups:
            self.absent[label] = (
                f"Nobody in the sample fits the profile {label}. Change or drop it."
            )
        for group, pool in zip(groups, pools, strict=True):
            if pool:
                group.parts[label] = slice(len(group.cell), len(group.cell) + len(pool))
                group.cell += pool
                merged = ({**self._cells[cell], **values} for cell in pool)
                group.values += [tuple(each[name] for name in self._used) for each in merged]

    def _pool(self, values: Mapping[str, Value]) -> list[int]:
        return [i for i, cell in enumerate(self._cells) if values.items() <= cell.items()]

    def _occurs(self, group: Group, name: str, value: Value) -> bool:
        rows = self._panel.starts[group.persons[self._panel.person[self._panel.starts]]]
        return bool(self._panel.covariates.take(rows).matches({name: value}).any())

    def _coarsened(self, entry: Covariates) -> Covariates:
        """Merge cells that differ only a little in their quantities."""
        quantities = [
            name
            for name, column in entry.patterns.items()
            if not (is_category(column) or name in self._categories)
            and not declares_category(self._formula, name)
            and len(np.unique(column)) > FEW_VALUES
        ]
        if not quantities:
            return entry
        patterns = Covariates(entry.patterns, np.arange(entry.n_patterns))
        kinds = patterns.keep(name for name in entry.patterns if name not in quantities).index
        values = np.array([entry.patterns[name] for name in quantities])
        mass = tally(entry.index, self.weight)
        example, box = _boxes(kinds, values / values.std(axis=1, keepdims=True), mass)
        columns = {name: column[example] for name, column in entry.patterns.items()}
        columns |= zip(quantities, _means(box, values, mass), strict=True)
        return Covariates(columns, box[entry.index])


def _require_plausible(profile: str, name: str, value: float, column: Floats) -> None:
    """Refuse a number as far outside the data as they are wide, such as a code 2 among 0 and 1."""
    low, high = column.min(), column.max()
    require(
        low <= value <= high or 2 * low - high < value < 2 * high - low,
        f"The profile {profile} has {name}={show(value)}, but {name} runs from {show(low)} to "
        f"{show(high)} in the data. Use a value in or near that range.",
    )


def _means(box: Ints, values: Floats, mass: Floats) -> Floats:
    return np.array([np.bincount(box, mass * row) for row in values]) / np.bincount(box, mass)


def _boxes(box: Ints, values: Floats, mass: Floats) -> tuple[Ints, Ints]:
    """Halve every box at its mean, across the quantity that varies most within it."""
    for halvings in range(1, 12):
        deviation = values - _means(box, values, mass)[:, box]
        widest = _means(box, deviation**2, mass).argmax(axis=0)
        example, box = collapse(box, deviation[widest[box], np.arange(len(box))] > 0)
        if len(example) >= MAX_CELLS * 3 // 4 and halvings >= 4:
            break
    return example, box
