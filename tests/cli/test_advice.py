"""A message's setting, taken from the message itself, mends the cause."""

import re
import shlex
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from simlab.cli import main
from simlab.study.storing.tables import read_csv

#: Yearly rates from well and from ill, to well, ill and dead.
RATES = np.array([[0, 0.1, 0.04], [0.1, 0, 0.16]])


@pytest.fixture(scope="module")
def moves():
    """300 lives of eight years at most, with a row at entry, at each move and at the end."""
    rng, rows = np.random.default_rng(3), []
    for person in range(300):
        time, state = 0.0, int(rng.random() < 0.3)
        while time < 8:
            rows.append((person, time, last := state))
            if state == 2:
                break
            waits = rng.exponential(size=3) / np.maximum(RATES[state], 1e-12)
            time, state = time + waits.min(), waits.argmin()
        rows += [(person, 8.0, last)] * int(last < 2)
    return pd.DataFrame(rows, columns=["id", "time", "state"])


@pytest.fixture(scope="module")
def clean(moves):
    """Those lives seen every two years, with dated deaths."""
    due = pd.DataFrame({"id": np.tile(range(300), 5), "time": np.repeat(np.arange(0.0, 9, 2), 300)})
    seen = pd.merge_asof(due, moves.sort_values("time"), "time", by="id").query("state < 2")
    return named(pd.concat([seen, moves.query("state == 2")]))


def named(rows):
    rows = rows.sort_values(["id", "time"], ignore_index=True)
    state = np.take(["well", "ill", "dead"], rows["state"])
    return pd.DataFrame(
        {"id": rows["id"], "age": 65 + rows["id"] % 20 + rows["time"], "state": state}
    )


@pytest.fixture
def estimate(tmp_path, monkeypatch, capsys):
    """Gives the years left to the well, or None, and the error or the warnings."""
    monkeypatch.setattr("simlab.cli.estimate.write_page", lambda *_: None)
    monkeypatch.setattr("simlab.cli.estimate.save_study", lambda *_: None)

    def run(frame, *settings):
        frame.to_csv(tmp_path / "data.csv", index=False)
        out = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        usual = ["estimator=continuous_markov", "formula=1", "estimands=[le]", "jobs=1"]
        code = main(["estimate", str(tmp_path / "data.csv"), f"out={out}", *usual, *settings])
        run.printed, error = capsys.readouterr()
        if code:
            return None, error
        rows = read_csv(out / "estimates.csv").query("origin in ('well', '1') and state == ''")
        with suppress(FileNotFoundError):
            return rows["estimate"].iloc[0], (out / "warnings.txt").read_text()
        return rows["estimate"].iloc[0], ""

    return run


def advice(message):
    """The first setting that a message tells its reader to set, as a shell would pass it on."""
    found = re.search(r'(?:[Ss]et|as in) ("[\w.]+=[^"]*"|[\w.]+=\S*[^\s.,])', message)
    return shlex.split(found[1])[0]


def causes(clean, **labels):
    cause = np.take(labels["dead"], clean["id"] % len(labels["dead"]))
    living = clean["state"].replace(
        {"well": labels.get("well", "well"), "ill": labels.get("ill", "ill")}
    )
    return clean.assign(state=np.where(clean["state"] == "dead", cause, living))


def in_unit(clean, name, factor):
    since = clean["age"] - clean.groupby("id")["age"].transform("first")
    return clean.drop(columns="age").assign(**{name: since * factor})


def flagged(clean):
    last = clean.groupby("id").transform("last")
    status = np.where(last["state"] == "dead", 2, clean["id"] % 2)
    return clean.assign(futime=last["age"], outcome=status).query("state != 'dead'")


def with_records(clean, moves):
    """Half of the persons also have a row at each move."""
    inner = moves.query("0 < time < 8 and state < 2 and id % 4 > 0")
    return pd.concat([clean.assign(source="survey"), named(inner).assign(source="hospital record")])


FAULTS = {
    "two deaths": (lambda c, _: causes(c, dead=["dead", "CVD death"]), []),
    "three codes": (lambda c, _: causes(c, well="1", ill="2", dead=["3", "4", "5"]), []),
    "one of two set": (
        lambda c, _: causes(c, dead=["cancer", "heart, other"]),
        ["absorbing=cancer"],
    ),
    "months": (lambda c, _: in_unit(c, "months", 12), []),
    "weeks": (lambda c, _: in_unit(c, "weeks", 365.25 / 7), []),
    "days": (lambda c, _: in_unit(c, "time", 365.25), []),
    "flag": (lambda c, _: flagged(c), ["columns.exit_age=futime", "columns.died=outcome"]),
    "health records": (with_records, []),
    "stray weight": (lambda c, _: c.assign(weight=np.where(c.index == 7, 9999, 1)), []),
    "exact moves": (lambda c, _: c, ["exact_moves=true"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_following_the_advice_gives_the_clean_files_years(estimate, clean, moves, fault):
    spoil, settings = FAULTS[fault]
    right, silence = estimate(clean)
    wrong, message = estimate(spoil(clean, moves), *settings)
    assert silence == ""
    assert wrong != pytest.approx(right, rel=1e-4)
    years, message = estimate(spoil(clean, moves), *settings, advice(message))
    assert (years, message) == (pytest.approx(right, rel=1e-4), "")


def test_a_register_is_told_to_set_exact_moves(estimate, clean, moves):
    origin, gap = moves.groupby("id")["state"].shift(), moves["time"].diff()
    rates = pd.crosstab(origin, moves["state"]).div(gap.groupby(origin).sum(), axis=0).to_numpy()
    rates = rates * (1 - np.eye(2, 3))
    right = np.linalg.solve(np.diag(rates.sum(axis=1)) - rates[:, :2], [1, 1])[0]
    with_waves = pd.concat([clean, named(moves)]).drop_duplicates()
    for frame in (named(moves), with_waves):
        assert estimate(frame, advice(estimate(frame)[1])) == (pytest.approx(right, rel=1e-4), "")


def test_a_clinics_visits_are_no_register(estimate, moves):
    """Visits come at random, and sooner for those who have just changed state."""
    rng = np.random.default_rng(0)
    changes = moves.query("0 < time < 7.5 and state < 2")
    prompted = changes[["id"]].assign(time=changes["time"] + rng.uniform(0, 0.3, len(changes)))
    random = pd.DataFrame({"id": np.tile(range(300), 2), "time": rng.uniform(0, 8, 600)})
    due = pd.concat([prompted, random, moves.query("time in (0, 8)")[["id", "time"]]])
    seen = pd.merge_asof(due.sort_values("time"), moves.sort_values("time"), "time", by="id")
    frame = named(pd.concat([seen.query("state < 2"), moves.query("state == 2")]))
    assert "exact_moves" not in estimate(frame)[1]


def test_a_name_alone_draws_a_warning_and_no_refusal(estimate, clean):
    years, message = estimate(in_unit(clean, "months", 1))
    assert years == pytest.approx(estimate(clean)[0])
    assert estimate(in_unit(clean, "months", 1), advice(message))[0] == pytest.approx(
        years / 12, 1e-3
    )


def test_merged_causes_are_named_after_neither(estimate, clean):
    estimate(causes(clean, dead=["cancer", "stroke"]), "absorbing=[cancer,stroke]")
    assert "States: well, ill, dead." in estimate.printed


def test_repeats_with_other_values_are_not_dropped_in_silence(estimate, clean):
    frame = pd.concat([clean.assign(x=clean["id"] % 2), clean.assign(x=clean["id"] % 3 % 2)])
    right = estimate(frame[: len(clean)], "formula=x")[0]
    message = estimate(frame, "formula=x")[1]
    assert "with another x" in message
    assert estimate(frame, "formula=x", advice(message)) == (pytest.approx(right), "")


def test_stacked_copies_are_told_to_name_their_column(estimate, clean):
    copies = [clean.assign(x=clean["id"] % divisor % 2, m=divisor) for divisor in (2, 3)]
    right = np.mean([estimate(copy, "formula=x")[0] for copy in copies])
    setting = advice(estimate(pd.concat(copies), "formula=x")[1])
    assert estimate(pd.concat(copies), "formula=x", setting) == (pytest.approx(right), "")


def test_a_file_without_its_stayers_draws_a_warning(estimate, clean, moves):
    for frame, settings in ((clean, []), (named(moves), ["exact_moves=true"])):
        stays = (frame["state"] == "well").groupby(frame["id"]).transform("all")
        assert "stayed in it throughout" in estimate(frame[~stays], *settings)[1]


def test_drop_out_after_a_move_is_not_taken_for_missing_stayers(estimate):
    rng, rows = np.random.default_rng(1), []
    for person in range(400):
        time, state = 0, 0
        rows.append((person, time, state))
        while state < 2 and not (state == 1 and rng.random() < 0.5):
            time, state = time + 1, rng.choice(3, p=[[0.85, 0.1, 0.05], [0.1, 0.7, 0.2]][state])
            rows.append((person, time, state))
    assert estimate(named(pd.DataFrame(rows, columns=["id", "time", "state"])))[1] == ""


def test_every_weighted_file_gives_its_effective_size(estimate, clean):
    assert estimate(clean.assign(weight=1 + 2 * (clean["id"] % 2)))[1] == ""
    assert "effective sample size of 240 of 300" in estimate.printed  # 600² / 1500


@pytest.mark.parametrize(("factor", "said"), [(0.4, "below 1"), (1, ""), (2.5, "left early")])
def test_a_life_table_that_missed_deaths_cannot_explain(estimate, clean, tmp_path, factor, said):
    rate = (clean["state"] == "dead").sum() / clean.groupby("id")["age"].agg(np.ptp).sum()
    pd.DataFrame({"age": range(60, 111), "mx": factor * rate}).to_csv(
        tmp_path / "t.csv", index=False
    )
    table = f"life_table={tmp_path / 't.csv'}"
    message = estimate(clean, table, "ages=[70]", "estimands=[all]")[1]
    shown = re.search(r"by a factor of ([\d.]+)", estimate.printed)
    assert float(shown[1]) == pytest.approx(factor, rel=0.25)
    assert said in message if said else message == ""


def test_a_common_start_fails_no_row_and_time_is_not_called_birth(estimate, clean):
    frame = in_unit(clean, "years", 1)
    frame = frame[frame.groupby("id")["state"].transform("first") == "well"]
    estimate(frame, "ages=[0]", "estimands=[all]")
    assert "failed" not in estimate.printed
    estimate(frame.assign(years=frame["years"] + frame["id"] % 3), "ages=[0]")
    assert "At time 0" in estimate.printed
