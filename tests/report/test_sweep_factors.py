"""A sweep's findings on cells whose biases are known, and whose errors are correlated."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

from simlab.data import Key
from simlab.report.blocks.verdicts import Case, Measured, Score, allowing_for_their_number
from simlab.report.sweep.factors import effects
from simlab.report.sweep.findings import claims

LEVELS = {"n": (500, 1000, 2000), "interval": (6, 12, 18, 24, 36), "rate": ("low", "high")}


def sweep(rng, bias=lambda **_: 0.0, replicates=10, spread=0.15):
    """Thirty cells. Estimates are lognormal, and studies of one size share most of their noise."""
    shared = {n: rng.normal(size=replicates) for n in LEVELS["n"]}
    table = []
    for cell in (dict(zip(LEVELS, own, strict=True)) for own in product(*LEVELS.values())):
        sd = spread * (500 / cell["n"]) ** 0.5
        noise = sd * (0.8 * shared[cell["n"]] + 0.6 * rng.normal(size=replicates))
        ratio = (1 + bias(**cell)) * np.exp(noise - sd**2 / 2)
        measures = {("exact", "relative_bias"): Measured.mean(ratio - 1)}
        score = Score(Case("s", "d", "eh"), Key("le", age=65), measures, "exact", 10, replicates)
        fits = pd.DataFrame({"replicate": range(replicates), "estimate": 10 * ratio, "se": 1.0})
        table.append(cell | score.case._asdict() | {"score": score, "fits": fits})
    points = pd.DataFrame(table).assign(quantity="total years at 65")
    return points.assign(score=allowing_for_their_number(list(points["score"])))


def findings(points):
    return claims(points, list(LEVELS), False, effects(points, list(LEVELS)))


def tells_of_bias(points):
    return any("depends" in text or " too " in text for text in findings(points))


@pytest.mark.slow
def test_noise_is_seldom_a_finding():
    """experiments/checks/tools/sweep_findings.py does this 200 times."""
    rng = np.random.default_rng(0)
    assert sum(tells_of_bias(sweep(rng, spread=0.8)) for _ in range(12)) <= 1


def test_factors_are_ranked_by_their_share_of_the_true_variation_and_given_a_direction():
    def bias(n, interval, rate):
        return -0.01 * interval + 0.06 * (rate == "high")

    points = sweep(np.random.default_rng(1), bias, replicates=200)
    ((first, second, third),) = effects(points, list(LEVELS))
    variances = np.array([np.var(LEVELS["interval"]) * 0.01**2, 0.03**2])
    assert [first.share, second.share] == pytest.approx(variances / variances.sum(), abs=0.02)
    assert (first.factor, second.factor, third.clear) == ("interval", "rate", False)
    said = r"The bias of eh .* most on interval: it is −(\d+)% at interval=6, and −(\d+)% at .*=36"
    ends = re.match(said, findings(points)[0]).groups()
    assert list(map(int, ends)) == pytest.approx([3, 33], abs=1)


def test_an_effects_error_allows_for_the_noise_that_studies_share():
    points = sweep(np.random.default_rng(2))
    (size,) = (own for own in effects(points, list(LEVELS))[0] if own.factor == "n")
    for n, bias in size.ends:
        ratios = [fits["estimate"] / 10 for fits in points["fits"][points["n"] == n]]
        assert bias == pytest.approx(Measured.mean(np.mean(ratios, axis=0) - 1))
