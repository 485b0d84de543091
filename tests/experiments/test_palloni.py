from dataclasses import replace

import pytest

import simlab
from simlab.experiments import study_report
from simlab.experiments.palloni.published import published
from simlab.report.output.write import write_page
from simlab.report.page import Table

ABOUT = {"report": "palloni"}


def test_published_tables_3_and_4_agree_except_for_pmm2_in_table_4b():
    paper = published()
    differs = paper[(paper.se / paper.avre - paper.cv).abs() > 5e-4]
    assert set(zip(differs.scenario, differs.estimator, strict=True)) == {("palloni_ia", "pmm2")}


def test_table_3_shows_the_error_computed_from_the_stored_estimates(tmp_path):
    study = replace(simlab.load("palloni"), n=2000, replicates=3)
    results = study.run(tmp_path, jobs=1, progress=False, about=ABOUT)
    page = study_report(results)
    blocks = (block for section in page.sections for block in section.blocks)
    tables = {block.name: block.frame for block in blocks if isinstance(block, Table)}
    assert {f"table_{number}{letter}" for number in "34" for letter in "abcde"} <= set(tables)

    cells = {"estimand": "le", "origin": "", "state": "disabled", "age": 80}
    years = results.estimates(scenario="palloni_ib", **cells)
    years = years.pivot(index="replicate", columns="estimator", values="estimate")
    avre = (years.pmm1 / years.increment_decrement - 1).abs().mean()
    ours, paper = tables["table_3c"].set_index(("", "Age")).loc[80]["PMM1", "AVRE"]
    assert float(ours.split()[0]) == pytest.approx(avre, abs=1e-6)
    assert paper == "0.046956"


def test_the_page_copes_with_other_ages_and_estimators(tmp_path):
    study = simlab.load("palloni")
    study = replace(
        study,
        scenarios={"palloni_ia": study.scenarios["palloni_ia"]},
        benchmarks={"palloni_ia": study.benchmarks["palloni_ia"]},
        estimators={"mine": study.estimators["sullivan"]},
        target={"ages": (62,)},
        n=300,
        replicates=1,
    )
    page = study_report(study.run(tmp_path, jobs=1, progress=False, about=ABOUT))
    assert "mine" in write_page(page, tmp_path).read_text(encoding="utf-8")
