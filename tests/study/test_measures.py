import numpy as np
import pytest

from simlab import Estimates
from simlab.data import Key
from simlab.data.estimates import Z95
from simlab.study.scoring import measures
from simlab.study.scoring.performance import score
from simlab.study.storing.draws import Draws
from simlab.study.storing.tables import to_frame

NAN = np.nan


def stack(estimate, se=NAN):
    estimate = np.array(estimate, dtype=float)
    estimate = estimate.reshape(len(estimate), -1)
    se = np.broadcast_to(np.reshape(se, (-1, 1)), estimate.shape)
    return np.array([estimate, se, estimate - Z95 * se, estimate + Z95 * se])


def scored(estimate, reference, se=NAN, reference_se=NAN, name="exact"):
    keys = (Key("le"),)
    references = {name: Draws(keys, stack(reference, reference_se))}
    table = score({}, Draws(keys, stack(estimate, se)), references, [])
    return to_frame(table).set_index("measure")


def test_relative_measures_match_a_calculation_by_hand():
    value = scored([1, 3, -2, 6], [2])["value"]
    assert value["relative_bias"] == pytest.approx(0)
    assert value["avre"] == pytest.approx((0.5 + 0.5 + 2 + 2) / 4)
    assert value["avre_sd"] == pytest.approx(np.sqrt(4 * 0.75**2 / 3))
    assert value["median_ratio"] == pytest.approx(1)
    assert value["wrong_sign"] == 0.25
    assert value["rmse"] == pytest.approx(np.sqrt((1 + 1 + 16 + 16) / 4))


def test_relative_measures_are_empty_where_the_reference_is_zero():
    rows = scored([1, 3, -1, 1], [0], se=1)
    assert rows.loc[["relative_bias", "avre", "median_ratio"], "value"].isna().all()
    assert rows.loc["false_positive", "value"] == 0.25
    assert "false_negative" not in rows.index
    assert (rows["n_failed"] == 0).all()


def test_a_missing_standard_error_still_counts_toward_bias():
    rows = scored([1, 2, 6, NAN], [2], se=[1, 1, NAN, NAN])
    assert rows.loc["bias", ["value", "n_used", "n_failed"]].tolist() == [1, 3, 1]
    assert rows.loc["coverage", ["value", "n_used", "n_failed"]].tolist() == [1, 2, 2]
    assert rows.loc["ci_width", "value"] == pytest.approx(2 * Z95)
    assert rows.loc["convergence", "value"] == 0.75


@pytest.mark.parametrize("side", ["estimate", "benchmark"])
def test_no_measure_rests_on_where_a_search_stopped(side):
    def rows(arbitrary):
        opened, sound = ([1, 2, 6, arbitrary, NAN], [1, 1, 1, np.inf, 1]), ([2, 3, 2, 3, 2], 1)
        (ours, se), (theirs, their_se) = (opened, sound) if side == "estimate" else (sound, opened)
        return scored(ours, theirs, se, their_se, name="complete_data")

    near, far = rows(30), rows(3000)
    np.testing.assert_array_equal(near["value"], far["value"])
    counts = ["n_used", "n_open", "n_failed"]
    assert near.loc["rmse", ["value", *counts]].tolist() == [6**0.5, 3, 1, 1]
    assert near.loc["coverage", counts].tolist() == [4, 1, 1]
    assert near.loc["coverage", "value"] == (3 / 4 if side == "estimate" else 2 / 4)
    ratios = np.array([1 / 2, 2 / 3, 6 / 2, 30 / 3]) ** (1 if side == "estimate" else -1)
    assert near.loc["median_ratio", "value"] == pytest.approx(np.median(ratios))


def test_a_value_that_is_always_open_has_empty_means_and_no_failures():
    rows = scored([9, 11], [2], se=np.inf)
    assert rows.loc[["bias", "rmse", "empirical_se", "ci_width"], "value"].isna().all()
    shares = rows.loc[["coverage", "bias_eliminated_coverage", "convergence", "power"], "value"]
    assert shares.tolist() == [1, 1, 1, 0]
    assert set(zip(rows["n_failed"], rows["n_open"], strict=True)) == {(0, 2)}


def test_without_standard_errors_their_measures_have_no_row():
    assert not {"coverage", "model_se", "power", "se_error"} & set(scored([1, 2], [2]).index)


def test_complete_data_errors_are_paired_and_tests_are_compared_each_way():
    ours, theirs = np.array([3, 3, 1, 1, 3, 9]), np.array([3, 1, 3, 1, 1, NAN])
    rows = scored(ours, theirs, se=1, reference_se=1, name="complete_data")
    assert rows.loc["bias", "mcse"] == pytest.approx(np.std([0, 2, -2, 0, 2], ddof=1) / 5**0.5)
    assert rows.loc["false_positive", "value"] == 2 / 5
    assert rows.loc["false_negative", "value"] == 1 / 5
    assert rows.loc["bias", "n_failed"] == 1
    assert rows.loc["convergence", "value"] == 1


def test_a_constant_estimate_has_no_spread_and_no_ratio_of_spreads():
    rows = scored([0.1] * 7, [0.3], se=0.2)
    assert rows.loc["empirical_se", "value"] == 0
    assert "se_error" not in rows.index


def test_each_monte_carlo_error_is_the_spread_of_its_measure_over_studies():
    rng = np.random.default_rng(1)
    replicates, studies = 400, 1500
    estimate = rng.normal(1.2, 0.6, (replicates, studies))
    estimate[rng.random(estimate.shape) < 0.1] = NAN
    se = 0.55 * np.sqrt(rng.chisquare(30, estimate.shape) / 30) + 0 * estimate
    values = np.array([estimate, se, estimate - Z95 * se, estimate + Z95 * se])
    baseline = estimate + rng.normal(0, 0.4, estimate.shape)
    with np.errstate(all="ignore"):
        found = measures.of_estimates(values)
        found |= measures.against(values, np.ones((4, 1, studies)), exact=True)
    found["relative_precision"] = measures.relative_precision(values, stack(baseline))
    assert set(found) == set(measures.MEASURES)
    del found["false_positive"]  # the truth is not zero
    for name, (value, mcse, *_) in found.items():
        # The spread of 1,500 values is known to 1.8%; allow four such errors.
        assert np.sqrt(np.mean(mcse**2)) == pytest.approx(value.std(), rel=0.073), name


def test_medians_with_gaps_match_numpy():
    rng = np.random.default_rng(2)
    estimate = np.where(rng.random((9, 200)) < 0.3, NAN, rng.standard_cauchy((9, 200)))
    estimate[0] = 1
    with np.errstate(all="ignore"):
        found = measures.against(stack(estimate), np.full((4, 1, 200), -2.0), exact=True)
    np.testing.assert_allclose(found["median_ratio"].value, np.nanmedian(estimate / -2, axis=0))


def test_coefficients_are_scored_only_against_the_same_formula():
    def coefficients(*terms, profile=""):
        return Estimates.grid("coef", [1.0] * len(terms), term=terms, scale="s", profile=profile)

    fitted = coefficients("Intercept", "age") + coefficients("Intercept", "age", profile="men")
    truth = coefficients("age", "Intercept") + coefficients("Intercept", "age", "x", profile="men")
    draws = Draws(fitted.keys, np.ones((4, 3, 4)))
    rows = to_frame(score({}, draws, {"exact": Draws.exact(truth)}, []))
    assert set(rows[rows["measure"] == "bias"]["profile"]) == {""}
    men = rows[(rows["profile"] == "men") & (rows["measure"] == "convergence")]
    assert men["reference"].tolist() == ["", ""]
