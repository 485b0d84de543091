"""One candidate in the search: its fits so far, the size that they point to, and its checks."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtr

from simlab.data.arrays import Floats, Ints
from simlab.study.seeds import stream

from .candidates import Candidate
from .check import Check
from .forecast import DRAWS, Forecast, Outlook
from .question import ANSWERS, FEWEST, MOST, Question
from .sampling import Sample

#: Sizes of three significant figures, about 1% apart.
SIZES: Ints = np.unique([int(float(f"{n:.3g}")) for n in np.geomspace(FEWEST, MOST, 1000)])
#: What fewer than this share of the plausible forecasts give is beyond Monte Carlo error.
RARE = 0.025


@dataclass(eq=False)
class Prospect:
    """What is known of a candidate.

    Attributes
    ----------
    gaps : array
        What a test must find, for each value in focus.
    n : int
        Its size, or 0 if none will do. ``obstacle`` then says why, and ``failure`` may add to it.
    scores : array, shape (draws,)
        Its cost by each plausible forecast, or under a budget its shortfall. Lower is better, and
        infinity is out of reach.
    confirmed : Check, optional
        The check that it passed at ``n``.
    """

    candidate: Candidate
    question: Question
    gaps: Floats
    large: Sample = field(init=False)
    moderate: Sample = field(init=False)
    forecast: Forecast | None = None
    n: int = 0
    scores: Floats = field(default_factory=lambda: np.full(DRAWS, np.inf))
    obstacle: str = ""
    failure: str = ""
    checks: list[Check] = field(default_factory=list)
    confirmed: Check | None = None

    @property
    def price(self) -> float:
        """The expected cost of each unit of n."""
        cost, own = self.question.cost, self.candidate
        return cost.person * own.persons + cost.interview * own.interviews

    @property
    def score(self) -> float:
        """The best guess among its scores."""
        return float(self.scores[0])

    @property
    def uncertainty(self) -> float:
        """About the relative Monte Carlo error of its score."""
        low, high = np.quantile(self.scores, [0.16, 0.84], method="nearest")
        return float(np.log(high / low) / 2) if 0 < low <= high < np.inf else np.inf

    def could_beat(self, other: "Prospect") -> bool:
        """Whether it might be as good, within Monte Carlo error and the doubt about its spread."""
        if self.forecast is None:
            return False
        doubt = 0.0 if self.question.aim.ci_width else self.forecast.doubt
        slack = np.exp(doubt if self.question.budget is None else doubt / 2)
        return bool(np.mean((self.scores <= slack * other.scores) & (self.scores < np.inf)) > RARE)

    def outlook(self, sizes: Ints) -> Outlook:
        """The forecast at these sizes."""
        assert self.forecast is not None
        return self.forecast.at(sizes, self.question.aim, self.gaps)

    def shortfalls(self, sizes: Ints) -> Floats:
        """That of the worst value, in shape (draws, sizes). It is infinite where not honest."""
        value, _, honest = self.outlook(sizes)
        return np.where(honest, self.question.aim.shortfall(value), np.inf).max(axis=2)

    def update(self) -> None:
        """Forecast from the fits so far, and find the size that meets the goal or the budget."""
        large, moderate, budget = self.large, self.moderate, self.question.budget
        self.forecast, self.obstacle = None, ""
        if not _mostly_answers(large):
            self.failure = large.failure or "it leaves the value open, or does not report it"
            self.rule_out("fails")
        elif not self.question.aim.rmse and np.isnan(large.answers[2:]).all(axis=1).any():
            self.rule_out("no_intervals")
        elif budget is not None and budget < FEWEST * self.price:
            self.rule_out("budget")
        else:
            rng = stream(0, "", 0, *self.candidate.pair)
            self.forecast = Forecast.of(large, moderate if _mostly_answers(moderate) else None, rng)
            self._solve()

    def _solve(self) -> None:
        if (budget := self.question.budget) is not None:
            self.n = min(int(budget / self.price), MOST)
            self.scores = self.shortfalls(np.array([self.n]))[:, 0]
        else:
            meets = self.shortfalls(SIZES) <= 1
            self.n = int(SIZES[meets[0].argmax()])
            self.scores = np.where(meets.any(axis=1), self.price * SIZES[meets.argmax(1)], np.inf)
        if self.score == np.inf:
            self.n, self.obstacle = 0, self._obstacle()

    def rule_out(self, obstacle: str) -> None:
        """Take it out of the search."""
        self.n, self.scores, self.obstacle = 0, np.full(DRAWS, np.inf), obstacle

    def confirm(self, check: Check) -> None:
        """Settle on a check that it passed, and move its scores to match."""
        self.n, self.confirmed = check.n, check
        if self.question.budget is None:
            self.scores = self.scores * (self.price * check.n / self.score)
        elif (worst := check.shortfall.max()) > self.score * (1 + 2 * _relative_error(check)):
            self.scores = self.scores * (worst / self.score)

    def _obstacle(self) -> str:
        assert self.forecast is not None
        goal, bias = self.question.aim, self.forecast.bias[0]
        if np.mean(self.scores < np.inf) > RARE:
            return "borderline"
        if goal.rmse:
            return "bias" if (np.abs(bias) >= goal.levels).any() else "size"
        if goal.power and (np.abs(self.gaps) + bias * np.sign(self.gaps) <= 0).any():
            return "bias"
        reached = (goal.shortfall(self.outlook(SIZES).value[0]) <= 1).all(axis=1).any()
        return "misleads" if reached or self.question.budget is not None else "size"


def _mostly_answers(sample: Sample) -> bool:
    """Whether enough fits give an estimate, unless a binomial test says otherwise."""
    answers, fits = int(sample.answered.sum()), len(sample.answered)
    return answers > 2 and bool(bdtr(answers, fits, ANSWERS) > 0.005)


def _relative_error(check: Check) -> float:
    worst = check.shortfall.argmax()
    return float(check.mcse[worst] / max(check.value[worst], 1e-300))
