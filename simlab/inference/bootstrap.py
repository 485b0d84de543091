"""The rescaling bootstrap of Rao and Wu (1988), as SPACE applies it.

A replicate draws n − 1 of a stratum's n primary sampling units (PSUs) with replacement, and
multiplies each person's weights by (times drawn) · n / (n − 1). A lone PSU is kept as it is. For a
total, the variance over replicates is the textbook estimator for a stratified cluster sample.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from simlab.data.arrays import Floats, Ints, check
from simlab.data.estimates import Z95
from simlab.interrupts import as_worker, holding_interrupts

from .linearised import Clusters

#: A statistic takes what is given for its replicate, each person's multiplier, and random numbers.
Statistic = Callable[[Any, Floats, np.random.Generator], Any]
#: Seconds of work after which a progress bar appears, and other processes are worth starting.
PATIENCE = 2.0


@dataclass(frozen=True, eq=False)
class RaoWu:
    """A survey's first stage, with PSUs numbered stratum by stratum.

    Attributes
    ----------
    psu : int array, shape (persons,)
    first, size : int arrays, shape (draws,)
        For each draw, the first PSU of its stratum and the number of PSUs there.
    factor : array, shape (PSUs,)
        What one draw adds to a PSU's multiplier.
    """

    psu: Ints
    first: Ints
    size: Ints
    factor: Floats

    @classmethod
    def of(cls, persons: int, stratum: Ints | None = None, psu: Ints | None = None) -> "RaoWu":
        """A PSU's number is read within its stratum. Without PSUs, persons are resampled."""
        clusters = Clusters.of(persons, stratum, psu)
        unit, size = clusters.psu, clusters.size
        check(
            size.max() > 1,
            "No stratum has two PSUs, so the bootstrap has nothing to resample. Check the strata "
            "and PSUs, or leave the strata out.",
        )
        draws = np.maximum(size - 1, 1)
        first = np.cumsum(size) - size
        return cls(unit, first.repeat(draws), size.repeat(draws), (size / draws).repeat(size))

    def multipliers(self, rng: np.random.Generator) -> Floats:
        """One replicate's factor on each person's weights."""
        drawn = self.first + (rng.random(len(self.size)) * self.size).astype(np.int64)
        return (np.bincount(drawn, minlength=len(self.factor)) * self.factor)[self.psu]

    def replicate(self, statistic: Statistic, seed: int, given: Sequence[Any]) -> list[Any]:
        """A statistic in as many replicates as are ``given``. A seed always has the same ones.

        Work runs on the processes that ``joblib.parallel_config`` allows. Each replicate has its
        own seed, so the result does not depend on how many there are.
        """
        seeds = [*zip(given, np.random.SeedSequence(seed).spawn(len(given)), strict=True)]
        return [*chain.from_iterable(_with_progress(self._batches(statistic, seeds), len(seeds)))]

    def _batches(self, statistic: Statistic, seeds: list) -> Iterator[list]:
        from joblib import Parallel, delayed, effective_n_jobs

        yield self._run(statistic, seeds[:1])  # not timed, since it may compile kernels
        began, jobs = time.perf_counter(), effective_n_jobs(None)
        for done in range(2, len(seeds) + 1):
            yield self._run(statistic, seeds[done - 1 : done])
            spent = time.perf_counter() - began
            remaining = spent / (done - 1) * (len(seeds) - done)
            if jobs > 1 and spent > PATIENCE / 4 and remaining > 2 * PATIENCE:
                size = -(-(len(seeds) - done) // (8 * jobs))
                # Mapped arrays are read-only, for which every kernel would be compiled again.
                with holding_interrupts():
                    batches = Parallel(return_as="generator", max_nbytes=None, **as_worker())(
                        delayed(self._run)(statistic, seeds[first : first + size])
                        for first in range(done, len(seeds), size)
                    )
                yield from batches
                return

    def _run(self, statistic: Statistic, seeds: list) -> list:
        streams = ((given, np.random.default_rng(seed)) for given, seed in seeds)
        return [statistic(given, self.multipliers(rng), rng) for given, rng in streams]


def summarise(replicates: Floats) -> Floats:
    """Standard errors and 95% percentile limits, (3, values), leaving out failures (NaN).

    A value that a replicate leaves open is infinite, and might lie at either end. If more than
    2.5% are, the interval is unbounded. If fewer are, the error follows from the interval's width.
    """
    unbounded = np.isinf(replicates)
    summary = _summary(np.where(unbounded, np.nan, replicates))
    for row in np.flatnonzero(unbounded.any(axis=0)):
        known, extra = np.sort(replicates[np.isfinite(replicates[:, row]), row]), unbounded[:, row]
        rank = int(0.025 * (len(known) + extra.sum() + 1)) - extra.sum()
        lower, upper = (known[rank - 1], known[-rank]) if rank > 0 else (-np.inf, np.inf)
        summary[:, row] = (upper - lower) / (2 * Z95), lower, upper
    return summary


def _summary(replicates: Floats) -> Floats:
    ordered = np.sort(replicates, axis=0)  # NaN sorts last
    used = np.isfinite(ordered).sum(axis=0)
    summary = np.full((3, replicates.shape[1]), np.nan)
    for count in np.unique(used[used > 1]):
        sample = ordered[:count, used == count]
        summary[0, used == count] = sample.std(axis=0, ddof=1)
        # Ranks p (count + 1) enclose 95%; numpy's default encloses 93% with 100 replicates.
        summary[1:, used == count] = np.quantile(sample, [0.025, 0.975], axis=0, method="weibull")
    return summary


def _with_progress(batches: Iterable[list], count: int) -> Iterator[list]:
    """Show a bar once the work has proved slow, unless this is part of a study."""
    began, done = time.perf_counter(), 0
    for batch in batches:
        yield batch
        done += len(batch)
        if time.perf_counter() - began > PATIENCE and multiprocessing.parent_process() is None:
            break
    if done == count:
        return
    from rich.console import Console
    from rich.file_proxy import FileProxy
    from rich.progress import Progress

    console = Console(stderr=True)
    # While a study draws its own bar, rich stands in for standard error.
    hidden = isinstance(sys.stderr, FileProxy) or not console.is_terminal
    with Progress(console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task("Bootstrap", total=count, completed=done)
        for batch in batches:
            yield batch
            bar.advance(task, len(batch))
