"""What a panel's fit leaves, and the questions that can be put to it without another fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from simlab.data import Estimates, Key, Panel, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.data.target import ON_REQUEST, USUAL
from simlab.errors import FitError, SettingsError, require, require_choice
from simlab.estimators.base import unanswered, with_cautions
from simlab.inference import delta
from simlab.inference.bootstrap import RaoWu, summarise
from simlab.inference.search.maximise import Maximum
from simlab.models.moves import Moves

from .alive import Alive
from .calibration import require_cover
from .cautions import cautions
from .checks import checks_of_fit
from .doubt import Doubt, disagreement, moved, on_unbounded_hazards, warning_of
from .errors import clusters_of, standard_errors
from .fit import GroupFit
from .method import PanelMethod
from .profiles import Profiles
from .quantities import AtLastAge, Quantity, require_moves
from .question import Question, reported_ages
from .unseen import from_unseen_origins, unbounded_ages

if TYPE_CHECKING:
    import pandas as pd

#: The fields of a target that are part of the fit.
FITTED = ("formula", "by", "age_origin", "transitions", "shared")
_NOT_REPLICATED = (
    "The bootstrap draws its own weights, so the errors ignore the survey's replicate weights, and "
    "may be too small. To use those, set bootstrap=0."
)


def profiles_of(
    method: PanelMethod, panel: Panel, target: Target, moves: Moves, classes: int = 1
) -> Profiles:
    """The target's profiles, once it is clear that the method can answer it."""
    require_moves(target, moves)
    if method.calibrate:
        require_cover(panel.life_table, reported_ages(panel, target))
    return Profiles(panel, target, panel.life_table if method.calibrate else (), classes)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A fit to a panel: each group's equations, their covariance, and each person's influence.

    It is the ``model`` of a panel estimator's `Estimates`. `estimates` gives the values of any
    other question, with the errors that a new fit would give.

    Attributes
    ----------
    method : PanelEstimator
    target : Target
        What was first asked, with the method's own formula, groups and moves.

    Examples
    --------
    >>> import numpy as np, simlab
    >>> rng = np.random.default_rng(1)
    >>> panel = simlab.load("panel_24").observe(simlab.load("hrs").simulate(500, rng), rng)
    >>> model = simlab.estimators.EMC().fit(panel).model
    >>> rows = model.estimates(ages=[75], what_if={"care": [("disabled", "healthy", 2)]})
    >>> rows.value("le_gain", state="healthy", term="care", age=75) > 0
    True
    """

    method: PanelMethod
    target: Target
    profiles: Profiles
    fits: tuple[GroupFit, ...]
    failed: Mapping[int, str]
    seed: int = 0
    bootstrap_seed: int = 0

    @property
    def panel(self) -> Panel:
        """The data."""
        return self.fits[0].sample.panel

    @property
    def loglik(self) -> float:
        """The log-likelihood of all the groups, with weights that average 1."""
        require(not self.failed, "A group has no fit, so the model has no log-likelihood.")
        return sum(fit.maximum.loglik for fit in self.fits)

    @property
    def n_parameters(self) -> int:
        """How many were estimated. A coefficient that moves share counts once."""
        each = (fit.maximum for fit in self.fits)
        return sum(len(own.likelihood.parameters.free(own.coefficients)) for own in each)

    @property
    def aic(self) -> float:
        """−2 log L + 2 × the parameters, to compare formulas of one method on the same data."""
        return 2 * (self.n_parameters - self.loglik)

    def estimates(self, **asked: Any) -> Estimates:
        """The rows of the target with some fields changed, or with another ``prevalence``.

        Parameters
        ----------
        **asked
            Any fields of `Target` that need no new fit, such as ``ages``, ``profiles``,
            ``contrasts``, ``estimands``, ``rewards`` and ``what_if``.
        """
        question = self.question(**asked)
        rows = _only_wanted(self._report(question), question)
        method, panel = question.method, self.panel
        rows = replace(rows, model=self)
        rows = replace(rows, notes=(*rows.notes, *method.notes(panel, rows)))
        doubts = cautions(method, method.clock, panel, question.target, rows)
        return with_cautions(rows, panel.source, chain(doubts, unanswered(question.target, rows)))

    def summary(self) -> "pd.DataFrame":
        """Each coefficient with its error, its 95% limits, exp of it, and a test that it is 0."""
        from scipy.special import ndtr

        rows = self._report(self.question(quantities=(), estimands=("coef",)))
        frame = rows.select(estimand="coef").to_frame().rename(columns={"profile": "group"})
        index = ["group"] * bool(self.target.by) + ["origin", "state", "term"]
        frame = frame.set_index(index)[["estimate", "se", "lower", "upper"]]
        p = 2 * ndtr(-np.abs(frame.estimate / frame.se))
        return frame.assign(ratio=np.exp(frame.estimate.clip(upper=700)), p=p)

    def probabilities(
        self,
        age: float,
        years: float,
        profile: str | Mapping[str, Value] = "",
        errors: bool = False,
    ) -> "pd.DataFrame":
        """The chance of being in each state (the columns) so many years on, by state at an age.

        ``profile`` is a name, or covariates' values. With ``errors``, there is a row for each
        origin and state instead, with the standard error and the 95% limits.
        """
        clock, states = self.method.clock, self.fits[0].sample.moves.states
        require(self.method.markov, "This model's probabilities depend on the time in a state.")
        require(0 < years < np.inf, f"years cannot be {years}. Give a span above 0.")
        steps = years / clock.width
        require(
            clock.of_rates or abs(steps - round(steps)) < 1e-6,
            f"This chain moves in steps of {clock.step} month{'s' * (clock.step > 1)}, and "
            f"{years:g} years are no whole number of them. Round years to one.",
        )
        asked: dict[str, Any] = {"contrasts": (), "estimands": ("prob",)}
        if not isinstance(profile, str):
            asked["profiles"], profile = {"as asked": profile}, "as asked"
        span = f"{years:g}_years"
        quantity = AtLastAge(spans=((span, 0),))
        question = self.question((quantity,), ages=(age,), last_age=age + years, **asked)
        require(
            profile in question.who.profiles.values,
            f"The fit has no profile {profile!r}. Give covariates' values, as in "
            "{'sex': 'women'}.",
        )
        if profile in question.failed:
            raise FitError(question.failed[profile])
        rows = self._report(question).select(estimand="prob", profile=profile, scale=span)
        frame = rows.to_frame().set_index(["origin", "state"])[["estimate", "se", "lower", "upper"]]
        return frame if errors else frame.estimate.unstack().loc[[*states[:-1]], [*states]]

    def question(self, quantities: tuple[Quantity, ...] | None = None, **asked: Any) -> Question:
        """The target, with some fields changed, as it is put to the fits."""
        method, target, profiles, fits = self.method, self.target, self.profiles, self.fits
        if "prevalence" in asked:
            method = replace(method, prevalence=asked.pop("prevalence"))
        for name in asked:
            require_choice("A setting", name, [own.name for own in fields(Target)])
            if name in FITTED:
                raise SettingsError(f"Another {name} needs another fit. Give it to the estimator.")
        if "ages" in asked:
            asked["ages"] = np.atleast_1d(asked["ages"])
        if "profiles" in asked and not target.by:
            kept = (pair for pair in target.contrasts if {*pair} <= {*asked["profiles"]})
            asked.setdefault("contrasts", tuple(kept))
        classes = fits[0].maximum.likelihood.classes
        if asked or classes > 1:
            target = replace(target, **asked)
            profiles = profiles_of(method, self.panel, target, fits[0].sample.moves, classes)
            groups = (own for place, own in enumerate(profiles.groups) if place not in self.failed)
            fits = tuple(replace(fit, group=own) for fit, own in zip(fits, groups, strict=True))
        failed = dict(profiles.absent)
        for place, reason in self.failed.items():
            names = (name for name in profiles.groups[place].parts if isinstance(name, str))
            failed = dict.fromkeys(names, reason) | failed
        return Question(method, target, profiles, fits, failed, self.seed, quantities)

    def __repr__(self) -> str:
        return f"{self._heading}\n{self.summary().to_string(float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.summary().to_html(float_format="{:.4g}".format, border=0)
        return f"<p>{escape(self._heading)}</p>{table}"

    @property
    def _heading(self) -> str:
        said = [
            f"{type(self.method).__name__}, fitted to {self.panel.persons:,} persons.",
            f"The coefficients have the scale {self.method.clock.scale}, and ratio is exp of them.",
        ]
        if not self.failed:
            said.append(f"The log-likelihood is {self.loglik:.2f}, and the AIC {self.aic:.2f}.")
        return " ".join(said)

    def _report(self, question: Question) -> Estimates:
        """A question's rows, with the errors that the method's settings ask for."""
        method, rows = self.method, question.rows(question.full)
        by_design = method.covariance == "design" or method.bootstrap
        clusters, notes = clusters_of(self.panel) if by_design else (None, ())
        checks = checks_of_fit(question, clusters) if method.markov else Estimates()
        if method.bootstrap:  # its design effects compare with the errors of independent persons
            clusters, notes = None, (_NOT_REPLICATED,) * bool(self.panel.replicates)
        fits, alive, estimate = question.fits, question.full.alive, rows[:, 0]
        se = standard_errors(
            rows, question.age_of, fits, alive, clusters, method.covariance == "model"
        )
        values = np.vstack((estimate, se, delta.interval(estimate, se, question.is_share)))
        doubt, disputes = _doubt(question, values)
        described = Estimates()
        if method.bootstrap:
            each = partial(_replicate, question, np.maximum(se, doubt.least))
            replicates = np.array(self._design.replicate(each, self.bootstrap_seed, self._refits))
            values[1:] = np.where(question.is_head, np.nan, summarise(replicates))
            resampled = np.where(doubt.unidentified, np.inf, values[1])
            described = _bootstrap_rows(question, replicates, resampled, se)
        own = Estimates(question.keys, doubt.widen(values, question.is_share), {}, notes + disputes)
        return Estimates.concat(
            (question.with_reasons(own), described, checks, question.failures())
        )

    @cached_property
    def _design(self) -> RaoWu:
        return RaoWu.of(self.panel.persons, self.panel.stratum, self.panel.psu)

    @cached_property
    def _refits(self) -> list[list[Maximum | None]]:
        """Each bootstrap replicate's maxima, which serve every question."""
        maxima = [fit.maximum for fit in self.fits]
        each = partial(_refit, self.method)
        return self._design.replicate(each, self.bootstrap_seed, [maxima] * self.method.bootstrap)


def _refit(
    method: PanelMethod, near: Sequence[Maximum], multiplier: Floats, rng: np.random.Generator
) -> list[Maximum | None]:
    """Without their likelihoods, which are the sample's, so that they are light to keep."""
    found: list[Maximum | None] = []
    light: dict[str, Any] = dict.fromkeys(("likelihood", "evaluation", "surface"))
    for maximum in near:
        try:
            found.append(
                replace(method.maximise(maximum.likelihood, multiplier, maximum, rng), **light)
            )
        except FitError:
            found.append(None)
    return found


def _replicate(
    question: Question, se: Floats, maxima: Sequence[Maximum | None], multiplier: Floats, _: object
) -> Floats:
    """Every row in a bootstrap replicate: NaN if it fails, and infinite if it is unidentified."""
    fits = [
        replace(fit, maximum=replace(own, likelihood=fit.maximum.likelihood)) if own else None
        for fit, own in zip(question.fits, maxima, strict=True)
    ]
    if not any(fits):
        return np.full(len(se), np.nan)
    answer = question.answer(fits, Alive(question.who, fits, multiplier, question.full.alive))
    for place, (fit, lives, full) in enumerate(
        zip(fits, answer.lives, question.full.lives, strict=True)
    ):
        if fit and lives and full and lives.endless > full.endless and not len(fit.maximum.flat):
            fits[place] = None
    values, unbounded = question.rows(answer)[:, 0], np.zeros(len(se), dtype=bool)
    for place, (fit, lives) in enumerate(zip(fits, answer.lives, strict=True)):
        if fit and len(fit.maximum.flat):
            for tie in fit.maximum.ties():
                other = question.values_at(answer, place, tie.coefficients, multiplier)
                unbounded |= moved(np.abs(other - values), values, se) & np.isfinite(values)
            if lives and lives.endless and all(fits):
                unbounded |= np.isnan(values)
            unbounded[question.coefficients(place)] = fit.unidentified[fit.reported]
    return np.where(unbounded & ~question.is_head, np.inf, values)


def _bootstrap_rows(question: Question, replicates: Floats, se: Floats, naive: Floats) -> Estimates:
    """The design effects against the ``naive`` errors, and each group's failed replicates."""
    keys, usable = question.keys, np.flatnonzero((naive > 0) & ~np.isinf(se))
    compared = [row for row in usable if keys[row].estimand in ("le", "coef")]
    effects = np.full((4, len(compared)), np.nan)
    effects[0] = (se[compared] / naive[compared]) ** 2
    rows = Estimates(tuple(Key("deff", *keys[row][1:]) for row in compared), effects)
    rows = rows.flag(np.isnan(effects[0]), "Too few bootstrap replicates could be fitted.")
    failures = np.isnan(replicates[:, question.heads[:-1]]).sum(axis=0)
    groups, time = [fit.group.label for fit in question.fits], question.panel.time
    return rows + Estimates.grid("bootstrap_failed", failures, profile=groups, time=time)


def _doubt(question: Question, values: Floats) -> tuple[Doubt, tuple[str, ...]]:
    """What boundaries and other maxima add to the errors, and what to say of it."""
    disputes, values, full, method = [], values.copy(), question.full, question.method
    for group, fit in enumerate(question.fits):
        own = fit.maximum, fit.sample, fit.group.members, question.ages
        if (penalised := fit.maximum.penalised) and (ages := unbounded_ages(*own)):
            other = question.values_at(full, group, penalised.coefficients)
            resting = on_unbounded_hazards(question.keys, values, other, penalised.drop, ages)
            values[1:, resting] = [[np.inf], [-np.inf], [np.inf]]

    def others() -> Iterator[tuple[Floats, float]]:
        for group, fit in enumerate(question.fits):
            for place, (coefficients, drop) in enumerate(fit.maximum.profile_points()):
                other = question.values_at(full, group, coefficients)
                if place < len(fit.maximum.other_maxima):
                    disputes.append(disagreement(question.keys, values, other, drop))
                yield np.where(question.is_head, values[0], other), drop
        for group, logit in full.alive.logits.items():
            for coefficients, drop in logit.maximum.profile_points() if logit else ():
                logits = {**full.alive.logits, group: logit and logit.at(coefficients)}
                alive = Alive(question.who, full.fits, None, full.alive, logits)
                yield question.rows(question.answer(full.fits, alive, full))[:, 0], drop

    doubt = Doubt.of(values[0], values[1], others())
    any_number = method.clock.of_rates and np.isinf(method.most_moves(np.ones(1))).all()
    fleeting = bool(any_number and not question.panel.exact_moves)
    unseen = (np.isinf(values[1]) | from_unseen_origins(question, fleeting)) & np.isfinite(
        values[0]
    )
    doubt.unidentified[unseen] = True
    for group, fit in enumerate(question.fits):
        doubt.unidentified[question.coefficients(group)] = fit.unidentified[fit.reported]
    worst = max(filter(None, disputes), default=None)
    return doubt, warning_of(question.keys, unseen) + (worst[1:] if worst else ())


def _only_wanted(rows: Estimates, question: Question) -> Estimates:
    """Drop what a list of estimands leaves out. A method's extra rows are among its usual ones."""
    target = question.target
    if target.estimands is None or "all" in target.estimands:
        return rows
    unwanted = {name for name in (*USUAL, *ON_REQUEST) if not target.wants(name)}
    if "usual" in target.estimands:
        unwanted -= {key.estimand for extra in question.extras for key in extra.keys}
    return rows.take([row for row, key in enumerate(rows.keys) if key.estimand not in unwanted])
