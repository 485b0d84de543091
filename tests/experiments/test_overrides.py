"""A packaged experiment's page must stay true, and stay up, when its settings are changed."""

import re

import pytest

from simlab.config.arguments import split
from simlab.config.study import plan
from simlab.experiments import study_report
from simlab.experiments.palloni.published import published

PALLONI = "scenario=palloni_ia n=300 ages=[60,80]"
TRENDS = "experiment=trends scenario=onset_sudden estimator=sullivan times=[1999,2009]"


@pytest.fixture
def page(tmp_path):
    def page(settings):
        planned = plan([split(text) for text in f"replicates=2 {settings}".split()])
        results = planned.study.run(tmp_path, jobs=1, progress=False, about=planned.about)
        return study_report(results)

    return page


def test_a_page_warns_that_the_published_figures_are_for_other_settings(page):
    notes = page(f"{PALLONI} scenario.palloni_ia.rates.onset.slope=0.06").notes
    assert any("its own n, scenario.palloni_ia.rates.onset.slope" in note for note in notes)


def test_the_published_range_is_that_of_the_scenarios_and_ages_that_were_run(page):
    paper = published().query("scenario == 'palloni_ia' and estimator == 'sullivan' and age == 80")
    finding = page(f"{PALLONI} ages=[80]").findings[0]
    assert finding.startswith("Up to age 80,")
    assert finding.endswith(f"The paper prints {100 * paper['avre'].item():.1f}%.")


def test_a_survey_is_not_said_to_share_its_people_between_ages(page):
    survey = page(f"{PALLONI} design.cross_section.sample_size=100")
    texts = [*survey.findings, *(block for section in survey.sections for block in section.blocks)]
    assert not any("share people" in text for text in texts if isinstance(text, str))


def test_errors_of_one_or_more_are_in_units_of_the_last_digit_too(page):
    cells = page(f"{PALLONI} design.cross_section.sample_size=20").headline.frame[
        "Sullivan", "ours"
    ]
    assert re.fullmatch(r"\d+\.\d{3} \(\d{4,}\)", cells[0])


def test_a_truth_of_zero_leaves_no_sentence_without_its_number(page):
    findings = page(f"{PALLONI} scenario.palloni_ia.rates.onset.level=0").findings
    assert not any(re.search(r"is +(%|in )", finding) for finding in findings)


@pytest.mark.parametrize(("end_age", "warned"), [(100, True), (125, False)])
def test_an_open_table_of_lives_that_end_early_is_pointed_out(page, end_age, warned):
    notes = page(f"{PALLONI} last_age=null scenario.palloni_ia.end_age={end_age}").notes
    assert any("nobody is followed past end_age" in note for note in notes) == warned


@pytest.mark.parametrize("change", ["n=30", "n=2000 design=cross_section"])
def test_trends_with_no_estimate_for_any_year_still_has_a_page(page, change):
    assert page(f"{TRENDS} {change}").sections


def test_trends_keeps_two_designs_of_one_estimator_apart(page):
    second = "design.wide={_base_:cross_section,width:5,times:[1999,2009]}"
    lags = page(f"{TRENDS} {second}").headline.frame
    assert set(lags) == {"Change", "sullivan on censuses", "sullivan on wide"}


def test_differentials_keeps_two_designs_of_one_estimator_apart(page):
    second = "design.census={_base_:cross_section,times:[2004],window:4}"
    gaps = page(f"experiment=differentials scenario=no_gap estimator=pmm1 {second}")
    assert set(gaps.headline.frame["Method"]) == {"pmm1 on health_survey", "pmm1 on census"}


def test_attrition_keeps_two_years_of_one_design_apart(page):
    years = "design=survey_full times=[2002,2004] design.survey_full.times=[2002,2004]"
    designs = page(f"experiment=attrition estimator=sullivan {years}").headline.frame["", "Design"]
    assert designs.tolist() == ["Survey: no fault in 2002", "Survey: no fault in 2004"]
