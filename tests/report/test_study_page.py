import pytest

import simlab
from simlab import Panel
from simlab.data import Focus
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


def test_a_page_says_when_its_values_pool_groups_otherwise_than_the_exact_ones():
    parts = {"scenario": ["hrs"], "design": ["panel_24"], "estimator": ["space_sim"]}
    results = simlab.load("palloni", **parts, n=1000, replicates=2).run(jobs=1, progress=False)

    def says_so(**cells):
        focus = Focus.listed([{"estimand": "le", "state": "disabled", **cells}])
        return any("pool over sex" in note for note in study_page(results, focus).notes)

    assert says_so()
    assert not says_so(profile="women")
    results.config["target"]["hrs"]["formula"] = "age"  # then the fit pools the persons themselves
    assert not says_so()
    results.config["scenario"]["hrs"] |= {"_target_": "mine.Population", "groups": 2}
    assert not says_so()
