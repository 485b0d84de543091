"""The draws of `BayesSullivan`, and their summaries as rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.arrays import Bools, Floats
from simlab.errors import require_choice
from simlab.inference.gaps import decompositions, explained
from simlab.inference.mixing import effective_size, split_rhat
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import positions

from .equations import Equation, Health

MOST_RHAT, LEAST_SIZE = 1.05, 100
POOR = (
    f"Warning: the chains have mixed poorly (split R-hat above {MOST_RHAT}, or fewer than "
    f"{LEAST_SIZE} effective draws), so the estimates are unreliable. Raise iterations and burn_in."
)
NO_GAP = "The gap's interval includes zero, so no share of it can be given."


@dataclass(frozen=True, eq=False)
class LifeTables:
    """One profile's multistate life table in each draw. The chains follow one another.

    Attributes
    ----------
    years, prevalence : arrays, shape (draws, ages, 2)
        The years to be lived in each state from each age, and the share in it at that age.
    probability : array, shape (draws, closed intervals, 2, 3)
        The transition tables.
    negative : bool array, shape (draws, closed intervals)
        The tables whose matrix logarithm has a negative death rate.
    """

    years: Floats
    prevalence: Floats
    probability: Floats
    negative: Bools


@dataclass(frozen=True, eq=False)
class Posterior:
    """Every kept draw.

    Attributes
    ----------
    ages : array
        Where each interval of the life tables begins.
    profiles : mapping of name to LifeTables
    equations : mapping of (group, state) to Equation
        The probit of the second state and, if mortality is sampled, of death. The group is ""
        unless groups were fitted apart.
    failures : mapping of profile to the reason why it has no life tables
    """

    states: tuple[str, ...]
    ages: Floats
    chains: int
    profiles: Mapping[str, LifeTables]
    equations: Mapping[tuple[str, str], Equation]
    failures: Mapping[str, str]

    def summarize(self, target: Target, time: float | None = None, trace: int = 0) -> Estimates:
        """Posterior means, standard deviations and central 95% intervals, with diagnostics."""
        at = positions(self.ages, target.ages)
        living, cells = self.states[:-1], {"time": time, "age": self.ages[at]}
        values = {
            profile: {
                "le": with_total(years := tables.years[:, at]),
                "le_share": years / years.sum(axis=2, keepdims=True),
                "prevalence": tables.prevalence[:, at],
            }
            for profile, tables in self.profiles.items()
        }
        compared = {(profile, ""): own for profile, own in values.items()}
        for pair in target.contrasts:
            for name in pair:
                require_choice(
                    "A contrast's profile", name, [*values, *self.failures, *target.profiles]
                )
            if set(pair) <= values.keys():
                first, second = (values[name] for name in pair)
                compared[pair] = {
                    estimand: first[estimand] - second[estimand] for estimand in first
                }
        rows = [
            _summary(
                estimand,
                draws,
                **cells,
                state=(*living, "")[: draws.shape[2]],
                profile=profile,
                versus=versus,
            )
            for (profile, versus), own in compared.items()
            for estimand, draws in own.items()
        ]
        rows += self._gaps(values, target, cells)
        rows += self._coefficients(time)
        for profile, own in values.items():
            key = {"time": time, "age": self.ages[at[0]], "profile": profile}
            rows += self._checks(own["le"][:, 0, :1], self.profiles[profile].negative, key)
            if trace and (profile or len(values) == 1):
                rows.append(self._trace(own["le"][:, 0], trace, key))
        rows += [Estimates.failure(why, profile, time) for profile, why in self.failures.items()]
        return Estimates.concat(rows)

    def _gaps(
        self, values: Mapping[str, Mapping[str, Floats]], target: Target, cells: Mapping[str, Any]
    ) -> Iterator[Estimates]:
        for names in decompositions(target):
            key = dict(zip(("profile", "versus", "term"), names, strict=True), **cells)
            for scale in ("le", "le_share") if set(names) <= values.keys() else ():
                first, second, between = (values[name][scale][..., 0] for name in names)
                lower, upper = np.quantile(first - second, (0.025, 0.975), axis=0)
                with np.errstate(divide="ignore", invalid="ignore"):
                    share = explained(first, second, between)
                    rows = _summary(
                        "gap_explained", share, state=self.states[0], scale=scale, **key
                    )
                yield rows.flag(lower * upper <= 0, NO_GAP)

    def _coefficients(self, time: float | None) -> Iterator[Estimates]:
        for (group, state), equation in self.equations.items():
            is_health = isinstance(equation, Health)
            cells = {"state": state, "term": equation.terms.names, "time": time, "profile": group}
            cells["scale"] = "probit" if is_health else "probit_year"
            yield _summary("coef", equation.coefficients, **cells)
            if is_health:
                yield _mixing(equation.draws, **cells)

    def _checks(self, healthy: Floats, negative: Bools, key: dict[str, Any]) -> list[Estimates]:
        chains = healthy.reshape(self.chains, -1, 1)
        counts = [negative.sum(), negative.sum() / max(negative.size, 1)]
        return [
            _mixing(chains, state=self.states[:1], scale="le", **key),
            Estimates.grid(
                "negative_rate", counts, term=("tables", "share"), **key | {"age": None}
            ),
        ]

    def _trace(self, years: Floats, count: int, key: Mapping[str, Any]) -> Estimates:
        """Healthy and total years in evenly spaced draws, whose term is ``chain:draw``."""
        length = len(years) // self.chains
        chosen = np.linspace(0, len(years) - 1, min(count, len(years))).round().astype(int)
        terms = [f"{draw // length + 1}:{draw % length + 1}" for draw in chosen]
        states = (self.states[0], "")
        return Estimates.grid(
            "draw", years[chosen, ::2], term=terms, state=states, scale="le", **key
        )


def _summary(estimand: str, draws: Floats, **cells: Any) -> Estimates:
    lower, upper = np.quantile(draws, (0.025, 0.975), axis=0)
    # Measured from one draw, so that a known value has a deviation of exactly zero.
    spread = draws - draws[0]
    mean, deviation = draws[0] + spread.mean(axis=0), spread.std(axis=0, ddof=1)
    return Estimates.grid(estimand, mean, deviation, (lower, upper), **cells)


def _mixing(chains: Floats, **cells: Any) -> Estimates:
    """The diagnostics, whose status is the warning if they are poor."""
    rhat, size = split_rhat(chains), effective_size(chains)
    rows = Estimates.grid("rhat", rhat, **cells) + Estimates.grid("ess", size, **cells)
    return rows.flag(np.append(~(rhat <= MOST_RHAT), ~(size >= LEAST_SIZE)), POOR)
