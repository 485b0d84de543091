from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.experiments import study_report
from simlab.experiments.shared.scores import Scores
from simlab.experiments.space import findings, page, published, recomputed
from simlab.report.output.write import write_page
from simlab.report.page import Table

ABOUT = {"report": "space"}


@pytest.mark.parametrize("profile", published.PROFILES)
def test_the_published_coefficients_give_tables_3_and_4(profile):
    table_3, table_4 = np.array(published.TABLE_3[profile]), published.TABLE_4[profile][0]
    np.testing.assert_allclose(recomputed.imach(profile)[1], table_3[:, 0], atol=0.03)
    np.testing.assert_allclose(recomputed.table_4(profile)[:3], table_4[:3], atol=0.25)
    np.testing.assert_allclose(recomputed.table_4(profile)[3:], table_4[3:], atol=1)


def test_the_published_design_effects_follow_from_the_published_errors():
    _, naive, bootstrap, effect = np.array(list(published.TABLE_3.values())).T
    np.testing.assert_allclose((bootstrap / naive) ** 2, effect, atol=0.015)


def test_table_4_shows_the_mean_of_the_stored_estimates(tmp_path):
    study = simlab.load("space")
    sim = replace(study.estimators["space_sim"], bootstrap=3)
    study = replace(study, estimators={"space_sim": sim}, n=3000, replicates=2)
    results = study.run(tmp_path, jobs=1, progress=False, about=ABOUT)
    blocks = (block for section in study_report(results).sections for block in section.blocks)
    tables = {block.name: block.frame for block in blocks if isinstance(block, Table)}
    assert {"table_2a", "table_2b", "table_3", "table_4"} <= set(tables)
    cells = {"estimand": "le", "origin": "", "state": "disabled", "profile": "black_men"}
    mean = results.estimates(scenario="mcbs", **cells)["estimate"].mean()
    row = tables["table_4"].iloc[14]
    assert row["Estimate", "published"] == "3.2"
    assert float(row["Estimate", "ours"].split()[0]) == pytest.approx(mean, abs=0.005)


def test_the_finding_on_standard_errors_is_not_blurred_by_small_groups():
    cells = {"scenario": "mcbs_areas", "estimator": "space_sim_naive", "state": "", "mcse": 0.01}
    cells["age"] = 65
    years = pd.DataFrame(
        cells | {"profile": profile, "measure": measure, "value": value}
        for profile, values in {"": (-0.2, 0.88), "black_men": (0.0, 0.95)}.items()
        for measure, value in zip(("se_error", "coverage"), values, strict=True)
    )
    assert "are 20% too small" in next(findings(Scores(years)))


@pytest.mark.slow
def test_the_page_copes_with_other_ages_and_estimators(tmp_path):
    study = simlab.load("space")
    study = replace(
        study,
        scenarios={"mcbs": study.scenarios["mcbs"]},
        estimators={"mine": replace(study.estimators["space_smp"], iterations=3, averaged=2)},
        target={"ages": (70,)},
        n=3000,
        replicates=1,
    )
    results = study.run(tmp_path, jobs=1, progress=False, about=ABOUT)
    assert "mine" in write_page(page(results), tmp_path).read_text(encoding="utf-8")


def test_an_areas_effect_moves_total_active_and_disabled_years():
    chain = simlab.load("mcbs_areas")
    years = []
    for u in (-1, 1):
        moves = {
            name: replace(
                move,
                area=0.0,
                coefficients={**move.coefficients}
                | {"Intercept": move.coefficients["Intercept"] + u * move.area},
            )
            for name, move in chain.moves.items()
        }
        exact = replace(chain, moves=moves).truth(chain.target)
        years.append(exact.select(estimand="le", origin="", profile="white_women").estimate)
    assert (years[0] / years[1] > 1.5).all()
