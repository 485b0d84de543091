import gc
import sys
from dataclasses import dataclass, replace

import joblib
import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from pandas.testing import assert_frame_equal
from scipy.stats import binomtest

from simlab import Estimates, Panel, Results
from simlab.data import Key
from simlab.errors import SettingsError, UnsuitableError
from simlab.report.page import Table
from simlab.report.study import study_page
from simlab.study import Benchmark, Case, Precision
from simlab.study.running import schedule
from simlab.study.seeds import digest, stream
from simlab.study.storing import draws

from .toys import Lifetimes, Mean, Sample, run, study

KEY = list(Key._fields)


def doing(action, needs=np.ndarray):
    """An estimator whose fit is ``action(data, rng)``."""
    fit = staticmethod(lambda data, target, rng: action(data, rng))
    return type("Custom", (), {"needs": needs, "fit": fit})()


def raising(error):
    def action(data, rng):
        raise error

    return doing(action)


def measure(results, name, **cells):
    rows = results.performance
    for column, cell in ({"measure": name, "reference": "exact", "age": 60} | cells).items():
        rows = rows[rows[column] == cell]
    return rows.squeeze()


def test_the_files_have_the_promised_columns(tmp_path):
    run(tmp_path)
    labels = ["scenario", "design", "estimator"]
    assert list(pd.read_csv(tmp_path / "truth.csv")) == ["scenario", *KEY, "value"]
    assert list(pd.read_csv(tmp_path / "performance.csv")) == [
        *(*labels, *KEY, "reference", "measure", "value", "mcse", "n_used", "n_failed", "n_open")
    ]
    stored = pd.read_parquet(tmp_path / "estimates.parquet")
    assert list(stored) == [
        *("scenario", "design", "replicate", "estimator", *KEY),
        *("estimate", "se", "lower", "upper", "status"),
    ]
    assert stored["origin"].isna().all()
    assert len(stored) == 12 * 3 * 2


def test_a_known_bias_and_standard_error_are_recovered(tmp_path):
    results = run(tmp_path, estimators={"high": Mean(shift=1.0)}, replicates=400)
    for name, reference, expected in [
        ("bias", "exact", 1.0),
        ("bias", "complete_data", 1.0),
        ("empirical_se", "exact", 10 / np.sqrt(20)),
        ("mse", "complete_data", 1 + 100 / 20 - 100 / 40),
    ]:
        row = measure(results, name, estimator="high", reference=reference)
        assert abs(row["value"] - expected) < 4 * row["mcse"]


def test_streams_are_seed_sequences_keyed_by_label():
    scenario, stage = (divmod(int(digest(*x), 16), 2**32) for x in (["s"], ["d", "e"]))
    sequence = np.random.SeedSequence(2**70 + 5, spawn_key=(*scenario, 3, *stage))
    assert stream(2**70 + 5, "s", 3, "d", "e").random() == np.random.default_rng(sequence).random()
    stages = [(), ("a",), ("a", "b"), ("ab",), ("b", "a")]
    assert len({stream(0, "s", 0, *stage).random() for stage in stages}) == len(stages)


def test_numbers_do_not_depend_on_what_else_is_in_the_study(tmp_path):
    alone = run(tmp_path / "alone", estimators={"noisy": Mean(noise=1.0)}, benchmarks={})
    crowded = run(
        tmp_path / "crowded",
        scenarios={"long": Lifetimes(mean=20.0), "short": Lifetimes()},
        designs={"third": Sample(share=0.3), "half": Sample(share=0.5)},
    )
    chosen = crowded.estimates(scenario="short", design="half", estimator="noisy")
    assert_frame_equal(alone.estimates(), chosen, check_exact=True)


def test_two_jobs_give_the_files_of_one_and_each_works_on_one_thread(tmp_path):
    def threads(data, rng):
        pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
        nested = joblib.effective_n_jobs(-1), "pandas" in sys.modules
        return Estimates.grid("threads", [max(pools), *nested], term=["blas", "joblib", "pandas"])

    estimators = {"noisy": Mean(noise=1.0, fails=0.2), "threads": doing(threads)}
    one, two = (run(tmp_path / str(jobs), jobs, estimators=estimators) for jobs in (1, 2))
    assert two.estimates(estimand="threads", replicate=5)["estimate"].tolist() == [1, 1, 0]
    first, second = (
        pd.read_parquet(results.folder / "estimates.parquet").query("term != 'pandas'")
        for results in (one, two)
    )
    assert_frame_equal(first, second, check_exact=True)


def test_an_estimator_that_fails_a_third_of_the_time_leaves_the_others_unchanged(tmp_path):
    sound = run(tmp_path / "sound", replicates=90)
    estimators = {**study().estimators, "fragile": Mean(fails=1 / 3)}
    results = run(tmp_path / "mixed", replicates=90, estimators=estimators)
    others = results.performance.query("estimator != 'fragile'").reset_index(drop=True)
    assert_frame_equal(others, sound.performance, check_exact=True)
    unlucky = sum(stream(0, "short", r, "half", "fragile").random() < 1 / 3 for r in range(90))
    assert results.failures.values.tolist() == [
        ["short", "half", "fragile", "", "no luck", unlucky]
    ]
    assert measure(results, "bias", estimator="fragile")["n_failed"] == unlucky
    blocks = [block for section in study_page(results).sections for block in section.blocks]
    rows = [row for b in blocks if isinstance(b, Table) for row in b.frame.astype(str).values]
    assert any({"fragile", "no luck", str(unlucky)} <= set(row) for row in rows)


ONE = Estimates.grid("le", 1.0, age=60)


@pytest.mark.parametrize(
    ("estimator", "reason"),
    [
        (raising(ZeroDivisionError("by\nzero")), "ZeroDivisionError: by zero"),
        (raising(SystemExit(3)), "SystemExit: 3"),
        (doing(lambda data, rng: 1.5), "returned float"),
        (doing(lambda data, rng: Estimates()), "no estimates"),
        (doing(lambda data, rng: ONE + ONE), "two rows"),
        (doing(lambda data, rng: replace(ONE, keys=(Key("le", state=1),))), "malformed key"),
        (doing(lambda data, rng: Estimates.grid("le", np.inf, age=60)), "not finite"),
    ],
)
def test_any_fault_of_a_fit_is_a_stored_failure(tmp_path, estimator, reason):
    results = run(tmp_path, estimators={"bad": estimator}, replicates=3)
    assert [reason in status for status in results.estimates(estimator="bad")["status"]] == [1] * 3
    rows = results.performance.query("estimator == 'bad'")
    assert set(zip(rows["measure"], rows["value"], rows["n_failed"], strict=True)) == {
        ("convergence", 0, 3)
    }


def test_a_failing_scenario_or_design_fails_only_the_fits_that_depend_on_it(tmp_path):
    results = run(
        tmp_path,
        scenarios={"short": Lifetimes(), "broken": Lifetimes(mean=-1.0)},
        designs={"half": Sample(share=0.5), "blind": Sample(share=np.nan)},
        estimators={"mean": Mean()},
    )
    found = {(r.scenario, r.design): r.status[:19] for r in results.failures.itertuples()}
    assert found == {
        ("short", "blind"): "the design failed: ",
        ("broken", "half"): "the scenario failed",
        ("broken", "blind"): "the scenario failed",
    }


def test_keys_that_come_and_go_stay_in_their_own_columns(tmp_path):
    def groups(data, rng):
        women = Estimates.grid("le", 2.0, profile="women")
        men = Estimates.grid("le", 1.0, profile="men")
        rows = men + women if rng.random() < 0.5 else women + Estimates.failure("few", "men")
        return rows + Estimates.failure("none", "other")

    results = run(tmp_path, estimators={"groups": doing(groups)})
    rows = results.performance.query("estimator == 'groups'").set_index(["measure", "profile"])
    few = results.failures.set_index("profile").loc["men", "count"]
    assert 0 < few < 12
    assert rows.loc["convergence", "n_failed"].to_dict() == {"men": few, "women": 0, "other": 12}
    assert (rows.loc["empirical_se", "value"] == 0).all()


def test_pairs_that_cannot_work_are_skipped_with_a_reason(tmp_path):
    estimators = {
        "mean": Mean(),
        "panel": doing(None, needs=Panel),
        "picky": raising(UnsuitableError("needs ages")),
        "unwanted": Mean(),
    }
    results = run(tmp_path, estimators=estimators, skip=[["half", "unwanted"]])
    reasons = results.skipped.set_index("estimator")["reason"]
    assert "needs Panel" in reasons["panel"]
    assert reasons["picky"] == "needs ages"
    assert "skip" in reasons["unwanted"]
    assert set(results.estimates()["estimator"]) == {"mean"}


def test_skip_may_name_a_scenario_or_any_label_but_never_skips_the_benchmark(tmp_path):
    scenarios = {"short": Lifetimes(), "long": Lifetimes(mean=20.0)}
    results = run(tmp_path, scenarios=scenarios, skip=[["short", "*", "mean"]], replicates=2)
    assert results.skipped.values[:, :3].tolist() == [["short", "half", "mean"]]
    assert results.benchmark("short") == ("all", "mean")


def test_open_values_are_stored_whole_and_count_only_toward_coverage(tmp_path):
    def sometimes_open(data, rng):
        value, se = (-1e6, np.inf) if rng.random() < 0.4 else (data.mean(), 1.0)
        return Estimates.grid("le", value, se, age=60)

    results = run(tmp_path, estimators={"a": doing(sometimes_open), "b": Mean()}, replicates=30)
    a, b = (results.estimates(design="half", estimator=name, age=60) for name in "ab")
    opened = a["estimate"] == -1e6
    assert a[opened][["se", "lower", "upper", "status"]].drop_duplicates().values.tolist() == [
        [np.inf, -np.inf, np.inf, "ok"]
    ]
    bias = measure(results, "bias", estimator="a")
    assert bias["value"] == pytest.approx(a["estimate"][~opened].mean() - 10)
    assert bias[["n_open", "n_failed"]].tolist() == [opened.sum(), 0]
    paired = results.paired("a", "b").set_index("measure")
    assert paired.loc["bias", "value"] == pytest.approx((a.estimate - b.estimate)[~opened].mean())
    assert paired["n_used"].tolist() == [30 - opened.sum()] * 3 + [30]
    assert paired["n_open"].tolist() == [opened.sum()] * 4


@dataclass(frozen=True, kw_only=True)
class Unknowable(Lifetimes):
    def truth(self, target=None):
        raise SettingsError("no such profile")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimators": {"panel": doing(None, needs=Panel)}}, "No estimator can work"),
        ({"estimators": {"typo": raising(SettingsError("no column agee"))}}, "no column agee"),
        ({"scenarios": {"short": Unknowable()}}, "no such profile"),
        ({"n": 0}, "n must be"),
        ({"replicates": 2.5}, "replicates must be"),
        ({"seed": -1}, "seed must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"baseline": "meen"}, "Did you mean mean"),
        ({"target": {"ages": [-1]}}, "negative"),
        ({"estimators": {"mean": Mean}}, "is a class"),
    ],
)
def test_impossible_studies_are_refused_before_anything_is_written(tmp_path, changes, message):
    with pytest.raises(SettingsError, match=message):
        run(tmp_path / "runs" / "out", **changes)
    assert not list(tmp_path.iterdir())


def test_a_benchmark_keeps_its_settings_when_the_study_reuses_its_label(tmp_path):
    benchmarks = {"short": Benchmark("half", Sample(share=0.5), "mean", Mean())}
    results = run(tmp_path, estimators={"mean": Mean(shift=2.0)}, benchmarks=benchmarks)
    assert results.benchmark("short") == ("half", "mean_complete_data")
    assert measure(results, "bias", reference="complete_data")["value"] == pytest.approx(2)


def test_cohort_values_are_a_third_reference(tmp_path):
    @dataclass(frozen=True, kw_only=True)
    class Improving(Lifetimes):
        def cohort_truth(self, target=None):
            return Estimates.grid("le", 13.0, age=60)

    results = run(tmp_path, scenarios={"short": Improving()})
    assert results.truth["value_cohort"].tolist() == pytest.approx([13, np.nan], nan_ok=True)
    period, cohort = (
        measure(results, "bias", estimator="noisy", reference=name)["value"]
        for name in ("exact", "exact_cohort")
    )
    assert period - cohort == pytest.approx(3)
    assert set(results.paired("noisy", "mean", "exact_cohort")["age"]) == {60}


@pytest.mark.parametrize(("baseline", "other"), [(None, "noisy"), ("noisy", "mean")])
def test_relative_precision_is_against_the_baseline(tmp_path, baseline, other):
    results = run(tmp_path, baseline=baseline)
    variance = results.estimates(design="half", age=60).groupby("estimator")["estimate"].var()
    gain = measure(results, "relative_precision", design="half", estimator=other)["value"]
    assert gain == pytest.approx(variance[baseline or "mean"] / variance[other] - 1)


def test_paired_differences_use_the_replicates_where_both_succeeded(tmp_path):
    estimators = {"a": Mean(noise=2.0, fails=0.3), "b": Mean(fails=0.3)}
    results = run(tmp_path, estimators=estimators, replicates=60)
    rows = results.estimates(design="half", age=60).set_index(["estimator", "replicate"])
    error = rows["estimate"] - 10
    covered = ((rows["lower"] <= 10) & (rows["upper"] >= 10)).astype(float)
    paired = results.paired("a", "b", age=60).set_index("measure")
    losses = {"bias": error, "avre": error.abs() / 10, "mse": error**2, "coverage": covered}
    for name, loss in losses.items():
        gaps = (loss["a"] - loss["b"]).dropna()
        found = paired.loc[name, ["value", "mcse", "n_used"]].tolist()
        assert found == pytest.approx([gaps.mean(), gaps.sem(), len(gaps)])
    across = results.paired("b", ("all", "mean"), "complete_data", age=60, measure="bias")
    own = measure(results, "bias", estimator="b", reference="complete_data")
    assert across["value"].item() == pytest.approx(own["value"])


def test_a_study_stops_at_the_first_checkpoint_that_is_precise_enough(tmp_path):
    until = Precision("bias", 0.2, where={"design": "half", "estimator": "mean"})
    results = run(tmp_path / "free", replicates=1000, until=until)
    values = results.estimates(design="half", estimator="mean", age=60)["estimate"]
    counts = [50, 70, 90, 120, 150, 190, 240]
    assert len(values) == next(count for count in counts if values[:count].sem() <= 0.2) > 70
    assert (results.config["replicates"], results.config["until"]["reached"]) == (len(values), True)
    assert not run(tmp_path / "capped", replicates=60, until=until).config["until"]["reached"]
    raised = run(tmp_path / "capped", replicates=1000, until=until)
    assert_frame_equal(raised.performance, results.performance, check_exact=True)


def test_a_precision_that_matches_no_row_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="no row"):
        run(tmp_path, until=Precision("bias", 0.1, where={"age": 61}))


def test_awkward_labels_come_back_as_the_same_text(tmp_path):
    labels = ["NA", "1", "01", "=A1", "'=A1", "-1", "null", 'a,"b"\n', "../x", "é"]
    run(
        tmp_path,
        scenarios={"../../up": Lifetimes(), "01": Lifetimes()},
        estimators=dict.fromkeys(labels, Mean()),
        benchmarks={},
        replicates=2,
    )
    results = Results.open(tmp_path)
    assert list(results.config["estimator"]) == labels
    assert list(results.performance["estimator"].unique()) == labels
    assert list(results.truth["scenario"].unique()) == ["../../up", "01"]
    assert set(results.estimates(scenario="../../up")["estimator"]) == set(labels)
    assert "=A1" not in set(pd.read_csv(tmp_path / "performance.csv")["estimator"])


def test_one_unsuitable_sample_does_not_skip_its_estimator(tmp_path):
    first = stream(0, "short", 0, "half", "picky").random()

    def picky(data, rng):
        if rng.random() == first:
            raise UnsuitableError("nobody died")
        return ONE

    results = run(tmp_path, estimators={"picky": doing(picky)}, replicates=25)
    assert results.skipped.empty
    assert results.failures[["status", "count"]].values.tolist() == [["nobody died", 1]]
    assert results.estimates(estimator="picky")["replicate"].tolist() == list(range(25))


def test_fifty_of_fifty_is_not_taken_for_certainty(tmp_path):
    sure = doing(lambda data, rng: Estimates.grid("le", 10.0, 1.0, age=60))
    until = Precision("coverage", 0.005, where={"estimator": "sure"})
    results = run(tmp_path, estimators={"sure": sure}, replicates=1000, until=until)
    widths = {n: np.ptp(binomtest(n, n).proportion_ci(method="wilson")) for n in (190, 240)}
    assert widths[190] > 2 * 1.96 * 0.005 > widths[240]
    assert results.config["replicates"] == 240


def test_a_study_without_a_folder_lasts_as_long_as_its_results(tmp_path):
    results = study().run(jobs=1, progress=False)
    assert_frame_equal(results.estimates(), run(tmp_path).estimates())
    folder = results.folder
    del results
    gc.collect()
    assert not folder.exists()


def test_a_focus_adds_its_estimand_and_one_that_no_fit_reports_is_refused(tmp_path):
    class Asked:
        needs = np.ndarray

        def fit(self, data, target, rng):
            wanted = [name for name in ("le", "ever_enter", "le_sd") if target.wants(name)]
            return Estimates.concat(Estimates.grid(name, 1.0, age=60) for name in wanted)

    settings = {"estimators": {"asked": Asked()}, "benchmarks": {}, "replicates": 2}
    focus = [{"estimand": "ever_enter"}, {"estimand": "le", "age": 70}]
    results = run(tmp_path / "a", default_focus=focus, **settings)
    assert set(results.estimates()["estimand"]) == {"le", "ever_enter"}
    assert results.config["focus"] == focus[:1]
    for wrong in (focus[1], {"estimand": "lee"}):
        with pytest.raises(SettingsError, match=r"nearest are \{estimand:le,age:60\}"):
            run(tmp_path / "b", focus=[wrong], **settings)
    assert not (tmp_path / "b").exists()


def test_each_case_is_its_own_scenario_design_and_size(tmp_path):
    results = run(
        tmp_path,
        designs={"half": Sample(share=0.5), "tenth": Sample(share=0.1)},
        estimators={"size": doing(lambda data, rng: Estimates.grid("size", len(data)))},
        cases={
            "usual": Case(scenario="short", design="half"),
            "large": Case(scenario="short", design="tenth", n=1000),
        },
        replicates=1,
    )
    rows = results.estimates(estimator="size")[["scenario", "design", "estimate"]]
    assert rows.values.tolist() == [["large", "tenth", 100], ["usual", "half", 20]]
    assert results.benchmark("large") == ("all", "mean")
    assert results.skipped.empty


def test_what_a_design_fixes_is_the_exact_value_on_that_design_alone(tmp_path):
    @dataclass(frozen=True, kw_only=True)
    class Careless(Sample):
        def truth(self, states):
            return Estimates.grid("misreport", self.share, origin="a", state="b")

    guess = Estimates.grid("misreport", 0.5, origin="a", state="b", profile="men")
    designs = {"x": Careless(share=0.1), "y": Careless(share=0.3)}
    estimators = dict.fromkeys("ab", doing(lambda data, rng: guess))
    results = run(tmp_path, designs=designs, estimators=estimators, benchmarks={}, replicates=2)
    bias = results.performance.query("measure == 'bias' and estimator == 'a'")
    assert bias["value"].tolist() == pytest.approx([0.4, 0.2])
    assert results.paired("a", "b", measure="bias")["design"].tolist() == ["x", "y"]


def test_seconds_are_those_of_each_estimator(tmp_path):
    results = run(tmp_path, estimators={"mean": Mean(), "slow": Mean(seconds=0.02)}, replicates=3)
    seconds = results.timings.query("design == 'half'").set_index("estimator")["seconds"]
    assert seconds["slow"] >= 0.02
    assert set(seconds.index) == {"mean", "slow"}


def test_scores_do_not_depend_on_whether_the_estimates_fit_in_memory(tmp_path, monkeypatch):
    settings = {"estimators": {"fragile": Mean(noise=1.0, fails=0.3)}, "replicates": 40}
    whole = run(tmp_path / "whole", **settings)
    monkeypatch.setattr(draws, "IN_MEMORY", 1)
    monkeypatch.setattr(schedule, "MOST_REPLICATES", 7)
    assert_frame_equal(
        run(tmp_path / "parts", **settings).performance, whole.performance, check_exact=True
    )
