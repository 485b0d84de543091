import numpy as np
import pytest
from matplotlib import pyplot

from simlab import Estimates
from simlab.errors import SettingsError

from ..study.toys import Mean, run


@pytest.fixture(autouse=True)
def _close_the_figures():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_results_show_their_findings_and_plot_the_bias_of_their_focus(tmp_path):
    results = run(tmp_path, estimators={"<b>": Mean(shift=5.0)}, benchmarks={})
    assert "too high with &lt;b&gt;" in results._repr_html_()
    figure, (axes,) = results.plot({"estimand": "le", "age": 70})
    bias = results.estimates(age=70)["estimate"].mean() / 10 - 1
    (point,) = (line for line in axes.lines if line.get_label() == "<b>")
    assert point.get_xdata() == pytest.approx([100 * bias])
    assert (axes.figure, axes.get_title()) == (figure, "Total years at 70")
    with pytest.raises(SettingsError, match="nearest"):
        results.plot({"estimand": "le", "age": 71})


def test_estimates_show_no_open_value_and_plot_as_bars_or_by_age():
    rows = Estimates.grid("le", [[12.5, 3], [6, 2]], 0.1, age=[65, 80], state=["<well>", "ill"])
    rows += Estimates.grid("coef", 777.0, np.inf, term="sex")
    text = rows._repr_html_()
    assert all(cell in text for cell in ("&lt;well&gt;", "12.5", "left open"))
    assert "777" not in text
    _, (axes,) = rows.plot()
    assert [bar.get_width() for bar in axes.patches] == [12.5, 3]
    _, (axes,) = rows.plot([{"estimand": "le", "state": "ill"}])
    assert axes.lines[0].get_xydata().tolist() == [[65, 3], [80, 2]]
