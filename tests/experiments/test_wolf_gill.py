from dataclasses import replace

import numpy as np
import pytest

import simlab
from simlab.experiments import wolf_gill
from simlab.experiments.wolf_gill import figure, published
from simlab.experiments.wolf_gill.replicates import COMPLETE, read
from simlab.report.output.write import write_page
from simlab.report.page import Table

YEARS = {"estimand": "le", "origin": "healthy", "state": "disabled", "age": 70}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = replace(simlab.load("wolf_gill"), replicates=3)
    return study.run(tmp_path_factory.mktemp("wolf_gill"), jobs=1, progress=False)


@pytest.fixture(scope="module")
def tables(results):
    blocks = (block for section in wolf_gill.page(results).sections for block in section.blocks)
    return {block.name: block.frame for block in blocks if isinstance(block, Table)}


def row(frame, *labels):
    return frame[(frame.iloc[:, : len(labels)] == list(labels)).all(axis=1)].iloc[0]


def number(cell):
    return float(cell.split()[0])


def test_the_published_tables_are_consistent_as_copied():
    for (*fit, years, name), text in published.TABLE_5.items():
        if name == published.DIFFERENCE:
            ours, true = (float(published.TABLE_5[*f, years, "years"]) for f in (fit, ("emc", "1")))
            assert 100 * (ours / true - 1) == pytest.approx(float(text), abs=0.25)
    z = [float(b) / float(published.TABLE_3_SE[cell]) for cell, b in published.TABLE_3.items()]
    # The paper counts 8 significant intercepts, 6 slopes and 9 covariates.
    by_term = (np.abs(z) > 1.96).reshape(-1, 4).sum(axis=0)
    assert (by_term[0], by_term[1], by_term[2:].sum()) == (8, 6, 9)


def test_every_published_cell_has_a_row(tables):
    sizes = [len(tables[f"table_{name}_centiles"]) for name in ("1", "2", "3", "3_se", "4", "5")]
    assert sizes == [22, 36, 32, 32, 24, 38]


def test_the_tables_are_laid_out_as_printed(tables):
    printed = row(tables["table_4"], "emc", "24", "published")
    assert printed.tolist()[3:] == ["81.3", "0.0", "37.5", "113.8", "26.3", "-19.1"]
    printed = row(tables["table_2"], "disabled", "count", "published")
    assert printed.tolist()[3:] == ["106", "463", "132", "35", "150", "103"]
    ours = row(tables["table_2"], "disabled", "count", "pep")["24 months", "to dead"]
    long = row(tables["table_2_centiles"], "24", "disabled", "dead", "count")["pep", "Median (95%)"]
    assert ours.rstrip("*") == long.split()[0]


def test_the_split_adds_up_to_the_bias_in_the_stored_estimates(results, tables):
    def bias(scenario, design):
        years = results.estimates(scenario=scenario, profile="women_12y", **YEARS)
        years = years.pivot(index="replicate", columns=["design", "estimator"], values="estimate")
        return 100 * (years[design, "eh"] / years["panel_1", "emc"] - 1).median()

    causes = row(tables["causes"], "disabled years", "eh", "24")
    total, *parts = map(number, causes[["Total", "Interval", "Not Markov", "Thinning rule"]])
    assert total == pytest.approx(bias("pep", "panel_24_published"), abs=0.051)
    assert parts[0] == pytest.approx(bias("pep_markov", "panel_24"), abs=0.051)
    assert parts[2] == pytest.approx(total - bias("pep", "panel_24"), abs=0.11)
    assert sum(parts) == pytest.approx(total, abs=0.21)


def test_our_standard_errors_are_set_against_the_spread_of_the_stored_estimates(results):
    stored = results.estimates(scenario="pep", design="panel_1", estimand="coef")
    stored["estimate"] = stored["estimate"].where(np.isfinite(stored["se"]))
    each = stored.groupby(["profile", "origin", "state", "term"])
    ratio = (each["se"].median() / each["estimate"].std()).median()
    blocks = (block for section in wolf_gill.page(results).sections for block in section.blocks)
    assert any(f"over replicates is {ratio:.2f}." in str(block) for block in blocks)


def test_figure_1_draws_the_stored_probabilities(results):
    curves = figure.schedules(read(results)["pep"].coefficients(COMPLETE)[0])
    cells = {"scenario": "pep", "design": "panel_1", "profile": "women_12y", "scale": "month"}
    for name, curve in curves.items():
        origin, state = published.MOVES[name]
        stored = results.estimates(origin=origin, state=state, age=79, **cells)
        assert curve[:, 9] == pytest.approx(stored.sort_values("replicate")["estimate"].to_numpy())


def test_table_4_counts_errors_in_the_stored_coefficients(results, tables):
    cells = {"scenario": "pep", "estimand": "coef"}
    index = ["replicate", "profile", "origin", "state", "term"]
    true = results.estimates(design="panel_1", estimator="emc", **cells).set_index(index)
    ours = results.estimates(design="panel_12_published", estimator="eh", **cells).set_index(index)
    covers = ours["lower"].le(true["estimate"]) & ours["upper"].ge(true["estimate"])
    lost = (ours["lower"] * ours["upper"] < 0) & (true["lower"] * true["upper"] > 0)
    for name, event in (("correct intervals, %", covers), ("false negatives, %", lost)):
        shown = row(tables["table_4_centiles"], "eh", "12", name)["pep", "Median (95%)"]
        expected = 100 * event.groupby("replicate").mean().median()
        assert number(shown) == pytest.approx(expected, abs=0.051)


def test_the_page_leaves_out_what_other_settings_cannot_show(tmp_path):
    study = simlab.load("wolf_gill")
    study = replace(
        study,
        scenarios={"pep_markov": study.scenarios["pep_markov"]},
        benchmarks={},
        skip=(),
        estimators={name: study.estimators[name] for name in ("eh", "describe")},
        target={"ages": (85,), "formula": "age"},
        replicates=1,
    )
    page = wolf_gill.page(study.run(tmp_path, jobs=1, progress=False))
    text = write_page(page, tmp_path, jobs=1).read_text(encoding="utf-8")
    assert "Table 2. Pairs" in text
    assert "Table 5. Years" not in text
