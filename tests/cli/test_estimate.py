from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import yaml

from simlab import Estimates, Panel, Target
from simlab.cli import main
from simlab.cli.fitting import fit_all
from simlab.estimators.base import Estimator
from simlab.readers.layout import Layout
from simlab.readers.request import read_request
from simlab.report.fit import fit_page
from simlab.report.fit.files import Fit
from simlab.report.fit.observed import observed_prevalence
from simlab.study.storing.tables import read_csv


@pytest.fixture(scope="module")
def panel():
    """Yearly interviews of 400 persons, in the SPACE layout."""
    rng = np.random.default_rng(2)
    moves = np.array([[0.8, 0.13, 0.07], [0.2, 0.6, 0.2]])
    rows = []
    for person in range(400):
        age, state = rng.integers(65, 85), int(rng.random() < 0.3)
        fixed = (1 + person % 2, rng.integers(1990, 2010), rng.uniform(0.5, 2))
        for wave in range(4):
            rows.append((person, age + wave, state + 1, *fixed))
            if state == 2:
                break
            state = rng.choice(3, p=moves[state])
    return pd.DataFrame(rows, columns=["ID", "Age", "HSQ", "Sex", "Entry", "Weight"])


@pytest.fixture
def estimate(tmp_path, monkeypatch):
    """Runs the command, without figures unless asked, and gives estimates.csv."""

    def run(data, *settings, code=0, figures=False):
        out = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        if isinstance(data, pd.DataFrame):
            data.to_csv(tmp_path / "data.csv", index=False)
            data = tmp_path / "data.csv"
        if not figures:
            monkeypatch.setattr("simlab.cli.estimate.write_page", lambda *_: None)
        assert main(["estimate", str(data), f"out={out}", "jobs=1", *settings]) == code
        return read_csv(out / "estimates.csv") if out.exists() else None

    return run


def years(rows):
    return rows.query("estimand == 'le'")[["estimate", "se"]].to_numpy()


@pytest.mark.parametrize("kind", ["abridged", "single"])
def test_the_sullivan_guides_files_need_no_settings(kind, estimate, peer_data):
    rows = estimate(peer_data / f"sullivan_be2004f_{kind}_input.csv", "estimator=sullivan")
    guide = pd.read_csv(peer_data / f"sullivan_be2004f_{kind}_expected.csv")[1:]
    rows = rows.query("estimand == 'le' and age > 0")
    assert set(rows["state"]) == {"healthy", "disabled", ""}
    healthy = rows.query("state == 'healthy'")
    np.testing.assert_allclose(healthy["estimate"], guide["dfle"], atol=1e-6, rtol=0)
    np.testing.assert_allclose(
        rows.query("state == ''")["estimate"], guide["ex"], atol=1e-6, rtol=0
    )
    if kind == "abridged":
        assert healthy.query("age == 65")["se"].item() ** 2 == pytest.approx(0.048321, abs=1e-6)


def test_the_page_is_rebuilt_from_the_folder_and_keeps_labels_as_text(panel, estimate, tmp_path):
    labelled = panel.assign(HSQ=panel["HSQ"].map({1: "<b>", 2: "=A1", 3: "50%_x"}))
    labelled["ID"] = labelled["ID"].astype(str)
    labelled.loc[len(labelled)] = ["=1+1", 70, "<b>", 1, 2000, 1.0]
    rows = estimate(labelled, "estimator=[eh,emc]", "ages=[65,80]", figures=True)
    folder = tmp_path / "out0"
    columns = "estimator estimand origin state term scale age time profile versus"
    assert list(rows) == [*columns.split(), "estimate", "se", "lower", "upper", "status"]
    assert {"le", "coef", "prob", "loglik", "prevalence"} <= set(rows["estimand"])
    assert read_csv(folder / "left_out.csv")["person"].tolist() == ["=1+1"]
    for path in folder.rglob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.startswith("=").any()
    assert "400 persons" in (folder / "data_check.txt").read_text()
    page = (folder / "report.html").read_text()
    assert "&lt;b&gt;" in page
    assert r"50\%\_x" in (folder / "tables" / "moves.tex").read_text()

    (tmp_path / "data.csv").unlink()
    (folder / "report.html").unlink()
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("simlab.estimators.EH", "no.such.Class"))
    assert main(["report", str(folder)]) == 0
    assert (folder / "report.html").read_text() == page


def test_only_the_entrants_mix_needs_a_caveat(panel, estimate, tmp_path):
    estimate(panel, "estimator=space_sim", "by=[Sex]")
    fit, caveat = Fit.open(tmp_path / "out0"), "first interviews' mix of Sex at every age"
    assert caveat not in fit_page(fit).summary
    fit.config["target"]["mix"] = "entry"
    assert caveat in fit_page(fit).summary
    del fit.config["target"]["mix"]  # as release 0.2.0 stored it
    assert caveat in fit_page(fit).summary


def test_without_an_estimator_the_usual_one_is_chosen_and_said(panel, estimate, capsys):
    rows = estimate(panel)
    assert "estimator=emc" in capsys.readouterr().out
    assert set(rows["origin"]) == {"", "1", "2"}
    assert set(rows.query("estimand == 'coef'")["term"]) == {"Intercept", "age"}


def test_the_scale_of_the_weights_changes_no_standard_error(panel, estimate):
    small = estimate(panel, "estimator=[eh,emc]")
    large = estimate(panel.assign(Weight=panel["Weight"] * 5000), "estimator=[eh,emc]")
    np.testing.assert_allclose(large[["estimate", "se"]], small[["estimate", "se"]], rtol=1e-6)


@pytest.mark.parametrize("rescale", [lambda x: x + 2000, lambda x: x * 1e4 + 2e5])
@pytest.mark.slow
def test_a_covariate_on_a_large_scale_gives_the_same_expectancies(panel, estimate, rescale):
    centred = panel.assign(Entry=panel["Entry"] - 2000)
    settings = ("formula=age + entry", "ages=[70]", "estimator=[eh,emc]")
    large = estimate(centred.assign(Entry=rescale(centred["Entry"])), *settings)
    np.testing.assert_allclose(years(large), years(estimate(centred, *settings)), rtol=1e-4)


def test_a_move_never_observed_is_left_out_or_named(panel, estimate, capsys):
    lasting = panel.assign(HSQ=panel.groupby("ID")["HSQ"].cummax())
    rows = estimate(lasting, "estimator=eh").query("estimand == 'coef'")
    assert set(rows["origin"] + rows["state"]) == {"12", "13", "23"}
    assert "Never observed: 2 → 1" in capsys.readouterr().out
    moves = "transitions=[[1,2],[2,1],[1,3],[2,3]]"
    estimate(lasting, "estimator=eh", moves, "boundary=fail", code=1)
    assert "2 → 1" in capsys.readouterr().err


def test_a_category_with_no_events_is_named(panel, estimate, capsys):
    survivor = panel.groupby("ID")["HSQ"].transform("max") < 3
    grouped = panel.assign(town=np.where(survivor & (panel["ID"] < 80), "b", "a"))
    rows = estimate(grouped, "estimator=eh", "formula=age + town")
    deaths = rows.query("estimand == 'coef' and state == '3'")
    assert (np.isinf(deaths["se"]) == (deaths["term"] == "town[T.b]")).all()
    assert "1 → 3 where town is b" in capsys.readouterr().out


def test_an_unsuitable_estimator_is_reported_and_the_others_go_on(panel, estimate, capsys):
    rows = estimate(panel, "estimator=[sullivan,eh]")
    assert "cross-section" in rows.query("estimator == 'sullivan'")["status"].item()
    assert (rows.query("estimator == 'eh'")["status"] == "ok").all()
    assert estimate(panel, "estimator=sullivan", code=1) is None
    assert "estimator=emc" in capsys.readouterr().err


def test_bootstrap_needs_an_estimator_that_has_it(panel, estimate, tmp_path, capsys):
    estimate(panel, "estimator=sullivan", "bootstrap=20", code=1)
    assert "bootstrap does not apply" in capsys.readouterr().err
    estimate(panel, "estimator=[sullivan,eh]", "bootstrap=20", "ages=[70]")
    config = yaml.safe_load((tmp_path / "out0" / "config.yaml").read_text())
    assert config["estimator"]["eh"]["bootstrap"] == 20


def test_names_codes_and_labels_are_matched_to_the_file(panel, tmp_path):
    labels = {"HSQ": {1: "active", 2: "disabled", 3: "dead"}, "Sex": {1: "Men", 2: "Women"}}
    panel.assign(years=panel["Age"] - 65).to_stata(tmp_path / "p.dta", value_labels=labels)
    target = Target(
        formula="Age + sex + I(years**2)",
        by=["SEX"],
        profiles={"w": {"Sex": 2}, "m": {"sex": "men"}},
        transitions=[[1, 2], ["Disabled", 1], [2, "dead"]],
    )
    request = read_request(tmp_path / "p.dta", Layout(columns={"age": "years"}), target, {})
    assert request.target == Target(
        formula="age + sex + I(age**2)",
        by=["sex"],
        profiles={"w": {"sex": "Women"}, "m": {"sex": "Men"}},
        transitions=[["active", "disabled"], ["disabled", "active"], ["disabled", "dead"]],
    )
    assert request.data.age.min() == 0
    assert list(request.data.covariates.patterns) == ["sex"]


def test_observed_prevalence_is_the_weighted_share_of_the_living(panel):
    request = read_request(panel, Layout(), Target(by=["sex"]), {})
    seen = observed_prevalence(request.data, request.target).query(
        "profile == '2' and state == '2'"
    )
    own = panel.query("Sex == 2 and HSQ < 3 and Age in (66, 67)")
    expected = np.average(own["HSQ"] == 2, weights=own["Weight"])
    assert seen.query("66 <= age < 68")["prevalence"].item() == pytest.approx(expected)


@dataclass(frozen=True)
class Draw(Estimator):
    needs = Panel

    def fit(self, data, target=None, rng=None):
        return Estimates.grid("le", rng.random())


def test_an_estimators_draws_depend_on_the_seed_and_its_label_alone(panel):
    def draws(seed, *labels):
        request = read_request(panel, Layout(), Target(), dict.fromkeys(labels, Draw()))
        return {label: rows.value("le") for label, rows in fit_all(request, seed, 1).items()}

    both = draws(0, "a", "b")
    assert both["b"] == draws(0, "b")["b"]
    assert len({both["a"], both["b"], draws(1, "b")["b"]}) == 3


def test_a_survey_and_its_mortality_feed_both_sullivans(estimate, tmp_path):
    rng = np.random.default_rng(3)
    survey = pd.DataFrame({"age": rng.integers(70, 85, 2000), "sex": rng.choice(["f", "m"], 2000)})
    survey["disabled"] = (rng.random(2000) < 0.25).astype(int)
    mortality = pd.DataFrame([(a, s, 0.1) for s in "fm" for a in range(70, 81)])
    mortality.to_csv(tmp_path / "m.csv", index=False, header=["age", "sex", "mx"])
    settings = (f"mortality={tmp_path / 'm.csv'}", "estimator=[sullivan,bayes_sullivan]")
    rows = estimate(survey, *settings, "formula=age + sex", "by=[sex]", "ages=[70]")
    disabled = rows.query("estimand == 'le' and state == 'disabled' and origin == ''")
    # A constant rate of 0.1 gives ten years, a quarter of them disabled; the SE is about 0.15.
    assert disabled.query("profile == 'f'")["estimate"].tolist() == pytest.approx(
        [2.5] * 2, abs=0.6
    )


def test_an_age_beyond_the_data_is_called_extrapolated(estimate, panel, capsys):
    estimate(panel, "estimator=eh", "ages=[30,70]", "last_age=100")
    assert "The values at 30 are extrapolated" in capsys.readouterr().out


def test_warnings_are_stored_and_end_the_output(panel, estimate, tmp_path, capsys):
    estimate(panel, "estimator=eh", "ages=[70]")
    assert (tmp_path / "out0" / "warnings.txt").read_text() == ""
    estimate(panel[panel.groupby("ID")["HSQ"].transform("max") == 3], "estimator=eh", "ages=[70]")
    lines = (tmp_path / "out1" / "warnings.txt").read_text().splitlines()
    assert "only those who died" in lines[0]
    assert capsys.readouterr().out.endswith(f"Warning: {lines[-1]}\n")

    stored = tmp_path / "out1" / "estimates.csv"
    stored.write_text("".join(stored.read_text().splitlines(keepends=True)[:-3]))
    assert main(["report", str(tmp_path / "out1")]) == 1
    assert "cut short" in capsys.readouterr().err


def test_a_common_setting_reaches_each_estimator_that_has_it(panel, estimate, tmp_path, capsys):
    settings = ("prevalence={1:0.75,2:0.25}", "starts=1", "covariance=model", "ages=[70]")
    rows = estimate(panel, "estimator=[describe,eh]", *settings)
    assert rows.query("estimand == 'prevalence'")["estimate"].tolist() == [0.75, 0.25]
    config = yaml.safe_load((tmp_path / "out0" / "config.yaml").read_text())["estimator"]["eh"]
    assert (config["starts"], config["covariance"]) == (1, "model")
    estimate(panel, "estimator=eh", "prior=strong", code=1)
    assert "For eh: prior cannot be 'strong'" in capsys.readouterr().err
