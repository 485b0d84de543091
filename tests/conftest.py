import gc
import os
import signal
from pathlib import Path

import pytest

# Two test workers share two cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# As the command does: the libraries leave a million lasting objects to search for cycles.
gc.set_threshold(100_000)
# A shell ignores Ctrl-C for a job in the background, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)
#: The folders whose tests compile few kernels.
LIGHT = ("data", "models", "readers", "report", "study")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The second worker begins halfway. If that is with these, it finds the kernels compiled."""
    light = [item for item in items if item.path.parent.name in LIGHT]
    others, half = [item for item in items if item.path.parent.name not in LIGHT], len(items) // 2
    items[:] = others[:half] + light + others[half:]


@pytest.fixture(scope="session")
def peer_data():
    """Public data sets with other programs' answers, which keep their own licences."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the peers' data sets are not in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def rough_figures(request, monkeypatch):
    """Render each figure once and with no layout, except where the writing itself is tested."""
    if request.path.name == "test_write.py":
        return
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    savefig = Figure.savefig

    def save(figure, path, **options):
        if Path(path).suffix == ".pdf":
            Path(path).touch()
        else:
            savefig(figure, path, **options | {"dpi": 30})

    monkeypatch.setattr(Figure, "savefig", save)
    monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda *_: None)
