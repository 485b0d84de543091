"""Tiny parts with closed forms: lifetimes are exponential, and their mean is estimated."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simlab import Estimates, Study
from simlab.designs.base import Design
from simlab.errors import FitError
from simlab.estimators.base import Estimator
from simlab.scenarios.base import Scenario
from simlab.study import Benchmark


@dataclass(frozen=True, kw_only=True)
class Lifetimes(Scenario):
    n: int = 40
    mean: float = 10.0

    def simulate(self, n, rng):
        return rng.exponential(self.mean, n)

    def truth(self, target=None):
        return Estimates.grid("le", [self.mean] * 2, age=[60, 70])


@dataclass(frozen=True, kw_only=True)
class Sample(Design):
    gives = np.ndarray
    share: float = 1.0

    def observe(self, lives, rng):
        return rng.permutation(lives)[: round(self.share * len(lives))]


@dataclass(frozen=True, kw_only=True)
class Mean(Estimator):
    """The sample mean, which can be made noisy, slow, fragile or deadly, and can log its calls."""

    needs = np.ndarray
    shift: float = 0.0
    noise: float = 0.0
    fails: float = 0.0
    kills: float = 0.0
    seconds: float = 0.0
    log: str = ""

    def fit(self, data, target=None, rng=None):
        if self.log:
            with Path(self.log).open("a") as file:
                file.write(f"{os.getpid()}\n")
        time.sleep(self.seconds)
        luck = rng.random()
        if luck < self.fails:
            raise FitError("no luck")
        if luck < self.kills:
            os.kill(os.getpid(), signal.SIGKILL)
        value = data.mean() + self.shift + self.noise * rng.normal()
        se = data.std(ddof=1) / np.sqrt(len(data))
        return Estimates.grid("le", [value] * 2, [se] * 2, age=[60, 70])


def study(**changes):
    settings = {
        "scenarios": {"short": Lifetimes()},
        "designs": {"half": Sample(share=0.5)},
        "estimators": {"mean": Mean(), "noisy": Mean(noise=1.0)},
        "benchmarks": {"short": Benchmark("all", Sample(), "mean", Mean())},
        "replicates": 12,
    }
    return Study(**settings | changes)


def run(out, jobs=1, **changes):
    return study(**changes).run(out, jobs=jobs, progress=False)
