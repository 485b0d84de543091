"""From a fit to a study: the saved scenario is the fitted model, and the design is the file's."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import Target
from simlab.cli import main
from simlab.cli.fitting import fit_all
from simlab.cli.saving import save_study
from simlab.config.arguments import split
from simlab.config.parts import load_part
from simlab.config.study import plan
from simlab.data import Covariates
from simlab.designs import PanelDesign
from simlab.errors import MachineError
from simlab.estimators.panel.question import Question
from simlab.fitted.follow_up import FollowUp
from simlab.readers.layout import Layout
from simlab.readers.request import read_request
from simlab.scenarios import Chain
from simlab.shell import received

THREE = ("healthy", "disabled", "dead")
USUAL = Target(ages=(70, 80), formula="age + sex", age_origin=70)


def population(states=THREE, ages=None, follow_up=(72, 72)):
    """People move between neighbouring states, and die from all."""
    living = states[:-1]
    moves = {}
    for i, state in enumerate(living):
        ends = {states[-1]: (-5.6 + 0.6 * i, 0.07)}
        ends |= dict.fromkeys(living[i + 1 : i + 2], (-4.2, 0.04))
        ends |= dict.fromkeys(living[:i][-1:], (-3.4, -0.02))
        for end, (level, slope) in ends.items():
            coefficients = {"Intercept": level, "age": slope, "sex[T.women]": -0.2}
            moves[f"{state} {end}"] = {"origin": state, "state": end, "coefficients": coefficients}
    ages = ages or {"youngest": 65, "mean": 75, "sd": 6}
    mix = {state: 1 / (1 + 2 * i) for i, state in enumerate(living)}
    entrants = [{"covariates": {"sex": s}, "ages": ages, "states": mix} for s in ("men", "women")]
    settings = {"formula": "age + sex", "age_origin": ages.get("youngest", -5) + 5}
    return Chain(states=states, moves=moves, entrants=entrants, follow_up=follow_up, **settings)


def interviews(scenario=None, n=1200, **design):
    rng = np.random.default_rng(5)
    panel = PanelDesign(**design).observe((scenario or population()).simulate(n, rng), rng)
    columns = {"id": panel.person, "age": panel.age, "sex": panel.covariates["sex"]}
    frame = pd.DataFrame(columns | {"state": np.array(panel.states)[panel.state]})
    return frame.assign(income=rng.lognormal(10, 0.5, n)[panel.person])


def save(folder, frame, target=USUAL, layout=None, **estimators):
    request = read_request(frame, layout or Layout(), target, estimators)
    fits = fit_all(request, 3, 1)
    save_study(folder, request, fits)
    return request.data, fits


def saved(folder, label):
    return load_part("scenario", str(folder / "study" / f"{label}_fit.yaml"))


def gap(folder, estimates, label):
    """The largest difference in years, over every expectancy by origin that the fit gives."""
    scenario, rows = saved(folder, label), estimates[label].model.question(mix="entry").values()
    truth = scenario.truth(replace(scenario.target, mix="entry"))
    exact = dict(zip(truth.keys, truth.estimate, strict=True))
    pairs = zip(rows.keys, rows.estimate, strict=True)
    return max(
        abs(value - exact[key]) for key, value in pairs if key.estimand == "le" and key.origin
    )


def commands(text):
    lines = [line for line in text.splitlines() if line.startswith("  simlab run")]
    return [received(shlex.split(line)) for line in lines]


@pytest.mark.parametrize(
    ("name", "fields", "design", "years"),
    [
        ("emc", {}, {"interval": (18, 30)}, 1e-4),
        ("emc", {"link": "logit", "step": 6}, {"exact_death": True}, 1e-4),
        ("eh", {}, {}, 1e-4),
        ("imach", {}, {}, 1e-4),
        ("reinterview", {}, {"reinterview": 1.0}, 1e-4),
        ("space_sim", {}, {"interval": 24}, 1e-4),
        ("space_smp", {"iterations": 4, "averaged": 2, "start_age": 65}, {}, 1e-4),
        ("continuous_markov", {}, {"exact_death": True}, 0.002),
        ("space_rad", {"open_age": None}, {}, 0.03),  # its annual table is itself approximate
    ],
)
def test_the_saved_scenario_has_the_expectancies_of_the_fit(tmp_path, name, fields, design, years):
    layout = Layout(exact_death=design.get("exact_death", False))
    method = load_part("estimator", name, **fields)
    _, estimates = save(tmp_path, interviews(**design), layout=layout, method=method)
    assert gap(tmp_path, estimates, "method") < years


@pytest.mark.parametrize(
    ("formula", "by"),
    [
        ("bs(age, df=4, degree=2)", ("sex",)),
        ("cr(age, df=2, constraints='center') + sex", ()),
        ("poly(age, 2) + sex * scale(`net income`)", ()),
        ("age + log(`net income`)", ("sex",)),
    ],
)
def test_knots_and_constants_stay_where_the_fit_put_them(tmp_path, formula, by):
    frame = interviews(n=2500)
    frame["net income"] = (frame.income / 20_000).round().clip(1, 3)
    target = replace(USUAL, formula=formula, by=by, last_age=95)
    _, estimates = save(tmp_path, frame, target, emc=simlab.load("emc"))
    assert gap(tmp_path, estimates, "emc") < 1e-5


def test_weighted_mixes_profiles_and_contrasts_are_those_of_the_fit(tmp_path, capsys):
    frame = interviews()
    frame["weight"], frame["psu"] = np.where(frame.sex == "men", 900, 100), frame.id % 20
    profiles = {"rich": {"income": 61234.567891234}, "women": {"sex": "women"}}
    target = replace(USUAL, formula="age + sex + income", profiles=profiles)
    target = replace(target, contrasts=(("rich", "women"),))
    _, estimates = save(tmp_path, frame, target, emc=simlab.load("emc"))
    assert gap(tmp_path, estimates, "emc") < 1e-4
    assert (tmp_path / "study" / "emc_fit.yaml").stat().st_size < 40_000  # of 1,200 incomes
    text = capsys.readouterr().out
    assert "no weights" in text
    assert "no strata or clusters" in text


@pytest.mark.parametrize(
    "states",
    [("1", "2", "3", "4"), ("yes", "${oc.env:HOME} \\${x", "1e3", "é: #no"), ("on", "off")],
)
def test_labels_come_back_as_they_were_written(tmp_path, states):
    frame = interviews(population(states))
    frame["no"] = frame.pop("sex").map({"men": "${a}", "women": "true, or not"})
    target = replace(USUAL, formula="age", by=("no",), profiles={"yes": {"no": "${a}"}})
    layout = Layout(states=states)
    _, estimates = save(tmp_path, frame, target, layout, eh=simlab.load("eh"))
    scenario = saved(tmp_path, "eh")
    assert scenario.states == states
    assert {part.covariates["no"] for part in scenario.entrants} == {"${a}", "true, or not"}
    assert gap(tmp_path, estimates, "eh") < 1e-4


@pytest.mark.slow
def test_indirect_moves_keep_a_continuous_model_right(tmp_path):
    states = ("well", "mild", "severe", "dead")
    moves = tuple((move.origin, move.state) for move in population(states).moves.values())
    frame, target = interviews(population(states)), replace(USUAL, transitions=moves)
    method = simlab.load("continuous_markov")
    _, estimates = save(tmp_path, frame, target, Layout(states=states), rates=method)
    assert gap(tmp_path, estimates, "rates") < 0.002
    assert "well_to_severe" in saved(tmp_path, "rates").moves


@pytest.mark.parametrize(("name", "years"), [("emc", 1e-4), ("continuous_markov", 0.002)])
def test_formulas_by_move_and_shared_coefficients_are_saved(tmp_path, name, years):
    deaths = (("healthy", "dead"), ("disabled", "dead"))
    moves = (("healthy", "disabled", "age + I(age**2)"), ("disabled", "healthy", "1"), *deaths)
    target = replace(USUAL, transitions=moves, shared={"sex": deaths}, last_age=100)
    _, estimates = save(tmp_path, interviews(), target, fit=simlab.load(name))
    assert gap(tmp_path, estimates, "fit") < years
    asked = saved(tmp_path, "fit").target
    assert (asked.transitions, asked.shared) == (moves, target.shared)


@pytest.mark.parametrize("name", ["emc", "continuous_markov"])
def test_a_boundary_is_saved_unless_it_leaves_years_open(tmp_path, capsys, name):
    frame = interviews(n=600)
    recovers = (frame.state.shift() == "disabled") & (frame.state == "healthy")
    frame = frame[~frame.id.isin(frame.id[recovers & (frame.sex == "men")])]
    _, estimates = save(tmp_path, frame, rare=simlab.load(name))
    assert gap(tmp_path, estimates, "rare") < 0.01  # years, lost in turning rates into a chain
    assert "fixed where the search stopped" in capsys.readouterr().out
    unseen = frame.id[(frame.state == "disabled") & (frame.sex == "men")]
    _, estimates = save(tmp_path, frame[~frame.id.isin(unseen)], open=simlab.load(name))
    # No man is seen disabled, so nothing says how long one would stay so.
    assert (
        estimates["open"].select(estimand="le", origin="disabled", state="disabled").se.min() > 10
    )
    assert "leave some of its expectancies open" in capsys.readouterr().out
    assert not (tmp_path / "study" / "open_fit.yaml").exists()


@pytest.mark.parametrize(("entry", "others"), [("estimated", ()), ("reported", ("eh",))])
def test_misreports_go_to_the_design_and_true_states_to_the_scenario(
    tmp_path, capsys, entry, others
):
    wrong = {"healthy": {"disabled": 0.15}, "disabled": {"healthy": 0.05}}
    frame = interviews(n=2000, misreport=wrong, true_at_entry=entry == "reported")
    methods = {"hidden": simlab.load("hidden_markov", entry=entry)}
    panel, estimates = save(tmp_path, frame, **methods, **{o: simlab.load(o) for o in others})
    assert gap(tmp_path, estimates, "hidden") < 0.002
    printed = commands(capsys.readouterr().out)
    study, *plain = (plan([split(word) for word in command[2:]]).study for command in printed)
    assert [each.designs["as_in_file"].misreport for each in plain] == [{}] * len(others)
    design, rng = study.designs["as_in_file"], np.random.default_rng(0)
    fitted = estimates["hidden"].value("misreport", origin="healthy", state="disabled")
    assert design.misreport["healthy"]["disabled"] == pytest.approx(fitted, abs=1e-6)
    assert fitted == pytest.approx(0.15, abs=0.03)
    # Errors applied twice would make a tenth more of the entrants disabled.
    again = design.observe(study.scenarios["hidden_fit"].simulate(30_000, rng), rng)
    reported = panel.state[panel.first].mean()
    assert again.state[again.first].mean() == pytest.approx(reported, abs=0.012)


def test_times_since_entry_give_the_population_its_expectancy(tmp_path):
    frame = interviews(population(ages={"values": [0]}))
    target = Target(ages=(0, 2), last_age=10)
    _, estimates = save(tmp_path, frame, target, emc=simlab.load("emc", prevalence="observed"))
    key = {"origin": "", "state": "disabled", "age": 0}
    exact = saved(tmp_path, "emc").truth().value("le", **key)
    assert exact == pytest.approx(estimates["emc"].value("le", **key), abs=1e-6)


def features(panel):
    """For each feature, the values that it averages."""
    dead, rows = panel.state == len(panel.states) - 1, np.bincount(panel.person)
    entry, gaps = panel.age[panel.first], np.diff(panel.age)[panel.starts]
    spread = [np.abs(values - values.mean()) for values in (entry, gaps, rows)]
    return entry, gaps, rows, *spread, np.bincount(panel.person, dead), panel.state[panel.first]


@pytest.mark.parametrize(
    ("follow_up", "design"),
    [
        ((72, 72), {"interval": (8, 16), "waves": 4}),
        ((30, 110), {"interval": {12: 3, 24: 1}, "exact_death": True}),
        ((96, 96), {"interval": 24, "dropout": {"healthy": 0.15, "disabled": 0.15}}),
    ],
)
def test_a_simulated_panel_resembles_the_file(tmp_path, follow_up, design):
    frame = interviews(population(follow_up=follow_up), n=2000, **design)
    layout = Layout(exact_death=design.get("exact_death", False))
    panel, _ = save(tmp_path, frame, layout=layout, emc=simlab.load("emc"))
    scenario, rng = saved(tmp_path, "emc"), np.random.default_rng(0)
    like = load_part("design", str(tmp_path / "study" / "design.yaml"))
    simulated = like.observe(scenario.simulate(30_000, rng), rng)
    simulated = simulated.take(np.bincount(simulated.person) > 1)  # as the reader does
    assert scenario.n * simulated.persons / 30_000 == pytest.approx(panel.persons, rel=0.01)
    assert simulated.exact_death == panel.exact_death
    for real, ours in zip(features(panel), features(simulated), strict=True):
        assert abs(ours.mean() - real.mean()) <= 3 * real.std() / np.sqrt(len(real)) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_any_schedule_gives_a_design_that_interviews_again(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(2, rng.choice([3, 4, 30]), size=rng.choice([1, 5, 200]))
    person = np.arange(len(rows)).repeat(rows)
    age = np.concatenate([rng.exponential([0.002, 1, 4][seed % 3], k).cumsum() for k in rows])
    state = np.zeros(len(age), dtype=int)
    state[rows.cumsum() - 1] = rng.random(len(rows)) < rng.choice([0, 0.5, 1])
    nothing, weight = Covariates.of({}, len(age)), np.ones(len(age))
    panel = simlab.Panel(("in", "out"), person, age, state, nothing, weight, exact_death=seed > 5)
    found = FollowUp.of(panel)
    design = PanelDesign(interval=found.gaps, waves=found.waves)
    assert design.waves == rows.max()
    assert design.gaps()[0].min() <= found.months[1]
    assert len(rows) <= found.n <= 4 * len(rows)


def test_each_estimator_has_a_scenario_on_which_all_can_run(tmp_path, capsys):
    plain, apart = simlab.load("emc", formula="age"), simlab.load("eh", by=["sex"], bootstrap=2)
    _, estimates = save(tmp_path, interviews(), replace(USUAL, formula="age"), a=plain, b=apart)
    assert max(gap(tmp_path, estimates, label) for label in "ab") < 1e-4
    printed = commands(capsys.readouterr().out)
    assert len(printed) == 2
    for command in printed:
        study = plan([split(word) for word in command[2:]]).study
        (scenario,), rng = study.scenarios.values(), np.random.default_rng(0)
        panel = study.designs["as_in_file"].observe(scenario.simulate(1000, rng), rng)
        for label, groups in (("a", {""}), ("b", {"", "men", "women"})):
            assert study.estimators[label].bootstrap == 0
            rows = study.estimators[label].fit(panel, scenario.target)
            assert {key.profile for key in rows.keys} == groups


@pytest.mark.parametrize(
    ("name", "fields", "remedy"),
    [
        ("space_sim", {"link": "cumulative"}, "link=logit"),
        ("space_smp", {"by": ["sex"], "iterations": 3, "averaged": 1}, "own duration effects"),
        ("emc", {"step": 36}, "whole steps of 36 months"),
        ("describe", {}, "no fitted model"),
    ],
)
def test_what_cannot_be_saved_is_explained_and_the_rest_is_saved(
    tmp_path, capsys, name, fields, remedy
):
    save(tmp_path, interviews(), odd=load_part("estimator", name, **fields), eh=simlab.load("eh"))
    assert remedy in capsys.readouterr().out
    assert [path.name for path in (tmp_path / "study").glob("*_fit.yaml")] == ["eh_fit.yaml"]


def test_a_scenario_that_misses_the_estimates_is_not_kept(tmp_path, capsys, monkeypatch):
    request = read_request(interviews(), Layout(), USUAL, {"eh": simlab.load("eh")})
    fits = fit_all(request, 0, 1)
    longer = replace(fits["eh"], values=1.05 * fits["eh"].values)
    monkeypatch.setattr(Question, "values", lambda _: longer)
    save_study(tmp_path, request, fits)
    assert "was not saved" in capsys.readouterr().out
    assert not list((tmp_path / "study").glob("*_fit.yaml"))


def test_a_folder_that_cannot_be_written_is_the_machines_fault(tmp_path):
    (tmp_path / "study").write_text("in the way")
    with pytest.raises(MachineError, match="run the same command again"):
        save(tmp_path, interviews(), eh=simlab.load("eh"))


def test_an_age_table_is_told_what_to_do_instead(tmp_path, capsys):
    table = pd.DataFrame({"age": [65, 75, 85], "population": 1000, "deaths": [20, 60, 180]})
    save(tmp_path, table.assign(prevalence=0.2), Target(), sullivan=simlab.load("sullivan"))
    assert "simlab run experiment=palloni" in capsys.readouterr().out
    assert not (tmp_path / "study").exists()


def test_the_printed_command_and_its_effects_work_from_any_path(tmp_path, capsys):
    interviews(n=400).to_csv(tmp_path / "panel.csv", index=False)
    out = tmp_path / "it's my fit, ${really} @ [1]"
    arguments = [str(tmp_path / "panel.csv"), "estimator=eh", "ages=[70]", f"out={out}", "jobs=1"]
    assert main(["estimate", *arguments]) == 0
    text = capsys.readouterr().out
    (command,), effects = commands(text), text.splitlines()[-1].split()
    markov, other = (
        plan([split(word) for word in command[2:] + extra]).study.scenarios["eh_fit"]
        for extra in ([], effects)
    )
    assert markov.n == 400
    added = {(m.origin, m.state): (m.frailty, m.duration) for m in other.moves.values()}
    onset, recovery = added.pop(("healthy", "disabled")), added.pop(("disabled", "healthy"))
    assert (onset, recovery, set(added.values())) == ((1, 0), (0, -0.5), {(0, 0)})
    key = {"origin": "healthy", "state": "disabled", "age": 70}
    assert abs(other.truth().value("le", **key) - markov.truth().value("le", **key)) > 0.1


def test_a_scenario_can_hold_long_lives():
    """At a constant monthly hazard of 1 in 480, a chain takes six centuries to die out."""
    odds = {"Intercept": -np.log(479)}
    moves = {"death": {"origin": "alive", "state": "dead", "coefficients": odds}}
    entrants = [{"ages": {"youngest": 0, "mean": 5, "sd": 1}, "states": {"alive": 1}}]
    chain = Chain(
        states=("alive", "dead"), moves=moves, entrants=entrants, formula="1", follow_up=(72, 72)
    )
    years = chain.truth(Target(ages=(0,), formula="1")).value("le", origin="alive", age=0)
    assert years == pytest.approx(40, abs=0.1)


def test_the_design_has_the_drop_out_after_each_state():
    rng, chances = np.random.default_rng(1), {"healthy": 0.05, "disabled": 0.2}
    design = PanelDesign(waves=5, dropout=chances, dropout_on="previous")
    panel = design.observe(population().simulate(6000, rng), rng)
    found = FollowUp.of(panel)
    settings = found.design(panel)
    assert settings["dropout"] == pytest.approx(chances, rel=0.1)  # three standard errors
    assert (settings["dropout_on"], settings["waves"]) == ("previous", 5)
    assert found.n == pytest.approx(6000, rel=0.02)


def frame_of(scenario, n, **design):
    rng = np.random.default_rng(2)
    panel = PanelDesign(waves=5, **design).observe(scenario.simulate(n, rng), rng)
    frame = panel.to_frame()[["id", "age", "state", "sex"]]
    return frame.assign(lost_age=panel.lost[panel.person])


def test_a_fit_with_classes_and_drop_out_is_saved_with_both(tmp_path, capsys):
    frame = frame_of(population(), 1500, dropout={"healthy": 0.05, "disabled": 0.2})
    method = simlab.load("continuous_markov", frailty=2, dropout=3, missed_deaths=0.1)
    _, estimates = save(tmp_path, frame, method=method)
    rows, scenario = estimates["method"], saved(tmp_path, "method")
    onset = scenario.moves["healthy_to_disabled"].coefficients["unseen_class[T.class 2]"]
    move = {"origin": "healthy", "state": "disabled", "term": "class 2"}
    assert onset == pytest.approx(rows.value("frailty", **move), abs=0.03)
    frail = [part.share for part in scenario.entrants if "class 2" in part.covariates.values()]
    assert sum(frail) / 1500 == pytest.approx(rows.value("class_share", term="class 2"), abs=0.01)
    (command,) = commands(capsys.readouterr().out)
    design = plan([split(word) for word in command[2:]]).study.designs["as_in_file"]
    assert (design.dropout_on, design.dropout_odds, design.missed_deaths) == ("previous", 3, 0.1)
    lost = rows.value("dropout", origin="disabled", state="healthy")
    assert design.dropout["disabled"] == pytest.approx(lost, abs=1e-6)


def test_a_calibrated_fit_is_saved_with_the_life_tables_mortality(tmp_path):
    ages = np.arange(60, 111)
    rates = {"men": 0.04 * np.exp(0.09 * (ages - 70)), "women": 0.01 * np.exp(0.12 * (ages - 70))}
    tables = tuple(simlab.data.LifeTable(ages, rates[sex], 111, {"sex": sex}) for sex in rates)
    method, target = simlab.load("emc", calibrate=True), replace(USUAL, formula="age", ages=(70,))
    request = read_request(frame_of(population(), 1500), Layout(), USUAL, {"method": method})
    request = replace(request, data=replace(request.data, life_table=tables), target=target)
    rows = method.fit(request.data, target)
    save_study(tmp_path, request, {"method": rows})
    plain = replace(method, calibrate=False).fit(request.data, target)
    assert (
        gap(tmp_path, {"method": rows}, "method")
        < 0.1
        < gap(tmp_path, {"method": plain}, "method") / 5
    )
