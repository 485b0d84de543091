"""A finding is built from the scores: it changes with them, and goes without its control."""

import re

import numpy as np
import pandas as pd
import pytest

from simlab.data import Key
from simlab.experiments import attrition, life_course, lynch_brown, remedies, trends, wolf_gill
from simlab.experiments.shared.scores import Scores
from simlab.experiments.shared.wording import off, within
from simlab.experiments.wolf_gill.replicates import QUANTITIES
from simlab.report.blocks.verdicts import Measured

CELLS = ["scenario", "design", "estimator", "estimand", "origin", "state", "scale", "profile"]
NAMES = ["name", "fault", "waves"]


def scores(*found, **common):
    blank = dict.fromkeys(CELLS, "") | {"age": np.nan, "time": np.nan, "mcse": 0.001}
    frame = pd.DataFrame([blank | common | row for row in found])
    return Scores(frame.reindex(columns=[*blank, "measure", "value", *NAMES]))


def test_every_stated_bound_range_and_direction_holds():
    rng, kinds = np.random.default_rng(0), set()
    for _ in range(500):
        values = rng.normal(rng.normal(0, 0.1), 0.03, rng.integers(1, 4))
        error = rng.choice([0.001, 0.05])
        biases, size = [Measured(value, error) for value in values], 100 * np.abs(values)
        assert size.max() <= float(within(biases)[7:-1]) < size.max() + 1
        text = off(biases)
        kinds.add(re.sub(r" \(.*|[\d%]| to ", "", text).strip())
        if "too" in text:
            ends = [float(end) for end in re.findall(r"\d+", text)]
            assert (ends[0], ends[-1]) == pytest.approx((size.min(), size.max()), abs=0.5)
            assert (np.sign(values) == (1 if "high" in text else -1)).all()
            assert (np.abs(values) > 1.95 * error).all()
        elif "not clearly" in text:
            assert (np.abs(values) < 0.005 + 1.96 * error).all()
    assert kinds == {"too low", "too high", "within", "not clearly off"}


def test_a_score_that_is_absent_or_ambiguous_passes_no_test():
    two = scores({"design": "a"}, {"design": "b"}, measure="bias", value=0.0)
    assert two("bias", design="a").within(0.01)
    for score in (two("bias"), two("bias", design="c")):
        assert not any((score, score.within(9), score.beyond(), score.above(Measured(-1, 0))))


def test_drop_out_is_shown_beside_its_control_if_the_run_has_it():
    lost = {"design": "panel_dropout", "value": -0.115}
    seen = {"design": "panel_dropout_seen", "value": 0.004}
    alone, both = (
        next(attrition.findings(scores(*rows, measure="relative_bias", age=65)))
        for rows in ([lost], [lost, seen])
    )
    assert alone.endswith("are 12% too low.")
    assert both == f"{alone} When it depends on the last state seen, they are within 1%."


@pytest.mark.parametrize(("fast", "said"), [(2.0, True), (3.7, False), (np.nan, False)])
def test_the_lag_is_put_down_to_recovery_only_if_faster_recovery_shortens_it(fast, said):
    names, lags = ["onset_sudden", *trends.CONTROLS], [3.7, fast, 6.9, 11.4]
    found = ({"scenario": name, "value": lag} for name, lag in zip(names, lags, strict=True))
    lags = scores(*found, estimator="sullivan", measure="lag", mcse=0.1)
    text = " ".join(trends.findings(lags, scores(), scores()))
    assert ("3.7 years here, 2.0 with three times" in text) == ("depends on" in text) == said


@pytest.mark.parametrize(
    ("left", "cause"), [(0.01, "The cause is"), (0.04, "One cause is"), (0.08, None)]
)
def test_poor_coverage_is_put_down_to_misfit_as_far_as_age_squared_mends_it(left, cause):
    years = scores(
        {"estimator": "bayes_sullivan", "measure": "coverage", "value": 0.84, "age": 85},
        {"estimator": "bayes_sullivan", "measure": "bias", "value": 0.08, "age": 85},
        {"estimator": "bayes_squared", "measure": "coverage", "value": 0.95, "age": 85},
        {"estimator": "bayes_squared", "measure": "bias", "value": left, "age": 85},
        {"estimator": "sullivan", "measure": "bias", "value": 0, "age": 50},
    )
    (text,) = lynch_brown.findings(years, scores(), scores())
    assert cause in text if cause else text.endswith("intervals cover 84%.")


@pytest.mark.parametrize(("control", "said"), [(0.01, True), (-0.15, False), (np.nan, False)])
def test_wolf_and_gills_causes_are_named_only_if_their_controls_have_no_bias(control, said):
    biases = {
        ("pep", "panel_1", "emc"): -0.1,
        ("pep_survivors", "panel_1", "emc"): control,
        ("pep_survivors", "panel_24", "emc"): control,
        ("pep_markov", "panel_12", "eh"): -0.2,
        ("pep_markov", "panel_12", "eh_annual"): control,
    }
    found = (
        dict(zip(CELLS, fit, strict=False)) | QUANTITIES[name] | {"value": value}
        for fit, value in biases.items()
        for name in ("active years", "disabled years")
    )
    text = " ".join(wolf_gill.findings(scores(*found, measure="median_bias"), scores()))
    assert "20% too low" in text
    claims = ("spares the whole cohort", "Recruiting only the healthy", "monthly life table")
    assert [claim in text for claim in claims] == [said] * 3


@pytest.mark.parametrize(
    ("monthly", "advice"),
    [(0.0, "report lifetime risk."), (-0.1, "risk as rough."), (0.3, "leave out lifetime risk.")],
)
def test_a_value_that_is_right_only_since_two_errors_cancel_is_not_advised(monthly, advice):
    found = [{"fault": fault, "waves": "12 months", "value": 0.01} for fault in life_course.FAULTS]
    found.append({"fault": life_course.SPELLS, "waves": "monthly", "value": monthly})
    values = scores(*found, name="lifetime risk", measure="relative_bias")
    assert next(life_course.findings(values, scores())).endswith(advice)
    assert not life_course.verdict(values.at(fault="No fault"), "lifetime risk", life_course.FAULTS)


def test_the_bias_in_the_age_at_onset_is_relative_to_the_wait_for_it():
    key = Key("onset_age", state="disabled", age=70)._asdict() | {"scenario": "s"}
    scored = pd.DataFrame([key | {"measure": "relative_bias", "value": -2 / 80, "mcse": 1 / 80}])
    wait = life_course.from_start(scored, pd.DataFrame([key | {"value": 80}]))
    assert wait.loc[0, ["value", "mcse"]].tolist() == pytest.approx([-2 / 10, 1 / 10])


@pytest.mark.parametrize(("left", "said"), [(-0.2, True), (0.01, False)])
def test_calibration_is_said_to_mislead_only_if_it_leaves_a_bias(left, said):
    found = {"name": "Healthy years", "value": 0.04}, {"name": "Disabled years", "value": left}
    cells = {"fault": remedies.DISABLED_DEATHS, "estimator": "calibrated"}
    text = " ".join(remedies.missed_deaths(scores(*found, measure="median_bias", **cells)))
    assert text.endswith("years 20% too low, and healthy years 4% too high.") if said else not text
