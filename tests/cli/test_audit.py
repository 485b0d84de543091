"""The audit, on panels of a population that is written here, without simlab's scenarios."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import simlab
from simlab import Target
from simlab.cli import main
from simlab.errors import FitError
from simlab.estimators import Audited, ContinuousMarkov, HiddenMarkov
from simlab.estimators.audit import search_for
from simlab.estimators.audit.search import _crossing

#: Constant rates, so that the years by origin are −Q⁻¹. Women's onset is twice men's.
Q = {
    "men": np.array([[-0.12, 0.08, 0.04], [0.2, -0.35, 0.15], [0, 0, 0]]),
    "women": np.array([[-0.2, 0.16, 0.04], [0.2, -0.35, 0.15], [0, 0, 0]]),
}
TRUE = np.linalg.inv(-Q["women"][:2, :2])[0, 1]
VALUE = {"estimand": "le", "origin": "healthy", "state": "disabled", "age": 72}
TARGET = Target((72,), 200, formula="1", estimands=("le",))


def interviews(dropout=(0.08, 0.08), errors=(0, 0), sexes=("women",), n=3000):
    rng, records = np.random.default_rng(5), []
    for person in range(n):
        sex, state = sexes[person % len(sexes)], int(rng.random() < 0.3)
        year, entry = YEAR[sex], 70 + person % 5
        for wave in range(5):
            report = state if state == 2 or rng.random() >= errors[state] else 1 - state
            records.append((person, wave + 1, entry + wave, STATES[report], sex))
            if state == 2:
                break
            before, state = state, int((rng.random() > year[state]).sum())
            if rng.random() < dropout[before if state == 2 else state]:
                break
    return pd.DataFrame(records, columns=["id", "wave", "age", "state", "sex"])


STATES = ("healthy", "disabled", "dead")
YEAR = {sex: expm(q).cumsum(axis=1)[:, :2] for sex, q in Q.items()}


def searched(panel, **options):
    search = search_for(panel, ContinuousMarkov(), TARGET, **options)
    search.run(ContinuousMarkov(), np.random.default_rng(0))
    return search


def read(frame):
    return replace(simlab.read_panel(frame, quiet=True), source=None)


def holds(rows):
    _, _, lower, upper = rows.select(**VALUE).values[:, 0]
    return lower < TRUE < upper


@pytest.fixture(scope="module")
def faultless():
    return read(interviews())


def test_unseen_drop_out_is_in_the_range_and_rules_nothing_out():
    search = searched(read(interviews(dropout=(0.03, 0.45), n=6000)))
    assert not holds(search.fitted["as_fitted"].rows)
    assert holds(search.fitted["dropout"].rows)
    assert holds(search.overall())
    assert not search.ruled_out


def test_without_a_fault_nothing_is_ruled_out_and_random_drop_out_moves_nothing(faultless):
    search = searched(faultless)
    assert not search.ruled_out
    plain, unseen = (search.fitted[name].rows.select(**VALUE) for name in ("no_fault", "dropout"))
    assert abs(unseen.estimate - plain.estimate) < plain.se
    everyone = VALUE | {"origin": ""}  # whose range frailty does not widen
    limits = [
        f.rows.select(**everyone).values[2:]
        for f in search.fitted.values()
        if "frailty" not in f.faults
    ]
    assert [*search.overall().select(**everyone).values[2:, 0]] == [np.min(limits), np.max(limits)]
    np.testing.assert_array_equal(Audited().fit(faultless, TARGET).values, search.overall().values)


def test_no_more_deaths_are_missed_than_the_lost_could_hide():
    frame = interviews(dropout=(0.002, 0.002))
    last = frame.groupby("id").last()
    lost, dead = ((last.wave < 5) & (last.state != "dead")).sum(), (last.state == "dead").sum()
    known = search_for(read(frame), ContinuousMarkov(), TARGET).explanations
    assert known.missed_deaths == pytest.approx(lost / (lost + dead), abs=0.001)
    assert known.missed_deaths < 0.05


def test_an_explanation_that_fails_is_named_and_spoils_no_other(faultless, monkeypatch):
    def fail(*_):
        raise FitError("It went wrong.")

    monkeypatch.setattr(HiddenMarkov, "likelihood", fail)
    found = simlab.audit(faultless, "continuous_markov", formula="1", ages=[72], last_age=200)
    assert "could not be fitted: misreports. It went wrong." in repr(found)
    assert {"frailty", "dropout", "overall"} < {*found.to_frame()["explanation"]}


def test_a_life_table_rules_out_a_fit_whose_deaths_it_contradicts(faultless):
    table = simlab.data.LifeTable(np.arange(60.0, 200), np.full(140, 0.15), 200)
    search = searched(replace(faultless, life_table=(table,)))
    assert search.ruled_out.keys() == {"as_fitted", "no_fault"}
    total = search.overall().select(estimand="le", origin="", state="")
    assert total.values[2:, 0] == pytest.approx(1 / 0.15, rel=1e-3)


def test_a_tipping_point_is_where_the_nearer_limit_meets_zero():
    fits = [simlab.Estimates.grid("le", gap, interval=(gap - 1, gap + 1)) for gap in (-3, -2, 0)]
    assert _crossing(fits[0].keys[0], (1, 2, 6), fits) == (4, 6)
    assert _crossing(fits[0].keys[0], (1, 2), fits[:2]) == (None, 2)


def test_misreports_rule_the_fit_out_and_the_printed_command_mends_it(tmp_path, capsys):
    file, out = tmp_path / "panel.csv", tmp_path / "audit"
    interviews(errors=(0.08, 0.15), sexes=tuple(Q), n=8000).to_csv(file, index=False)
    asked = ["formula=sex", "ages=[72]", "last_age=200", "estimands=[le]", "jobs=1"]
    asked += ["profiles={women:{sex:women},men:{sex:men}}", "contrasts=[[women,men]]"]
    assert main(["audit", str(file), "estimator=continuous_markov", *asked, f"out={out}"]) == 0
    rows = pd.read_csv(out / "audit.csv", keep_default_na=False)
    own = rows.query("profile == 'women' and versus == '' and origin == 'healthy'")
    own = own.query("estimand == 'le' and state == 'disabled'").set_index("explanation")
    assert own.index[[0, -1]].tolist() == ["as_fitted", "overall"]
    assert own["ruled_out"][["as_fitted", "misreports", "overall"]].tolist() == [True, False, False]
    left = own[~own["ruled_out"]][:-1].astype({"lower": float, "upper": float})
    limits = own.loc["overall", ["lower", "upper"]].astype(float).tolist()
    assert limits == [left["lower"].min(), left["upper"].max()]
    assert limits[0] < TRUE < limits[1]

    page = (out / "report.md").read_text("utf-8")
    for words in ("they show misreports", "survives every", "Omitted institutions", "It would rem"):
        assert words in page
    printed = capsys.readouterr().out.partition("To fit it: simlab ")[2].partition("\n")[0]
    assert main([*shlex.split(printed), f"out={tmp_path / 'mended'}"]) == 0
    assert "simlab audit " in capsys.readouterr().out
    mended = pd.read_csv(tmp_path / "mended" / "estimates.csv").query("profile == 'women'")
    mended = mended.query("estimand == 'le' and origin == 'healthy' and state == 'disabled'")
    assert mended["estimate"].iloc[0] == pytest.approx(own["estimate"]["misreports"])

    (out / "report.md").unlink()
    assert main(["report", str(out)]) == 0
    assert (out / "report.md").read_text("utf-8") == page


def test_a_file_that_hides_who_was_lost_says_what_the_range_leaves_out():
    frame = interviews(n=500).drop(columns="wave")
    found = repr(simlab.audit(frame, formula="1", ages=[72], last_age=200))
    assert "The range leaves out drop-out on the unseen state and missed deaths" in found
    assert "leaves out" not in repr(simlab.audit(frame, formula="1", last_age=200, waves=5))
