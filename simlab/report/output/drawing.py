"""Figures saved as PNG and PDF, by this process and a helper on each other core.

A helper's imports cost as much as drawing a few figures, so this process draws too.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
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

    def work(save: Callable[[Figure, Path], None]) -> None:
        while True:
            try:
                figure = waiting.popleft()
            except IndexError:
                return
            save(figure, folder)

    def hand_over(figure: Figure, folder: Path) -> None:
        with holding_interrupts():
            _pool(helpers).submit(_save, figure, folder).result()

    with ThreadPoolExecutor(max(helpers, 1)) as threads:
        handed = [threads.submit(work, hand_over) for _ in range(helpers)]
        try:
            yield
            work(_save)
        finally:
            waiting.clear()
    for each in handed:
        each.result()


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


def _save(figure: Figure, folder: Path) -> None:
    import matplotlib
    import matplotlib.figure
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with matplotlib.rc_context(SETTINGS | _fonts()):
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
