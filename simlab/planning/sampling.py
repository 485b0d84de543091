"""Fits at any size, from a study's workers and into its store.

A stage is a size with seeds of its own. What the folder holds of it is not fitted again, and every
step of the search follows from the fits alone, so a plan goes on from wherever it was stopped.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from rich.progress import Progress

from simlab.data import Key
from simlab.data.arrays import Bools, Floats
from simlab.study.plan import Fit, Pair, Plan
from simlab.study.running.replicate import Batch
from simlab.study.running.schedule import Schedule
from simlab.study.running.workers import Workers
from simlab.study.scoring.measures import is_open
from simlab.study.storing.draws import Draws
from simlab.study.storing.store import Store


@dataclass(frozen=True)
class SizedBatch(Batch):
    """A batch of samples of ``n``, whose random streams are keyed by ``stage``."""

    n: int
    stage: str

    def __call__(self, plan: Plan) -> tuple[list[Fit], float]:
        return super().__call__(replace(plan, n=self.n, label=self.stage))


class Sample(NamedTuple):
    """One candidate's fits at one size.

    Attributes
    ----------
    values : array, shape (4, replicates, focus)
        The error of each estimate, its standard error, and its limits less the exact value.
    failure : str
        The most common reason for a fit to give no estimate.
    """

    n: int
    values: Floats
    failure: str = ""

    @property
    def answered(self) -> Bools:
        """Which fits gave every value in focus, and left none open."""
        return (np.isfinite(self.values[0]) & ~is_open(self.values)).all(axis=1)

    @property
    def answers(self) -> Floats:
        """Their values."""
        return self.values[:, self.answered]


@dataclass(frozen=True, eq=False)
class Sampler:
    """Draws the fits that a search asks for, of the ``keys`` in focus."""

    plan: Plan
    keys: tuple[Key, ...]
    exact: Mapping[str, Draws]
    workers: Workers
    store: Store
    bar: Progress

    def draw(self, purpose: str, n: int, replicates: Mapping[Pair, int]) -> dict[Pair, Sample]:
        """Each pair's first replicates at size ``n``. All pairs see the same populations."""
        if not replicates:
            return {}
        stage, most = f"{self.plan.label} {purpose} n={n}", max(replicates.values())
        stored = defaultdict(set, {p: {*some} for p, some in self.store.by_pair(stage).items()})

        def lacking(replicate: int) -> tuple[Pair, ...]:
            wanted = (pair for pair, count in replicates.items() if replicate < count)
            return tuple(pair for pair in wanted if replicate not in stored[pair])

        runs = [(pairs, list(run)) for pairs, run in groupby(range(most), lacking) if pairs]
        batches = [
            SizedBatch(self.plan.label, range(r[0], r[-1] + 1), p, n, stage) for p, r in runs
        ]
        total = sum(len(pairs) * len(run) for pairs, run in runs)
        task = self.bar.add_task(f"{purpose.title()} at n={n:,}", total=total)
        for _, fits in Schedule(self.workers).run(batches):
            self.store.add(stage, fits)
            self.bar.advance(task, len(fits))
        self.bar.remove_task(task)

        draws, failures = self.store.load(stage, most)
        samples = {}
        for pair, count in replicates.items():
            reasons = Counter({why: k for (own, _, why), k in failures.items() if own == pair})
            values = self._errors(draws[pair], self.exact[pair[0]])[:, :count]
            samples[pair] = Sample(n, values, max(sorted(reasons), key=reasons.get, default=""))  # type: ignore[arg-type]
        return samples

    def _errors(self, draws: Draws, exact: Draws) -> Floats:
        columns = exact.match(draws)[[exact.column[key] for key in self.keys]]
        values = np.where(columns >= 0, draws.take(np.maximum(columns, 0)), np.nan)
        values[[0, 2, 3]] -= exact_values(exact, self.keys)
        return values


def exact_values(exact: Draws, keys: Sequence[Key]) -> Floats:
    """Those of some keys."""
    return exact.take(np.array([exact.column[key] for key in keys]))[0, 0]
