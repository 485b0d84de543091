from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.experiments import study_report
from simlab.experiments.trends import mean_lags
from simlab.report.output.write import write_page


def test_a_method_that_shows_the_truth_of_six_years_ago_has_a_lag_of_six():
    time = np.arange(1999.0, 2040, 2)
    truth = pd.DataFrame({"scenario": "s", "state": "healthy", "time": time})
    truth["value"] = np.interp(time, [2000, 2020], [10, 12])
    late = np.interp(time - 6, [2000, 2020], [10, 12])
    fits = truth.assign(estimator="late", replicate=0, estimate=late)
    assert mean_lags(fits, truth)("lag").value == pytest.approx(6)


@pytest.mark.parametrize(
    ("name", "scenario", "finding"),
    [
        ("trends", "both_sudden", "compression can look like expansion"),
        ("differentials", "gap_closed", "after a gap in onset has closed"),
        ("attrition", "institutions", "When it depends on the last state seen"),
        ("reinterview", "pep", "a fit to those pairs alone finds"),
    ],
)
@pytest.mark.slow
def test_each_experiment_runs_and_states_its_finding(tmp_path, name, scenario, finding):
    study = simlab.load(f"experiment/{name}")
    study = replace(
        study,
        scenarios={scenario: study.scenarios[scenario]},
        benchmarks={label: b for label, b in study.benchmarks.items() if label == scenario},
        replicates=2,
    )
    page = study_report(study.run(tmp_path, jobs=1, progress=False, about={"report": name}))
    assert finding in write_page(page, tmp_path).read_text(encoding="utf-8")
