"""A table as text, and as Markdown. Whatever its cells hold stays text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Self

import numpy as np
import pandas as pd

from simlab.report.blocks.wording import sentence
from simlab.report.page import Table

_NUMERIC = re.compile(r"[-−+(\[<]?\d|left open$")
#: A label such as 01 is no number.
_NUMBER = r"([-+]?(?:(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d*)(?:\.\d+)?(?:e[-+]\d+)?|inf))"
_FIGURES = re.compile(rf"{_NUMBER}(?: \({_NUMBER}(?:(?:, | to ){_NUMBER})?\))?")


@dataclass(frozen=True)
class Cells:
    """A table's text, before any escaping.

    Attributes
    ----------
    spans : list of (heading, columns spanned)
        Empty if the table has one row of headings.
    right : list of bool
        Which columns hold numbers.
    groups : list of str
        For each row, the heading that it is under, if any.
    """

    spans: list[tuple[str, int]]
    headings: list[str]
    body: list[list[str]]
    right: list[bool]
    groups: list[str]

    @classmethod
    def of(cls, table: Table) -> Self:
        """Format the numbers, and split two-level headings."""
        frame = table.frame.iloc[:, 1:] if table.grouped else table.frame
        columns = frame.columns
        upper = map(str, columns.get_level_values(0)) if columns.nlevels > 1 else ()
        body = [
            [_text(cell, table.digits) for cell in row]
            for row in frame.itertuples(index=False, name=None)
        ]
        return cls(
            [(heading, len(list(group))) for heading, group in groupby(upper)],
            [str(heading) for heading in columns.get_level_values(-1)],
            body,
            [
                all(_NUMERIC.match(row[place]) for row in body if row[place])
                for place in range(len(columns))
            ],
            list(map(str, table.frame.iloc[:, 0])) if table.grouped else [""] * len(body),
        )

    def rows(self) -> Iterator[tuple[str, list[str]]]:
        """Each row, after the heading that begins with it, if one does."""
        for group, before, row in zip(self.groups, ["", *self.groups], self.body, strict=False):
            yield sentence(group) if group != before else "", row

    @property
    def flat_headings(self) -> list[str]:
        """Each column's headings joined, for formats with one row of them."""
        upper = [heading for heading, width in self.spans for _ in range(width)]
        if not upper:
            return self.headings
        return [": ".join(filter(None, pair)) for pair in zip(upper, self.headings, strict=True)]


def _text(cell: object, digits: int) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:z.{digits}f}" if isinstance(cell, float | np.floating) else str(cell)


def numbers(table: Table) -> pd.DataFrame:
    """The table for a CSV file: each number as a number, in a column of its own.

    A figure in brackets is an error, which is in units of the last digit if it alone is whole. Two
    are the limits of an interval.
    """
    if table.numbers is not None:
        return table.numbers
    columns = []
    for heading, cells in table.frame.items():
        name = " ".join(filter(None, map(str, heading))) if isinstance(heading, tuple) else heading
        texts = [_text(cell, 17).replace("−", "-") for cell in cells]
        found = [_FIGURES.fullmatch(text) for text in texts]
        if (
            cells.dtype.kind in "biuf"
            or not any(found)
            or sum(map(bool, texts)) > sum(map(bool, found))
        ):
            columns.append(cells.rename(name).reset_index(drop=True))
            continue
        parts = pd.DataFrame([_figures(match) if match else {} for match in found], dtype=float)
        columns += [parts[part].rename(f"{name}{part}") for part in parts]
    return pd.concat(columns, axis=1) if columns else table.frame


def _figures(match: re.Match[str]) -> dict[str, float]:
    value, first, second = (text and text.replace(",", "") for text in match.groups())
    if second:
        return {"": float(value), " (lower)": float(first), " (upper)": float(second)}
    if not first:
        return {"": float(value)}
    decimals = len(value.partition(".")[2]) if first.isdigit() and "e" not in value else 0
    return {"": float(value), " (error)": float(first) / 10**decimals}


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is."""
    escaped = re.sub(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return " ".join(escaped.split())


def markdown(table: Table) -> str:
    """The caption, then a pipe table."""
    cells = Cells.of(replace(table, grouped=False))
    lines = [[markdown_text(cell) for cell in row] for row in (cells.flat_headings, *cells.body)]
    lines.insert(1, ["---:" if right else "---" for right in cells.right])
    rows = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{markdown_text(table.caption)}\n\n{rows}"
