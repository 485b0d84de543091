"""Who enters a chain's study: their covariates, ages and states."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.data.covariates import Value, show
from simlab.errors import require
from simlab.parts import from_plain

from .equations import as_covariates
from .process import ChainProcess
from .recursion import follow

OLDEST = 130
NO_SURVIVORS = "Nobody lives from start_age to the oldest entry age. Check the coefficients."


def _require_shares(name: str, shares: Sequence[float]) -> None:
    require(
        min(shares, default=0) >= 0 and 0 < sum(shares) < math.inf,
        f"The shares of {name} cannot be negative, and one at least must be positive.",
    )


def _require_ages(ages: Sequence[float]) -> None:
    require(all(0 <= age <= OLDEST for age in ages), f"Entry ages must be 0 to {OLDEST} years.")


@dataclass(frozen=True, kw_only=True)
class GammaAges:
    """``youngest`` plus a gamma variable, so that ages have this ``mean`` and ``sd``."""

    youngest: float
    mean: float
    sd: float

    def __post_init__(self) -> None:
        _require_ages((self.youngest, self.mean))
        require(
            self.mean > self.youngest and 0 < self.sd < math.inf,
            "Entry ages need a mean above the youngest age, and a positive sd.",
        )

    def on_grid(self, width: float) -> tuple[Ints, Floats]:
        """Ages in whole steps of ``width`` years, and their shares."""
        from scipy.special import gammainc, gammaincinv

        scale = self.sd**2 / (self.mean - self.youngest)
        shape = (self.mean - self.youngest) / scale
        oldest = min(self.youngest + scale * gammaincinv(shape, 0.9999), OLDEST)
        steps = np.arange(round(self.youngest / width), round(oldest / width) + 1)
        below = gammainc(shape, np.maximum((steps + 0.5) * width - self.youngest, 0) / scale)
        return steps, np.diff(below, prepend=0)


@dataclass(frozen=True, kw_only=True)
class BandAges:
    """Ages spread evenly between each of the ``edges`` and the next."""

    edges: tuple[float, ...]
    shares: tuple[float, ...]

    def __post_init__(self) -> None:
        _require_ages(self.edges)
        _require_shares("entry ages", self.shares)
        require(
            len(self.edges) == len(self.shares) + 1 and (np.diff(self.edges) > 0).all(),
            "Bands of entry ages need rising edges, one more than there are shares.",
        )

    def on_grid(self, width: float) -> tuple[Ints, Floats]:
        """Ages rounded down to whole steps of ``width`` years, and their shares."""
        first, last = self.edges[0] / width, self.edges[-1] / width
        bounds = np.arange(math.floor(first + 1e-6), math.ceil(last - 1e-6) + 1)
        below = np.interp(bounds * width, self.edges, np.cumsum((0, *self.shares)))
        return bounds[:-1], np.diff(below)


@dataclass(frozen=True, kw_only=True)
class ListedAges:
    """These ``values``, in the given shares or else equally often."""

    values: tuple[float, ...]
    shares: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        _require_ages(self.values)
        shares = [1.0] * len(self.values) if self.shares is None else self.shares
        _require_shares("entry ages", shares)
        require(len(shares) == len(self.values), "Give one share for each entry age.")

    def on_grid(self, width: float) -> tuple[Ints, Floats]:
        """Ages rounded to whole steps of ``width`` years, and their shares."""
        steps = np.rint(np.divide(self.values, width)).astype(np.int64)
        return steps, np.ones(len(steps)) if self.shares is None else np.array(self.shares, float)


Ages = GammaAges | BandAges | ListedAges


@dataclass(frozen=True, kw_only=True)
class Entrants:
    """A part of the population. Shares may be counts: only their proportions matter.

    Attributes
    ----------
    states : mapping of living state to share
        At entry, or at the chain's ``start_age`` if it has one. Empty, all are in the first state.
    """

    ages: Ages
    covariates: Mapping[str, Value] = field(default_factory=dict)
    share: float = 1.0
    states: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ages", from_plain(Ages, self.ages, "ages"))
        object.__setattr__(self, "states", {show(key): self.states[key] for key in self.states})
        require(0 < self.share < math.inf, "The share of some entrants must be positive.")
        if self.states:
            _require_shares("entry states", list(self.states.values()))


class Intake:
    """A chain's entrants as arrays, with ages in whole steps. A *part* is one row of ``entrants``.

    Attributes
    ----------
    patterns, covariates
        Each part's values, as given and as a table.
    shares : array, shape (parts,)
    youngest, oldest, earliest : int
        The ends of the entry ages, and the first age that anyone lives.
    ages : array, shape (parts, entry ages)
        The distribution of entry ages, from the youngest.
    states : array, shape (parts, living)
        The distribution of states when lives begin.
    start : int, optional
        The age at which all lives begin. Without it, each begins at entry.
    follow_up : (int, int)
        The fewest and the most months.
    """

    def __init__(
        self,
        process: ChainProcess,
        entrants: Sequence[Entrants],
        start_age: float | None,
        follow_up: tuple[int, int],
    ) -> None:
        self.process, self.follow_up = process, follow_up
        self.patterns = tuple(part.covariates for part in entrants)
        self.covariates = as_covariates(self.patterns)
        self.shares = _as_shares([part.share for part in entrants])
        grids = [part.ages.on_grid(process.width) for part in entrants]
        self.youngest = int(min(steps.min() for steps, _ in grids))
        self.oldest = int(max(steps.max() for steps, _ in grids))
        span, living = self.oldest - self.youngest + 1, process.states[:-1]
        self.ages = _as_shares([np.bincount(x - self.youngest, own, span) for x, own in grids])
        given = [part.states or {living[0]: 1.0} for part in entrants]
        self.states = _as_shares([[part.get(state, 0.0) for state in living] for part in given])
        self.start = None if start_age is None else process.steps(start_age, "start_age")
        self.earliest = self.youngest if self.start is None else self.start
        self.is_cohort = self.start is not None or self.oldest == self.youngest

    def flows(self, part: int, end: int) -> Floats:
        """A part's expected moves, from the earliest age to another: (ages, living, states)."""
        predictors = self.process.predictors(self.patterns[part], self.earliest, end)
        memory = self.process.memory(len(predictors))
        return follow(self.process, memory, predictors, self.states[part])[0]

    def surviving(self, part: int, end: int) -> Floats:
        """How many of those lives reach each age, for each that reaches the youngest entry age."""
        alive = self.flows(part, end).sum(axis=(1, 2))
        return alive / alive[self.youngest - self.earliest]

    def followed(self) -> Floats:
        """The share of entrants whose follow-up lasts for 0, 1, 2, … steps."""
        step, months = self.process.step, np.arange(self.follow_up[0], self.follow_up[1] + 1)
        return (months >= step * np.arange(self.follow_up[1] // step + 1)[:, None]).mean(axis=1)

    def entries(self, part: int | None = None) -> Floats:
        """The distribution of a part's entry ages, or of everyone's, from the earliest age."""
        ages = self.shares @ self.ages if part is None else self.ages[part]
        return np.append(np.zeros(self.youngest - self.earliest), ages)

    def sampled(self, part: int, alive: Floats, followed: Floats) -> Floats:
        """Per entrant, the share of a cohort's survivors that is in the study at each age."""
        entries = np.pad(self.entries(part), (0, len(alive)))[: len(alive)]
        require(alive[entries > 0].all(), NO_SURVIVORS)
        return np.convolve(entries / np.where(entries > 0, alive, 1), followed)[: len(alive)]


def _as_shares(counts: Any) -> Floats:
    return np.asarray(counts) / np.sum(counts, axis=-1, keepdims=True)
