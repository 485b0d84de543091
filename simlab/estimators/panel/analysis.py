"""From the groups' fits to rows: profiles, contrasts, and their errors.

A profile's value is the mean of its members' values Q_k with the weights m_k of their cells. Its
gradient in a fit's parameters is the mean of theirs, and in m_k it is (Q_k − mean) / Σ m. Groups
hold different persons, so their contributions to a variance add.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from simlab.data import Estimates, Key, Panel, Target
from simlab.data.arrays import Floats
from simlab.errors import FitError
from simlab.inference import delta
from simlab.inference.bootstrap import RaoWu, summarise

from . import rows
from .fit import Cohort, Equations, GroupFit, Outcome
from .mix import Mix
from .sample import allowed_moves

if TYPE_CHECKING:
    from .base import PanelEstimator


class Analysis:
    """One estimator's fit to one panel."""

    def __init__(
        self, method: "PanelEstimator", panel: Panel, target: Target, rng: np.random.Generator
    ) -> None:
        self.method, self.panel, self.target, self.rng = method, panel, target, rng
        self.ages = rows.reported_ages(panel, target)
        self.mix = Mix(panel, target)
        moves = allowed_moves(panel, target.transitions)
        self.fits: list[GroupFit] = []
        self.failed = dict(self.mix.absent)
        for group in self.mix.groups:
            try:
                equations = Equations(method, panel, target, moves, group, rng)
                self.fits.append(GroupFit(equations, self.mix, self.ages, target.last_age))
            except FitError as error:
                self.failed = dict.fromkeys(group.parts, str(error)) | self.failed
        if not self.fits:
            raise FitError(self.failed[""])
        self.profiles = [name for name in self.mix.profiles if name not in self.failed]
        self.contrasts = [pair for pair in target.contrasts if self.failed.keys().isdisjoint(pair)]
        self.keys = rows.quantity_keys(
            panel.states, moves.labels, tuple(self.ages.tolist()), method.clock, method.markov
        )
        # Replicates share the extra rows' random numbers, which then add little to their spread.
        self._extra_seed = int(rng.integers(2**63))
        self._place: dict[Key, int] = {}
        self._extra: list[int] = []

    def estimates(self) -> Estimates:
        """All the rows, with the errors that the estimator's settings ask for."""
        time, outcomes = self.panel.time, [fit.outcome for fit in self.fits]
        estimate = self._values(outcomes, None)
        keys, share = self._keys()
        se = self._delta_errors()
        values = np.vstack((estimate, se, delta.interval(estimate, se, share)))
        parts = [Estimates(keys, values)]
        if self.method.bootstrap:
            parts += self._bootstrap(keys, values)
        missing = ~np.isfinite(estimate)
        if missing.any():
            extra = tuple({self.keys[place].estimand for place in self._extra})
            for fit in self.fits:
                profiles = fit.group.parts
                own = [key.profile in profiles or key.versus in profiles for key in keys]
                for reason, estimands in fit.gaps().items():
                    explained = [key.estimand in estimands + extra for key in keys]
                    parts[0] = parts[0].flag(missing & own & explained, reason)
            parts[0] = parts[0].flag(missing, "This value is undefined in the fitted model.")
        parts += [Estimates.failure(reason, name, time) for name, reason in self.failed.items()]
        for pair in (pair for pair in self.target.contrasts if pair not in self.contrasts):
            lost, _ = rows.stamped(self.keys, time, (pair,))
            reason = self.failed.get(pair[0]) or self.failed[pair[1]]
            flags = dict.fromkeys(range(len(lost)), reason)
            parts.append(Estimates(lost, np.full((4, len(lost)), np.nan), flags))
        return Estimates.concat(parts)

    def _keys(self) -> tuple[tuple[Key, ...], np.ndarray]:
        blocks = []
        for fit in self.fits:
            model, scale = fit.outcome.model, self.method.clock.scale
            keys = rows.equation_keys(model.moves.labels, model.names, scale)
            blocks.append(rows.stamped(keys, self.panel.time, ((fit.group.label, ""),)))
        pairs = (*((name, "") for name in self.profiles), *self.contrasts)
        blocks.append(rows.stamped(self.keys, self.panel.time, pairs))
        return sum((keys for keys, _ in blocks), ()), np.concatenate([s for _, s in blocks])

    def _values(
        self, outcomes: list[Outcome] | list[Outcome | None], multiplier: Floats | None
    ) -> Floats:
        """Every row's estimate, in the order of the keys. A failed fit leaves NaN."""
        mass, values = self.mix.mass(multiplier), []
        means = np.zeros((len(self.profiles), self.fits[0].outcome.members.shape[1], 1))
        cohorts: dict[str, list[Cohort | None]] = {name: [] for name in self.profiles}
        for fit, outcome, shares in zip(self.fits, outcomes, self._shares(mass), strict=True):
            if outcome is None:
                values.append(np.full(1 + fit.outcome.model.coefficients.size, np.nan))
            else:
                values.append(np.append(outcome.maximum.loglik, outcome.model.coefficients))
            for name, (place, part, share, _) in shares.items():
                means[place, :, 0] += share @ outcome.members[part, :, 0] if outcome else np.nan
                if self.method.has_extra_rows:
                    cohorts[name].append(outcome and fit.cohort(outcome, part, share))
        if multiplier is None:
            self._means = means
        table = self._with_shares(means)[..., 0]
        if self.method.has_extra_rows:
            table = self._with_extra_rows(table, cohorts, multiplier is not None)
        return np.concatenate((*values, self._with_contrasts(table).ravel()))

    def _shares(self, mass: Floats) -> list[dict[str, tuple[int, slice, Floats, float]]]:
        """For each fit and profile: its place, its members, their shares and the total weight."""
        total = dict.fromkeys(self.mix.profiles, 0.0)
        for fit in self.fits:
            for name, own in fit.group.parts.items():
                total[name] += mass[fit.cell[own]].sum()
        return [
            {
                name: (place, part, mass[fit.cell[part]] / (total[name] or np.nan), total[name])
                for place, name in enumerate(self.profiles)
                if (part := fit.group.parts.get(name))
            }
            for fit in self.fits
        ]

    def _with_shares(self, means: Floats) -> Floats:
        """Append ``le_share`` to an array of shape (profiles, quantities, size)."""
        if not self.method.markov:
            return means
        ages, states, size = len(self.ages), len(self.panel.states), means.shape[-1]
        first = ages * (states - 1)
        years = means[:, first : first + ages * states].reshape(-1, ages, states, size)
        shares = delta.ratio(years[:, :, :-1], years[:, :, -1:])
        return np.concatenate((means, shares.reshape(-1, first, size)), axis=1)

    def _with_contrasts(self, table: Floats) -> Floats:
        place = self.profiles.index
        differences = [table[[place(one)]] - table[place(other)] for one, other in self.contrasts]
        return np.concatenate((table, *differences))

    def _with_extra_rows(
        self, table: Floats, cohorts: Mapping[str, list[Cohort | None]], replicate: bool
    ) -> Floats:
        extras = []
        for parts in cohorts.values():
            usable = [part for part in parts if part and np.isfinite(part.share).all()]
            arguments = (self.ages, self.target.last_age, np.random.default_rng(self._extra_seed))
            try:
                whole = len(usable) == len(parts)
                extras.append(
                    self.method.extra_rows(usable, *arguments, replicate) if whole else Estimates()
                )
            except FitError:
                if not replicate:
                    raise
                extras.append(Estimates())
        if not replicate:
            self.keys = tuple(dict.fromkeys(sum((extra.keys for extra in extras), self.keys)))
            self._place = {key: place for place, key in enumerate(self.keys)}
            self._extra = sorted({self._place[key] for extra in extras for key in extra.keys})
        wider = np.empty((len(table), len(self.keys) + 1))  # the last column takes unknown keys
        wider[:, : table.shape[1]] = table
        wider[:, self._extra] = np.nan
        for row, extra in zip(wider, extras, strict=True):
            places = np.array([self._place.get(key, -1) for key in extra.keys], dtype=int)
            row[places] = extra.estimate
            row[places[list(extra.flags)]] = np.nan
        return wider[:, :-1]

    def _delta_errors(self) -> Floats:
        mass = self.mix.mass(None)
        errors: list[Floats] = []
        variance = np.full((len(self.profiles) + len(self.contrasts), len(self.keys)), np.nan)
        total: Floats | float = 0.0
        for fit, shares in zip(self.fits, self._shares(mass), strict=True):
            members, covariance = fit.outcome.members, fit.covariance(len(mass))
            count, design = (
                fit.outcome.model.coefficients.size,
                fit.outcome.maximum.likelihood.design,
            )
            errors += [np.full(1, np.nan), design.errors(covariance[:count, :count])]
            size = members.shape[-1]
            means = delta.widen(self._means, size + len(mass))
            for place, part, share, weight in shares.values():
                own = members[part].reshape(len(share), -1)
                means[place, :, 1:size] = (share @ own).reshape(-1, size)[:, 1:]
                deviation = members[part, :, 0].T - self._means[place]
                means[place][:, size + fit.cell[part]] = deviation / weight
            gradient = self._with_contrasts(self._with_shares(means))[..., 1:]
            total = total + delta.variance(gradient, covariance)
        variance[:, : np.shape(total)[1]] = total
        return np.concatenate((*errors, np.sqrt(variance).ravel()))

    def _replicate(self, multiplier: Floats, rng: np.random.Generator) -> Floats:
        return self._values([fit.replicate(multiplier, rng) for fit in self.fits], multiplier)

    def _bootstrap(self, keys: tuple[Key, ...], values: Floats) -> list[Estimates]:
        """Put the bootstrap's errors into ``values``, and return the rows that describe it."""
        panel, naive = self.panel, values[1].copy()
        design = RaoWu.of(panel.persons, panel.stratum, panel.psu)
        replicates = design.replicate(self._replicate, self.method.bootstrap, self.rng)
        values[1:] = summarise(replicates)
        logliks = [row for row, key in enumerate(keys) if key.estimand == "loglik"]
        values[1:, logliks] = np.nan
        failures = np.isnan(replicates[:, logliks]).sum(axis=0)
        groups = [fit.group.label for fit in self.fits]
        compared = [
            row for row in np.flatnonzero(naive > 0) if keys[row].estimand in ("le", "coef")
        ]
        effects = np.full((4, len(compared)), np.nan)
        effects[0] = (values[1, compared] / naive[compared]) ** 2
        return [
            Estimates(tuple(Key("deff", *keys[row][1:]) for row in compared), effects).flag(
                np.isnan(effects[0]), "Too few bootstrap replicates could be fitted."
            ),
            Estimates.grid("bootstrap_failed", failures, profile=groups, time=panel.time),
        ]
