"""Years at an age are those of the persons then alive, and so are rewards and what-ifs.

Two populations are written here, apart from simlab's scenarios. In each, 30% are at risk: their
onset of disability and their mortality are doubled. The second also has diabetes. All are healthy
either at 50, the youngest age, or at 40. A survey draws 5,000 survivors aged 50 to 84, and sees
them five times, two years apart.

The years at 50, 65 and 85 may be off by 1.5%, or by 3% from the disabled origin, and 92 to 98% of
their intervals must cover. On ``hrs``, so must those of rewards and what-ifs.
"""

import sys

import numpy as np
import pandas as pd

import simlab
from simlab.data import Covariates, Panel, Target

PERSONS, AGES, LAST_AGE, AT_RISK = 5000, (50, 65, 85), 105, np.array([0.7, 0.3])
#: Four times each move's odds at 65, their log-slope by year, and their ratio for those at risk.
DISABILITY = {
    ("healthy", "disabled"): (0.020, 0.06, 2),
    ("disabled", "healthy"): (0.150, -0.03, 1),
    ("healthy", "dead"): (0.010, 0.10, 2),
    ("disabled", "dead"): (0.045, 0.07, 2),
}
DIABETES = DISABILITY | {
    ("healthy", "diabetic"): (0.018, -0.01, 1),
    ("disabled", "both"): (0.025, -0.01, 1),
    ("diabetic", "both"): (0.040, 0.05, 2),
    ("both", "diabetic"): (0.110, -0.03, 1),
    ("diabetic", "dead"): (0.018, 0.09, 2),
    ("both", "dead"): (0.070, 0.06, 2),
}


class Population:
    """A logit chain of quarter-years. Arrays are by step from ``start``, and then by risk."""

    def __init__(self, moves: dict, start: int) -> None:
        self.moves, self.start = moves, start
        self.states = (*dict.fromkeys(origin for origin, _ in moves), "dead")
        n, steps = len(self.states), 4 * (LAST_AGE - start)
        age, odds = start + np.arange(steps) / 4, np.tile(np.eye(n), (steps, 2, 1, 1))
        for move, (level, slope, ratio) in moves.items():
            i, j = map(self.states.index, move)
            odds[:, :, i, j] = np.outer(level / 4 * np.exp(slope * (age - 65)), [1, ratio])
        step = odds / odds.sum(axis=3, keepdims=True)
        self.alive, self.years = np.zeros((steps + 1, 2, n)), np.zeros((steps + 1, 2, n, n))
        self.alive[0, :, 0] = AT_RISK
        for x, back in zip(range(steps), reversed(range(steps)), strict=True):
            self.alive[x + 1] = np.einsum("ri,rij->rj", self.alive[x], step[x])
            self.years[back] = (np.eye(n) + step[back]) / 8 + step[back] @ self.years[back + 1]
        self.alive[..., -1], self.two_years = 0, np.eye(n)
        for x in range(8):
            self.two_years = self.two_years @ step[x : steps - 8 + x]

    def exact(self) -> dict[tuple[str, str, int], float]:
        """Healthy and total years by origin, state and age, wherever there is anyone."""
        found = {}
        for age in AGES:
            alive, years = (each[4 * (age - self.start)] for each in (self.alive, self.years))
            for origin in ("", "healthy", "disabled"):
                who = alive * [origin in ("", state) for state in self.states]
                if who.sum() > 0:
                    mean = np.einsum("ri,rij->j", who, years)[:-1] / who.sum()
                    found[origin, "healthy", age], found[origin, "", age] = mean[0], mean.sum()
        return found

    def survey(self, rng: np.random.Generator) -> Panel:
        first, dead = 4 * (50 - self.start), len(self.states) - 1
        pool = self.alive[first : first + 4 * 34]
        drawn = rng.choice(pool.size, PERSONS, p=pool.ravel() / pool.sum())
        quarter, risk, state = np.unravel_index(drawn, pool.shape)
        path = [state]
        for wave in range(4):
            chances = self.two_years[first + quarter + 8 * wave, risk, path[-1]]
            path.append((rng.random((PERSONS, 1)) > chances.cumsum(axis=1)[:, :-1]).sum(axis=1))
        seen = np.transpose(path)
        person, wave = np.nonzero(np.c_[np.ones(PERSONS), seen[:, :-1] < dead])
        covariates = Covariates.of({"risk": np.array(["low", "high"])[risk]}, PERSONS).take(person)
        age = 50 + quarter[person] / 4 + 2 * wave
        return Panel(self.states, person, age, seen[person, wave], covariates, np.ones(len(age)))


def scores(population: Population, samples: int) -> pd.DataFrame:
    """Each value's relative bias, with its Monte Carlo error, and its coverage."""
    rng, exact = np.random.default_rng(0), population.exact()
    target = Target(AGES, LAST_AGE, formula="age + risk", transitions=[*population.moves])
    method, found = simlab.estimators.EMC(link="logit", step=3, counting="trapezoid"), []
    for _ in range(samples):
        rows = method.fit(population.survey(rng), target).select(estimand="le")
        place = {(key.origin, key.state, key.age): row for row, key in enumerate(rows.keys)}
        found.append(rows.values[:, [place[key] for key in exact]])
    (estimate, _, lower, upper), truth = np.swapaxes(found, 0, 1), np.array([*exact.values()])
    columns = {
        "truth": truth,
        "bias": estimate.mean(axis=0) / truth - 1,
        "mcse": estimate.std(axis=0) / truth / np.sqrt(samples),
        "coverage": ((lower <= truth) & (truth <= upper)).mean(axis=0),
    }
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(exact, names=["origin", "state", "age"]))


def coverage_on_hrs(samples: int) -> pd.DataFrame:
    """Of rewards and what-ifs: for everyone, each sex and their contrast, by origin too."""
    rewards = {
        "qaly": {"years": {"healthy": 0.9, "disabled": 0.6}, "discount": 0.03},
        "care": {"years": {"disabled": 30000}, "moves": [("healthy", "disabled", 2000)]},
    }
    study = simlab.Study(
        scenarios={"hrs": simlab.load("hrs")},
        designs={"panel_24": simlab.load("panel_24")},
        estimators={"continuous_markov": simlab.load("continuous_markov")},
        n=5000,
        replicates=samples,
        target={
            "estimands": ["reward", "le_gain"],
            "rewards": rewards,
            "what_if": {"prevention": [("healthy", "disabled", 0.8)]},
        },
    )
    return study.run(jobs=1).performance.query("reference == 'exact' and measure == 'coverage'")


if __name__ == "__main__":
    populations = {
        (name, start): Population(moves, start)
        for name, moves in (("disability", DISABILITY), ("diabetes", DIABETES))
        for start in (50, 40)
    }
    years = pd.concat({name: scores(own, 500) for name, own in populations.items()})
    allowed = np.where(years.index.get_level_values("origin") == "disabled", 0.03, 0.015)
    years["met"] = (years["bias"].abs() < allowed) & years["coverage"].between(0.92, 0.98)
    print(years.round(4).to_string(), flush=True)
    covered = coverage_on_hrs(500)
    print(covered.groupby(["estimand", "term"])["value"].agg(["min", "max", "size"]))
    met = years["met"].all() and len(covered) == 60 and covered["value"].between(0.92, 0.98).all()
    sys.exit(int(not met))
