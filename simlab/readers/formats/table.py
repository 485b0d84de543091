"""Any supported file or DataFrame as a clean table that remembers each row's place.

Cells stay as the file has them until a column is asked for, as numbers or as labels, so a fault in
a column that is not used troubles nobody.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import DataError, SettingsError, file_remedy, require, suggest
from simlab.shell import setting

from .cells import (
    TEXT,
    UNSAVED,
    decimal_marks,
    fold,
    matches,
    means_missing,
    name_key,
    plain,
    tidy,
    to_numbers,
)
from .contents import Contents, Wanted
from .files import read_file
from .header import distinct_names, without_margins, without_units
from .limits import check_size

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
#: A number with a point or a comma in it.
_MARKED = r"[-+(]?[\d ]*[.,][\d.,]*(e[+-]?\d+)?[-)]?"


@dataclass(frozen=True, eq=False)
class Table:
    """A user's table.

    Attributes
    ----------
    source : str
        What messages call it.
    frame : DataFrame
        Numbers or text. Its index is each row's number in the file, as a spreadsheet shows it.
    value_labels : mapping of column to {code: label}
        Codes are folded text, such as ``"1"``.
    decimal : str, optional
        The decimal mark, if the user set it.
    kind : str
        ``csv``, ``semicolons``, ``tabs``, ``imach``, ``hmd``, a binary format or ``frame``.
    notes : tuple of str
        What had to be chosen or assumed in reading. Show these to the user.
    warnings : tuple of str
        Signs that the file was misread, or is not whole.
    unread : tuple of str
        The file's other columns, which were not loaded but which a message may suggest.
    units : mapping of column to text
        From a row of units under the header.
    waves : int
        If the file was wide, its number of waves, whose rows follow one another here.
    sheets : tuple of str
        All the sheets of a workbook.
    above : tuple of tuple of str
        The filled cells of each row above the header: titles, and the headings of blocks.
    setting : str
        The setting that names this table's columns, for messages.
    """

    source: str
    frame: pd.DataFrame
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    decimal: str | None = None
    kind: str = "frame"
    notes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    waves: int = 0
    sheets: tuple[str, ...] = ()
    above: tuple[tuple[str, ...], ...] = ()
    setting: str = "columns"

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return list(self.frame.columns)

    @property
    def rows(self) -> Ints:
        """Each row's number in the file."""
        return self.frame.index.to_numpy()

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the rows."""
        return replace(self, frame=self.frame.iloc[rows])

    def error(self, position: int | np.integer[Any], message: str) -> DataError:
        """An error about the row at a position, which names the file and the row."""
        return DataError(f"{self.source}, row {self.rows[position]}: {message}")

    def named(self, name: str) -> list[str]:
        """The columns with this name, whatever the letter case, spaces and punctuation."""
        return [column for column in self.frame if name_key(column) == name_key(name)]

    def column(self, name: str) -> str:
        """The column that the user means by a name."""
        found = [name] if name in self.frame else self.named(name)
        if not found:
            nearest = suggest(name, [*self.frame, *self.unread])[:500]
            raise SettingsError(f"{self.source} has no column {name!r}. {nearest}")
        require(len(found) == 1, f"{name!r} could be the column {' or '.join(found)}. Write one.")
        return found[0]

    def find(self, role: str, usual: Iterable[str], chosen: str | None = None) -> str | None:
        """The column set by ``columns.<role>``, or else the first with one of the usual names."""
        if chosen is not None:
            return self.column(chosen)
        found = next(filter(None, map(self.named, usual)), [None])
        if len(found) > 1:
            raise DataError(
                f"{self.source}: the columns {' and '.join(map(str, found))} could each be the "
                f"{role}. Choose one, as in {setting(f'{self.setting}.{role}', found[0])}."
            )
        return found[0]

    def lacks(self, role: str) -> DataError:
        """The error for a column that was not found."""
        names = [*self.frame, *self.unread]
        shown = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
        return DataError(
            f"{self.source} has no column with a usual name for the {role}. Set "
            f"{self.setting}.{role} to one of: {shown}."
        )

    def is_text(self, name: str) -> bool:
        """Whether a column is stored as text, as every column of a CSV file is."""
        return isinstance(self.frame[name].dtype, pd.StringDtype)

    def text(self, name: str) -> pd.Series:
        """A column as tidy text, with NA where a value is missing."""
        place, cells = self._distinct(name)
        return cells.take(place).set_axis(self.frame.index)

    def _distinct(self, name: str) -> tuple[Ints, pd.Series]:
        """Each row's place among the column's distinct cells, which are far quicker to tidy."""
        place, found = pd.factorize(self.frame[name], use_na_sentinel=False)
        cells = pd.Series(found)
        if self.kind == "xlsx" and self.is_text(name) and (cells == UNSAVED).any():
            raise self.error(
                (place == (cells == UNSAVED).fillna(False).argmax()).argmax(),
                f"{name} is a formula whose value the workbook does not store. Open the file in a "
                "spreadsheet program and save it, so that its formulas are worked out.",
            )
        return place, tidy(cells if self.is_text(name) else _as_text(cells))

    def numbers(self, name: str, *, strict: bool = True, finite: bool = True) -> Floats:
        """A column as numbers, with NaN where a value is missing.

        Other text is refused, or is NaN too if not ``strict``. Infinity is refused if ``finite``.
        """
        if self.is_text(name):
            place, cells = self._distinct(name)
            values = to_numbers(cells, self.decimal or self._decimal_mark(name, cells))[place]
            self.refuse(
                strict & np.isnan(values) & cells.notna().to_numpy()[place],
                name,
                "which is not a number as the others are written. Correct it, or empty the cell.",
            )
        else:
            values = self.frame[name].to_numpy(dtype=float, na_value=np.nan, copy=True)
        self.refuse(finite & np.isinf(values), name, "which is not finite. Correct it.")
        for code, label in self.value_labels.get(name, {}).items():
            if means_missing(code, label) and re.fullmatch(r"-?[\d.]+", code):
                values[values == float(code)] = np.nan
        return values

    def labels(self, name: str, *, exact: bool = False) -> pd.Categorical:
        """A column as text labels: a code's value label, and 1 for 1.0.

        The categories are in order of their numbers, or else of the alphabet. Spellings that
        differ only in letter case are merged under the commonest, unless ``exact``.
        """
        place, cells = self._distinct(name)
        codes, found = pd.factorize(cells)
        codes = codes[place]
        names = pd.Series(found, dtype=TEXT).str.replace(r"^(-?\d+)[.,]0*(e0)?$", r"\1", regex=True)
        order = pd.DataFrame({"number": to_numbers(names, "."), "name": names})
        if not exact:
            labelled = {
                code: "" if means_missing(code, label) else label
                for code, label in self.value_labels.get(name, {}).items()
            }
            names = tidy(names.map(lambda cell: labelled.get(fold(cell), cell)))
            counts = np.bincount(codes[codes >= 0], minlength=len(names))
            spellings = pd.DataFrame({"name": names, "count": -counts}).dropna()
            spellings = spellings.sort_values(["count", "name"])["name"]
            names = spellings.groupby(spellings.map(fold)).transform("first").reindex(names.index)
            order["name"] = names.str.casefold()
        categories = pd.Index(names[order.sort_values(["number", "name"]).index].dropna().unique())
        places = np.append(categories.get_indexer(names), -1)
        return pd.Categorical.from_codes(places[codes], categories)

    def holds(self, name: str, codes: Iterable[object]) -> Bools:
        """Which cells of a column are one of these codes, or have it as their value label."""
        wanted = {fold(code) for code in codes}
        labelled = self.value_labels.get(name, {})
        wanted |= {code for code, label in labelled.items() if fold(label) in wanted}
        wanted |= {word for code, word in (("1", "true"), ("0", "false")) if code in wanted}
        place, cells = self._distinct(name)
        cells = cells.str.replace(r"^(-?\d+),00?$", r"\1", regex=True)
        return np.array([text is not pd.NA and fold(text) in wanted for text in cells])[place]

    def refuse(self, wrong: Bools, name: str, reason: str) -> None:
        """Raise an error about the first wrong cell of a column, if there is one."""
        if wrong.any():
            value = plain(str(self.frame[name].iloc[wrong.argmax()]))[:60]
            others = f" {wrong.sum() - 1:,} more rows are like it." if wrong.sum() > 1 else ""
            raise self.error(wrong.argmax(), f"{name} is {value!r}, {reason}{others}")

    def _decimal_mark(self, name: str, cells: pd.Series) -> str:
        marked = matches(cells, _MARKED)
        if not marked.any():
            return "."
        cells = cells[marked].str.strip("()-")
        marks = decimal_marks(cells.iloc[:1000]) or decimal_marks(cells)
        commas = matches(cells, ".*,.*").any()
        if not marks and (commas or self.kind in ("semicolons", "tabs", "xlsx")):
            marks = self._marks_elsewhere
        if len(marks) == 1:
            return next(iter(marks))
        # Between commas, a quoted "1,2" in another column may be a decimal or only a list.
        if commas or self.kind == "semicolons" or self._marks_elsewhere == {","}:
            self.refuse(
                matches(self.text(name), _MARKED),
                name,
                "and the file does not show whether its decimal mark is a point or a comma. Set "
                "decimal=point or decimal=comma.",
            )
        return "."

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        texts = (self.frame[name].iloc[:1000] for name in self.frame if self.is_text(name))
        return set().union(*(decimal_marks(tidy(cells)) for cells in texts))


def read_table(
    source: Source,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | Sequence[str] | None = None,
    wanted: Wanted | None = None,
) -> Table:
    """Read CSV, TSV, xlsx, Parquet, Stata, SAS, SPSS, IMaCh or HMD data, or take a DataFrame.

    Parameters
    ----------
    encoding : str, optional
        The code page of a file that is not Unicode.
    decimal : {"point", "comma"}, optional
        The decimal mark, where the file leaves it in doubt.
    sheet : str or sequence of str, optional
        The sheet of a workbook that has several tables. Of a sequence, the first that it has.
    wanted : function of a column's name, optional
        Which columns to load of a Parquet, Stata, SAS or SPSS file that has very many.
    """
    marks = {None: None, "point": ".", "comma": ","}
    if decimal not in marks:
        raise SettingsError(f"decimal cannot be {decimal!r}. Choose from: point, comma.")
    if isinstance(source, pd.DataFrame):
        name, kind = "the DataFrame", "frame"
        indexed = [level for level in source.index.names if level and level not in source]
        frame = source.reset_index(indexed) if indexed else source
        read = Contents(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)))
    else:
        path = Path(source).expanduser()
        name = path.name
        try:
            read, kind = read_file(path, encoding, sheet, wanted)
        except OSError as error:
            remedy = file_remedy(error, path, "Check the path.")
            raise DataError(f"{path} cannot be read: {error.strerror}. {remedy}") from error
    check_size(name, rows=len(read.frame))
    frame = read.frame.set_axis(distinct_names(read.frame.columns), axis=1)
    frame = pd.DataFrame({column: _stored(cells) for column, cells in frame.items()}, copy=False)
    frame, margins = without_margins(frame)
    frame, units = without_units(frame)
    if frame.empty:
        raise DataError(f"{name} has no rows of data. Check that it is the right file.")
    value_labels = {
        column: {fold(code): plain(str(label)) for code, label in codes.items()}
        for column, codes in read.labels.items()
    }
    notes = (*read.notes, *margins, *["The row under the header holds units."] * bool(units))
    unread, doubts = tuple(read.unread), tuple(read.warnings)
    table = Table(name, frame, value_labels, marks[decimal], kind, notes, unread, doubts, units)
    above = (tuple(filter(None, map(plain, row))) for row in read.above)
    return replace(table, sheets=tuple(read.sheets), above=tuple(filter(None, above)))


def _stored(cells: pd.Series) -> pd.Series:
    """A column as numbers or as text, which is all that the readers know."""
    if cells.dtype == np.float32:  # 70.1 was meant, not 70.09999847
        exact = pa.array(cells).cast(pa.string()).cast(pa.float64())
        return pd.Series(exact.to_numpy(zero_copy_only=False), cells.index)
    if cells.dtype.kind in "iuf":
        return cells
    try:
        return cells.astype(TEXT)
    except (ValueError, TypeError):  # bytes, lists and the like
        return cells.astype(object).map(ascii, na_action="ignore").astype(TEXT)


def _as_text(numbers: pd.Series) -> pd.Series:
    whole = numbers.dtype.kind == "f" and numbers.dropna().mod(1).eq(0).all()
    array = pa.array(numbers.astype("Int64") if whole and numbers.abs().max() < 2**63 else numbers)
    return pd.Series(array.cast(pa.string()), numbers.index, dtype=TEXT)
