"""The bootstrap, as a panel estimator reports it."""

from dataclasses import replace

import joblib
import numpy as np
import pytest

from simlab.data import Covariates, Target
from simlab.estimators import EH
from simlab.inference import bootstrap

TARGET = Target(ages=(75,), last_age=100)


def test_copies_within_a_psu_multiply_the_variance_by_their_number(chain):
    one = chain.draw(600)
    rows = np.tile(np.arange(len(one.age)), 3)
    panel = replace(
        one,
        person=one.person[rows] + 600 * np.repeat(range(3), len(one.age)),
        **{name: getattr(one, name)[rows] for name in ("age", "state", "weight")},
        covariates=one.covariates.take(rows),
        psu=np.tile(range(600), 3),
    )
    fit = EH(step=12, bootstrap=300).fit(panel, TARGET)
    # A variance from B replicates has a relative error of √(2 / B); allow four of them.
    assert fit.select(estimand="deff").estimate == pytest.approx(3, rel=4 * np.sqrt(2 / 300))
    assert fit.value("bootstrap_failed") == 0


def test_replicates_that_lose_a_categorys_only_event_are_counted(chain):
    panel = chain.draw(200, moves={(0, 1): (-4.5, 0, 0)})
    dies = np.bincount(panel.person, panel.state) > 0
    rare = (~dies & (np.arange(200) % 2 == 0)) | (np.arange(200) == dies.argmax())
    panel = replace(panel, covariates=Covariates.of({"rare": rare}, 200).take(panel.person))
    fit = EH(formula="rare", step=12, bootstrap=150).fit(panel, TARGET)
    lost = np.exp(-1)
    assert abs(fit.value("bootstrap_failed") - 150 * lost) < 4 * np.sqrt(150 * lost * (1 - lost))


def test_results_do_not_depend_on_the_number_of_jobs(chain, monkeypatch):
    monkeypatch.setattr(bootstrap, "PATIENCE", 0)
    panel, fits = chain.draw(300), []
    for jobs in (1, 2):
        with joblib.parallel_config(backend="threading", n_jobs=jobs):
            fits.append(EH(bootstrap=12).fit(panel, TARGET, np.random.default_rng(5)))
    np.testing.assert_array_equal(fits[0].values, fits[1].values)
