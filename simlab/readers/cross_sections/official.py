"""A statistical office's life table, brought to a row for each group and age.

Offices print the sexes side by side (the ONS, the US Social Security Administration, INSEE), or
stack every column of the life table in one column of values (Eurostat).
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.errors import DataError, require
from simlab.readers.formats.cells import SEXES, TEXT, meaning, name_key
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout
from simlab.shell import setting

from .age_groups import TOTALS
from .mortality import ROLES, role_of

#: A sex, or both, as one of the words in a column's name.
_SEX = re.compile(
    rf"(?i)(?<![^\W_])(?=[^\W_]{{3}})({'|'.join([*SEXES.values(), *TOTALS[::-1]])})(?![^\W_])"
)
_VALUE = ("obs_value", "value", "values")
#: The column that each role's indicator becomes.
_COLUMN = {"rate": "mx", "q": "qx", "survivors": "lx", "years_lived": "Lx", "expectancy": "ex"}


def arranged(table: Table, layout: Layout) -> Table:
    """The table with its blocks one below another, and its indicators one beside another."""
    long = _stacked(table, layout)
    new = {name: layout.where[name] for name in layout.where if not table.named(name)}
    return _spread(replace(layout, where=new).select(long), layout)


def sex_in_title(table: Table) -> str | None:
    """The one sex that the text above the header names."""
    words = {meaning(word[0]) for row in table.above for word in _SEX.finditer(" ".join(row))}
    sexes = words & SEXES.keys()
    return sexes.pop() if len(sexes) == 1 else None


def _stacked(table: Table, layout: Layout) -> Table:
    """Blocks that repeat their columns' names, with a column that says which block a row is of."""
    blocks = _named_by_sex(table) or _under_headings(table)
    chosen = {name for name in layout.columns.values() if name in table.columns}
    renamed = {old for block in blocks.values() for new, old in block.items() if new != old}
    if not blocks or chosen & renamed:  # the user has picked one block's column
        return table
    inside = {old for block in blocks.values() for old in block.values()}
    shared = {name: name for name in table.columns if name not in inside}
    is_sex = all(meaning(label) in (*SEXES, *TOTALS) for label in blocks)
    name = "sex" if is_sex and not table.named("sex") else "block"
    parts = []
    for label, block in blocks.items():
        part = pd.DataFrame({new: table.frame[old] for new, old in (shared | block).items()})
        parts.append(part.assign(**{name: pd.Series(label, part.index, dtype=TEXT)}))
    note = f"{table.source} has tables side by side, for {name} = {', '.join(blocks)}."
    return replace(table, frame=pd.concat(parts), notes=(*table.notes, note))


def _named_by_sex(table: Table) -> dict[str, dict[str, str]]:
    """Columns such as ``mx_male`` and ``mx_female``: for each sex, their shared and own names."""
    blocks: dict[str, dict[str, str]] = {}
    for name in table.columns:
        if words := list(_SEX.finditer(name)):
            word = max(words, key=lambda word: (meaning(word[0]) in SEXES, word.start()))
            rest = (name[: word.start()] + name[word.end() :]).replace("()", "").strip(" _.,:-")
            blocks.setdefault(word[0], {})[rest or "value"] = name
    sexes = [block.keys() for label, block in blocks.items() if meaning(label) in SEXES]
    if len(sexes) != 2 or sexes[0] != sexes[1]:
        return {}
    return {label: block for label, block in blocks.items() if block.keys() == sexes[0]}


def _under_headings(table: Table) -> dict[str, dict[str, str]]:
    """Repeated columns, ``mx`` and ``mx__2``, by the headings above them or else by number."""
    repeats: dict[str, list[str]] = {}
    for name in table.columns:
        repeats.setdefault(re.sub(r"__\d+$", "", name), []).append(name)
    count = max(map(len, repeats.values()))
    repeats = {name: names for name, names in repeats.items() if len(names) == count}
    # Two columns lx may be lx and Lx, from a program that ignores letter case.
    if count == 1 or ([*map(name_key, repeats)] == ["lx"] and not table.above):
        return {}
    sexes = ([c for c in row if _SEX.search(c)] for row in table.above[::-1])
    words = ([str(next(_SEX.finditer(cell))[0]) for cell in row] for row in sexes)
    others = ([c for c in row if role_of(c) != "age"] for row in table.above[:-3:-1])
    numbers = [str(number + 1) for number in range(count)]
    labels = next(row for row in (*words, *others, numbers) if len(row) == len({*row}) == count)
    return {
        label: {name: names[place] for name, names in repeats.items()}
        for place, label in enumerate(labels)
    }


def _spread(table: Table, layout: Layout) -> Table:
    """One column of values as a column for each indicator that ``where`` has kept."""
    chosen = {role: name for role in ROLES if (name := layout.columns.get(role))}
    names = [*map(str, chosen.values()), *_VALUE]
    value = next((column for name in names for column in table.named(name)), None)
    if value is None:
        return table
    indicator, roles = _indicators(table, value)
    if indicator is None:
        return table
    if len(roles) > 1 and name_key(indicator) not in map(name_key, layout.where):
        best = min(roles, key=lambda label: [*_COLUMN, None].index(roles[label]))
        advice = setting("where", {**layout.where, indicator: best})
        raise DataError(
            f"{table.source} has several indicators in {indicator}: {', '.join(roles)}. Keep the "
            f"one that gives mortality, with {advice}."
        )
    said = next((role for role, name in chosen.items() if table.named(str(name))), None)
    if said is not None:
        for label, role in roles.items():
            require(
                role in (said, None) and len(roles) == 1,
                f"{value} is set as the {said}, but where keeps {indicator} = {label}. Leave out "
                f"{said} from columns and mortality_columns: the indicator says what it is.",
            )
        return table.take(table.text(value).notna().to_numpy())
    keys = [c for c in table.columns if c != value and not _varies_with(table, c, indicator)]
    keys = [c for c in keys if not re.search("flag|status", name_key(c))]
    filled = table.take(table.text(value).notna().to_numpy())
    # Rows that no column tells apart stay apart, so that they are refused as repeats.
    cell = filled.frame.groupby(keys, dropna=False, sort=False).ngroup().to_numpy()
    labels = filled.labels(indicator)
    copy = pd.Series(cell).groupby([cell, labels.codes]).cumcount().to_numpy()
    _, first, row = np.unique(np.c_[cell, copy], axis=0, return_index=True, return_inverse=True)
    frame = filled.frame.iloc[first].drop(columns=value)
    for label, role in roles.items():
        if role is not None:
            own = np.flatnonzero(labels == label)
            cells = filled.frame[value].iloc[own].set_axis(row.ravel()[own])
            frame[_COLUMN[role]] = cells.reindex(range(len(frame))).array
    return replace(table, frame=frame)


def _indicators(table: Table, value: str) -> tuple[str | None, dict[str, str | None]]:
    """The column whose cells name columns of a life table, and the role that each names."""
    for name in table.columns:
        if name != value and table.is_text(name) and table.frame[name].nunique() <= 30:
            found = {label: role_of(label) for label in table.labels(name).categories}
            roles = {label: role if role in _COLUMN else None for label, role in found.items()}
            if any(roles.values()):
                return name, roles
    return None, {}


def _varies_with(table: Table, name: str, indicator: str) -> bool:
    """Whether a column only describes the indicator, as its label or its unit does."""
    return bool(table.frame.groupby(indicator)[name].nunique().max() <= 1)
