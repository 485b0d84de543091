import pytest

import simlab
from simlab.config.arguments import split
from simlab.config.catalogue import CONF, GROUPS, catalogue
from simlab.config.study import plan
from simlab.errors import SettingsError
from simlab.estimators import Sullivan
from simlab.study import Precision, Study
from simlab.study.study import plan_scenario

NAMES = [f"{g}/{path.stem}" for g in GROUPS for path in sorted(CONF.glob(f"{g}/*.yaml"))]
SEXES = "{women:{sex:women},men:{sex:men}}"


def planned(*arguments):
    return plan([split(argument) for argument in arguments])


def study(*arguments):
    return planned(*arguments).study


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", NAMES)
def test_every_packaged_yaml_is_described_and_builds(name):
    group, stem = name.split("/")
    assert catalogue().find(group, stem).description
    built = simlab.load(name)
    if group == "experiment":
        assert isinstance(built, Study)
    else:
        assert isinstance(built, getattr(getattr(simlab, f"{group}s"), group.title()))
        assert f"\n{stem}:" in (CONF / f"{name}.yaml").read_text(encoding="utf-8")


def test_no_arguments_and_a_lone_setting_are_pallonis_study():
    assert planned().about == planned("seed=1").about == planned("experiment=palloni").about
    assert planned("n=1000").about == planned().about | {"overrides": ["n"]}
    assert (len(study().scenarios), study().replicates, study("n=1000").n) == (5, 200, 1000)


def test_naming_every_group_inherits_nothing():
    result = planned("scenario=palloni_ia", "design=cross_section", "estimator=pmm1")
    assert result.about == {"experiment": None, "report": None}
    assert list(result.study.estimators) == ["pmm1"]


def test_a_lone_scenario_keeps_the_methods_of_its_experiment():
    result = study("scenario=palloni_ia")
    assert list(result.scenarios) == ["palloni_ia"]
    assert result.estimators == study().estimators


def test_a_named_estimator_or_design_gets_a_partner():
    assert "complete" in study("estimator=increment_decrement").designs
    assert "increment_decrement" in study("design=complete").estimators


def test_the_stopping_rule_and_the_baseline_are_settings():
    result = study("until.measure=bias", "until.mcse=0.01", "until.where.age=[65]", "baseline=pmm1")
    assert result.until == Precision("bias", 0.01, where={"age": [65]})
    assert result.baseline == "pmm1"


def test_formulas_reach_the_target_and_the_estimator_as_typed():
    formula = "age + C(sex) + I(age**2)"
    fields = ["estimator.emc.formula=1", "estimator.emc.link=logit", f"formula={formula}"]
    result = study("scenario=pep", "design=[panel_12,panel_24]", "estimator=[eh,emc]", *fields)
    assert result.target == {"formula": formula}
    assert result.estimators["emc"] == simlab.estimators.EMC(formula="1", link="logit")


@pytest.mark.parametrize(
    ("fields", "label"), [([], "emc"), (["estimator.emc.link=logit"], "emc_complete_data")]
)
def test_the_benchmark_stays_as_packaged_under_another_label_if_need_be(fields, label):
    pep = plan_scenario(study("scenario=pep", "design=panel_12", "estimator=emc", *fields), "pep")
    assert pep.benchmark == ("panel_1", label)
    assert pep.estimators[label] == simlab.estimators.EMC()


def test_any_field_can_be_set_and_a_part_taken_twice():
    result = study("estimator=[sullivan,sullivan@other]", "estimator.other.prevalence=birthday")
    assert result.estimators == {"sullivan": Sullivan(), "other": Sullivan(prevalence="birthday")}
    onset = (
        study("scenario.palloni_ia.rates.onset.level=1e-3").scenarios["palloni_ia"].rates["onset"]
    )
    assert (onset.level, onset.slope) == (0.001, 0.065)


def test_choosing_estimators_drops_the_experiments_own_and_their_skips(folder):
    (folder / "my study.yaml").write_text(
        "defaults: [palloni, {override /design: [cross_section, cross_section_survey]}]\n"
        "estimator: {extra: {_base_: sullivan, prevalence: birthday}}\n"
        "skip: [[cross_section, extra], [cross_section, pmm1]]\n"
    )
    assert "extra" in study("experiment=my study.yaml").estimators
    result = study("experiment=my study.yaml", "estimator=[pmm1,sullivan]")
    assert list(result.estimators) == ["pmm1", "sullivan"]
    assert list(result.skip) == [("cross_section", "pmm1")]


def test_a_users_own_part_may_start_from_another_and_interpolate(folder):
    (folder / "a, é.yaml").write_text("mine: {_base_: palloni_ia, n: '${replicates}'}", "utf-8")
    scenario = study("experiment=palloni", "scenario=a, é.yaml", "replicates=77").scenarios["mine"]
    assert scenario == simlab.load("palloni_ia", n=77)


def test_a_part_with_a_defaults_list_is_composed_by_hydra(folder):
    (folder / "base.yaml").write_text("_target_: simlab.estimators.Sullivan")
    (folder / "mine.yaml").write_text("defaults: [base@mine, _self_]\nmine: {prevalence: birthday}")
    assert study("estimator=mine.yaml").estimators == {"mine": Sullivan(prevalence="birthday")}


def test_a_null_last_age_opens_the_table_and_an_absent_one_keeps_the_scenarios():
    assert study("last_age=null").target == {"last_age": None}
    assert study().target == {}


def test_profiles_are_defined_by_a_mapping_and_picked_by_a_list():
    own = f"scenario.palloni_ia.target={{profiles:{SEXES},contrasts:[[women,men]]}}"
    target = study("scenario=palloni_ia", own, "profiles=[men]").scenarios["palloni_ia"].target
    assert (target.profiles, target.contrasts) == ({"men": {"sex": "men"}}, ())
    assert study(own, "profiles={w:{sex:women}}").target == {"profiles": {"w": {"sex": "women"}}}
    with pytest.raises(SettingsError, match="Did you mean women"):
        study(own, "profiles=[woman]")


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("experiment=paloni", "Did you mean palloni"),
        ("estimator=sulivan", "Did you mean sullivan"),
        ("scenario=sullivan", "Try estimator=sullivan"),
        ("estimator=pmm1,pmm2", r"estimator=\[pmm1,pmm2\]"),
        ("estimator=[pmm1,pmm1]", "Two estimators have the label"),
        ("estimator=[]", "at least one"),
        ("estimator.sulivan.prevalence=birthday", "Did you mean sullivan"),
        ("estimator.increment_decrement.x=1", "Add it with"),
        ("estimator.sullivan.prevalence=birthdy", "Did you mean birthday"),
        ("estimator.sullivan._target_=simlab.designs.Complete", "not a subclass"),
        ("prevalence=birthday", "Did you mean estimator.sullivan.prevalence"),
        ("scenario.palloni_ia.rates.onset.levl=1", "Did you mean level"),
        ("scenario.palloni_ia.rates.onset.level=-1", "scenario.palloni_ia.rates.onset: "),
        ("scenario=absent.yaml", "There is no file absent.yaml"),
        ("skip=[[cross_section,sulivan]]", "Did you mean sullivan"),
        ("until=0.1", "Set its fields"),
        ("replicate=5", "Did you mean replicates"),
        ("replicates=abc", "replicates cannot be 'abc'"),
        ("n=0", "n "),
        ("jobs=0", "jobs cannot be 0"),
        ("ages=[-1]", "ages cannot be negative"),
    ],
)
def test_a_bad_setting_is_refused_before_any_work(argument, message):
    with pytest.raises(SettingsError, match=message):
        study(argument)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a: [", "cannot be read as YAML"),
        ("- 1", "key: value"),
        ("prevalence: birthday", "is not a"),
        ("a: {_base_: own.yaml}", "its own _base_"),
        ("a: {_target_: simlab.estimators.Sulivan}", "Did you mean Sullivan"),
        ("a: {_target_: builtins.print}", "not a dataclass"),
        ("a: {_base_: sullivan, prevalence: '${absent}'}", "'absent' not found"),
    ],
)
def test_a_bad_file_is_refused(folder, text, message):
    (folder / "own.yaml").write_text(text)
    with pytest.raises(SettingsError, match=message):
        study("estimator=own.yaml")


def test_load_gives_a_configured_part_or_study(folder):
    assert simlab.load("sullivan", prevalence="birthday") == Sullivan(prevalence="birthday")
    (folder / "own.yaml").write_text("a: {_base_: palloni_ia, n: 5}")
    assert simlab.load(folder / "own.yaml").n == 5
    result = simlab.load("palloni", replicates=3, estimator=["pmm1"], ages=[70])
    assert (result.replicates, list(result.estimators)) == (3, ["pmm1"])
    with pytest.raises(SettingsError, match="Did you mean sullivan"):
        simlab.load("sulivan")


CASES = """
defaults:
  - override /estimator: [emc]
design:
  short: {_base_: panel_24, waves: 2}
focus: [{estimand: le, state: disabled, age: 85}]
cases:
  small: {scenario: pep, design: short, n: 200, focus: [{estimand: le_sd}], ages: [75]}
  survey: {scenario: palloni_ia, design: cross_section, question: How biased}
"""


def test_cases_bring_their_parts_and_follow_the_command_line(tmp_path):
    (tmp_path / "mine.yaml").write_text(CASES)
    experiment = f"experiment={tmp_path / 'mine.yaml'}"
    whole = study(experiment, "estimator=[emc,increment_decrement]", "cases.survey.n=77")
    assert list(whole.designs) == ["short", "cross_section"]
    small, survey = (plan_scenario(whole, label) for label in whole.cases)
    assert (small.n, small.target.ages, survey.n) == (200, (75,), 77)
    assert [case.target.wants("le_sd") for case in (small, survey)] == [True, False]
    assert plan_scenario(study(experiment, "n=9"), "small").n == 9
    for choice in ("cases=[small]", "scenario=pep", "design=short"):
        assert list(study(experiment, choice).cases) == ["small"]
    with pytest.raises(SettingsError, match="With these cases, scenario cannot be 'mcbs'"):
        study(experiment, "scenario=mcbs")


def test_an_experiments_focus_gives_way_when_its_question_is_changed(tmp_path):
    (tmp_path / "mine.yaml").write_text(CASES)
    experiment = f"experiment={tmp_path / 'mine.yaml'}"
    assert study(experiment, "n=9").focus[0].age == 85
    changed = study(experiment, "ages=[75]")
    assert (changed.focus, changed.default_focus[0].age) == ((), 85)
    assert [item.age for item in study(experiment, "focus=[{estimand:le,age:75}]").focus] == [75]


def test_formulas_by_move_shared_terms_and_estimands_reach_the_target():
    target = study(
        "scenario=pep",
        'transitions=[[1,2,"age + sex"],[1,3],[2,3,1]]',
        "shared={sex:[[1,3],[2,3]]}",
        "estimands=[le,ever_enter]",
    ).target
    assert target["transitions"] == (("1", "2", "age + sex"), ("1", "3"), ("2", "3", "1"))
    assert target["shared"] == {"sex": (("1", "3"), ("2", "3"))}
    assert target["estimands"] == ("le", "ever_enter")
