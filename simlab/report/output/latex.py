"""A table in LaTeX that fits the page of a plain ``article``, and needs only booktabs.

Widths are worked out from those of Computer Modern's letters. A table that is too wide gets smaller
type, then wrapped text, and then goes on underneath with its leading columns repeated. One that is
too long goes on in further floats.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from simlab.report.blocks.wording import sentence
from simlab.report.page import Table

from .tables import Cells

#: The text block of ``article`` in points, less a little for safety, and room for a caption.
WIDTH, HEIGHT = 340.0, 500.0
#: The space between columns, in ems.
_GAP = 1.0
#: Each type size, and its em in points: small type is drawn wider.
_SIZES = {10: 10.0, 9: 9.3, 8: 8.55}
#: A column is wrapped to no less than this many ems, and a word is broken if it is longer.
_NARROW, _LONGEST_WORD = 9.0, 12.0
_EMS = {
    letter: width
    for letters, width in {
        "il.,:;!'[]|": 0.28,
        " fj": 0.34,
        "Irst()": 0.40,
        "cez": 0.45,
        "0123456789ago/*$_?–": 0.50,
        "JSbdhknpquvxy": 0.56,
        "ABCDEFGHKLNOPQRTUVXYZw+=<>&-−±×": 0.79,
        "m%#": 0.84,
    }.items()
    for letter in letters
}
_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "},
    # A bracket or star that begins a row would be read as an argument of the \\ before it.
    **{"[": "{[}", "]": "{]}", "*": "{*}"},
    **{"→": r"$\rightarrow$", "−": "$-$", "≤": r"$\leq$", "≥": r"$\geq$", "±": r"$\pm$"},
    **{"×": r"$\times$", "·": r"$\cdot$", "–": "--", "²": "$^2$", "∞": r"$\infty$"},
}


#: A row's cells, after the heading that begins with it, if one does.
_Row = tuple[str, list[str]]


class _Part(NamedTuple):
    """The columns that are set side by side, and the width of each in ems."""

    columns: list[int]
    widths: list[float]


def latex(table: Table) -> str:
    """One ``table`` environment with the label ``tab:<name>``, or several if it is long."""
    cells = Cells.of(table)
    size, parts = _layout(cells)
    floats, label = [], re.sub(r"[^A-Za-z0-9]+", "_", table.name)
    for page, pieces in enumerate(_pages(cells, parts, size, table.caption)):
        caption = rf"\caption{{{_text(table.caption)}}}\label{{tab:{label}}}"
        caption = caption if page == 0 else r"(continued)\par"
        lines = [
            r"\begin{table}",
            r"\centering\sloppy",
            caption + r"\smallskip",
            rf"\fontsize{{{size}}}{{{1.2 * size:g}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{_GAP * _SIZES[size] / 2:g}pt}}",
            "\n\\par\\medskip\n".join(_tabular(cells, part, rows, size) for part, rows in pieces),
            r"\end{table}",
            *([r"\clearpage"] if page % 10 == 9 else []),  # LaTeX holds only so many floats
        ]
        floats.append("\n".join(lines) + "\n")
    return "".join(floats)


def _layout(cells: Cells) -> tuple[int, list[_Part]]:
    """The largest type in which the columns fit side by side; else the smallest, in parts."""
    everything = list(range(len(cells.headings)))
    for size, em in _SIZES.items():
        widths = _widths(cells, everything, WIDTH / em, wrap=size == min(_SIZES))
        if widths is not None:
            return size, [_Part(everything, widths)]
    room = WIDTH / em
    stub = everything[: _naming_columns(cells)]
    while len(stub) > 1 and _widths(cells, stub, 0.62 * room, wrap=True) is None:
        stub.pop()
    parts: list[_Part] = []
    for column in everything[len(stub) :]:
        if parts and (widths := _widths(cells, [*parts[-1].columns, column], room, wrap=True)):
            parts[-1] = _Part([*parts[-1].columns, column], widths)
        else:
            columns = [*stub, column]
            even = [room / len(columns) - _GAP] * len(columns)
            parts.append(_Part(columns, _widths(cells, columns, room, wrap=True) or even))
    return size, parts


def _naming_columns(cells: Cells) -> int:
    """How many leading columns it takes to tell the rows apart, with the labels next to them."""
    count, most = 1, len(cells.headings) - 1
    for count in range(1, most + 1):
        names = {(group, *row[:count]) for group, row in zip(cells.groups, cells.body, strict=True)}
        if len(names) == len(cells.body) and cells.right[count]:
            break
    return count


def _widths(cells: Cells, columns: Sequence[int], room: float, wrap: bool) -> list[float] | None:
    """Each column's width, if they fit. Headings may always wrap, and with ``wrap`` text too."""
    least, most = [], []
    for column in columns:
        body = [row[column] for row in cells.body]
        heading = _longest_word(cells.headings[column])
        most.append(max([heading, *map(_ems, body)]))
        if wrap and (not cells.right[column] or most[-1] > _LONGEST_WORD):
            least.append(min(most[-1], max([_NARROW, heading, *map(_longest_word, body)])))
        else:
            least.append(most[-1])
    for upper, places in _spans(cells, columns):
        for widths in (least, most):
            widths[places[-1]] += max(_longest_word(upper) - _across(widths, places), 0)
    whole = [max(own, _ems(cells.headings[c])) for c, own in zip(columns, most, strict=True)]
    spare = room - _across(least, range(len(columns)))
    if spare < 0:
        return None
    # What is left goes first to unwrapping the text, and then the headings.
    for goal in (most, whole):
        wanted = [max(end - start, 0) for start, end in zip(least, goal, strict=True)]
        share = min(spare / sum(wanted), 1) if sum(wanted) else 0
        least = [start + share * more for start, more in zip(least, wanted, strict=True)]
        spare -= share * sum(wanted)
    return least


def _pages(
    cells: Cells, parts: Sequence[_Part], size: int, caption: str
) -> Iterator[list[tuple[_Part, list[_Row]]]]:
    """For each float, the parts that it holds with their rows."""

    def height(row: Sequence[str], part: _Part) -> float:
        pairs = zip(part.columns, part.widths, strict=True)
        return 1.2 * size * max((_lines(row[column], width) for column, width in pairs), default=1)

    page: list[tuple[_Part, list[_Row]]] = []
    used = 12.0 * _lines(caption, WIDTH / 10)
    for part in parts:
        head = height(cells.headings, part) + 25 + 4 * size * bool(cells.spans)
        page.append((part, []))
        used += head
        for under, (group, row) in zip(cells.groups, cells.rows(), strict=True):
            over = 5 + 1.2 * size * _lines(under, WIDTH / _SIZES[size]) if under else 0
            if used + over + height(row, part) > HEIGHT and any(rows for _, rows in page):
                yield [piece for piece in page if piece[1]]
                page, used, group = [(part, [])], head, sentence(under)
            page[-1][1].append((group, row))
            used += height(row, part) + over * bool(group)
    yield page


def _tabular(cells: Cells, part: _Part, rows: Sequence[_Row], size: int) -> str:
    def cell(text: str, width: float, align: str, anchor: str) -> str:
        if _ems(text) <= width + 1e-9:
            return _text(text)
        box = rf"\parbox[{anchor}]{{{width * _SIZES[size]:.1f}pt}}"
        return rf"{box}{{\{align}\strut {_text(text)}\strut}}"

    def line(row: Sequence[str], anchor: str) -> str:
        texts = [
            cell(row[column], width, "raggedleft" if cells.right[column] else "raggedright", anchor)
            for column, width in zip(part.columns, part.widths, strict=True)
        ]
        return " & ".join(texts) + r" \\"

    def heading(group: str) -> str:
        text = cell(group, WIDTH / _SIZES[size], "raggedright", "t")
        return rf"\addlinespace\multicolumn{{{len(part.columns)}}}{{@{{}}l@{{}}}}{{{text}}} \\"

    spans = [
        rf"\multicolumn{{{len(places)}}}{{@{{}}c@{{}}}}"
        + "{" + cell(upper, _across(part.widths, places), "centering", "b") + "}"
        for upper, places in _spans(cells, part.columns)
    ]  # fmt: skip
    aligns = "".join("r" if cells.right[column] else "l" for column in part.columns)
    lines = [
        rf"\begin{{tabular}}{{@{{}}{aligns or 'l'}@{{}}}}",
        r"\toprule",
        *([" & ".join(spans) + r" \\"] if spans else []),
        line(cells.headings, "b"),
        r"\midrule",
        *(f"{heading(group)}\n" * bool(group) + line(row, "t") for group, row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def _spans(cells: Cells, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
    """Each upper heading, with the places among ``columns`` that it covers."""
    upper = [heading for heading, width in cells.spans for _ in range(width)]
    places = range(len(columns)) if upper else ()
    return [(name, list(own)) for name, own in groupby(places, lambda i: upper[columns[i]])]


def _across(widths: Sequence[float], places: Sequence[int]) -> float:
    return sum(widths[place] for place in places) + _GAP * (len(places) - 1)


def _ems(text: str) -> float:
    # TeX leaves more space after a stop or a colon.
    return sum(_EMS.get(letter, 1.03) for letter in text) + 0.12 * len(re.findall(r"\W ", text))


def _pieces(word: str) -> list[str]:
    """The parts of a word between which a line may break: none, unless it is very long."""
    if _ems(word) <= _LONGEST_WORD:
        return [word]
    return re.findall(r"[^_./]{1,6}[_./]?|.", word)


def _longest_word(text: str) -> float:
    return max((_ems(piece) for word in text.split() for piece in _pieces(word)), default=0.0)


def _lines(text: str, width: float) -> int:
    """How many lines a text takes in a box."""
    if _ems(text) <= width + 1e-9:
        return 1
    count, used = 1, 0.0
    for piece in (piece for word in text.split() for piece in _pieces(word)):
        if used and used + _ems(piece) > width:
            count, used = count + 1, 0.0
        used += _ems(f"{piece} ")
    return count


def _text(text: str) -> str:
    def escaped(piece: str) -> str:
        return "".join(_ESCAPES.get(letter, letter) for letter in piece)

    text = re.sub(r"(?<![^ (])-(?=\d)", "−", text)  # a minus sign, not a hyphen
    return " ".join(r"\allowbreak{}".join(map(escaped, _pieces(word))) for word in text.split())
