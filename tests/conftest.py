import gc
import os
from pathlib import Path

import pytest

# Two test workers share two cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# As the command does: the libraries leave a million lasting objects to search for cycles.
gc.set_threshold(100_000)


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
