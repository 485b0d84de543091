"""Stacked imputations and replicate weights."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from simlab import Target, read_cross_section, read_panel
from simlab.cli import main
from simlab.errors import DataError, SettingsError
from simlab.estimators import ContinuousMarkov, Sullivan

TARGET = Target(ages=[70], formula="x")
MORTALITY = pd.DataFrame({"age": ["65-74", "75+"], "mx": [0.03, 0.1]})


@pytest.fixture(scope="module")
def copies(waves):
    """Three imputations of a covariate that a third of the persons lack."""
    seen, rng = waves().query("id < 300")[["id", "age", "state"]], np.random.default_rng(0)
    known, lacks = rng.integers(0, 2, 300), np.arange(300) % 3 == 0
    return [
        seen.assign(x=np.where(lacks, rng.integers(0, 2, 300), known)[seen["id"]]) for _ in "abc"
    ]


def stack(copies, name=".imp"):
    return pd.concat([copy.assign(**{name: m}) for m, copy in enumerate(copies, 1)])


def fit(frame, **settings):
    return ContinuousMarkov().fit(read_panel(frame, covariates=["x"], **settings), TARGET)


def test_every_row_is_pooled_by_rubins_rules(copies):
    each, pooled = [fit(copy) for copy in copies], fit(stack(copies))
    for estimand in ("coef", "le"):
        estimate, se = np.array(
            [rows.select(estimand=estimand).values[:2] for rows in each]
        ).swapaxes(0, 1)
        within, between = (se**2).mean(axis=0), 4 / 3 * estimate.var(axis=0, ddof=1)
        total, freedom = np.sqrt(within + between), 2 * (1 + within / between) ** 2
        limits = stats.t.interval(0.95, freedom, estimate.mean(axis=0), total)
        right = [estimate.mean(axis=0), total, *limits]
        np.testing.assert_allclose(pooled.select(estimand=estimand).values, right, rtol=1e-6)
    share = pooled.select(estimand="imputed_share", age=70).estimate
    np.testing.assert_allclose(share, between / total**2, rtol=1e-6)
    chances = pooled.select(estimand="prob")
    assert (chances.values[2] > 0).all()

    asked = pooled.model.estimates(ages=[80]).select(estimand="le").estimate
    means = np.mean([r.model.estimates(ages=[80]).select(estimand="le").estimate for r in each], 0)
    np.testing.assert_allclose(asked, means)
    np.testing.assert_allclose(pooled.model.summary()["se"], pooled.select(estimand="coef").se)


def test_each_programs_stack_is_found(copies):
    gaps = copies[0]["id"] % 3 == 0
    original = copies[0].assign(x=copies[0]["x"].mask(gaps))
    mice = pd.concat([original.assign(**{".imp": 0}), stack(copies)]).rename_axis(".id")
    mlong = pd.concat([original.assign(_mi_m=0), stack([c[gaps] for c in copies], "_mi_m")])
    frames = mice, mlong.rename_axis("_mi_id"), stack(copies, "_Imputation_"), stack(copies, "imp")
    for frame in frames:
        panel = read_panel(frame, covariates=["x"])
        read = [own.covariates["x"].tolist() for own in (panel, *panel.imputations)]
        assert read == [copy["x"].tolist() for copy in copies]
    assert read_panel(copies[0].assign(imp=1 + copies[0]["id"] % 2)).imputations == ()


def test_the_page_gives_the_imputations_share(copies, tmp_path, capsys):
    stack(copies).to_csv(tmp_path / "a.csv", index=False)
    settings = ["estimator=continuous_markov", "formula=x", "estimands=[le]", "jobs=1"]
    assert main(["estimate", str(tmp_path / "a.csv"), f"out={tmp_path / 'o'}", *settings]) == 0
    printed = capsys.readouterr().out
    assert "of its variance" in printed
    assert "is the scenario" in printed


@pytest.fixture(scope="module")
def survey():
    """Seven strata of two PSUs each."""
    rng = np.random.default_rng(2)
    frame = pd.DataFrame({"age": rng.integers(65, 90, 800), "h": rng.integers(0, 7, 800)})
    frame["half"], frame["weight"] = rng.integers(0, 2, 800), rng.uniform(100, 900, 800)
    return frame.assign(disabled=1 * (rng.random(800) < 0.15 + 0.2 * frame["half"]))


def replicated(survey, method):
    """The multipliers of a method, and the scale that the textbooks give it."""
    side = 2 * survey["half"].to_numpy()[:, None] - 1
    if method == "jackknife":
        own = survey["h"].to_numpy()[:, None] == np.arange(7)
        return 1 + np.hstack((own * side, -side * own)), 1 / 2
    kept = {"brr": 0, "fay": 0.3}[method]
    return 1 + (1 - kept) * side * linalg.hadamard(8)[1 + survey["h"]], 1 / (8 * (1 - kept) ** 2)


def with_columns(survey, weights):
    return survey.assign(**{f"repwt{r}": own for r, own in enumerate(weights.T, 1)})


@pytest.mark.parametrize("method", ["brr", "fay", "jackknife"])
@pytest.mark.parametrize("combined", [True, False])
def test_sullivans_errors_are_the_spread_over_the_replicates(survey, method, combined):
    multiplier, scale = replicated(survey, method)
    weights = multiplier * survey[["weight"]].to_numpy()
    young = 1 - 0.3 / 1.15  # q = n m / (1 + n m / 2)
    lived = np.array([(1 - young) / 0.03, young / 0.1])
    groups = [survey["age"] < 75, survey["age"] >= 75]
    years = lived @ [survey["disabled"][g] @ weights[g] / weights[g].sum(axis=0) for g in groups]

    frame = with_columns(survey, weights if combined else multiplier)
    settings = {"columns": "repwt", "method": method}
    data = read_cross_section(frame, mortality=MORTALITY, replicate_weights=settings)
    se = Sullivan().fit(data).select(estimand="le", state="disabled", age=65).se
    assert se == pytest.approx(np.sqrt(scale * len(years) * years.var()), rel=1e-8)


def test_a_panels_errors_by_balanced_replicates_are_those_by_its_psus(survey, waves):
    weights = replicated(survey, "fay")[0] * survey[["weight"]].to_numpy()
    frame = waves()[["id", "age", "state"]].join(with_columns(survey, weights).iloc[:, 1:], on="id")
    frame = frame.drop(columns="disabled").assign(x=frame["id"] % 2)
    panel = read_panel(
        frame, covariates=["x"], replicate_weights={"columns": "repwt", "method": "fay"}
    )
    by_psu = replace(panel, replicates=None, stratum=survey["h"], psu=survey["half"], source=None)
    ours, theirs = (ContinuousMarkov().fit(own, TARGET).se for own in (panel, by_psu))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-9)


def test_the_advice_on_replicate_weights_leads_to_their_method(survey, warned, capsys):
    frame = with_columns(survey, replicated(survey, "fay")[0] * survey[["weight"]].to_numpy())

    def read(frame=frame, **settings):
        return warned(read_cross_section, frame, mortality=MORTALITY, replicate_weights=settings)[1]

    read_cross_section(frame, mortality=MORTALITY)
    assert "set replicate_weights.columns=repwt." in capsys.readouterr().err
    with pytest.raises(SettingsError, match=r"set replicate_weights\.method=fay"):
        read(columns="repwt")
    assert "Set replicate_weights.method=fay" in read(columns="repwt", method="brr")
    assert read(columns="repwt", method="fay") == ""
    with pytest.raises(DataError, match=r"Set columns\.weight"):
        read(frame.drop(columns="weight"), columns="repwt", method="fay")
