"""Who enters a scenario, what its rates may be, and what it tells a study about itself."""

import re
from dataclasses import replace

import numpy as np
import pytest

import simlab
from simlab.cli import main
from simlab.data import Target
from simlab.designs import Complete, CrossSectional, PanelDesign
from simlab.errors import SettingsError, UnsuitableError
from simlab.scenarios import Gompertz
from simlab.scenarios.caveats import caveat
from simlab.scenarios.rates import Group, Rate
from simlab.study.storing.record import describe
from simlab.study.study import plan_scenario

HRS = simlab.load("hrs")


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values))


def test_a_surveys_entrants_are_like_the_survivors_of_whole_lives():
    rng = np.random.default_rng(0)
    entrants = HRS.simulate(40_000, rng)
    whole = replace(HRS, survey_ages=None).simulate(80_000, rng)
    age = rng.integers(50 * 12, 95 * 12, whole.persons) / 12
    alive = np.flatnonzero(whole.death_age > age)
    state = whole.state[whole.spell_at(alive, age[alive])]
    for ours, theirs in (
        (entrants.entry_age, age[alive]),
        (entrants.state[entrants.first[:-1]], state),
        (entrants.covariates["sex"] == "men", whole.covariates["sex"][alive] == "men"),
        (np.minimum(entrants.death_age, 110), np.minimum(whole.death_age[alive], 110)),
    ):
        error = np.sqrt(ours.var() / len(ours) + theirs.var() / len(theirs))
        assert abs(ours.mean() - theirs.mean()) < 4 * error


@pytest.mark.parametrize("name", ["hrs", "clhls"])
def test_the_real_populations_have_room_for_long_panels_and_for_a_survey(name):
    rng = np.random.default_rng(1)
    lives = simlab.load(name).simulate(2000, rng)
    assert np.bincount(PanelDesign(interval=60, waves=8).observe(lives, rng).person).max() == 8
    assert len(CrossSectional(sample_size="n").observe(lives, rng).respondents.age) == 2000


def test_simulated_pasts_give_the_entrants_that_a_table_of_survivors_gives(monkeypatch):
    monkeypatch.setattr("simlab.scenarios.chain.lives.MAX_MIXES", 0)
    chain = simlab.load("mcbs_semi_markov", moves={"disabled_death": {"frailty": 1.5}}, pool=1)
    entrants = [replace(chain.entrants[0], ages={"values": [85]})]
    chain = replace(chain, entrants=entrants, follow_up=(120, 120))
    truth = chain.truth(Target(ages=(85,), last_age=95))
    lives = chain.simulate(40_000, np.random.default_rng(2))
    disabled = lives.state[lives.first[:-1]] == 1
    assert_mean(disabled, truth.value("prevalence", state="disabled", age=85))
    years = np.minimum(lives.death_age, 95) - 85
    assert_mean(years[disabled], truth.value("le", origin="disabled", age=85))


def test_pep_survivors_is_pep_but_for_where_lives_begin():
    survivors, pep = simlab.load("pep_survivors"), simlab.load("pep")
    assert replace(survivors, start_age=None) == pep
    lives = survivors.simulate(2000, np.random.default_rng(3))
    assert lives.state[lives.first[:-1]].mean() > 0.1  # pep's entrants are 4% disabled
    assert "96% of them healthy" in caveat(describe(pep))
    assert caveat(describe(survivors)) == caveat(describe(simlab.load("pep_markov"))) == ""
    assert caveat(describe(replace(HRS, caveat="It lacks short spells."))).startswith("It lacks")


def table(level, **settings):
    rates = {"death": Rate("alive", "dead", level)}
    usual = {"groups": {"a": Group(), "b": Group()}, "age_groups": (60, 70.3), "end_age": 150}
    return Gompertz(rates=rates, states=("alive", "dead"), **usual | settings)


def test_a_table_of_rates_is_constant_within_each_age_group():
    scenario = table({"a": (0.02, 0.3), "b": 0.2})
    truth = scenario.truth(Target(ages=(60,), by=("group",), estimands=("all",)))
    lives, reach = scenario.simulate(40_000, np.random.default_rng(4)), np.exp(-0.02 * 10.3)
    for group, years in (("a", (1 - reach) / 0.02 + reach / 0.3), ("b", 5)):
        cells = {"age": 60, "profile": group, "state": "alive"}
        assert truth.value("le", **cells) == pytest.approx(years)
        assert truth.value("episode_length", **cells) == pytest.approx(years)
        assert_mean(lives.death_age[lives.covariates["group"] == group] - 60, years)
    assert len(lives.age) == 2 * lives.persons


@pytest.mark.parametrize(
    ("level", "settings", "message"),
    [
        ((0.1, 0.2, 0.3), {}, "3 levels for 2 age groups"),
        ((0.1, -0.2), {}, "0 or more"),
        ({"a": 0.1}, {}, "one for each group"),
        ((0.1, 0.2), {"age_groups": (65, 70)}, "begin by entry_age"),
        (0.1, {"survey_ages": (50, 90)}, "survey_ages"),
    ],
)
def test_tables_that_do_not_fit_are_refused(level, settings, message):
    with pytest.raises(SettingsError, match=message):
        table(level, **settings)


@pytest.mark.parametrize("name", ["hrs", "nhis", "pep_markov"])
def test_times_are_refused_without_calendar_years(name):
    with pytest.raises(SettingsError, match="Leave times out"):
        simlab.load(name).truth(Target(times=(2000,)))


def moves_asked(scenario, design, **target):
    parts = {"designs": {"d": design}, "estimators": {"e": simlab.load("emc")}}
    study = simlab.Study(scenarios={"s": simlab.load(scenario)}, target=target, **parts)
    return plan_scenario(study, "s").targets["d"].transitions


def test_a_study_asks_for_the_scenarios_moves_where_they_explain_the_reports():
    onward = (("healthy", "disabled"), ("healthy", "dead"), ("disabled", "dead"))
    both = {*onward, ("disabled", "healthy")}
    wrong = PanelDesign(misreport={"disabled": {"healthy": 0.1}})
    assert moves_asked("palloni_ia", PanelDesign()) == onward
    assert set(moves_asked("institutions", PanelDesign())) == set(moves_asked("hrs", wrong)) == both
    assert moves_asked("palloni_ia", wrong) is None
    assert moves_asked("institutions", PanelDesign(hidden="institution")) is None
    assert moves_asked("hrs", PanelDesign(), transitions=None) is None
    assert moves_asked("hrs", PanelDesign(), transitions=onward) == onward


@pytest.mark.parametrize("stated", [False, True])
def test_methods_fit_a_ladder_of_states_whose_waves_skip_a_rung(stated):
    ladder = {("well", "mild"): 0.3, ("mild", "well"): 0.2, ("mild", "severe"): 0.4}
    levels = ladder | {(state, "dead"): 0.1 for state in ("well", "mild", "severe")}
    scenario = Gompertz(
        rates={">".join(move): Rate(*move, level) for move, level in levels.items()},
        states=("well", "mild", "severe", "dead"),
        target=Target(ages=(65,), last_age=80, formula="1"),
    )
    results = simlab.Study(
        scenarios={"s": scenario},
        designs={"d": PanelDesign(interval=24, waves=4)},
        estimators={name: simlab.load(name) for name in ("eh", "emc")},
        target={"transitions": tuple(levels)} if stated else {},
        n=500,
        replicates=1,
    ).run(jobs=1, progress=False)
    fitted = results.estimates(estimand="coef").groupby("estimator", observed=True)
    moves = {name: set(zip(rows.origin, rows.state, strict=True)) for name, rows in fitted}
    assert moves == {"emc": set(levels), "eh": {*levels, ("well", "severe")}}


def test_a_panel_recruited_in_one_year_is_scored_and_its_page_gives_its_size(tmp_path):
    design = ["design=panel_24", "design.panel_24.year=2000", "design.panel_24.waves=3"]
    scenario = ["scenario=stationary", "scenario.stationary.caveat=Its rates are old."]
    rest = ["estimator=eh", "n=2000", "replicates=2", "jobs=1", f"out={tmp_path}"]
    assert main(["run", *scenario, *design, *rest]) == 0
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "years at 65 in 2002" in page
    assert "Its rates are old." in page
    # Births span 82 years, and those alive in one year are as many as the years that each lives.
    years = simlab.load("stationary").truth(Target(ages=(60,), last_age=100)).value("le", age=60)
    recruited = int(re.search(r"recruited (\d+)", page)[1])
    assert recruited == pytest.approx(2000 * years / 82, abs=4 * 15)


@pytest.mark.parametrize(
    ("name", "groups", "age"),
    [("hrs", 2, 65), ("mcbs", 4, 65), ("nhis", 8, 60)],
)
def test_the_life_table_gives_the_populations_exact_expectancy(name, groups, age):
    scenario, rng = simlab.load(name), np.random.default_rng(5)
    lives = scenario.simulate(20, rng)
    tables = PanelDesign(life_table=True).observe(lives, rng).life_table
    assert len(tables) == groups
    table = tables[-1]
    later = table.rate[table.age >= age]
    alive = np.exp(-np.cumsum(np.append(0, later)))
    exact = scenario.truth(Target(ages=(age,), profiles={"last": table.group}))
    total = exact.value("le", age=age, profile="last")
    assert (-np.diff(alive) / later).sum() == pytest.approx(total, abs=0.02)
    assert Complete().observe(lives, rng).survival is None
    assert PanelDesign().observe(lives, rng).life_table == ()


def test_the_life_table_is_split_as_asked():
    rng = np.random.default_rng(6)
    lives = HRS.simulate(20, rng)
    assert [t.group for t in PanelDesign(life_table=()).observe(lives, rng).life_table] == [{}]
    with pytest.raises(UnsuitableError, match="Did you mean sex"):
        PanelDesign(life_table="sx").observe(lives, rng)


def test_lives_as_a_frame_have_a_row_for_each_spell():
    lives = replace(HRS, end_age=96).simulate(300, np.random.default_rng(7))
    frame, sample = lives.to_frame(), lives.sample
    assert list(frame) == ["id", "age", "until", "state", "sex"]
    years = (frame.until - frame.age).groupby(frame.id).sum()
    np.testing.assert_allclose(years, np.minimum(sample.death_age, 96) - sample.entry_age)
    assert (frame.until.isna() == (frame.state == "dead")).all()


def test_an_effect_that_would_be_capped_is_refused():
    scenario = simlab.load("pep_markov")
    moves = dict(scenario.moves) | {"onset": replace(scenario.moves["onset"], prior=400)}
    with pytest.raises(SettingsError, match="add up to 400"):
        replace(scenario, moves=moves).truth()
