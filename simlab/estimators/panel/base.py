"""The base of every estimator that fits an equation for each move to a panel.

A subclass supplies its `clock`, its `likelihood` on collapsed cells and one step of its
`life_table`. `analyse` then fits each group, and `fit` goes on from those fits to rows with errors.
Only this class calls the subclass; every other step takes values and returns values.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from simlab.data import Estimates, Panel, Target
from simlab.data.arrays import Floats
from simlab.errors import FitError, UnsuitableError, require
from simlab.estimators.base import with_cautions
from simlab.inference import delta
from simlab.inference.bootstrap import RaoWu, summarise
from simlab.inference.likelihood import Likelihood
from simlab.inference.search.maximise import CoefficientError, Maximum, Search, maximise
from simlab.inference.search.prior import Prior
from simlab.models.moves import FittedModel, Moves

from .calibration import Calibration, require_cover
from .cautions import cautions
from .checks import checks_of_fit
from .equations import allowed_moves, with_shortcuts
from .fit import Analysis, Cohort, GroupFit
from .latent import TrueMix
from .mix import Group, Mix
from .prevalence import Seen, common_entry, estimate_start
from .quantities import asked_for
from .quantities.base import Quantity, Tabulated
from .quantities.survival import Calibrated, markov_survival
from .quantities.years import StartingMix
from .reporting.ages import reported_ages
from .reporting.doubt import Doubt, disagreement, moved, on_unbounded_hazards
from .reporting.errors import bootstrap_rows, clusters_of, delta_errors
from .reporting.finish import failures, only_wanted, with_reasons
from .reporting.profiles import Outcome, Weights
from .reporting.sheet import Sheet
from .reporting.unseen import from_unseen_origins, unbounded_ages
from .sample import Sample
from .settings import PanelSettings
from .settings import Prevalence as Prevalence
from .table import Clock, Table
from .table.grid import Grid


@dataclass(frozen=True, kw_only=True)
class PanelEstimator(PanelSettings):
    """A regression for each move, fitted to a panel, and the life table that follows from it.

    `PanelSettings` describes its fields.
    """

    @property
    @abstractmethod
    def clock(self) -> Clock:
        """The link and the step of the equations."""

    @abstractmethod
    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        """Collapse one group's intervals into cells. It is called once, even in a bootstrap."""

    @abstractmethod
    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        """One step of the life table, for predictors of shape (..., living, states).

        A move that is not allowed, and the diagonal, have the predictor −∞.

        Returns
        -------
        probability : array, shape (..., living, states)
        years : array, shape (..., living, living)
            The years lived in each state during the step, by state at its start.
        """

    def maximise(
        self,
        likelihood: Likelihood,
        multiplier: Floats | None,
        near: Maximum | None,
        rng: np.random.Generator,
    ) -> Maximum:
        """Fit the likelihood. Override it for a fit that is not one maximisation.

        A bootstrap replicate gives each person's ``multiplier`` and the full fit to start ``near``.
        """
        weight = likelihood.records.totals(multiplier)
        return maximise(likelihood, weight, near, self.search(likelihood, near is not None, rng))

    def most_moves(self, gap: Floats) -> Floats:
        """How many moves the method allows within gaps of so many years."""
        return np.full(len(gap), np.inf)

    def quantities(self, panel: Panel, target: Target) -> tuple[Quantity, ...]:
        """What is worked out from the fitted model, for each profile."""
        if not (self.calibrate and any(map(target.wants, Calibrated.estimands))):
            return asked_for(target, self.markov)
        end = min(target.last_age or np.inf, *(table.end for table in panel.life_table))
        return *asked_for(target, self.markov), Calibrated(self.survival, end)

    def survival(self, lives: Tabulated, grid: Grid) -> Floats:
        """What calibration matches to a life table. Override it if the model is not Markov."""
        return markov_survival(lives, grid)

    def extra_rows(
        self,
        cohorts: Sequence[Cohort],
        ages: Floats,
        last_age: float | None,
        rng: np.random.Generator,
        replicate: bool,
    ) -> Estimates:
        """More rows for one profile, such as simulated statistics. Override it to give some.

        Leave ``profile`` and ``time`` empty, and give every profile the same keys. These rows get
        contrasts, and errors from the bootstrap alone. One whose key the life table also has
        replaces that estimate and keeps its error. ``rng`` is in the same state at every call.
        """
        return Estimates()

    def search(self, likelihood: Likelihood, replicate: bool, rng: np.random.Generator) -> Search:
        """How this estimator's settings ask for a likelihood to be maximised."""
        prior = None
        if self.prior == "weak":
            span = 1.0 if self.clock.link == "log" else self.clock.step / 12
            prior = Prior.weak(likelihood, likelihood.records.totals(), span)
            prior = prior.shaken(rng) if replicate else prior
        return Search(self.boundary, self.starts, prior)

    def fit(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        rng = rng or np.random.default_rng(0)
        return self.conclude(self.analyse(data, target, rng), rng)

    def conclude(self, analysis: Analysis, rng: np.random.Generator) -> Estimates:
        """The `report` of an analysis, with cautions if the panel is a user's."""
        rows, panel = self.report(analysis, rng), analysis.panel
        doubts = cautions(self, self.clock, panel, analysis.target, rows)
        return with_cautions(rows, panel.source, doubts)

    def models(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> dict[str, FittedModel]:
        """The fitted equations of each group, by its name. Any group's failure is raised."""
        analysis = self.analyse(data, target, rng)
        models = {fit.group.label: fit.model for fit in analysis.fits}
        for group in (group for group in analysis.mix.groups if group.label not in models):
            raise FitError(f"{group.label}: {analysis.failed[group.label]}")
        return models

    def analyse(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Analysis:
        """Each group's fitted model. A group that fails is noted, unless all do."""
        if not isinstance(data, Panel):
            raise UnsuitableError(f"This method needs a Panel, not {type(data).__name__}.")
        if data.exact_moves and not self.uses_exact_moves:
            raise UnsuitableError(
                "It takes rows for interviews, and these are the times of moves (exact_moves). "
                "Use continuous_markov."
            )
        rng = rng or np.random.default_rng(0)
        target = with_shortcuts(data, self.resolved(target), self.most_moves)
        ages = reported_ages(data, target)
        if self.calibrate:
            require_cover(data.life_table, ages)
            require(
                self.uses_calibration or not self._has_extras,
                f"{type(self).__name__} has rows of its own that cannot be calibrated. Leave out "
                "calibrate and life_table.",
            )
        mix = Mix(data, target, tuple(data.life_table[0].group) if self.calibrate else ())
        moves, fits, failed = allowed_moves(data, target.transitions), [], dict(mix.absent)
        for group in mix.groups:
            try:
                fits.append(self._fit_group(data, target, moves, mix, group, ages, rng))
            except FitError as error:
                failed = dict.fromkeys(group.parts, str(error)) | failed
        if not fits:
            raise FitError(failed[""])
        return Analysis(data, target, mix, ages, tuple(fits), failed, int(rng.integers(2**63)))

    def report(self, analysis: Analysis, rng: np.random.Generator) -> Estimates:
        """An analysis as rows, with the errors that the settings ask for."""
        quantities, weights = self.quantities(analysis.panel, analysis.target), Weights.of(analysis)
        fitted = [self._outcome(fit, quantities, slopes=True) for fit in analysis.fits]
        outcomes = tuple(filter(None, self._calibrated(analysis, fitted, quantities, weights)))
        extras = self._extras(analysis, outcomes, weights, replicate=False)
        sheet = Sheet(analysis, quantities, outcomes, extras)
        estimate = sheet.values(outcomes, weights, extras)

        by_design = self.covariance == "design" or self.bootstrap
        clusters, notes = clusters_of(analysis.panel) if by_design else (None, ())
        checks = checks_of_fit(analysis, clusters) if self.markov else Estimates()
        if self.bootstrap:  # its design effects compare with the errors of independent persons
            clusters, notes = None, ()
        se = delta_errors(sheet, weights, self.covariance == "model", clusters)
        values = np.vstack((estimate, se, delta.interval(estimate, se, sheet.is_share)))
        doubt, disputes = self._doubt(sheet, weights, values)

        described = Estimates()
        if self.bootstrap:
            panel = analysis.panel
            replicate = partial(self._replicate, sheet, np.maximum(se, doubt.least))
            design = RaoWu.of(panel.persons, panel.stratum, panel.psu)
            replicates = design.replicate(replicate, self.bootstrap, rng)
            values[1:] = np.where(sheet.is_head, np.nan, summarise(replicates))
            resampled = np.where(doubt.open, np.inf, values[1])
            described = bootstrap_rows(sheet, replicates, resampled, se)
        rows = Estimates(sheet.keys, doubt.widen(values, sheet.is_share), {}, notes + disputes)
        rows = Estimates.concat((with_reasons(rows, sheet), described, checks, failures(sheet)))
        return only_wanted(rows, analysis.target, extras)

    def _fit_group(
        self,
        panel: Panel,
        target: Target,
        moves: Moves,
        mix: Mix,
        group: Group,
        ages: Floats,
        rng: np.random.Generator,
    ) -> GroupFit:
        sample = Sample.of(panel, group.persons, moves, target)
        likelihood = self.likelihood(sample, rng)
        sample.check(likelihood, every_move=self.boundary == "fail" and self.prior == "none")
        try:
            maximum = self.maximise(likelihood, None, None, rng)
        except CoefficientError as error:
            cause = sample.category_without(error.move)
            raise FitError(f"{error} {cause}" if cause else str(error)) from None
        members, kind = group.covariates(), self.prevalence
        asked, seen = (members, mix.pools(group), ages, Search(self.boundary)), Seen.of(sample)
        estimate = partial(estimate_start, kind, sample, *asked)
        present = likelihood.present(maximum.coefficients, gradient=False)
        if hidden := present is not None and kind != "period":
            weight = panel.weight[present.row]
            seen = Seen(*present[:3], panel.state[present.row], weight / weight.mean())
        start = TrueMix(estimate, seen, maximum) if hidden else estimate(seen)
        usual = next(field.default for field in fields(self) if field.name == "prevalence")
        entry = common_entry(panel, group.persons, ages) if kind in ("smoothed", usual) else None
        official = panel.life_table if self.calibrate else ()
        table = Table(self._step, self.clock, sample, members, ages, target.last_age, official)
        return GroupFit(group, sample, maximum, members, table, start, entry)

    def _step(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The `life_table`. One that is not ours may rely on the usual order in memory."""
        ours = self.life_table.__module__.startswith("simlab.")
        return self.life_table(predictor if ours else np.ascontiguousarray(predictor))

    def _outcome(self, fit: GroupFit, quantities: Sequence[Quantity], slopes: bool) -> Outcome:
        if self.calibrate:  # the rest must wait for the other groups
            return Outcome.of(Tabulated.of(fit, markov=False, slopes=False), [StartingMix()])
        return Outcome.of(Tabulated.of(fit, self.markov, slopes), quantities)

    def _calibrated(
        self,
        analysis: Analysis,
        outcomes: Sequence[Outcome | None],
        quantities: Sequence[Quantity],
        weights: Weights,
    ) -> Sequence[Outcome | None]:
        if not self.calibrate:
            return outcomes
        lives = [outcome and outcome.lives for outcome in outcomes]
        lives = Calibration(analysis, weights.mass).of(lives, self.survival, self.markov)
        return [each and Outcome.of(each, quantities) for each in lives]

    @property
    def _has_extras(self) -> bool:
        return type(self).extra_rows is not PanelEstimator.extra_rows

    def _extras(
        self,
        analysis: Analysis,
        outcomes: Sequence[Outcome | None],
        weights: Weights,
        replicate: bool,
    ) -> tuple[Estimates, ...]:
        """The method's own rows for each profile, if it has any."""
        if not self._has_extras:
            return ()
        extras = []
        for cohorts in weights.cohorts(outcomes):
            asked = (analysis.ages, analysis.target.last_age, np.random.default_rng(analysis.seed))
            try:
                extras.append(
                    self.extra_rows(cohorts, *asked, replicate) if cohorts else Estimates()
                )
            except FitError:
                if not replicate:
                    raise
                extras.append(Estimates())
        return tuple(extras)

    def _values_with(
        self,
        sheet: Sheet,
        outcomes: Sequence[Outcome | None],
        weights: Weights,
        changed: dict[int, GroupFit],
    ) -> Floats:
        """Every row's value, with some groups' fits changed."""
        outcomes = list(outcomes)
        for group, fit in changed.items():
            outcomes[group] = self._outcome(fit, sheet.quantities, slopes=False)
        final = self._calibrated(sheet.analysis, outcomes, sheet.quantities, weights)
        extras = self._extras(sheet.analysis, final, weights, replicate=True)
        return sheet.values(final, weights, extras)

    def _doubt(
        self, sheet: Sheet, weights: Weights, values: Floats
    ) -> tuple[Doubt, tuple[str, ...]]:
        """What boundaries and rival maxima add to the errors, and the worst disagreement."""
        disputes, values = [], values.copy()
        for group, fit in enumerate(sheet.analysis.fits):
            own = fit.maximum, fit.sample, fit.members, sheet.analysis.ages
            if (penalised := fit.maximum.penalised) and (ages := unbounded_ages(*own)):
                other = self._values_with(
                    sheet, sheet.outcomes, weights, {group: fit.at(penalised)}
                )
                resting = on_unbounded_hazards(sheet.keys, values, other, penalised.fall, ages)
                values[1:, resting] = [[np.inf], [-np.inf], [np.inf]]

        def others() -> Iterator[tuple[Floats, float]]:
            for group, fit in enumerate(sheet.analysis.fits):
                for place, (witness, fall) in enumerate(fit.witnesses()):
                    other = self._values_with(sheet, sheet.outcomes, weights, {group: witness})
                    if place < len(fit.maximum.rivals):
                        disputes.append(disagreement(sheet.keys, values, other, fall))
                    yield np.where(sheet.is_head, values[0], other), fall

        doubt = Doubt.of(values[0], values[1], others())
        doubt.open[np.isinf(values[1]) & np.isfinite(values[0])] = True
        any_number = self.clock.link == "log" and np.isinf(self.most_moves(np.ones(1))).all()
        fleeting = bool(any_number and not sheet.analysis.panel.exact_moves)
        doubt.open[from_unseen_origins(sheet, fleeting) & np.isfinite(values[0])] = True
        for group, fit in enumerate(sheet.analysis.fits):
            doubt.open[sheet.coefficients(group)] = fit.open[fit.reported]
        worst = max(filter(None, disputes), default=None)
        return doubt, (worst[1],) if worst else ()

    def _replicate(
        self, sheet: Sheet, se: Floats, multiplier: Floats, rng: np.random.Generator
    ) -> Floats:
        """Every row with each person's weights multiplied: NaN if it fails, infinite if open."""
        outcomes = [self._refit(own, sheet.quantities, multiplier, rng) for own in sheet.outcomes]
        weights = Weights.of(sheet.analysis, multiplier)
        values = self._values_with(sheet, outcomes, weights, {})
        unbounded = np.zeros(len(values), dtype=bool)
        for group, outcome in enumerate(outcomes):
            if outcome is not None and len((fit := outcome.fit).maximum.flat):
                for tie in fit.maximum.ties():
                    other = self._values_with(sheet, outcomes, weights, {group: fit.at(tie)})
                    unbounded |= moved(np.abs(other - values), values, se) & np.isfinite(values)
                if outcome.endless and None not in outcomes:
                    unbounded |= np.isnan(values)
                unbounded[sheet.coefficients(group)] = fit.open[fit.reported]
        return np.where(unbounded & ~sheet.is_head, np.inf, values)

    def _refit(
        self,
        full: Outcome,
        quantities: Sequence[Quantity],
        multiplier: Floats,
        rng: np.random.Generator,
    ) -> Outcome | None:
        fit = full.fit
        try:
            maximum = self.maximise(fit.maximum.likelihood, multiplier, fit.maximum, rng)
            start = fit.start and fit.start.reweighted(multiplier).under(maximum)
            outcome = self._outcome(replace(fit, maximum=maximum, start=start), quantities, False)
        except FitError:
            return None
        return outcome if outcome.endless <= full.endless or len(maximum.flat) else None
