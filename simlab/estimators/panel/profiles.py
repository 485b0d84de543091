"""Who is fitted together, and which kinds of person each reported profile stands for.

Persons are counted in cells of equal covariates. A profile draws on the cells that share its
categories, sets the covariates that it names, and leaves the others as they are. `alive` says what
each of those members weighs at an age.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from simlab.data import Covariates, LifeTable, Panel, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.covariates import Value, is_category, show
from simlab.data.life_table import tables_of
from simlab.errors import DataError, SettingsError, require, require_choice, suggest
from simlab.inference.likelihood import collapse, tally
from simlab.models.formula import acts_as_category, covariates_of, declares_category
from simlab.models.joined import joined
from simlab.shell import setting

MAX_GROUPS = 1000
#: With more cells than this, persons with similar quantities share one, at their mean.
MAX_CELLS = 128
#: A numeric covariate with at most this many values is never averaged.
FEW_VALUES = 20
#: The covariate that holds a cell's unseen class of frailty.
CLASS = "unseen class"


@dataclass(eq=False)
class Group:
    """Persons fitted together. A *member* is one of their cells as it enters one profile.

    Attributes
    ----------
    persons : bool array, shape (persons,)
    cells : Covariates
        Those that the life table depends on, for every cell of the panel.
    parts : mapping of profile to slice
        The members that belong to each profile. A number stands for an official table's cohort.
    cell : int array
        Each member's cell.
    given : mapping of profile to covariate values
        What a profile sets, where that differs from its cells' own values.
    borrowed : set of str
        Profiles whose categories nobody has, and which take the whole group's cells.
    """

    label: str
    by: Mapping[str, Value]
    persons: Bools
    cells: Covariates
    parts: dict[str | int, slice] = field(default_factory=dict)
    cell: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    given: dict[str | int, Mapping[str, Value]] = field(default_factory=dict)
    borrowed: set[str | int] = field(default_factory=set)

    def enrol(self, name: str | int, pool: Bools, values: Mapping[str, Value]) -> None:
        """Add the marked cells, if there are any, as members of a profile with these values."""
        if count := int(pool.sum()):
            self.parts[name] = slice(len(self.cell), len(self.cell) + count)
            self.cell = np.append(self.cell, np.flatnonzero(pool))
            values = {key: values[key] for key in values if key in self.cells.patterns}
            if values and not self.cells.matches(values)[pool].all():
                self.given[name] = values

    @cached_property
    def members(self) -> Covariates:
        """Their covariates, with each distinct pattern once."""
        members = self.cells.take(self.cell)
        for name, values in self.given.items():
            chosen = np.zeros(len(self.cell), dtype=bool)
            chosen[self.parts[name]] = True
            members = having(members, values, chosen)
        return members.keep(members.patterns)


def having(
    rows: Covariates, values: Mapping[str, Value], chosen: Bools | bool = True
) -> Covariates:
    """The same rows, of which the ``chosen`` have these values."""
    columns = {
        name: np.where(chosen, np.full(len(rows.index), values[name]), rows[name])
        if name in values
        else rows[name]
        for name in rows.patterns
    }
    return Covariates.of(columns, len(rows.index))


class Profiles:
    """The groups and profiles of a panel.

    Attributes
    ----------
    cell : int array, shape (rows,)
        The cell of each of the panel's rows, in the first unseen class. The others' follow it.
    kind : int array, shape (cells,)
        Cells of one kind are in the same profiles.
    groups : list of Group
    values : mapping of name to covariate values
        The whole sample, each group, and the target's profiles.
    absent : mapping of profile to reason
        The profiles for which the sample has nobody.
    """

    def __init__(
        self, panel: Panel, target: Target, official: tuple[LifeTable, ...] = (), classes: int = 1
    ) -> None:
        self._panel, self._target = panel, target
        self._formula, split = joined(target.formulas), tuple(official[0].group if official else ())
        used = tuple(dict.fromkeys((*covariates_of(self._formula), *split)))
        by, group_of = self._groups()
        wanted = {name: self._read(name, values) for name, values in target.profiles.items()}
        self._categories = [
            name
            for name in dict.fromkeys((*target.by, *split, *chain(*wanted.values())))
            if name in (*target.by, *split) or self._is_category(name, wanted)
        ]
        at_entry = target.mix == "entry"
        rows = panel.first if at_entry else slice(None)
        cells = panel.covariates.take(rows) if at_entry else panel.covariates
        cells = cells.keep((*self._categories, *used))
        if cells.n_patterns > MAX_CELLS:
            cells = self._coarsened(cells, panel.weight[rows])
        self.cell = classes * (cells.index[panel.person] if at_entry else cells.index)
        columns = {name: column.repeat(classes) for name, column in cells.patterns.items()}
        if classes > 1:
            columns[CLASS], used = np.tile(np.arange(classes), cells.n_patterns), (*used, CLASS)
        self._cells = Covariates(columns, np.arange(classes * cells.n_patterns))
        self.kind, modelled = self._cells.keep(self._categories).index, self._cells.keep(used)
        self.groups = [
            Group(target.label(values), values, group_of == place, modelled)
            for place, values in enumerate(by)
        ]
        self.values: dict[str, Mapping[str, Value]] = {"": {}}
        for label, values in (*((g.label, g.by) for g in self.groups), *wanted.items()):
            require(
                self.values.setdefault(label, values) == values,
                f"{label!r} names two different groups or profiles. Name the profile otherwise.",
            )
        for name in (name for pair in target.contrasts for name in pair):
            require_choice("A contrast's profile", name, self.values)
        self.absent: dict[str, str] = {}
        for label, values in self.values.items():
            self._enrol(label, values)
        for place in range(len(official)):
            belongs = tables_of(official, self._cells) == place
            for group in self.groups:
                group.enrol(place, belongs & self._cells.matches(group.by), {})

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

    def _groups(self) -> tuple[list[dict[str, Value]], Ints]:
        """The values of each group, and each person's group."""
        panel, by = self._panel, self._target.by
        of_row = panel.covariates.keep(by)
        require(
            of_row.n_patterns <= MAX_GROUPS,
            f"{setting('by', by)} makes {of_row.n_patterns:,} groups, and the limit is "
            f"{MAX_GROUPS:,}. Merge categories, or put a number in the formula instead.",
        )
        of_person = of_row.index[panel.first]
        if of_row.n_patterns > 1 and (of_row.index != of_person[panel.person]).any():
            raise DataError(
                f"{setting('by', by)} must not change during a person's life, but does. Put a "
                "covariate that changes in the formula instead."
            )
        return [of_row.values(group) for group in range(of_row.n_patterns)], of_person

    def _enrol(self, label: str, values: Mapping[str, Value]) -> None:
        """Add a profile's members to the groups that it draws on."""
        shared = {name: value for name, value in values.items() if name in self._categories}
        groups = [g for g in self.groups if all(values.get(n, v) == v for n, v in g.by.items())]
        pools = [self._cells.matches({**shared, **group.by}) for group in groups]
        if not np.any(pools):  # the model may still speak for a combination that nobody has
            groups = [g for g in groups if all(self._occurs(g, *item) for item in shared.items())]
            pools = [self._cells.matches(group.by) for group in groups]
            for group in groups:
                group.borrowed.add(label)
        if not groups:
            self.absent[label] = (
                f"Nobody in the sample fits the profile {label}. Change or drop it."
            )
        for group, pool in zip(groups, pools, strict=True):
            group.enrol(label, pool, values)

    def _occurs(self, group: Group, name: str, value: Value) -> bool:
        rows = self._panel.starts[group.persons[self._panel.person[self._panel.starts]]]
        return bool(self._panel.covariates.take(rows).matches({name: value}).any())

    def _coarsened(self, cells: Covariates, weight: Floats) -> Covariates:
        """Merge cells that differ only a little in their quantities."""
        quantities = [
            name
            for name, column in cells.patterns.items()
            if not (is_category(column) or name in self._categories)
            and not declares_category(self._formula, name)
            and len(np.unique(column)) > FEW_VALUES
        ]
        if not quantities:
            return cells
        patterns = Covariates(cells.patterns, np.arange(cells.n_patterns))
        kinds = patterns.keep(name for name in cells.patterns if name not in quantities).index
        values = np.array([cells.patterns[name] for name in quantities])
        mass = tally(cells.index, weight)
        # Boxes across many quantities must be many, or all would lie near the mean.
        doublings = 0 if self._target.mix == "entry" else min(max(len(quantities) - 2, 0), 6)
        scaled = values / values.std(axis=1, keepdims=True)
        example, box = boxes(kinds, scaled, mass, MAX_CELLS * 2**doublings)
        columns = {name: column[example] for name, column in cells.patterns.items()}
        columns |= zip(quantities, box_means(box, values, mass), strict=True)
        return Covariates(columns, box[cells.index])


def _require_plausible(profile: str, name: str, value: float, column: Floats) -> None:
    """Refuse a number as far outside the data as they are wide, such as a code 2 among 0 and 1."""
    low, high = column.min(), column.max()
    require(
        low <= value <= high or 2 * low - high < value < 2 * high - low,
        f"The profile {profile} has {name}={show(value)}, but {name} runs from {show(low)} to "
        f"{show(high)} in the data. Use a value in or near that range.",
    )


def box_means(box: Ints, values: Floats, mass: Floats) -> Floats:
    return np.array([np.bincount(box, mass * row) for row in values]) / np.bincount(box, mass)


def boxes(box: Ints, values: Floats, mass: Floats, most: int) -> tuple[Ints, Ints]:
    """Halve every box at its mean, across the quantity that varies most within it."""
    for halvings in range(1, 14):
        deviation = values - box_means(box, values, mass)[:, box]
        widest = box_means(box, deviation**2, mass).argmax(axis=0)
        example, box = collapse(box, deviation[widest[box], np.arange(len(box))] > 0)
        if len(example) >= most * 3 // 4 and halvings >= 4:
            break
    return example, box
