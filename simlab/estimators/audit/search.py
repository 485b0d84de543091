"""Fit every explanation that a panel allows, and take the range of their answers.

A curve in age, misreports and frailty show in the likelihood. So a model that lacks one is ruled
out if another fits better at p < 0.001, by a likelihood ratio that is divided by the design effect
(Rao and Scott 1984). Drop-out on the unseen state and missed deaths do not show. They are added to
the simplest models that are left, and are ruled out only with those. A life table rules out the
models that are not calibrated, if their life expectancy misses its own as clearly.
"""

import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from simlab.data import Estimates, Key, Panel, Target
from simlab.data.estimates import Z95
from simlab.errors import DataWarning, FitError, SimlabError, stop_for_machine
from simlab.estimators.base import Estimator
from simlab.estimators.panel.errors import clusters_of
from simlab.estimators.panel.model import Model
from simlab.estimators.state_space.likelihood import StateSpace
from simlab.interrupts import as_worker, holding_interrupts

from .explanations import TESTABLE, UNTESTABLE, Explanations, Faults, allowed_for, name_of

LEVEL = 0.001
AS_FITTED, OVERALL = "as_fitted", "overall"
#: The rows that describe a model, and so have no range over models.
OF_MODEL = (
    *("", "loglik", "boundary", "coef", "deff", "bootstrap_failed", "fit_test", "observed"),
    *("expected", "calibration", "survival", "misreport", "dropout", "frailty", "class_share"),
)
#: Frailty hardly moves these for a whole population, but its classes double their errors. So it
#: counts for them only where it is among the simplest explanations of something in the data.
SPARED = ("le", "le_share", "prevalence", "reward")
#: If the fit without faults takes so many seconds, the others are worth more processes.
SLOW = 0.5
#: Where a contrast's tipping point is looked for: odds ratios of being lost, and shares missed.
ODDS, SHARES = (2.0, 5.0, 20.0), (0.2, 0.35, 0.5)
NONE: Faults = frozenset()


class Evidence(NamedTuple):
    """The log-likelihood given the first reports, its parameters, and its mean design effect."""

    loglik: float
    parameters: int
    deff: float


class Fitted(NamedTuple):
    """One explanation's rows, or why it has none."""

    faults: Faults
    rows: Estimates
    evidence: Evidence | None = None
    failure: str = ""


@dataclass(eq=False)
class Search:
    """The explanations of one panel, by name. `run` fills it.

    Attributes
    ----------
    fitted : dict of name to `Fitted`
        The user's own model is first.
    ruled_out : dict of name to (name, p-value)
        Each with the explanation that beats it.
    simplest : list of Faults
        The explanations that are left and have no testable fault to spare, the smallest first.
    """

    panel: Panel
    target: Target
    explanations: Explanations
    jobs: int = 1
    progress: Callable[[Sequence[str]], None] | None = None

    def __post_init__(self) -> None:
        self.fitted: dict[str, Fitted] = {}
        self.ruled_out: dict[str, tuple[str, float]] = {}
        self.simplest: list[Faults] = []
        # With a life table, no other explanation needs to doubt the deaths.
        self._given = frozenset({"missed_deaths"} if self.explanations.has_table else ())

    def run(self, method: Estimator, rng: np.random.Generator) -> None:
        """Fit the user's model, each fault alone, and then those that matter together."""
        self._tell([AS_FITTED])
        rows = _quietly(method, self.panel, self.target, rng)
        own = self.fitted[AS_FITTED] = Fitted(allowed_for(method), replace(rows, model=None))
        began = time.perf_counter()
        self._fit([NONE], given=NONE)
        if time.perf_counter() - began < SLOW:
            self.jobs = 1
        self._fit([NONE, *(frozenset({fault}) for fault in (*TESTABLE, *UNTESTABLE))])
        found = {fault for fault in TESTABLE if self._p(NONE, frozenset({fault})) < LEVEL}
        curve = frozenset(found & {"curve"})
        together = [curve | {"misreports"}, curve | {"frailty"}]
        together += [curve | {"misreports", "frailty"}] * bool(found - curve)
        self._fit([*together, *[frozenset({"curve", "misreports"})] * ("misreports" in found)])

        tested = [each.faults - self._given for each in self.fitted.values() if each.evidence]
        tested = [faults for faults in dict.fromkeys(tested) if faults.isdisjoint(UNTESTABLE)]
        left = [faults for faults in tested if self._beaten(faults, tested) is None] or [NONE]
        self.simplest = sorted((a for a in left if not any(b < a for b in left)), key=self._size)
        unseen = [{*faults} for size in (1, 2) for faults in combinations(UNTESTABLE, size)]
        self._fit(faults | more for faults in self.simplest for more in unseen)
        for name, each in self.fitted.items():
            if beaten := self._beaten(each.faults - {*UNTESTABLE}, tested) or self._by_table(each):
                self.ruled_out[name] = beaten
        if all(each.failure for each in self.fitted.values() if each is not own):
            raise FitError(f"No explanation could be fitted. {self.fitted['no_fault'].failure}")

    @property
    def to_report(self) -> Faults:
        """The smallest model that the data do not rule out."""
        return self.simplest[0] | self._given

    def overall(self) -> Estimates:
        """The lowest and highest limits that are left, about the estimate of `to_report`."""
        left = [each for name, each in self.fitted.items() if name not in self.ruled_out]
        left.sort(key=lambda each: each is not self.fitted.get(name_of(self.to_report)))
        needs_classes = any("frailty" in faults for faults in self.simplest)
        values: dict[Key, list[np.ndarray]] = {}
        for faults, rows, *_ in left:
            spared = SPARED if "frailty" in faults and not needs_classes else ()
            for row, key in enumerate(rows.keys):
                counts = key.estimand not in OF_MODEL and (key.origin or key.estimand not in spared)
                if counts and row not in rows.flags:
                    values.setdefault(key, []).append(rows.values[:, row])
        ranges = np.empty((4, len(values)))
        for place, (key, each) in enumerate(values.items()):
            own = np.array(each)
            lower, upper = np.nanmin(own[:, [0, 2]]), np.nanmax(own[:, [0, 3]])
            lower = max(lower, 0) if key.estimand == "le" and not key.versus else lower
            ranges[:, place] = own[0, 0], (upper - lower) / (2 * Z95), lower, upper
        return Estimates(tuple(values), ranges)

    def tipping_points(self, keys: Sequence[Key]) -> dict[Key, dict[str, Any]]:
        """For each contrast and untestable fault: the sizes tried, and where its interval meets 0.

        That is the odds ratio of being lost, or the share of deaths missed; None if there is none.
        """
        known, faults = self.explanations, self.to_report
        shares = sorted({min(share, known.most_missed) for share in SHARES} - {0})
        paths = {
            "dropout": [(1.0, *ODDS), (1.0, *(1 / odds for odds in ODDS))],
            "missed_deaths": [(0.0, *shares)] * (len(shares) > 0 and not known.has_table),
        }
        paths = {
            fault: own for fault, own in paths.items() if own and fault not in known.unassessed
        }
        tried = [(fault, size) for fault in paths for path in paths[fault] for size in path[1:]]
        start = self.fitted.get(name_of(faults))
        if not (keys and tried and start):
            return {}
        self._tell([f"{fault}={size:.2g}" for fault, size in tried])
        methods = [known.method(faults, **{fault: size}) for fault, size in tried]
        fits = dict(zip(tried, self._each([faults] * len(tried), methods), strict=True))
        found: dict[Key, dict[str, Any]] = {key: {} for key in keys}
        for key, (fault, own) in ((key, item) for key in keys for item in paths.items()):
            rows = [[start.rows, *(fits[fault, size].rows for size in path[1:])] for path in own]
            points = [_crossing(key, *each) for each in zip(own, rows, strict=True)]
            reached = [size for _, size in points]
            at = next((size for size, _ in points if size is not None), None)
            found[key][fault] = {"at": at, "tried": [min(reached), max(reached)]}
        return found

    def _fit(self, wanted: Iterable[Faults], given: Faults | None = None) -> None:
        """Those of the explanations that can be assessed, and have not been."""
        each = (faults | (self._given if given is None else given) for faults in wanted)
        able = [f for f in dict.fromkeys(each) if f.isdisjoint(self.explanations.unassessed)]
        new = [faults for faults in able if name_of(faults) not in self.fitted]
        self._tell([*map(name_of, new)])
        for fit in self._each(new, [*map(self.explanations.method, new)]):
            self.fitted[name_of(fit.faults)] = fit

    def _each(self, faults: Sequence[Faults], methods: Sequence[Estimator]) -> list[Fitted]:
        tasks = [(*pair, self.panel, self.target) for pair in zip(faults, methods, strict=True)]
        if self.jobs == 1 or len(tasks) < 2:
            return [_explain(*task) for task in tasks]
        from joblib import Parallel, delayed

        slow_first = sorted(range(len(tasks)), key=lambda place: "frailty" not in faults[place])
        with holding_interrupts():
            pool = Parallel(self.jobs, return_as="generator", max_nbytes=None, **as_worker())
            done = pool(delayed(_explain)(*tasks[place]) for place in slow_first)
        return [fit for _, fit in sorted(zip(slow_first, done, strict=True), key=lambda x: x[0])]

    def _tell(self, names: Sequence[str]) -> None:
        if self.progress and names:
            self.progress(names)

    def _evidence(self, faults: Faults) -> Evidence | None:
        fit = self.fitted.get(name_of(faults | self._given))
        return fit.evidence if fit else None

    def _size(self, faults: Faults) -> int:
        evidence = self._evidence(faults)
        return evidence.parameters if evidence else 0

    def _p(self, faults: Faults, other: Faults) -> float:
        """Against another model. If that does not contain this one, the test errs towards 1."""
        ours, theirs = self._evidence(faults), self._evidence(other)
        if ours is None or theirs is None or other <= faults:
            return 1.0
        more = theirs.parameters - (self._size(faults & other) or self._size(NONE))
        return float(chdtrc(max(more, 1), max(2 * (theirs.loglik - ours.loglik) / ours.deff, 0)))

    def _beaten(self, faults: Faults, tested: Sequence[Faults]) -> tuple[str, float] | None:
        p, best = min(
            ((self._p(faults, other), name_of(other)) for other in tested), default=(1, "")
        )
        return (best, p) if p < LEVEL else None

    def _by_table(self, fit: Fitted) -> tuple[str, float] | None:
        """Whether a fit's first life expectancy is clearly not the life table's."""
        table = self.fitted.get("missed_deaths")
        if not self._given or self._given <= fit.faults or table is None:
            return None
        cells = {"estimand": "le", "origin": "", "state": "", "profile": ""}
        ours, theirs = fit.rows.select(**cells), table.rows.select(**cells)
        if not (len(ours) and len(theirs)):
            return None
        p = float(2 * ndtr(-abs(ours.estimate[0] - theirs.estimate[0]) / ours.se[0]))
        return ("missed_deaths", p) if p < LEVEL else None


def _quietly(
    method: Estimator, panel: Panel, target: Target, rng: np.random.Generator
) -> Estimates:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the rows' notes say the same
        return method.fit(panel, target, rng)


def _explain(faults: Faults, method: Estimator, panel: Panel, target: Target) -> Fitted:
    """An explanation that fails spoils no other."""
    try:
        rows = _quietly(method, replace(panel, source=None), target, np.random.default_rng(0))
    except (SimlabError, ArithmeticError, np.linalg.LinAlgError) as error:
        stop_for_machine(error)
        return Fitted(faults, Estimates(), None, str(error))
    model = getattr(rows.model, "models", [rows.model])[0]  # of the first imputation, if several
    evidence = _evidence(model) if isinstance(model, Model) and not model.failed else None
    failure = next((rows.flags[row] for row, key in enumerate(rows.keys) if not key.estimand), "")
    return Fitted(faults, replace(rows, model=None), evidence, failure)


def _evidence(model: Model) -> Evidence:
    panel, loglik, effects = model.panel, model.loglik, 0.0
    clusters = clusters_of(panel)[0]
    for maximum in (fit.maximum for fit in model.fits):
        likelihood, records = maximum.likelihood, maximum.likelihood.records
        if isinstance(likelihood, StateSpace) and not likelihood.unseen.true_at_entry:
            first = np.flatnonzero(np.diff(records.person, prepend=-1))  # the first reports'
            loglik -= float(
                records.weight[first] @ maximum.evaluation.log_probability[records.cell[first]]
            )
        units = maximum.influence(panel.persons)
        units = units if clusters is None else clusters.deviations(units)
        effects += np.trace(units.T @ units @ np.linalg.pinv(maximum.covariance, hermitian=True))
    return Evidence(float(loglik), model.n_parameters, max(effects / model.n_parameters, 1.0))


def _crossing(
    key: Key, sizes: Sequence[float], fits: Sequence[Estimates]
) -> tuple[float | None, float]:
    """Where the limit that is nearer to zero reaches it, and the last size that has a fit."""
    margin, before, sign = 0.0, sizes[0], 0.0
    for size, rows in zip(sizes, fits, strict=True):
        own = rows.values[[0, 2, 3], rows.keys.index(key)] if key in rows.keys else [np.nan] * 3
        if np.isnan(own).any():
            break
        estimate, lower, upper = own
        sign = sign or np.sign(estimate)
        if (now := min(sign * lower, sign * upper)) <= 0:
            return float(before + (size - before) * margin / (margin - now or 1)), size
        margin, before = now, size
    return None, before
