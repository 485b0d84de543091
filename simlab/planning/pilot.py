"""A plan from a pilot, allowing for the pilot's own sampling error.

The scenario has the pilot's estimate d of each value. The true one is taken as normal about d, with
the pilot's standard error τ, and the log of a survey's spread as normal about its forecast, with
standard deviation κ. κ, and the correlations of all these, come from simulating the pilot again.
So does τ, unless the pilot reported that value, in which case its weights and clusters count too.

Over those populations, the mean power at a size is its average power, and the share in which the
goal is met is its assurance (O'Hagan, Stevens and Campbell 2005 use that word for the former).
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from simlab.config.parts import build_part, choose, load_part, resolve
from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.designs import Design
from simlab.estimators import Estimator
from simlab.study import Study
from simlab.study.plan import Pair, Plan
from simlab.study.storing.tables import read_csv
from simlab.study.study import plan_scenario

from .forecast import Forecast
from .prospect import SIZES, Prospect
from .question import ANSWERS, ASSURANCE
from .sampling import Sample

#: How often the pilot is simulated again, and how many populations it is taken to allow.
REPEATS, POPULATIONS = 30, 1024
#: The labels under which its fits are stored.
PAIR: Pair = "the pilot's design", "the pilot's estimator"


@dataclass(frozen=True, eq=False)
class Pilot:
    """What ``simlab estimate`` saved beside a scenario, and the errors that it reported."""

    design: Design
    estimator: Estimator
    errors: dict[Key, float]

    @classmethod
    def beside(cls, scenario: Path | None) -> Self | None:
        """The pilot whose fit a scenario's file holds, if it is such a file."""
        if scenario is None or not (methods := scenario.with_name("estimators.yaml")).is_file():
            return None
        designs = scenario.with_stem(f"{scenario.stem}_design"), scenario.with_name("design.yaml")
        design = next(filter(Path.is_file, designs), None)
        nodes = resolve({"estimator": choose("estimator", [str(methods)])})["estimator"]
        for label, node in nodes.items():
            name = re.sub(r"\W+", "_", label, flags=re.ASCII) + "_fit"
            if design and name == scenario.stem.rstrip("_"):
                parts = load_part("design", str(design)), build_part("estimator", label, node)
                return cls(*parts, _reported(scenario.parents[1] / "estimates.csv", label))
        return None

    def within(self, study: Study, grid: Plan) -> Plan:
        """The plan with the pilot's own design and estimator too."""
        parts = {"designs": {PAIR[0]: self.design}, "estimators": {PAIR[1]: self.estimator}}
        own = plan_scenario(replace(study, **parts, skip=(), benchmarks={}), grid.label)  # type: ignore[arg-type]
        return replace(
            grid,
            designs={**grid.designs, **own.designs},
            estimators={**grid.estimators, **own.estimators},
            targets={**grid.targets, **own.targets},
        )


def _reported(path: Path, label: str) -> dict[Key, float]:
    if not path.is_file():
        return {}
    rows = read_csv(path)
    rows = rows[(rows["estimator"] == label) & (rows["se"] > 0)]
    cells = rows[list(Key._fields)].astype(object)
    keys = map(Key._make, cells.where(cells.notna(), None).itertuples(index=False))
    return dict(zip(keys, rows["se"], strict=True))


def allow_for(repeats: Sample, reported: Floats, winner: Prospect) -> dict[str, Any]:
    """What the pilot's error means for the winner, as ``config.yaml`` records it.

    ``reported`` is the pilot's own error of each value in focus, or NaN.
    """
    found: dict[str, Any] = {"answers": float(repeats.answered.mean())}
    if repeats.answered.mean() < ANSWERS / 2:
        return found
    question, own = winner.question, winner.candidate
    tau, gaps, forecast = _populations(repeats, reported, winner)

    def at(sizes: Any, trusting: bool = False) -> tuple[Floats, Floats]:
        # Where the check moved the size, the forecast is moved with it.
        moved = np.asarray(sizes) * winner.checks[0].n / winner.n
        value, _, honest = forecast.at(moved, question.aim, gaps)
        meets = (question.aim.shortfall(value) <= 1) & (honest | trusting)
        return value.mean(axis=0), meets.all(axis=2).mean(axis=0)

    average, assurance = at([winner.n])
    found |= {"se": tau.tolist(), "average": average[0].tolist()}
    if question.goal is None:
        return found
    found |= {"assurance": float(assurance[0]), "assured": None}
    for sizes in np.array_split(SIZES[winner.n <= SIZES] if not question.budget else SIZES, 20):
        average, assurance = at(sizes)
        for place in np.flatnonzero(assurance >= ASSURANCE)[:1]:
            n = int(sizes[place])
            work = {"persons": round(n * own.persons), "interviews": round(n * own.interviews)}
            work |= {"cost": float(n * winner.price), "average": average[place].tolist()}  # type: ignore[dict-item]
            return found | {"assured": {"n": n} | work}
    return found | {"misleads": bool(at(SIZES[-1:], trusting=True)[1][0] >= ASSURANCE)}


def _populations(
    repeats: Sample, reported: Floats, winner: Prospect
) -> tuple[Floats, Floats, Forecast]:
    """τ, and for each population that the pilot allows, its gaps and the winner's forecast."""
    from scipy.stats import qmc

    estimate, se = repeats.answers[:2]
    claims = (np.isfinite(se) & (se > 0)).all(axis=0)
    log_se = np.log(np.where(claims, se, 1.0))
    simulated = np.where(claims, np.exp(np.median(log_se, axis=0)), estimate.std(axis=0, ddof=1))
    tau = np.where(np.isfinite(reported), reported, simulated)
    seen = np.c_[estimate, log_se]
    spread = np.maximum(seen.std(axis=0), 1e-12)
    standard = (seen - seen.mean(axis=0)) / spread
    normal = qmc.MultivariateNormalQMC(
        np.zeros(len(spread)), standard.T @ standard / len(seen), seed=0
    )
    shift, widening = np.split(normal.random(POPULATIONS), 2, axis=1)
    # A pilot with weights or clusters knows less than its simulated repeats, by this factor.
    kappa = spread[len(tau) :] * tau / np.maximum(simulated, 1e-300)
    factor = np.exp(kappa * widening)[:, None]

    gaps = winner.gaps + tau * shift * (winner.question.effect is None)
    sign = np.sign(winner.gaps)
    gaps = sign * np.maximum(sign * gaps, 1e-12)  # a gap the other way is not the one sought
    own = winner.forecast
    assert own is not None
    forecast = replace(own, bias=own.bias[:1], sigma=own.sigma[0] * factor, eta=own.eta[0] * factor)
    return tau, gaps[:, None], forecast
