import re
import shlex

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import Panel
from simlab.cli import main
from simlab.config.arguments import split
from simlab.config.study import plan
from simlab.errors import SettingsError
from simlab.report.blocks.naming import design_gloss
from simlab.report.page import Table
from simlab.report.study import study_page
from simlab.report.study.methods import populations_in_words
from simlab.study import Benchmark
from simlab.study.storing.record import describe

from ..study.toys import Mean, Sample, run


class ForPanels(Mean):
    needs = Panel


def test_the_failures_beside_a_measure_include_those_of_its_reference(tmp_path):
    results = run(tmp_path, benchmarks={"short": Benchmark("all", Sample(), "b", Mean(fails=0.5))})
    blocks = (block for section in study_page(results).sections for block in section.blocks)
    tables = {block.name: block.frame for block in blocks if isinstance(block, Table)}
    failed = results.failures["count"].sum()
    assert failed > 0
    assert tables["measures_complete_data"]["Failed"].tolist() == [failed, failed]


def test_the_findings_name_each_estimator_that_failed_or_was_skipped(tmp_path):
    estimators = {"fine": Mean(), "shaky": Mean(fails=0.3), "broken": Mean(fails=1)}
    results = run(tmp_path, estimators=estimators | {"other": ForPanels()})
    page, (count,) = study_page(results), results.failures.query("estimator == 'shaky'")["count"]
    assert [text for text in page.findings if "broken" in text or "fail" in text] == [
        f"broken and other gave no estimates; shaky failed in up to {count} of 12 replicates "
        "(see Failures)."
    ]
    assert page.notes[0] == "broken gave no estimates: no luck."
    assert page.notes[1].startswith("other gave no estimates: other needs Panel")


def test_a_benchmark_whose_estimator_cannot_use_its_design_is_refused():
    with pytest.raises(SettingsError, match="other needs Panel data, but all gives ndarray"):
        Benchmark("all", Sample(), "other", ForPanels())


def test_a_population_is_called_markov_only_if_it_is():
    def words(*names):
        return populations_in_words({name: describe(simlab.load(name)) for name in names})

    assert words("hrs", "pep_markov").startswith("hrs and pep_markov (Markov")
    assert words("pep") == (
        "pep (moves also depend on unseen frailty, the time in a state and earlier spells)"
    )
    assert "Markov" not in words("mcbs_areas", "institutions")


@pytest.mark.parametrize(
    ("interval", "words"), [(12, "12"), ((10, 26), "10 to 26"), ({24: 0.5, 9: 0.5}, "9 to 24")]
)
def test_a_designs_gaps_are_given_in_words(interval, words):
    settings = describe(simlab.load("panel_12", interval=interval, waves=3))
    assert design_gloss(settings) == f"3 interviews {words} months apart"


def test_a_verdict_is_about_the_truth_and_the_bias_is_split_by_its_source(tmp_path):
    """The true mean is 10, complete data give 14, and the methods 12 and 10."""
    results = run(
        tmp_path,
        n=20_000,
        estimators={"high": Mean(shift=2.0), "lucky": Mean()},
        benchmarks={"short": Benchmark("all", Sample(), "model", Mean(shift=4.0))},
    )
    page = study_page(results)
    text = " ".join(page.findings)
    assert "are 20% too high with high. With complete data the bias is +40%" in text
    assert "add −20 points, so two errors partly cancel." in text
    assert "near the truth with lucky only because errors cancel" in text
    assert page.headline.frame["Verdict"].tolist() == ["biased", "errors cancel"]


def test_a_study_of_a_fit_opens_with_the_test_that_it_failed_and_follows_its_headline(
    tmp_path, capsys
):
    rng = np.random.default_rng(0)
    wrong = {"healthy": {"disabled": 0.05}, "disabled": {"healthy": 0.15}}
    design = simlab.load("panel_12", waves=5, misreport=wrong, missed_deaths=0.2)
    panel = design.observe(simlab.load("hrs").simulate(1000, rng), rng)
    cells = {"id": panel.person, "age": panel.age, "state": np.array(panel.states)[panel.state]}
    pd.DataFrame(cells).to_csv(tmp_path / "panel.csv", index=False)
    settings = ["estimator=emc", "ages=[60,65]", "jobs=1", f"out={tmp_path / 'fit'}"]
    assert main(["estimate", str(tmp_path / "panel.csv"), *settings]) == 0
    printed = capsys.readouterr().out
    assert "At 65, people can expect" in printed
    (command,) = (line for line in printed.splitlines() if line.startswith("  simlab run"))
    planned = plan([split(text) for text in [*shlex.split(command)[2:], "replicates=3"]])
    page = study_page(planned.study.run(jobs=1, progress=False))
    assert page.title.startswith("If the fitted model were true")
    assert "That file rejects it: the state two interviews ago" in page.warnings[0]
    assert re.search(r"healthy years at 65\b", page.findings[0])
