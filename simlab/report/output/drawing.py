"""Figures saved as PNG and PDF, by this process and a helper on each other core.

A helper's imports cost as much as drawing a few figures, so this process draws too.
"""

import re
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlab.interrupts import as_worker, holding_interrupts
from simlab.report.blocks.style import SETTINGS
from simlab.report.page import Figure
from simlab.study.storing.folder import atomic

if TYPE_CHECKING:
    import matplotlib.figure

#: No page has figures enough for more.
MOST_HELPERS = 5
#: DejaVu's Latin letters, which are much quicker to put in a PDF. See experiments/make_font.py.
FONT, FONT_NAME = Path(__file__).with_name("font") / "latin.ttf", "SimlabSans"
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def start_helpers(jobs: int | None) -> None:
    """Let the helpers import their libraries while the caller builds a page of many figures."""
    for _ in range(helpers := _helpers(jobs)):
        with holding_interrupts():
            _pool(helpers).submit(_import_libraries)


@contextmanager
def saving_figures(figures: Sequence[Figure], folder: Path, jobs: int | None) -> Iterator[None]:
    """Helpers begin at once, and this process joins them when it leaves the block."""
    # The slowest first, so that all end together.
    waiting = deque(sorted(figures, key=lambda figure: -figure.size[1]))
    helpers = _helpers(jobs) if len(figures) > 3 else 0

    lacking: set[str] = set()

    def work(save: Callable[[Figure, Path], frozenset[str]]) -> None:
        while True:
            try:
                figure = waiting.popleft()
            except IndexError:
                return
            lacking.update(save(figure, folder))

    def hand_over(figure: Figure, folder: Path) -> frozenset[str]:
        with holding_interrupts():
            return _pool(helpers).submit(_save, figure, folder).result()

    with ThreadPoolExecutor(max(helpers, 1)) as threads:
        handed = [threads.submit(work, hand_over) for _ in range(helpers)]
        try:
            yield
            work(_save)
        finally:
            waiting.clear()
    for each in handed:
        each.result()
    if lacking:
        print(
            f"simlab: no font on this machine has the letters {''.join(sorted(lacking)[:12])}, so "
            "the figures cannot show them. Install one that does, such as Noto Sans CJK for "
            "Chinese, and draw them again with `simlab report`.",
            file=sys.stderr,
        )


def draw(figure: Figure, canvas: "matplotlib.figure.Figure") -> None:
    """Draw on someone else's figure, in the reports' style."""
    import matplotlib

    with matplotlib.rc_context(SETTINGS):
        figure.draw(canvas)


def _helpers(jobs: int | None) -> int:
    if jobs == 1:
        return 0
    from joblib import effective_n_jobs

    return min(effective_n_jobs(jobs or -1) - 1, MOST_HELPERS)


def _pool(helpers: int) -> Executor:
    from joblib.externals.loky import get_reusable_executor

    return get_reusable_executor(helpers, **as_worker())


def _import_libraries() -> None:
    import_module("matplotlib.figure")
    import_module("matplotlib.backends.backend_pdf")


@cache
def _fonts() -> dict[Any, Any]:
    from matplotlib.font_manager import fontManager

    fontManager.addfont(FONT)
    return {"font.family": [FONT_NAME, "DejaVu Sans"]}


@cache
def _fonts_with(letters: frozenset[str]) -> list[str]:
    """Installed fonts that between them have as many of these letters as any do."""
    from matplotlib.font_manager import findSystemFonts, fontManager
    from matplotlib.ft2font import FT2Font

    names, lacking = [], set(letters)
    for path in sorted(findSystemFonts(), key=lambda p: ("bold" in p.lower(), "Sans" not in p, p)):
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            if found := {letter for letter in lacking if font.get_char_index(ord(letter))}:
                fontManager.addfont(path)
                names.append(font.family_name)
                lacking -= found
        if not lacking:
            break
    return names


def _save(figure: Figure, folder: Path) -> frozenset[str]:
    """Save it, with more fonts if its labels need them. Returns the letters that none has."""
    lacking = _save_with(figure, folder, [])
    if lacking and (fonts := _fonts_with(lacking)):
        lacking = _save_with(figure, folder, fonts)
    return lacking


def _save_with(figure: Figure, folder: Path, fonts: list[str]) -> frozenset[str]:
    import matplotlib
    import matplotlib.figure
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    family: dict[Any, Any] = {"font.family": [*_fonts()["font.family"], *fonts]}
    with matplotlib.rc_context(SETTINGS | family), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")  # what Matplotlib says of a layout is no use to a reader
        layout = ConstrainedLayoutEngine()
        canvas = matplotlib.figure.Figure(figsize=figure.size, dpi=150, layout=layout)
        FigureCanvasAgg(canvas)  # whose renderer measures the text
        figure.draw(canvas)
        # With a layout engine, each saving would first draw the whole figure as a trial.
        layout.execute(canvas)
        canvas.set_layout_engine(None)
        for kind, options in _FORMATS.items():
            with atomic(folder / f"{figure.name}.{kind}") as partial:
                canvas.savefig(partial, format=kind, **options)
    glyphs = (re.match(r"Glyph (\d+) ", str(warning.message)) for warning in caught)
    return frozenset(chr(int(glyph[1])) for glyph in glyphs if glyph)
