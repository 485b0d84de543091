import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simlab
from simlab.cli import summarize as command
from simlab.errors import SimlabError
from simlab.study.storing.tables import read_csv

RSIMSUM = {
    "bias": "bias",
    "rbias": "relative_bias",
    "empse": "empirical_se",
    "mse": "mse",
    "relprec": "relative_precision",
    "modelse": "model_se",
    "relerror": "se_error",
    "cover": "coverage",
    "becover": "bias_eliminated_coverage",
    "power": "power",
}


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([[50, 200], ["a", "b"], range(8)])
    frame = index.to_frame(index=False, name=["n", "method", "rep"])
    return frame.assign(est=rng.normal(1, 0.3, 32), se=rng.uniform(0.2, 0.4, 32))


def values(performance, measure, column="value"):
    return performance[performance["measure"] == measure][column].tolist()


@pytest.mark.parametrize(
    ("name", "truth", "by", "baseline"),
    [("MIsim", 0.5, [], "CC"), ("relhaz", -0.5, ["n", "baseline"], "Cox")],
)
def test_shuffled_rows_reproduce_rsimsum(peer_data, name, truth, by, baseline):
    shuffled = pd.read_csv(peer_data / f"{name}.csv").sample(frac=1, random_state=0)
    ours = simlab.summarize(shuffled, truth, by=by, baseline=baseline)
    theirs = pd.read_csv(peer_data / f"{name}_simsum.csv", dtype={"n": str})
    theirs = theirs.rename(columns={"method": "estimator", "model": "estimator"})
    theirs = theirs.assign(measure=theirs["stat"].map(RSIMSUM)).dropna(subset="measure")
    theirs.loc[theirs["stat"].isin(["relprec", "relerror"]), ["est", "mcse"]] /= 100
    both = theirs.merge(ours, on=[*by, "estimator", "measure"], how="left")
    np.testing.assert_allclose(both["value"], both["est"], rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(both["mcse_y"], both["mcse_x"], rtol=1e-9, atol=1e-12)


def test_row_order_changes_nothing(table):
    shuffled = table.sample(frac=1, random_state=1)
    first, second = (simlab.summarize(rows, 1, by="n") for rows in (table, shuffled))
    assert_frame_equal(first, second, check_exact=True)


def test_a_replicate_that_one_method_lacks_is_its_failure_and_is_not_paired(table):
    rows = table.drop(index=9)
    performance = simlab.summarize(rows, 1, by="n", baseline="b")
    assert values(performance, "convergence") == [1, 7 / 8, 1, 1]
    wide = rows[rows["n"] == 50].pivot(index="rep", columns="method", values="est").dropna()
    gain = wide["b"].var() / wide["a"].var() - 1
    assert values(performance, "relative_precision")[0] == pytest.approx(gain)


def test_groups_may_differ_in_their_replicates_and_their_truth(table):
    rows = table.query("n == 50 or rep < 5").assign(true=lambda rows: rows["n"] / 100)
    performance = simlab.summarize(rows, by="n")
    expected = (rows["est"] - rows["true"]).groupby([rows["n"], rows["method"]]).mean()
    assert values(performance, "bias") == pytest.approx(expected.tolist())
    assert values(performance, "bias", "n_used") == [8, 8, 5, 5]
    assert not performance["n_failed"].any()


def test_methods_without_a_replicate_column_are_not_paired(table):
    with pytest.warns(UserWarning, match="no relative precision"):
        performance = simlab.summarize(table.drop(columns="rep", index=0), 1, by="n")
    assert not values(performance, "relative_precision")
    assert values(performance, "convergence") == [1] * 4


def test_given_limits_replace_the_normal_interval(table):
    performance = simlab.summarize(table.assign(lower=2.0, upper=5.0), 1, by="n")
    assert values(performance, "coverage") == [0] * 4


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({}, {"by": []}, r'row 17: .* also in row 1\. .* "by=\[n\]"'),
        ({}, {"truth": None}, "true value"),
        ({}, {"truth": "0,5"}, "a number"),
        ({}, {"baseline": "c"}, "baseline cannot"),
        ({}, {"columns": {"estimate": "se", "se": "se"}}, "two roles"),
        ({"se": -1.0}, {}, "negative"),
        ({"est": "large"}, {}, "not a number"),
        ({"method": ["a"] * 31 + [None]}, {}, "row 32"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(table, change, settings, message):
    with pytest.raises(SimlabError, match=message):
        simlab.summarize(table.assign(**change), **{"truth": 1, "by": "n"} | settings)


def test_the_command_writes_measures_and_a_page_in_which_labels_stay_text(table, tmp_path, capsys):
    rows = table.assign(method=table["method"].map({"a": "=A1", "b": "<b>"}), value=table["n"])
    rows.drop(columns="n").to_csv(tmp_path / "in.csv", index=False)
    arguments = [str(tmp_path / "in.csv"), "truth=1", "by=[value]", f"out={tmp_path / 'out'}"]
    command.main(arguments)
    assert "estimate = est" in capsys.readouterr().out
    performance = read_csv(tmp_path / "out" / "performance.csv")
    expected = rows.groupby(["n", "method"])["est"].mean() - 1
    assert values(performance, "bias") == pytest.approx(expected.tolist())
    assert values(performance, "bias", "by_value") == ["50", "50", "200", "200"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert (page.count("<img"), "<b>" in page, "&lt;b&gt;" in page) == (3, False, True)
    with pytest.raises(SimlabError, match="never overwrites"):
        command.main(arguments)


def test_an_infinite_error_counts_toward_coverage_but_no_mean(tmp_path):
    (tmp_path / "r.csv").write_text("estimate,se\n1,1\n9,1\n-400,Inf\n")
    rows = simlab.summarize(tmp_path / "r.csv", truth=2).set_index("measure")
    assert rows.loc["bias", ["value", "n_open", "n_failed"]].tolist() == [3, 1, 0]
    assert rows.loc["coverage", "value"] == pytest.approx(2 / 3)
