"""A file of complete histories as a scenario, and Aalen and Johansen's estimator."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import simlab
from simlab import Target
from simlab.cli import main
from simlab.config.arguments import split
from simlab.config.study import plan
from simlab.errors import DataWarning, SimlabError
from simlab.estimators import AalenJohansen
from simlab.experiments import study_report

STATES = np.array(["well", "ill", "dead"])
#: Two unseen classes, each half of the entrants, with constant rates from well and from ill.
RATES = np.array([[[0, 0.05, 0.04], [0.9, 0, 0.1]], [[0, 0.6, 0.1], [0.1, 0, 0.3]]])


def register(persons, seed=0, follow_up=(4, 16), rates=RATES):
    """Lives that begin well at 60, with a row at each move and one when follow-up ends."""
    rng = np.random.default_rng(seed)
    kind, end = rng.integers(len(rates), size=persons), 60 + rng.uniform(*follow_up, persons)
    who, age, state = np.arange(persons), np.full(persons, 60.0), np.zeros(persons, int)
    rows = [(who, age, state)]
    while len(who):
        waits = rng.exponential(size=(len(who), 3)) / np.maximum(rates[kind[who], state], 1e-12)
        age = age + waits.min(axis=1)
        seen = age < end[who]
        age, state = np.minimum(age, end[who]), np.where(seen, waits.argmin(axis=1), state)
        rows.append((who, age, state))
        who, age, state = (values[seen & (state < 2)] for values in (who, age, state))
    who, age, state = map(np.concatenate, zip(*rows, strict=True))
    columns = {"id": who, "age": age, "state": STATES[state], "due": end[who]}
    frame = pd.DataFrame(columns).assign(sex=np.where(who % 2, "women", "men"))
    return frame.sort_values(["id", "age"], ignore_index=True)


def exact(age, last_age, origin=None, force=0.0):
    """The years in each state, mixed over the classes as they are among those then there."""
    years, mass = np.zeros(2), 0.0
    for rates in RATES:
        generator = rates[:, :2] - np.diag(rates.sum(axis=1))
        start = expm(generator * (age - 60))[0] * (1 if origin is None else np.eye(2)[origin])
        decay = generator - force * np.eye(2)
        years += start @ np.linalg.solve(decay, expm(decay * (last_age - age)) - np.eye(2))
        mass += start.sum()
    return years / mass


@pytest.fixture
def recorded(tmp_path):
    def load(frame, **fields):
        frame.to_csv(tmp_path / "lives.csv", index=False)
        return simlab.load("recorded", file=tmp_path / "lives.csv", **fields)

    return load


@pytest.mark.parametrize(
    ("file", "read", "ages", "unit", "years"),
    [
        ("eha_oldmort", {}, (60, 90), 1, {"married": 7.8174, "widow": 6.6574, "unmarried": 1.2558}),
        (
            "etm_sir_cont",
            {"time_unit": "months", "absorbing": "left"},
            (0, 2),
            12,
            {"unventilated": 5.2816, "ventilated": 6.0261},
        ),
        (
            "traminer_mvad",
            {"time_unit": "months", "absorbing": "none"},
            (0, 5),
            12,
            {"employment": 24.0885, "joblessness": 4.7374, "training": 7.2219},
        ),
    ],
)
def test_exact_values_are_those_of_rs_survfit(file, read, ages, unit, years, peer_data):
    scenario = simlab.load("recorded", file=peer_data / f"{file}.csv", read=read)
    truth = scenario.truth(Target(ages=ages[:1], last_age=ages[1]))
    for state, expected in years.items():
        assert unit * truth.value("le", state=state, age=ages[0]) == pytest.approx(
            expected, abs=5e-5
        )


def test_values_by_origin_and_rewards_hold_where_moves_are_not_markov(recorded):
    rewards = {"qaly": {"years": {"well": 1, "ill": 0.5}, "discount": 0.05}}
    rewards["deaths"] = {"moves": [["well", "dead", 1], ["ill", "dead", 1]]}
    target = Target(ages=[63], last_age=72, rewards=rewards)
    scenario = recorded(register(12_000))
    truth, rows = scenario.truth(target), AalenJohansen().fit(scenario._register.lives, target)
    for code, origin in ((None, ""), (0, "well"), (1, "ill")):
        expected = {("le", "ill", ""): exact(63, 72, code)[1]}
        expected["reward", "", "qaly"] = exact(63, 72, code, np.log(1.05)) @ [1, 0.5]
        alive = (exact(63, 72.001, code) - exact(63, 72, code)).sum() / 0.001
        expected["reward", "", "deaths"] = 1 - alive
        for (estimand, state, term), value in expected.items():
            key = {"origin": origin, "state": state, "term": term, "age": 63}
            se = rows.select(estimand=estimand, **key).se[0]
            assert abs(truth.value(estimand, **key) - value) < 3.5 * se < 0.12 * value


def test_errors_are_the_infinitesimal_jackknifes_with_ties_weights_and_late_entry():
    frame = register(40, seed=2).assign(age=lambda rows: np.ceil(4 * rows["age"]) / 4)
    frame = frame.assign(age=frame["age"] + frame["id"] % 4 // 3).drop_duplicates(["id", "age"])
    panel = simlab.read_panel(frame, covariates=["sex"], exact_moves=True, quiet=True)
    rewards = {"cost": {"years": {"ill": 2}, "moves": [["well", "ill", 3]], "discount": 0.1}}
    settings = {"by": ["sex"], "contrasts": [["women", "men"]], "estimands": ["all"]}
    target = Target(ages=[60.5], last_age=64, rewards=rewards, **settings)

    def fit(weight):
        weighted = simlab.Panel(**vars_of(panel) | {"weight": weight[panel.person]})
        return AalenJohansen().fit(weighted, target)

    weight = np.random.default_rng(0).uniform(1, 3, panel.persons)
    rows = fit(weight)
    slopes = [
        (fit(weight * (1 + 1e-6 * one)).estimate - rows.estimate) / 1e-6 for one in np.eye(40)
    ]
    good = np.isfinite(rows.estimate)
    assert good.sum() > 60
    assert rows.se[good] == pytest.approx(np.sqrt(40 * np.var(slopes, 0, ddof=1))[good], abs=1e-4)


def vars_of(panel):
    names = ("states", "person", "age", "state", "covariates", "exact_moves")
    return {name: getattr(panel, name) for name in names}


@pytest.mark.parametrize("until", [None, "due"])
def test_a_wave_finds_deaths_no_more_readily_than_survivors(until, recorded):
    rates = np.array([[[0, 0.2, 0.25], [0.2, 0, 0.25]]])
    frame = register(10_000, follow_up=(0.5, 7), rates=rates)
    rng = np.random.default_rng(1)
    lives = recorded(frame, until=until).simulate(60_000, rng)
    panel = simlab.load("panel_24").observe(lives, rng)
    died = panel.state[panel.starts + 1] == 2
    assert died.mean() == pytest.approx(1 - np.exp(-0.5), abs=0.014)  # three errors of the file's
    assert panel.age.max() < 67
    assert (lives.end_age[np.isinf(lives.death_age)] < 67).all()


def test_follow_up_is_drawn_from_those_who_entered_at_a_like_age(recorded):
    young, old = register(1000, follow_up=(2, 2.1)), register(1000, 1, follow_up=(9, 9.1))
    both = pd.concat([young, old.assign(id=old["id"] + 1000, age=old["age"] + 20)])
    lives = recorded(both).simulate(2000, np.random.default_rng(0))
    expected = np.where(lives.entry_age == 60, 62.05, 89.05)
    assert np.abs(lives.end_age - expected).max() <= 0.05


def test_moves_spells_and_months_give_one_truth(recorded):
    moves = register(100)[["id", "age", "state", "sex"]]
    moves["age"] = np.ceil(12 * (moves["age"] - 60))
    moves = moves.drop_duplicates(["id", "age"], keep="last")
    following = moves.groupby("id").shift(-1)
    spells = moves.assign(stop=following["age"], to=following["state"]).dropna()
    spells = spells.rename(columns={"age": "start", "state": "from"})
    grid = moves.pivot(index=["id", "sex"], columns="age", values="state")
    wide = grid.reindex(columns=range(193)).ffill(axis=1, limit_area="inside")
    long = wide.melt(value_name="state", ignore_index=False).dropna().reset_index()
    target = Target(ages=[0, 2], last_age=8, by=["sex"], estimands=["all"])
    first, *others = (
        recorded(frame, read={"time_unit": "months"}).truth(target)
        for frame in (moves, spells, long, wide.add_prefix("state").reset_index())
    )
    for truth in others:
        assert truth.keys == first.keys
        assert truth.estimate == pytest.approx(first.estimate)


def test_a_flag_of_death_beside_spells_or_an_age_at_exit_gives_the_same_truth(recorded):
    moves, target = register(600), Target(ages=[60], last_age=70)
    following = moves.groupby("id").shift(-1)
    rows = moves.assign(stop=following["age"], died=1 * (following["state"] == "dead")).dropna()
    last = rows.groupby("id")[["stop", "died"]].transform("last")
    exits = rows.drop(columns="stop").assign(exit_age=last["stop"], died=last["died"])
    expected = recorded(moves)
    for scenario in map(recorded, (rows.rename(columns={"age": "start"}), exits)):
        assert scenario.truth(target).estimate == pytest.approx(expected.truth(target).estimate)
        assert scenario.caveat == expected.caveat


def test_weights_count_as_copies_in_the_truth_and_in_the_draw(recorded):
    frame = register(400).assign(weight=lambda rows: np.where(rows["sex"] == "men", 2, 1))
    men = frame.query("sex == 'men'")
    copied = pd.concat([frame, men.assign(id=men["id"] + 400)]).drop(columns="weight")
    weighted, target = recorded(frame), Target(ages=[61], last_age=70)
    assert weighted.n == 400
    assert weighted.truth(target).estimate == pytest.approx(recorded(copied).truth(target).estimate)
    lives = weighted.simulate(10_000, np.random.default_rng(0)).sample
    assert (lives.covariates["sex"] == "men").mean() == pytest.approx(2 / 3, abs=0.015)


def test_the_life_table_is_the_files_own(recorded):
    rates = np.array([[[0, 0.2, 0.1], [0.2, 0, 0.1]]])
    rng = np.random.default_rng(0)
    lives = recorded(register(5000, rates=rates)).simulate(50, rng)
    for table in simlab.load("panel_12", life_table=True).observe(lives, rng).life_table:
        assert table.rate[:6].mean() == pytest.approx(0.1, abs=0.01)


def test_a_value_past_follow_up_has_no_truth_and_a_thin_one_a_note(recorded):
    scenario = recorded(register(200))
    truth = scenario.truth(Target(ages=[60], last_age=90))
    assert {key.estimand for key in truth.keys} == {"prevalence"}
    last_age = float(truth.notes[0].split("last_age=")[1].rstrip("."))
    truth = scenario.truth(Target(ages=[60], last_age=last_age))
    assert truth.value("le", age=60) == pytest.approx(exact(60, last_age).sum(), rel=0.15)
    assert "fewer than 30 persons" in truth.notes[0]


@pytest.mark.parametrize("waves", [[0, 2], [0, 1, 2, 3, 4]])
def test_a_panel_is_refused(waves, recorded):
    asked = pd.DataFrame(
        {"id": np.repeat(range(300), len(waves)), "age": np.tile(waves, 300) + 60.0}
    )
    asked["age"] += np.random.default_rng(0).uniform(0, 0.3, len(asked))
    lives = register(300, follow_up=(9, 10)).sort_values("age")
    panel = pd.merge_asof(asked.sort_values("age"), lives, "age", by="id")
    with pytest.raises(SimlabError, match="is a panel"):
        recorded(panel)


def test_records_that_end_at_their_last_move_are_refused(recorded):
    frame = register(300)
    with pytest.raises(SimlabError, match="end at their last move"):
        recorded(frame[frame["age"] < frame["due"]])


def test_advice_brings_in_a_covariate_with_many_values(recorded):
    frame = register(100).assign(income=lambda rows: rows["id"] * 7)
    target = Target(ages=[60], last_age=65, formula="age + income")
    with pytest.raises(SimlabError, match=r"covariates=\[income\]"):
        recorded(frame).truth(target)
    lives = recorded(frame, covariates=["income"]).simulate(5, np.random.default_rng(0))
    assert (lives.covariates["income"] % 7 == 0).all()


def test_a_study_keeps_no_rows_and_does_not_go_on_with_another_file(recorded, tmp_path):
    frame = register(200).assign(id=lambda rows: "person" + rows["id"].astype(str))
    parts = {"designs": {"all": simlab.load("complete")}, "estimators": {"aj": AalenJohansen()}}

    def run(frame, replicates):
        scenarios = {"recorded": recorded(frame)}
        study = simlab.Study(scenarios=scenarios, replicates=replicates, **parts)
        return study.run(tmp_path / "out", jobs=1, progress=False)

    run(frame, 2)
    assert "exact_notes" in run(frame, 3).config
    for path in (tmp_path / "out").rglob("*.*"):
        assert path.is_dir() or b"person1" not in path.read_bytes()
    with pytest.raises(SimlabError, match="digest"):
        run(frame.replace({"sex": {"men": "males"}}), 4)


def test_estimate_takes_a_register_and_other_estimators_need_telling(tmp_path):
    frame = register(2000)
    frame.to_csv(tmp_path / "lives.csv", index=False)
    settings = ["estimator=aalen_johansen", "last_age=70", f"out={tmp_path / 'fit'}"]
    assert main(["estimate", str(tmp_path / "lives.csv"), *settings]) == 0
    row = pd.read_csv(tmp_path / "fit/estimates.csv").query("estimand == 'le'").iloc[0]
    assert abs(row["estimate"] - exact(60, 70).sum()) < 3 * row["se"]
    with pytest.warns(DataWarning), pytest.raises(SimlabError, match="exact_moves=true"):
        AalenJohansen().fit(simlab.read_panel(frame, quiet=True))


@pytest.fixture
def working_lives():
    return register(1500, follow_up=(6, 6), rates=np.array([[[0, 0.3, 0], [0.6, 0, 0]]]))


@pytest.mark.parametrize("name", ["imach", "continuous_markov", "sullivan"])
def test_lives_without_death_give_the_closed_form(name, working_lives, recorded):
    scenario, rng = recorded(working_lives, read={"absorbing": "none"}), np.random.default_rng(0)
    design = simlab.load("cross_section" if name == "sullivan" else "panel_12")
    data = design.observe(scenario.simulate(1500, rng), rng)
    target = Target(ages=[60], last_age=66, formula="1")
    origin = "" if name == "sullivan" else "well"
    rows = simlab.load(name).fit(data, target)
    expected = (6 - (1 - np.exp(-0.9 * 6)) / 0.9) / 3
    assert rows.value("le", origin=origin, state="ill", age=60) == pytest.approx(expected, abs=0.15)
    assert rows.value("le", origin=origin, age=60) == pytest.approx(6)


def test_advice_leads_to_a_page_without_death(working_lives, tmp_path, capsys):
    working_lives.to_csv(tmp_path / "lives.csv", index=False)
    command = ["estimate", str(tmp_path / "lives.csv"), "estimator=continuous_markov", "jobs=1"]
    command += ["exact_moves=true", "formula=1", "ages=[60]", f"out={tmp_path / 'fit'}"]
    for advice, setting in (("absorbing=none", "absorbing=none"), ("last_age", "last_age=66")):
        assert main(command) == 1
        assert advice in capsys.readouterr().err
        command.append(setting)
    assert main(command) == 0
    assert "death" not in (tmp_path / "fit/report.md").read_text(encoding="utf-8")


def test_a_file_with_deaths_cannot_be_said_to_have_none(recorded):
    with pytest.raises(SimlabError, match="Leave out absorbing=none"):
        recorded(register(50), read={"absorbing": "none"})


def test_the_experiment_counts_missed_moves_and_onset(recorded, tmp_path):
    """With rates of 2 each way, a year holds 2 moves, and shows one with chance (1 − e⁻⁴) / 2."""
    frame = register(600, follow_up=(6, 6), rates=np.array([[[0, 2.0, 0], [2.0, 0, 0]]]))
    frame.to_csv(tmp_path / "lives.csv", index=False)
    settings = [f"scenario.recorded.file={tmp_path / 'lives.csv'}", "design=[panel_1,panel_12]"]
    settings += ["scenario.recorded.read.absorbing=none", "estimator=[eh,describe]", "formula=1"]
    planned = plan([split(text) for text in ("experiment=real_lives", "replicates=2", *settings)])
    results = planned.study.run(tmp_path / "out", jobs=1, progress=False, about=planned.about)
    page = study_report(results)
    tables = {b.name: b.frame for s in page.sections for b in s.blocks if hasattr(b, "frame")}
    missed = float(tables["missed"]["Moves missed, %", "12 months"][0].split()[0])
    assert missed == pytest.approx(100 * (1 - (1 - np.exp(-4)) / 4), abs=2)
    assert tables["onset"]["", "Exact, a year"].astype(float).tolist() == pytest.approx(
        [2, 2], abs=0.15
    )
