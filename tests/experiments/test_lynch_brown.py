from dataclasses import replace

import matplotlib.figure
import pytest

import simlab
from simlab.experiments import study_report
from simlab.experiments.lynch_brown import page
from simlab.experiments.lynch_brown.published import EXPLAINED, POSTERIOR
from simlab.report.blocks.select import rows
from simlab.report.page import Figure, Table

ABOUT = {"report": "lynch_brown"}


@pytest.fixture(scope="module")
def study():
    return simlab.load("lynch_brown")


def small(study, labels, **changes):
    estimators = {label: study.estimators[label] for label in labels}
    for label in set(labels) - {"sullivan"}:
        estimators[label] = replace(estimators[label], iterations=60)
    scenarios = {"nhis": study.scenarios["nhis"]}
    return replace(study, scenarios=scenarios, estimators=estimators, **changes)


def test_the_published_shares_explained_follow_from_the_published_means():
    for quantity, (share, _, _) in EXPLAINED.items():
        profiles = ("white", "black", "black_white_ses")
        white, black, between = (float(POSTERIOR[quantity, name][0]) for name in profiles)
        assert 100 * (between - black) / (white - black) == pytest.approx(share, abs=1)


def test_the_page_shows_what_the_stored_estimates_give(study, tmp_path):
    study = small(study, ["bayes_sullivan", "bayes_sampled", "sullivan"], n=4000, replicates=2)
    results = study.run(tmp_path, jobs=1, progress=False, about=ABOUT)
    ours = page(results)
    blocks = [block for section in ours.sections for block in section.blocks]
    panels = {}
    for figure in (block for block in blocks if isinstance(block, Figure)):
        figure.draw(canvas := matplotlib.figure.Figure(layout="constrained"))
        panels[figure.name] = sum(axes.has_data() for axes in canvas.axes)
    expected = {"figure_3_traces": 4, "figure_4_shares": 1, "intervals": 8}
    assert panels == expected

    table = next(b.frame for b in blocks if isinstance(b, Table) and b.name == "posterior")
    row = table[(table["", "Value"] == "Healthy years") & (table["", "Profile"] == "Black")].iloc[0]
    cells = {"estimand": "le", "state": "healthy", "age": 50, "profile": "black"}
    deviation = results.estimates(estimator="bayes_sampled", **cells).se.mean()
    assert float(row["Mortality sampled", "SD"].split()[0]) == pytest.approx(deviation, abs=1e-3)
    assert row["Published", "SD"] == "0.76"

    oldest = cells | {"age": 85, "profile": ""}
    exact = rows(results.truth, origin="", **oldest)["value"].item()
    bias = results.estimates(estimator="bayes_sampled", **oldest).estimate.mean() - exact
    shown = ours.headline.frame.set_index(("", "Method"))["At 85", "Bias"]
    assert shown["Mortality sampled, table closed at 85"].startswith(f"{bias:.3f}")


@pytest.mark.parametrize(
    "labels", [["sullivan"], ["bayes_sullivan"], ["bayes_dummies", "sullivan"]]
)
def test_the_page_copes_with_other_ages_profiles_and_estimators(study, tmp_path, labels):
    target = {"ages": (62,), "profiles": {}, "contrasts": ()}
    results = small(study, labels, n=4000, replicates=1, target=target).run(
        tmp_path, jobs=1, progress=False, about=ABOUT
    )
    report = study_report(results)
    assert report.headline is not None
    assert "Expectancies by race" not in [section.title for section in report.sections]
